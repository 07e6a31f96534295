//! Is this a match, and if not, why? The matcher's search asks the same questions, each as early as it can.

use std::cmp::Ordering;

use super::blockers::{Answer, Question};
use super::host::{FIRST, Host, Key};
use super::step::{Match, Transitions};
use crate::lts::canon::mix;
use crate::lts::{Alphabet, Bindings, Label, Node, State, Status, Term, Transition, WAYS, Way};
use crate::rule::{Forbid, Rule, Test};

/// Why images for a rule's states and values for its parameters are no step. States are those of the LTS.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// The LTS lacks a state or a transition of the left pattern.
    Missing,
    /// Two states, or two transitions, have one image.
    NotOneToOne,
    /// The test with this number fails.
    Fails(usize),
    /// It would delete this state, which is initial or persistent.
    Pinned(State),
    /// It would delete this state, which has another transition: this one, if the host has indexed any.
    Dangles(State, Option<Transition>),
    /// The `forbid` with this number blocks it, by this transition if the host has indexed it.
    Forbidden(usize, Option<Transition>),
    /// It is a match, but would change nothing.
    Idle,
}

/// A term, and whether the variables in it are the rule's own. Those in a value are unknown constants.
type Operand = (Term, bool);

/// Whether two operands are equal for some choice of their `#_`, without making any new term.
fn agree(a: Operand, b: Operand, values: &[Option<Term>], alphabet: &Alphabet) -> bool {
    let [(a, a_is_own), (b, b_is_own)] = [a, b].map(|(term, is_own)| match alphabet.node(term) {
        Node::Variable(v) if is_own => (
            values.get(v as usize).copied().flatten().unwrap_or(term),
            false,
        ),
        _ => (term, is_own && alphabet.is_open(term)),
    });
    let x = alphabet.node(a);
    let y = alphabet.node(b);
    a == Term::ANY
        || b == Term::ANY
        || (!a_is_own && !b_is_own && a == b)
        || ((a_is_own || b_is_own)
            && x.top() == y.top()
            && x.children()
                .zip(y.children())
                .all(|(x, y)| agree((x, a_is_own), (y, b_is_own), values, alphabet)))
}

/// The order of two values, if both are integers. A variable is the integer that the case's sample gives it.
fn order(a: Term, b: Term, alphabet: &Alphabet) -> Option<Ordering> {
    if let (Some(a), Some(b)) = (alphabet.digits(a), alphabet.digits(b)) {
        let by_size = (a.len(), a).cmp(&(b.len(), b));
        return Some(match (a.starts_with('-'), b.starts_with('-')) {
            (false, false) => by_size,
            (true, true) => by_size.reverse(),
            (a, b) => b.cmp(&a),
        });
    }
    let integer = |term: Term| match alphabet.node(term) {
        Node::Variable(v) => alphabet
            .sample
            .iter()
            .find(|(own, _)| *own == v)
            .map(|(_, integer)| integer.clone()),
        _ => alphabet.integer(term),
    };
    Some(integer(a)?.cmp(&integer(b)?))
}

/// Whether a test holds with these `values`. A variable without a value is an unknown constant.
pub fn passes(test: &Test, values: &[Option<Term>], alphabet: &Alphabet) -> bool {
    let value = |term: Term| match alphabet.node(term) {
        Node::Variable(v) => values.get(v as usize).copied().flatten().unwrap_or(term),
        _ => term,
    };
    match *test {
        Test::Member {
            term,
            ref among,
            holds,
            ..
        } => {
            among
                .iter()
                .any(|&other| agree((term, true), (other, true), values, alphabet))
                == holds
        }
        Test::Order {
            less,
            greater,
            strict,
        } => order(value(less), value(greater), alphabet)
            .is_some_and(|order| order.is_lt() || (order.is_eq() && !strict)),
        Test::NoInteger(term) => order(value(term), value(term), alphabet).is_none(),
    }
}

