//! Rules as text again: the statements of a rules file, or the three files of a rule.

use super::lines::END_MARKS;
use super::statement::is_in_rule_name;
use super::tokens::is_in_action_name;
use crate::lts::label::{self, Dialect, Notation, Sort};
use crate::lts::{Alphabet, Label, Node, State, Term, Transition};
use crate::rule::{
    End, Forbid, Rule, RuleSet, RuleStage, RuleSystem, Stage, Test, UserRuleId, Word, Work,
};

/// A line is broken after about this many bytes.
const LINE: usize = 100;

fn quoted_unless(name: &str, is_plain: impl Fn(char) -> bool) -> String {
    if !name.is_empty() && name.chars().all(|c| is_plain(c) && !c.is_control()) {
        name.to_owned()
    } else {
        serde_json::Value::from(name).to_string()
    }
}

/// `SOURCE -LABEL-> TARGET` without the source. The label has its parameters in [`Notation::Words`].
pub fn arrow(label: &str, target: &str) -> String {
    let has_odd_end = label.is_empty()
        || label.starts_with(['-', '>'])
        || label.ends_with('-')
        || label.trim() != label;
    if !has_odd_end && !label.contains(['"', '%']) && !label.contains("->") && !label.contains("=>")
    {
        return format!(" -{label}-> {target}");
    }
    let escape = |(at, part): (usize, &str)| match at {
        0 => part.to_owned(),
        _ => format!(
            "{}\"{part}",
            if part.trim_start().starts_with("->") {
                "#"
            } else {
                ""
            }
        ),
    };
    format!(
        " -\"{}\"-> {target}",
        label.split('"').enumerate().map(escape).collect::<String>()
    )
}

/// `rule NAME:`.
pub fn heading(name: &str) -> String {
    format!(
        "rule {}:",
        quoted_unless(name, |c| is_in_rule_name(c) && c != '\'')
    )
}

/// One side of a rule, as paths and single states. Each item of the result may end a line.
fn paths(
    transitions: &[Transition],
    states: impl Iterator<Item = State>,
    label: impl Fn(Label) -> String,
    name: impl Fn(State) -> String,
) -> Vec<String> {
    let mut items = Vec::<String>::new();
    let mut rest = transitions.to_vec();
    let mut at = None;
    while !rest.is_empty() {
        let is_start = |transition: &Transition| {
            transitions.len() > 50
                || rest
                    .iter()
                    .all(|other| other.target != transition.source || other.source == other.target)
        };
        let going_on = rest
            .iter()
            .position(|transition| Some(transition.source) == at);
        let transition = rest.remove(
            going_on
                .or_else(|| rest.iter().position(is_start))
                .unwrap_or(0),
        );
        let start = if going_on.is_some() {
            String::new()
        } else {
            format!(" {}", name(transition.source))
        };
        if going_on.is_none()
            && let Some(last) = items.last_mut()
        {
            last.push(',');
        }
        items.push(start + &arrow(&label(transition.label), &name(transition.target)));
        at = Some(transition.target);
    }
    for state in states.filter(|&state| {
        !transitions
            .iter()
            .any(|transition| transition.touches(state))
    }) {
        if let Some(last) = items.last_mut() {
            last.push(',');
        }
        items.push(format!(" {}", name(state)));
    }
    if items.is_empty() {
        vec![" nothing".into()]
    } else {
        items
    }
}

/// `start` and `items`, on indented lines where they are many.
fn wrapped(start: String, items: impl IntoIterator<Item = String>) -> String {
    let mut column = start.len();
    items.into_iter().fold(start, |text, item| {
        let breaks = column + item.len() > LINE;
        column = if breaks { 3 } else { column } + item.len();
        text + if breaks { "\n   " } else { "" } + &item
    })
}

/// One of the user's rules, to be written in one of the two forms.
pub struct Writer<'s> {
    alphabet: &'s Alphabet,
    name: &'s str,
    /// The names of its states, or none if they go by their numbers.
    state_names: &'s [String],
    coincide: &'s [Vec<State>],
    /// The rule, with numbers for names if it goes into a directory.
    rule: Rule,
    is_file: bool,
    /// Whether each value of a test is written as a label in quotes, as in `"v(#1)" != "v(50%)"`.
    quotes_values: bool,
}

