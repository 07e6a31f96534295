//! A large LTS, opened for matching and changing.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::error::ApplyError;
use crate::lts::{
    Alphabet, DenseStates, GapFilling, Label, LabelIndex, Lts, Notes, State, StateName, Status,
    Symbol, Transition, label,
};
use crate::matching::{Effect, Host, Rewriter};
use crate::rule::{Forbid, PlainRules, Rule, RuleSet};
use crate::threshold::Threshold;

/// An LTS of which only the transitions that some rule can touch are indexed.
#[derive(Debug)]
pub struct Model {
    /// The rules' labels, and those of the model that share a name with them, in the model's spelling.
    pub alphabet: Alphabet,
    /// The transitions that some rule can touch.
    pub host: Host,
    /// How many transitions each label in the index had at the start.
    counts: Vec<(Label, u64)>,
    /// How many transitions each left label of the rules matched at the start, leaving out zeros.
    frequencies: FxHashMap<Label, u64>,
    /// The other transitions, with the states and labels of the input.
    rest: Lts,
    own_labels: LabelMap,
    /// The input's states that the host had at the start, at their numbers there.
    opened: DenseStates,
    dropped: Vec<State>,
    /// The labels of the transitions that a step has produced though they were there.
    repeated: FxHashSet<Label>,
    /// Transitions that nothing is matched on any more, and that are therefore not indexed.
    pub additions: Vec<Transition>,
}

/// The model's number for each of the alphabet's labels that it has.
#[derive(Debug, Default)]
pub struct LabelMap(Vec<Option<Label>>);

impl LabelMap {
    fn place(&mut self, label: Label) -> &mut Option<Label> {
        if self.0.len() <= label.0 as usize {
            self.0.resize(label.0 as usize + 1, None);
        }
        &mut self.0[label.0 as usize]
    }

    /// The number of `label` in `lts`, which gets it if it lacks it.
    #[inline]
    pub fn own(&mut self, label: Label, alphabet: &Alphabet, lts: &mut Lts) -> Label {
        *self.place(label).get_or_insert_with(|| {
            lts.labels
                .push(label::standard(&alphabet.text(label)).into());
            Label(lts.labels.len() as u32 - 1)
        })
    }

    /// The labels that `lts` has got beyond the `known` ones, unless one does not fit a line.
    pub fn made(lts: &Lts, known: usize) -> Result<Vec<Box<str>>, ApplyError> {
        let made = &lts.labels[known..];
        if made.iter().any(|text| text.len() > label::LONGEST) {
            Err(ApplyError::LabelTooLong)
        } else {
            Ok(made.to_vec())
        }
    }
}

/// A rule with a lone state needs every state in memory, even if the file has no line for it. So many more states
/// than the lines can mention are refused.
const MOST_ISOLATED: usize = 1 << 24;

/// The labels in the patterns, and those that are forbidden. A `forbid` of every label needs only a state's degree.
fn touched_labels(rules: &PlainRules, alphabet: &Alphabet) -> Vec<Label> {
    let forbids = rules.iter().flat_map(|rule| &rule.forbids);
    let forbidden = forbids
        .filter(|forbid| forbid.closes(alphabet).is_none())
        .flat_map(Forbid::labels);
    rules
        .iter()
        .flat_map(Rule::labels)
        .chain(forbidden)
        .collect()
}

/// For each label of `lts`, whether its name leaves a chance that a rule touches it.
pub(super) fn named_labels(rules: &PlainRules, alphabet: &Alphabet, lts: &Lts) -> Vec<bool> {
    let has_every_name = touched_labels(rules, alphabet)
        .into_iter()
        .any(|label| alphabet.name(label) == Symbol::OPEN);
    let has_name_of = alphabet.name_test();
    if has_every_name {
        vec![true; lts.labels.len()]
    } else if lts.labels.len() < Threshold::Parallel.get() {
        lts.labels.iter().map(|text| has_name_of(text)).collect()
    } else {
        lts.labels
            .par_iter()
            .map(|text| has_name_of(text))
            .collect()
    }
}

