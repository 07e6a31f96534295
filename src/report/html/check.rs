//! The page on a check.

use super::figures::{Article, Figure};
use super::{FAILURES, Page, Room, RoundView, Row, Section, TerminationView, within};
use crate::check::{Counterexample, Outcome, Verdict};
use crate::conflict::Overlaps;
use crate::dependency::Dependencies;
use crate::diagnostic::{counted, listed, printable, shorten};
use crate::join::{Answer, Join, Resolution, Settled};
use crate::limit::Progress;
use crate::listing::first_situation;
use crate::lts::State;
use crate::report::assumed;
use crate::report::derivations::Derivations;
use crate::report::picture::Picture;
use crate::report::{Report, behaviour, lists, termination, words};
use crate::rule::{Id, UserPair, UserRuleId};
use crate::termination::Round;

const JOINS: Room = (40, 600_000);
const UNDECIDED: Room = (20, 300_000);
const STAGES: Room = (50, 300_000);
/// The most counterexamples that are sorted into groups, and the most of a group that are named.
const MOST_GROUPED: usize = 2000;
const MOST_ALIKE_NAMED: usize = 20;
const MOST_ROUNDS: usize = 20;
const MOST_MODELS: usize = 50;
/// The most rules in the graph of dependencies, the most that are listed, and the work for two rules.
const MOST_DEPENDENT_RULES: usize = 40;
const MOST_DEPENDENCIES: usize = 200;
const WORK_PER_DEPENDENCY: u64 = 100_000;
/// The most characters of the lines of one suggestion.
const LONGEST_SUGGESTION: usize = 20_000;

/// The outcome of one stage of rules, or of a whole file.
#[derive(Clone, Copy)]
struct Part<'a> {
    outcome: &'a Outcome<'a>,
    name: Option<&'a str>,
}

