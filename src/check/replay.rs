//! No verdict is given on the engine's word: the checker replays the evidence first.

use rayon::prelude::*;

use super::evidence;
use super::outcome::{Outcome, Replay};
use crate::certificate::data;
use crate::certificate::verify::{Refusal, Rules, Stop, verify};
use crate::join::Answer;
use crate::limit::{Allowance, Fuel};
use crate::rule::Verdict;

/// The checker's work for one piece of evidence, and what it gets on top for each byte of that. The checker knows
/// nothing of symmetries, so this ends a search on a very symmetric rule long before the deadline would.
const WORK: u64 = 20_000_000;
const WORK_PER_BYTE: u64 = 200;

impl From<Result<(), Stop>> for Replay {
    fn from(checked: Result<(), Stop>) -> Self {
        match checked.map_err(Refusal::from) {
            Ok(()) => Replay::Accepted,
            Err(Refusal::CutShort(limit)) => Replay::CutShort(limit),
            Err(Refusal::Invalid(why)) => Replay::Refused(why),
        }
    }
}

/// The checker's meter for evidence of this size.
pub fn replay_fuel(allowance: &Allowance, bytes: usize) -> Fuel<'static> {
    allowance.fuel().with_grace().capped(WORK + WORK_PER_BYTE * bytes as u64)
}

impl Outcome<'_> {
    /// Has the checker replay each LTS that all the stages take to two results.
    pub(super) fn replay_runs(&mut self) {
        let replay = |runs: &super::stages::Runs| {
            let (stages, behaviour) = (
                vec![None; self.stages.len()],
                self.preservation.as_ref().map(|found| found.comparison.claim(self.system)),
            );
            let claim = data::Certificate::new(data::Claim::NotConfluent, data::Termination::Unknown);
            let claim = data::Certificate {
                stages,
                runs: Some(runs.data(self.system)),
                once: self.options.once,
                behaviour,
                ..claim
            };
            verify(self.system, &claim, &mut replay_fuel(&self.allowance, runs.found.bytes())).into()
        };
        self.replay = self.runs.iter().map(replay).fold(self.replay.clone(), Ord::max);
    }

    /// Has the checker replay all that the outcome of one stage claims.
    pub(super) fn replay(&mut self) {
        let (system, format) = (self.system, evidence::format(self));
        if self.verdict() == Verdict::Confluent {
            let trees =
                self.resolutions.iter().flat_map(|found| found.evidence.as_deref()).flat_map(|(_, trees)| trees);
            let bytes: usize =
                trees.flat_map(|tree| &tree.nodes).map(|node| size_of::<Answer>() + node.answer.bytes()).sum();
            let mut fuel = replay_fuel(&self.allowance, bytes + 64 * system.rules.len());
            self.replay =
                evidence::certificate(self).map_or(Replay::Nothing, |proof| verify(system, &proof, &mut fuel).into());
            return;
        }
        let (rules, found) = (Rules::new(system), self.counterexamples().collect::<Vec<_>>());
        let counterexamples = found.into_par_iter().map(|found| {
            let (data, mut fuel) = (
                evidence::counterexample(system, found.evidence),
                replay_fuel(&self.allowance, found.evidence.bytes()),
            );
            rules.checker(format, &mut fuel).counterexample(&data, self.options.once).into()
        });
        let termination = match evidence::termination(self) {
            data::Termination::Unknown | data::Termination::Assumed => Replay::Nothing,
            evidence => rules
                .checker(format, &mut replay_fuel(&self.allowance, 64 * system.rules.len()))
                .termination(&evidence)
                .into(),
        };
        self.replay = counterexamples.max().unwrap_or(Replay::Nothing).max(termination);
    }
}

#[cfg(test)]
mod tests {
    use super::super::{CheckOptions, Reason, check};
    use super::*;
    use crate::join::Settled;
    use crate::rule::RuleSystem;

    const TWO_WAYS: &str = "rule b: s -a-> t => s -b-> t\nrule c: s -a-> t => s -c-> t";

    /// Each of these is what a fault in the engine could leave behind.
    #[test]
    fn an_answer_that_the_checker_refuses_becomes_unknown() {
        let rules = RuleSystem::from_text(TWO_WAYS, "rules").unwrap();
        let faults: [fn(&mut Outcome); 3] = [
            |outcome| outcome.resolutions.retain(|found| found.settled != Settled::Fails),
            |outcome| outcome.resolutions[1].counterexample.as_mut().unwrap().derivations[0].0.clear(),
            |outcome| outcome.termination.rounds.clear(),
        ];
        for fault in faults {
            let mut outcome = check(&rules, &CheckOptions::default());
            assert!(outcome.verified());
            fault(&mut outcome);
            outcome.replay();
            assert_eq!(
                (outcome.why(), outcome.verdict(), outcome.verified()),
                (Reason::Refused, Verdict::Unknown, false)
            );
            assert_eq!(
                (outcome.terminating(), outcome.locally_confluent(), outcome.counterexamples().count()),
                (None, None, 0)
            );
            assert!(outcome.reason().contains("please report") && outcome.certificate().is_none());
        }
    }

    #[test]
    fn an_answer_stands_if_the_checker_runs_out_of_time() {
        let rules = RuleSystem::from_text(TWO_WAYS, "rules").unwrap();
        let mut outcome = check(&rules, &CheckOptions::default());
        outcome.allowance = crate::limit::Allowance::new(Some(Default::default()), usize::MAX).into();
        std::thread::sleep(crate::limit::GRACE);
        outcome.replay();
        assert_eq!((outcome.verdict(), outcome.verified()), (Verdict::NotConfluent, false));
    }
}