/// The states of `lts` that the host needs.
fn states_to_open(rules: &PlainRules, lts: &Lts) -> Result<DenseStates, ApplyError> {
    if rules.iter().all(|rule| {
        rule.lone_states()
            .all(|state| rule.name_of(state).is_some())
    }) {
        Ok(lts.dense_states())
    } else if lts.states as usize > 2 * lts.transitions.len() + MOST_ISOLATED {
        Err(ApplyError::TooManyStates)
    } else {
        Ok(DenseStates::All(lts.states))
    }
}

/// The left labels of `rules`, each under itself.
fn left_labels(rules: &PlainRules, alphabet: &Alphabet) -> LabelIndex<Label> {
    LabelIndex::new(
        alphabet,
        rules
            .iter()
            .flat_map(|rule| &rule.left)
            .map(|transition| (transition.label, transition.label)),
    )
}

impl Model {
    /// Indexes `lts` for the rules of `rule_set`, with the named states that it lacks.
    pub fn open(rule_set: &RuleSet, mut lts: Lts) -> Result<Self, ApplyError> {
        if !lts.enter(rule_set.state_names()) {
            return Err(ApplyError::TooLarge);
        }
        let mut model = Self::view(&rule_set.rules, &rule_set.alphabet, &lts)?;
        if !model.counts.is_empty() {
            let mut is_indexed = vec![false; lts.labels.len()];
            for own in model.own_labels.0.iter().flatten() {
                is_indexed[own.0 as usize] = true;
            }
            lts.transitions
                .retain(|transition| !is_indexed[transition.label.0 as usize]);
            lts.transitions.shrink_to_fit();
        }
        model.rest = lts;
        Ok(model)
    }

    /// The same for `rules`, whose labels `alphabet` has frozen, but only to be looked at: it cannot be closed.
    pub fn view(rules: &PlainRules, alphabet: &Alphabet, lts: &Lts) -> Result<Self, ApplyError> {
        let mut model = Self {
            alphabet: alphabet.clone(),
            host: Host::default(),
            counts: Vec::new(),
            frequencies: FxHashMap::default(),
            rest: Lts::new(lts.initial, lts.states, Vec::new(), Vec::new()),
            own_labels: LabelMap::default(),
            opened: DenseStates::All(0),
            dropped: Vec::new(),
            repeated: FxHashSet::default(),
            additions: Vec::new(),
        };
        let left = left_labels(rules, alphabet);
        let interned = model.intern_touched_labels(rules, lts);
        let has_left_label = interned
            .iter()
            .flatten()
            .any(|&label| left.fitting(&model.alphabet, label).next().is_some());
        if !has_left_label && rules.iter().all(|rule| !rule.left.is_empty()) {
            // No rule can match, so nothing needs an index.
            return Ok(model);
        }
        for (label, own) in interned.iter().zip(0..) {
            if let Some(label) = *label {
                *model.own_labels.place(label) = Some(Label(own));
            }
        }
        model.opened = states_to_open(rules, lts)?;
        model.index(lts, &interned);
        model.frequencies = model.frequencies_of(rules, &model.alphabet);
        Ok(model)
    }

    /// How many transitions each left label of `rules` matched at the start, leaving out zeros.
    pub(super) fn frequencies_of(
        &self,
        rules: &PlainRules,
        alphabet: &Alphabet,
    ) -> FxHashMap<Label, u64> {
        let left = left_labels(rules, alphabet);
        let mut frequencies = FxHashMap::default();
        for &(label, count) in &self.counts {
            let templates: FxHashSet<Label> = left.fitting(alphabet, label).copied().collect();
            for template in templates {
                *frequencies.entry(template).or_default() += count;
            }
        }
        frequencies
    }

    /// For each label of the input that some rule can touch, its number in the alphabet.
    fn intern_touched_labels(&mut self, rules: &PlainRules, lts: &Lts) -> Vec<Option<Label>> {
        let touched = LabelIndex::new(
            &self.alphabet,
            touched_labels(rules, &self.alphabet)
                .into_iter()
                .map(|label| (label, ())),
        );
        let is_named = named_labels(rules, &self.alphabet, lts);
        let mut interned = vec![None; is_named.len()];
        // From the back, so that a value keeps the spelling that it has in the first label.
        for own in (0..is_named.len()).rev().filter(|&own| is_named[own]) {
            let label = self.alphabet.respell(&lts.labels[own]);
            if touched.fitting(&self.alphabet, label).next().is_some() {
                interned[own] = Some(label);
            }
        }
        interned
    }

