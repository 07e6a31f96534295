//! The certificate of an outcome.

use super::findings::{Method, StageFindings};
use super::outcome::{Counterexample, Findings, Outcome};
use super::verdict::{Reason, Verdict};
use crate::certificate::data::{self, Claim, Termination};
use crate::evidence::{self, Certificate};
use crate::lts::label::{Notation, Sort};
use crate::rule::{Rule, RuleSet};

impl Outcome<'_> {
    /// The evidence for the verdict, and on termination. `None` if nothing at all was proved.
    pub fn certificate(&self) -> Option<Certificate> {
        self.certificate_data().map(Certificate)
    }

    pub(crate) fn certificate_data(&self) -> Option<data::Certificate> {
        if self.is_refused() {
            return None;
        }
        let verdict = self.verdict();
        let mut certificate =
            data::Certificate::new(self.system, verdict.claim(), Termination::Unknown);
        certificate.format = self.format();
        certificate.once = self.options.once;
        certificate.runs = self.runs().first().map(|runs| runs.data(&self.system.all));

        let notation = data::notation(certificate.format);
        match &self.findings {
            Findings::File(file, stages) => {
                if verdict == Verdict::Confluent && !file.minimised.claims.is_empty() {
                    certificate.minimised.clone_from(&file.minimised.claims);
                    certificate.format = data::FORMAT;
                }
                certificate.stages = stages.iter().map(Self::certificate_data).collect()
            }
            Findings::Stage(found) => {
                certificate.termination = self.termination_data(found, notation);
                if self.up_to.is_none() {
                    let rule_set = &found.stage.rule_set;
                    certificate.counterexample = self
                        .stored_counterexample()
                        .map(|found| evidence::counterexample(rule_set, found.evidence));
                    if verdict == Verdict::Confluent {
                        certificate.pairs = evidence::pairs(rule_set, found.proof(), notation);
                        certificate.method = found
                            .method
                            .as_ref()
                            .map(|method| method.data(rule_set, notation));
                        certificate.exclusions =
                            evidence::exclusions(&found.premises, found.proof(), notation);
                    }
                }
            }
        }
        if let Some(up_to) = &self.up_to
            && verdict != Verdict::Unknown
        {
            certificate.behaviour = Some(match up_to.preserved_from {
                Some(from) => up_to.preservation.claim_from(from),
                None => up_to.preservation.comparison.claim(self.system),
            });
        }

        let has_evidence = verdict != Verdict::Unknown
            || matches!(
                certificate.termination,
                Termination::Proof(_) | Termination::Loop(_)
            )
            || certificate.stages.iter().any(Option::is_some);
        has_evidence.then_some(certificate)
    }

    /// The counterexample that the certificate holds: the first run, or else the smallest.
    pub(super) fn stored_counterexample(&self) -> Option<Counterexample<'_>> {
        if self.runs().is_empty() {
            self.counterexamples()
                .min_by_key(|found| found.evidence.bytes())
        } else {
            self.counterexamples().next()
        }
    }

    fn termination_data(&self, found: &StageFindings, notation: Notation) -> Termination {
        let rule_set = &found.stage.rule_set;
        if self.options.once {
            Termination::Unknown
        } else if let Some(endless) = &found.termination.endless {
            Termination::Loop(endless.data(rule_set))
        } else if found.termination.answer() == Some(true) {
            Termination::Proof(
                found
                    .termination
                    .rounds
                    .iter()
                    .map(|round| round.data(rule_set, notation))
                    .collect(),
            )
        } else if self.why() == Reason::Assumed {
            Termination::Assumed
        } else {
            Termination::Unknown
        }
    }

    /// The oldest version of the format that can hold its evidence.
    pub(super) fn format(&self) -> u64 {
        let usual =
            data::Certificate::new(self.system, Claim::Unknown, Termination::Unknown).format;
        let mut stages = self.stages().iter().map(Outcome::stage);
        if stages.any(|stage| {
            stage.method.is_some()
                || stage
                    .resolutions
                    .iter()
                    .any(|found| !found.exclusions.is_empty())
        }) {
            return 4;
        }
        let Findings::Stage(found) = &self.findings else {
            return usual;
        };
        let has_proof = found.termination.answer() == Some(true);
        let rounds = if has_proof {
            &found.termination.rounds[..]
        } else {
            &[]
        };
        let for_measures = rounds
            .iter()
            .map(|round| round.measure.first_format())
            .fold(1, u64::max);
        let is_later = usual > 2
            || self.options.once
            || self.up_to.is_some()
            || !fits_format_1(&found.stage.rule_set);
        if is_later {
            usual.max(for_measures)
        } else {
            for_measures
        }
    }
}

impl Method {
    fn data(&self, rule_set: &RuleSet, notation: Notation) -> data::Method {
        match self {
            Method::Levels(levels) => data::Method::Levels(
                rule_set
                    .names()
                    .map(String::from)
                    .zip(levels.iter().copied())
                    .collect(),
            ),
            Method::Core(core) => data::Method::Core(core.data(rule_set, notation)),
        }
    }
}

/// Whether the first release could read these rules, and the labels of their cases.
fn fits_format_1(rule_set: &RuleSet) -> bool {
    !rule_set.overall_sensitivity().can_mislead()
        && !rule_set.rules.iter().flat_map(Rule::labels).any(|label| {
            // In format 1, a plain `#` before a digit would be read as a variable.
            let text = rule_set.alphabet.holed(label.term(), Sort::Label);
            text.split('#')
                .skip(1)
                .any(|after| after.starts_with(|c: char| c.is_ascii_digit()))
        })
}
