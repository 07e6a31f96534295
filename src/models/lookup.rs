//! Looks for patterns in the input of one stage.

use std::sync::{Mutex, OnceLock};

use rustc_hash::FxHashMap;

use crate::format::read_pattern;
use crate::join::Input;
use crate::limit::Fuel;
use crate::lts::{Lts, State};
use crate::model::Model;
use crate::rule::{RuleSet, RuleStage, RuleSystem, Shape};

/// The work for one look, and what is added for each transition of the model.
const WORK: u64 = 1_000_000;
const WORK_PER_TRANSITION: u64 = 20;

const UNPOISONED: &str = "nothing panics while it holds the lock";

/// See the module. The model is indexed when that is first needed, and each pattern is looked for once.
#[derive(Debug)]
pub struct Lookup<'a> {
    system: &'a RuleSystem,
    pub rule_set: &'a RuleSet,
    pub lts: &'a Lts,
    model: OnceLock<Option<Model>>,
    is_lacking: Mutex<FxHashMap<String, bool>>,
    turn: Mutex<()>,
}

impl<'a> Lookup<'a> {
    pub fn new(system: &'a RuleSystem, stage: &'a RuleStage, lts: &'a Lts) -> Self {
        Self {
            system,
            rule_set: &stage.rule_set,
            lts,
            model: OnceLock::new(),
            is_lacking: Mutex::default(),
            turn: Mutex::default(),
        }
    }

    /// The model as it is opened for the rules, unless it is too large for that.
    pub fn model(&self) -> Option<&Model> {
        if self.model.get().is_none() {
            // Indexing uses the thread pool, and must not do so while other threads of it wait for the cell.
            let mut model =
                Model::view(&self.rule_set.rules, &self.rule_set.alphabet, self.lts).ok();
            if let Some(model) = &mut model {
                model.alphabet.freeze();
            }
            self.model.get_or_init(|| model);
        }
        self.model.get()?.as_ref()
    }

    /// Up to `most` places at which the model has the pattern with this `text`, each as the states of a match in the
    /// model's own numbers. `None` if that could not be found out.
    pub fn places(&self, text: &str, most: usize, fuel: &Fuel) -> Option<Vec<Vec<State>>> {
        let fuel = &mut fuel.capped(WORK + WORK_PER_TRANSITION * self.lts.transitions.len() as u64);
        let shared = self.model()?;
        let mut alphabet = shared.alphabet.clone();
        let Shape::Rules(mut rules) = read_pattern(text, self.system, &mut alphabet)?.shape else {
            return None;
        };
        let own;
        let model = if shared.serves(&self.rule_set.rules, &rules, &mut alphabet) {
            shared
        } else {
            alphabet = self.rule_set.alphabet.clone();
            rules = read_pattern(text, self.system, &mut alphabet)?
                .quotients()
                .cloned()
                .collect();
            alphabet.freeze();
            own = Model::view(&rules, &alphabet, self.lts).ok()?;
            alphabet.clone_from(&own.alphabet);
            &own
        };
        // Each look has its own extension of the alphabet, so what the host remembers of one must not reach another.
        let _turn = self.turn.lock().expect(UNPOISONED);
        model.host.forget_patterns();
        let matches = model.some_matches(&rules, most, &alphabet, fuel).ok()?;
        Some(
            matches
                .iter()
                .map(|found| {
                    found
                        .states
                        .iter()
                        .map(|&state| model.own_number(state))
                        .collect()
                })
                .collect(),
        )
    }
}

impl Input for Lookup<'_> {
    fn lacks(&self, text: &str, fuel: &Fuel) -> bool {
        if let Some(&known) = self.is_lacking.lock().expect(UNPOISONED).get(text) {
            return known;
        }
        let is_lacking = self
            .places(text, 1, fuel)
            .is_some_and(|places| places.is_empty());
        self.is_lacking
            .lock()
            .expect(UNPOISONED)
            .insert(text.to_owned(), is_lacking);
        is_lacking
    }
}
