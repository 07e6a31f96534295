//! What a network must meet for a proof about laws to hold of it. `docs/networks.md` numbers the provisos.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::components::{Component, Network, Part, Vector, key, labels, text};
use super::laws::{self, in_force, parties};
use crate::diagnostic::{Diagnostic, MOST_NAMED, Problem, brief, listed, quoted};
use crate::limit::unlimited;
use crate::lts::{Alphabet, Graph, Label, State, Symbol, Transition, label};
use crate::matching::{Match, Rewriter};
use crate::rule::RuleSystem;

/// The gate of a label of a rule, unless it is a parameter.
pub(super) fn gate_of(own: Label, alphabet: &Alphabet) -> Option<&str> {
    let name = alphabet.name(own);
    (name != Symbol::OPEN).then(|| label::gate(alphabet.symbol_text(name)).0)
}

/// The provisos of some rules, while one network is held against them.
pub(super) struct Provisos<'a> {
    system: &'a RuleSystem,
    network: &'a Network,
    /// The parties of all the laws.
    pub bound: BTreeSet<&'a str>,
    /// The gates on the sides of the rules. `None` stands for all.
    in_rules: BTreeSet<Option<&'a str>>,
    /// For each label that the rules or the laws make, whether the network hides it, as far as that has been seen.
    pub is_hidden: FxHashMap<String, bool>,
}

impl<'a> Provisos<'a> {
    pub fn new(system: &'a RuleSystem, network: &'a Network) -> Self {
        let in_rules = system
            .all
            .rules
            .iter()
            .flat_map(|rule| rule.labels())
            .map(|own| gate_of(own, &system.all.alphabet))
            .collect();
        Self {
            system,
            network,
            bound: parties(&system.laws),
            in_rules,
            is_hidden: FxHashMap::default(),
        }
    }

    fn broken(&self, number: usize, why: String) -> Diagnostic {
        let message = format!(
            "the network does not meet proviso {number} of the laws: {why}; nothing was written"
        );
        self.network
            .report(Problem::Rule, message)
            .help("`autconf preserves` states the provisos")
    }

    fn name(&self, component: usize) -> String {
        format!(
            "component {} ({})",
            component + 1,
            brief(
                &self.network.components[component]
                    .path
                    .display()
                    .to_string()
            )
        )
    }

    /// The names that a law's result may have for the internal action, beginning with the network's.
    pub fn internal(&self) -> [&'a str; 3] {
        [&self.network.internal, self.system.internal_action(), "tau"]
    }

    /// Whether the rules have this action, and it must go alone.
    fn is_lone(&self, gate: &str) -> bool {
        let is_in_rules = self.in_rules.contains(&Some(gate)) || self.in_rules.contains(&None);
        is_in_rules && !self.bound.contains(gate) && gate != self.network.internal
    }

    /// The first proviso, before the rules.
    pub fn require_old_laws(&mut self) -> Result<(), Diagnostic> {
        let components = &self.network.components;
        let old = parties(in_force(self.system, false));
        for ((component, _), text) in labels(components) {
            let (gate, _) = label::gate(text);
            if self.bound.contains(gate) && !old.contains(gate) {
                return Err(self.broken(
                    1,
                    format!(
                        "{} has {} already, which a new law is to bring in",
                        self.name(component),
                        quoted(gate)
                    ),
                ));
            }
        }
        let expected = laws::vectors(in_force(self.system, false), components, &self.internal());
        self.require_vectors(self.network, expected, &old)
    }

    /// The labels of `network` with the gates `by_law` have just the `expected` vectors, and the other actions of the
    /// rules go alone. Any result may be hidden.
    pub fn require_vectors(
        &mut self,
        network: &Network,
        mut expected: Vec<Vector>,
        by_law: &BTreeSet<&str>,
    ) -> Result<(), Diagnostic> {
        let components = &network.components;
        let internal = key(&network.internal);
        expected.extend(laws::alone(components, |gate| self.is_lone(gate)));
        // For each set of labels that happen together, the results that it should have and those that it has.
        let mut results: IndexMap<&[Part], [BTreeSet<String>; 2]> = IndexMap::new();
        for vector in &expected {
            results.entry(&vector.parts).or_default()[0].insert(key(&vector.result));
        }
        for vector in &network.vectors {
            let mut gates = vector
                .parts
                .iter()
                .map(|&part| label::gate(text(components, part)).0);
            if gates.any(|gate| by_law.contains(gate) || self.is_lone(gate)) {
                results.entry(&vector.parts).or_default()[1].insert(key(&vector.result));
            }
        }

        for (parts, [wanted, found]) in results {
            let hides_one = !wanted.is_subset(&found);
            if let Some(other) = found
                .difference(&wanted)
                .find(|&result| !hides_one || *result != internal)
            {
                return Err(self.broken(
                    1,
                    format!(
                        "{}, and can make {}",
                        self.duty(components, parts, &wanted),
                        quoted(other)
                    ),
                ));
            } else if hides_one && !found.contains(&internal) {
                return Err(self.broken(
                    1,
                    format!(
                        "{}, but that is cut or synchronised further",
                        self.duty(components, parts, &wanted)
                    ),
                ));
            }
            for result in wanted {
                let is_hidden = !found.contains(&result);
                if self.is_hidden.insert(result.clone(), is_hidden) == Some(!is_hidden) {
                    return Err(self.broken(
                        1,
                        format!(
                            "{} is hidden in one place and not in another",
                            quoted(&result)
                        ),
                    ));
                }
            }
        }
        Ok(())
    }

