//! The page on a check.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::figures::Article;
use super::parts::Part;
use super::{FAILURES, Page, Room, Row, Section, TerminationView, within};
use crate::check::{Counterexample, Outcome, Verdict};
use crate::conflict::Overlaps;
use crate::diagnostic::{printable, shorten};
use crate::join::{Resolution, Settled};
use crate::limit::Allowance;
use crate::report::{Report, words};
use crate::suggest::Suggestion;

const JOINS: Room = (40, 600_000);
const UNDECIDED: Room = (20, 300_000);
const STAGES: Room = (50, 300_000);
/// The most counterexamples that are sorted into groups.
const MOST_GROUPED: usize = 2000;
/// The most models, and the most pairs of rules for each.
const MOST_MODELS: usize = 50;
const MOST_PAIRS_IN_A_MODEL: usize = 20;
/// The most characters of the lines of one suggestion.
const LONGEST_SUGGESTION: usize = 20_000;
/// About what a round of a termination proof takes on the page.
const BYTES_PER_ROUND: usize = 400;

const ON_JOINS: &str =
    "Two rules join if further steps always bring the two results together again.";
const ON_FAILURES: &str = "Each starts from one small LTS, takes the steps in two orders, \
    and ends in two different results.";
const ON_PINS: &str = "Filled states may have more transitions in a real model. \
    A `pin` transition is made up: it stands for the rest of the model, and tells such states \
    apart. Where pins only lead in from an added initial state 0, the pictures leave them out; \
    the JSON and the .aut files have them.";
const ON_UNDECIDED: &str = "For these the search found neither a way to bring the two results \
    together in every model, nor a counterexample.";

/// Counterexamples of one part that differ only in names.
type Alike<'a> = (Part<'a>, Vec<Counterexample<'a>>);

impl Report<'_> {
    /// The report as one HTML page, with pictures. It looks for suggestions unless it has been given some.
    pub fn html(&self) -> String {
        let outcome = self.outcome;
        let allowance = &*outcome.allowance;
        let names = words::stage_names(outcome);
        let mut stages = Vec::new();
        for (outcome, name) in outcome.stages().iter().zip(&names) {
            let name = name.as_deref();
            stages.push(Part { outcome, name });
        }
        let failing = counterexamples(outcome, &stages);
        let groups = alike(&failing);

        let mut page = Page {
            verdict: words::headline(outcome),
            class: super::class(outcome.verdict()),
            summary: summary(outcome, &stages),
            overview: ("Pairs of rules", overview(outcome, &stages)),
            rows: rows(&stages, &groups),
            has_backquotes: outcome.models.iter().any(|model| model.name.contains('`')),
            ..Page::default()
        };
        for model in outcome.models.iter().take(MOST_MODELS) {
            page.models
                .push(words::on_model(outcome, model, MOST_PAIRS_IN_A_MODEL));
        }
        page.add_failures(outcome, &groups, failing.len());
        page.add_undecided(&stages, allowance);
        page.add_joins(&stages, allowance);
        if !failing.is_empty() && outcome.verdict() != Verdict::Confluent {
            page.suggestions = Some(match self.suggestions {
                Some(given) => given.iter().map(suggestion).collect(),
                None => outcome.suggestions().iter().map(suggestion).collect(),
            });
        }
        page.add_termination(&stages, allowance);
        page.add_dependencies(outcome);
        page.finish(outcome.system, allowance)
    }
}

/// The counterexamples of the whole file, then those of each stage.
fn counterexamples<'a>(
    outcome: &'a Outcome<'a>,
    stages: &[Part<'a>],
) -> Vec<(Part<'a>, Counterexample<'a>)> {
    let file = outcome.is_about_file().then_some(Part {
        outcome,
        name: None,
    });
    let mut all = Vec::new();
    for &part in file.iter().chain(stages) {
        all.extend(part.outcome.counterexamples().map(|found| (part, found)));
    }
    all
}

fn alike<'a>(all: &[(Part<'a>, Counterexample<'a>)]) -> Vec<Alike<'a>> {
    let mut groups = IndexMap::new();
    for &(part, found) in all.iter().take(MOST_GROUPED) {
        let (_, group) = groups
            .entry((part.name, found.outline()))
            .or_insert((part, Vec::new()));
        group.push(found);
    }
    groups.into_values().collect()
}

/// The pairs of rules that have no counterexample, and were settled as `is_wanted`.
fn pairs<'a>(
    stages: &[Part<'a>],
    is_wanted: fn(Settled) -> bool,
) -> Vec<(Part<'a>, &'a Resolution)> {
    let mut pairs = Vec::new();
    for &part in stages {
        for found in part.resolutions() {
            if found.counterexample.is_none() && is_wanted(found.settled) {
                pairs.push((part, found));
            }
        }
    }
    pairs
}