impl Part<'_> {
    fn id(&self, [a, b]: UserPair) -> String {
        let is_file = self.outcome.is_about_file();
        format!(
            "{}-{}-{}",
            if is_file { "file" } else { "pair" },
            a.place(),
            b.place()
        )
    }

    fn about(&self, user_rules: UserPair, article: Article) -> Article {
        let title = self
            .name
            .map_or(String::new(), |name| format!("{name} on its own: "))
            + &words::pair(self.outcome.rule_set(), user_rules);
        Article {
            id: self.id(user_rules),
            title,
            user_rules: user_rules.into(),
            ..article
        }
    }

    /// The first of some counterexamples that are alike.
    fn failure(&self, group: &[Counterexample], remarks: &words::Remarks) -> Article {
        let found = group[0];
        let end = match found.evidence.closures {
            Some(_) => "; it never meets the other.",
            None if found.evidence.is_pass || found.runs.is_some() => ".",
            None => ": no rule applies.",
        };
        let mut article = Article::new(Derivations::of_counterexample(found), |side| {
            format!("This is result {}{end}", side + 1)
        });
        match behaviour::of_results(self.outcome, found) {
            Some(difference) => article.notes.push(difference),
            None => article
                .notes
                .extend(remarks.on(found).into_iter().map(String::from)),
        }
        if group.len() > 1 {
            let others = group[1..]
                .iter()
                .map(|other| format!("({})", words::pair(other.rule_set, other.user_rules)));
            let pairs = counted(group.len() - 1, "more pair");
            article.notes.push(format!(
                "But for names, the same goes for {pairs} of rules: {}.",
                listed(others, MOST_ALIKE_NAMED)
            ));
        }
        self.about(found.user_rules, article)
    }

    /// The case of two rules that was left open, or else their first critical pair.
    fn undecided(&self, resolution: &Resolution) -> Option<Article> {
        let system = self.outcome.rule_set();
        if let Some((sentence, shown)) = assumed::breach(self.outcome, resolution) {
            let mut article = Article::new(shown, |_| "This LTS breaks the assumption.".into());
            article.notes.push(format!(
                "{sentence}. Otherwise it would rule their conflict out."
            ));
            return Some(self.about(resolution.user_rules, article));
        }
        let shown = match resolution.undecided.as_deref() {
            Some((situation, alphabet)) => Derivations::of_situation(system, situation, alphabet),
            None => first_situation(
                system,
                resolution.user_rules,
                &self.outcome.allowance.fuel().with_grace(),
            )
            .map(|found| Derivations::of_situation(system, &found.situation, &found.alphabet))?,
        };
        Some(self.about(
            resolution.user_rules,
            Article::new(shown, |_| {
                "It is unknown whether this can always meet the other side.".into()
            }),
        ))
    }

    /// The case of two rules that takes the most steps to join.
    fn join(&self, resolution: &Resolution) -> Option<Article> {
        let (alphabet, trees) = resolution.evidence.as_deref()?;
        let joins = trees
            .iter()
            .flat_map(|tree| &tree.nodes)
            .filter_map(|node| {
                if let Answer::Joins(join) = &node.answer {
                    Some(&**join)
                } else {
                    None
                }
            });
        let interest = |Join {
                            derivations: [a, b],
                            ..
                        }: &&Join| (a.0.len() + b.0.len(), a.0[0] != b.0[0]);
        let shown = Derivations::of_join(
            self.outcome.rule_set(),
            joins.rev().max_by_key(interest)?,
            alphabet.clone(),
        );
        let mut article = Article::new(shown, |_| "Both orders end in this LTS.".into());
        article.notes.extend((resolution.cases > 1).then(|| {
            format!(
                "All {} cases join; this one takes the most steps.",
                resolution.cases
            )
        }));
        Some(self.about(resolution.user_rules, article))
    }

    /// Each pair of rules with a conflict, with its rank and what became of it.
    fn rows(&self) -> impl Iterator<Item = (u8, Row)> {
        let blamed: rustc_hash::FxHashSet<UserPair> = self
            .outcome
            .counterexamples()
            .map(|found| found.user_rules)
            .collect();
        self.outcome
            .stage()
            .resolutions
            .iter()
            .filter_map(move |found| {
                let (rank, result, class) = match found.settled {
                    _ if blamed.contains(&found.user_rules) => (0, "fails", "fails"),
                    _ if self.outcome.is_refused() => (1, "unknown", "unknown"),
                    Settled::Fails => (2, "results differ in shape", "none"),
                    Settled::Unknown(_) => (1, "unknown", "unknown"),
                    Settled::Joins | Settled::NoConflict
                        if self.outcome.options.overlaps == Overlaps::Largest =>
                    {
                        (3, "no largest overlap fails", "none")
                    }
                    Settled::Joins => (3, "joins", "joins"),
                    Settled::NoConflict => return None,
                };
                Some((
                    rank,
                    Row {
                        rules: Vec::new(),
                        user_rules: found.user_rules.into(),
                        result,
                        class,
                        link: Some(self.id(found.user_rules)),
                    },
                ))
            })
    }

    fn termination(&self) -> TerminationView {
        let outcome = self.outcome;
        let system = self.outcome.rule_set();
        let view = |round: &Round| RoundView {
            sentence: termination::round(system, round),
            matrices: round.measure.table(system),
        };
        let endless = outcome.endless().map(|(system, found)| {
            let ending = |_| {
                if found.grows {
                    "The start is back, inside a larger LTS."
                } else {
                    "The start is back."
                }
                .to_owned()
            };
            let id = match system.user_rules.ids().start().place() {
                0 => "loop".into(),
                first => format!("loop-{first}"),
            };
            Article {
                id,
                notes: vec![termination::once(system, found)],
                ..Article::new(Derivations::of_loop(system, found), ending)
            }
        });
        let rounds = outcome
            .stage()
            .termination
            .rounds
            .iter()
            .take(if outcome.terminating() == Some(true) {
                MOST_ROUNDS
            } else {
                0
            })
            .map(view)
            .collect();
        TerminationView {
            summary: self.name.map_or(String::new(), |name| format!("{name}: "))
                + &termination::summary(outcome, 0),
            rounds,
            endless,
        }
    }
}

