//! Finds transitions that together fit a `forbid` of a match, by trying each candidate for one after the other.

use smallvec::{SmallVec, smallvec};

use super::host::{Host, ROOT};
use super::link::Key;
use super::seeds::{Part, SeedList};
use super::step::{Effect, Match, Transitions};
use super::values::passes;
use crate::lts::{Alphabet, Bindings, Label, State, Term, Transition, Way, can_equal};
use crate::rule::{End, Forbid, Forbidden, Rule};

/// An LTS as it is, or as a step would leave it.
#[derive(Clone, Copy)]
pub struct Scene<'a> {
    host: &'a Host,
    added: &'a [Transition],
    removed: &'a [Transition],
}

impl<'a> Scene<'a> {
    /// `host` as it is.
    pub fn of(host: &'a Host) -> Self {
        Self {
            host,
            added: &[],
            removed: &[],
        }
    }

    /// `host` after a step.
    pub fn after(host: &'a Host, effect: &'a Effect) -> Self {
        Self {
            host,
            added: &effect.produced,
            removed: &effect.deleted,
        }
    }
}

/// What a search has chosen so far.
#[derive(Clone)]
struct Partial {
    /// The image of each transition of the `forbid`.
    images: SmallVec<[Option<Transition>; 4]>,
    /// The image of each state that only the `forbid` has.
    states: SmallVec<[(End, State); 4]>,
    values: Bindings,
}

/// One search.
#[derive(Clone, Copy)]
struct Placing<'a> {
    forbid: &'a Forbid,
    /// The match and its rule. Without them the search is for a loose part, whatever the match.
    matched: Option<(&'a Match, &'a Rule)>,
    /// The places of the transitions that are to be placed.
    places: &'a [usize],
    scene: Scene<'a>,
    alphabet: &'a Alphabet,
}

impl Match {
    /// An image for each transition of `forbid`, if it blocks this match. With `through`, that is one of the images.
    pub fn placement(
        &self,
        rule: &Rule,
        forbid: &Forbid,
        scene: Scene,
        through: Option<Transition>,
        alphabet: &Alphabet,
    ) -> Option<Transitions> {
        let places: SmallVec<[usize; 8]> = (0..forbid.transitions.len()).collect();
        let placing = Placing {
            forbid,
            matched: Some((self, rule)),
            places: &places,
            scene,
            alphabet,
        };
        let start = placing.start(self.values.clone());
        let whole = match through {
            None => placing.complete(start)?,
            Some(image) => places
                .iter()
                .find_map(|&place| placing.take(&start, place, image))?,
        };
        Some(whole.images.into_iter().flatten().collect())
    }
}

