//! A large LTS, opened for matching and changing.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::error::ApplyError;
use super::run::Notes;
use crate::lts::{Alphabet, Label, LabelIndex, Lts, State, Status, Symbol, Transition, label};
use crate::matching::{Effect, Host, Rewriter};
use crate::rule::{PlainRules, Rule, RuleSet};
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
    /// If the input uses few of its state numbers, those that it uses. The host then counts through this list, so
    /// that memory does not follow the highest number.
    sparse: Option<Vec<State>>,
    /// The host's states at the start.
    opened: State,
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
fn touched_labels(rule_set: &RuleSet) -> impl Iterator<Item = Label> {
    let forbids = rule_set.rules.iter().flat_map(|rule| &rule.forbids);
    let forbidden = forbids
        .filter(|forbid| !forbid.is_total(&rule_set.alphabet))
        .map(|forbid| forbid.label);
    rule_set
        .rules
        .iter()
        .flat_map(Rule::labels)
        .chain(forbidden)
}

/// For each label of `lts`, whether its name leaves a chance that a rule touches it.
pub(super) fn named_labels(rule_set: &RuleSet, lts: &Lts) -> Vec<bool> {
    let has_every_name =
        touched_labels(rule_set).any(|label| rule_set.alphabet.name(label) == Symbol::OPEN);
    let has_name_of = rule_set.alphabet.name_test();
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

impl Model {
    /// Indexes `lts` for the rules of `system`.
    pub fn open(rule_set: &RuleSet, mut lts: Lts) -> Result<Self, ApplyError> {
        let mut alphabet = rule_set.alphabet.clone();
        let rules = || rule_set.rules.iter();
        let left = LabelIndex::new(
            &alphabet,
            rules()
                .flat_map(|rule| &rule.left)
                .map(|transition| (transition.label, transition.label)),
        );
        let touched = LabelIndex::new(&alphabet, touched_labels(rule_set).map(|label| (label, ())));
        let mut interned = vec![None; lts.labels.len()];
        for ((text, label), is_named) in lts
            .labels
            .iter()
            .zip(&mut interned)
            .zip(named_labels(rule_set, &lts))
            .rev()
        {
            *label = is_named.then(|| alphabet.respell(text));
        }
        let can_match = rules().any(|rule| rule.left.is_empty())
            || interned
                .iter()
                .flatten()
                .any(|&label| left.fitting(&alphabet, label).next().is_some());
        for label in &mut interned {
            *label = label
                .filter(|&label| can_match && touched.fitting(&alphabet, label).next().is_some());
        }
        let mut own_labels = LabelMap::default();
        for (label, own) in interned
            .iter()
            .zip(0..)
            .filter_map(|(&label, own)| Some((label?, Label(own))))
        {
            *own_labels.place(label) = Some(own);
        }
        let (host, counts, frequencies, dropped, repeated, additions) = Default::default();
        if !can_match {
            let rest = lts;
            let sparse = None;
            let opened = 0;
            return Ok(Self {
                alphabet,
                host,
                counts,
                frequencies,
                rest,
                own_labels,
                sparse,
                opened,
                dropped,
                repeated,
                additions,
            });
        }

        let needs_all_states = rules().any(|rule| rule.lone_states().next().is_some());
        if needs_all_states && lts.states as usize > 2 * lts.transitions.len() + MOST_ISOLATED {
            return Err(ApplyError::TooManyStates);
        }
        let sparse = lts.sparse_states().filter(|_| !needs_all_states);
        let dense = |state: State| {
            sparse
                .as_ref()
                .map_or(state, |used| used.partition_point(|&s| s < state) as State)
        };
        let opened = sparse
            .as_ref()
            .map_or(lts.states, |used| used.len() as State);
        let mut degrees = vec![[0; 2]; opened as usize];
        let mut status = vec![Status::Free; opened as usize];
        status[dense(lts.initial) as usize] = Status::Pinned;
        let mut counts = vec![0; interned.len()];
        for transition in &lts.transitions {
            counts[transition.label.0 as usize] += 1;
            degrees[dense(transition.source) as usize][0] += 1;
            degrees[dense(transition.target) as usize][1] += 1;
        }
        let mut indexed = Vec::new();
        lts.transitions.retain(|transition| {
            let label = interned[transition.label.0 as usize];
            indexed.extend(label.map(|label| Transition {
                label,
                ..transition.moved(dense)
            }));
            label.is_none()
        });
        lts.transitions.shrink_to_fit();
        let host = Host::new(&alphabet, status, degrees, indexed.iter().copied());
        let counts: Vec<_> = interned
            .iter()
            .zip(counts)
            .filter_map(|(&label, count)| Some((label?, count)))
            .collect();
        let mut frequencies = FxHashMap::default();
        for &(label, count) in &counts {
            let templates: FxHashSet<Label> = left.fitting(&alphabet, label).copied().collect();
            for template in templates {
                *frequencies.entry(template).or_default() += count;
            }
        }
        Ok(Self {
            alphabet,
            host,
            counts,
            frequencies,
            rest: lts,
            own_labels,
            sparse,
            opened,
            dropped,
            repeated,
            additions,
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
        let mut is_anchor = vec![false; self.alphabet.size()];
        for &(label, _) in &self.counts {
            is_anchor[label.0 as usize] = rewriter.anchors(&self.alphabet, label).next().is_some();
        }
        let states = 0..if rewriter.starts_at_states(&self.alphabet) {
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
        match (state.checked_sub(self.opened), &self.sparse) {
            (Some(produced), _) => self.rest.states + produced,
            (None, Some(used)) => used[state as usize],
            (None, None) => state,
        }
    }

    /// Makes room for a step, unless its result would not fit 32 bits, memory or a line.
    pub fn reserve(&mut self, effect: &Effect) -> Result<(), ApplyError> {
        let states = self
            .rest
            .states
            .checked_add(self.host.states() - self.opened + effect.fresh);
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
        if self.opened == 0 {
            return Ok((self.rest, Notes::default()));
        }
        let mut dropped: Vec<State> = self
            .dropped
            .iter()
            .map(|&state| self.own_number(state))
            .collect();
        dropped.sort_unstable();
        let highest = self.own_number(self.host.states());
        let states = highest - dropped.len() as State;
        let (gaps, mut gone) = dropped.split_at(dropped.partition_point(|&state| state < states));
        let mut gaps = gaps.iter().copied();
        let fill = |state: State| match gone.split_first() {
            Some((&first, later)) if first == state => {
                gone = later;
                state
            }
            _ => gaps.next().unwrap_or(state),
        };
        let moved: Vec<State> = (states..highest).map(fill).collect();
        let renumber = |state: State| {
            state
                .checked_sub(states)
                .map_or(state, |high| moved[high as usize])
        };

        let mut changed: Vec<Transition> = Vec::new();
        let known = self.rest.labels.len();
        let host = std::mem::take(&mut self.host);
        let additions = std::mem::take(&mut self.additions);
        for transition in host.transitions().chain(additions) {
            let label = self
                .own_labels
                .own(transition.label, &self.alphabet, &mut self.rest);
            changed.push(Transition {
                label,
                ..transition.moved(|state| self.own_number(state))
            });
        }
        drop(host);
        let made = LabelMap::made(&self.rest, known)?;
        if !changed.is_sorted_by_key(|transition| transition.source) {
            changed.sort_unstable_by_key(|transition| transition.source);
        }

        // Both lists are in order of source, but for their ends, whose sources move into the gaps in order too.
        let mut transitions = self.rest.transitions;
        let [mut tail, mut changed_tail] = [&mut transitions, &mut changed].map(|list| {
            list.split_off(list.partition_point(|transition| transition.source < states))
        });
        for list in [&mut transitions, &mut changed, &mut tail, &mut changed_tail]
            .into_iter()
            .filter(|_| !moved.is_empty())
        {
            for transition in list.iter_mut() {
                *transition = transition.moved(renumber);
            }
        }
        merge(&mut tail, changed_tail);
        merge(&mut changed, tail);
        merge(&mut transitions, changed);
        let built = Lts::build(
            renumber(self.rest.initial),
            states,
            self.rest.labels,
            transitions,
        );
        let repeated = self.repeated.iter().map(|&label| self.alphabet.text(label));
        let merged_rate = repeated
            .filter(|text| label::is_stochastic(text))
            .min()
            .map(Box::from)
            .or(built.merged_rate);
        Ok((built.lts, Notes { made, merged_rate }))
    }
}

/// Merges two lists that are in order of source, in the memory of the first.
pub(super) fn merge(transitions: &mut Vec<Transition>, more: Vec<Transition>) {
    let mut waiting = transitions.len();
    transitions.reserve_exact(more.len());
    transitions.resize(waiting + more.len(), Transition::default());
    for (before, &transition) in more.iter().enumerate().rev() {
        while waiting > 0 && transitions[waiting - 1].source > transition.source {
            transitions[waiting + before] = transitions[waiting - 1];
            waiting -= 1;
        }
        transitions[waiting + before] = transition;
    }
}
