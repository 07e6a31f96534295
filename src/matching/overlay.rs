//! Lays a concrete pattern over a small LTS, wholly or in part.

use std::ops::ControlFlow::{self, Break, Continue};

use crate::limit::{Fuel, Limited};
use crate::lts::{Graph, State, Transition};

/// The image of a state that has none.
pub const NOWHERE: State = State::MAX;

/// `pattern` beginning with number `first`, then each transition beside an earlier one as far as possible.
pub fn outwards(pattern: &[Transition], first: usize) -> Vec<Transition> {
    let mut order = pattern.to_vec();
    if first > 0 {
        order.swap(0, first);
    }
    for at in 1..order.len() {
        let adjoins = |transition: &Transition| {
            order[..at]
                .iter()
                .any(|done| done.touches(transition.source) || done.touches(transition.target))
        };
        let next = order[at..].iter().position(adjoins).unwrap_or(0);
        order.swap(at, at + next);
    }
    order
}

/// Called with the image of each state and the transitions that had to be added.
pub type Visit<'a> =
    &'a mut dyn FnMut(&[State], &[Transition], &mut Fuel) -> Limited<ControlFlow<()>>;

/// A search for one-to-one maps of a pattern into `graph`.
pub struct Overlay<'a> {
    /// Where the pattern goes.
    pub graph: &'a Graph,
    /// The states at which transitions other than the first may be added, with new states if need be.
    /// `None` asks for whole maps.
    pub extensible: Option<&'a dyn Fn(State) -> bool>,
    /// Whether an added transition may also lead to a state that is there, and so close a cycle.
    pub may_close: bool,
    /// The image of each state so far. New states follow those of `graph`.
    pub images: Vec<State>,
    /// The transitions added so far.
    pub added: Vec<Transition>,
}

impl Overlay<'_> {
    /// Places the transitions of `pattern` in their order.
    pub fn place(
        &mut self,
        pattern: &[Transition],
        fuel: &mut Fuel,
        visit: Visit,
    ) -> Limited<ControlFlow<()>> {
        let Some((&transition, rest)) = pattern.split_first() else {
            return visit(&self.images, &self.added, fuel);
        };
        fuel.burn(2 + self.graph.transitions().len() / 8)?;
        let known = transition.moved(|state| self.images[state as usize]);
        let fits = |wanted: State, image: State, images: &[State]| {
            wanted == image || (wanted == NOWHERE && !images.contains(&image))
        };
        for &image in self
            .graph
            .transitions()
            .iter()
            .filter(|image| image.label == transition.label)
        {
            if fits(known.source, image.source, &self.images)
                && fits(known.target, image.target, &self.images)
                && (transition.source == transition.target) == (image.source == image.target)
                && self
                    .place_at(transition, image, rest, fuel, visit)?
                    .is_break()
            {
                return Ok(Break(()));
            }
        }
        if known.ends() == [NOWHERE; 2] {
            return Ok(Continue(()));
        }
        let Some(extensible) = self.extensible else {
            return Ok(Continue(()));
        };
        let old = self.graph.states.len() as State;
        let new = old
            + self
                .images
                .iter()
                .filter(|&&image| image != NOWHERE && image >= old)
                .count() as State;
        let closing = if self.may_close && known.touches(NOWHERE) {
            0..old
        } else {
            0..0
        };
        for end in std::iter::once(new).chain(closing) {
            let image = known.moved(|state| if state == NOWHERE { end } else { state });
            let is_allowed = image
                .ends()
                .into_iter()
                .all(|state| state >= old || extensible(state));
            if is_allowed && !self.graph.has(image) && !self.images.contains(&end) {
                self.added.push(image);
                let flow = self.place_at(transition, image, rest, fuel, visit)?;
                self.added.pop();
                if flow.is_break() {
                    return Ok(flow);
                }
            }
        }
        Ok(Continue(()))
    }

    fn place_at(
        &mut self,
        transition: Transition,
        image: Transition,
        rest: &[Transition],
        fuel: &mut Fuel,
        visit: Visit,
    ) -> Limited<ControlFlow<()>> {
        let source = transition.source as usize;
        let target = transition.target as usize;
        let before = (self.images[source], self.images[target]);
        self.images[source] = image.source;
        self.images[target] = image.target;
        let flow = self.place(rest, fuel, visit);
        (self.images[source], self.images[target]) = before;
        flow
    }
}
