//! Why a verdict is what it is, in a sentence.

use crate::check::{Method, Outcome, Reason};
use crate::diagnostic::{MOST_NAMED, counted, listed, quoted};
use crate::evidence::{Replay, refused};
use crate::limit::Limit;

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
        let join =
            "Wherever two steps conflict, further steps can bring their results together again";
        match self.why() {
Reason::Counterexample if self.up_to.is_some() => "The order of the steps can change how the result behaves: there is a counterexample.".into(),
Reason::Counterexample if self.is_about_file() => "The order of the steps can change the result of the whole file: there is a counterexample.".into(),
Reason::Counterexample => { let pairs = counted(self.counterexamples().count(), "pair"); format!("The order of the steps can change the result: there is a counterexample for {pairs} of rules.") }
Reason::Preserves(0) => "Every step preserves behaviour, so all results behave like the input.".into(),
Reason::Preserves(_) => "The first stages are confluent and all later ones preserve behaviour, so all results behave the same.".into(),
Reason::MayDiffer => "Not every step is known to preserve behaviour, but no LTS was found whose results behave differently.".into(),
Reason::NoPairs if self.stage().resolutions.iter().any(|found| !found.exclusions.is_empty()) => "The LTSs in which one step gets in the way of another never arise, so their order cannot change the result.".into(),
            Reason::NoPairs => "No step ever gets in the way of another, so their order cannot change the result.".into(),
Reason::Terminates => format!("{join}, and the rules terminate."),
Reason::OneStep => format!("{join}, in at most one step a side."),
Reason::Decreasing => format!("{join}, by rules that come lower in one order of them all (decreasing diagrams)."),
            Reason::Core => format!("{} terminate and are confluent, and their steps join the two sides of each other rule.", self.core()),
            Reason::Assumed => format!("{join}; termination is assumed, not proved."),
Reason::Agree => "Wherever one match deletes something of another, the two do the same, so one pass has one result.".into(),
Reason::EveryStage if self.stages().is_empty() => "No stage has rules, so there is no order to choose.".into(),
Reason::EveryStage => "Every stage of rules is confluent.".into(),
Reason::Minimised => "Each stage of rules is confluent, or preserves the equivalence of a later `minimise`.".into(),
            Reason::LargestOnly => "The largest overlaps gave no counterexample, but they alone never prove confluence.".into(),
Reason::Undecided(Limit::Budget) if self.options.once => "Two matches in conflict do different things, but no LTS was found on which that changes the result of the pass.".into(),
Reason::Undecided(limit) => format!("Some conflicts were still undecided when {limit} was reached."),
Reason::Loops => format!("{join}, but the rules do not terminate, so that proves nothing."),
Reason::MayLoop(limit) => format!("{join}, but termination was neither proved nor refuted within {limit}."),
Reason::StageFails => "A stage is not confluent on its own, but other stages may make up for it.".into(),
Reason::StageUnknown => "It is unknown whether every stage of rules is confluent.".into(),
Reason::Refused => match &self.replay { Replay::Refused(why) => refused(why), _ => unreachable!("only a refusal gives this reason") },
}
    }
}
