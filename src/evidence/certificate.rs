//! A certificate, as the library's users hold it.

use std::io::{Read, Write};

use crate::certificate::data;
use crate::certificate::verify::{Refusal, verify};
use crate::diagnostic::{Diagnostic, Error, Place, Problem};
use crate::limit::Limits;
use crate::rule::RuleSystem;

/// The evidence for an answer, which a small separate checker can replay against the rules.
#[derive(Clone, Debug)]
pub struct Certificate(pub(crate) data::Certificate);

impl Certificate {
    /// Reads a certificate of any released format, without checking its claims. `name` stands for it in messages.
    pub fn read(source: impl Read, name: &str) -> Result<Self, Error> {
        Ok(Self(data::Certificate::read(source, name)?))
    }

    /// Writes it as JSON. `name` stands for `out` in messages. One that is too large to be read again is an error,
    /// and then nothing is written.
    pub fn write(&self, mut out: impl Write, name: &str) -> Result<(), Error> {
        let failed = |error: std::io::Error| Diagnostic::io(name.as_ref(), "write", &error);
        let mut bytes = serde_json::to_vec(&self.0).map_err(|error| failed(error.into()))?;
        bytes.push(b'\n');
        if bytes.len() > data::LARGEST {
            let message = format!(
                "the certificate would pass the size limit of {} MiB",
                data::LARGEST >> 20
            );
            return Err(Place::file(name).report(Problem::Limit, message).into());
        }
        Ok(out.write_all(&bytes).map_err(failed)?)
    }

    /// The internal action that its claims on behaviour are about, if it has any.
    pub fn internal_action(&self) -> Option<&str> {
        self.0
            .behaviour
            .as_ref()
            .map(|claim| claim.internal.as_str())
    }

    /// Replays every claim against `rules`.
    pub fn verify(&self, rules: &RuleSystem, limits: &Limits) -> Result<(), Refusal> {
        Ok(verify(rules, &self.0, &mut limits.allowance().fuel())?)
    }
}
