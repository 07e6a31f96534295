//! Warnings for the mistakes that otherwise end in a silent "nothing matched" or a hollow "confluent".

mod near;

use std::ops::ControlFlow;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use self::near::{head, loose_name, near_miss};
use crate::diagnostic::{Diagnostic, Place, Problem, brief};
use crate::limit::{Fuel, Limited};
use crate::lts::{Label, Lts, State, can_equal, label};
use crate::rewrite::Model;
use crate::rule::{Diagram, Rule, RuleSystem, with_two_as_one};

/// How many labels of one spelling of a name, and of all its spellings, are compared with each other.
const COMPARED: (usize, usize) = (8, 64);
/// The most pairs of glue states of one rule that are tried as one state.
const MOST_PAIRS: usize = 120;

fn warn(system: &RuleSystem, origin: usize, ending: &str, message: String) -> Diagnostic {
    Place::file(format!("{}{ending}", system.origins[origin].path)).report(Problem::Suspect, message)
}

fn name(system: &RuleSystem, origin: usize) -> String {
    brief(&system.origins[origin].name)
}

/// Warnings about the rules themselves. A limit only makes the list shorter.
pub fn of_rules(system: &RuleSystem, fuel: &mut Fuel) -> Vec<Diagnostic> {
    let inert = (0..system.origins.len()).filter(|&origin| system.written(origin).is_inert()).map(|origin| {
        let message = format!("rule `{}` can never change anything: its two sides are the same", name(system, origin));
        warn(system, origin, ".right.aut", message).help("check the right pattern and the glue")
    });
    inert.chain(repeats(system, fuel).unwrap_or_default()).chain(near_rules(system)).collect()
}

fn repeats(system: &RuleSystem, fuel: &mut Fuel) -> Limited<Vec<Diagnostic>> {
    let mut alike: IndexMap<u64, Vec<usize>, FxBuildHasher> = IndexMap::default();
    for origin in 0..system.origins.len() {
        let names = system.written(origin).labels().map(|label| match system.alphabet.is_concrete(label) {
            true => crate::lts::canon::mix(label.0.into(), 0),
            false => crate::lts::canon::mix(system.alphabet.name(label).0.into(), 1),
        });
        alike.entry(names.fold(0, u64::wrapping_add)).or_default().push(origin);
    }
    let (mut warnings, mut first_with) = (Vec::new(), FxHashMap::default());
    for origin in alike.into_values().filter(|origins| origins.len() > 1).flatten() {
        let form = |rule: &Rule| Ok(Diagram::of(rule, &system.alphabet).graph.canonical(fuel)?.0);
        let mut forms =
            system.rules[system.origins[origin].rules.clone()].iter().map(form).collect::<Limited<Vec<_>>>()?;
        forms.sort_unstable();
        let first = *first_with.entry(forms).or_insert(origin);
        if first != origin {
            let message = format!("rule `{}` repeats rule `{}`", name(system, origin), name(system, first));
            warnings.push(
                warn(system, origin, ".left.aut", message)
                    .help("remove the duplicate, or make the change that it was copied for"),
            );
        }
    }
    Ok(warnings)
}

/// Labels of different rules that nearly agree. One rule that has both shows that the difference is meant.
fn near_rules(system: &RuleSystem) -> Vec<Diagnostic> {
    let alphabet = &system.alphabet;
    let mut users: IndexMap<Label, Vec<usize>, FxBuildHasher> = IndexMap::default();
    for origin in 0..system.origins.len() {
        system.written(origin).labels().for_each(|label| users.entry(label).or_default().push(origin));
    }
    let mut groups: IndexMap<String, Vec<Label>, FxBuildHasher> = IndexMap::default();
    let mut shapes = FxHashMap::default();
    for &label in users.keys() {
        let text = alphabet.text(label);
        let list = label::action(text).and_then(|action| action.list).map(|(style, values)| (style, values.len()));
        let of_this_shape: &mut usize = shapes.entry((alphabet.name(label), list)).or_default();
        *of_this_shape += 1;
        let by_name = (*of_this_shape <= COMPARED.0).then(|| loose_name(text));
        for key in by_name.into_iter().chain(list.map(|_| label::key(&text.to_lowercase()))) {
            let group = groups.entry(key).or_default();
            group.extend((group.len() < COMPARED.1).then_some(label));
        }
    }
    let pairs = groups
        .values()
        .flat_map(|group| (1..group.len()).flat_map(move |j| group[..j].iter().map(move |&a| [a, group[j]])));
    let mut reported = FxHashSet::default();
    let warning = |[a, b]: [Label; 2]| {
        let why = near_miss(alphabet.text(a), alphabet.text(b)).filter(|_| !can_equal(alphabet, a, b))?;
        let has =
            |origin: usize, label: Label| system.written(origin).labels().any(|own| can_equal(alphabet, own, label));
        let is_meant = users[&a].iter().any(|&origin| has(origin, b)) || users[&b].iter().any(|&origin| has(origin, a));
        let [(first, a), (second, b)] = [a, b].map(|label| (users[&label][0], label));
        (!is_meant && reported.insert(b)).then(|| {
            let spell = |origin, label| brief(&system.written(origin).spell(alphabet, label));
            let is_left = system.written(second).left.iter().any(|edge| edge.label == b);
            let message = format!(
                "label `{}` of rule `{}` differs from `{}` of rule `{}` only by {why}",
                spell(second, b),
                name(system, second),
                spell(first, a),
                name(system, first)
            );
            let warning = warn(system, second, if is_left { ".left.aut" } else { ".right.aut" }, message);
            warning.help("they are different labels, so the rules do not meet there; if they should, spell both alike")
        })
    };
    pairs.filter_map(warning).collect()
}

