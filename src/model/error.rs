//! Why a model was not rewritten.

/// Why a model was not rewritten to the end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ApplyError {
    /// There was still a step to take after this many.
    #[error("the limit of {0} steps was reached")]
    StepLimit(u64),
    /// The result does not fit memory, or its counts do not fit 32 bits.
    #[error("the result passes the limit of memory or of 32-bit counts")]
    TooLarge,
    /// The matches of the input are too many to apply each once.
    #[error("the matches in the model pass the limit of 512 MiB")]
    TooManyMatches,
    /// A step would make a label that does not fit a line.
    #[error("a step makes a label that is longer than the limit of 1 MiB for a line")]
    LabelTooLong,
    /// A rule has a lone state, and the model has too many states that no transition mentions.
    #[error(
        "a rule with a lone state has a limit of 16 million states that no transition mentions"
    )]
    TooManyStates,
    /// A `rename` would make a label such as `tau(1)` or `tau|b`.
    #[error(
        "this would rename an action to the internal one, though it has data or is part of a multi-action"
    )]
    RenamesToInternal {
        /// The number of its stage, counted from 0.
        stage: usize,
    },
    /// A regular expression would leave an action without a name.
    #[error("this would leave an action without a name")]
    #[non_exhaustive]
    LeavesNoName {
        /// The number of its stage, counted from 0.
        stage: usize,
    },
    /// The input of a stage is not as an `assume` statement says.
    #[error("an assumption does not hold at state {state}")]
    #[non_exhaustive]
    BreaksAssumption {
        /// The number of the stage, counted from 0.
        stage: usize,
        /// The number of the assumption among those of the stage, counted from 0.
        assumption: usize,
        /// The first state of the pattern, in the numbers of the stage's input.
        state: u32,
    },
}
