//! Values for the parameters of one or two rules, narrowed step by step.

use super::solver::{Tests, comparisons};
use crate::lts::label::{ANY, Sort};
use crate::lts::{Alphabet, Bindings, Label, Unifier};
use crate::matching::passes;
use crate::rule::{Rule, Test};

/// The most general values that make some labels equal and some tests true.
#[derive(Clone, Debug, Default)]
pub struct Values {
    /// The equalities.
    pub unifier: Unifier,
    /// All else, and the number of variables.
    pub tests: Tests,
}

impl Values {
    /// The same with new variables for the parameters of `rule`, which pass its tests, unless none can.
    pub fn with_rule(&self, rule: &Rule, alphabet: &mut Alphabet) -> Option<(Self, Bindings)> {
        let mut wider = self.clone();
        let first = self.tests.variables;
        wider.tests.variables += rule.parameters.len() as u32;
        let variables: Bindings = (first..wider.tests.variables)
            .map(|v| Some(alphabet.variable(v)))
            .collect();
        let tests: Vec<Test> = rule
            .tests
            .iter()
            .map(|test| test.filled(&variables, alphabet))
            .collect();
        Some((wider.with(None, &tests, alphabet)?, variables))
    }

    /// The same with `labels` equal and `tests` true, unless no values allow that.
    pub fn with(
        &self,
        labels: Option<[Label; 2]>,
        tests: &[Test],
        alphabet: &mut Alphabet,
    ) -> Option<Self> {
        let mut narrower = self.clone();
        narrower
            .tests
            .mention(labels.into_iter().flatten().map(Label::term), alphabet);
        let are_equal = labels.is_none_or(|[a, b]| narrower.unifier.unify(alphabet, a, b));
        (are_equal && narrower.tests.add(tests, &mut narrower.unifier, alphabet))
            .then_some(narrower)
    }

    /// What is known of `variables`.
    pub fn of(&self, variables: &Bindings, alphabet: &mut Alphabet) -> Bindings {
        variables
            .iter()
            .map(|term| term.map(|term| self.unifier.apply_to(alphabet, term)))
            .collect()
    }

    /// Narrower values that cover these, if no one sample can stand for them. Otherwise it chooses that sample.
    pub fn split(&self, alphabet: &mut Alphabet) -> Option<Vec<Self>> {
        let tests = match self.tests.open_choice(alphabet) {
            Some(Test::Member {
                term, among, sort, ..
            }) => among
                .iter()
                .map(|&one| Test::equality(*term, one, true, *sort))
                .collect(),
            _ => comparisons(self.tests.sample(alphabet)?),
        };
        Some(
            tests
                .into_iter()
                .filter_map(|test| self.with(None, &[test], alphabet))
                .collect(),
        )
    }

    /// The same with a short list, or none, for the first open list of `labels`. A long list of new values can fit a
    /// pattern with a rest that a shorter one does not.
    pub fn with_short_lists(
        &self,
        labels: impl Iterator<Item = Label>,
        alphabet: &mut Alphabet,
    ) -> Vec<Self> {
        let variables: Vec<(u32, Sort)> = labels
            .flat_map(|label| alphabet.variables(label.term()))
            .collect();
        let Some((variable, sort)) = variables
            .into_iter()
            .find(|(_, sort)| matches!(sort, Sort::List | Sort::Rest))
        else {
            return Vec::new();
        };
        let mut narrower = Vec::new();
        for shape in [
            String::new(),
            format!("({ANY})"),
            format!("({ANY}, {ANY})"),
            format!(" !{ANY}"),
        ] {
            if let Some(shape) = alphabet.intern_term(&shape, sort) {
                let test = Test::equality(alphabet.variable(variable), shape, true, sort);
                narrower.extend(self.with(None, &[test], alphabet));
            }
        }
        narrower
    }
}

/// Up to `most` concrete values for the parameters of `rule` that pass its tests, each as general as it can be.
pub fn instances(
    rule_set: &crate::rule::RuleSet,
    rule: &Rule,
    most: usize,
    alphabet: &mut Alphabet,
) -> Vec<Bindings> {
    let Some((values, variables)) = Values::default().with_rule(rule, alphabet) else {
        return Vec::new();
    };
    let mut waiting = vec![values];
    let mut found = Vec::new();
    for _ in 0..100 * most {
        let Some(values) = waiting.pop() else {
            break;
        };
        if let Some(narrower) = values.split(alphabet) {
            waiting.extend(narrower.into_iter().rev());
            continue;
        }
        let open = values.of(&variables, alphabet);
        let labels: Vec<Label> = rule
            .left
            .iter()
            .map(|transition| alphabet.fill(transition.label, &open))
            .collect();
        let generic = rule_set.generic_values(labels.iter().copied(), alphabet);
        let concrete: Bindings = open
            .iter()
            .map(|term| term.map(|term| alphabet.fill_term(term, &generic)))
            .collect();
        if rule
            .tests
            .iter()
            .all(|test| passes(test, &concrete, alphabet))
        {
            found.push(concrete);
        }
        if found.len() == most {
            break;
        }
        // These are tried last, since they are less general than all that is waiting.
        waiting.splice(
            0..0,
            values
                .with_short_lists(labels.into_iter(), alphabet)
                .into_iter()
                .rev(),
        );
    }
    alphabet.sample.clear();
    found
}
