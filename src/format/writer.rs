//! Rules as text again: the statements of a rules file, or the three files of a rule.

use super::lines::END_MARKS;
use super::statement::is_in_rule_name;
use crate::lts::label::{self, Notation, Sort};
use crate::lts::{Alphabet, Label, Node, State, Term, Transition};
use crate::rule::{End, Forbid, Rule, RuleSet, Test, UserRuleId};

/// A line is broken after about this many bytes.
const LINE: usize = 100;
/// In a pattern with more transitions than this, a path begins anywhere, since looking for its start is slow.
const MOST_TIDIED: usize = 50;

/// `name`, in quotes unless all its characters are plain.
pub(super) fn quoted_unless(name: &str, is_plain: impl Fn(char) -> bool) -> String {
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
    let has_syntax = label.contains(['"', '%']) || label.contains("->") || label.contains("=>");
    if !has_odd_end && !has_syntax {
        return format!(" -{label}-> {target}");
    }
    let mut escaped = String::new();
    for (at, character) in label.char_indices() {
        // Only a quote before an arrow would end the label.
        if character == '"' && label[at + 1..].trim_start().starts_with("->") {
            escaped.push('#');
        }
        escaped.push(character);
    }
    format!(" -\"{escaped}\"-> {target}")
}

/// `rule NAME:`.
pub fn heading(name: &str) -> String {
    format!(
        "rule {}:",
        quoted_unless(name, |c| is_in_rule_name(c) && c != '\'')
    )
}

/// The place in `rest` of the transition with which to begin a path: if possible, one that no other leads to.
fn start_of_path(rest: &[Transition]) -> usize {
    let is_entered = |state: State| {
        rest.iter()
            .any(|other| other.target == state && other.source != state)
    };
    rest.iter()
        .position(|transition| !is_entered(transition.source))
        .unwrap_or(0)
}

/// Adds the start of a path, after a comma unless it is the first.
fn begin_path(items: &mut Vec<String>, start: String) {
    if let Some(last) = items.last_mut() {
        last.push(',');
    }
    items.push(format!(" {start}"));
}

/// `start` and `items`, on indented lines where they are many.
pub(super) fn wrapped(start: String, items: impl IntoIterator<Item = String>) -> String {
    let mut column = start.len();
    let mut text = start;
    for item in items {
        if column + item.len() > LINE {
            text += "\n   ";
            column = 3;
        }
        text += &item;
        column += item.len();
    }
    text
}

/// Gives the parameters of `rule` numbers for names, as a directory needs, unless they all have them.
fn number_parameters(rule: &mut Rule) {
    let locals = rule.forbids.iter().flat_map(|forbid| &forbid.locals);
    if rule
        .parameters
        .iter()
        .chain(locals)
        .all(|parameter| parameter.name.parse::<u32>().is_ok())
    {
        return;
    }
    for (parameter, number) in rule.parameters.iter_mut().zip(1usize..) {
        parameter.name = number.to_string();
    }
    for forbid in &mut rule.forbids {
        for (parameter, number) in forbid.locals.iter_mut().zip(rule.parameters.len() + 1..) {
            parameter.name = number.to_string();
        }
    }
}

