//! Whether rules with laws preserve behaviour, in words.

use std::fmt::{self, Write};

use super::Emitted;
use super::difference;
use super::prose::path;
use super::words;
use crate::diagnostic::{brief, listed, quoted};
use crate::lts::label;
use crate::preservation::{InNetworks, NetworkChange, Preservation, Preserved};

const PROVISOS: [&str; 3] = [
    "The parties of the `law` lines synchronise by those lines alone, and the other parties of the new laws do not occur yet. \
     Any other action of a rule goes alone. A result may be hidden, but is not synchronised, cut or renamed further out.",
    "Before and after, each action of a law belongs to one component, and the parties of a law to different ones.",
    "No transition, and no state that a match deletes, is in two matches. Each transition is in one if its action is on a \
     left side and in a law.",
];

/// What the counterexample leaves unsaid.
pub const ABOUT_THE_NETWORK: &str = "Each component starts in state 0. The laws hold, and every other action goes alone. \
    A `pin` transition is made up: it stands for whatever else a real component does.";

impl NetworkChange {
    /// What only one of the two networks can do.
    pub(super) fn difference(&self) -> String {
        let names = [["The network", "the network"], ["Its result", "its result"]];
        match &self.compared.run {
            Some((found, texts)) => {
                difference::sentence(found, names, |own| (&*texts[own.0 as usize]).into())
            }
            None => {
                "The network and its result differ in the moment at which a choice is made.".into()
            }
        }
    }
}

impl Preservation<'_> {
    /// For rules with laws: what a network must meet for the verdict to be about it. The wording may change.
    pub fn provisos(&self) -> &'static [&'static str] {
        if self.networks.is_some() {
            &PROVISOS
        } else {
            &[]
        }
    }

    pub(super) fn reason_for_networks(&self, found: &InNetworks) -> String {
        let up_to = words::comparison(self.comparison.equivalence, &self.comparison.hide);
        match found {
            InNetworks::Preserves(_) => format!(
                "Every network that meets the provisos behaves the same before and after the rules, up to {up_to}."
            ),
            InNetworks::Changes(_) => format!(
                "The rules can change the behaviour of a network that meets the provisos, up to {up_to}."
            ),
            InNetworks::Unknown(why, limit) => {
                let before = limit.map_or(String::new(), |limit| {
                    format!(" before {limit} was reached")
                });
                format!(
                    "There is no proof, since {why}; and no real network was found to change{before}."
                )
            }
        }
    }

    /// Without laws: a warning where the hidden actions look like a protocol between components.
    pub(super) fn on_each_lts_alone(&self) -> Option<String> {
        let all = &self.system.all;
        let added = all
            .rules
            .iter()
            .flat_map(|rule| rule.produced())
            .map(|own| all.alphabet.name(own.label));
        let names: Vec<&str> = added
            .filter(|&name| name != crate::lts::Symbol::OPEN)
            .map(|name| label::gate(all.alphabet.symbol_text(name)).0)
            .collect();
        let hidden: Vec<String> = self
            .comparison
            .hide
            .iter()
            .filter(|name| names.contains(&name.as_str()))
            .map(|name| quoted(name))
            .collect();
        if self.networks.is_some() || hidden.is_empty() {
            return None;
        }
        Some(format!(
            "Each LTS was taken alone. If {} can synchronise with another component, \
             say so with `law` and `new law`.",
            listed(hidden, 4)
        ))
    }

    /// All that follows the reason, for rules with laws.
    pub(super) fn write_networks(
        &self,
        out: &mut impl Write,
        emitted: Option<&Emitted>,
    ) -> fmt::Result {
        if self.networks.is_some() && self.verdict() == Preserved::Yes {
            writeln!(out, "\nThe provisos, which `apply` enforces:")?;
            for (proviso, number) in PROVISOS.iter().zip(1..) {
                writeln!(out, "  {number}. {proviso}")?;
            }
        }
        let Some(change) = self.network_change() else {
            return Ok(());
        };
        for (components, title) in change.components.iter().zip(["The network", "Its result"]) {
            writeln!(out, "\n{title}:")?;
            for (lts, number) in components.iter().zip(1..) {
                let arrows = lts
                    .transitions()
                    .map(|(source, text, target)| format!("{source} -{}-> {target}", brief(text)));
                writeln!(
                    out,
                    "  component {number}: {}",
                    listed(
                        arrows
                            .chain((lts.transitions().len() == 0).then(|| "no transition".into())),
                        24
                    )
                )?;
            }
        }
        writeln!(out, "\n{}\n{ABOUT_THE_NETWORK}", change.difference())?;
        if let Some(file) = emitted.and_then(Emitted::network) {
            writeln!(out, "Open {}, and its result beside it.", path(file))?;
        }
        Ok(())
    }
}
