//! Checks a loop: steps after which an LTS is back, in a way that lets the same steps run again.

use std::collections::BTreeSet;

use super::{Checked, Checker, Fault, require};
use crate::certificate::data::Loop;
use crate::lts::{State, Transition};

/// See the module.
pub fn check(checker: &mut Checker, found: &Loop) -> Checked {
    // 1. One round of steps.
    let start = checker.input(&found.lts)?;
    let mut end = start.clone();
    let steps = checker.steps(&found.derivation)?;
    let destroys = checker.derive(&mut end, &steps)?;
    require(!steps.is_empty(), Fault::EmptyLoop)?;

    // 2. The end holds a copy of the start.
    let images: BTreeSet<State> = found
        .embedding
        .iter()
        .copied()
        .filter(|&image| end.has_state(image))
        .collect();
    require(
        images.len() == start.states() && found.embedding.len() == images.len(),
        Fault::EmbeddingNotOneToOne,
    )?;
    let image = |state: State| found.embedding[state as usize];
    let copy: BTreeSet<Transition> = start
        .transitions
        .iter()
        .map(|transition| transition.moved(image))
        .collect();
    require(
        copy.is_subset(&end.transitions)
            && start
                .fixed
                .iter()
                .chain(start.named.values())
                .all(|&state| image(state) == state),
        Fault::NoReturn,
    )?;
    if copy == *end.transitions && start.states() == end.states() {
        return Ok(());
    }

    // 3. The end has more, which must not stop the next round. It cannot reach a state that is new in every round,
    //    and that has no transitions but those of the copy.
    require(destroys, Fault::MayBeIdle)?;
    let touched: BTreeSet<State> = end
        .transitions
        .difference(&copy)
        .flat_map(|transition| transition.ends())
        .collect();
    let is_out_of_reach = |state: State| {
        state >= start.next || (image(state) >= start.next && !touched.contains(&image(state)))
    };
    require(
        end.gone.iter().all(|&state| is_out_of_reach(state)),
        Fault::MayDangle,
    )?;
    for (rule, step) in &steps {
        for (_, forbidden) in checker.rule_set.rules[*rule].forbidden() {
            require(
                forbidden
                    .left_ends()
                    .any(|(end, _)| is_out_of_reach(step.states[end as usize])),
                Fault::MayBeForbidden,
            )?;
        }
    }
    Ok(())
}
