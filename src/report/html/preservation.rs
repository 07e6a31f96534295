//! The page on whether rules preserve behaviour.

use super::figures::{Article, Figure};
use super::{FAILURES, Page, Row, Section, within};
use crate::diagnostic::{brief, quoted};
use crate::lts::{Alphabet, Graph};
use crate::preservation::{NetworkChange, Preservation, Preserved, RulePreservation};
use crate::report::behaviour::verdict;
use crate::report::derivations::Derivations;
use crate::report::networks::ABOUT_THE_NETWORK;
use crate::report::picture::Picture;
const ON_CHANGES: &str = "Each shows a small LTS, whose initial state is 0 and filled, \
    and one step that changes its behaviour. A `pin` transition is made up: it stands for \
    whatever else a real model lets that state do.";

fn class(verdict: Preserved) -> &'static str {
    match verdict {
        Preserved::Yes => "joins",
        Preserved::No => "fails",
        Preserved::Unknown => "unknown",
    }
}

/// Each component, before and after.
fn network_article(change: &NetworkChange) -> Article {
    let [before, after] = &change.components;
    let mut derivations = Vec::new();
    for ((before, after), number) in before.iter().zip(after).zip(1..) {
        let mut alphabet = Alphabet::default();
        let mut figures = Vec::new();
        for (lts, caption) in [(before, "Before the rules."), (after, "After them.")] {
            let graph = Graph::of_lts(lts, &mut alphabet);
            let picture = Picture::of(&graph, &alphabet, |_| true, |state| state == 0);
            figures.extend(Figure::all(vec![(caption.to_owned(), picture)]));
        }
        derivations.push((format!("Component {number}"), figures));
    }
    Article {
        id: "network".into(),
        title: "A network whose behaviour changes".into(),
        notes: vec![change.difference()],
        derivations,
        ..Article::default()
    }
}

/// The row for the rule or the stage with this `number`.
fn rule_row(rule: &RulePreservation, number: usize) -> Row {
    Row {
        rules: match rule.user_rule {
            Some(_) => Vec::new(),
            None => vec![(brief(rule.name()), None)],
        },
        user_rules: rule.user_rule.into_iter().collect(),
        result: verdict(rule.verdict()),
        class: class(rule.verdict()),
        link: Some(format!("change-{number}")),
    }
}

/// The article that its row links to.
fn rule_article(rule: &RulePreservation, number: usize) -> Article {
    let drawn = match rule.evidence() {
        Some(change) => {
            let shown = Derivations::of_change(rule.system, change, rule.stage);
            Article::new(shown, |_| "This is the result.".into())
        }
        None => Article::default(),
    };
    Article {
        id: format!("change-{number}"),
        title: format!("{}: {}", quoted(rule.name()), verdict(rule.verdict())),
        user_rules: rule.user_rule.into_iter().collect(),
        notes: rule.reason().into_iter().collect(),
        ..drawn
    }
}

impl Preservation<'_> {
    fn add_networks(&self, page: &mut Page) {
        for (proviso, number) in self.provisos().iter().zip(1..) {
            page.summary.push(format!("Proviso {number}: {proviso}"));
        }
        page.overview = (
            "Laws",
            "The verdict is about all the laws and rules together.".into(),
        );
        for law in &self.system.laws {
            page.rows.push(Row {
                rules: vec![(brief(&law.statement()), None)],
                user_rules: Vec::new(),
                result: verdict(self.verdict()),
                class: class(self.verdict()),
                link: Some("network".into()),
            });
        }
        page.problems.push(Section {
            id: "failures",
            title: "Counterexample",
            introduction: vec![ABOUT_THE_NETWORK.into()],
            articles: Vec::from_iter(self.network_change().map(network_article)),
        });
    }

    fn add_rules(&self, page: &mut Page) {
        page.summary.extend(self.on_each_lts_alone());
        page.overview = ("Rule by rule", self.tally());
        let mut ranked: Vec<(&RulePreservation, usize)> = self.rules().iter().zip(0..).collect();
        ranked.sort_by_key(|(rule, _)| match rule.verdict() {
            Preserved::No => 0,
            Preserved::Unknown => 1,
            Preserved::Yes => 2,
        });
        page.rows = ranked
            .iter()
            .map(|&(rule, number)| rule_row(rule, number))
            .collect();
        ranked.retain(|(rule, _)| rule.verdict() != Preserved::Yes);
        let articles = ranked
            .iter()
            .map(|&(rule, number)| rule_article(rule, number));
        let articles = within(articles, FAILURES, &self.allowance, Article::bytes);
        page.leave_out(articles.len(), ranked.len(), "counterexamples");
        page.problems.push(Section {
            id: "failures",
            title: "Counterexamples",
            introduction: vec![ON_CHANGES.into()],
            articles,
        });
    }

    /// The report as one HTML page, with pictures of the rules and of each counterexample.
    pub fn html(&self) -> String {
        let mut page = Page {
            verdict: verdict(self.verdict()).into(),
            class: class(self.verdict()),
            summary: vec![self.reason()],
            ..Page::default()
        };
        page.summary.extend(self.not_replayed());
        if self.networks.is_some() {
            self.add_networks(&mut page);
        } else {
            self.add_rules(&mut page);
        }
        page.finish(self.system, &self.allowance)
    }
}
