//! Matches tied vertices by choosing and backtracking, without recursion.
//!
//! After each choice the search goes on at a tied neighbour of a vertex that the choice has settled. When there is
//! none left, the choice has matched whole connected parts of the two graphs, and each of their arcs has been checked.
//! Any isomorphism can be rearranged to match them so too, so that choice is never taken back. This keeps a thousand
//! like cycles from being tried in every order.

use rustc_hash::FxHashSet;

use super::cells::{Arc, Cells};
use crate::limit::{Fuel, Limited};

/// For each vertex of the first graph its image, unless there is no isomorphism.
pub fn run(mut cells: Cells, fuel: &mut Fuel) -> Limited<Option<Vec<u32>>> {
    if !(cells.refine(fuel)? && cells.split_by_parts() && cells.refine(fuel)?) {
        return Ok(None);
    }
    let mut search = Search {
        cells,
        visits: Vec::new(),
        choices: Vec::new(),
        random: fastrand::Rng::with_seed(0),
        next_root: 0,
    };
    search.visit_settled();
    loop {
        let is_in_order = match search.advance(fuel)? {
            Next::Done => break,
            Next::Choose(vertex) => {
                search.choices.push(Choice {
                    vertex,
                    cells: search.cells.count(),
                    visits: search.visits.len(),
                    tried: Tried::Drawn(FxHashSet::default()),
                });
                false
            }
            Next::Mismatch => false,
            Next::GoOn => true,
        };
        if !is_in_order && !search.try_next_candidate(fuel)? {
            return Ok(None);
        }
    }
    Ok(Some(
        (0..search.cells.vertices())
            .map(|vertex| search.cells.candidates(vertex)[0])
            .collect(),
    ))
}

/// A settled vertex whose arcs are being checked.
struct Visit {
    vertex: u32,
    checked: usize,
}

/// A vertex that has been given an image by choice, with the numbers of cells and of visits before that.
struct Choice {
    vertex: u32,
    cells: usize,
    visits: usize,
    tried: Tried,
}

/// The candidates of a choice are drawn at random at first, so that those that never fit do not pile up at the front.
enum Tried {
    /// These have been tried.
    Drawn(FxHashSet<u32>),
    /// All but these have.
    AllBut(Vec<u32>),
}

impl Tried {
    fn next(&mut self, candidates: &[u32], random: &mut fastrand::Rng) -> Option<u32> {
        match self {
            Self::AllBut(left) => left.pop(),
            Self::Drawn(tried) if 2 * tried.len() >= candidates.len() => {
                *self = Self::AllBut(
                    candidates
                        .iter()
                        .copied()
                        .filter(|own| !tried.contains(own))
                        .collect(),
                );
                self.next(candidates, random)
            }
            Self::Drawn(tried) => {
                std::iter::repeat_with(|| candidates[random.usize(..candidates.len())])
                    .find(|&own| tried.insert(own))
            }
        }
    }
}

/// What the search must do next.
enum Next {
    GoOn,
    Choose(u32),
    Mismatch,
    Done,
}

struct Search {
    cells: Cells,
    visits: Vec<Visit>,
    /// The choices that may still be taken back.
    choices: Vec<Choice>,
    random: fastrand::Rng,
    /// All vertices below this are settled for good.
    next_root: u32,
}

impl Search {
    fn visit_settled(&mut self) {
        self.visits.extend(
            self.cells
                .settled
                .drain(..)
                .map(|vertex| Visit { vertex, checked: 0 }),
        );
    }

    /// Checks the arcs of the newest settled vertex, up to one that leads to a tied one.
    fn advance(&mut self, fuel: &mut Fuel) -> Limited<Next> {
        while self
            .choices
            .last()
            .is_some_and(|choice| choice.visits == self.visits.len())
        {
            self.choices.pop();
        }
        let Some(visit) = self.visits.last_mut() else {
            let tied = (self.next_root..self.cells.vertices())
                .find(|&vertex| self.cells.candidates(vertex).len() > 1);
            let Some(vertex) = tied else {
                return Ok(Next::Done);
            };
            self.next_root = vertex;
            return Ok(Next::Choose(vertex));
        };
        let ours = self.cells.arcs(0, visit.vertex);
        let theirs = self.cells.arcs(1, self.cells.candidates(visit.vertex)[0]);
        if ours.len() != theirs.len() {
            return Ok(Next::Mismatch);
        }
        while let Some(arc) = ours.get(visit.checked) {
            fuel.burn(1)?;
            let &[other] = self.cells.candidates(arc.other) else {
                return Ok(Next::Choose(arc.other));
            };
            if theirs
                .binary_search(&Arc {
                    kind: arc.kind,
                    other,
                })
                .is_err()
            {
                return Ok(Next::Mismatch);
            }
            visit.checked += 1;
        }
        self.visits.pop();
        Ok(Next::GoOn)
    }

    /// Gives the newest choice its next candidate, or goes back to an earlier choice. Says whether any had one left.
    fn try_next_candidate(&mut self, fuel: &mut Fuel) -> Limited<bool> {
        while let Some(choice) = self.choices.last_mut() {
            fuel.burn(4 + self.cells.count() - choice.cells)?;
            self.cells.undo(choice.cells);
            self.visits.truncate(choice.visits);
            let Some(image) = choice
                .tried
                .next(self.cells.candidates(choice.vertex), &mut self.random)
            else {
                self.choices.pop();
                continue;
            };
            self.cells.choose(choice.vertex, image);
            if self.cells.refine(fuel)? {
                self.visit_settled();
                return Ok(true);
            }
        }
        Ok(false)
    }
}
