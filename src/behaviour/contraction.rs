//! The classes of equivalent states, and the LTS of those classes.
//!
//! States on a cycle of internal steps are equivalent, so each such cycle is made one state first. What is left of it
//! is whether it diverges, and that counts like a visible self-loop.

use super::observed::{Observed, SILENT};
use super::refinement::refine;
use crate::limit::{Fuel, Limited};
use crate::lts::{State, components};

/// The classes of equivalent states of some LTSs.
pub struct StateClasses {
    /// The LTSs without cycles of internal steps.
    contracted: Observed,
    /// The state there of each state, unless nothing had to be contracted.
    component: Option<Vec<u32>>,
    /// The class of each state there.
    class: Vec<u32>,
}

impl Observed {
    /// See [`StateClasses`].
    pub fn classes(self, fuel: &mut Fuel) -> Limited<StateClasses> {
        fuel.burn(self.states() + self.transitions())?;
        let (contracted, component) = self.contract();
        let class = refine(&contracted, fuel)?;
        Ok(StateClasses {
            contracted,
            component,
            class,
        })
    }

    /// The same LTSs, in which every internal step leads to a lower state, and the new number of each state.
    fn contract(self) -> (Self, Option<Vec<u32>>) {
        if !self.has_silent_moves() {
            return (self, None);
        }
        let silent = |state: State| {
            self.moves(state)
                .iter()
                .filter(|(label, _)| *label == SILENT)
                .map(|&(_, target)| target)
        };
        let component = components(self.states(), silent);
        let mut diverging = Vec::new();
        if self.sees_divergence {
            for (&own, state) in component.iter().zip(0..) {
                if silent(state).any(|target| component[target as usize] == own) {
                    diverging.push(own);
                }
            }
            diverging.sort_unstable();
            diverging.dedup();
        }
        (self.merged(&component, &diverging), Some(component))
    }
}

impl StateClasses {
    /// The class of a state.
    pub fn of(&self, state: State) -> u32 {
        let contracted = self
            .component
            .as_ref()
            .map_or(state, |component| component[state as usize]);
        self.class[contracted as usize]
    }

    /// Whether the initial states of all the LTSs are equivalent.
    pub fn are_equivalent(&self) -> bool {
        self.contracted
            .initial
            .windows(2)
            .all(|two| self.class[two[0] as usize] == self.class[two[1] as usize])
    }

    /// The LTS with one state for each class.
    pub fn quotient(self) -> Observed {
        self.contracted.merged(&self.class, &[])
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;
    use std::path::Path;

    use super::*;
    use crate::limit::unlimited;
    use crate::lts::{Equivalence, Label, Lts};

    /// The table in that folder has the sizes of `ltsconvert`'s quotients.
    #[test]
    fn the_quotients_of_real_models_have_the_sizes_that_mcrl2_gives() {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/models");
        let Ok(table) = std::fs::read_to_string(folder.join("README.md")) else {
            return writeln!(std::io::stderr(), "skipped: ../shared/models is not there").unwrap();
        };
        for row in table.lines().filter(|line| line.starts_with("| `")) {
            let cells: Vec<String> = row
                .split('|')
                .map(|cell| cell.replace([' ', ',', '`'], ""))
                .collect();
            let unpacked = std::process::Command::new("xz")
                .arg("-dc")
                .arg(folder.join(format!("{}.aut.xz", cells[1])))
                .output()
                .unwrap();
            let (lts, _) = Lts::read(&unpacked.stdout[..], &cells[1]).unwrap();
            let internal = lts
                .labels
                .iter()
                .position(|text| &**text == "tau")
                .unwrap_or(lts.labels.len());
            let equivalences = [
                Equivalence::Bisim,
                Equivalence::BranchingBisim,
                Equivalence::DpbranchingBisim,
            ];
            for (equivalence, sizes) in equivalences.into_iter().zip(&cells[3..]) {
                let mut observed = Observed::new(equivalence, Label(internal as u32));
                observed.add(
                    lts.states as usize,
                    lts.initial,
                    lts.transitions.iter().copied(),
                );
                let quotient = unlimited(|fuel| observed.classes(fuel)).quotient();
                assert_eq!(
                    &format!("{}/{}", quotient.states(), quotient.transitions()),
                    sizes,
                    "{row}"
                );
            }
        }
    }
}
