//! The sizes of the parts of a picture, and their places.

use std::collections::BTreeMap;

use unicode_width::UnicodeWidthStr;

use crate::lts::State;

pub const RADIUS: f64 = 12.0;
/// The advance of one character of the 12-pixel monospaced font, and the height of a label.
pub const CHARACTER: f64 = 7.3;
pub const LINE: f64 = 16.0;
/// The distance between two lines of a label.
pub const LEADING: f64 = 14.0;
/// The most characters in a line of a label.
const LONGEST_LINE: usize = 24;

pub type Point = (f64, f64);

/// Half the width of each state.
pub type Widths = BTreeMap<State, f64>;

/// For each two states, the room for the label of each of the transitions between them.
pub type Lanes = BTreeMap<[State; 2], Vec<Point>>;

/// The way of a transition, and the middle of its label.
#[derive(Clone, Debug)]
pub struct Route {
    pub points: Vec<Point>,
    pub label: Point,
}

/// The centre of each state, and the route of each lane.
#[derive(Clone, Debug, Default)]
pub struct Positions {
    pub states: BTreeMap<State, Point>,
    pub routes: BTreeMap<[State; 2], Vec<Route>>,
}

/// The lines of a label, broken after a comma, a blank or a bracket where there is one.
pub fn wrapped(text: &str) -> Vec<String> {
    let mut rest = text;
    let mut lines = Vec::new();
    while let Some((full, _)) = rest.char_indices().nth(LONGEST_LINE) {
        let end = match rest[..full].rfind([',', ' ', '(', '|', '_']) {
            Some(gap) if gap > full / 2 => gap + 1,
            _ => full,
        };
        lines.push(rest[..end].to_owned());
        rest = &rest[end..];
    }
    lines.push(rest.to_owned());
    lines
}

/// The width and the height of a label.
pub fn extent(lines: &[String]) -> Point {
    let widest = lines.iter().map(|line| width(line)).fold(0.0, f64::max);
    (widest, LINE + (lines.len() - 1) as f64 * LEADING)
}

/// Half the width of a state with this caption.
pub fn half_width(caption: &str) -> f64 {
    let padding = if caption.width() > 3 { 8.0 } else { 0.0 };
    RADIUS.max(width(caption) / 2.0 + padding)
}

pub fn width(text: &str) -> f64 {
    text.width() as f64 * CHARACTER
}
