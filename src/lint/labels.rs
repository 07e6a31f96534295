//! Labels of rules that miss those of a model, wholly or in part.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::near::loose_name;
use super::slips::{LabelRun, MOST_ABSENT, MOST_COMPARED, Slip, by_head, slip};
use super::{NoStep, Part, name, warn};
use crate::diagnostic::{Diagnostic, brief, contrasted, counted};
use crate::lts::label::Syntax;
use crate::lts::{Alphabet, Label, LabelIndex, Lts, Symbol, can_equal};
use crate::rule::{Rule, RuleSet, UserRuleId};

/// Each left label of each of the user's rules.
fn left_labels(rule_set: &RuleSet) -> impl Iterator<Item = (UserRuleId, Label)> {
    rule_set.user_rules.ids().flat_map(|user_rule| {
        let left = rule_set.written(user_rule).left.iter();
        left.map(move |transition| (user_rule, transition.label))
    })
}

/// For each rule, why it has no match if one of its left labels fits no label of the model `file`.
pub fn absent_labels(rule_set: &RuleSet, lts: &Lts, file: &str, once: bool) -> Vec<Option<NoStep>> {
    let mut survey = LabelSurvey::new(rule_set, lts, file, once);
    let user_rules = rule_set.user_rules.ids();
    user_rules
        .map(|user_rule| survey.reason(user_rule))
        .collect()
}

/// Looks for the left labels of rules in one model.
struct LabelSurvey<'a> {
    rule_set: &'a RuleSet,
    file: &'a str,
    once: bool,
    runs: Vec<LabelRun<'a>>,
    /// The model's labels under each loose name that a left label has.
    by_name: FxHashMap<String, Vec<&'a str>>,
    /// The rules' alphabet, with the model's labels that were tried.
    alphabet: Alphabet,
    /// The rules that produce a label with a name of its own.
    producers: LabelIndex<UserRuleId>,
    /// Whether each label so far fits one of the model.
    occurs: FxHashMap<Label, bool>,
    /// How often a slip has been looked for.
    searches: usize,
}

impl<'a> LabelSurvey<'a> {
    fn new(rule_set: &'a RuleSet, lts: &'a Lts, file: &'a str, once: bool) -> Self {
        let alphabet = &rule_set.alphabet;
        let mut by_name: FxHashMap<String, Vec<&str>> = left_labels(rule_set)
            .map(|(_, label)| (loose_name(&alphabet.text(label)), Vec::new()))
            .collect();
        let runs = by_head(lts);
        for run in &runs {
            if let Some(group) = by_name.get_mut(&loose_name(&run[0])) {
                group.extend(run.iter().map(|text| &**text));
            }
        }
        let produced = rule_set
            .rules
            .iter()
            .flat_map(|rule| rule.produced().map(|own| (own.label, rule.user_rule)))
            .filter(|&(label, _)| alphabet.name(label) != Symbol::OPEN);
        Self {
            rule_set,
            file,
            once,
            runs,
            by_name,
            alphabet: alphabet.clone(),
            producers: LabelIndex::new(alphabet, produced),
            occurs: FxHashMap::default(),
            searches: 0,
        }
    }

    /// The reason from one absent left label of the rule, and if possible from one with a warning.
    fn reason(&mut self, user_rule: UserRuleId) -> Option<NoStep> {
        let left = &self.rule_set.written(user_rule).left;
        let labels: IndexSet<Label> = left.iter().map(|transition| transition.label).collect();
        let mut reasons = Vec::new();
        for label in labels {
            let is_first_use = !self.occurs.contains_key(&label);
            if is_first_use {
                let occurs = self.fits_some_label(label);
                self.occurs.insert(label, occurs);
            }
            if !self.occurs[&label] {
                let mut reason = self.absence(user_rule, label);
                if !is_first_use {
                    reason.warning = None;
                }
                reasons.push(reason);
            }
        }
        reasons
            .into_iter()
            .min_by_key(|reason| reason.warning.is_none())
    }

    fn fits_some_label(&mut self, label: Label) -> bool {
        if self.alphabet.name(label) == Symbol::OPEN {
            return !self.runs.is_empty();
        }
        let name = loose_name(&self.rule_set.alphabet.text(label));
        self.by_name[&name].iter().any(|text| {
            let other = self.alphabet.intern(text);
            self.alphabet.fits(label, other)
        })
    }

