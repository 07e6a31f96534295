//! Why the checker stops. Each cause has a type of its own, so that none is taken for another: above all, that
//! something is no match is a finding, which a normal form rests on, while a fault or a limit is none.

use crate::limit::Limit;

/// Why a certificate was not accepted.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Refusal {
    /// This claim of it fails. The text leads the way to the claim, and its wording may change.
    #[error("{0}")]
    Invalid(String),
    /// The checker stopped at this limit, before it could tell.
    #[error("{0} was reached")]
    CutShort(#[from] Limit),
}

/// A [`Refusal`] before it is put into words.
#[derive(Debug)]
pub enum Stop {
    Refused {
        /// The parts of the certificate that lead to the claim, each followed by a colon.
        path: String,
        fault: Box<Fault>,
    },
    CutShort(Limit),
}

/// The result of a check.
pub type Checked<T = ()> = Result<T, Stop>;

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Self {
        Self::Refused {
            path: String::new(),
            fault: Box::new(fault),
        }
    }
}

/// Where a certificate claims a step, no match is a fault.
impl From<NoMatch> for Stop {
    fn from(why: NoMatch) -> Self {
        Fault::NoMatch(why).into()
    }
}

impl From<Limit> for Stop {
    fn from(limit: Limit) -> Self {
        Self::CutShort(limit)
    }
}

impl From<Stop> for Refusal {
    fn from(stop: Stop) -> Self {
        match stop {
            Stop::Refused { path, fault } => Self::Invalid(format!("{path}{fault}")),
            Stop::CutShort(limit) => Self::CutShort(limit),
        }
    }
}

pub fn refuse<T>(fault: Fault) -> Checked<T> {
    Err(fault.into())
}

pub fn require(holds: bool, fault: Fault) -> Checked {
    if holds { Ok(()) } else { refuse(fault) }
}

/// Names the part of the certificate in which a refusal arose.
pub fn within<T>(checked: Checked<T>, part: impl FnOnce() -> String) -> Checked<T> {
    checked.map_err(|stop| match stop {
        Stop::Refused { path, fault } => Stop::Refused {
            path: format!("{}: {path}", part()),
            fault,
        },
        Stop::CutShort(limit) => Stop::CutShort(limit),
    })
}

/// Why some states and values are no match of a rule, by the definition of a match.
#[derive(Debug, thiserror::Error)]
pub enum NoMatch {
    #[error("it maps two transitions to one")]
    NotOneToOne,
    #[error("it is no match, as there is no transition {0}")]
    MissingTransition(String),
    #[error("it is no match, as one of its states is not there")]
    MissingState,
    #[error("one of its named states falls on another state")]
    WrongNamedState,
    #[error("it deletes the initial state, or a named or persistent one")]
    DeletesFixedState,
    #[error("it deletes a state, and leaves {0} dangling")]
    Dangles(String),
    #[error("a test of its rule fails")]
    TestFails,
    #[error("its rule forbids {0}")]
    Forbidden(String),
}

