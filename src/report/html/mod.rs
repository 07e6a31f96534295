//! The report as one HTML file. Every text goes through the template's escaping; only pictures are markup.

mod check;
mod dependencies;
mod figures;
mod models;
mod parts;
mod preservation;

use askama::Template;
use indexmap::IndexSet;

use self::figures::{Article, Figure, RuleView};
use super::picture::{STYLE, escaped};
use crate::check::Verdict;
use crate::diagnostic::brief;
use crate::limit::Allowance;
use crate::rule::{RuleSet, RuleSystem, UserRuleId};

/// The most items and bytes of a part. Together they keep the page under 5 MB whatever the rules.
type Room = (usize, usize);
const FAILURES: Room = (50, 1_400_000);
const RULES: Room = (1000, 1_200_000);
const ROWS: Room = (1000, 500_000);

/// A row of the overview.
struct Row {
    /// The rules, each with the id of its picture if the page has one.
    rules: Vec<(String, Option<String>)>,
    user_rules: Vec<UserRuleId>,
    result: &'static str,
    class: &'static str,
    /// The id of the article on it, whether or not the page has room for that.
    link: Option<String>,
}

/// A section of articles.
#[derive(Default)]
struct Section {
    id: &'static str,
    title: &'static str,
    introduction: Vec<String>,
    articles: Vec<Article>,
}

struct RoundView {
    sentence: String,
    /// For a type graph, each label with the rows of its matrix.
    matrices: Vec<(String, String)>,
}

/// What is known about the termination of one stage.
struct TerminationView {
    summary: String,
    rounds: Vec<RoundView>,
    endless: Option<Article>,
}

#[derive(Template, Default)]
#[template(path = "page.html")]
struct Page {
    verdict: String,
    class: &'static str,
    summary: Vec<String>,
    /// The title of the overview, and a sentence on it.
    overview: (&'static str, String),
    rows: Vec<Row>,
    /// What is wrong or open, and what is well.
    problems: Vec<Section>,
    joins: Vec<Section>,
    /// Each summary with its lines, if suggestions were looked for.
    suggestions: Option<Vec<(String, String)>>,
    models: Vec<(String, Vec<String>)>,
    /// The graph of the rules, and a sentence on each of its arrows.
    dependencies: Option<(Vec<Figure>, Vec<String>)>,
    termination: Vec<TerminationView>,
    stages: Vec<String>,
    rules: Vec<RuleView>,
    left_out: Vec<String>,
    /// Whether a name or a label has a backquote of its own.
    has_backquotes: bool,
}

/// As many of `items` as there is room and time for. There is always time for the first.
fn within<T>(
    items: impl Iterator<Item = T>,
    (most, mut room): Room,
    allowance: &Allowance,
    bytes: impl Fn(&T) -> usize,
) -> Vec<T> {
    let mut items = items.take(most);
    let mut taken = Vec::new();
    while (taken.is_empty() || allowance.fuel().with_grace().look().is_ok())
        && let Some(item) = items.next()
        && let Some(left) = room.checked_sub(bytes(&item))
    {
        room = left;
        taken.push(item);
    }
    taken
}

/// The class of the style for a verdict.
fn class(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Confluent => "joins",
        Verdict::NotConfluent => "fails",
        Verdict::Unknown => "unknown",
    }
}

impl Page {
    /// Escapes a sentence, and sets what stands between backquotes as code, if those are all autconf's own.
    fn prose(&self, sentence: impl AsRef<str>) -> String {
        let safe = escaped(sentence.as_ref());
        if self.has_backquotes || safe.matches('`').count() % 2 == 1 {
            return safe;
        }
        let tags = ["", "<code>"]
            .into_iter()
            .chain(["</code>", "<code>"].into_iter().cycle());
        safe.split('`')
            .zip(tags)
            .flat_map(|(part, tag)| [tag, part])
            .collect()
    }

    /// Notes what there was no room or no time for.
    fn leave_out(&mut self, shown: usize, all: usize, what: &str) {
        if shown < all {
            self.left_out
                .push(format!("{} of the {all} {what}", all - shown));
        }
    }

    /// The user's rules, with those that the page talks about first.
    fn ranked(&self, system: &RuleSet) -> IndexSet<UserRuleId> {
        let told = self
            .problems
            .iter()
            .chain(&self.joins)
            .flat_map(|section| &section.articles)
            .flat_map(|article| &article.user_rules);
        told.copied().chain(system.user_rules.ids()).collect()
    }

    /// Adds the rules and the links, and gives the whole page.
    fn finish(mut self, file: &RuleSystem, allowance: &Allowance) -> String {
        let system = &*file.all;
        let views = self
            .ranked(system)
            .into_iter()
            .map(|user_rule| (user_rule, RuleView::new(system, user_rule)));
        let mut rules = within(views, RULES, allowance, |(_, view)| view.bytes());
        rules.sort_by_key(|&(user_rule, _)| user_rule);
        self.leave_out(rules.len(), system.user_rules.len(), "pictures of rules");
        let named = |&user_rule: &UserRuleId| {
            let id = rules
                .binary_search_by_key(&user_rule, |&(user_rule, _)| user_rule)
                .ok()
                .map(|at| rules[at].1.id.clone());
            (brief(&system.user_rules[user_rule].name), id)
        };
        let mut ids = IndexSet::new();
        for article in self
            .problems
            .iter_mut()
            .chain(&mut self.joins)
            .flat_map(|section| &mut section.articles)
        {
            article.rules = IndexSet::<UserRuleId>::from_iter(article.user_rules.iter().copied())
                .iter()
                .map(named)
                .collect();
            ids.insert(article.id.clone());
        }
        let all = self.rows.len();
        let rows = std::mem::take(&mut self.rows).into_iter();
        let linked = |row: Row| Row {
            rules: row
                .rules
                .into_iter()
                .chain(row.user_rules.iter().map(named))
                .collect(),
            link: row.link.filter(|id| ids.contains(id)),
            ..row
        };
        self.rows = within(rows.map(linked), ROWS, Allowance::unlimited(), |row| {
            200 + row
                .rules
                .iter()
                .map(|(name, _)| escaped(name).len())
                .sum::<usize>()
        });
        self.leave_out(self.rows.len(), all, "rows of the table");
        self.rules = rules.into_iter().map(|(_, view)| view).collect();
        self.problems.retain(|section| !section.articles.is_empty());
        self.joins.retain(|section| !section.articles.is_empty());
        if file.sole_stage().is_none() {
            for (stage, title) in file.stages.iter().zip(file.stage_titles()) {
                self.stages.push(match stage.rules() {
                    Some(rules) => format!(
                        "{title}: {}",
                        crate::diagnostic::listed(rules.rule_set.names().map(brief), 8)
                    ),
                    None => brief(&title),
                });
            }
        }
        let labels = system
            .rules
            .iter()
            .flat_map(|rule| rule.labels())
            .map(|label| system.alphabet.text(label));
        self.has_backquotes |= system
            .names()
            .map(Into::into)
            .chain(labels)
            .any(|text| text.contains('`'));
        self.to_string()
    }
}
