//! The edits that a counterexample points to.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;

use super::draft::{Deed, Draft, Edit, Kind};
use super::likeness::Outline;
use crate::check::{Counterexample, Outcome};
use crate::conflict::{Partners, failures, instances};
use crate::dependency::Dependencies;
use crate::format::is_plain_action;
use crate::format::writer::{Writer, arrow};
use crate::limit::{Allowance, Progress};
use crate::lts::label::{self, Notation, Sort};
use crate::lts::{Alphabet, Bindings, Graph, Label, State, Term, Transition};
use crate::matching::{Match, Rewriter, cycle};
use crate::rule::{PlainRules, Role, RuleSystem, UserRuleId, with_two_as_one};

/// The work for one question about two rules.
const WORK: u64 = 200_000;
/// The most transitions in a result that a new rule is made from, and the most glue states for `coincide`.
const LARGEST_RESULT: usize = 24;
const MOST_GLUE_STATES: u32 = 8;
/// The most rules among which dependencies are looked for.
const MOST_RULES: usize = 200;

/// For each rule of a stage, the rules that must not come in a later stage than it does.
type Before = BTreeMap<String, BTreeSet<String>>;

pub struct Finder<'a> {
    user: &'a Outcome<'a>,
    kinds: &'a [Kind],
    /// For the user's own rules, once it is needed.
    before: Option<Option<Before>>,
}

/// A later stage must give an earlier one no work: no match, and no transition to produce again.
fn before(file: &RuleSystem, allowance: &Allowance) -> Option<Before> {
    let system = &*file.all;
    let found = Dependencies::among(
        file,
        |_| system.user_rules.len() <= MOST_RULES,
        allowance,
        Progress::unwatched(),
        WORK,
    );
    let partners = Partners::new(system);
    let mut before = Before::new();
    let mut add = |rule: UserRuleId, earlier: UserRuleId| {
        before
            .entry(system.user_rules[rule].name.clone())
            .or_default()
            .insert(system.user_rules[earlier].name.clone())
    };
    for found in found.items() {
        add(found.then, found.first);
    }
    for user_rule in system.user_rules.ids() {
        let produced = system
            .written(user_rule)
            .footprint()
            .into_iter()
            .filter(|touch| touch.role == Role::Produces);
        for deleter in produced.flat_map(|touch| partners.with(touch, Role::Deletes)) {
            add(user_rule, deleter);
        }
    }
    (found.cut_short().is_none() && system.user_rules.len() <= MOST_RULES).then_some(before)
}

impl<'a> Finder<'a> {
    pub fn new(user: &'a Outcome<'a>, kinds: &'a [Kind]) -> Self {
        Self {
            user,
            kinds,
            before: None,
        }
    }

    /// The ideas against the first counterexample of `draft`, whose check has given `outcome`. Each is an edit, and
    /// the same one for every other pair of rules that fails alike.
    pub fn ideas(&mut self, draft: &Draft, outcome: &Outcome) -> Vec<Vec<Edit>> {
        let Some((stage, found)) = outcome
            .stages()
            .iter()
            .find_map(|stage| Some((stage, stage.counterexamples().next()?)))
        else {
            return Vec::new();
        };
        let mut ideas: Vec<Idea> = self
            .edits(draft, stage, found)
            .into_iter()
            .map(|edit| Idea::new(found, edit))
            .collect();
        let outline = found.outline();
        for other in stage
            .counterexamples()
            .skip(1)
            .take(MOST_RULES)
            .filter(|other| other.outline() == outline)
        {
            let edits = self.edits(draft, stage, other);
            let edits: Vec<_> = edits
                .into_iter()
                .map(|edit| (other.outline_with(&edit), edit))
                .collect();
            for idea in &mut ideas {
                if let Some((_, edit)) = edits.iter().find(|(outline, _)| *outline == idea.outline)
                {
                    idea.widen(other.rules(), edit);
                }
            }
        }
        ideas.into_iter().map(|idea| idea.edits).collect()
    }

