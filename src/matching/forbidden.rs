//! Finds a transition that fits a [single](Forbid::single) `forbid` of a match.
//!
//! Whether a transition fits depends on its label alone, once its ends are right. So the search goes through the
//! distinct labels at one end, and takes any transition with a fitting one that is not the match's own.

use super::blockers::{Answer, Question};
use super::by_value::Access;
use super::host::Host;
use super::link::{FIRST, Key, Link};
use super::step::Match;
use super::values::passes;
use crate::lts::canon::mix;
use crate::lts::{Alphabet, Bindings, Label, State, Transition, Way};
use crate::rule::{Forbid, Forbidden, Rule, Test};

impl Match {
    /// Its values followed by those of the locals of `forbid`, if `labels` fit its own and pass its tests.
    pub fn fit(
        &self,
        forbid: &Forbid,
        labels: impl IntoIterator<Item = Label>,
        alphabet: &Alphabet,
    ) -> Option<Bindings> {
        let mut values = self.values.clone();
        values.resize(values.len() + forbid.locals.len(), None);
        let fits = forbid
            .labels()
            .zip(labels)
            .all(|(own, label)| alphabet.bind(own, label, &mut values))
            && forbid
                .tests
                .iter()
                .all(|test| passes(test, &values, alphabet));
        fits.then_some(values)
    }

    /// Whether `forbid` would block it if the LTS had `transition`, whatever else it has.
    pub fn forbids(
        &self,
        rule: &Rule,
        forbid: &Forbid,
        transition: Transition,
        alphabet: &Alphabet,
    ) -> bool {
        forbid.single().is_some_and(|only| {
            only.left_ends()
                .all(|(state, way)| self.states[state as usize] == transition.ends()[way as usize])
        }) && !self.owns(rule, transition, alphabet)
            && self.fit(forbid, [transition.label], alphabet).is_some()
    }

    /// Whether `transition` is the image of a left one. The plan has placed all that could be.
    pub(super) fn owns(&self, rule: &Rule, transition: Transition, alphabet: &Alphabet) -> bool {
        rule.left.iter().any(|&own| {
            own.ends().map(|state| self.states[state as usize]) == transition.ends()
                && self.find(own, alphabet) == Some(transition)
        })
    }

    /// An indexed transition that fits `forbid`, and is not its own.
    pub(super) fn blocker(
        &self,
        rule: &Rule,
        forbid: &Forbid,
        host: &Host,
        alphabet: &Alphabet,
    ) -> Option<Transition> {
        let Forbidden { ends, label } = forbid.transitions[0];
        let (state, way, other) =
            match ends.map(|end| end.left().map(|state| self.states[state as usize])) {
                [Some(source), Some(target)] if host.is_crowded(source, Way::Out) => {
                    (target, Way::In, Some(source))
                }
                [Some(source), target] => (source, Way::Out, target),
                [None, Some(target)] => (target, Way::In, None),
                [None, None] => unreachable!("a single forbid has a left state"),
            };
        Scan {
            found: self,
            rule,
            forbid,
            label,
            host,
            alphabet,
            state,
            way,
            other,
        }
        .blocker()
    }
}

/// A look at the transitions that one state has one way.
struct Scan<'a> {
    found: &'a Match,
    rule: &'a Rule,
    forbid: &'a Forbid,
    /// The label of its one transition.
    label: Label,
    host: &'a Host,
    alphabet: &'a Alphabet,
    state: State,
    way: Way,
    /// The other end, unless any will do.
    other: Option<State>,
}