impl<'s> Writer<'s> {
    /// A writer for a rules file, or else for a directory.
    pub fn new(system: &'s RuleSet, user_rule: UserRuleId, is_file: bool) -> Self {
        let mut rule = system.written(user_rule).clone();
        let locals = rule.forbids.iter().flat_map(|forbid| &forbid.locals);
        if !is_file
            && rule
                .parameters
                .iter()
                .chain(locals)
                .any(|parameter| parameter.name.parse::<u32>().is_err())
        {
            rule.parameters
                .iter_mut()
                .zip(1..)
                .for_each(|(parameter, number): (_, usize)| parameter.name = number.to_string());
            let locals = rule
                .forbids
                .iter_mut()
                .flat_map(|forbid| forbid.locals.iter_mut().zip(rule.parameters.len() + 1..));
            for (parameter, number) in locals {
                parameter.name = number.to_string();
            }
        }
        let about = &system.user_rules[user_rule];
        Self {
            alphabet: &system.alphabet,
            name: &about.name,
            state_names: if is_file { &about.state_names } else { &[] },
            coincide: &about.coincide,
            rule,
            is_file,
            quotes_values: false,
        }
    }

    /// `no` and the left side of `rule` with its conditions, on one line.
    pub fn pattern(rule: Rule, state_names: &[String], alphabet: &Alphabet) -> String {
        let writer = Writer {
            alphabet,
            name: "",
            state_names,
            coincide: &[],
            rule,
            is_file: true,
            quotes_values: false,
        };
        let label = |label: Label| writer.term(label.term(), Sort::Label, None);
        let left = paths(
            &writer.rule.left,
            0..writer.rule.left_states(),
            label,
            |state| writer.state(state),
        );
        // The tests come first, so that none is taken for that of a `forbid`.
        writer
            .conditions()
            .iter()
            .fold(format!("no{}", left.concat()), |text, condition| {
                text + " " + condition
            })
    }

    /// The same, but with the values of tests in quotes.
    pub fn quoting(self) -> Self {
        Self {
            quotes_values: true,
            ..self
        }
    }

    fn state(&self, state: State) -> String {
        if let Some(name) = self.rule.name_of(state).filter(|_| self.is_file) {
            return self.alphabet.state_name(name).to_owned();
        }
        self.state_names
            .get(state as usize)
            .cloned()
            .unwrap_or_else(|| state.to_string())
    }

    fn term_in(
        &self,
        term: Term,
        sort: Sort,
        forbid: Option<&Forbid>,
        alphabet: &Alphabet,
    ) -> String {
        let notation = if self.is_file {
            Notation::Words
        } else {
            Notation::NumbersAndAny
        };
        self.rule.spell_term(
            alphabet,
            term,
            sort,
            forbid.map_or(&[], |forbid| &forbid.locals),
            notation,
        )
    }

    fn term(&self, term: Term, sort: Sort, forbid: Option<&Forbid>) -> String {
        self.term_in(term, sort, forbid, self.alphabet)
    }

    /// `where` and these tests, of the rule or of a `forbid`. `alphabet` has their terms.
    pub fn tests_in(&self, tests: &[Test], forbid: Option<&Forbid>, alphabet: &Alphabet) -> String {
        let is_plain = |text: &str| {
            text.chars()
                .all(|c| c.is_alphanumeric() || "#_(), ".contains(c))
                && (text.starts_with('#') || label::action(text).is_some())
        };
        let operand = |term: Term, sort: Sort, quotes_values: bool| match (
            self.term_in(term, sort, forbid, alphabet),
            sort,
        ) {
            (text, Sort::Value | Sort::List) if quotes_values => {
                format!("\"{}\"", label::carrier(&text, sort))
            }
            (text, Sort::List | Sort::Rest) if text.trim().is_empty() => "()".into(),
            // A rest stands in brackets only with a value before it.
            (text, Sort::Rest) if !matches!(alphabet.node(term), Node::Cons(..)) => {
                text.trim_matches(['(', ')']).into()
            }
            (text, Sort::Label) if !is_plain(&text) => format!("\"{text}\""),
            (text, _) => text.trim().to_owned(),
        };
        let written = |test: &Test| {
            let quotes_values = self.quotes_values && matches!(test, Test::Member { .. });
            test.written(|term, sort| operand(term, sort, quotes_values))
        };
        format!(
            "where {}",
            tests.iter().map(written).collect::<Vec<_>>().join(" and ")
        )
    }