    /// The edits against one counterexample of a `stage`.
    fn edits(&mut self, draft: &Draft, stage: &Outcome, found: Counterexample) -> Vec<Edit> {
        let wants = |kinds: [Kind; 2]| kinds.iter().any(|kind| self.kinds.contains(kind));
        let mut edits = Vec::new();
        let mut case = Case {
            found,
            alphabet: found.evidence.alphabet.clone(),
        };
        if wants([Kind::Coincide, Kind::Join]) && !stage.options.once {
            edits.extend(case.coincidences());
            edits.extend(case.joining_rules());
        }
        if wants([Kind::Exception, Kind::GiveWay]) {
            edits.extend([0, 1].into_iter().flat_map(|side| case.conditions(side)));
        }
        if wants([Kind::SafeStages, Kind::Stages]) && found.user_rules[0] != found.user_rules[1] {
            edits.extend(self.orders(draft, stage, found));
        }
        edits.extend(case.assumptions());
        edits.retain(|edit| self.kinds.contains(&edit.kind));
        edits.sort_by_key(|edit| edit.kind);
        edits
    }

    /// One of the two rules goes first: with all that it needs, or alone, or with all but the other.
    fn orders(&mut self, draft: &Draft, stage: &Outcome, found: Counterexample) -> Vec<Edit> {
        let is_users = draft
            .edits
            .iter()
            .all(|edit| matches!(edit.deed, Deed::First(_)))
            && !stage.options.once;
        let before = is_users
            .then(|| {
                self.before
                    .get_or_insert_with(|| before(self.user.system, &self.user.allowance))
                    .as_ref()
            })
            .flatten();
        let all = stage.rule_set().names().collect::<BTreeSet<_>>();
        let mut edits = Vec::new();
        let mut names = found.rules();
        // The rule that asks for more is the special case.
        if found.rule_set.written(found.user_rules[0]).left.len()
            < found.rule_set.written(found.user_rules[1]).left.len()
        {
            names.reverse();
        }
        for [first, other] in [names, [names[1], names[0]]] {
            let mut needed = vec![first];
            for at in 0.. {
                let Some(name) = needed.get(at) else { break };
                let earlier = before
                    .and_then(|before| before.get(*name))
                    .into_iter()
                    .flatten()
                    .map(String::as_str);
                needed.extend(
                    earlier
                        .filter(|name| all.contains(name) && !needed.contains(name))
                        .collect::<Vec<_>>(),
                );
            }
            let edit = |kind, names: Vec<&str>| Edit {
                kind,
                deed: Deed::First(names.into_iter().map(String::from).collect()),
            };
            if before.is_some() && !needed.contains(&other) {
                edits.push(edit(Kind::SafeStages, needed))
            } else {
                edits.extend(
                    [
                        vec![first],
                        all.iter().copied().filter(|&name| name != other).collect(),
                    ]
                    .map(|names| edit(Kind::Stages, names)),
                )
            }
        }
        edits
    }
}

/// One edit, for all the pairs of rules that fail alike.
struct Idea<'a> {
    outline: Outline,
    edits: Vec<Edit>,
    /// The rules of those pairs.
    rules: Vec<&'a str>,
}

impl<'a> Idea<'a> {
    fn new(found: Counterexample<'a>, edit: Edit) -> Self {
        Self {
            outline: found.outline_with(&edit),
            edits: vec![edit],
            rules: found.rules().into(),
        }
    }

    /// Adds the same edit for two more `rules`. Pairs that share a rule could get contrary orders or joins, so those
    /// are left to a later idea.
    fn widen(&mut self, rules: [&'a str; 2], edit: &Edit) {
        let is_apart = rules.iter().all(|rule| !self.rules.contains(rule));
        let is_new = self
            .edits
            .iter()
            .all(|known| !known.deed.does_the_same(&edit.deed));
        match (&mut self.edits[0].deed, &edit.deed) {
            (Deed::First(first), Deed::First(more)) => {
                let keeps_order = is_apart
                    && rules
                        .iter()
                        .all(|rule| !first.iter().any(|own| own == rule));
                let more = more
                    .iter()
                    .filter(|name| keeps_order && !self.rules.contains(&name.as_str()));
                first.extend(more.cloned());
            }
            (_, Deed::Rule { .. }) if !is_apart => {}
            _ if is_new => self.edits.push(edit.clone()),
            _ => {}
        }
        self.rules.extend(rules);
    }
}

/// One counterexample.
struct Case<'a> {
    found: Counterexample<'a>,
    alphabet: Alphabet,
}