/// A warning for each left label that matches no label of the model `file`, but nearly matches one.
pub fn near_labels(system: &RuleSystem, lts: &Lts, file: &str) -> Vec<Diagnostic> {
    let mut wanted: IndexMap<Label, usize, FxBuildHasher> = IndexMap::default();
    for origin in 0..system.origins.len() {
        for edge in &system.written(origin).left {
            wanted.entry(edge.label).or_insert(origin);
        }
    }
    let mut by_name: FxHashMap<String, Vec<&str>> =
        wanted.keys().map(|&label| (loose_name(system.alphabet.text(label)), Vec::new())).collect();
    for texts in lts.labels.chunk_by(|a, b| head(a) == head(b)) {
        by_name
            .get_mut(&loose_name(&texts[0]))
            .into_iter()
            .for_each(|group| group.extend(texts.iter().map(|text| &**text)));
    }
    let mut alphabet = system.alphabet.clone();
    let warning = |(&label, &origin): (&Label, &usize)| {
        let wanted = system.alphabet.text(label);
        let texts = &by_name[&loose_name(wanted)];
        let matches = |text: &&str| {
            let other = alphabet.intern(text);
            can_equal(&alphabet, label, other)
        };
        if texts.iter().any(matches) {
            return None;
        }
        let (text, why) = texts.iter().find_map(|text| Some((text, near_miss(wanted, text)?)))?;
        let message = format!(
            "label `{}` of rule `{}` matches nothing in {file}, but differs from its `{}` only by {why}",
            brief(&system.written(origin).spell(&system.alphabet, label)),
            name(system, origin),
            brief(text)
        );
        Some(warn(system, origin, ".left.aut", message).help("spell the label as the model does"))
    };
    wanted.iter().filter_map(warning).collect()
}

/// A warning for each rule that would have a step in the model `file` if two of its glue states could be one.
pub fn near_matches(system: &RuleSystem, model: &Model, file: &str, fuel: &mut Fuel) -> Vec<Diagnostic> {
    let mut quotients: Vec<Rule> = Vec::new();
    for (origin, about) in
        system.origins.iter().enumerate().filter(|&(origin, _)| model.has_labels_of(system.written(origin)))
    {
        let rule = system.written(origin);
        let glue = || (0..rule.left_states()).filter(|&state| rule.is_glue(state));
        let pairs = glue().flat_map(|b| glue().take_while(move |&a| a < b).map(move |a| [a, b]));
        let is_allowed =
            |pair: &[State; 2]| about.coincide.iter().any(|line| pair.iter().all(|state| line.contains(state)));
        quotients.extend(
            pairs.filter(|pair| !is_allowed(pair)).take(MOST_PAIRS).filter_map(|pair| with_two_as_one(rule, pair)),
        );
    }
    let rewriter = model.rewriter(&quotients);
    let found = std::cell::RefCell::new(std::collections::BTreeMap::new());
    let wanted = |rule: usize| !quotients[rule].is_inert() && !found.borrow().contains_key(&quotients[rule].origin);
    // The search is only a courtesy, so running out of work ends it without a word.
    let _ = fuel.within(1_000_000 + 4 * model.indexed(), |fuel| {
        rewriter.matches(model.anchor_edges(&rewriter), (&model.host, &model.alphabet), wanted, fuel, &mut |step| {
            let rule = &quotients[step.rule];
            if !step.is_idle(rule, &model.host, &model.alphabet) {
                let block = rule.coinciding().concat();
                let state = model.own_number(step.states[rule.state_of[block[0] as usize] as usize]);
                found.borrow_mut().entry(rule.origin).or_insert((block, state));
            }
            if found.borrow().len() == system.origins.len() {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        })
    });
    let warning = |(origin, (block, state)): (usize, (Vec<State>, State))| {
        let (rule, [a, b]) = (name(system, origin), [block[0], block[1]]);
        let message = format!(
            "rule `{rule}` would match at state {state} of {file}, but its glue states {a} and {b} are one state there"
        );
        warn(system, origin, ".glue", message).help(format!("to rewrite there too, add the line `coincide {a} {b}`"))
    };
    found.into_inner().into_iter().map(warning).collect()
}
