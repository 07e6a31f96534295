//! Joins the two sides of one rule by the steps of others, in every context.
//!
//! The cases are those of the rule beside one that does nothing, so a join is like any other.

use super::exclusion::must_close;
use super::needs::Setting;
use super::search::{Aim, search};
use super::split::{Answered, Splitter};
use super::tree::Node;
use crate::conflict::{Case, Fact, RulePair, Witness};
use crate::limit::{Fuel, Limited};
use crate::lts::Alphabet;
use crate::matching::Rewriter;

/// The work for the search of one case.
const WORK_PER_CASE: u64 = 30_000;

/// The cases by which the steps of `rewriter` join the results of any two matches of `pair`, if they do.
pub fn joins_everywhere(
    pair: &RulePair,
    rewriter: &Rewriter,
    alphabet: &mut Alphabet,
    fuel: &mut Fuel,
) -> Limited<Option<Vec<Node>>> {
    let Some(root) = Case::new(pair, alphabet) else {
        return Ok(Some(Vec::new()));
    };
    let mut judge = |case: &Case, alphabet: &mut Alphabet, fuel: &mut Fuel| {
        let setting = Setting {
            case,
            pair,
            rules: rewriter.rules,
        };
        must_close(case, pair, alphabet, |witness, alphabet| {
            join(setting, witness, rewriter, alphabet, fuel)
        })
    };
    let mut splitter = Splitter::new(pair, &mut judge);
    let flow = splitter.cover(&root, vec![Fact::truth()], alphabet, fuel)?;
    Ok(flow.is_continue().then_some(splitter.nodes))
}

fn join(
    setting: Setting,
    witness: &Witness,
    rewriter: &Rewriter,
    alphabet: &mut Alphabet,
    fuel: &mut Fuel,
) -> Limited<Option<Answered>> {
    let sides = witness
        .matches
        .each_ref()
        .map(|first| rewriter.after(first, &witness.graph, alphabet));
    match search(&sides, Aim::Meet, WORK_PER_CASE, rewriter, alphabet, fuel)?.join {
        Some(later) => setting.answer(witness, later, alphabet, fuel).map(Some),
        None => Ok(None),
    }
}