fn summary(outcome: &Outcome, stages: &[Part]) -> Vec<String> {
    let mut sentences = outcome.summary();
    sentences.extend(stages.iter().take(STAGES.0).map(Part::tally));
    sentences
}

/// The sentences above the rows.
fn overview(outcome: &Outcome, stages: &[Part]) -> String {
    let others = if stages
        .iter()
        .any(|part| part.outcome.stage().cut_short.is_some())
    {
        "Some other pairs were not reached."
    } else if outcome.options.overlaps == Overlaps::Largest {
        "Only the largest overlaps were tried, so any pair may have more conflicts."
    } else {
        "Pairs that are not listed have no conflict that matters."
    };
    format!("{} {ON_JOINS} {others}", words::CONFLICT)
}

/// The pairs of rules, the failing ones first. Those of a group all link to its one article.
fn rows(stages: &[Part], groups: &[Alike]) -> Vec<Row> {
    let mut article_of = FxHashMap::default();
    for (part, group) in groups {
        for found in group {
            article_of.insert(part.id(found.user_rules), part.id(group[0].user_rules));
        }
    }
    let mut rows: Vec<_> = stages.iter().flat_map(Part::rows).collect();
    rows.sort_by_key(|&(standing, _)| standing);
    for link in rows.iter_mut().filter_map(|(_, row)| row.link.as_mut()) {
        if let Some(article) = article_of.get(link) {
            link.clone_from(article);
        }
    }
    rows.into_iter().map(|(_, row)| row).collect()
}

/// Its summary, and its lines.
fn suggestion(found: &Suggestion) -> (String, String) {
    let text = found.lines();
    let shortened = shorten(&text, LONGEST_SUGGESTION);
    let lines = shortened.lines().map(|line| printable(line) + "\n");
    (found.summary(), lines.collect())
}

fn termination_bytes(view: &TerminationView) -> usize {
    let endless = view.endless.as_ref().map_or(0, Article::bytes);
    BYTES_PER_ROUND * view.rounds.len() + endless.min(STAGES.1)
}

impl Page {
    /// `all` is the number of counterexamples, in the `groups` or not.
    fn add_failures(&mut self, outcome: &Outcome, groups: &[Alike], all: usize) {
        let remarks = words::Remarks::new(outcome);
        let articles = groups
            .iter()
            .map(|(part, group)| part.failure(group, &remarks));
        let articles = within(articles, FAILURES, &outcome.allowance, Article::bytes);
        let shown = groups[..articles.len()]
            .iter()
            .map(|(_, group)| group.len());
        self.leave_out(shown.sum(), all, "counterexamples");
        self.problems.push(Section {
            id: "failures",
            title: "Counterexamples",
            introduction: vec![ON_FAILURES.into(), ON_PINS.into()],
            articles,
        });
    }

    fn add_undecided(&mut self, stages: &[Part], allowance: &Allowance) {
        let undecided = pairs(stages, |settled| matches!(settled, Settled::Unknown(_)));
        // Not every pair has something to show, and finding that out takes time.
        let tried = undecided.iter().take(2 * UNDECIDED.0);
        let articles = tried.filter_map(|(part, found)| part.undecided(found));
        let articles = within(articles, UNDECIDED, allowance, Article::bytes);
        self.leave_out(articles.len(), undecided.len(), "undecided pairs of rules");
        self.problems.push(Section {
            id: "undecided",
            title: "Undecided",
            introduction: vec![ON_UNDECIDED.into()],
            articles,
        });
    }

    fn add_joins(&mut self, stages: &[Part], allowance: &Allowance) {
        let mut joining = pairs(stages, |settled| settled == Settled::Joins);
        joining.retain(|(part, _)| !part.outcome.options.once);
        let articles = joining.iter().filter_map(|(part, found)| part.join(found));
        let articles = within(articles, JOINS, allowance, Article::bytes);
        self.leave_out(articles.len(), joining.len(), "pairs of rules that join");
        self.joins.push(Section {
            id: "joins",
            title: "Joins",
            introduction: Vec::new(),
            articles,
        });
    }

    fn add_termination(&mut self, stages: &[Part], allowance: &Allowance) {
        let views = stages.iter().map(Part::termination);
        self.termination = within(views, STAGES, allowance, termination_bytes);
        let shown = self.termination.iter().map(|view| view.rounds.len()).sum();
        let all = stages.iter().map(|part| part.rounds().len()).sum();
        self.leave_out(shown, all, "rounds of the termination proof");
    }
}
