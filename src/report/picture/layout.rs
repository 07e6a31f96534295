//! Where states, transitions and labels go. Several pictures can share one layout, so that nothing moves between them.

use std::collections::BTreeMap;

use super::geometry::{Lanes, Point, Positions, RADIUS, Route, Widths, extent, half_width};
use super::layers::{self, Orientation};
use super::{Picture, circle};
use crate::lts::State;

/// A layout that is wider than this is tried from top to bottom too.
const WIDE: f64 = 460.0;
/// A picture with more states and transitions than this is drawn on a circle.
const LARGEST_LAYERED: usize = 250;
/// The room round all that is drawn.
const BORDER: f64 = 4.0;

/// Places for the states of some pictures, and for as many transitions between two states as any of them has.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    pub(super) states: BTreeMap<State, Point>,
    pub(super) routes: BTreeMap<[State; 2], Vec<Route>>,
    /// The top left and the bottom right corner.
    pub(super) corners: [Point; 2],
}

impl Picture {
    /// For each transition, how many between the same states come before it.
    pub(super) fn lanes(&self) -> impl Iterator<Item = usize> {
        let mut counts: BTreeMap<[State; 2], usize> = BTreeMap::new();
        self.arrows.iter().map(move |arrow| {
            let count = counts.entry(arrow.transition.ends()).or_default();
            *count += 1;
            *count - 1
        })
    }
}

impl Layout {
    /// A layout that fits all of `pictures`.
    pub fn new<'p>(pictures: impl IntoIterator<Item = &'p Picture>) -> Self {
        let mut halves = Widths::new();
        let mut lanes = Lanes::new();
        for picture in pictures {
            for node in &picture.nodes {
                halves.insert(node.state, half_width(&node.caption));
            }
            for (arrow, lane) in picture.arrows.iter().zip(picture.lanes()) {
                let room = lanes.entry(arrow.transition.ends()).or_default();
                let (width, height) = extent(&arrow.lines);
                room.resize(room.len().max(lane + 1), (0.0, 0.0));
                room[lane] = (room[lane].0.max(width + 6.0), room[lane].1.max(height));
            }
        }
        Self::in_layers(&halves, &lanes)
            .unwrap_or_else(|| Self::framed(circle::place(&halves, &lanes), &halves, &lanes))
    }

    /// From left to right, unless that is wide and from top to bottom is clearly narrower.
    fn in_layers(halves: &Widths, lanes: &Lanes) -> Option<Self> {
        if halves.len() + lanes.values().flatten().count() > LARGEST_LAYERED {
            return None;
        }
        let laid_out = |orientation| {
            Some(Self::framed(
                layers::place(halves, lanes, orientation)?,
                halves,
                lanes,
            ))
        };
        let level = laid_out(Orientation::Rightwards)?;
        if level.width() > WIDE
            && let Some(upright) = laid_out(Orientation::Downwards)
            && upright.width() < 0.8 * level.width()
        {
            return Some(upright);
        }
        Some(level)
    }

    fn width(&self) -> f64 {
        self.corners[1].0 - self.corners[0].0
    }

    /// `positions`, with the corners of all that it has.
    fn framed(Positions { states, routes }: Positions, halves: &Widths, lanes: &Lanes) -> Self {
        let mut boxes = Vec::new();
        for (route, (width, height)) in routes.values().flatten().zip(lanes.values().flatten()) {
            boxes.extend(
                route
                    .points
                    .iter()
                    .map(|&point| around(point, BORDER, BORDER)),
            );
            boxes.push(around(route.label, width / 2.0, height / 2.0));
        }
        for (&centre, &half) in states.values().zip(halves.values()) {
            boxes.push(around(centre, half, RADIUS));
        }
        let hull = boxes
            .into_iter()
            .reduce(|[a, b], [c, d]| [(a.0.min(c.0), a.1.min(c.1)), (b.0.max(d.0), b.1.max(d.1))]);
        Self {
            states,
            routes,
            corners: hull.unwrap_or([(0.0, 0.0), (2.0 * RADIUS, 2.0 * RADIUS)]),
        }
    }
}

/// The corners of a box that reaches so far from its centre, and a border beyond.
fn around((x, y): Point, dx: f64, dy: f64) -> [Point; 2] {
    [
        (x - dx - BORDER, y - dy - BORDER),
        (x + dx + BORDER, y + dy + BORDER),
    ]
}
