//! The stages that have no rules: those on actions, and `drop unreachable`.

use std::borrow::Cow;

use super::error::ApplyError;
use super::run::Notes;
use crate::lts::{
    Alphabet, Built, Graph, Label, LabelTable, Lts, State, Status, Transition, label,
};
use crate::rule::{Actions, Naming};

impl Lts {
    /// The LTS after a stage on actions, and the number of transitions that it has changed or deleted.
    /// Only the table of labels is parsed.
    pub(crate) fn with_actions(
        mut self,
        actions: &Actions,
        naming: Naming,
        stage: usize,
    ) -> Result<(Self, u64, Notes), ApplyError> {
        if self
            .labels
            .iter()
            .any(|text| actions.misuses_internal(text, naming))
        {
            return Err(ApplyError::RenamesToInternal { stage });
        }
        let mut labels = LabelTable::default();
        let mut changed = 0;
        let image = |text| match actions.on(text, naming) {
            Some(Cow::Owned(new)) if new.len() > label::LONGEST => Err(ApplyError::LabelTooLong),
            image => Ok(image),
        };
        let texts: Vec<Option<Cow<str>>> = self
            .labels
            .iter()
            .map(|text| image(text))
            .collect::<Result<_, _>>()?;
        // What stays goes in first, so that it keeps its spelling.
        let kept: Vec<Option<Label>> = texts
            .iter()
            .map(|text| {
                if let Some(Cow::Borrowed(text)) = text {
                    Some(labels.intern(text))
                } else {
                    None
                }
            })
            .collect();
        let mut made = Vec::new();
        let mut images: Vec<(Option<Label>, bool)> = Vec::new();
        for (text, kept) in texts.into_iter().zip(kept) {
            images.push(match text {
                Some(Cow::Owned(text)) => {
                    let known = labels.spellings();
                    let label = labels.intern(&text);
                    if labels.spellings() > known {
                        made.push(text.into());
                    }
                    (Some(label), true)
                }
                _ => (kept, kept.is_none()),
            });
        }
        self.transitions.retain_mut(|transition| {
            let (image, is_changed) = images[transition.label.0 as usize];
            changed += u64::from(is_changed);
            transition.label = image.unwrap_or_default();
            image.is_some()
        });
        let Built { lts, merged_rate } =
            labels.into_lts(self.initial, self.states, self.transitions);
        Ok((
            lts.in_dialect(naming.dialect),
            changed,
            Notes { made, merged_rate },
        ))
    }

    /// The part that the initial state reaches, and the number of states that it does not.
    /// The highest states move into the gaps; the rest keep their numbers.
    pub(crate) fn reachable(mut self) -> (Self, u64) {
        // Memory must follow the transitions, and not the highest number, so sparse states are numbered densely.
        let used = self.sparse_states();
        let dense = |state: State| {
            used.as_ref()
                .map_or(state as usize, |used| used.partition_point(|&s| s < state))
        };
        let count = used.as_ref().map_or(self.states as usize, Vec::len);
        let mut starts = vec![0u32; count + 1];
        for transition in &self.transitions {
            starts[dense(transition.source) + 1] += 1;
        }
        for at in 0..count {
            starts[at + 1] += starts[at];
        }
        let mut is_reached = vec![false; count];
        let mut order = vec![self.initial];
        is_reached[dense(self.initial)] = true;
        let mut done = 0;
        while done < order.len() {
            // A whole level in order of state reads the transitions from front to back, which the cache likes.
            let level = done..order.len();
            order[level.clone()].sort_unstable();
            for at in level.clone() {
                let state = dense(order[at]);
                for transition in
                    &self.transitions[starts[state] as usize..starts[state + 1] as usize]
                {
                    if !std::mem::replace(&mut is_reached[dense(transition.target)], true) {
                        order.push(transition.target);
                    }
                }
            }
            done = level.end;
        }
        let states = order.len() as State;
        let dropped = u64::from(self.states) - order.len() as u64;
        if dropped == 0 {
            return (self, 0);
        }
        let original = |at: usize| used.as_ref().map_or(at as State, |used| used[at]);
        let stays = |state: State| {
            dense(state) < count && original(dense(state)) == state && is_reached[dense(state)]
        };
        let mut gaps = (0..states).filter(|&state| !stays(state));
        let first_high = dense(states);
        let moved: Vec<State> = (first_high..count)
            .map(|at| {
                if is_reached[at] {
                    gaps.next().unwrap_or(0)
                } else {
                    0
                }
            })
            .collect();
        let renumber = |state: State| {
            if state < states {
                state
            } else {
                moved[dense(state) - first_high]
            }
        };
        self.transitions
            .retain(|transition| is_reached[dense(transition.source)]);
        let mut tail = self.transitions.split_off(
            self.transitions
                .partition_point(|transition| transition.source < states),
        );
        for transition in self.transitions.iter_mut().chain(&mut tail) {
            *transition = transition.moved(renumber);
        }
        super::indexed::merge(&mut self.transitions, tail);
        (
            Self::new(
                renumber(self.initial),
                states,
                self.labels,
                self.transitions,
            ),
            dropped,
        )
    }
}

impl Graph {
    /// See [`Lts::with_actions`].
    pub fn with_actions(&self, actions: &Actions, naming: Naming, alphabet: &mut Alphabet) -> Self {
        let image = |transition: &Transition| {
            let text = actions
                .on(&alphabet.text(transition.label), naming)?
                .into_owned();
            Some(Transition {
                label: alphabet.intern(&text),
                ..*transition
            })
        };
        Self::new(
            self.states.clone(),
            self.transitions().iter().filter_map(image).collect(),
        )
    }

    /// The part that state 0 reaches. No state is renumbered.
    pub fn reachable(&self) -> Self {
        let mut states = vec![Status::Absent; self.states.len()];
        let mut waiting = vec![0];
        while let Some(state) = waiting.pop() {
            if std::mem::replace(&mut states[state as usize], self.status(state)) == Status::Absent
            {
                waiting.extend(
                    self.outgoing(state)
                        .iter()
                        .map(|transition| transition.target),
                );
            }
        }
        let transitions = self
            .transitions()
            .iter()
            .copied()
            .filter(|transition| states[transition.source as usize] != Status::Absent)
            .collect();
        Self::new(states, transitions)
    }
}