    /// Gives the host the transitions of `lts` whose labels are `interned`.
    fn index(&mut self, lts: &Lts, interned: &[Option<Label>]) {
        let opened = &self.opened;
        let mut degrees = vec![[0; 2]; opened.count()];
        let mut status = vec![Status::Free; opened.count()];
        status[opened.place(lts.initial)] = Status::Named(StateName::INITIAL);
        for &(name, state) in &lts.added {
            status[opened.place(state)] = Status::Named(name);
        }
        let mut counts = vec![0; interned.len()];
        for transition in &lts.transitions {
            counts[transition.label.0 as usize] += 1;
            degrees[opened.place(transition.source)][0] += 1;
            degrees[opened.place(transition.target)][1] += 1;
        }
        let indexed = lts.transitions.iter().filter_map(|transition| {
            let label = interned[transition.label.0 as usize]?;
            Some(Transition {
                label,
                ..transition.moved(|state| opened.place(state) as State)
            })
        });
        self.host = Host::new(&self.alphabet, status, degrees, indexed);
        self.counts = interned
            .iter()
            .zip(counts)
            .filter_map(|(&label, count)| Some((label?, count)))
            .collect();
    }

    /// Whether its index, which was made for the rules `own`, has all that `others` can touch.
    pub fn serves(&self, own: &PlainRules, others: &PlainRules, alphabet: &mut Alphabet) -> bool {
        let indexed = touched_labels(own, alphabet);
        let has_lone_states = others
            .iter()
            .any(|rule| rule.lone_states().next().is_some());
        let has_states = self.opened.count() > 0
            && (!has_lone_states || matches!(self.opened, DenseStates::All(_)));
        has_states
            && touched_labels(others, alphabet).into_iter().all(|label| {
                // Two `#_` may stand for different values.
                let mut next = alphabet
                    .variables(label.term())
                    .map(|(variable, _)| variable + 1)
                    .max()
                    .unwrap_or(0);
                let label = alphabet.name_anys(label.term(), &mut next).label();
                indexed
                    .iter()
                    .any(|&template| alphabet.fits(template, label))
            })
    }

    /// The number of transitions that some rule could touch at the start.
    pub fn indexed(&self) -> u64 {
        self.counts.iter().map(|&(_, count)| count).sum()
    }

    /// Whether each left label of `rule` matched some label at the start.
    pub fn has_labels_of(&self, rule: &Rule) -> bool {
        rule.left
            .iter()
            .all(|transition| self.frequencies.contains_key(&transition.label))
    }

