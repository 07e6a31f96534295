//! Where states, transitions and labels go. Several pictures can share one layout, so that nothing moves between them.

use std::collections::{BTreeMap, BTreeSet};

use graphlay::{Direction, GraphBuilder, LayoutOptions, RoutingStyle, Size};
use unicode_width::UnicodeWidthStr;

use super::Picture;
use crate::lts::State;

pub const RADIUS: f64 = 12.0;
/// The advance of one character of the 12-pixel monospaced font, and the height of a label.
pub const CHARACTER: f64 = 7.3;
pub const LINE: f64 = 16.0;
/// The distance between two lines of a label.
pub const LEADING: f64 = 14.0;
/// The room round the label of a self-loop.
const MARGIN: f64 = 10.0;
/// The most characters in a line of a label.
const LONGEST_LINE: usize = 24;
/// A layout that is wider than this is tried from top to bottom too.
const WIDE: f64 = 460.0;
/// A picture with more states and transitions than this is drawn on a circle, which takes no time.
const LARGEST_LAYERED: usize = 250;

pub type Point = (f64, f64);

/// The lines of a label, broken after a comma, a blank or a bracket where there is one.
pub fn wrapped(text: &str) -> Vec<String> {
    let mut rest = text;
    let mut lines = Vec::new();
    while let Some((full, _)) = rest.char_indices().nth(LONGEST_LINE) {
        let (line, later) = rest.split_at(
            rest[..full]
                .rfind([',', ' ', '(', '|', '_'])
                .filter(|&at| at > full / 2)
                .map_or(full, |at| at + 1),
        );
        lines.push(line.to_owned());
        rest = later;
    }
    lines.push(rest.to_owned());
    lines
}

/// The width and the height of a label.
pub fn extent(lines: &[String]) -> Point {
    (
        lines.iter().map(|line| width(line)).fold(0.0, f64::max),
        LINE + (lines.len() - 1) as f64 * LEADING,
    )
}

/// Half the width of a state with this caption.
pub fn half_width(caption: &str) -> f64 {
    RADIUS.max(width(caption) / 2.0 + if caption.width() > 3 { 8.0 } else { 0.0 })
}

pub fn width(text: &str) -> f64 {
    text.width() as f64 * CHARACTER
}

/// The way of a transition, and the middle of its label.
#[derive(Clone, Debug)]
pub struct Route {
    pub points: Vec<Point>,
    pub label: Point,
}

/// Places for the states of some pictures, and for as many transitions between two states as any of them has.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    pub(super) states: BTreeMap<State, Point>,
    /// Half the width of each state.
    halves: BTreeMap<State, f64>,
    pub(super) routes: BTreeMap<[State; 2], Vec<Route>>,
    /// The top left and the bottom right corner.
    pub(super) corners: [Point; 2],
}

/// For each two states, the room for the label of each of the transitions between them.
type Lanes = BTreeMap<[State; 2], Vec<Point>>;

impl Picture {
    /// For each transition, how many between the same states come before it.
    pub(super) fn lanes(&self) -> impl Iterator<Item = usize> {
        let mut counts: BTreeMap<[State; 2], usize> = BTreeMap::new();
        self.arrows.iter().map(move |arrow| {
            *counts
                .entry(arrow.transition.ends())
                .and_modify(|count| *count += 1)
                .or_default()
        })
    }
}

