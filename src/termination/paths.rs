//! Rules that replace a path by a path rewrite words, and on words the search for a loop gets much further.
//! A loop of those rules is one of any set of rules that has them.

use indexmap::IndexSet;

use super::endless::Loop;
use super::instances::Instance;
use super::words::{self, WordLoop, WordRule};
use crate::limit::{Fuel, Limited};
use crate::lts::{Alphabet, Graph, Label, State, Status, Transition};
use crate::matching::Match;
use crate::rule::{Rule, RuleSet};

/// The transitions of one side in their order, if it is one path with glue states at its ends and none inside.
fn path(rule: &Rule, side: &[Transition]) -> Option<Vec<Transition>> {
    let first = side.iter().find(|own| rule.is_glue(own.source))?;
    let next = |last: &&Transition| {
        side.iter()
            .find(|own| own.source == last.target && !rule.is_glue(own.source))
    };
    let path: Vec<Transition> = std::iter::successors(Some(first), next)
        .take(side.len() + 1)
        .copied()
        .collect();
    let end = path.last()?.target;
    (path.len() == side.len() && rule.is_glue(end) && end != first.source).then_some(path)
}

fn states(path: &[Transition]) -> impl Iterator<Item = State> {
    [path[0].source]
        .into_iter()
        .chain(path.iter().map(|own| own.target))
}

/// An instance of a rule that replaces a path by another between the same two states.
struct PathRule<'a> {
    instance: &'a Instance,
    rule: &'a Rule,
    sides: [Vec<Transition>; 2],
}

impl<'a> PathRule<'a> {
    fn new(instance: &'a Instance, rule: &'a Rule) -> Option<Self> {
        let left = path(rule, &rule.left)?;
        let right = path(rule, &rule.right)?;
        let has_no_other_state =
            rule.glue.len() == left.len() + 1 && rule.fresh as usize == right.len() - 1;
        let is_plain = rule.forbids.is_empty() && rule.named.is_empty() && !rule.is_inert();
        let ends_agree =
            left[0].source == right[0].source && states(&left).last() == states(&right).last();
        (has_no_other_state && is_plain && ends_agree).then_some(Self {
            instance,
            rule,
            sides: [left, right],
        })
    }
}

/// Looks for a loop of those `instances` that rewrite words, with at most `work`.
pub fn find(
    rule_set: &RuleSet,
    instances: &[Instance],
    work: u64,
    alphabet: &mut Alphabet,
    fuel: &mut Fuel,
) -> Limited<Option<Loop>> {
    let mut letters: IndexSet<Label> = IndexSet::new();
    let mut path_rules = Vec::new();
    let mut word_rules: Vec<WordRule> = Vec::new();
    for own in instances
        .iter()
        .filter_map(|instance| PathRule::new(instance, &rule_set.rules[instance.rule]))
    {
        let words = own.sides.each_ref().map(|side| {
            let labels = side
                .iter()
                .map(|transition| alphabet.fill(transition.label, &own.instance.values));
            labels
                .map(|label| u8::try_from(letters.insert_full(label).0).ok())
                .collect::<Option<Vec<u8>>>()
        });
        if let [Some(left), Some(right)] = words
            && left != right
        {
            word_rules.push([left, right]);
            path_rules.push(own);
        }
    }
    let Some(WordLoop { start, steps }) = words::find(&word_rules, work, fuel)? else {
        return Ok(None);
    };

    let transitions = start.iter().zip(0..).map(|(&letter, source)| Transition {
        source,
        label: letters[usize::from(letter)],
        target: source + 1,
    });
    let start = Graph::new(vec![Status::Free; start.len() + 1], transitions.collect());
    let mut along: Vec<State> = start.present().collect();
    let mut unused = start.states.len() as State..;
    let mut matches = Vec::new();
    for (number, at) in steps {
        let PathRule {
            instance,
            rule,
            sides: [left, right],
        } = &path_rules[number];
        let mut images = vec![0; rule.glue.len()];
        for (state, &image) in states(left).zip(&along[at..]) {
            images[state as usize] = image;
        }
        matches.push(Match {
            rule: instance.rule,
            states: images[..].into(),
            values: instance.values.clone(),
        });
        images.extend(unused.by_ref().take(rule.fresh as usize));
        along.splice(
            at..=at + left.len(),
            states(right).map(|state| images[state as usize]),
        );
    }
    // The budget was for the search. What it has found is worth the work to confirm it.
    Loop::confirm(
        rule_set,
        (&start, start.states.len()),
        &matches,
        alphabet,
        &mut fuel.unmetered(),
    )
}
