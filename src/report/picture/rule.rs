//! The two sides of a rule, as pictures.

use super::{LONGEST_CAPTION, Mark, Node, Picture, arrows};
use crate::diagnostic::shorten;
use crate::format::writer::Writer;
use crate::lts::label::{Notation, Sort};
use crate::lts::{State, Transition};
use crate::rule::{End, Forbid, Forbidden, MOST_FORBIDDEN, Rule, RuleSet, UserRuleId};

/// One side of one of the user's rules, while it is drawn.
struct RulePicture<'a> {
    rule_set: &'a RuleSet,
    rule: &'a Rule,
    nodes: Vec<Node>,
    arrows: Vec<(Transition, String, Mark)>,
}

impl Picture {
    /// The left and the right side of one of the user's rules, and its conditions as lines of text. Forbidden
    /// transitions stand on the left, with the states that only their `forbid` has.
    pub fn of_rule(rule_set: &RuleSet, user_rule: UserRuleId) -> ([Self; 2], Vec<String>) {
        // The tests are in the lines, and the names of the parameters in the labels.
        let rule @ Rule {
            user_rule: _,
            state_of: _,
            glue,
            named: _,
            fresh,
            left,
            right,
            parameters: _,
            tests: _,
            forbids,
        } = rule_set.written(user_rule);
        let writer = Writer::new(
            rule_set,
            user_rule,
            rule_set.user_rules[user_rule].is_in_file(),
        );
        let left_states = 0..glue.len() as State;
        let produced_states = left_states.end..left_states.end + fresh;

        let mut before = RulePicture::new(rule_set, rule, left_states.clone());
        before.add_transitions(left, Mark::Conflict);
        let unused = (produced_states.end..).step_by(2 * MOST_FORBIDDEN);
        for (forbid, first) in forbids.iter().zip(unused) {
            before.add_forbid(forbid, first, &writer);
        }
        let glue_states = left_states.filter(|&state| rule.is_glue(state));
        let mut after = RulePicture::new(rule_set, rule, glue_states.chain(produced_states));
        after.add_transitions(right, Mark::New);
        ([before.picture(), after.picture()], writer.clauses())
    }
}

impl<'a> RulePicture<'a> {
    fn new(rule_set: &'a RuleSet, rule: &'a Rule, states: impl Iterator<Item = State>) -> Self {
        let about = &rule_set.user_rules[rule.user_rule];
        let mut nodes = Vec::new();
        for state in states {
            let name = if let Some(name) = rule.name_of(state) {
                rule_set.alphabet.state_name(name).to_owned()
            } else if state < rule.left_states() || about.is_in_file() {
                about.state_name(state)
            } else {
                // Its number in the right file could be taken for that of a left state.
                String::new()
            };
            nodes.push(Node {
                state,
                caption: shorten(&name, LONGEST_CAPTION),
                is_filled: rule.is_glue(state),
            });
        }
        Self {
            rule_set,
            rule,
            nodes,
            arrows: Vec::new(),
        }
    }

    /// Adds the transitions of the side. Those that the other side lacks get `mark`.
    fn add_transitions(&mut self, transitions: &[Transition], mark: Mark) {
        for &transition in transitions {
            let text = self.rule.spell(&self.rule_set.alphabet, transition.label);
            let mark = if self.rule.keeps(transition) {
                Mark::Plain
            } else {
                mark
            };
            self.arrows.push((transition, text, mark));
        }
    }

    /// Adds what `forbid` forbids. Its own states get numbers from `first` on.
    fn add_forbid(&mut self, forbid: &Forbid, first: State, writer: &Writer) {
        for &Forbidden { ends, label } in &forbid.transitions {
            let [source, target] = ends.map(|end| match end {
                End::Left(state) => state,
                End::Any(number) | End::Named(number) => first + number,
            });
            for (end, state) in ends.into_iter().zip([source, target]) {
                if self.nodes.iter().all(|node| node.state != state) {
                    self.nodes.push(Node {
                        state,
                        caption: writer.end(end, forbid),
                        is_filled: false,
                    });
                }
            }
            let alphabet = &self.rule_set.alphabet;
            let text = self.rule.spell_term(
                alphabet,
                label.term(),
                Sort::Label,
                &forbid.locals,
                Notation::Numbers,
            );
            self.arrows.push((
                Transition {
                    source,
                    label,
                    target,
                },
                text,
                Mark::Forbidden,
            ));
        }
    }

    fn picture(self) -> Picture {
        Picture {
            nodes: self.nodes,
            arrows: arrows(self.arrows),
            legend: Vec::new(),
        }
    }
}
