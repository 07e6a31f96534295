//! The page on a check of some models.

use super::figures::Article;
use super::{FAILURES, Page, Row, Section, class, within};
use crate::check::Verdict;
use crate::diagnostic::brief;
use crate::limit::Allowance;
use crate::models::{ModelCheck, ModelOutcome};
use crate::report::words;

/// The most models that get a heading of their own.
const MOST_MODELS: usize = 200;

impl ModelCheck<'_> {
    /// The report as one HTML page, with pictures of what lies around each conflict.
    pub fn html(&self) -> String {
        let system = self.system;
        let id = |at: usize| format!("model-{at}");
        let placed = || {
            self.models()
                .iter()
                .enumerate()
                .filter_map(|(at, model)| Some((at, model, model.place()?)))
        };
        let articles = placed().filter_map(|(at, model, place)| {
            let mut article = Article::new(place.derivations(system)?, |_| {
                "From here the rules run to their end.".into()
            });
            article.notes.extend(model.details(system));
            Some(Article {
                id: id(at),
                title: model.sentence(system),
                user_rules: place.user_rules(system).into(),
                ..article
            })
        });
        let articles = within(articles, FAILURES, Allowance::unlimited(), Article::bytes);
        let row = |(at, model): (usize, &ModelOutcome)| Row {
            rules: vec![(brief(model.name()), None)],
            user_rules: Vec::new(),
            result: match model.verdict() {
                Verdict::Confluent => "one result",
                Verdict::NotConfluent => "several results",
                Verdict::Unknown => "unknown",
            },
            class: class(model.verdict()),
            link: Some(id(at)),
        };
        let mut page = Page {
            verdict: words::verdict(self.verdict()).into(),
            class: class(self.verdict()),
            summary: vec![self.tally()],
            overview: (
                "Models",
                "Whether the order of the steps can change the result of each.".into(),
            ),
            rows: self.models().iter().enumerate().map(row).collect(),
            models: self
                .models()
                .iter()
                .take(MOST_MODELS)
                .map(|model| (model.sentence(system), model.details(system)))
                .collect(),
            has_backquotes: self.models().iter().any(|model| model.name().contains('`')),
            ..Page::default()
        };
        page.leave_out(articles.len(), placed().count(), "conflicts");
        let introduction = "Each picture shows only the states around the conflict, \
                            under the model's own numbers.";
        page.problems = vec![Section {
            id: "failures",
            title: "Conflicts",
            introduction: vec![introduction.into()],
            articles,
        }];
        page.finish(system, Allowance::unlimited())
    }
}