    /// What to say of a left `label` that the model lacks.
    fn absence(&mut self, user_rule: UserRuleId, label: Label) -> NoStep {
        let rule_set = self.rule_set;
        let file = self.file;
        let spelled = rule_set.written(user_rule).spell(&rule_set.alphabet, label);
        if self
            .producers
            .get(&rule_set.alphabet, label)
            .any(|&by| by != user_rule)
        {
            let added = if self.once {
                "other rules add one, but one pass matches only its input"
            } else {
                "where other rules add one, this rule does not fit"
            };
            return NoStep::plain(format!(
                "{file} has no label `{}`, and {added}",
                brief(&spelled)
            ));
        }

        let same_name = &self.by_name[&loose_name(&rule_set.alphabet.text(label))];
        self.searches += 1;
        let found = if self.searches <= MOST_ABSENT {
            slip(&spelled, same_name, &self.runs, |text| {
                has_rule_with_both(rule_set, label, text)
            })
        } else {
            None
        };
        // A long label is cut so that its difference from the model's shows.
        let theirs = if found.is_some() {
            closest(&spelled, same_name)
        } else {
            ""
        };
        let [shown, _] = contrasted([&spelled, theirs]);
        let rule = name(rule_set, user_rule);
        let why = format!("label `{shown}` of rule `{rule}` matches nothing in {file}");
        match found {
            Some(Slip { remark, mend }) => warn(rule_set, user_rule, Part::Left, why + &remark)
                .help(mend)
                .into(),
            None => NoStep::plain(why),
        }
    }
}

/// Whether some rule has both labels, and so turns the one into the other on purpose.
fn has_rule_with_both(rule_set: &RuleSet, label: Label, text: &str) -> bool {
    let mut alphabet = rule_set.alphabet.clone();
    let other = alphabet.intern(text);
    let has = |rule: &Rule, label| rule.labels().any(|own| can_equal(&alphabet, own, label));
    rule_set
        .rules
        .iter()
        .any(|rule| has(rule, label) && has(rule, other))
}

/// The one of `texts` that has the longest start in common with `wanted`. It is empty if there are none.
fn closest<'t>(wanted: &str, texts: &[&'t str]) -> &'t str {
    let common = |text: &str| {
        text.bytes()
            .zip(wanted.bytes())
            .take_while(|(a, b)| a == b)
            .count()
    };
    texts
        .iter()
        .copied()
        .max_by_key(|text| common(text))
        .unwrap_or("")
}

/// A warning for each left label that fits an action in a multi-action or with a time tag, which no rule matches.
pub fn missed_labels(rule_set: &RuleSet, lts: &Lts, file: &str) -> Vec<Diagnostic> {
    let left = left_labels(rule_set).map(|(user_rule, label)| (label, (user_rule, label)));
    let index = LabelIndex::new(&rule_set.alphabet, left);
    let mut alphabet = rule_set.alphabet.clone();
    // For each left label, the first rule that has it and the labels of the model that it misses.
    let mut missed: IndexMap<Label, (UserRuleId, IndexSet<&str>), FxBuildHasher> =
        IndexMap::default();
    let may_be_compound = |text: &&str| memchr::memchr2(b'|', b'@', text.as_bytes()).is_some();
    let texts = lts
        .labels
        .iter()
        .map(|text| &**text)
        .filter(may_be_compound);
    for text in texts.take(100 * MOST_COMPARED) {
        let syntax = Syntax::of_label(text);
        let actions = match syntax.actions() {
            Some((actions, time)) if actions.len() > 1 || time.is_some() => actions,
            _ => continue,
        };
        for action in actions
            .iter()
            .filter(|action| rule_set.alphabet.has_name_of(action.text))
        {
            let whole = alphabet.intern(text);
            let part = alphabet.intern(action.text);
            if index.fitting(&alphabet, whole).next().is_some() {
                continue;
            }
            for &(user_rule, label) in index.fitting(&alphabet, part) {
                let (_, texts) = missed.entry(label).or_insert((user_rule, IndexSet::new()));
                texts.insert(text);
            }
        }
    }

    let mut warnings = Vec::new();
    for (label, (user_rule, texts)) in missed {
        let message = format!(
            "`{}` of rule `{}` also occurs in multi-actions or with time tags, which stay as they are: {file} has {}, such as `{}`",
            brief(&rule_set.written(user_rule).spell(&rule_set.alphabet, label)),
            name(rule_set, user_rule),
            counted(texts.len(), "such label"),
            brief(texts[0]),
        );
        let warning = warn(rule_set, user_rule, Part::Left, message);
        warnings.push(warning.help("`hide` and `rename` in a rules file reach those"));
    }
    warnings
}
