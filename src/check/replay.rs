//! No verdict is given on the engine's word: the checker replays the evidence first.

use rayon::prelude::*;

use super::outcome::{Findings, Outcome};
use crate::certificate::data::{self, Claim, Termination};
use crate::certificate::verify::{Rules, verify, verify_stage};
use crate::evidence::{self, Replay, replay_fuel};
use crate::join::Answer;

impl Outcome<'_> {
    /// Has the checker replay the certificate as `verify` would, and then each counterexample that it does not hold.
    pub(super) fn replay(&mut self) {
        let mut replay = self
            .replay_certificate()
            .max(self.replay_further_counterexamples())
            .max(self.replay_further_runs());
        // What went wrong with a stage on its own still counts. That all went well there does not.
        if self.replay != Replay::Accepted {
            replay = replay.max(self.replay.clone());
        }
        self.replay = replay;
    }

    fn replay_certificate(&self) -> Replay {
        let Some(certificate) = self.certificate_data() else {
            return Replay::Nothing;
        };
        let fuel = &mut replay_fuel(&self.allowance, self.evidence_bytes());
        match &self.findings {
            Findings::Stage(found) if self.scope.len() < self.system.stages.len() => {
                verify_stage(self.system, found.stage, &certificate, &[], fuel).into()
            }
            _ => verify(self.system, &certificate, fuel).into(),
        }
    }

    /// About how large the evidence is.
    pub(crate) fn evidence_bytes(&self) -> usize {
        let mut bytes = 64 * self.rule_set().rules.len();
        match &self.findings {
            Findings::File(file, stages) => {
                bytes += 1000 * file.minimised.replays.len();
                bytes += stages.iter().map(Self::evidence_bytes).sum::<usize>()
            }
            Findings::Stage(found) => {
                for (_, trees) in found
                    .proof()
                    .iter()
                    .filter_map(|pair| pair.evidence.as_deref())
                {
                    for node in trees.iter().flat_map(|tree| &tree.nodes) {
                        bytes += size_of::<Answer>() + node.answer.bytes();
                    }
                }
                let exclusions = found
                    .proof()
                    .iter()
                    .map(|pair| pair.exclusions.len())
                    .sum::<usize>();
                bytes += exclusions * (1000 + 64 * self.system.all.rules.len());
            }
        }
        if let Some(up_to) = &self.up_to {
            bytes += up_to.preservation.evidence_bytes();
        }
        if let Some(found) = self.stored_counterexample() {
            bytes += found.evidence.bytes();
        }
        bytes
    }

    fn replay_further_counterexamples(&self) -> Replay {
        let Some(stored) = self
            .stored_counterexample()
            .filter(|found| found.runs.is_none())
        else {
            return Replay::Nothing;
        };
        let rules = Rules::new(self.system, self.rule_set());
        let format = self.format();
        let further: Vec<_> = self
            .counterexamples()
            .filter(|found| found.user_rules != stored.user_rules)
            .collect();
        let replays = further.into_par_iter().map(|found| {
            let data = evidence::counterexample(found.rule_set, found.evidence);
            let mut fuel = replay_fuel(&self.allowance, found.evidence.bytes());
            rules
                .checker(format, &mut fuel)
                .counterexample(&data, self.options.once)
                .into()
        });
        replays.max().unwrap_or(Replay::Nothing)
    }

    fn replay_further_runs(&self) -> Replay {
        let mut replay = Replay::Nothing;
        for runs in self.runs().iter().skip(1) {
            let mut claim =
                data::Certificate::new(self.system, Claim::NotConfluent, Termination::Unknown);
            claim.once = self.options.once;
            claim.runs = Some(runs.data(&self.system.all));
            claim.behaviour = self
                .up_to
                .as_ref()
                .map(|found| found.preservation.comparison.claim(self.system));
            if self.is_about_file() {
                claim.stages = vec![None; self.stages().len()];
            }
            let fuel = &mut replay_fuel(&self.allowance, runs.found.bytes());
            replay = replay.max(verify(self.system, &claim, fuel).into());
        }
        replay
    }
}

#[cfg(test)]
mod tests {
    use super::super::findings::StageFindings;
    use super::super::{CheckOptions, Reason, Verdict, check};
    use super::*;
    use crate::join::Settled;
    use crate::rule::RuleSystem;

    const TWO_WAYS: &str = "rule b: s -a-> t => s -b-> t\nrule c: s -a-> t => s -c-> t";

    /// Each of these is what a fault in the engine could leave behind.
    #[test]
    fn an_answer_that_the_checker_refuses_becomes_unknown() {
        let rules = RuleSystem::from_text(TWO_WAYS, "rules").unwrap();
        let faults: [fn(&mut StageFindings); 3] = [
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
            let Findings::Stage(findings) = &mut outcome.findings else {
                unreachable!()
            };
            fault(findings);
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
        outcome.up_to.as_mut().unwrap().preserved_from = Some(2);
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
