//! A layout on a circle, which takes no time however large the picture is.

use std::f64::consts::TAU;

use super::geometry::{LINE, Lanes, Point, Positions, RADIUS, Route, Widths};

/// Lays out the states with these `halves` of their widths, and the `lanes` between them.
pub fn place(halves: &Widths, lanes: &Lanes) -> Positions {
    let count = halves.len() as f64;
    let labels = lanes.values().flatten().map(|&(width, _)| width);
    let captions = halves.values().map(|half| 2.0 * half - 2.0 * RADIUS);
    let widest = labels.chain(captions).fold(0.0, f64::max);
    let radius = count * (widest + 4.0 * RADIUS) / TAU;

    let mut positions = Positions::default();
    for (&state, at) in halves.keys().zip(0..) {
        let (sin, cos) = (f64::from(at) / count * TAU).sin_cos();
        positions
            .states
            .insert(state, (-radius * cos, -radius * sin));
    }
    for (&ends, rooms) in lanes {
        let [from, to] = ends.map(|state| positions.states[&state]);
        let routes = (0..rooms.len()).map(|lane| route(from, to, lane));
        positions.routes.insert(ends, routes.collect());
    }
    positions
}

/// The way between two centres, which bends out further for each `lane`.
fn route(from: Point, to: Point, lane: usize) -> Route {
    let (dx, dy) = if from == to {
        (1.0, 0.0)
    } else {
        let length = (to.0 - from.0).hypot(to.1 - from.1);
        ((to.0 - from.0) / length, (to.1 - from.1) / length)
    };
    let out = (lane + 1) as f64 * LINE + RADIUS;
    let label = (
        (from.0 + to.0) / 2.0 + dy * out,
        (from.1 + to.1) / 2.0 - dx * out,
    );
    let rim = if from == to { -RADIUS } else { RADIUS };
    let start = (from.0 + dx * rim, from.1 + dy * rim);
    let end = (to.0 - dx * rim, to.1 - dy * rim);
    Route {
        points: vec![start, label, end],
        label,
    }
}
