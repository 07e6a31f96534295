//! Runs that would have gone otherwise in CADP's dialect.

use super::{Part, name, warn};
use crate::diagnostic::{Diagnostic, Place, Problem, brief};
use crate::lts::label::{self, Dialect};
use crate::lts::{Alphabet, Label, Lts, Term};
use crate::matching::passes;
use crate::rule::{Actions, Forbid, Naming, Rule, RuleSet, RuleSystem, Test};

/// The help for all that would go otherwise in that dialect.
pub const USE_CADP: &str = "for CADP, add the line `dialect cadp` or the option `--dialect cadp`";
/// The most times that a label of the model is held against a rule.
const MOST_COMPARED: usize = 200_000;

/// A warning if the stage at `place` would treat a label otherwise if a name ended at a blank or `?`.
pub fn names_with_blanks(
    actions: &Actions,
    (place, system): (&Place, &RuleSystem),
    lts: &Lts,
    file: &str,
) -> Option<Diagnostic> {
    let ours = system.naming();
    let cadp = Naming {
        dialect: Dialect::Cadp,
        ..ours
    };
    let may_differ = |text: &str| {
        let start = &text[..text.find(['(', '!']).unwrap_or(text.len())];
        label::trim(start).contains([' ', '\t', '?'])
    };
    let text = lts
        .labels
        .iter()
        .find(|text| may_differ(text) && actions.on(text, ours) != actions.on(text, cadp))?;
    let message = format!(
        "this stage takes all of `{}` in {file} for a name, but in CADP's dialect the name is `{}`",
        brief(ours.names_in(text).next()?),
        brief(cadp.names_in(text).next()?),
    );
    Some(place.report(Problem::Suspect, message).help(USE_CADP))
}

/// A warning if a rule would treat a label of the model otherwise if `+7` were 7.
pub fn signed_integers(system: &RuleSet, lts: &Lts, file: &str) -> Option<Diagnostic> {
    if system.alphabet.dialect() == Dialect::Cadp {
        return None;
    }
    let mut alphabet = system.alphabet.clone();
    let signed = lts
        .labels
        .iter()
        .filter_map(|text| Some((text, label::unsigned(text)?)));
    for (text, unsigned) in signed.take(1 + MOST_COMPARED / system.user_rules.len().max(1)) {
        let readings = [alphabet.intern(text), alphabet.intern(&unsigned)];
        for user_rule in system.user_rules.ids() {
            if tells_apart(system.written(user_rule), readings, &alphabet) {
                let message = format!(
                    "rule `{}` finds no integer with a plus sign in `{}` of {file}, but CADP's dialect has those",
                    name(system, user_rule),
                    brief(text),
                );
                return Some(warn(system, user_rule, Part::Left, message).help(USE_CADP));
            }
        }
    }
    None
}

/// Whether it can matter to `rule` which of two readings of a label is right.
fn tells_apart(rule: &Rule, readings: [Label; 2], alphabet: &Alphabet) -> bool {
    let locals = rule
        .forbids
        .iter()
        .map(|forbid| forbid.locals.len())
        .max()
        .unwrap_or(0);
    let tests = || {
        rule.tests
            .iter()
            .chain(rule.forbids.iter().flat_map(|forbid| &forbid.tests))
    };
    let mut patterns = rule
        .left
        .iter()
        .map(|own| own.label)
        .chain(rule.forbids.iter().flat_map(Forbid::labels));
    patterns.any(|pattern| {
        let bindings = readings.map(|label| {
            let mut values = vec![None; rule.parameters.len() + locals];
            alphabet.bind(pattern, label, &mut values).then_some(values)
        });
        match bindings {
            [Some(signed), Some(unsigned)] => {
                tests().any(|test| may_differ(test, [&signed, &unsigned], alphabet))
            }
            [signed, unsigned] => signed.is_some() != unsigned.is_some(),
        }
    })
}

/// Whether a test can come out differently for two lists of values, of which some may be unknown.
fn may_differ(test: &Test, [signed, unsigned]: [&[Option<Term>]; 2], alphabet: &Alphabet) -> bool {
    let variables: Vec<usize> = test
        .terms()
        .flat_map(|term| alphabet.variables(term))
        .map(|(variable, _)| variable as usize)
        .collect();
    if variables.iter().all(|&variable| signed[variable].is_some()) {
        passes(test, signed, alphabet) != passes(test, unsigned, alphabet)
    } else {
        matches!(test, Test::Order { .. })
            && variables
                .iter()
                .any(|&variable| signed[variable] != unsigned[variable])
    }
}

/// A warning if the rules themselves have a `+7`, beside a 7 or a test on order.
pub fn signed_in_rules(system: &RuleSet) -> Option<Diagnostic> {
    let alphabet = &system.alphabet;
    let mut tests = system.rules.iter().flat_map(|rule| {
        rule.tests
            .iter()
            .chain(rule.forbids.iter().flat_map(|forbid| &forbid.tests))
    });
    let has_order = tests.any(|test| matches!(test, Test::Order { .. }));
    let digits = alphabet
        .signed_integers()
        .find(|digits| has_order || alphabet.has_word(digits))?;
    let signed = format!("+{digits}");
    let user_rule = system.user_rules.ids().find(|&user_rule| {
        let rule = system.written(user_rule);
        let mut terms = rule
            .labels()
            .map(Label::term)
            .chain(rule.tests.iter().flat_map(Test::terms));
        terms.any(|term| alphabet.holed(term, label::Sort::Label).contains(&signed))
    })?;
    let message = format!(
        "`{}` of rule `{}` is an integer only in CADP's dialect",
        brief(&signed),
        name(system, user_rule)
    );
    Some(warn(system, user_rule, Part::Left, message).help(USE_CADP))
}