    fn tests(&self, tests: &[Test], forbid: Option<&Forbid>) -> String {
        self.tests_in(tests, forbid, self.alphabet)
    }

    /// What an end of a transition of `forbid` is called.
    pub fn end(&self, end: End, forbid: &Forbid) -> String {
        let uses = forbid
            .transitions
            .iter()
            .flat_map(|own| own.ends)
            .filter(|&own| own == end)
            .count();
        // A `_` between two transitions of one path needs no number, but a glue file has no paths.
        let is_inside_a_path = self.is_file
            && forbid
                .transitions
                .windows(2)
                .any(|two| two[0].ends[1] == end && two[1].ends[0] == end);
        let (mut name, filler) = match end {
            End::Left(state) => return self.state(state),
            End::Any(_) if uses == 1 + usize::from(is_inside_a_path) => return "_".into(),
            End::Any(number) => (format!("_{}", number + 1), "00"),
            End::Named(number) => (format!("x{}", number + 1), "_"),
        };
        while (0..self.rule.left_states() + self.rule.fresh).any(|state| self.state(state) == name)
        {
            name += filler;
        }
        name
    }

    fn forbid(&self, forbid: &Forbid) -> String {
        let mut text = String::from("forbid");
        let mut last = None;
        for own in &forbid.transitions {
            let [source, target] = own.ends.map(|end| self.end(end, forbid));
            let label = self.term(own.label.term(), Sort::Label, Some(forbid));
            text += &match last {
                _ if !self.is_file => format!(" ({source}, \"{label}\", {target})"),
                Some(end) if end == own.ends[0] => arrow(&label, &target),
                Some(_) => format!(", {source}{}", arrow(&label, &target)),
                None => format!(" {source}{}", arrow(&label, &target)),
            };
            last = Some(own.ends[1]);
        }
        if !forbid.tests.is_empty() {
            text += &format!(" {}", self.tests(&forbid.tests, Some(forbid)));
        }
        text
    }

    /// Its conditions, one a line.
    pub fn conditions(&self) -> Vec<String> {
        let tests = self
            .rule
            .tests
            .iter()
            .map(|test| self.tests(std::slice::from_ref(test), None));
        tests
            .chain(self.rule.forbids.iter().map(|forbid| self.forbid(forbid)))
            .collect()
    }

    /// Its `coincide` lines and its conditions.
    pub fn clauses(&self) -> Vec<String> {
        let lines = self.coincide.iter().filter(|states| states.len() > 1);
        let coincide = lines.map(|states| {
            states.iter().fold("coincide".to_owned(), |line, &state| {
                line + " " + &self.state(state)
            })
        });
        // A rules file has the names in place of the states.
        let named = if self.is_file {
            &[]
        } else {
            &self.rule.named[..]
        };
        let named = named
            .iter()
            .map(|&(state, name)| format!("{} {state}", self.alphabet.state_name(name)));
        named.chain(coincide).chain(self.conditions()).collect()
    }

    fn right_states(&self) -> impl Iterator<Item = State> {
        (0..self.rule.left_states() + self.rule.fresh)
            .filter(|&state| self.rule.is_glue(state) || state >= self.rule.left_states())
    }

    /// All of its statement after the name.
    pub fn body(&self) -> String {
        self.statement().split_off(heading(self.name).len())
    }

    /// The statement of a rules file, in its tidy form.
    pub fn statement(&self) -> String {
        let Rule {
            user_rule: _,
            state_of: _,
            glue,
            named: _,
            fresh: _,
            left,
            right,
            parameters: _,
            tests: _,
            forbids: _,
        } = &self.rule;
        let label = |label: Label| self.term(label.term(), Sort::Label, None);
        let name = |state| self.state(state);
        let sides = [
            paths(left, 0..glue.len() as State, label, name),
            vec!["  => ".into()],
            paths(right, self.right_states(), label, name),
        ];
        let rule = wrapped(heading(self.name), sides.concat());
        // An empty comment keeps the end of a value from being the end of the line.
        let guard = |clause: &str| {
            if clause.ends_with(END_MARKS) {
                " %"
            } else {
                ""
            }
        };
        self.clauses().iter().fold(rule, |text, clause| {
            text + "\n    " + clause + guard(clause)
        }) + "\n"
    }