/// A claim that is false, or that the checker cannot follow.
#[derive(Debug, thiserror::Error)]
pub enum Fault {
    #[error(transparent)]
    NoMatch(NoMatch),
    #[error("it is about another dialect than the rules: both need `cadp`, or neither")]
    OtherDialect,
    #[error("it hides a name that no action has in this dialect")]
    NoName,
    #[error("it is idle")]
    Idle,
    #[error("there is no rule `{0}`")]
    NoSuchRule(String),
    #[error("rule `{0}` has other left states, or they may not coincide so")]
    NoSuchQuotient(String),
    #[error("`{text}` is not {sort}, or has a misplaced or unknown parameter")]
    BadTerm { text: String, sort: &'static str },
    #[error("case {0} has no case above it")]
    StrayCase(usize),
    #[error("a case is missing, in which {0}")]
    MissingCase(String),
    #[error("rule {rule} leads out of its closure, from LTS {lts}")]
    LeavesClosure { rule: String, lts: usize },
    #[error("it does not end in a normal form: rule {0} still applies")]
    NoNormalForm(String),
    #[error("the pass leaves out a match of rule {0}")]
    MatchLeftOut(String),
    #[error("no round sets rule {0} aside")]
    RuleRemains(String),
    #[error("rule {0} may increase the measure")]
    MayIncrease(String),
    #[error("rule {0} need not decrease the measure")]
    NeedNotDecrease(String),
    #[error("the transition that blocks is not there")]
    BlockerAbsent,
    #[error("the transition touches no deleted state")]
    NothingDangles,
    #[error("the transition is not forbidden")]
    NotForbidden,
    #[error("it is not known that one of these alternatives holds")]
    ChoiceUnknown,
    #[error("this is no list of the case")]
    NoSuchList,
    #[error("the two matches do not do the same")]
    MatchesDisagree,
    #[error("one match deletes something of the other")]
    NotSpared,
    #[error("it has another internal action than the rules")]
    OtherInternalAction,
    #[error("it has evidence that its verdict has no use for")]
    UselessEvidence,
    #[error("termination plays no part in it")]
    NeedlessTermination,
    #[error("a stage is shown neither to be confluent nor to preserve behaviour")]
    StageUnsettled,
    #[error("the evidence is not of the kind that the verdict needs")]
    WrongEvidence,
    #[error("it has no relation")]
    NoRelation,
    #[error("it does not have a class for each state")]
    WrongNumberOfClasses,
    #[error("a glue state is not related to itself")]
    GlueUnrelated,
    #[error("two related states cannot do the same")]
    NoBisimulation,
    #[error("a stage changes what can be observed")]
    StageObservable,
    #[error("it needs either a step or a stage without rules")]
    NeitherStepNorStage,
    #[error("the two LTSs are equivalent")]
    Equivalent,
    #[error("a transition has a state that is not there")]
    TransitionOutOfRange,
    #[error("it shares a state that is not there")]
    SharedStateOutOfRange,
    #[error("a pair of rules is out of order, or stands twice")]
    PairMisplaced,
    #[error("their tests cannot hold")]
    TestsCannotHold,
    #[error("the cases are nested too deeply")]
    TooDeep,
    #[error("what it assumes is impossible")]
    ImpossibleCase,
    #[error("its answer is not of the kind that the claim needs")]
    WrongAnswer,
    #[error("the two derivations lead to isomorphic LTSs")]
    IsomorphicResults,
    #[error("its end is not in its closure")]
    EndOutsideClosure,
    #[error("the pass would skip one of its matches")]
    SkippedMatch,
    #[error("the two sides do not end in the same LTS")]
    SidesDiffer,
    #[error("two LTSs are too large to compare")]
    TooLargeToCompare,
    #[error("it is about several stages, and the rules have one")]
    OneStageOnly,
    #[error("the rules are applied in one pass, and it is about rewriting to the end")]
    NotAboutOnePass,
    #[error("termination plays no part in one pass")]
    TerminationInOnePass,
    #[error("some join is not decreasing, as one step a side is, and so needs termination")]
    NeedsTermination,
    #[error("the most general network says nothing of these rules")]
    NoGeneralNetwork,
    #[error("the network does not meet proviso {0} of the laws")]
    BreaksProviso(u8),
    #[error("a join takes a step of a rule outside the core")]
    StepOutsideCore,
    #[error("a step need not destroy a match of the pattern")]
    NotDestroyed,
    #[error(
        "the verdict is unknown, and there is no evidence on termination, so nothing is proved"
    )]
    NothingProved,
    #[error("the LTS uses a state that it does not have")]
    StateOutOfRange,
    #[error("it needs one value for each parameter")]
    WrongValues,
    #[error("it is about one stage, and the rules have several")]
    SeveralStages,
    #[error("some stage is not shown to be confluent")]
    StageNotConfluent,
    #[error("the two runs lead to isomorphic LTSs")]
    IsomorphicRuns,
    #[error("nothing is proved about any stage")]
    NoStageProved,
    #[error("it does not have one part for each stage of rules")]
    WrongNumberOfParts,
    #[error("it is about another way to apply the rules")]
    OtherStrategy,
    #[error("it holds only up to an equivalence")]
    OnlyUpTo,
    #[error("an earlier stage changes the LTS of the loop")]
    LoopChangedEarlier,
    #[error("it does not have steps for each stage of rules")]
    WrongNumberOfRuns,
    #[error("there are too many states")]
    TooManyStates,
    #[error("the match is there before the step")]
    MatchNotNew,
    #[error("the mirror is no symmetry of its rule")]
    NoSymmetry,
    #[error("it has a state or a value that the mirror says nothing about")]
    MirrorIncomplete,
    #[error("its mirror image is no earlier case")]
    MirrorUnproved,
    #[error("it has no step")]
    EmptyLoop,
    #[error("the embedding is not one-to-one")]
    EmbeddingNotOneToOne,
    #[error("the LTS does not come back")]
    NoReturn,
    #[error("the round deletes nothing and produces no state, so it may be idle the next time")]
    MayBeIdle,
    #[error("the next round could not delete its states")]
    MayDangle,
    #[error("the larger LTS might have a transition that the next round forbids")]
    MayBeForbidden,
    #[error("two labels that can be equal have different weights")]
    UnequalWeights,
    #[error("the type graph is malformed")]
    MalformedTypeGraph,
    #[error("node 0 lacks a loop for some label")]
    NoFlower,
    #[error("a type graph cannot weigh a lone state")]
    LoneStateInTypeGraph,
    #[error("the type graph lacks a label of a remaining rule")]
    LabelNotInTypeGraph,
    #[error("a pattern is too large to weigh")]
    TooLargeToWeigh,
    #[error("the LTS breaks the assumption `{0}`")]
    BreaksAssumption(String),
    #[error("it rests on the assumption `{0}`, which the rules were not given")]
    NotAssumed(String),
    #[error("`{0}` is no pattern")]
    NoPattern(String),
    #[error("`{0}` is not shown to be excluded here")]
    NotExcluded(String),
    #[error("the LTS does not have the pattern there")]
    PatternAbsent,
    #[error("it is no `minimise`")]
    NoMinimise,
    #[error("there is no such stage")]
    NoSuchStage,
    #[error("the model breaks `{0}`")]
    ModelHasPattern(String),
    #[error("a step is none of a rule of its stage")]
    ForeignStep,
    #[error("two orders of steps lead to different results")]
    SeveralResults,
    #[error("some order of steps never comes to an end")]
    NoEnd,
    #[error("an input of the stage may have the pattern")]
    MayBeInInput,
    #[error("rule {0} may close a cycle")]
    MayCloseCycle(String),
}
