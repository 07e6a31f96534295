//! The ideas that a counterexample points to: each kind of edit, widened to all the pairs of rules that fail alike.

use super::culprit::{Culprit, MOST_RULES};
use super::draft::{Deed, Draft, Edit, Kind};
use super::likeness::Outline;
use super::orders::{Precedence, orders};
use crate::check::{Counterexample, Outcome};

/// Finds the edits of some kinds.
pub struct Finder<'a> {
    /// The outcome for the user's own rules.
    user: &'a Outcome<'a>,
    kinds: &'a [Kind],
    /// For the user's own rules, once it is needed.
    precedence: Option<Option<Precedence>>,
}

impl<'a> Finder<'a> {
    pub fn new(user: &'a Outcome<'a>, kinds: &'a [Kind]) -> Self {
        Self {
            user,
            kinds,
            precedence: None,
        }
    }

    /// The ideas against the first counterexample of `draft`, whose check has given `outcome`. Each is an edit, and
    /// the same one for every other pair of rules that fails alike.
    pub fn ideas(&mut self, draft: &Draft, outcome: &Outcome) -> Vec<Vec<Edit>> {
        let Some((stage, found)) = outcome
            .stages()
            .iter()
            .find_map(|stage| Some((stage, stage.counterexamples().next()?)))
        else {
            return Vec::new();
        };
        let mut ideas: Vec<Idea> = self
            .edits(draft, stage, found)
            .into_iter()
            .map(|edit| Idea::new(found, edit))
            .collect();
        let outline = found.outline();
        for other in stage.counterexamples().skip(1).take(MOST_RULES) {
            if other.outline() != outline {
                continue;
            }
            let edits = self.edits(draft, stage, other);
            let outlines: Vec<Outline> =
                edits.iter().map(|edit| other.outline_with(edit)).collect();
            for idea in &mut ideas {
                if let Some(at) = outlines.iter().position(|own| *own == idea.outline) {
                    idea.widen(other.rules(), &edits[at]);
                }
            }
        }
        ideas.into_iter().map(|idea| idea.edits).collect()
    }

    fn wants_any(&self, kinds: [Kind; 2]) -> bool {
        kinds.iter().any(|kind| self.kinds.contains(kind))
    }

    /// The edits against one counterexample of a `stage`.
    fn edits(&mut self, draft: &Draft, stage: &Outcome, found: Counterexample) -> Vec<Edit> {
        let mut edits = Vec::new();
        let mut culprit = Culprit::new(found);
        if self.wants_any([Kind::Coincide, Kind::Join]) && !stage.options.once {
            edits.extend(culprit.coincidences());
            edits.extend(culprit.joining_rules());
        }
        if self.wants_any([Kind::Exception, Kind::GiveWay]) {
            edits.extend(culprit.conditions(0));
            edits.extend(culprit.conditions(1));
        }
        let has_two_rules = found.user_rules[0] != found.user_rules[1];
        if self.wants_any([Kind::SafeStages, Kind::Stages]) && has_two_rules {
            edits.extend(orders(found, self.precedence(draft, stage)));
        }
        edits.extend(culprit.assumptions());
        edits.retain(|edit| self.kinds.contains(&edit.kind));
        edits.sort_by_key(|edit| edit.kind);
        edits
    }

    /// The precedence of the user's rules, if it is known and still holds for this `stage` of `draft`.
    fn precedence(&mut self, draft: &Draft, stage: &Outcome) -> Option<&Precedence> {
        let has_only_orders = draft
            .edits
            .iter()
            .all(|edit| matches!(edit.deed, Deed::First(_)));
        if !has_only_orders || stage.options.once {
            return None;
        }
        self.precedence
            .get_or_insert_with(|| Precedence::of(self.user.system, &self.user.allowance))
            .as_ref()
    }
}

/// One edit, for all the pairs of rules that fail alike.
struct Idea<'a> {
    outline: Outline,
    edits: Vec<Edit>,
    /// The rules of those pairs.
    rules: Vec<&'a str>,
}

impl<'a> Idea<'a> {
    fn new(found: Counterexample<'a>, edit: Edit) -> Self {
        Self {
            outline: found.outline_with(&edit),
            edits: vec![edit],
            rules: found.rules().into(),
        }
    }

    /// Adds the same edit for two more `rules`. Pairs that share a rule could get contrary orders or joins, so those
    /// are left to a later idea.
    fn widen(&mut self, rules: [&'a str; 2], edit: &Edit) {
        let is_apart = rules.iter().all(|rule| !self.rules.contains(rule));
        let is_new = self
            .edits
            .iter()
            .all(|known| !known.deed.does_the_same(&edit.deed));
        match (&mut self.edits[0].deed, &edit.deed) {
            (Deed::First(first), Deed::First(more)) => {
                let has_one_first = first.iter().any(|own| rules.contains(&own.as_str()));
                if is_apart && !has_one_first {
                    let unplaced = more
                        .iter()
                        .filter(|name| !self.rules.contains(&name.as_str()));
                    first.extend(unplaced.cloned());
                }
            }
            (_, Deed::Rule { .. }) if !is_apart => {}
            _ if is_new => self.edits.push(edit.clone()),
            _ => {}
        }
        self.rules.extend(rules);
    }
}