    /// The left pattern, the right pattern and the glue.
    pub fn files(&self) -> [String; 3] {
        let right: Vec<State> = self.right_states().collect();
        let on_right = |state: State| right.partition_point(|&other| other < state) as State;
        let pattern =
            |transitions: &[Transition], states: usize, number: &dyn Fn(State) -> State| {
                let line = |transition: &Transition| {
                    format!(
                        "({},\"{}\",{})\n",
                        number(transition.source),
                        self.term(transition.label.term(), Sort::Label, None),
                        number(transition.target)
                    )
                };
                format!("des (0,{},{states})\n", transitions.len())
                    + &transitions.iter().map(line).collect::<String>()
            };
        let glue = right
            .iter()
            .filter(|&&state| self.rule.is_glue(state))
            .map(|&state| format!("{state} -> {}", on_right(state)));
        let glue = glue.chain(self.clauses()).map(|line| line + "\n").collect();
        [
            pattern(&self.rule.left, self.rule.glue.len(), &|state| state),
            pattern(&self.rule.right, right.len(), &on_right),
            glue,
        ]
    }
}

fn action(name: &str) -> String {
    quoted_unless(name, |c| {
        is_in_action_name(c)
            && !matches!(c, '\'' | '/')
            && !name.eq_ignore_ascii_case("all")
            && !name.ends_with('-')
    })
}

fn word(word: Word) -> String {
    match word {
        Word::Text(text) => action(text),
        Word::Matching(expression) => format!("matching /{}/", expression.source),
        Word::Expression(expression) => format!("/{}/", expression.source),
    }
}

/// The statement that begins a stage. A long one goes on over several lines.
fn stage(work: &Work) -> String {
    let wording = match work {
        Work::Rules(rules) => return if rules.once { "stage once" } else { "stage" }.into(),
        Work::Operation(operation) => operation.wording(),
    };
    let mut items = Vec::new();
    for (names, number) in wording.items.iter().zip(1..) {
        let names: Vec<String> = names.iter().map(|&own| word(own)).collect();
        let comma = if number < wording.items.len() {
            ","
        } else {
            ""
        };
        items.push(format!(" {}{comma}", names.join(" -> ")));
    }
    wrapped(wording.keywords.into(), items)
}

/// The same on one line.
pub fn title(work: &Work) -> String {
    stage(work).replace("\n   ", "")
}

impl RuleSystem {
    /// The rules and stages as a rules file that loads the same. Comments may be lost.
    pub fn to_text(&self) -> String {
        let text = self.to_text_with(&self.stages, |rules| {
            rules
                .rule_set
                .user_rules
                .ids()
                .map(|user_rule| self.all.statement(user_rule))
                .collect()
        });
        // A file whose first line has such a byte is taken for a binary one.
        if text.bytes().take(32).any(|byte| byte < 4) {
            format!("\n{text}")
        } else {
            text
        }
    }

    /// A file with some of its `stages`, and with what `statements` gives for each stage of rules in turn.
    pub(crate) fn to_text_with(
        &self,
        stages: &[Stage],
        mut statements: impl FnMut(&RuleStage) -> String,
    ) -> String {
        let mut text = String::new();
        if self.dialect() == Dialect::Cadp {
            text += "dialect cadp\n";
        }
        if let Some(name) = &self.internal {
            text += &format!("internal {}\n", action(name));
        }
        for law in &self.laws {
            text += &format!("{}\n", law.statement());
        }
        let mut follows_rules = false;
        for own in stages {
            let assumptions: String = own
                .assumptions
                .iter()
                .map(|assumption| format!("assume {}\n", assumption.text))
                .collect();
            let title = stage(&own.work) + "\n";
            text += &match own.rules() {
                Some(rules) if stages.len() == 1 && !rules.once => assumptions,
                Some(_) => title + &assumptions,
                // Right after a rule, an assumption would be about the stage of that rule.
                None if follows_rules && !assumptions.is_empty() => {
                    format!("stage\n{assumptions}{title}")
                }
                None => assumptions + &title,
            };
            follows_rules = own.rules().is_some();
            if let Some(rules) = own.rules() {
                text += &statements(rules);
            }
        }
        text
    }

    /// For each stage, the statement that begins it. Rules that are one stage have one.
    pub fn stage_titles(&self) -> Vec<String> {
        self.stages.iter().map(|stage| title(&stage.work)).collect()
    }
}