impl Case<'_> {
    fn is_invented(&self, word: &str) -> bool {
        word.starts_with('v') && !self.found.rule_set.alphabet.has_word(word)
    }

    /// The text of a concrete term with parameters for the values that were made up for the counterexample.
    /// `name` gives the name for such a value, or whole list or rest.
    fn general(&self, term: Term, sort: Sort, name: &mut dyn FnMut(&str) -> String) -> String {
        let is_in_word = |c: char| c.is_alphanumeric() || c == '_';
        let mut text = label::name_holes(&self.alphabet.holed(term, sort), Notation::Words, |_| {
            String::new()
        });
        for found in &self.found.evidence.matches {
            for (parameter, value) in self.found.rule_set.rules[found.rule]
                .parameters
                .iter()
                .zip(found.values.iter().flatten())
            {
                let list = self.alphabet.term_text(*value, parameter.sort);
                let mut words = list
                    .split(|c| !is_in_word(c))
                    .filter(|word| !word.is_empty())
                    .peekable();
                let is_made_up = words.peek().is_some() && words.all(|word| self.is_invented(word));
                match parameter.sort {
                    Sort::List if is_made_up && text.ends_with(&list) && sort != Sort::Value => {
                        text = text.replace(&list, &format!("#{}", name(&list)))
                    }
                    Sort::Rest if is_made_up && text.contains(&list[1..]) => {
                        text = text.replace(&list[1..], &format!("#{}..)", name(&list)))
                    }
                    _ => {}
                }
            }
        }
        let pieces =
            text.split_inclusive(|c| !is_in_word(c))
                .scan(false, |is_after_hash, piece| {
                    Some((
                        std::mem::replace(is_after_hash, piece.ends_with('#')),
                        piece,
                    ))
                });
        let piece = |(is_parameter, piece): (bool, &str)| {
            let word = piece.trim_end_matches(|c| !is_in_word(c));
            if !is_parameter && self.is_invented(word) {
                format!("#{}{}", name(word), &piece[word.len()..])
            } else {
                piece.to_owned()
            }
        };
        pieces.map(piece).collect()
    }

    /// The usual assumptions that the LTS breaks: that an action is deterministic, or that there is no cycle.
    fn assumptions(&self) -> Vec<Edit> {
        let evidence = self.found.evidence;
        let own = |state: State| {
            evidence
                .start
                .outgoing(state)
                .iter()
                .copied()
                .filter(|own| !evidence.pins.contains(own))
        };
        let mut texts = IndexSet::new();
        for two in evidence
            .start
            .transitions()
            .windows(2)
            .filter(|two| two[0].source == two[1].source && two[0].label == two[1].label)
        {
            let name = self.alphabet.symbol_text(self.alphabet.name(two[0].label));
            let is_named = is_plain_action(name) && !self.is_invented(name);
            texts.insert(if is_named {
                format!("deterministic {name}")
            } else {
                "deterministic".into()
            });
        }
        if cycle(evidence.start.states.len(), own).is_some() {
            texts.insert("acyclic".into());
        }
        let edit = |text| Edit {
            kind: Kind::Assumption,
            deed: Deed::Assume(self.found.rules()[0].to_owned(), text),
        };
        texts.into_iter().map(edit).collect()
    }

    /// `coincide` for each rule that would then go on from one of the results.
    fn coincidences(&mut self) -> Vec<Edit> {
        let system = self.found.rule_set;
        let mut edits = Vec::new();
        for (about, rule) in system
            .user_rules
            .ids()
            .take(MOST_RULES)
            .map(|user_rule| (&system.user_rules[user_rule], system.written(user_rule)))
        {
            let glue = || {
                (0..rule.left_states().min(MOST_GLUE_STATES)).filter(|&state| rule.is_glue(state))
            };
            for states in glue().flat_map(|b| glue().filter(move |&a| a < b).map(move |a| [a, b])) {
                let Some(quotient) = with_two_as_one(rule, states) else {
                    continue;
                };
                let quotient = PlainRules::from_iter([quotient]);
                let rewriter = Rewriter::of_all(&quotient, &self.alphabet);
                let fuel = &mut Allowance::unlimited().fuel().capped(WORK);
                if self.found.evidence.results.iter().any(|result| {
                    rewriter
                        .steps_in(result, &self.alphabet, 1, fuel)
                        .is_ok_and(|steps| !steps.is_empty())
                }) {
                    let [a, b] = states.map(|state| about.state_name(state));
                    edits.push(Edit {
                        kind: Kind::Coincide,
                        deed: Deed::Clause(about.name.clone(), format!("coincide {a} {b}")),
                    });
                }
            }
        }
        edits
    }

    /// Rules from each result to the other: on just what differs, and on all of it.
    fn joining_rules(&self) -> Vec<Edit> {
        let evidence = self.found.evidence;
        let is_persistent = |state: State| evidence.persistent.contains(&state);
        let is_common = |transition: &Transition| {
            transition.ends().into_iter().all(is_persistent)
                && evidence
                    .results
                    .iter()
                    .all(|result| result.has(*transition))
        };
        let mut edits = Vec::new();
        for (is_whole, [from, to]) in [false, true]
            .into_iter()
            .flat_map(|is_whole| [[0, 1], [1, 0]].map(|sides| (is_whole, sides)))
        {
            let own = |side: usize| {
                evidence.results[side]
                    .transitions()
                    .iter()
                    .copied()
                    .filter(|transition| {
                        !evidence.pins.contains(transition) && (is_whole || !is_common(transition))
                    })
                    .collect::<Vec<_>>()
            };
            let sides = [own(from), own(to)];
            if sides
                .iter()
                .all(|transitions| transitions.len() <= LARGEST_RESULT)
                && evidence.closures.is_none()
            {
                let body =
                    self.rule_between(&sides, [&evidence.results[from], &evidence.results[to]]);
                let mut deleted = sides[0].iter().filter(|transition| !is_common(transition));
                let kind = if deleted.all(|transition| self.is_matched(transition.label)) {
                    Kind::Join
                } else {
                    Kind::SweepingJoin
                };
                edits.push(Edit {
                    kind,
                    deed: Deed::Rule {
                        beside: self.found.rules()[0].to_owned(),
                        name: String::new(),
                        body,
                    },
                });
            }
        }
        edits
    }

    /// Whether some rule deletes transitions with this label already.
    fn is_matched(&self, label: Label) -> bool {
        let mut deleted = self
            .found
            .rule_set
            .rules
            .iter()
            .flat_map(|rule| rule.deleted());
        deleted.any(|own| self.alphabet.fits(own.label, label))
    }

    /// `LEFT => RIGHT` with these transitions of two results, and with all their states that are not persistent.
    fn rule_between(&self, sides: &[Vec<Transition>; 2], results: [&Graph; 2]) -> String {
        let evidence = self.found.evidence;
        let is_glue = |state: State| evidence.persistent.contains(&state);
        let mut states = indexmap::IndexSet::new();
        let mut values = indexmap::IndexSet::new();
        let mut state_name = |state: State, side: usize| {
            let at = states
                .insert_full((state, if is_glue(state) { 0 } else { side }))
                .0;
            if self.found.rule_set.user_rules[self.found.rule_set.user_rules.ids().start()]
                .state_names
                .iter()
                .all(|name| name.parse::<u32>().is_ok())
            {
                at.to_string()
            } else {
                ["s", "t", "u", "v", "w"]
                    .get(at)
                    .map_or_else(|| format!("s{at}"), |&name| name.into())
            }
        };
        let texts = [0, 1].map(|side| {
            let label = |label: Label, values: &mut indexmap::IndexSet<String>| {
                self.general(label.term(), Sort::Label, &mut |value| {
                    (values.insert_full(value.to_owned()).0 + 1).to_string()
                })
            };
            let mut parts: Vec<String> = sides[side]
                .iter()
                .map(|transition| {
                    state_name(transition.source, side)
                        + &arrow(
                            &label(transition.label, &mut values),
                            &state_name(transition.target, side),
                        )
                })
                .collect();
            let is_in = |side: usize, state: State| {
                sides[side]
                    .iter()
                    .any(|transition| transition.touches(state))
            };
            let is_needed = |state: State| {
                if is_glue(state) {
                    is_in(1 - side, state)
                } else {
                    state > 0
                }
            };
            parts.extend(
                results[side]
                    .present()
                    .filter(|&state| !is_in(side, state) && is_needed(state))
                    .map(|state| state_name(state, side)),
            );
            if parts.is_empty() {
                "nothing".into()
            } else {
                parts.join(", ")
            }
        });
        texts.join("  =>  ")
    }

    /// Conditions that the match on this side fails, and that leave its rule its own left pattern.
    fn conditions(&mut self, side: usize) -> Vec<Edit> {
        let system = self.found.rule_set;
        let evidence = self.found.evidence;
        let [own, other]: [&Match; 2] = [side, 1 - side].map(|side| &evidence.matches[side]);
        let rule = &system.rules[own.rule];
        let others = &system.rules[other.rule];
        let about = &system.user_rules[rule.user_rule];
        let parameters = || {
            rule.parameters
                .iter()
                .zip(own.values.iter().flatten().copied())
        };
        let names: Vec<(String, String)> = parameters()
            .map(|(parameter, value)| {
                (
                    self.alphabet.term_text(value, parameter.sort),
                    parameter.name.clone(),
                )
            })
            .collect();
        let name = &mut |value: &str| {
            names
                .iter()
                .find(|(own, _)| own == value)
                .map_or("_".into(), |(_, name)| name.clone())
        };
        let mut clauses = Vec::new();
        for (parameter, value) in parameters() {
            let text = self.general(value, parameter.sort, name);
            if text.trim_matches(['(', ')', '.']) != format!("#{}", parameter.name) {
                let text = match parameter.sort {
                    _ if text.is_empty() => "()".into(),
                    Sort::Label if text.contains(['|', '@', '!']) => format!("\"{text}\""),
                    _ => text,
                };
                let is_special =
                    rule.left.len() <= others.left.len() && rule.user_rule != others.user_rule;
                clauses.push((
                    if is_special {
                        Kind::Exception
                    } else {
                        Kind::GiveWay
                    },
                    format!("where #{} != {}", parameter.name, text.trim()),
                ));
            }
        }
        // The other rule's tests, the other way round, on the parameters that have the same values.
        let same = |value: &Option<Term>| {
            own.values
                .iter()
                .position(|own| own == value)
                .map(|at| self.alphabet.variable(at as u32))
        };
        let renaming: Bindings = other.values.iter().map(same).collect();
        let is_comparable = !renaming.contains(&None) && rule.user_rule != others.user_rule;
        let tests = if is_comparable {
            &others.tests[..]
        } else {
            &[]
        };
        for test in tests {
            let mut opposite = failures(&test.filled(&renaming, &mut self.alphabet));
            let writer = Writer::new(system, rule.user_rule, true);
            let kind = if rule.tests.is_empty() {
                Kind::Exception
            } else {
                Kind::GiveWay
            };
            clauses.extend(
                opposite
                    .pop()
                    .map(|test| (kind, writer.tests_in(&[test], None, &self.alphabet))),
            );
        }
        clauses.retain(|(_, clause)| {
            let changed = RuleSystem::from_text(
                &format!("{}    {clause}", system.statement(rule.user_rule)),
                "",
            );
            changed.is_ok_and(|changed| {
                let changed = changed.all;
                !instances(
                    &changed,
                    &changed.rules[changed.rules.ids().start()],
                    1,
                    &mut changed.alphabet.clone(),
                )
                .is_empty()
            })
        });

        let matched = own.matched(rule, &mut self.alphabet);
        let state = |image: State| {
            own.as_written(rule)
                .position(|own| own == image)
                .map(|state| about.state_name(state as State))
        };
        for transition in evidence
            .start
            .transitions()
            .iter()
            .filter(|transition| {
                !matched.contains(transition) && !evidence.pins.contains(transition)
            })
            .take(LARGEST_RESULT)
        {
            let label = self.general(transition.label.term(), Sort::Label, name);
            if let ends @ ([Some(_), _] | [_, Some(_)]) = transition.ends().map(state) {
                let [source, target] = ends.map(|end| end.unwrap_or("_".into()));
                let kind = if label == "#_" {
                    Kind::Disabling
                } else {
                    Kind::GiveWay
                };
                clauses.push((kind, format!("forbid {source}{}", arrow(&label, &target))));
            }
        }
        clauses
            .into_iter()
            .map(|(kind, clause)| Edit {
                kind,
                deed: Deed::Clause(about.name.clone(), clause),
            })
            .collect()
    }
}
