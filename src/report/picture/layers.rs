//! A layout in layers, made by graphlay.
//!
//! Each label is laid out as a node of its own, between the ends of its transition. So no label covers another, and
//! parallel transitions spread out. An upright layout is made from left to right too, and then mirrored.

use std::collections::{BTreeMap, BTreeSet};

use graphlay::{Direction, EdgeId, GraphBuilder, LayoutOptions, NodeId, RoutingStyle, Size};

use super::geometry::{Lanes, Point, Positions, RADIUS, Route, Widths};
use crate::lts::State;

/// The room round the label of a self-loop.
const MARGIN: f64 = 10.0;

/// Which way the transitions run.
#[derive(Clone, Copy, PartialEq)]
pub enum Orientation {
    Rightwards,
    Downwards,
}

impl Orientation {
    /// Takes a point or a size from the picture to the layout from left to right, or back.
    fn turned(self, (x, y): Point) -> Point {
        match self {
            Self::Rightwards => (x, y),
            Self::Downwards => (y, x),
        }
    }

    fn options(self) -> LayoutOptions {
        let mut options = LayoutOptions::layered_default();
        options.direction = Direction::LeftRight;
        options.routing.style = RoutingStyle::Diagonal;
        options.spacing.layer_gap = if self == Self::Downwards { 20.0 } else { 30.0 };
        options.spacing.node_gap = 18.0;
        options.spacing.dummy_gap = 16.0;
        options
    }
}

/// What stands for one transition in the graph that is laid out.
struct Wire {
    ends: [State; 2],
    /// Whether it was turned round, since it closes a cycle.
    is_backward: bool,
    label: NodeId,
    to_label: EdgeId,
    /// A self-loop has none.
    from_label: Option<EdgeId>,
}

/// Lays out the states with these `halves` of their widths, and the `lanes` between them, unless graphlay fails.
pub fn place(halves: &Widths, lanes: &Lanes, orientation: Orientation) -> Option<Positions> {
    let mut builder = GraphBuilder::new();
    let mut nodes = BTreeMap::new();
    for (&state, half) in halves {
        let (width, height) = orientation.turned((2.0 * half, 2.0 * RADIUS));
        nodes.insert(state, builder.add_box(Size::new(width, height)));
    }
    let rank = forward_order(lanes);
    let mut wires = Vec::new();
    for (&ends, rooms) in lanes {
        let is_backward = rank[&ends[0]] > rank[&ends[1]];
        let [left, right] = if is_backward {
            [ends[1], ends[0]]
        } else {
            ends
        };
        let margin = if left == right { MARGIN } else { 0.0 };
        for &room in rooms {
            let (width, height) = orientation.turned(room);
            let label = builder.add_box(Size::new(width, height + margin));
            wires.push(Wire {
                ends,
                is_backward,
                label,
                to_label: builder.connect(nodes[&left], label),
                from_label: (left != right).then(|| builder.connect(label, nodes[&right])),
            });
        }
    }

    let laid_out = graphlay::layout(&builder.build(), &orientation.options()).ok()?;
    let centres = laid_out.nodes.iter().map(|node| point(&node.center));
    let centres: BTreeMap<State, Point> = halves.keys().copied().zip(centres).collect();
    let mut positions = Positions::default();
    for wire in wires {
        let Route { mut points, label } = wire.route(&laid_out)?;
        let [source, target] = wire.ends;
        let rim_of = |state: State, towards: Point| {
            rim(
                centres[&state],
                orientation.turned((halves[&state], RADIUS)),
                towards,
            )
        };
        points.insert(0, rim_of(source, points[0]));
        points.push(rim_of(target, points[points.len() - 1]));
        positions.routes.entry(wire.ends).or_default().push(Route {
            points: points
                .into_iter()
                .map(|own| orientation.turned(own))
                .collect(),
            label: orientation.turned(label),
        });
    }
    for (state, centre) in centres {
        positions.states.insert(state, orientation.turned(centre));
    }
    Some(positions)
}

fn point(point: &graphlay::Point) -> Point {
    (point.x, point.y)
}

impl Wire {
    /// Its way from source to target, without the two points on their rims.
    fn route(&self, laid_out: &graphlay::Layout) -> Option<Route> {
        let placed = laid_out.placement(self.label)?;
        let (x, y) = point(&placed.center);
        // Lines run level through the whole column of labels, so that none cuts through a wider neighbour.
        let column = laid_out
            .nodes
            .iter()
            .filter(|other| other.rank == placed.rank);
        let half = column
            .map(|other| other.size.width / 2.0 + 4.0)
            .fold(0.0, f64::max);
        let mut points = if let Some(from_label) = self.from_label {
            let through = vec![(x - half, y), (x + half, y)];
            [
                bends(laid_out, self.to_label),
                through,
                bends(laid_out, from_label),
            ]
            .concat()
        } else {
            // A self-loop goes out to its label, round it, and back.
            let near = x - half - 6.0;
            let far = x + placed.size.width / 2.0 + 8.0;
            let top = y - placed.size.height / 2.0;
            let bottom = y + placed.size.height / 2.0;
            vec![(near, top), (far, top), (far, bottom), (near, bottom)]
        };
        if self.is_backward {
            points.reverse();
        }
        Some(Route {
            points,
            label: (x, y),
        })
    }
}

/// The points of an edge between its two ends.
fn bends(laid_out: &graphlay::Layout, edge: EdgeId) -> Vec<Point> {
    match &laid_out.edges[edge.index()].points[..] {
        [_, between @ .., _] => between.iter().map(point).collect(),
        _ => Vec::new(),
    }
}

/// Where the line from the `centre` of a state `towards` a point leaves the state. That is a circle if it is as `wide`
/// as `high` from its centre, and else a box.
fn rim(centre: Point, (wide, high): Point, towards: Point) -> Point {
    let dx = towards.0 - centre.0;
    let dy = towards.1 - centre.1;
    let across = (dx / wide).abs();
    let down = (dy / high).abs();
    let distance = if wide == high {
        across.hypot(down)
    } else {
        across.max(down)
    };
    let scale = 1.0 / distance.max(1.0);
    (centre.0 + dx * scale, centre.1 + dy * scale)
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