impl Placing<'_> {
    /// Nothing placed, with these `values` for the rule's parameters.
    fn start(&self, mut values: Bindings) -> Partial {
        values.resize(values.len() + self.forbid.locals.len(), None);
        Partial {
            images: smallvec![None; self.forbid.transitions.len()],
            states: SmallVec::new(),
            values,
        }
    }

    fn image(&self, partial: &Partial, end: End) -> Option<State> {
        match end {
            End::Left(state) => Some(self.matched?.0.states[state as usize]),
            _ => partial
                .states
                .iter()
                .find(|(own, _)| *own == end)
                .map(|&(_, image)| image),
        }
    }

    /// Gives `end` this image, unless it has another or may not have this one.
    fn place(&self, partial: &mut Partial, end: End, image: State) -> bool {
        if let Some(known) = self.image(partial, end) {
            return known == image;
        }
        let is_matched = self
            .matched
            .is_some_and(|(found, _)| found.states.contains(&image));
        let is_named = partial
            .states
            .iter()
            .any(|&(other, state)| state == image && matches!(other, End::Named(_)));
        partial.states.push((end, image));
        matches!(end, End::Any(_)) || !(is_matched || is_named)
    }

    fn has_values(&self, partial: &Partial, term: Term) -> bool {
        self.alphabet
            .variables(term)
            .all(|(variable, _)| partial.values[variable as usize].is_some())
    }

    /// Whether only one label can fit `label` from here on.
    fn is_determined(&self, partial: &Partial, label: Label) -> bool {
        !self.alphabet.has_any(label.term()) && self.has_values(partial, label.term())
    }

    /// Completes `partial` with `image` for the transition at `place`.
    fn take(&self, partial: &Partial, place: usize, image: Transition) -> Option<Partial> {
        let Forbidden { ends, label } = self.forbid.transitions[place];
        let mut next = partial.clone();
        let fits = self.place(&mut next, ends[0], image.source)
            && self.place(&mut next, ends[1], image.target)
            && self.alphabet.bind(label, image.label, &mut next.values)
            && !next.images.contains(&Some(image))
            && !self
                .matched
                .is_some_and(|(found, rule)| found.owns(rule, image, self.alphabet));
        let mut decided = self
            .forbid
            .tests
            .iter()
            .filter(|test| test.terms().all(|term| self.has_values(&next, term)));
        if !fits || !decided.all(|test| passes(test, &next.values, self.alphabet)) {
            return None;
        }
        next.images[place] = Some(image);
        self.complete(next)
    }

    /// Places the transitions that have no image yet. The one with the fewest candidates comes next.
    fn complete(&self, partial: Partial) -> Option<Partial> {
        let waiting = self
            .places
            .iter()
            .rev()
            .copied()
            .filter(|&place| partial.images[place].is_none());
        let next = waiting.clone().max_by_key(|&place| {
            let Forbidden { ends, label } = self.forbid.transitions[place];
            let placed = ends
                .iter()
                .filter(|&&end| self.image(&partial, end).is_some())
                .count();
            let is_determined = self.is_determined(&partial, label);
            (
                placed,
                is_determined,
                is_determined && !self.alphabet.is_concrete(label),
            )
        });
        let Some(place) = next else {
            return Some(partial);
        };
        let Forbidden { ends, label } = self.forbid.transitions[place];
        let is_loose = ends.iter().all(|&end| self.image(&partial, end).is_none());
        if is_loose
            && self.matched.is_some()
            && self.scene.added.is_empty()
            && self.scene.removed.is_empty()
        {
            // Without this look, a part that is nowhere would be sought once for each placement of another.
            if waiting
                .clone()
                .any(|other| self.candidates(&partial, other).next().is_none())
            {
                return None;
            }
            let places = self.part_around(place, &waiting.collect::<SmallVec<[usize; 8]>>());
            let is_narrow = self.is_determined(&partial, label)
                && (places.len() == 1 || !self.alphabet.is_concrete(label));
            if !is_narrow && self.scene.host.is_crowded(ROOT, Way::Out) {
                return self.through_seeds(
                    &partial,
                    Part {
                        forbid: self.forbid.clone(),
                        places,
                    },
                );
            }
        }
        let mut candidates = self
            .candidates(&partial, place)
            .chain(self.scene.added.iter().copied());
        candidates.find_map(|image| self.take(&partial, place, image))
    }

    /// The transitions of the host that might be the image of the one at `place`.
    fn candidates<'s>(
        &'s self,
        partial: &Partial,
        place: usize,
    ) -> impl Iterator<Item = Transition> + use<'s> {
        let Forbidden { ends, label } = self.forbid.transitions[place];
        let Scene { host, removed, .. } = self.scene;
        let alphabet = self.alphabet;
        let key = if self.is_determined(partial, label) {
            alphabet.find_filled(label, &partial.values).map(Key::Label)
        } else {
            Some(Key::of(alphabet, label))
        };
        let (state, way) = match ends.map(|end| self.image(partial, end)) {
            [Some(source), Some(target)]
                if source < host.states() && host.is_crowded(source, Way::Out) =>
            {
                (target, Way::In)
            }
            [Some(source), _] => (source, Way::Out),
            [None, Some(target)] => (target, Way::In),
            [None, None] => (ROOT, Way::Out),
        };
        // A state that the step produces has no transitions in the host.
        let keys = key
            .into_iter()
            .filter(move |_| state == ROOT || state < host.states());
        let all = keys.flat_map(move |key| host.transitions_under(alphabet, state, way, key));
        all.filter(move |transition| !removed.contains(transition))
    }

    /// The places among `waiting` that are connected with `first`, in order.
    fn part_around(&self, first: usize, waiting: &[usize]) -> SmallVec<[usize; 4]> {
        let ends = |place: usize| self.forbid.transitions[place].ends;
        let mut part: SmallVec<[usize; 4]> = smallvec![first];
        while let Some(&next) = waiting.iter().find(|&&other| {
            !part.contains(&other)
                && part
                    .iter()
                    .any(|&own| ends(own).iter().any(|end| ends(other).contains(end)))
        }) {
            part.push(next);
        }
        part.sort_unstable();
        part
    }

    /// Completes `partial`, beginning with a loose part.
    fn through_seeds(&self, partial: &Partial, part: Part) -> Option<Partial> {
        let host = self.scene.host;
        let alone = Placing {
            matched: None,
            places: &part.places,
            ..*self
        };
        let nothing = alone.start(smallvec![None; partial.values.len() - self.forbid.locals.len()]);
        let mut list = host.seeds.borrow(&part).unwrap_or_else(|| SeedList {
            seeds: alone
                .candidates(&nothing, part.places[0])
                .map(|image| (part.places[0], image))
                .collect(),
            arrivals: host.seeds.arrivals.len(),
        });
        for &arrival in &host.seeds.arrivals[list.arrivals..] {
            let fitting = part.places.iter().filter(|&&place| {
                can_equal(
                    self.alphabet,
                    self.forbid.transitions[place].label,
                    arrival.label,
                )
            });
            list.seeds.extend(fitting.map(|&place| (place, arrival)));
        }
        list.arrivals = host.seeds.arrivals.len();
        let mut whole = None;
        for at in (0..list.seeds.len()).rev() {
            let (place, image) = list.seeds[at];
            if !host.has(self.alphabet, image) || alone.take(&nothing, place, image).is_none() {
                list.seeds.swap_remove(at);
                continue;
            }
            whole = self.take(partial, place, image);
            if whole.is_some() {
                break;
            }
        }
        host.seeds.give_back(part, list);
        whole
    }
}