    /// A matcher for `rules` that starts each search at the rarest label. They have the system's labels.
    pub fn rewriter<'r>(&self, rules: &'r PlainRules) -> Rewriter<'r> {
        Rewriter::for_model(rules, &self.alphabet, self.frequencies.clone())
    }

    /// The indexed transitions and the states on which a search by `rewriter` can start.
    pub fn anchor_transitions(
        &self,
        rewriter: &Rewriter,
    ) -> impl Iterator<Item = Transition> + use<'_> {
        self.anchor_transitions_in(rewriter, &self.alphabet)
    }

    /// The same for rules whose labels are in an extension of its `alphabet`.
    pub(super) fn anchor_transitions_in(
        &self,
        rewriter: &Rewriter,
        alphabet: &Alphabet,
    ) -> impl Iterator<Item = Transition> + use<'_> {
        let mut is_anchor = vec![false; alphabet.size()];
        for &(label, _) in &self.counts {
            is_anchor[label.0 as usize] = rewriter.anchors(alphabet, label).next().is_some();
        }
        let states = 0..if rewriter.starts_at_states(alphabet) {
            self.host.states()
        } else {
            0
        };
        self.host
            .transitions()
            .filter(move |transition| is_anchor[transition.label.0 as usize])
            .chain(states.map(Transition::of_state))
    }

    /// The model's own number for a state of the host. Produced states follow all of the input's.
    pub fn own_number(&self, state: State) -> State {
        match state.checked_sub(self.opened.count() as State) {
            Some(produced) => self.rest.states + produced,
            None => self.opened.state(state as usize),
        }
    }

    /// The host's number for a state of the input, if the host has it.
    pub fn host_number(&self, state: State) -> Option<State> {
        let place = self.opened.place(state);
        (place < self.opened.count() && self.opened.state(place) == state).then_some(place as State)
    }

    /// Makes room for a step, unless its result would not fit 32 bits, memory or a line.
    pub fn reserve(&mut self, effect: &Effect) -> Result<(), ApplyError> {
        let produced = self.host.states() - self.opened.count() as State;
        let states = self.rest.states.checked_add(produced + effect.fresh);
        if states.is_none()
            || !self
                .host
                .reserve(effect.fresh as usize, effect.produced.len())
        {
            return Err(ApplyError::TooLarge);
        } else if effect
            .produced
            .iter()
            .any(|transition| self.alphabet.is_overgrown(transition.label))
        {
            return Err(ApplyError::LabelTooLong);
        }
        self.dropped.extend(&effect.dropped);
        Ok(())
    }

    /// Takes a step, and leaves in `effect.produced` only what was not there yet.
    pub fn take(&mut self, effect: &mut Effect) -> Result<(), ApplyError> {
        self.reserve(effect)?;
        self.host.clear_for(effect, &self.alphabet);
        effect.produced.retain(|transition| {
            let is_new = !self.host.has(&self.alphabet, *transition);
            if is_new {
                self.host.insert(&self.alphabet, *transition);
            } else {
                self.repeated.insert(transition.label);
            }
            is_new
        });
        Ok(())
    }

    /// The model without the indexed transitions, and what gives their labels.
    pub(super) fn take_apart(self) -> (Lts, Alphabet, LabelMap) {
        (self.rest, self.alphabet, self.own_labels)
    }

    /// The LTS as it is now. The highest states move into the gaps that deleted ones left; the rest keep their
    /// numbers.
    pub fn close(mut self) -> Result<(Lts, Notes), ApplyError> {
        if self.opened.count() == 0 {
            return Ok((self.rest.left(), Notes::default()));
        }
        let dropped = self
            .dropped
            .iter()
            .map(|&state| self.own_number(state))
            .collect();
        let gaps = GapFilling::new(self.own_number(self.host.states()), dropped);

        let known = self.rest.labels.len();
        let changed = self.take_indexed();
        let made = LabelMap::made(&self.rest, known)?;
        let transitions = gaps.merged(self.rest.transitions, changed);
        let mut built = Lts::build(
            gaps.renumber(self.rest.initial),
            gaps.states,
            self.rest.labels,
            transitions,
        );

        built.lts.added = gaps.renumber_names(&self.rest.added);
        let repeated = self.repeated.iter().map(|&label| self.alphabet.text(label));
        let repeated_rate = repeated.filter(|text| label::is_stochastic(text)).min();
        let merged_rate = repeated_rate.map(Box::from).or(built.merged_rate);
        Ok((built.lts.left(), Notes { made, merged_rate }))
    }

    /// Takes the host's transitions and the additions, with the model's own states and labels, in order of source.
    fn take_indexed(&mut self) -> Vec<Transition> {
        let host = std::mem::take(&mut self.host);
        let additions = std::mem::take(&mut self.additions);
        let mut transitions = Vec::new();
        for transition in host.transitions().chain(additions) {
            let label = self
                .own_labels
                .own(transition.label, &self.alphabet, &mut self.rest);
            transitions.push(Transition {
                label,
                ..transition.moved(|state| self.own_number(state))
            });
        }
        if !transitions.is_sorted_by_key(|transition| transition.source) {
            transitions.sort_unstable_by_key(|transition| transition.source);
        }
        transitions
    }
}