/// Whether a label can stand in a test without quotes.
fn is_plain_operand(text: &str) -> bool {
    text.chars()
        .all(|c| c.is_alphanumeric() || "#_(), ".contains(c))
        && (text.starts_with('#') || label::action(text).is_some())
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
        if !is_file {
            number_parameters(&mut rule);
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
        let left = writer.paths(&writer.rule.left, 0..writer.rule.left_states());
        let mut text = format!("no{}", left.concat());
        // The tests come first, so that none is taken for that of a `forbid`.
        for condition in writer.conditions() {
            text += &format!(" {condition}");
        }
        text
    }

    /// The same, but with the values of tests in quotes.
    pub fn quoting(self) -> Self {
        Self {
            quotes_values: true,
            ..self
        }
    }

    fn state(&self, state: State) -> String {
        if self.is_file
            && let Some(name) = self.rule.name_of(state)
        {
            return self.alphabet.state_name(name).to_owned();
        }
        match self.state_names.get(state as usize) {
            Some(name) => name.clone(),
            None => state.to_string(),
        }
    }

    fn label(&self, label: Label) -> String {
        self.term(label.term(), Sort::Label, None)
    }

    /// One side of a rule, as paths and single states. Each item of the result may end a line.
    fn paths(
        &self,
        transitions: &[Transition],
        states: impl Iterator<Item = State>,
    ) -> Vec<String> {
        let mut items = Vec::new();
        let mut rest = transitions.to_vec();
        let mut end = None;
        while !rest.is_empty() {
            let going_on = rest.iter().position(|own| Some(own.source) == end);
            let transition = rest.remove(match going_on {
                Some(place) => place,
                None if transitions.len() > MOST_TIDIED => 0,
                None => start_of_path(&rest),
            });
            let arrow = arrow(
                &self.label(transition.label),
                &self.state(transition.target),
            );
            if going_on.is_some() {
                items.push(arrow);
            } else {
                begin_path(&mut items, self.state(transition.source) + &arrow);
            }
            end = Some(transition.target);
        }
        for state in states {
            if !transitions.iter().any(|own| own.touches(state)) {
                begin_path(&mut items, self.state(state));
            }
        }
        if items.is_empty() {
            items.push(" nothing".into());
        }
        items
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
        let mut texts = Vec::new();
        for test in tests {
            let quotes_values = self.quotes_values && matches!(test, Test::Member { .. });
            texts.push(test.written(|term, sort| {
                let text = self.term_in(term, sort, forbid, alphabet);
                match sort {
                    Sort::Value | Sort::List if quotes_values => {
                        format!("\"{}\"", label::carrier(&text, sort))
                    }
                    Sort::List | Sort::Rest if text.trim().is_empty() => "()".into(),
                    // A rest stands in brackets only with a value before it.
                    Sort::Rest if !matches!(alphabet.node(term), Node::Cons(..)) => {
                        text.trim_matches(['(', ')']).into()
                    }
                    Sort::Label if !is_plain_operand(&text) => format!("\"{text}\""),
                    _ => text.trim().to_owned(),
                }
            }));
        }
        format!("where {}", texts.join(" and "))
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
        let mut clauses = Vec::new();
        // A rules file has the names in place of the states.
        if !self.is_file {
            for &(state, name) in &self.rule.named {
                clauses.push(format!("{} {state}", self.alphabet.state_name(name)));
            }
        }
        for states in self.coincide.iter().filter(|states| states.len() > 1) {
            let names: Vec<String> = states.iter().map(|&state| self.state(state)).collect();
            clauses.push(format!("coincide {}", names.join(" ")));
        }
        clauses.extend(self.conditions());
        clauses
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
        let mut items = self.paths(left, 0..glue.len() as State);
        items.push("  => ".into());
        items.extend(self.paths(right, self.right_states()));
        let mut text = wrapped(heading(self.name), items);
        for clause in self.clauses() {
            text += &format!("\n    {clause}");
            // An empty comment keeps the end of a value from being the end of the line.
            if clause.ends_with(END_MARKS) {
                text += " %";
            }
        }
        text + "\n"
    }

    /// The left pattern, the right pattern and the glue.
    pub fn files(&self) -> [String; 3] {
        let left: Vec<State> = (0..self.rule.left_states()).collect();
        let right: Vec<State> = self.right_states().collect();
        let mut glue = String::new();
        for (number, &state) in right.iter().enumerate() {
            if self.rule.is_glue(state) {
                glue += &format!("{state} -> {number}\n");
            }
        }
        for clause in self.clauses() {
            glue += &format!("{clause}\n");
        }
        [
            self.aut(&self.rule.left, &left),
            self.aut(&self.rule.right, &right),
            glue,
        ]
    }

    /// A pattern as an `.aut` file, in which each of the sorted `states` has the number of its place.
    fn aut(&self, transitions: &[Transition], states: &[State]) -> String {
        let mut text = format!("des (0,{},{})\n", transitions.len(), states.len());
        for transition in transitions {
            let [source, target] = transition
                .ends()
                .map(|state| states.partition_point(|&other| other < state));
            text += &format!("({source},\"{}\",{target})\n", self.label(transition.label));
        }
        text
    }
}