impl Layout {
    /// A layout that fits all of `pictures`.
    pub fn new<'p>(pictures: impl IntoIterator<Item = &'p Picture>) -> Self {
        let mut layout = Self::default();
        let mut lanes = Lanes::new();
        for picture in pictures {
            layout
                .states
                .extend(picture.nodes.iter().map(|node| (node.state, (0.0, 0.0))));
            layout.halves.extend(
                picture
                    .nodes
                    .iter()
                    .map(|node| (node.state, half_width(&node.caption))),
            );
            for (arrow, lane) in picture.arrows.iter().zip(picture.lanes()) {
                let room = lanes.entry(arrow.transition.ends()).or_default();
                let (width, height) = extent(&arrow.lines);
                room.resize(room.len().max(lane + 1), (0.0, 0.0));
                room[lane] = (room[lane].0.max(width + 6.0), room[lane].1.max(height));
            }
        }
        let is_small = layout.states.len() + lanes.values().flatten().count() <= LARGEST_LAYERED;
        let layered = |is_upright: bool| {
            let mut own = layout.clone();
            own.in_layers(&lanes, is_upright)
                .map(|()| own.framed(&lanes))
        };
        let width = |own: &Self| own.corners[1].0 - own.corners[0].0;
        match is_small.then(|| layered(false)).flatten() {
            Some(level) if width(&level) > WIDE => layered(true)
                .filter(|upright| width(upright) < 0.8 * width(&level))
                .unwrap_or(level),
            Some(level) => level,
            None => {
                layout.on_a_circle(&lanes);
                layout.framed(&lanes)
            }
        }
    }

    fn framed(mut self, lanes: &Lanes) -> Self {
        let routes = self.routes.values().flatten().zip(lanes.values().flatten());
        let boxes = routes.flat_map(|(route, (width, height))| {
            route.points.iter().map(|&point| (point, 4.0, 4.0)).chain([(
                route.label,
                width / 2.0,
                height / 2.0,
            )])
        });
        let boxes = boxes.chain(
            self.states
                .values()
                .zip(self.halves.values())
                .map(|(&centre, &half)| (centre, half, RADIUS)),
        );
        let corners = boxes
            .map(|((x, y), dx, dy)| [(x - dx - 4.0, y - dy - 4.0), (x + dx + 4.0, y + dy + 4.0)]);
        let hull = corners
            .reduce(|[a, b], [c, d]| [(a.0.min(c.0), a.1.min(c.1)), (b.0.max(d.0), b.1.max(d.1))]);
        self.corners = hull.unwrap_or([(0.0, 0.0), (2.0 * RADIUS, 2.0 * RADIUS)]);
        self
    }

    /// Each label is laid out as a node of its own, between the ends of its transition. So no label covers another,
    /// and parallel transitions spread out. An upright layout is made from left to right too, and then mirrored.
    fn in_layers(&mut self, lanes: &Lanes, is_upright: bool) -> Option<()> {
        let turned = |(x, y): Point| if is_upright { (y, x) } else { (x, y) };
        let mut builder = GraphBuilder::new();
        let size = |room: Point| Size::new(turned(room).0, turned(room).1);
        let ids: BTreeMap<State, _> = self
            .halves
            .iter()
            .map(|(&state, half)| (state, builder.add_box(size((2.0 * half, 2.0 * RADIUS)))))
            .collect();
        let rank = forward_order(lanes);
        let mut labels = Vec::new();
        for (&ends, rooms) in lanes {
            let is_backward = rank[&ends[0]] > rank[&ends[1]];
            let [left, right] = if is_backward {
                [ends[1], ends[0]]
            } else {
                ends
            }
            .map(|state| ids[&state]);
            for &room in rooms {
                let Size { width, height } = size(room);
                let label = builder.add_box(Size::new(
                    width,
                    if left == right {
                        height + MARGIN
                    } else {
                        height
                    },
                ));
                labels.push((
                    ends,
                    is_backward,
                    label,
                    builder.connect(left, label),
                    (left != right).then(|| builder.connect(label, right)),
                ));
            }
        }
        let mut options = LayoutOptions::layered_default();
        options.direction = Direction::LeftRight;
        options.routing.style = RoutingStyle::Diagonal;
        options.spacing.layer_gap = if is_upright { 20.0 } else { 30.0 };
        options.spacing.node_gap = 18.0;
        options.spacing.dummy_gap = 16.0;
        let placing = graphlay::layout(&builder.build(), &options).ok()?;
        let point = |point: &graphlay::Point| (point.x, point.y);
        for (centre, placed) in self.states.values_mut().zip(&placing.nodes) {
            *centre = point(&placed.center);
        }
        let bends = |half: graphlay::EdgeId| {
            let points = &placing.edges[half.index()].points;
            points
                .get(1..points.len().saturating_sub(1))
                .unwrap_or_default()
                .iter()
                .map(point)
                .collect()
        };
        for (ends, is_backward, label, before, after) in labels {
            let placed = placing.placement(label)?;
            // Lines run level through the whole column of labels, so that none cuts through a wider neighbour.
            let column = placing
                .nodes
                .iter()
                .filter(|other| other.rank == placed.rank);
            let label = point(&placed.center);
            let half = column
                .map(|other| other.size.width / 2.0 + 4.0)
                .fold(0.0, f64::max);
            let left = label.0 - half;
            let right = label.0 + half;
            let top = label.1 - placed.size.height / 2.0;
            let bottom = label.1 + placed.size.height / 2.0;
            let turn = label.0 + placed.size.width / 2.0 + 8.0;
            let mut points = match after {
                Some(after) => [
                    bends(before),
                    vec![(left, label.1), (right, label.1)],
                    bends(after),
                ]
                .concat(),
                // A self-loop goes out to its label, round it, and back.
                None => vec![
                    (left - 6.0, top),
                    (turn, top),
                    (turn, bottom),
                    (left - 6.0, bottom),
                ],
            };
            if is_backward {
                points.reverse();
            }
            let rim = |state: State, (x, y): Point| {
                let centre = self.states[&state];
                let (wide, high) = turned((self.halves[&state], RADIUS));
                let dx = ((x - centre.0) / wide).abs();
                let dy = ((y - centre.1) / high).abs();
                let scale = 1.0
                    / if wide == high {
                        dx.hypot(dy)
                    } else {
                        dx.max(dy)
                    }
                    .max(1.0);
                (
                    centre.0 + (x - centre.0) * scale,
                    centre.1 + (y - centre.1) * scale,
                )
            };
            points.insert(0, rim(ends[0], points[0]));
            points.push(rim(ends[1], points[points.len() - 1]));
            self.routes.entry(ends).or_default().push(Route {
                points: points.into_iter().map(turned).collect(),
                label: turned(label),
            });
        }
        for centre in self.states.values_mut() {
            *centre = turned(*centre);
        }
        Some(())
    }

    fn on_a_circle(&mut self, lanes: &Lanes) {
        let count = self.states.len() as f64;
        let widest = lanes
            .values()
            .flatten()
            .map(|room| room.0)
            .chain(self.halves.values().map(|half| 2.0 * half - 2.0 * RADIUS))
            .fold(0.0, f64::max);
        let radius = count * (widest + 4.0 * RADIUS) / std::f64::consts::TAU;
        for (centre, at) in self.states.values_mut().zip(0..) {
            let (sin, cos) = (f64::from(at) / count * std::f64::consts::TAU).sin_cos();
            *centre = (-radius * cos, -radius * sin);
        }
        let route = |ends: [State; 2], lane: usize| {
            let [from, to] = ends.map(|state| self.states[&state]);
            let (dx, dy) = if from == to {
                (1.0, 0.0)
            } else {
                (to.0 - from.0, to.1 - from.1)
            };
            let (dx, dy, out) = (
                dx / dx.hypot(dy),
                dy / dx.hypot(dy),
                (lane + 1) as f64 * LINE + RADIUS,
            );
            let label = (
                (from.0 + to.0) / 2.0 + dy * out,
                (from.1 + to.1) / 2.0 - dx * out,
            );
            let side = if from == to { -RADIUS } else { RADIUS };
            Route {
                points: vec![
                    (from.0 + dx * side, from.1 + dy * side),
                    label,
                    (to.0 - dx * side, to.1 - dy * side),
                ],
                label,
            }
        };
        self.routes = lanes
            .iter()
            .map(|(&ends, widths)| {
                (
                    ends,
                    (0..widths.len()).map(|lane| route(ends, lane)).collect(),
                )
            })
            .collect();
    }
}

/// A place for each state that has a transition, such that only transitions that close a cycle lead backwards.
fn forward_order(lanes: &Lanes) -> BTreeMap<State, usize> {
    fn visit(state: State, lanes: &Lanes, seen: &mut BTreeSet<State>, finished: &mut Vec<State>) {
        if seen.insert(state) {
            for (&[_, next], _) in lanes.range([state, 0]..=[state, State::MAX]) {
                visit(next, lanes, seen, finished);
            }
            finished.push(state);
        }
    }
    let mut seen = BTreeSet::new();
    let mut finished = Vec::new();
    for &[source, _] in lanes.keys() {
        visit(source, lanes, &mut seen, &mut finished);
    }
    finished.into_iter().rev().zip(0..).collect()
}