impl Scan<'_> {
    fn blocker(&self) -> Option<Transition> {
        if self.forbid.locals.is_empty() && !self.alphabet.has_any(self.label.term()) {
            // Only one label can fit.
            let label = self.alphabet.find_filled(self.label, &self.found.values)?;
            return if self.fits(label) {
                self.with_label(label)
            } else {
                None
            };
        }
        if self.host.is_crowded(self.state, self.way) {
            return match self.access() {
                Some(access) => self.by_value(&access),
                None => self.in_crowd(),
            };
        }
        self.labels(FIRST)
            .filter(|&label| self.fits(label))
            .find_map(|label| self.with_label(label))
    }

    fn fits(&self, label: Label) -> bool {
        self.found
            .fit(self.forbid, [label], self.alphabet)
            .is_some()
    }

    fn key(&self) -> Key {
        Key::of(self.alphabet, self.label)
    }

    /// The distinct labels with the right name, beginning at `from`.
    fn labels(&self, from: Link) -> impl Iterator<Item = Label> {
        std::iter::successors(self.first_label(from), |&label| {
            self.first_label((label, State::MAX))
        })
    }

    fn first_label(&self, from: Link) -> Option<Label> {
        let (label, _) = self
            .host
            .links(self.alphabet, self.state, self.way, self.key(), from)
            .next()?;
        Some(label)
    }

    /// A transition with this label and the right ends that is not the match's own.
    fn with_label(&self, label: Label) -> Option<Transition> {
        let lowest = self.other.unwrap_or(State::MIN);
        self.host
            .links(
                self.alphabet,
                self.state,
                self.way,
                Key::Label(label),
                (label, lowest),
            )
            .take_while(|&(_, end)| self.other.is_none_or(|other| end == other))
            .map(|link| self.way.join(self.state, link))
            .find(|&transition| !self.found.owns(self.rule, transition, self.alphabet))
    }

    /// How the values of the match narrow the search, if they do.
    fn access(&self) -> Option<Access> {
        let is_known = |variable: u32| (variable as usize) < self.found.values.len();
        let access = Access::new(self.label, is_known, &self.forbid.tests, self.alphabet)?;
        (self.other.is_none() && access.suits(self.alphabet)).then_some(access)
    }

    /// The same as [`Scan::blocker`]. Under a test on order it is the nearest, so that few matches wait for each.
    fn by_value(&self, access: &Access) -> Option<Transition> {
        let links = self.host.links_by_value(
            self.alphabet,
            (self.state, self.way),
            self.key(),
            access,
            &self.found.values,
            FIRST,
        );
        let mut fitting = links
            .filter(|&(label, _)| self.fits(label))
            .map(|link| self.way.join(self.state, link));
        fitting.find(|&transition| !self.found.owns(self.rule, transition, self.alphabet))
    }

    /// The same as [`Scan::blocker`], with what is remembered about the labels of a crowded state.
    fn in_crowd(&self) -> Option<Transition> {
        let question = self.question();
        let name = self.alphabet.name(self.label);
        let known = self.host.blockers.recall(&question, name);
        let mut found = known
            .labels
            .into_iter()
            .find_map(|label| self.with_label(label));
        if found.is_some() || known.is_complete {
            return found;
        }

        let start = self.scattered_start(&question);
        let labels = self
            .labels((start, 0))
            .chain(self.labels(FIRST).take_while(|&label| label < start));
        let mut fitting = Vec::new();
        for label in labels.filter(|&label| self.fits(label)) {
            fitting.push(label);
            found = self.with_label(label);
            if found.is_some() {
                break;
            }
        }
        self.host.blockers.record(
            question,
            name,
            Answer {
                labels: fitting,
                is_complete: found.is_none(),
            },
        );
        found
    }

    /// All that the fitting labels depend on.
    fn question(&self) -> Question {
        let mut values = Bindings::from_elem(None, self.found.values.len());
        for term in self
            .forbid
            .tests
            .iter()
            .flat_map(Test::terms)
            .chain([self.label.term()])
        {
            for (variable, _) in self.alphabet.variables(term) {
                // The others are locals.
                if let Some(&value) = self.found.values.get(variable as usize) {
                    values[variable as usize] = value;
                }
            }
        }
        Question {
            state: self.state,
            way: self.way,
            pattern: self.label,
            tests: self.forbid.tests.clone(),
            values,
        }
    }

    /// Starting at a scattered place finds one of many fitting labels soon, even if they all come last.
    fn scattered_start(&self, question: &Question) -> Label {
        // Labels of several names are not in the order of their numbers.
        if self.key() == Key::All {
            return FIRST.0;
        }
        let hash = question
            .values
            .iter()
            .flatten()
            .fold(0, |hash, value| mix(hash, value.0.into()));
        Label((hash % self.alphabet.size() as u64) as u32)
    }
}
