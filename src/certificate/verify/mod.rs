//! The plain checker. It replays a certificate with its own steps and its own matcher, searches for no derivation
//! and no proof, and shares only the parser, labels and rules with the engine.
//! `docs/certificates.md` argues that what it accepts is true.

mod cases;
mod matching;
mod steps;
mod termination;
mod type_graph;

use self::steps::{Checker, Plain};
use super::data::{Certificate, Counterexample, Termination};

use crate::rule::{RuleSystem, Verdict};

/// The first claim of a certificate that fails, with the way to it.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Refusal(String);

type Checked<T = ()> = Result<T, Refusal>;

fn refuse<T>(why: impl Into<String>) -> Checked<T> {
    Err(Refusal(why.into()))
}

fn require(holds: bool, why: &str) -> Checked {
    if holds { Ok(()) } else { refuse(why) }
}

/// Names the part of the certificate in which a refusal arose.
fn within<T>(checked: Checked<T>, part: impl FnOnce() -> String) -> Checked<T> {
    checked.map_err(|Refusal(why)| Refusal(format!("{}: {why}", part())))
}

/// Checks every claim of `certificate` about `system`.
pub fn verify(system: &RuleSystem, certificate: &Certificate) -> Checked {
    let checker = &mut Checker::new(system);
    match (certificate.verdict, &certificate.counterexample, certificate.pairs.is_empty()) {
        (Verdict::NotConfluent, Some(found), true) => {
            within(counterexample(checker, found), || "counterexample".into())?
        }
        (Verdict::Confluent, None, _) => {
            let longest = cases::check(checker, &certificate.pairs)?;
            let terminates = matches!(certificate.termination, Termination::Proof(_) | Termination::Assumed);
            require(
                terminates || longest <= 1,
                "some case takes more than one step a side to join, which needs termination",
            )?;
        }
        (Verdict::Unknown, None, true) => {
            let has_evidence = matches!(certificate.termination, Termination::Proof(_) | Termination::Loop(_));
            require(
                has_evidence,
                "the verdict is unknown, and there is no evidence on termination, so nothing is proved",
            )?;
        }
        _ => return refuse("the evidence is not of the kind that the verdict needs"),
    }
    match &certificate.termination {
        Termination::Proof(rounds) => within(termination::proof(checker, rounds), || "termination proof".into()),
        Termination::Loop(found) => within(termination::endless(checker, found), || "loop".into()),
        Termination::Unknown | Termination::Assumed => Ok(()),
    }
}

/// Each derivation ends in a set of LTSs that no step leaves, and the two sets are disjoint.
/// A normal form is such a set on its own.
fn counterexample(checker: &mut Checker, found: &Counterexample) -> Checked {
    let mut sets: [Vec<Plain>; 2] = Default::default();
    for (side, set) in sets.iter_mut().enumerate() {
        let mut check = || {
            let mut end = checker.lts(&found.lts)?;
            checker.derive(&mut end, &found.derivations[side])?;
            let Some(closures) = &found.closures else {
                if let Some(step) = checker.some_steps(&end, 1).pop() {
                    return refuse(format!(
                        "it does not end in a normal form: rule {} still applies",
                        checker.name(step.rule)
                    ));
                }
                return Ok(vec![end]);
            };
            let set = closures[side].iter().map(|lts| checker.lts(lts)).collect::<Checked<Vec<Plain>>>()?;
            let members = matching::Set::new(&set);
            require(members.has(&end, &checker.alphabet)?, "its end is not in its closure")?;
            for (lts, number) in set.iter().zip(1..) {
                for step in checker.some_steps(lts, usize::MAX) {
                    let mut after = lts.clone();
                    checker.apply(&mut after, &step)?;
                    if !members.has(&after, &checker.alphabet)? {
                        return refuse(format!(
                            "rule {} leads out of its closure, from LTS {number}",
                            checker.name(step.rule)
                        ));
                    }
                }
            }
            Ok(set)
        };
        *set = within(check(), || format!("derivation {}", side + 1))?;
    }
    let first = matching::Set::new(&sets[0]);
    sets[1]
        .iter()
        .try_for_each(|lts| require(!first.has(lts, &checker.alphabet)?, "the two derivations lead to isomorphic LTSs"))
}
