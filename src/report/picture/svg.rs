//! A picture as SVG, for a file of its own or inside the HTML page.

use askama::filters::{Html, escape};

use super::geometry::{LEADING, LINE, Point, RADIUS, Route, extent, half_width, width};
use super::layout::Layout;
use super::{Mark, Picture};

/// The style sheet of all pictures. A page can set its colour variables.
pub const STYLE: &str = include_str!("picture.css");

const ZOOM: f64 = 1.2;
const HEAD: f64 = 9.0;
const SAMPLE: f64 = 40.0;

/// `text` as it can stand in XML or HTML, between tags or in quotes.
pub fn escaped(text: &str) -> String {
    escape(text, Html).map_or_else(|never| match never {}, |safe| safe.to_string())
}

impl Mark {
    fn class(self) -> &'static str {
        match self {
            Mark::Plain => "plain",
            Mark::First => "first",
            Mark::Second => "second",
            Mark::Both => "both",
            Mark::Conflict => "conflict",
            Mark::New => "new",
            Mark::Pin => "pin",
            Mark::Forbidden => "forbidden",
        }
    }

    /// A short line in this mark's style, for a legend in a page.
    pub fn sample(self) -> String {
        let line = line(&[(2.0, 6.0), (SAMPLE, 6.0)]);
        format!(
            r#"<svg class="lts" width="{SAMPLE}" height="12" aria-hidden="true"><g class="{}">{line}</g></svg>"#,
            self.class()
        )
    }
}

fn at((x, y): Point) -> String {
    format!("{x:.1},{y:.1}").replace(".0", "")
}

/// The point `distance` from `from` on the way to `to`, but not past the middle.
fn towards(from: Point, to: Point, distance: f64) -> Point {
    let share = (distance / (to.0 - from.0).hypot(to.1 - from.1)).min(0.5);
    (
        from.0 + (to.0 - from.0) * share,
        from.1 + (to.1 - from.1) * share,
    )
}

/// An arrow along `points`, with rounded corners.
fn line(points: &[Point]) -> String {
    let [first, .., before, tip] = *[&points[..1], points].concat() else {
        return String::new();
    };
    let mut path = format!("M{}", at(first));
    for corner in points.windows(3) {
        path += &format!(
            "L{}Q{} {}",
            at(towards(corner[1], corner[0], 16.0)),
            at(corner[1]),
            at(towards(corner[1], corner[2], 16.0))
        );
    }
    let length = (tip.0 - before.0).hypot(tip.1 - before.1).max(0.01);
    let dx = (tip.0 - before.0) / length * HEAD;
    let dy = (tip.1 - before.1) / length * HEAD;
    let [left, end, right] =
        [0.45, 0.0, -0.45].map(|side| at((tip.0 - dx + dy * side, tip.1 - dy - dx * side)));
    format!(
        r#"<path d="{path}L{end}"/><polygon points="{} {left} {right}"/>"#,
        at(tip)
    )
}

