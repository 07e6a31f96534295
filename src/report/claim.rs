//! What a certificate claims, in words.

use super::{assumed, words};
use crate::certificate::data::{Claim, Termination};
use crate::diagnostic::quoted;
use crate::evidence::Certificate;
use crate::lts::label::Dialect;

impl Certificate {
    /// What it claims, in a sentence or two whose wording may change.
    pub fn claim(&self) -> String {
        let mut text = self.verdict_in_words();
        let used = self.0.assumptions();
        if !used.is_empty() {
            text += &format!(" This rests on {}.", assumed::assumptions(used));
        }
        let mut stages = self.0.stages.iter().flatten();
        let termination = if stages.any(|stage| matches!(stage.termination, Termination::Assumed)) {
            &Termination::Assumed
        } else {
            &self.0.termination
        };
        text + match termination {
            Termination::Assumed => {
                " This rests on assumed termination, which the certificate does not prove."
            }
            Termination::Proof(_) => " The rules terminate.",
            Termination::Loop(_) => " The rules do not terminate.",
            Termination::Unknown => "",
        }
    }

    fn verdict_in_words(&self) -> String {
        let behaviour = self.0.behaviour.as_ref();
        // A certificate that has not been verified may lack its equivalence.
        let preserved = self.equivalence_in_words().unwrap_or("behaviour".into());
        match self.0.verdict {
            Claim::Unknown => "It makes no claim about confluence.".into(),
            Claim::Confluent => format!("The rules are confluent{}.", self.qualifications()),
            Claim::NotConfluent => format!("The rules are not confluent{}.", self.qualifications()),
            Claim::Preserved if behaviour.is_some_and(|claim| claim.networks.is_some()) => format!(
                "In every network that meets the provisos of their laws, \
                 the rules preserve {preserved}."
            ),
            Claim::Preserved => format!("The rules preserve {preserved}."),
            Claim::NotPreserved => format!("The rules do not preserve {preserved}."),
        }
    }

    fn equivalence_in_words(&self) -> Option<String> {
        let claim = self.0.behaviour.as_ref()?;
        let mut text = words::comparison(claim.equivalence, &claim.hide);
        if claim.internal != "tau" {
            text += &format!(", where {} is internal", quoted(&claim.internal));
        }
        Some(text)
    }

    /// The phrases that follow "confluent", each after a blank.
    fn qualifications(&self) -> String {
        let mut text = String::new();
        if self.0.once {
            text += " in one pass";
        }
        if let Some(equivalence) = self.equivalence_in_words() {
            text += &format!(" up to {equivalence}");
        }
        if self.0.dialect == Some(Dialect::Cadp) {
            text += " in CADP's dialect";
        }
        text
    }
}
