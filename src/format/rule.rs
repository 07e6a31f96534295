//! Checks the parts of a written rule against each other, and adds the rule to a system.

use super::scope::Scope;
use super::written;
use crate::diagnostic::{Diagnostic, Place, Problem};
use crate::lts::{Alphabet, MOST_STATE_NAMES, State, Transition};
use crate::rule::{Ids, MOST_QUOTIENTS, Rule, RuleSet, UserRule, quotients};

/// Keeps what went well, and adds the errors to `errors`.
fn sift<T>(
    results: impl Iterator<Item = Result<T, Diagnostic>>,
    errors: &mut Vec<Diagnostic>,
) -> Vec<T> {
    results
        .filter_map(|result| result.map_err(|error| errors.push(error)).ok())
        .collect()
}

/// The transitions of one side, sorted and each once.
fn intern_side(
    side: &[written::Transition],
    is_right: bool,
    scope: &Scope,
    alphabet: &mut Alphabet,
    errors: &mut Vec<Diagnostic>,
) -> Vec<Transition> {
    let mut transitions = Vec::new();
    for written in side {
        let [source, target] = written.ends;
        match scope.label(&written.label, is_right, alphabet) {
            Ok(label) => transitions.push(Transition {
                source,
                label,
                target,
            }),
            Err(error) => errors.push(error),
        }
    }
    transitions.sort_unstable();
    transitions.dedup();
    transitions
}

/// The error for the first `coincide` line of a rule.
fn too_many_quotients(place: &Place) -> Diagnostic {
    let message = format!(
        "too many quotients: the states can coincide in more ways \
         than the limit of {MOST_QUOTIENTS}"
    );
    let mend = "list only the states that need to coincide, as in `coincide 0 1`";
    place.report(Problem::Limit, message).help(mend)
}

impl written::Rule {
    /// Interns the labels and adds the rule with its quotients, or gives all that is wrong with it.
    pub fn add_to(
        self,
        system: &mut RuleSet,
        all_warnings: &mut Vec<Diagnostic>,
    ) -> Result<(), Vec<Diagnostic>> {
        let Self {
            name,
            places,
            sides,
            state_names,
            is_glue,
            fresh,
            clauses,
            warnings,
        } = self;
        let scope = Scope::of_left(sides[0].iter().map(|transition| &transition.label));
        let alphabet = &mut system.alphabet;
        let mut errors = Vec::new();
        let left = intern_side(&sides[0], false, &scope, alphabet, &mut errors);
        let right = intern_side(&sides[1], true, &scope, alphabet, &mut errors);
        let tests = sift(
            clauses.tests.iter().map(|test| scope.test(test, alphabet)),
            &mut errors,
        );
        let forbids = sift(
            clauses
                .forbids
                .iter()
                .map(|forbid| scope.forbid(forbid, alphabet)),
            &mut errors,
        );
        let named = clauses.named.iter().map(|(state, name, place)| {
            match alphabet.intern_state_name(name) {
                Some(name) => Ok((*state, name)),
                None => Err(place.report(
                    Problem::Limit,
                    format!("there is a limit of {MOST_STATE_NAMES} named states"),
                )),
            }
        });
        let named = sift(named, &mut errors);
        if !errors.is_empty() {
            return Err(errors);
        }

        let user_rule = system.user_rules.ids().end();
        let state_of = (0..is_glue.len() as State).collect();
        let rule = Rule {
            user_rule,
            state_of,
            glue: is_glue,
            named,
            fresh,
            left,
            right,
            parameters: scope.parameters,
            tests,
            forbids,
        };
        let (coincide, lines): (Vec<_>, Vec<_>) = clauses.coincide.into_iter().unzip();
        let Some(rules) = quotients(rule, &coincide, &system.alphabet) else {
            return Err(vec![too_many_quotients(&lines[0])]);
        };
        let first = system.rules.ids().end();
        for rule in rules {
            system.rules.push(rule);
        }
        let forbids = clauses.forbids.into_iter().map(|forbid| forbid.place);
        let condition_places = clauses
            .tests
            .into_iter()
            .map(|test| test.place)
            .chain(forbids)
            .collect();
        system.user_rules.push(UserRule {
            name,
            places,
            condition_places,
            state_names,
            source: None,
            coincide,
            rules: Ids::between(first, system.rules.ids().end()),
        });
        all_warnings.extend(warnings);
        Ok(())
    }
}
