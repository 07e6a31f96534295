//! Checks a rule's three files against each other, and adds the rule to a system.

use std::collections::BTreeMap;
use std::io::Read;

use petgraph::unionfind::UnionFind;

use super::glue::Glue;
use super::pattern::Pattern;
use crate::diagnostic::{Diagnostic, Problem, listed};
use crate::lts::label::Parameter;
use crate::lts::{Edge, State};
use crate::rule::{MOST_QUOTIENTS, Origin, Rule, RuleSystem, quotients};

/// The endings of a rule's files.
pub const ENDINGS: [&str; 3] = [".left.aut", ".right.aut", ".glue"];

/// A well-formed rule whose labels are still text. Making these needs no shared state, so threads can do it.
pub struct Draft {
    name: String,
    path: String,
    /// The transitions of both sides, in the one numbering of [`Rule`].
    sides: [Vec<([State; 2], String)>; 2],
    is_glue: Vec<bool>,
    fresh: u32,
    parameters: Vec<Parameter>,
    glue: Glue,
    warnings: Vec<Diagnostic>,
}

impl Draft {
    /// Reads the rule whose files are `path` and one of [`ENDINGS`]. `open` gets the index of the ending.
    pub fn read<R: Read>(
        name: &str,
        path: String,
        open: impl Fn(usize) -> Result<R, Diagnostic>,
    ) -> Result<Self, Vec<Diagnostic>> {
        let file = |part: usize| format!("{path}{}", ENDINGS[part]);
        let patterns = [0, 1].map(|part| Pattern::read(open(part)?, &file(part)));
        let states = [0, 1].map(|part| patterns[part].as_ref().ok().map(|pattern| pattern.states));
        let glue = open(2).map_err(|error| vec![error]).and_then(|source| Glue::read(source, &file(2), states));
        let mut errors: Vec<Diagnostic> =
            patterns.iter().filter_map(|pattern| pattern.as_ref().err().cloned()).collect();
        errors.extend(patterns[0].as_ref().ok().and_then(check_shape));
        let parameters = match &patterns {
            [Ok(left), Ok(right)] => parameters([left, right], &mut errors),
            _ => Vec::new(),
        };
        errors.extend(glue.as_ref().err().into_iter().flatten().cloned());
        let ([Ok(mut left), Ok(mut right)], Ok(mut glue), true) = (patterns, glue, errors.is_empty()) else {
            return Err(errors);
        };

        let mut is_glue = vec![false; left.states as usize];
        let mut number = vec![None; right.states as usize];
        for &[left, right] in &glue.pairs {
            (is_glue[left as usize], number[right as usize]) = (true, Some(left));
        }
        let mut warnings = std::mem::take(&mut left.warnings);
        warnings.append(&mut right.warnings);
        warnings.append(&mut glue.warnings);
        warnings.extend(check_isolated(&right, &number));
        let mut unused = left.states..;
        let number: Vec<State> = number.into_iter().flat_map(|glued| glued.or_else(|| unused.next())).collect();
        let sides = [
            left.transitions.into_iter().map(|t| (t.ends, t.label)).collect(),
            right.transitions.into_iter().map(|t| (t.ends.map(|state| number[state as usize]), t.label)).collect(),
        ];
        let fresh = unused.start - left.states;
        Ok(Self { name: name.to_owned(), path, sides, is_glue, fresh, parameters, glue, warnings })
    }