impl Picture {
    /// Lines, then labels on patches of background, then states, so that nothing covers a label.
    fn shapes(&self, layout: &Layout) -> String {
        let mut lines = String::new();
        let mut labels = String::new();
        for (arrow, lane) in self.arrows.iter().zip(self.lanes()) {
            let Route {
                points,
                label: (x, y),
            } = &layout.routes[&arrow.transition.ends()][lane];
            let class = arrow.mark.class();
            lines += &format!(r#"<g class="{class}">{}</g>"#, line(points));
            let title = if arrow.lines.concat() == arrow.text {
                String::new()
            } else {
                format!("<title>{}</title>", escaped(&arrow.text))
            };
            let (wide, high) = extent(&arrow.lines);
            let left = x - wide / 2.0 - 2.0;
            let top = y - high / 2.0 + 1.0;
            let mut label = format!(
                r#"<rect x="{left:.0}" y="{top:.0}" width="{:.0}" height="{:.0}"/>"#,
                wide + 4.0,
                high - 2.0
            );
            for (text, at) in arrow.lines.iter().zip(0..) {
                let y = top + 11.0 + f64::from(at) * LEADING;
                label += &format!(r#"<text x="{x:.0}" y="{y:.0}">{}</text>"#, escaped(text));
            }
            if arrow.mark == Mark::Forbidden {
                label += &format!(
                    r#"<path class="strike" d="M{}L{}"/>"#,
                    at((left - 4.0, top + high)),
                    at((left + wide + 8.0, top - 2.0))
                );
            }
            if !arrow.text.is_empty() {
                labels += &format!(r#"<g class="{class}">{title}{label}</g>"#);
            }
        }
        for node in &self.nodes {
            let (x, y) = layout.states[&node.state];
            let class = if node.is_filled {
                "state glue"
            } else {
                "state"
            };
            let shape = match half_width(&node.caption) {
                half if half > RADIUS => format!(
                    r#"<rect x="{:.0}" y="{:.0}" width="{:.0}" height="24" rx="8"/>"#,
                    x - half,
                    y - RADIUS,
                    2.0 * half
                ),
                _ => format!(r#"<circle cx="{x:.0}" cy="{y:.0}" r="{RADIUS}"/>"#),
            };
            labels += &format!(
                r#"<g class="{class}">{shape}<text x="{x:.0}" y="{:.0}">{}</text></g>"#,
                y + 4.0,
                escaped(&node.caption)
            );
        }
        lines + &labels
    }

    fn open(&self, [(left, top), (right, bottom)]: [Point; 2], more: &str) -> String {
        let width = right - left;
        let height = bottom - top;
        let shown_width = width * ZOOM;
        let shown_height = height * ZOOM;
        let caption = |state| {
            self.nodes
                .iter()
                .find(|node| node.state == state)
                .map_or("", |node| &node.caption)
        };
        let said = self.arrows.iter().map(|arrow| {
            let by = if arrow.text.is_empty() {
                String::new()
            } else {
                format!(" by {}", arrow.lines.concat())
            };
            format!(
                "{}{} to {}{by}",
                if arrow.mark == Mark::Forbidden {
                    "not "
                } else {
                    ""
                },
                caption(arrow.transition.source),
                caption(arrow.transition.target)
            )
        });
        let said = escaped(&format!(
            "LTS: {}",
            if self.arrows.is_empty() {
                "no transitions".into()
            } else {
                crate::diagnostic::listed(said, 8)
            }
        ));
        format!(
            r#"<svg{more} class="lts" role="img" aria-label="{said}" viewBox="{left:.0} {top:.0} {width:.0} {height:.0}" width="{shown_width:.0}" height="{shown_height:.0}">"#
        )
    }

    /// The picture as an element of a page that has [`STYLE`]. It must be one of those that `layout` was made for.
    pub fn svg_on(&self, layout: &Layout) -> String {
        let natural = format!(
            r#" style="--width:{:.0}px""#,
            (layout.corners[1].0 - layout.corners[0].0) * ZOOM
        );
        format!(
            "{}{}</svg>",
            self.open(layout.corners, &natural),
            self.shapes(layout)
        )
    }

    /// The picture and its legend as a file.
    pub fn svg_file(&self) -> String {
        let layout = Layout::new([self]);
        let [(left, top), (mut right, mut bottom)] = layout.corners;
        let mut legend = String::new();
        for (mark, meaning) in &self.legend {
            let x = left + 8.0 + SAMPLE;
            let y = bottom + LINE * 0.75;
            let sample = line(&[(left + 4.0, y), (x - 4.0, y)]);
            legend += &format!(
                r#"<g class="{}">{sample}</g><text class="key" x="{:.0}" y="{:.0}">{}</text>"#,
                mark.class(),
                x + 2.0,
                y + 4.0,
                escaped(meaning)
            );
            right = right.max(x + width(meaning) + 8.0);
            bottom = bottom + LINE + 4.0;
        }
        let open = self.open(
            [(left, top), (right, bottom)],
            r#" xmlns="http://www.w3.org/2000/svg""#,
        );
        let paper = format!(r#"<rect x="{left:.0}" y="{top:.0}" width="100%" height="100%"/>"#);
        // Not every viewer knows CSS variables, so the file gets their defaults.
        let mut parts = STYLE.split("var(");
        let start = parts.next().unwrap_or_default().to_owned();
        let style = parts.fold(start, |style, part| {
            style
                + &part
                    .split_once(", ")
                    .map_or(part, |(_, rest)| rest)
                    .replacen(')', "", 1)
        });
        format!(
            "{open}\n<style>\n{style}</style>\n{paper}{}{legend}\n</svg>\n",
            self.shapes(&layout)
        )
    }
}
