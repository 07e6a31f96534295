//! The page on whether rules preserve behaviour.

use super::figures::Article;
use super::figures::Figure;
use super::{FAILURES, Page, Row, Section, within};
use crate::diagnostic::{brief, quoted};
use crate::lts::{Alphabet, Graph};
use crate::preservation::NetworkChange;
use crate::preservation::{Preservation, Preserved, RulePreservation};
use crate::report::behaviour::verdict;
use crate::report::derivations::Derivations;
use crate::report::networks::ABOUT_THE_NETWORK;
use crate::report::picture::Picture;
use crate::rule::Law;

fn class(verdict: Preserved) -> &'static str {
    match verdict {
        Preserved::Yes => "joins",
        Preserved::No => "fails",
        Preserved::Unknown => "unknown",
    }
}

/// Each component, before and after.
fn network_article(change: &NetworkChange) -> Article {
    let mut derivations = Vec::new();
    for component in 0..change.components[0].len() {
        let mut alphabet = Alphabet::default();
        let figures = [(0, "Before the rules."), (1, "After them.")]
            .into_iter()
            .flat_map(|(side, caption)| {
                let graph = Graph::of_lts(&change.components[side][component], &mut alphabet);
                Figure::all(vec![(
                    caption.to_owned(),
                    Picture::of(&graph, &alphabet, |_| true, |state| state == 0),
                )])
            });
        derivations.push((format!("Component {}", component + 1), figures.collect()));
    }
    Article {
        id: "network".into(),
        title: "A network whose behaviour changes".into(),
        notes: vec![change.difference()],
        derivations,
        ..Article::default()
    }
}

impl Preservation<'_> {
    fn html_for_networks(&self) -> String {
        let provisos = self
            .provisos()
            .iter()
            .zip(1..)
            .map(|(proviso, number)| format!("Proviso {number}: {proviso}"));
        let row = |law: &Law| Row {
            rules: vec![(brief(&law.statement()), None)],
            user_rules: Vec::new(),
            result: verdict(self.verdict()),
            class: class(self.verdict()),
            link: Some("network".into()),
        };
        let mut page = Page {
            verdict: verdict(self.verdict()).into(),
            class: class(self.verdict()),
            summary: [self.reason()]
                .into_iter()
                .chain(self.not_replayed())
                .chain(provisos)
                .collect(),
            overview: (
                "Laws",
                "The verdict is about all the laws and rules together.".into(),
            ),
            rows: self.system.laws.iter().map(row).collect(),
            ..Page::default()
        };
        page.problems.push(Section {
            id: "failures",
            title: "Counterexample",
            introduction: vec![ABOUT_THE_NETWORK.into()],
            articles: self
                .network_change()
                .map(network_article)
                .into_iter()
                .collect(),
        });
        page.finish(self.system, &self.allowance)
    }
    /// The report as one HTML page, with pictures of the rules and of each counterexample.
    pub fn html(&self) -> String {
        if self.networks.is_some() {
            return self.html_for_networks();
        }
        let mut ranked: Vec<(&RulePreservation, usize)> = self.rules().iter().zip(0..).collect();
        ranked.sort_by_key(|(rule, _)| {
            (
                rule.verdict() != Preserved::No,
                rule.verdict() == Preserved::Yes,
            )
        });
        let article = |&(rule, at): &(&RulePreservation, usize)| {
            let drawn = rule.evidence().map(|change| {
                Article::new(
                    Derivations::of_change(self.system, change, rule.stage),
                    |_| "This is the result.".into(),
                )
            });
            let title = format!("{}: {}", quoted(rule.name()), verdict(rule.verdict()));
            Article {
                id: format!("change-{at}"),
                title,
                user_rules: rule.user_rule.into_iter().collect(),
                notes: rule.reason().into_iter().collect(),
                ..drawn.unwrap_or_default()
            }
        };
        let failing = ranked
            .iter()
            .filter(|(rule, _)| rule.verdict() != Preserved::Yes);
        let all = failing.clone().count();
        let articles = within(
            failing.map(article),
            FAILURES,
            &self.allowance,
            Article::bytes,
        );
        let row = |&(rule, at): &(&RulePreservation, usize)| Row {
            rules: rule
                .user_rule
                .is_none()
                .then(|| (brief(rule.name()), None))
                .into_iter()
                .collect(),
            user_rules: rule.user_rule.into_iter().collect(),
            result: verdict(rule.verdict()),
            class: class(rule.verdict()),
            link: Some(format!("change-{at}")),
        };
        let introduction = "Each shows a small LTS, whose initial state is 0 and filled, and one step that changes its behaviour. \
                            A `pin` transition is made up: it stands for whatever else a real model lets that state do.";
        let mut page = Page {
            verdict: verdict(self.verdict()).into(),
            class: class(self.verdict()),
            summary: [self.reason()]
                .into_iter()
                .chain(self.not_replayed())
                .chain(self.on_each_lts_alone())
                .collect(),
            overview: ("Rule by rule", self.tally()),
            rows: ranked.iter().map(row).collect(),
            ..Page::default()
        };
        page.leave_out(articles.len(), all, "counterexamples");
        page.problems.push(Section {
            id: "failures",
            title: "Counterexamples",
            introduction: vec![introduction.into()],
            articles,
        });
        page.finish(self.system, &self.allowance)
    }
}