/// The counterexamples of each part, in groups that differ only in names.
fn alike<'p, 'a>(
    all: impl Iterator<Item = (&'p Part<'a>, Counterexample<'a>)>,
) -> Vec<(&'p Part<'a>, Vec<Counterexample<'a>>)> {
    let mut groups = indexmap::IndexMap::new();
    for (part, found) in all {
        groups
            .entry((part.name, found.outline()))
            .or_insert((part, Vec::new()))
            .1
            .push(found);
    }
    groups.into_values().collect()
}

impl Page {
    fn add_dependencies(&mut self, outcome: &Outcome) {
        let system = outcome.rule_set();
        let rules: indexmap::IndexSet<UserRuleId> = self
            .ranked(system)
            .into_iter()
            .take(MOST_DEPENDENT_RULES)
            .collect();
        let found = Dependencies::among(
            outcome.system,
            |user_rule| rules.contains(&user_rule),
            &outcome.allowance,
            Progress::unwatched(),
            WORK_PER_DEPENDENCY,
        );
        let pairs = || found.items().iter().map(|found| [found.first, found.then]);
        let node = |user_rule: UserRuleId| user_rule.place() as State;
        let names = words::Labels::among(
            rules
                .iter()
                .map(|&user_rule| &system.user_rules[user_rule].name),
            24,
        );
        let nodes = pairs()
            .flatten()
            .collect::<std::collections::BTreeSet<_>>()
            .into_iter()
            .map(|user_rule| {
                (
                    node(user_rule),
                    names.cut(&system.user_rules[user_rule].name),
                )
            });
        let picture = (
            "A step of the rule at the start of an arrow can enable the rule at its end.".into(),
            Picture::of_relation(nodes, pairs().map(|pair| pair.map(node))),
        );
        let mut lines: Vec<String> = found
            .items()
            .iter()
            .take(MOST_DEPENDENCIES)
            .map(|found| lists::dependency(found) + ".")
            .collect();
        let is_partial = rules.len() < system.user_rules.len()
            || found.cut_short().is_some()
            || lines.len() < found.items().len();
        lines.extend(if is_partial {
            Some("This list may not be complete: `autconf dependencies` gives them all.".into())
        } else {
            lines
                .is_empty()
                .then(|| "No rule can give another a match.".into())
        });
        self.dependencies = Some((
            if found.items().is_empty() {
                Vec::new()
            } else {
                Figure::all(vec![picture])
            },
            lines,
        ));
    }
}

impl Report<'_> {
    /// The report as one HTML page, with pictures. It looks for suggestions unless it has been given some.
    pub fn html(&self) -> String {
        let outcome = self.outcome;
        let allowance = &*self.outcome.allowance;
        let names = words::stage_names(outcome);
        let stages: Vec<Part> = outcome
            .stages()
            .iter()
            .zip(&names)
            .map(|(outcome, name)| Part {
                outcome,
                name: name.as_deref(),
            })
            .collect();
        let file = outcome.is_about_file().then_some(Part {
            outcome,
            name: None,
        });
        let with = |wanted: fn(&Resolution) -> bool| {
            stages.iter().flat_map(move |part| {
                part.outcome
                    .stage()
                    .resolutions
                    .iter()
                    .filter(move |found| wanted(found))
                    .map(move |found| (part, found))
            })
        };
        let failing = || {
            file.iter().chain(&stages).flat_map(|part| {
                part.outcome
                    .counterexamples()
                    .map(move |found| (part, found))
            })
        };
        let undecided = || {
            with(|found| {
                matches!(found.settled, Settled::Unknown(_)) && found.counterexample.is_none()
            })
        };
        let joining = || {
            with(|found| found.settled == Settled::Joins && found.counterexample.is_none())
                .filter(|(part, _)| !part.outcome.options.once)
        };
        let remarks = words::Remarks::new(outcome);
        let groups = alike(failing().take(MOST_GROUPED));
        let articles = groups
            .iter()
            .map(|(part, group)| part.failure(group, &remarks));
        let failures = within(articles, FAILURES, allowance, Article::bytes);
        let shown_failures = groups
            .iter()
            .take(failures.len())
            .map(|(_, group)| group.len())
            .sum();
        let open = within(
            undecided()
                .take(2 * UNDECIDED.0)
                .filter_map(|(part, found)| part.undecided(found)),
            UNDECIDED,
            allowance,
            Article::bytes,
        );
        let joins = within(
            joining().filter_map(|(part, found)| part.join(found)),
            JOINS,
            allowance,
            Article::bytes,
        );

        let mut rows: Vec<(u8, Row)> = stages.iter().flat_map(Part::rows).collect();
        rows.sort_by_key(|(rank, _)| *rank);
        let mut article_of = rustc_hash::FxHashMap::default();
        for (part, group) in &groups {
            article_of.extend(
                group
                    .iter()
                    .map(|found| (part.id(found.user_rules), part.id(group[0].user_rules))),
            );
        }
        for link in rows.iter_mut().filter_map(|(_, row)| row.link.as_mut()) {
            if let Some(article) = article_of.get(link) {
                link.clone_from(article);
            }
        }
        let others = match outcome.options.overlaps {
            _ if stages
                .iter()
                .any(|part| part.outcome.stage().cut_short.is_some()) =>
            {
                "Some other pairs were not reached."
            }
            Overlaps::Largest => {
                "Only the largest overlaps were tried, so any pair may have more conflicts."
            }
            Overlaps::All => "Pairs that are not listed have no conflict that matters.",
        };
        let tallies = stages.iter().take(STAGES.0).map(|part| match part.name {
            Some(name) => {
                format!(
                    "{name} on its own: {}. {}",
                    words::verdict(part.outcome.verdict()),
                    words::tally(part.outcome)
                )
            }
            None => words::tally(part.outcome),
        });
        let is_failing = !failures.is_empty() && outcome.verdict() != Verdict::Confluent;
        let found = if self.suggestions.is_none() {
            outcome.suggestions()
        } else {
            Vec::new()
        };
        let lines = |found: &crate::suggest::Suggestion| {
            shorten(&found.lines(), LONGEST_SUGGESTION)
                .lines()
                .map(|line| printable(line) + "\n")
                .collect()
        };
        let mut page = Page {
            verdict: words::headline(outcome),
            class: super::class(outcome.verdict()),
            summary: assumed::rests_on(outcome)
                .into_iter()
                .chain([outcome.reason()])
                .chain(words::advice(outcome))
                .chain(assumed::lost(outcome))
                .chain(words::not_replayed(&outcome.replay))
                .chain(tallies)
                .collect(),
            overview: (
                "Pairs of rules",
                format!(
                    "{} Two rules join if further steps always bring the two results together again. {others}",
                    words::CONFLICT
                ),
            ),
            rows: rows.into_iter().map(|(_, row)| row).collect(),
            suggestions: is_failing.then(|| {
                self.suggestions
                    .unwrap_or(&found)
                    .iter()
                    .map(|found| (found.summary(), lines(found)))
                    .collect()
            }),
            models: outcome
                .models
                .iter()
                .take(MOST_MODELS)
                .map(|model| words::on_model(outcome, model, 20))
                .collect(),
            termination: within(
                stages.iter().map(Part::termination),
                STAGES,
                allowance,
                |view| {
                    400 * view.rounds.len()
                        + view
                            .endless
                            .as_ref()
                            .map_or(0, |found| found.bytes().min(STAGES.1))
                },
            ),
            has_backquotes: outcome.models.iter().any(|model| model.name.contains('`')),
            ..Page::default()
        };
        page.leave_out(shown_failures, failing().count(), "counterexamples");
        page.leave_out(open.len(), undecided().count(), "undecided pairs of rules");
        page.leave_out(joins.len(), joining().count(), "pairs of rules that join");
        let rounds = stages
            .iter()
            .filter(|part| part.outcome.terminating() == Some(true))
            .map(|part| part.outcome.stage().termination.rounds.len());
        page.leave_out(
            page.termination.iter().map(|view| view.rounds.len()).sum(),
            rounds.sum(),
            "rounds of the termination proof",
        );
        let section = |id, title, introduction: &[&str], articles| Section {
            id,
            title,
            introduction: introduction.iter().map(|&text| text.into()).collect(),
            articles,
        };
        let on_failures = [
            "Each starts from one small LTS, takes the steps in two orders, and ends in two different results.",
            "Filled states may have more transitions in a real model. A `pin` transition is made up: it stands for the \
             rest of the model, and tells such states apart. Where pins only lead in from an added initial state 0, the pictures \
             leave them out; the JSON and the .aut files have them.",
        ];
        let on_open = [
            "For these the search found neither a way to bring the two results together in every model, nor a counterexample.",
        ];
        page.problems = vec![
            section("failures", "Counterexamples", &on_failures, failures),
            section("undecided", "Undecided", &on_open, open),
        ];
        page.joins = vec![section("joins", "Joins", &[], joins)];
        page.add_dependencies(outcome);
        page.finish(outcome.system, allowance)
    }
}
