//! No verdict is given on the engine's word: the checker replays the evidence first.

use rayon::prelude::*;

use super::evidence;
use super::outcome::{Outcome, Replay};
use super::preservation::Preservation;
use super::views::Counterexample;
use crate::certificate::data;
use crate::certificate::verify::{Refusal, Rules, Stop, verify};
use crate::join::Answer;
use crate::limit::{Allowance, Fuel};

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
    allowance
        .fuel()
        .with_grace()
        .capped(WORK + WORK_PER_BYTE * bytes as u64)
}

impl Outcome<'_> {
    /// Has the checker replay the certificate as `verify` would, and then each counterexample that it does not hold.
    pub(super) fn replay(&mut self) {
        let whole = match evidence::certificate(self) {
            Some(certificate) => verify(
                self.system,
                &certificate,
                &mut replay_fuel(&self.allowance, self.evidence_bytes()),
            )
            .into(),
            None => Replay::Nothing,
        };
        let others = self
            .replay_further_counterexamples()
            .max(self.replay_further_runs());
        // What went wrong with a stage on its own still counts. That all went well there does not.
        let earlier = if self.replay == Replay::Accepted {
            Replay::Nothing
        } else {
            self.replay.clone()
        };
        self.replay = whole.max(others).max(earlier);
    }

    /// About how large the evidence is.
    fn evidence_bytes(&self) -> usize {
        let trees = self
            .resolutions
            .iter()
            .flat_map(|found| found.evidence.as_deref())
            .flat_map(|(_, trees)| trees);
        let cases = trees
            .flat_map(|tree| &tree.nodes)
            .map(|node| size_of::<Answer>() + node.answer.bytes());
        let stages = self.stages.iter().map(Self::evidence_bytes);
        let relations = self.preservation.iter().map(Preservation::evidence_bytes);
        let counterexample = self
            .stored_counterexample()
            .map(|found| found.evidence.bytes());
        64 * self.system.rules.len()
            + cases
                .chain(stages)
                .chain(relations)
                .chain(counterexample)
                .sum::<usize>()
    }

    /// The counterexample that the certificate holds.
    pub(super) fn stored_counterexample(&self) -> Option<Counterexample<'_>> {
        if self.runs.is_empty() {
            self.counterexamples()
                .min_by_key(|found| found.evidence.bytes())
        } else {
            self.counterexamples().next()
        }
    }

    fn replay_further_counterexamples(&self) -> Replay {
        let Some(stored) = self
            .stored_counterexample()
            .filter(|found| found.runs.is_none())
        else {
            return Replay::Nothing;
        };
        let rules = Rules::new(self.system);
        let format = evidence::format(self);
        let further: Vec<_> = self
            .counterexamples()
            .filter(|found| found.user_rules != stored.user_rules)
            .collect();
        let replays = further.into_par_iter().map(|found| {
            let data = evidence::counterexample(self.system, found.evidence);
            let mut fuel = replay_fuel(&self.allowance, found.evidence.bytes());
            rules
                .checker(format, &mut fuel)
                .counterexample(&data, self.options.once)
                .into()
        });
        replays.max().unwrap_or(Replay::Nothing)
    }

    fn replay_further_runs(&self) -> Replay {
        let replays = self.runs.iter().skip(1).map(|runs| {
            let claim = data::Certificate {
                stages: vec![None; self.stages.len()],
                runs: Some(runs.data(self.system)),
                once: self.options.once,
                behaviour: self
                    .preservation
                    .as_ref()
                    .map(|found| found.comparison.claim(self.system)),
                ..data::Certificate::new(
                    self.system,
                    data::Claim::NotConfluent,
                    data::Termination::Unknown,
                )
            };
            verify(
                self.system,
                &claim,
                &mut replay_fuel(&self.allowance, runs.found.bytes()),
            )
            .into()
        });
        replays.max().unwrap_or(Replay::Nothing)
    }
}

#[cfg(test)]
mod tests {
    use super::super::{CheckOptions, Reason, check};
    use super::*;
    use crate::join::Settled;
    use crate::rule::{RuleSystem, Verdict};

    const TWO_WAYS: &str = "rule b: s -a-> t => s -b-> t\nrule c: s -a-> t => s -c-> t";

    /// Each of these is what a fault in the engine could leave behind.
    #[test]
    fn an_answer_that_the_checker_refuses_becomes_unknown() {
        let rules = RuleSystem::from_text(TWO_WAYS, "rules").unwrap();
        let faults: [fn(&mut Outcome); 3] = [
            |outcome| {
                outcome
                    .resolutions
                    .retain(|found| found.settled != Settled::Fails)
            },
            |outcome| {
                outcome.resolutions[1]
                    .counterexample
                    .as_mut()
                    .unwrap()
                    .derivations[0]
                    .0
                    .clear()
            },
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
                (
                    outcome.terminating(),
                    outcome.locally_confluent(),
                    outcome.counterexamples().count()
                ),
                (None, None, 0)
            );
            assert!(outcome.reason().contains("please report") && outcome.certificate().is_none());
        }
    }

    /// Each piece is sound here, and only the way in which they are combined is not.
    #[test]
    fn stages_are_verified_as_a_whole() {
        let rules = RuleSystem::from_text(&format!("{TWO_WAYS}\nhide b, c"), "rules").unwrap();
        let options = CheckOptions {
            up_to: Some(Default::default()),
            ..CheckOptions::default()
        };
        let mut outcome = check(&rules, &options);
        assert_eq!(outcome.verdict(), Verdict::Unknown);
        outcome.preserved_from = Some(2);
        outcome.replay();
        assert_eq!(
            (outcome.why(), outcome.verified()),
            (Reason::Refused, false)
        );
    }

    #[test]
    fn an_answer_stands_if_the_checker_runs_out_of_time() {
        let rules = RuleSystem::from_text(TWO_WAYS, "rules").unwrap();
        let mut outcome = check(&rules, &CheckOptions::default());
        outcome.allowance =
            crate::limit::Allowance::new(Some(Default::default()), usize::MAX).into();
        std::thread::sleep(crate::limit::GRACE);
        outcome.replay();
        assert_eq!(
            (outcome.verdict(), outcome.verified()),
            (Verdict::NotConfluent, false)
        );
    }
}
