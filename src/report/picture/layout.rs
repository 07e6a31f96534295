//! Where states, transitions and labels go. Several pictures can share one layout, so that nothing moves between them.

use std::collections::{BTreeMap, BTreeSet};

use graphlay::{Direction, GraphBuilder, LayoutOptions, RoutingStyle, Size};
use unicode_width::UnicodeWidthStr;

use super::Picture;
use crate::diagnostic::shorten;
use crate::lts::State;

pub const RADIUS: f64 = 12.0;
/// The advance of one character of the 12-pixel monospaced font, and the height of a label.
pub const CHARACTER: f64 = 7.3;
pub const LINE: f64 = 16.0;
/// The height of a loop.
const LOOP: f64 = 26.0;
/// A picture with more states and transitions than this is drawn on a circle, which takes no time.
const LARGEST_LAYERED: usize = 250;

pub type Point = (f64, f64);

/// The part of a label that is drawn.
pub fn drawn(text: &str) -> String {
    shorten(text, 48)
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
#[derive(Debug, Default)]
pub struct Stage {
    pub(super) states: BTreeMap<State, Point>,
    pub(super) routes: BTreeMap<[State; 2], Vec<Route>>,
    /// The top left and the bottom right corner.
    pub(super) corners: [Point; 2],
}

/// For each two states, the width of the widest label on each of the transitions between them.
type Lanes = BTreeMap<[State; 2], Vec<f64>>;

impl Picture {
    /// For each transition, how many between the same states come before it.
    pub(super) fn lanes(&self) -> impl Iterator<Item = usize> {
        let mut counts: BTreeMap<[State; 2], usize> = BTreeMap::new();
        self.arrows
            .iter()
            .map(move |arrow| *counts.entry(arrow.edge.ends()).and_modify(|count| *count += 1).or_default())
    }
}

impl Stage {
    /// A layout that fits all of `pictures`.
    pub fn new<'p>(pictures: impl IntoIterator<Item = &'p Picture>) -> Self {
        let (mut stage, mut lanes) = (Self::default(), Lanes::new());
        for picture in pictures {
            stage.states.extend(picture.nodes.iter().map(|node| (node.state, (0.0, 0.0))));
            for (arrow, lane) in picture.arrows.iter().zip(picture.lanes()) {
                let widths = lanes.entry(arrow.edge.ends()).or_default();
                widths.resize(widths.len().max(lane + 1), 0.0);
                widths[lane] = widths[lane].max(width(&drawn(&arrow.text)) + 6.0);
            }
        }
        if stage.states.len() + lanes.values().flatten().count() > LARGEST_LAYERED || stage.in_layers(&lanes).is_none()
        {
            stage.on_a_circle(&lanes);
        }
        let routes = stage.routes.values().flatten().zip(lanes.values().flatten());
        let boxes = routes.flat_map(|(route, width)| {
            route.points.iter().map(|&point| (point, 4.0, 4.0)).chain([(route.label, width / 2.0, LINE / 2.0)])
        });
        let boxes = boxes.chain(stage.states.values().map(|&centre| (centre, RADIUS, RADIUS)));
        let corners = boxes.map(|((x, y), dx, dy)| [(x - dx - 4.0, y - dy - 4.0), (x + dx + 4.0, y + dy + 4.0)]);
        let hull = corners.reduce(|[a, b], [c, d]| [(a.0.min(c.0), a.1.min(c.1)), (b.0.max(d.0), b.1.max(d.1))]);
        stage.corners = hull.unwrap_or([(0.0, 0.0), (2.0 * RADIUS, 2.0 * RADIUS)]);
        stage
    }

    /// Each label is laid out as a node of its own, between the ends of its transition. So no label covers another,
    /// and parallel transitions spread out.
    fn in_layers(&mut self, lanes: &Lanes) -> Option<()> {
        let mut builder = GraphBuilder::new();
        let size = Size::new(2.0 * RADIUS, 2.0 * RADIUS);
        let ids: BTreeMap<State, _> = self.states.keys().map(|&state| (state, builder.add_box(size))).collect();
        let (rank, mut labels) = (forward_order(lanes), Vec::new());
        for (&ends, widths) in lanes {
            let is_backward = rank[&ends[0]] > rank[&ends[1]];
            let [left, right] = if is_backward { [ends[1], ends[0]] } else { ends }.map(|state| ids[&state]);
            for &width in widths {
                let label = builder.add_box(Size::new(width, if left == right { LOOP } else { LINE }));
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
        (options.spacing.layer_gap, options.spacing.node_gap, options.spacing.dummy_gap) = (30.0, 18.0, 16.0);
        let layout = graphlay::layout(&builder.build(), &options).ok()?;
        let point = |point: &graphlay::Point| (point.x, point.y);
        self.states.values_mut().zip(&layout.nodes).for_each(|(centre, placed)| *centre = point(&placed.center));
        let bends = |half: graphlay::EdgeId| {
            let points = &layout.edges[half.index()].points;
            points.get(1..points.len().saturating_sub(1)).unwrap_or_default().iter().map(point).collect()
        };
        for (ends, is_backward, label, before, after) in labels {
            let placed = layout.placement(label)?;
            // Lines run level through the whole column of labels, so that none cuts through a wider neighbour.
            let column = layout.nodes.iter().filter(|other| other.rank == placed.rank);
            let (label, half) =
                (point(&placed.center), column.map(|other| other.size.width / 2.0 + 4.0).fold(0.0, f64::max));
            let (left, right, top, bottom) =
                (label.0 - half, label.0 + half, label.1 - LOOP / 2.0, label.1 + LOOP / 2.0);
            let turn = label.0 + placed.size.width / 2.0 + 8.0;
            let mut points = match after {
                Some(after) => [bends(before), vec![(left, label.1), (right, label.1)], bends(after)].concat(),
                // A loop goes out to its label, round it, and back.
                None => vec![(left - 6.0, top), (turn, top), (turn, bottom), (left - 6.0, bottom)],
            };
            if is_backward {
                points.reverse();
            }
            let rim = |state: State, (x, y): Point| {
                let centre = self.states[&state];
                let scale = RADIUS / (x - centre.0).hypot(y - centre.1).max(RADIUS);
                (centre.0 + (x - centre.0) * scale, centre.1 + (y - centre.1) * scale)
            };
            points.insert(0, rim(ends[0], points[0]));
            points.push(rim(ends[1], points[points.len() - 1]));
            self.routes.entry(ends).or_default().push(Route { points, label });
        }
        Some(())
    }

    fn on_a_circle(&mut self, lanes: &Lanes) {
        let count = self.states.len() as f64;
        let widest = lanes.values().flatten().copied().fold(0.0, f64::max);
        let radius = count * (widest + 4.0 * RADIUS) / std::f64::consts::TAU;
        for (centre, at) in self.states.values_mut().zip(0..) {
            let (sin, cos) = (f64::from(at) / count * std::f64::consts::TAU).sin_cos();
            *centre = (-radius * cos, -radius * sin);
        }
        let route = |ends: [State; 2], lane: usize| {
            let [from, to] = ends.map(|state| self.states[&state]);
            let (dx, dy) = if from == to { (1.0, 0.0) } else { (to.0 - from.0, to.1 - from.1) };
            let (dx, dy, out) = (dx / dx.hypot(dy), dy / dx.hypot(dy), (lane + 1) as f64 * LINE + RADIUS);
            let label = ((from.0 + to.0) / 2.0 + dy * out, (from.1 + to.1) / 2.0 - dx * out);
            let side = if from == to { -RADIUS } else { RADIUS };
            Route {
                points: vec![(from.0 + dx * side, from.1 + dy * side), label, (to.0 - dx * side, to.1 - dy * side)],
                label,
            }
        };
        self.routes = lanes
            .iter()
            .map(|(&ends, widths)| (ends, (0..widths.len()).map(|lane| route(ends, lane)).collect()))
            .collect();
    }
}

/// A place for each state that has a transition, such that only transitions that close a cycle lead backwards.
fn forward_order(lanes: &Lanes) -> BTreeMap<State, usize> {
    fn visit(state: State, lanes: &Lanes, seen: &mut BTreeSet<State>, finished: &mut Vec<State>) {
        if seen.insert(state) {
            lanes
                .range([state, 0]..=[state, State::MAX])
                .for_each(|(&[_, next], _)| visit(next, lanes, seen, finished));
            finished.push(state);
        }
    }
    let (mut seen, mut finished) = (BTreeSet::new(), Vec::new());
    lanes.keys().for_each(|&[source, _]| visit(source, lanes, &mut seen, &mut finished));
    finished.into_iter().rev().zip(0..).collect()
}
