//! The part of the page on which rule can give which other a match.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use super::Page;
use super::figures::Figure;
use crate::check::Outcome;
use crate::dependency::Dependencies;
use crate::limit::Progress;
use crate::lts::State;
use crate::report::lists;
use crate::report::picture::Picture;
use crate::report::words::Labels;
use crate::rule::{Id, RuleSet, UserPair, UserRuleId};

/// The most rules in the graph, the most dependencies that are listed, and the work for two rules.
const MOST_RULES: usize = 40;
const MOST_LISTED: usize = 200;
const WORK_PER_PAIR: u64 = 100_000;
/// The most characters of a rule's name in the graph.
const LONGEST_NAME: usize = 24;

impl Page {
    /// Adds the dependencies among the rules that the page talks about most.
    pub(super) fn add_dependencies(&mut self, outcome: &Outcome) {
        let rule_set = outcome.rule_set();
        let mut rules = self.ranked(rule_set);
        rules.truncate(MOST_RULES);
        let found = Dependencies::among(
            outcome.system,
            |user_rule| rules.contains(&user_rule),
            &outcome.allowance,
            Progress::unwatched(),
            WORK_PER_PAIR,
        );
        let items = found.items();
        let listed = items.iter().take(MOST_LISTED);
        let mut lines: Vec<String> = listed.map(|item| lists::dependency(item) + ".").collect();
        if rules.len() < rule_set.user_rules.len()
            || found.cut_short().is_some()
            || items.len() > MOST_LISTED
        {
            lines.push(
                "This list may not be complete: `autconf dependencies` gives them all.".into(),
            );
        } else if items.is_empty() {
            lines.push("No rule can give another a match.".into());
        }
        let pairs: Vec<UserPair> = items.iter().map(|item| [item.first, item.then]).collect();
        self.dependencies = Some((graph(rule_set, &rules, &pairs), lines));
    }
}

/// The picture of these `pairs` of `rules`, unless there are none.
fn graph(rule_set: &RuleSet, rules: &IndexSet<UserRuleId>, pairs: &[UserPair]) -> Vec<Figure> {
    if pairs.is_empty() {
        return Vec::new();
    }
    let name = |rule: UserRuleId| &rule_set.user_rules[rule].name;
    let node = |rule: UserRuleId| rule.place() as State;
    let names = Labels::among(rules.iter().copied().map(name), LONGEST_NAME);
    let involved: BTreeSet<UserRuleId> = pairs.iter().flatten().copied().collect();
    let nodes = involved
        .into_iter()
        .map(|rule| (node(rule), names.cut(name(rule))));
    let picture = Picture::of_relation(nodes, pairs.iter().map(|pair| pair.map(node)));
    let caption = "A step of the rule at the start of an arrow can enable the rule at its end.";
    Figure::all(vec![(caption.into(), picture)])
}
