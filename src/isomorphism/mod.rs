//! Whether two large LTSs are the same up to the numbers of their states.
//!
//! 1. A few rounds of hashing give each state a colour that any isomorphism keeps. In most models that leaves few ties.
//! 2. The tied states are matched by a search, which refines their colours after each choice.
//! 3. The resulting map is checked transition by transition.
//!
//! So "same" rests on no hash. Nor does "different": equal things get equal hashes, and the search drops a choice
//! only where it has checked that another is as good.

mod cells;
mod colours;
mod search;

use rayon::prelude::*;

use self::cells::Cells;
use self::colours::Colouring;
use crate::limit::{Fuel, Limit, Limited};
use crate::lts::{State, Transition};

/// An LTS whose labels have the same numbers as those of the other.
#[derive(Clone, Copy)]
pub struct Side<'a> {
    pub initial: State,
    pub states: u32,
    /// Sorted and without repeats.
    pub transitions: &'a [Transition],
}

/// See the module.
pub fn are_isomorphic([a, b]: [Side; 2], fuel: &mut Fuel) -> Limited<bool> {
    if a.states != b.states || a.transitions.len() != b.transitions.len() {
        return Ok(false);
    }
    if a.initial == b.initial && a.transitions == b.transitions {
        return Ok(true);
    }
    fuel.look()?;
    let (ours, theirs) = rayon::join(|| Colouring::of(a), || Colouring::of(b));
    if !ours.agrees_with(&theirs) {
        return Ok(false);
    }
    let mut map = vec![0; a.states as usize];
    for (&state, &image) in ours.unique.iter().zip(&theirs.unique) {
        map[state as usize] = image;
    }

    fuel.look()?;
    let (first, second) = rayon::join(|| ours.tied_graph(a), || theirs.tied_graph(b));
    let Some(images) = search::run(Cells::new([first, second], &ours.sizes_of_ties()), fuel)?
    else {
        return Ok(false);
    };
    for (&state, image) in ours.tied.iter().zip(images) {
        map[state as usize] = theirs.tied[image as usize];
    }

    // Only a collision of hashes can make this fail, and that proves nothing either way.
    if is_isomorphism(&map, a, b) {
        Ok(true)
    } else {
        Err(Limit::Budget)
    }
}

/// Whether `map` is an isomorphism. The two sides have equally many states and transitions.
fn is_isomorphism(map: &[State], a: Side, b: Side) -> bool {
    let mut is_used = vec![false; map.len()];
    for &image in map {
        is_used[image as usize] = true;
    }
    let mut starts = vec![0u32; map.len() + 1];
    for transition in b.transitions {
        starts[transition.source as usize + 1] += 1;
    }
    for at in 1..starts.len() {
        starts[at] += starts[at - 1];
    }
    let has_image = |transition: &Transition| {
        let image = transition.moved(|state| map[state as usize]);
        let outgoing =
            starts[image.source as usize] as usize..starts[image.source as usize + 1] as usize;
        b.transitions[outgoing].binary_search(&image).is_ok()
    };
    !is_used.contains(&false)
        && map[a.initial as usize] == b.initial
        && a.transitions
            .par_iter()
            .with_min_len(1 << 14)
            .all(has_image)
}
