//! What the page on a check says of one stage: its pairs of rules, and its termination.

use rustc_hash::FxHashSet;

use super::figures::Article;
use super::{RoundView, Row, TerminationView};
use crate::check::{Counterexample, Outcome};
use crate::conflict::Overlaps;
use crate::diagnostic::{counted, listed};
use crate::join::{Answer, Join, Resolution, Settled};
use crate::listing::first_situation;
use crate::report::derivations::Derivations;
use crate::report::{assumed, behaviour, termination, words};
use crate::rule::{Id, RuleSet, UserPair};
use crate::termination::{Loop, Round};

/// The most counterexamples of a group that are named.
const MOST_ALIKE_NAMED: usize = 20;
const MOST_ROUNDS: usize = 20;

/// What became of a pair of rules, in the order of the overview.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    Fails,
    Unknown,
    /// Its results differ, but maybe not in what the check is about.
    DiffersInShape,
    LargestOverlapsJoin,
    Joins,
}

impl Standing {
    /// Its words, and the class of their style.
    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Fails => ("fails", "fails"),
            Self::Unknown => ("unknown", "unknown"),
            Self::DiffersInShape => ("results differ in shape", "none"),
            Self::LargestOverlapsJoin => ("no largest overlap fails", "none"),
            Self::Joins => ("joins", "joins"),
        }
    }
}

/// The outcome of one stage of rules, or of a whole file.
#[derive(Clone, Copy)]
pub struct Part<'a> {
    pub outcome: &'a Outcome<'a>,
    /// The only stage has none, nor has the file.
    pub name: Option<&'a str>,
}

impl<'a> Part<'a> {
    /// The id of the article on two rules.
    pub fn id(&self, [a, b]: UserPair) -> String {
        let kind = if self.outcome.is_about_file() {
            "file"
        } else {
            "pair"
        };
        format!("{kind}-{}-{}", a.place(), b.place())
    }

    pub fn resolutions(&self) -> &'a [Resolution] {
        &self.outcome.stage().resolutions
    }

    /// The rounds of its proof of termination. There are none unless that is complete.
    pub fn rounds(&self) -> &'a [Round] {
        if self.outcome.terminating() == Some(true) {
            &self.outcome.stage().termination.rounds
        } else {
            &[]
        }
    }

    /// How much of it was settled.
    pub fn tally(&self) -> String {
        let tally = words::tally(self.outcome);
        match self.name {
            Some(name) => format!(
                "{name} on its own: {}. {tally}",
                words::verdict(self.outcome.verdict())
            ),
            None => tally,
        }
    }

    /// `article`, with the id and the title for two rules.
    fn about(&self, user_rules: UserPair, article: Article) -> Article {
        let pair = words::pair(self.outcome.rule_set(), user_rules);
        Article {
            id: self.id(user_rules),
            title: match self.name {
                Some(name) => format!("{name} on its own: {pair}"),
                None => pair,
            },
            user_rules: user_rules.into(),
            ..article
        }
    }

    /// The first of some counterexamples that are alike.
    pub fn failure(&self, group: &[Counterexample], remarks: &words::Remarks) -> Article {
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
    pub fn undecided(&self, resolution: &Resolution) -> Option<Article> {
        if let Some((sentence, shown)) = assumed::breach(self.outcome, resolution) {
            let mut article = Article::new(shown, |_| "This LTS breaks the assumption.".into());
            article.notes.push(format!(
                "{sentence}. Otherwise it would rule their conflict out."
            ));
            return Some(self.about(resolution.user_rules, article));
        }
        let rule_set = self.outcome.rule_set();
        let shown = match resolution.undecided.as_deref() {
            Some((situation, alphabet)) => Derivations::of_situation(rule_set, situation, alphabet),
            None => {
                let fuel = self.outcome.allowance.fuel().with_grace();
                let first = first_situation(rule_set, resolution.user_rules, &fuel)?;
                Derivations::of_situation(rule_set, &first.situation, &first.alphabet)
            }
        };
        let ending = "It is unknown whether this can always meet the other side.";
        Some(self.about(
            resolution.user_rules,
            Article::new(shown, |_| ending.into()),
        ))
    }

    /// The case of two rules that takes the most steps to join.
    pub fn join(&self, resolution: &Resolution) -> Option<Article> {
        let (alphabet, trees) = resolution.evidence.as_deref()?;
        let nodes = trees.iter().flat_map(|tree| &tree.nodes);
        let joins = nodes.filter_map(|node| match &node.answer {
            Answer::Joins(join) => Some(&**join),
            _ => None,
        });
        let join = joins.rev().max_by_key(|join| interest(join))?;
        let shown = Derivations::of_join(self.outcome.rule_set(), join, alphabet.clone());
        let mut article = Article::new(shown, |_| "Both orders end in this LTS.".into());
        let cases = resolution.cases;
        if cases > 1 {
            article.notes.push(format!(
                "All {cases} cases join; this one takes the most steps."
            ));
        }
        Some(self.about(resolution.user_rules, article))
    }

    /// Each pair of rules with a conflict, and what became of it.
    pub fn rows(&self) -> Vec<(Standing, Row)> {
        let blamed: FxHashSet<UserPair> = self
            .outcome
            .counterexamples()
            .map(|found| found.user_rules)
            .collect();
        let mut rows = Vec::new();
        for found in self.resolutions() {
            let standing = match found.settled {
                _ if blamed.contains(&found.user_rules) => Standing::Fails,
                _ if self.outcome.is_refused() => Standing::Unknown,
                Settled::Fails => Standing::DiffersInShape,
                Settled::Unknown(_) => Standing::Unknown,
                _ if self.outcome.options.overlaps == Overlaps::Largest => {
                    Standing::LargestOverlapsJoin
                }
                Settled::Joins => Standing::Joins,
                Settled::NoConflict => continue,
            };
            let (result, class) = standing.words();
            let row = Row {
                rules: Vec::new(),
                user_rules: found.user_rules.into(),
                result,
                class,
                link: Some(self.id(found.user_rules)),
            };
            rows.push((standing, row));
        }
        rows
    }

    pub fn termination(&self) -> TerminationView {
        let rule_set = self.outcome.rule_set();
        let rounds = self
            .rounds()
            .iter()
            .take(MOST_ROUNDS)
            .map(|round| RoundView {
                sentence: termination::round(rule_set, round),
                matrices: round.measure.table(rule_set),
            });
        let summary = termination::summary(self.outcome, 0);
        let endless = self.outcome.endless();
        TerminationView {
            summary: match self.name {
                Some(name) => format!("{name}: {summary}"),
                None => summary,
            },
            rounds: rounds.collect(),
            endless: endless.map(|(rule_set, found)| loop_article(rule_set, found)),
        }
    }
}

/// A join says more if it has more steps, and then if its two matches differ.
fn interest(join: &Join) -> (usize, bool) {
    let [a, b] = &join.derivations;
    (a.0.len() + b.0.len(), a.0[0] != b.0[0])
}

fn loop_article(rule_set: &RuleSet, found: &Loop) -> Article {
    let ending = if found.grows {
        "The start is back, inside a larger LTS."
    } else {
        "The start is back."
    };
    Article {
        id: match rule_set.user_rules.ids().start().place() {
            0 => "loop".into(),
            first => format!("loop-{first}"),
        },
        notes: vec![termination::once(rule_set, found)],
        ..Article::new(Derivations::of_loop(rule_set, found), |_| ending.into())
    }
}