fn all_differ<T: PartialEq>(items: &[T]) -> bool {
    items
        .iter()
        .enumerate()
        .all(|(at, item)| !items[..at].contains(item))
}

impl Match {
    /// What keeps it from being a step in `host`, if anything.
    pub fn obstacle(&self, rule: &Rule, host: &Host, alphabet: &Alphabet) -> Option<Obstacle> {
        let images: Transitions = rule
            .left
            .iter()
            .filter_map(|&transition| self.find(transition, alphabet))
            .collect();
        let mut needed = self
            .states
            .iter()
            .map(|&state| Transition::of_state(state))
            .chain(images.iter().copied());
        if images.len() < rule.left.len()
            || !needed.all(|transition| host.has(alphabet, transition))
        {
            return Some(Obstacle::Missing);
        } else if !all_differ(&self.states) || (!self.values.is_empty() && !all_differ(&images)) {
            return Some(Obstacle::NotOneToOne);
        } else if let Some(test) = rule
            .tests
            .iter()
            .position(|test| !passes(test, &self.values, alphabet))
        {
            return Some(Obstacle::Fails(test));
        }
        // The dangling condition is a `forbid` of everything, each way, on each deleted state.
        let other = |state: State, way: Way| {
            let image = self.states[state as usize];
            (host.degree(image, way) > rule.degree(state, way)).then(|| {
                host.transitions_at(image, way)
                    .find(|transition| !images.contains(transition))
            })
        };
        for (state, image) in rule
            .deleted_states()
            .map(|state| (state, self.states[state as usize]))
        {
            if let Some(transition) = WAYS.into_iter().find_map(|way| other(state, way)) {
                return Some(Obstacle::Dangles(image, transition));
            } else if host.status(image) == Status::Pinned {
                return Some(Obstacle::Pinned(image));
            }
        }
        let blocked = rule.forbids.iter().enumerate().find_map(|(at, forbid)| {
            let transition = if forbid.is_total(alphabet) {
                forbid
                    .left_ends()
                    .find_map(|(state, way)| other(state, way))?
            } else {
                Some(self.blocker(rule, at, host, alphabet)?)
            };
            Some(Obstacle::Forbidden(at, transition))
        });
        blocked.or_else(|| self.is_idle(rule, host, alphabet).then_some(Obstacle::Idle))
    }

    /// Whether it is a match in `host`, idle or not.
    pub fn holds(&self, rule: &Rule, host: &Host, alphabet: &Alphabet) -> bool {
        matches!(
            self.obstacle(rule, host, alphabet),
            None | Some(Obstacle::Idle)
        )
    }

    /// Whether applying a match would be no step.
    pub fn is_idle(&self, rule: &Rule, host: &Host, alphabet: &Alphabet) -> bool {
        let find = |transition| self.find(transition, alphabet);
        let comes_back = |transition: Transition| {
            rule.produced()
                .any(|other| other.ends() == transition.ends() && find(other) == find(transition))
        };
        !rule.changes_states()
            && rule.deleted().all(comes_back)
            && rule.produced().all(|transition| {
                find(transition).is_some_and(|transition| host.has(alphabet, transition))
            })
    }

    /// Its values followed by those of the locals of `forbid`, if `label` fits that and passes its tests.
    pub fn fit(&self, forbid: &Forbid, label: Label, alphabet: &Alphabet) -> Option<Bindings> {
        let mut values = self.values.clone();
        values.resize(values.len() + forbid.locals.len(), None);
        let fits = alphabet.bind(forbid.label, label, &mut values);
        (fits
            && forbid
                .tests
                .iter()
                .all(|test| passes(test, &values, alphabet)))
        .then_some(values)
    }