    /// What these labels should make together, in words.
    fn duty(&self, components: &[Component], parts: &[Part], wanted: &BTreeSet<String>) -> String {
        let labels = parts.iter().map(|&part| {
            format!(
                "{} of {}",
                quoted(text(components, part)),
                self.name(part.0)
            )
        });
        let labels = listed(labels, MOST_NAMED);
        match wanted.first() {
            Some(result) => format!("{labels} should make {}", quoted(result)),
            None => format!("{labels} should not happen so"),
        }
    }

    /// The second proviso, for the components before the rules and `after` them.
    pub fn require_owners(&self, after: &[Component]) -> Result<(), Diagnostic> {
        let mut owners: BTreeMap<&str, usize> = BTreeMap::new();
        for ((component, _), text) in labels(&self.network.components).chain(labels(after)) {
            let (gate, _) = label::gate(text);
            if self.bound.contains(gate)
                && let Some(other) = owners
                    .insert(gate, component)
                    .filter(|&other| other != component)
            {
                return Err(self.broken(
                    2,
                    format!(
                        "{} belongs to {} and to {}",
                        quoted(gate),
                        self.name(other),
                        self.name(component)
                    ),
                ));
            }
        }
        for law in &self.system.laws {
            let mut seen = BTreeSet::new();
            if let Some(&twice) = law
                .parties
                .iter()
                .filter_map(|party| owners.get(party.as_str()))
                .find(|&&owner| !seen.insert(owner))
            {
                return Err(self.broken(
                    2,
                    format!(
                        "{} has two parties of {}",
                        self.name(twice),
                        quoted(&law.statement())
                    ),
                ));
            }
        }
        Ok(())
    }

    /// The third proviso. Gives the matches of a component, in which its initial state has changed places with 0.
    pub fn require_matches(
        &self,
        component: usize,
        alphabet: &mut Alphabet,
    ) -> Result<Vec<Match>, Diagnostic> {
        let rule_set = &self.system.all;
        let lts = &self.network.components[component].lts;
        let graph = Graph::of_lts(lts, alphabet).entered(rule_set.state_names());
        let matches = unlimited(|fuel| {
            Rewriter::of_all(&rule_set.rules, alphabet).matches_in(&graph, alphabet, fuel)
        });
        let number = |state: State| lts.swap_initial(state);
        let shown = |own: Transition, alphabet: &Alphabet| {
            format!(
                "{} -{}-> {} of {}",
                number(own.source),
                brief(&alphabet.text(own.label)),
                number(own.target),
                self.name(component)
            )
        };

        let mut matched = FxHashSet::default();
        let mut uses: FxHashMap<State, usize> = FxHashMap::default();
        for found in &matches {
            if let Some(twice) = found
                .matched(&rule_set.rules[found.rule], alphabet)
                .into_iter()
                .find(|&own| !matched.insert(own))
            {
                return Err(self.broken(3, format!("{} is in two matches", shown(twice, alphabet))));
            }
            for &state in &found.states {
                *uses.entry(state).or_default() += 1;
            }
        }
        for found in &matches {
            let mut deleted = rule_set.rules[found.rule]
                .deleted_states()
                .map(|state| found.states[state as usize]);
            if let Some(state) = deleted.find(|state| uses[state] > 1) {
                return Err(self.broken(
                    3,
                    format!(
                        "one match deletes state {} of {}, and another has it",
                        number(state),
                        self.name(component)
                    ),
                ));
            }
        }
        let on_the_left = rule_set
            .rules
            .iter()
            .flat_map(|rule| &rule.left)
            .filter_map(|own| gate_of(own.label, &rule_set.alphabet));
        let due: BTreeSet<&str> = on_the_left
            .filter(|gate| self.bound.contains(gate))
            .collect();
        let is_left_out = |own: &&Transition| {
            gate_of(own.label, alphabet).is_some_and(|gate| due.contains(gate))
                && !matched.contains(*own)
        };
        match graph.transitions().iter().find(is_left_out) {
            Some(&own) => Err(self.broken(3, format!("{} is in no match", shown(own, alphabet)))),
            None => Ok(matches),
        }
    }
}
