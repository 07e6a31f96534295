//! The drawn parts of the page: derivations frame by frame, and rules.

use crate::diagnostic::{brief, counted, quoted};
use crate::lts::Graph;
use crate::report::derivations::Derivations;
use crate::report::picture::{Layout, Mark, Picture};
use crate::report::words;
use crate::rule::{Id, RuleSet, UserRuleId};

const MOST_STEPS: usize = 16;
const MOST_CLAUSES: usize = 20;
/// The most states and transitions in one picture.
const LARGEST_PICTURE: usize = 120;

/// A picture, or a note in place of one that is too large.
pub struct Figure {
    pub caption: String,
    pub svg: Option<String>,
}

impl Figure {
    /// Draws pictures in one layout, so that states stay in place from one to the next.
    pub fn all(pictures: Vec<(String, Picture)>) -> Vec<Self> {
        let is_drawn = |picture: &&Picture| picture.size() <= LARGEST_PICTURE;
        let layout = Layout::new(pictures.iter().map(|(_, picture)| picture).filter(is_drawn));
        pictures
            .iter()
            .map(|(caption, picture)| Self {
                caption: caption.clone(),
                svg: Some(picture)
                    .filter(is_drawn)
                    .map(|own| own.svg_on(&layout)),
            })
            .collect()
    }

    fn bytes(&self) -> usize {
        200 + 2 * self.caption.len() + self.svg.as_ref().map_or(0, String::len)
    }
}

/// An LTS and its derivations.
#[derive(Default)]
pub struct Article {
    pub id: String,
    pub title: String,
    /// The user's rules that it is about, as the whole file numbers them.
    pub user_rules: Vec<UserRuleId>,
    /// Their names, each with the id of its picture if the page has one.
    pub rules: Vec<(String, Option<String>)>,
    pub notes: Vec<String>,
    pub legend: Vec<(String, String)>,
    pub derivations: Vec<(String, Vec<Figure>)>,
}

impl Article {
    /// `ending` gives the last words on each derivation.
    pub fn new(mut shown: Derivations, ending: impl Fn(usize) -> String) -> Self {
        let mut pictures = Vec::new();
        let mut sides = Vec::new();
        for side in 0..shown.ends.len() {
            let steps = shown.transformations(side, MOST_STEPS);
            let first = pictures.len();
            let draw = |graph: &Graph| {
                Picture::of(
                    graph,
                    &shown.alphabet,
                    |state| shown.shows(state),
                    |state| shown.persistent.contains(&state),
                )
            };
            let mut start = draw(&shown.start);
            if let Some(matches) = &shown.matches
                && shown.lead.0.is_empty()
            {
                start = start.with_matches(shown.system, matches, &shown.start, &shown.alphabet);
            }
            pictures.push(("The start.".to_owned(), start.with_pins(&shown.pins)));
            for (step, number) in steps.iter().zip(1..) {
                let picture = draw(&step.result)
                    .with(Mark::New, |transition| step.added.contains(&transition))
                    .with_pins(&shown.pins);
                pictures.push((format!("Step {number}: {}.", step.caption), picture));
            }
            let skipped = shown.length(side) - steps.len();
            pictures.extend((skipped > 0).then(|| {
                (
                    format!("After {}, left out here.", counted(skipped, "more step")),
                    draw(&shown.ends[side]),
                )
            }));
            if let Some((caption, _)) = pictures.last_mut() {
                *caption += &format!(" {}", ending(side));
            }
            sides.push((heading(&shown, side), pictures.len() - first));
        }
        let legend = pictures[0]
            .1
            .legend
            .iter()
            .cloned()
            .chain([(Mark::New, "added by the step".into())]);
        let legend = legend
            .map(|(mark, meaning)| (mark.sample(), meaning))
            .collect();
        let mut figures = Figure::all(pictures).into_iter();
        let derivations = sides
            .into_iter()
            .map(|(title, count)| (title, figures.by_ref().take(count).collect()))
            .collect();
        Self {
            notes: shown.conflict().into_iter().collect(),
            legend,
            derivations,
            ..Self::default()
        }
    }

    pub fn bytes(&self) -> usize {
        4000 + self
            .derivations
            .iter()
            .flat_map(|(_, frames)| frames)
            .map(Figure::bytes)
            .sum::<usize>()
    }
}

/// What sets a derivation apart: its first rule, and where that is the same for both, its place.
fn heading(shown: &Derivations, side: usize) -> String {
    if shown.ends.len() == 1 {
        return "Step by step".into();
    }
    let Some(step) = shown.first_step(side) else {
        return format!("Order {}: no step", side + 1);
    };
    let name = shown.system.name(step.rule);
    let place = if shown
        .first_step(1 - side)
        .is_some_and(|other| shown.system.name(other.rule) == name)
    {
        format!(
            " at {}",
            words::states(step.states.iter().map(u32::to_string))
        )
    } else {
        String::new()
    };
    format!("Order {}: {}{place} first", side + 1, quoted(name))
}

pub struct RuleView {
    pub id: String,
    pub name: String,
    pub clauses: Vec<String>,
    pub sides: Vec<Figure>,
}

impl RuleView {
    pub fn new(system: &RuleSet, user_rule: UserRuleId) -> Self {
        let (pictures, clauses) = Picture::of_rule(system, user_rule);
        let more = (clauses.len() > MOST_CLAUSES)
            .then(|| format!("and {} more", clauses.len() - MOST_CLAUSES));
        let labels = words::Labels::among(&clauses, 200);
        Self {
            id: format!("rule-{}", user_rule.place()),
            name: brief(&system.user_rules[user_rule].name),
            clauses: clauses
                .iter()
                .take(MOST_CLAUSES)
                .map(|clause| labels.cut(clause))
                .chain(more)
                .collect(),
            sides: Figure::all(
                ["Left".to_owned(), "Right".to_owned()]
                    .into_iter()
                    .zip(pictures)
                    .collect(),
            ),
        }
    }

    pub fn bytes(&self) -> usize {
        2 * self.name.len()
            + self
                .clauses
                .iter()
                .map(|clause| 6 * clause.len())
                .chain(self.sides.iter().map(Figure::bytes))
                .sum::<usize>()
    }
}