    /// Whether `forbid` would block it if the LTS had `transition`.
    pub fn forbids(
        &self,
        rule: &Rule,
        forbid: &Forbid,
        transition: Transition,
        alphabet: &Alphabet,
    ) -> bool {
        forbid
            .left_ends()
            .all(|(state, way)| self.states[state as usize] == transition.ends()[way as usize])
            && !self.owns(rule, transition, alphabet)
            && self.fit(forbid, transition.label, alphabet).is_some()
    }

    fn owns(&self, rule: &Rule, transition: Transition, alphabet: &Alphabet) -> bool {
        let is_parallel = |own: &&Transition| {
            own.ends().map(|state| self.states[state as usize]) == transition.ends()
        };
        rule.left
            .iter()
            .filter(is_parallel)
            .any(|&own| self.find(own, alphabet) == Some(transition))
    }

    /// An indexed transition that fits the `forbid` with this number, and is not its own.
    pub(super) fn blocker(
        &self,
        rule: &Rule,
        number: usize,
        host: &Host,
        alphabet: &Alphabet,
    ) -> Option<Transition> {
        let forbid = &rule.forbids[number];
        let (state, way, other) = match forbid
            .ends
            .map(|end| end.map(|state| self.states[state as usize]))
        {
            [Some(source), Some(target)] if host.is_crowded(source, Way::Out) => {
                (target, Way::In, Some(source))
            }
            [Some(source), target] => (source, Way::Out, target),
            [None, target] => (target?, Way::In, None),
        };
        let with_label = |label: Label| {
            let links = host.links(
                alphabet,
                state,
                way,
                Key::Label(label),
                (label, other.unwrap_or(0)),
            );
            let links = links.take_while(|link| other.is_none_or(|other| link.1 == other));
            links
                .map(|link| way.join(state, link))
                .find(|&transition| !self.owns(rule, transition, alphabet))
        };
        let fits = |label: &Label| self.fit(forbid, *label, alphabet).is_some();
        if forbid.locals.is_empty() && !alphabet.has_any(forbid.label.term()) {
            return alphabet
                .find_filled(forbid.label, &self.values)
                .filter(fits)
                .and_then(with_label);
        }
        let key = Key::of(alphabet, forbid.label);
        let labels = |from| {
            let first = move |from| {
                host.links(alphabet, state, way, key, from)
                    .next()
                    .map(|link| link.0)
            };
            std::iter::successors(first(from), move |&label| first((label, State::MAX)))
        };
        if !host.is_crowded(state, way) {
            return labels(FIRST).filter(fits).find_map(with_label);
        }

        let mut used = Bindings::from_elem(None, self.values.len());
        let terms = forbid
            .tests
            .iter()
            .flat_map(Test::terms)
            .chain([forbid.label.term()]);
        for v in terms
            .flat_map(|term| alphabet.variables(term))
            .map(|(v, _)| v as usize)
            .filter(|&v| v < self.values.len())
        {
            used[v] = self.values[v];
        }
        // Starting at a scattered place finds one of many fitting labels soon, even if they all come last.
        let start = used
            .iter()
            .flatten()
            .fold(0, |hash, value| mix(hash, value.0.into()))
            % alphabet.size() as u64;
        let start = (Label(if key == Key::All { 0 } else { start as u32 }), 0);
        let question = Question {
            state,
            way,
            pattern: forbid.label,
            tests: forbid.tests.clone(),
            values: used,
        };
        let name = alphabet.name(forbid.label);
        let known = host.blockers.recall(&question, name);
        let mut found = known.labels.into_iter().find_map(with_label);
        if found.is_some() || known.is_complete {
            return found;
        }
        let mut fitting = Vec::new();
        for label in labels(start)
            .chain(labels(FIRST).take_while(|&label| label < start.0))
            .filter(fits)
        {
            fitting.push(label);
            found = with_label(label);
            if found.is_some() {
                break;
            }
        }
        host.blockers.record(
            question,
            name,
            Answer {
                labels: fitting,
                is_complete: found.is_none(),
            },
        );
        found
    }
}
