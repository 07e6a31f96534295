//! A rule as three files: two patterns, and the glue that numbers their states as one.

use std::io::Read;

use super::glue::Glue;
use super::pattern::Side;
use super::written;
use crate::diagnostic::{Diagnostic, Place, Problem, listed};
use crate::lts::State;

/// The endings of a rule's files.
pub const ENDINGS: [&str; 3] = [".left.aut", ".right.aut", ".glue"];

/// Reads the rule whose files are `path` and one of [`ENDINGS`]. `open` gets the index of the ending.
/// This needs no shared state, so threads can do it.
pub fn read<R: Read>(
    name: &str,
    path: &str,
    open: impl Fn(usize) -> Result<R, Diagnostic>,
) -> Result<written::Rule, Vec<Diagnostic>> {
    let files = ENDINGS.map(|ending| format!("{path}{ending}"));
    let patterns = [0, 1].map(|part| Side::read(open(part)?, &files[part]));
    let states = [0, 1].map(|part| patterns[part].as_ref().ok().map(|pattern| pattern.states));
    let glue = open(2)
        .map_err(|error| vec![error])
        .and_then(|source| Glue::read(source, &files[2], states));
    let mut errors: Vec<Diagnostic> = patterns
        .iter()
        .filter_map(|pattern| pattern.as_ref().err().cloned())
        .collect();
    errors.extend(
        patterns[0]
            .as_ref()
            .ok()
            .filter(|left| left.states == 0)
            .map(|left| {
                let error = left
                    .at_states
                    .report(Problem::Rule, "the left pattern is empty: it has no state");
                error.help("add the states and transitions that the rule looks for")
            }),
    );
    errors.extend(glue.as_ref().err().into_iter().flatten().cloned());
    let ([Ok(mut left), Ok(mut right)], Ok(mut glue), true) = (patterns, glue, errors.is_empty())
    else {
        return Err(errors);
    };

    let mut is_glue = vec![false; left.states as usize];
    let mut number = vec![None; right.states as usize];
    for &[left, right] in &glue.pairs {
        is_glue[left as usize] = true;
        number[right as usize] = Some(left);
    }
    for (state, ..) in &glue.clauses.named {
        is_glue[*state as usize] = true;
    }
    let mut warnings = std::mem::take(&mut left.warnings);
    warnings.append(&mut right.warnings);
    warnings.append(&mut glue.warnings);
    if !left.transitions.is_empty()
        && let Some(states) = unused(&left, is_glue.clone())
    {
        let message = format!(
            "left state {states} has no transition and no glue, so each step deletes an isolated state for it"
        );
        warnings.push(
            left.at_states
                .report(Problem::Suspect, message)
                .help("if that is not meant, lower this count or add glue"),
        );
    }
    if let Some(states) = unused(&right, number.iter().map(Option::is_some).collect()) {
        let message = format!(
            "each step produces an isolated state for right state {states}, \
             with no transition and no glue"
        );
        let warning = right.at_states.report(Problem::Suspect, message);
        warnings.push(warning.help("if that is not meant, add glue or lower this count"));
    }
    let mut next = left.states..;
    let number: Vec<State> = number
        .into_iter()
        .flat_map(|glued| glued.or_else(|| next.next()))
        .collect();
    for transition in &mut right.transitions {
        transition.ends = transition.ends.map(|s| number[s as usize]);
    }
    Ok(written::Rule {
        name: name.to_owned(),
        places: files.map(Place::file),
        fresh: next.start - left.states,
        sides: [left.transitions, right.transitions],
        state_names: Vec::new(),
        is_glue,
        clauses: glue.clauses,
        warnings,
    })
}

/// The states of `pattern` that have no transition and are not `used` otherwise, in words.
fn unused(pattern: &Side, mut used: Vec<bool>) -> Option<String> {
    for state in pattern
        .transitions
        .iter()
        .flat_map(|transition| transition.ends)
    {
        used[state as usize] = true;
    }
    Some(listed(
        (0..used.len())
            .filter(|&state| !used[state])
            .map(|state| state.to_string()),
        5,
    ))
    .filter(|s| !s.is_empty())
}
