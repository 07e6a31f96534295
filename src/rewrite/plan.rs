//! The order in which a left pattern is matched, outwards from one anchor transition.

use rustc_hash::{FxHashMap, FxHashSet};

use super::host::{Key, WAYS, Way};
use crate::limit::{Fuel, Limited};
use crate::lts::{Alphabet, Edge, Label, State};
use crate::rule::{Rule, Symmetry};

/// One transition of the pattern, at its turn.
#[derive(Debug)]
pub struct Move {
    /// The transition.
    pub edge: Edge,
    /// Whether its source, and its target, get their images at this move.
    pub places: [bool; 2],
    /// The variables that get their values at this move.
    pub binds: Vec<u32>,
    /// An earlier move that a symmetry swaps with this one. Requiring its image to be the lesser leaves one match
    /// of each symmetry class, so that no search walks through the others.
    pub after: Option<usize>,
    /// The later moves from the same state that need a greater image than this one.
    pub followers: Option<Followers>,
}

/// What some later moves from one state use up. Counting first spares a search that would run out of it.
#[derive(Clone, Copy, Debug)]
pub struct Followers {
    /// Their direction.
    pub way: Way,
    /// Their number.
    pub links: usize,
    /// The states that they place, or 0 without parameters, where no two links lead to one state.
    pub states: usize,
}

/// What the image of a left state must have.
#[derive(Clone, Debug, Default)]
pub struct Demand {
    /// The exact degree, if the state is deleted.
    pub degree: Option<u32>,
    /// The least numbers of links. Counting first spares a search that would run out of them.
    pub links: Vec<(Way, Key, usize)>,
    /// The last move that touches the state.
    pub last_use: usize,
}

/// How to complete a match from the image of one transition of the rule.
#[derive(Debug)]
pub struct Plan {
    /// The anchor, then the other left transitions.
    pub moves: Vec<Move>,
    /// The first move that is a left transition: 1 if the anchor is a produced one, else 0.
    pub first_left: usize,
    /// For each left state.
    pub demands: Vec<Demand>,
    /// For each variable, the last move that has it.
    pub last_uses: Vec<usize>,
}

/// The key under which all that `label` can match is found.
pub fn key(alphabet: &Alphabet, label: Label) -> Key {
    if alphabet.is_concrete(label) { Key::Label(label) } else { Key::Name(alphabet.name(label)) }
}

impl Plan {
    /// Plans from transition number `anchor`, counted as [`Symmetry`] does. Rare labels come first.
    pub fn new(
        rule: &Rule,
        anchor: usize,
        alphabet: &Alphabet,
        frequency: impl Fn(Label) -> u64,
        mut symmetry: Symmetry,
        fuel: &mut Fuel,
    ) -> Limited<Self> {
        let edges: Vec<Edge> = rule.left.iter().copied().chain(rule.produced_on_glue()).collect();
        let mut siblings: FxHashMap<(State, Way, Key), usize> = FxHashMap::default();
        let mut degrees = vec![0; rule.glue.len()];
        for (&edge, way) in rule.left.iter().flat_map(|edge| WAYS.map(|way| (edge, way))) {
            let (state, _) = way.split(edge);
            *siblings.entry((state, way, key(alphabet, edge.label))).or_default() += 1;
            degrees[state as usize] += 1;
        }
        let mut demands = vec![Demand::default(); degrees.len()];
        rule.deleted_states().for_each(|state| demands[state as usize].degree = Some(degrees[state as usize]));
        for (&(state, way, key), &count) in
            siblings.iter().filter(|(at, count)| **count > 1 || degrees[at.0 as usize] > 2)
        {
            demands[state as usize].links.push((way, key, count));
        }

        let reach = |edge: &Edge| WAYS.map(|way| siblings[&(way.split(*edge).0, way, key(alphabet, edge.label))]);
        let costs: Vec<_> = rule.left.iter().map(|edge| (reach(edge), frequency(edge.label))).collect();
        let mut order = vec![anchor];
        let mut placed = vec![false; degrees.len()];
        let mut waiting: Vec<usize> = (0..rule.left.len()).filter(|&point| point != anchor).collect();
        loop {
            fuel.burn(waiting.len())?;
            edges[order[order.len() - 1]].ends().into_iter().for_each(|state| placed[state as usize] = true);
            // Checks first, then the moves with the fewest lookalikes, since those branch least.
            let cost = |point: usize| match edges[point].ends().map(|state| placed[state as usize]) {
                [false, false] => None,
                [true, true] => Some((0, 0)),
                [from_source, _] => Some((costs[point].0[usize::from(!from_source)], costs[point].1)),
            };
            let Some((_, next)) = (0..waiting.len()).filter_map(|at| Some((cost(waiting[at])?, at))).min() else {
                break;
            };
            order.push(waiting.remove(next));
        }

        let mut moves: Vec<Move> = Vec::new();
        let (mut after, mut last_uses) = (vec![None; edges.len()], vec![None; rule.parameters.len()]);
        placed.fill(false);
        for (depth, &point) in order.iter().enumerate() {
            let edge = edges[point];
            let images = symmetry.images(point, order[depth + 1..].iter().copied(), fuel)?;
            symmetry.fix(point, fuel)?;
            images.iter().for_each(|&image| after[image] = Some(depth));
            let places = edge.ends().map(|state| {
                demands[state as usize].last_use = depth;
                !std::mem::replace(&mut placed[state as usize], true)
            });
            let sharing = |way: Way| {
                let seen = images.iter().map(|&image| way.split(edges[image]));
                let ends = seen.filter(|&(state, _)| state == way.split(edge).0).map(|(_, (_, end))| end);
                let unplaced = ends.clone().filter(|&end| !placed[end as usize] && !alphabet.is_concrete(edge.label));
                Followers { way, links: ends.count(), states: unplaced.collect::<FxHashSet<_>>().len() }
            };
            let followers = WAYS.into_iter().map(sharing).find(|followers| followers.links > 1);
            let binds =
                alphabet.variables(edge.label).filter(|&v| last_uses[v as usize].replace(depth).is_none()).collect();
            moves.push(Move { edge, places, binds, after: after[point], followers });
        }
        let last_uses = last_uses.into_iter().flatten().collect();
        Ok(Self { moves, first_left: usize::from(anchor >= rule.left.len()), demands, last_uses })
    }
}