    /// Interns the labels and adds the rule with its quotients.
    pub fn add_to(self, system: &mut RuleSystem) -> Result<(), Diagnostic> {
        let variable = |number: u32| self.parameters.partition_point(|parameter| parameter.number < number) as u32;
        let [left, right] = self.sides.map(|side| {
            let edge = |([source, target], text): ([State; 2], String)| Edge {
                source,
                label: system.alphabet.intern_pattern(&text, variable),
                target,
            };
            let mut edges: Vec<Edge> = side.into_iter().map(edge).collect();
            edges.sort_unstable();
            edges.dedup();
            edges
        });
        let (origin, state_of) = (system.origins.len(), (0..self.is_glue.len() as State).collect());
        let rule =
            Rule { origin, state_of, glue: self.is_glue, fresh: self.fresh, left, right, parameters: self.parameters };
        let (lines, places): (Vec<_>, Vec<_>) = self.glue.coincide.into_iter().unzip();
        let rules = quotients(rule, &lines, &system.alphabet).ok_or_else(|| {
            let message =
                format!("too many quotients: the states can coincide in more ways than the limit of {MOST_QUOTIENTS}");
            places[0]
                .report(Problem::Limit, message)
                .help("list only the states that need to coincide, as in `coincide 0 1`")
        })?;
        let first = system.rules.len();
        system.rules.extend(rules);
        system.origins.push(Origin {
            name: self.name,
            path: self.path,
            coincide: lines,
            rules: first..system.rules.len(),
        });
        system.warnings.extend(self.warnings);
        Ok(())
    }
}

/// A left pattern has a transition and is weakly connected.
fn check_shape(left: &Pattern) -> Option<Diagnostic> {
    let Some(first) = left.transitions.first() else {
        let error = left.at_transitions.report(Problem::Rule, "the left pattern is empty: it has no transition");
        return Some(error.help("add the transitions that the rule looks for"));
    };
    let mut parts = UnionFind::<State>::new(left.states as usize);
    for transition in &left.transitions {
        parts.union(transition.ends[0], transition.ends[1]);
    }
    let is_apart = |state: State| !parts.equiv(state, first.ends[0]);
    let message = "the left pattern is not connected";
    if let Some(apart) = left.transitions.iter().find(|transition| is_apart(transition.ends[0])) {
        let error =
            apart.place.report(Problem::Rule, format!("{message}: nothing links this transition to the first one"));
        return Some(error.help("add a transition between the disconnected parts, or write a rule for each part"));
    }
    let state = (0..left.states).find(|&state| is_apart(state))?;
    let error = left.at_states.report(Problem::Rule, format!("{message}: state {state} has no transition"));
    Some(error.help("number the states from 0 without gaps, and count only those in the header"))
}

fn check_isolated(right: &Pattern, glued: &[Option<State>]) -> Option<Diagnostic> {
    let mut used: Vec<bool> = glued.iter().map(Option::is_some).collect();
    right.transitions.iter().flat_map(|transition| transition.ends).for_each(|state| used[state as usize] = true);
    let isolated = listed((0..used.len()).filter(|&state| !used[state]).map(|state| state.to_string()), 5);
    (!isolated.is_empty()).then(|| {
        let message =
            format!("each step produces an isolated state for right state {isolated}, with no transition and no glue");
        right.at_states.report(Problem::Suspect, message).help("if that is not meant, add glue or lower this count")
    })
}

/// The rule's parameters in ascending order. Each is bound on the left and has one sort.
fn parameters(sides: [&Pattern; 2], errors: &mut Vec<Diagnostic>) -> Vec<Parameter> {
    let mut known = BTreeMap::new();
    for (pattern, is_left) in sides.into_iter().zip([true, false]) {
        for (parameter, place) in pattern.transitions.iter().flat_map(|transition| &transition.parameters) {
            let number = parameter.number;
            match known.insert(number, *parameter) {
                None if !is_left => errors.push(
                    place
                        .report(Problem::Rule, format!("unbound parameter: #{number} is not in the left pattern"))
                        .help(format!("use #{number} in a left label too, or write a value here")),
                ),
                Some(earlier) if earlier != *parameter => errors.push(
                    place
                        .report(
                            Problem::Rule,
                            format!("parameter #{number} stands both for a whole list and for one argument"),
                        )
                        .help(format!(
                            "write `name#{number}` everywhere or `name(#{number})` everywhere, or use two numbers"
                        )),
                ),
                _ => {}
            }
        }
    }
    known.into_values().collect()
}
