//! Compares two models: by isomorphism, or by behaviour.

mod labels;

use std::time::Duration;

pub use labels::LabelCount;

use self::labels::CommonLabels;
use crate::behaviour::Difference;
use crate::behaviour::Observed;
use crate::diagnostic::{Error, Place};
use crate::format::{action_name, whole_name};
use crate::isomorphism::{Side, are_isomorphic};
use crate::limit::{Allowance, Fuel, Limit, Limited};
use crate::lts::label::Dialect;
use crate::lts::{Equivalence, Lts, Transition};
use crate::observer::Comparison;
use crate::rule::{Actions, Names, Naming, Operation, RuleSystem};

/// The work for finding a run to a difference, and what is added for each transition.
const WORK_FOR_A_RUN: u64 = 5_000_000;
const WORK_PER_TRANSITION: u64 = 1;

/// How to [`compare`]. Start from `CompareOptions::default()` and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CompareOptions {
    /// The equivalence. `None`, the default, is isomorphism: the same LTS, unreachable parts included, up to the
    /// numbers of its states and the spelling of equal labels.
    pub up_to: Option<Equivalence>,
    /// The names of the actions that are hidden on both sides first.
    pub hide: Vec<String>,
    /// The tool whose habits the labels follow.
    pub dialect: Dialect,
    /// The internal action, unless it is that of the dialect.
    pub internal: Option<String>,
    /// When to give up. The default is 60 seconds.
    pub timeout: Option<Duration>,
}

impl Default for CompareOptions {
    fn default() -> Self {
        Self {
            up_to: None,
            hide: Vec::new(),
            dialect: Dialect::default(),
            internal: None,
            timeout: Some(Duration::from_secs(60)),
        }
    }
}

impl CompareOptions {
    /// For two results of `system`: up to a `comparison`, or else up to isomorphism.
    pub(crate) fn for_rules(
        system: &RuleSystem,
        comparison: Option<&Comparison>,
        timeout: Option<Duration>,
    ) -> Self {
        Self {
            up_to: comparison.map(|own| own.equivalence),
            hide: comparison.map_or(Vec::new(), |own| own.hide.clone()),
            dialect: system.dialect(),
            internal: Some(system.internal_action().to_owned()),
            timeout,
        }
    }

    /// Refuses a name that no action can have. Such a name would hide nothing.
    pub fn check_names(&self) -> Result<(), Error> {
        let place = Place::file("the actions to hide");
        for name in &self.hide {
            whole_name(&action_name(name, &place)?, self.dialect, &place)?;
        }
        if let Some(name) = &self.internal {
            action_name(name, &Place::file("the internal action"))?;
        }
        Ok(())
    }

    fn naming(&self) -> Naming<'_> {
        Naming {
            internal: self
                .internal
                .as_deref()
                .unwrap_or(self.dialect.internal_action()),
            dialect: self.dialect,
        }
    }
}

/// Whether two LTSs count as the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Sameness {
    /// They do.
    Same,
    /// They do not.
    Different,
    /// A limit was reached first.
    Unknown,
}

/// The result of [`compare`].
#[derive(Debug)]
pub struct Compared {
    pub(crate) options: CompareOptions,
    pub(crate) is_same: Limited<bool>,
    /// The states and the transitions of each side, unless they were not read in time.
    pub(crate) sizes: Option<[(u32, usize); 2]>,
    labels: Vec<LabelCount>,
    /// A run to a difference, with the spelling of each label.
    pub(crate) run: Option<(Difference, Vec<Box<str>>)>,
}

impl Compared {
    /// The result when time ran out before the models had been read.
    pub fn out_of_time(options: &CompareOptions) -> Self {
        Self {
            options: options.clone(),
            is_same: Err(Limit::Time),
            sizes: None,
            labels: Vec::new(),
            run: None,
        }
    }

    /// The verdict.
    pub fn verdict(&self) -> Sameness {
        match self.is_same {
            Ok(true) => Sameness::Same,
            Ok(false) => Sameness::Different,
            Err(_) => Sameness::Unknown,
        }
    }

    /// The labels that the two sides have unequally often, after hiding.
    pub fn labels(&self) -> &[LabelCount] {
        &self.labels
    }
}

/// Decides whether `a` and `b` are the same. It takes them, since it works in their memory.
///
/// ```
/// use autconf::{CompareOptions, Equivalence, Lts, Sameness};
///
/// let direct = Lts::from_transitions(0, 2, [(0, "a", 1)])?;
/// let delayed = Lts::from_transitions(2, 3, [(2, "a", 0), (0, "tau", 1)])?;
/// let mut options = CompareOptions::default();
/// assert_eq!(autconf::compare(direct.clone(), delayed.clone(), &options).verdict(), Sameness::Different);
/// options.up_to = Some(Equivalence::BranchingBisim);
/// assert_eq!(autconf::compare(direct, delayed, &options).verdict(), Sameness::Same);
/// # Ok::<(), autconf::Error>(())
/// ```
pub fn compare(a: Lts, b: Lts, options: &CompareOptions) -> Compared {
    let mut compared = Compared::out_of_time(options);
    let allowance = Allowance::new(options.timeout, usize::MAX);
    compared.is_same = decide(a, b, &mut compared, &mut allowance.fuel());
    compared
}

/// Gives the answer, and leaves all else that it finds in `compared`.
fn decide(a: Lts, b: Lts, compared: &mut Compared, fuel: &mut Fuel) -> Limited<bool> {
    let options = &compared.options;
    let mut both = [observed(a, options)?, observed(b, options)?];
    compared.sizes = Some(
        both.each_ref()
            .map(|lts| (lts.states, lts.transitions.len())),
    );
    let labels = CommonLabels::adopt(&mut both, options.naming());
    compared.labels = labels.unequal_counts(&both);
    let work = WORK_FOR_A_RUN
        + WORK_PER_TRANSITION
            * both
                .iter()
                .map(|lts| lts.transitions.len() as u64)
                .sum::<u64>();
    let have_equal_states = both[0].states == both[1].states;
    let both = both.map(Lts::compacted);

    let run = if let Some(equivalence) = options.up_to {
        let classes =
            side_by_side(both, Observed::new(equivalence, labels.internal)).classes(fuel)?;
        if classes.are_equivalent() {
            return Ok(true);
        }
        classes.quotient().difference(work, fuel)
    } else {
        let sides = both.each_ref().map(|lts| Side {
            initial: lts.initial,
            states: lts.states,
            transitions: &lts.transitions,
        });
        if have_equal_states && compared.labels.is_empty() && are_isomorphic(sides, fuel)? {
            return Ok(true);
        }
        side_by_side(both, Observed::strong()).difference_in_shape(work, fuel)
    };
    // The verdict stands, even if there is no time left to explain it.
    if let Ok(Some(run)) = run {
        compared.run = Some((run, labels.spellings));
    }
    Ok(false)
}

/// `lts` with its actions hidden.
fn observed(lts: Lts, options: &CompareOptions) -> Limited<Lts> {
    let lts = lts.in_dialect(options.dialect);
    if options.hide.is_empty() {
        return Ok(lts);
    }
    let hidden = Actions::Hide(Names::of(&options.hide)).on_model(lts, options.naming());
    // Hiding fails only if the name of the internal action makes a label too long.
    hidden.map(|done| done.lts).map_err(|_| Limit::Memory)
}

fn side_by_side(both: [Lts; 2], mut observed: Observed) -> Observed {
    for lts in both {
        let transitions: Vec<Transition> = lts.transitions;
        observed.add(lts.states as usize, lts.initial, transitions.into_iter());
    }
    observed
}
