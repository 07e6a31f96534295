//! Why a verdict is what it is, in a sentence.

use crate::check::{Method, Outcome, Reason};
use crate::diagnostic::{MOST_NAMED, counted, listed, quoted};
use crate::evidence::{Replay, refused};
use crate::limit::Limit;

const JOIN: &str =
    "Wherever two steps conflict, further steps can bring their results together again";
const DECREASING: &str = "by rules that come lower in one order of them all (decreasing diagrams)";
const CORE: &str =
    "terminate and are confluent, and their steps join the two sides of each other rule";
const PRESERVES: &str = "Every step preserves behaviour, so all results behave like the input.";
const LATER_STAGES_PRESERVE: &str = "The first stages are confluent and all later ones preserve \
    behaviour, so all results behave the same.";
const MAY_DIFFER: &str = "Not every step is known to preserve behaviour, but no LTS was found \
    whose results behave differently.";
const NEVER_ARISE: &str = "The LTSs in which one step gets in the way of another never arise, \
    so their order cannot change the result.";
const NO_PAIRS: &str =
    "No step ever gets in the way of another, so their order cannot change the result.";
const AGREE: &str = "Wherever one match deletes something of another, the two do the same, \
    so one pass has one result.";
const MINIMISED: &str =
    "Each stage of rules is confluent, or preserves the equivalence of a later `minimise`.";
const LARGEST_ONLY: &str =
    "The largest overlaps gave no counterexample, but they alone never prove confluence.";
const PASS_UNDECIDED: &str = "Two matches in conflict do different things, but no LTS was found \
    on which that changes the result of the pass.";

impl Outcome<'_> {
    /// The rules of its core, as the subject of a sentence.
    fn core(&self) -> String {
        let Some(Method::Core(core)) = &self.stage().method else {
            unreachable!("only a core gives this reason")
        };
        let names = core
            .rules
            .iter()
            .map(|&rule| quoted(&self.rule_set().user_rules[rule].name));
        format!("Some of the rules ({})", listed(names, MOST_NAMED))
    }

    /// One sentence on why the verdict is what it is. The wording may change between releases.
    pub fn reason(&self) -> String {
        match self.why() {
            Reason::Counterexample => self.counterexample_reason(),
            Reason::Preserves(0) => PRESERVES.into(),
            Reason::Preserves(_) => LATER_STAGES_PRESERVE.into(),
            Reason::MayDiffer => MAY_DIFFER.into(),
            Reason::NoPairs if self.has_exclusions() => NEVER_ARISE.into(),
            Reason::NoPairs => NO_PAIRS.into(),
            Reason::Terminates => format!("{JOIN}, and the rules terminate."),
            Reason::OneStep => format!("{JOIN}, in at most one step a side."),
            Reason::Decreasing => format!("{JOIN}, {DECREASING}."),
            Reason::Core => format!("{} {CORE}.", self.core()),
            Reason::Assumed => format!("{JOIN}; termination is assumed, not proved."),
            Reason::Agree => AGREE.into(),
            Reason::EveryStage if self.stages().is_empty() => {
                "No stage has rules, so there is no order to choose.".into()
            }
            Reason::EveryStage => "Every stage of rules is confluent.".into(),
            Reason::Minimised => MINIMISED.into(),
            Reason::LargestOnly => LARGEST_ONLY.into(),
            Reason::Undecided(Limit::Budget) if self.options.once => PASS_UNDECIDED.into(),
            Reason::Undecided(limit) => {
                format!("Some conflicts were still undecided when {limit} was reached.")
            }
            Reason::Loops => {
                format!("{JOIN}, but the rules do not terminate, so that proves nothing.")
            }
            Reason::MayLoop(limit) => {
                format!("{JOIN}, but termination was neither proved nor refuted within {limit}.")
            }
            Reason::StageFails => {
                "A stage is not confluent on its own, but other stages may make up for it.".into()
            }
            Reason::StageUnknown => {
                "It is unknown whether every stage of rules is confluent.".into()
            }
            Reason::Refused => match &self.replay {
                Replay::Refused(why) => refused(why),
                _ => unreachable!("only a refusal gives this reason"),
            },
        }
    }

    fn counterexample_reason(&self) -> String {
        let start = "The order of the steps can change";
        if self.up_to.is_some() {
            format!("{start} how the result behaves: there is a counterexample.")
        } else if self.is_about_file() {
            format!("{start} the result of the whole file: there is a counterexample.")
        } else {
            let pairs = counted(self.counterexamples().count(), "pair");
            format!("{start} the result: there is a counterexample for {pairs} of rules.")
        }
    }

    /// Whether some conflict was settled by a pattern that never arises.
    fn has_exclusions(&self) -> bool {
        let mut resolutions = self.stage().resolutions.iter();
        resolutions.any(|found| !found.exclusions.is_empty())
    }

    /// The sentences that follow the verdict: what it rests on, its reason, and what to make of it.
    pub(super) fn summary(&self) -> Vec<String> {
        let mut sentences = Vec::from_iter(super::assumed::rests_on(self));
        sentences.push(self.reason());
        sentences.extend(super::words::advice(self));
        sentences.extend(super::assumed::lost(self));
        sentences.extend(super::words::not_replayed(&self.replay));
        sentences
    }
}
