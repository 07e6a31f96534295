//! Reads a network with its components.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use rustc_hash::FxHashSet;

use super::components::{Component, Network, NetworkOptions};
use crate::diagnostic::{Diagnostic, Error, Place, Problem, brief};
use crate::format::exp;
use crate::lts::Lts;
use crate::lts::label::{self, Dialect};
use crate::rule::RuleSystem;

/// Reads the component that is `written` at `place`, of a file in `directory`.
fn component(
    directory: &Path,
    written: &str,
    place: &Place,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Component, Error> {
    let has_ending = written.to_lowercase().ends_with(".aut");
    let path = directory.join(if has_ending {
        written.to_owned()
    } else {
        format!("{written}.aut")
    });
    let name = path.display().to_string();
    let file = File::open(&path).map_err(|error| {
        let error = place.report(
            Problem::Io,
            format!("cannot read {}: {error}", brief(&name)),
        );
        error.help("a component is an .aut file, and is found from the directory of the network")
    })?;
    let (lts, own) = Lts::read(file, &name)?;
    warnings.extend(own);
    Ok(Component {
        path,
        lts: lts.in_dialect(Dialect::Cadp),
        is_stored: true,
    })
}

impl Network {
    /// Loads an EXP file, and the `.aut` files that it names. The error lists every broken component.
    pub fn load(path: impl AsRef<Path>, options: &NetworkOptions) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::read(
            File::open(path).map_err(|error| Diagnostic::io(path, "read", &error))?,
            path,
            options,
        )
    }

    /// The same from a stream, as if that were the file at `path`.
    pub fn read(
        source: impl Read,
        path: impl AsRef<Path>,
        options: &NetworkOptions,
    ) -> Result<Self, Error> {
        let path = path.as_ref();
        let mut written = exp::read(source, &path.display().to_string())?;
        let mut components = Vec::new();
        let mut errors = Vec::new();
        for (name, place) in &written.components {
            match component(
                path.parent().unwrap_or(Path::new("")),
                name,
                place,
                &mut written.warnings,
            ) {
                Ok(component) => components.push(component),
                Err(error) => errors.extend(error.0),
            }
        }
        if !errors.is_empty() {
            return Err(Error(errors));
        }
        let mut network = Self {
            path: path.to_owned(),
            components,
            behaviour: written.behaviour,
            vectors: Vec::new(),
            internal: written.internal.into(),
            options: *options,
            warnings: written.warnings,
        };
        network.vectors = network.flattened(&|_| false)?;
        if network.blocks_rates()? {
            let warning = network.report(
                Problem::Suspect,
                "no vector lets its `rate` transitions through".into(),
            );
            network
                .warnings
                .push(warning.help("give --rate to let them go alone"));
        }
        Ok(network)
    }

    /// Whether it would have rates that it does not have now, if those went alone.
    fn blocks_rates(&mut self) -> Result<bool, Diagnostic> {
        if self.options.rate {
            return Ok(false);
        }
        self.options.rate = true;
        let with_rates = self.flattened(&|_| false);
        self.options.rate = false;
        let known: FxHashSet<&str> = self
            .vectors
            .iter()
            .map(|vector| vector.result.as_str())
            .collect();
        Ok(with_rates?.iter().any(|own| {
            label::gate(&own.result).0 == "rate" && !known.contains(own.result.as_str())
        }))
    }

    /// A warning if `rules` have another internal action than the network.
    pub fn lint(&self, rules: &RuleSystem) -> Vec<Diagnostic> {
        let other = if self.internal == "i" { "tau" } else { "i" };
        let all = &rules.all;
        let has_other = all
            .rules
            .iter()
            .flat_map(|rule| rule.labels())
            .any(|own| label::trim(&all.alphabet.text(own)) == other);
        let name = if has_other {
            other
        } else {
            rules.internal_action()
        };
        if name == self.internal {
            return Vec::new();
        }
        let message = format!(
            "the rules have `{}`, but the internal action of this network is `{}`",
            brief(name),
            self.internal
        );
        let mend =
            "use the network's in the rules; a network that begins with `mcrl behaviour` has `tau`";
        vec![self.report(Problem::Suspect, message).help(mend)]
    }
}
