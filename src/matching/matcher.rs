//! The backtracking search that completes a match along a plan.
//!
//! Each probe of the plan gets an image in turn. Its candidates are the links of a state that is placed already, or
//! else all the transitions with its label. A candidate is dropped only if it fails a part of the definition of a
//! match, if counting shows that the rest cannot follow, or if a symmetric copy of the match is found instead.

use std::ops::ControlFlow;

use smallvec::{SmallVec, smallvec};

use super::by_value::Access;
use super::hints::{DeadEnd, Hints, Site};
use super::host::{Host, ROOT};
use super::link::{FIRST, Key, Link};
use super::placement::Scene;
use super::plan::{Plan, Probe, Siblings};
use super::step::Match;
use super::values::passes;
use crate::limit::{Fuel, Limited};
use crate::lts::{Alphabet, State, Status, Transition, WAYS, Way};
use crate::rule::Rule;
use crate::threshold::Threshold;

/// The image of a state that has none yet.
pub const UNPLACED: State = State::MAX;

/// Called on each match. It ends the search with `Break`.
pub type Visit<'a> = &'a mut dyn FnMut(&Match) -> ControlFlow<()>;

/// One search. Its methods give `true` when the visitor has ended it.
pub struct Search<'a, 'f, 'v> {
    pub rule: &'a Rule,
    pub plan: &'a Plan,
    pub anchor: usize,
    pub alphabet: &'a Alphabet,
    pub host: &'a Host,
    /// Whether the anchor too is bound by the order that breaks symmetries. If so, searching from every transition
    /// finds each class of matches once; if not, one search finds every class that has the anchor's image.
    pub once_per_class: bool,
    pub hints: Option<&'a mut Hints>,
    pub fuel: &'a mut Fuel<'f>,
    pub visit: Visit<'v>,
    pub found: Match,
    /// The image of each probe so far.
    pub images: SmallVec<[Transition; 8]>,
    /// Counts the failures that depended on more than a [`DeadEnd`] holds: an image that is taken already, the order
    /// that breaks symmetries, or the visitor's choice.
    pub unkeyed_failures: u64,
}

/// The links of a crowd that a scan has tried.
#[derive(Default)]
struct Failures {
    count: usize,
    /// Those that might succeed for another partial match, until they are too many.
    suspects: Vec<Link>,
}

impl Failures {
    fn are_worth_recording(&self) -> bool {
        self.suspects.len() <= Threshold::Suspects.get() && self.count > Threshold::ShortScan.get()
    }
}

/// The link just past `transition`, among those of its end `way`.
fn past(way: Way, transition: Transition) -> Link {
    let (_, (label, other)) = way.split(transition);
    (label, other + 1)
}

impl<'a> Search<'a, '_, '_> {
    /// Tries `transition` as the image of the next probe.
    pub fn take(&mut self, transition: Transition) -> Limited<bool> {
        self.fuel.burn(1)?;
        let next = &self.plan.probes[self.images.len()];
        let mut ended = false;
        if self.fits(next, transition) {
            self.images.push(transition);
            ended = self.extend()?;
            self.images.pop();
        }
        self.take_back(next);
        Ok(ended)
    }

    /// Forgets the images and the values that `probe` has given.
    #[inline]
    fn take_back(&mut self, probe: &Probe) {
        for (state, places) in probe.transition.ends().into_iter().zip(probe.places) {
            if places {
                self.found.states[state as usize] = UNPLACED;
            }
        }
        for &variable in &probe.binds {
            self.found.values[variable as usize] = None;
        }
    }

    /// The image that must come before that of `next`, in the order that breaks symmetries.
    fn lesser(&self, next: &Probe) -> Option<Transition> {
        let depth = next.after?;
        if depth == 0 && !self.once_per_class {
            return None;
        }
        Some(self.images[depth])
    }

    /// Gives `next` the image `transition`, and says whether all that can be judged so far is in order.
    fn fits(&mut self, next: &Probe, transition: Transition) -> bool {
        let order = |own: Transition| (own.label, own.source, own.target);
        if self
            .lesser(next)
            .is_some_and(|lesser| order(lesser) >= order(transition))
        {
            self.unkeyed_failures += 1;
            return false;
        }
        for end in 0..2 {
            let state = next.transition.ends()[end];
            let image = transition.ends()[end];
            let agrees = if next.places[end] {
                self.place(state, image)
            } else {
                self.found.states[state as usize] == image
            };
            if !agrees {
                return false;
            }
        }
        if !self.alphabet.bind(
            next.transition.label,
            transition.label,
            &mut self.found.values,
        ) {
            return false;
        }
        // Only parameters can map two transitions between the same states to one.
        if !self.found.values.is_empty()
            && self
                .images
                .iter()
                .skip(self.plan.first_left)
                .any(|&image| image == transition)
        {
            self.unkeyed_failures += 1;
            return false;
        }
        if !self.meets_conditions(next) {
            return false;
        }
        match next.siblings {
            Some(siblings) if !self.images.is_empty() || self.once_per_class => self.has_room(
                siblings,
                Key::of(self.alphabet, next.transition.label),
                transition,
            ),
            _ => true,
        }
    }

    /// Whether the conditions hold that can first be judged at `probe`.
    #[inline]
    fn meets_conditions(&self, probe: &Probe) -> bool {
        let Self {
            rule,
            host,
            alphabet,
            ref found,
            ..
        } = *self;
        probe
            .tests
            .iter()
            .all(|&test| passes(&rule.tests[test], &found.values, alphabet))
            && probe.forbids.iter().all(|&forbid| {
                found
                    .blocker(rule, &rule.forbids[forbid], host, alphabet)
                    .is_none()
            })
    }

    /// Whether a `forbid` that [parks](crate::rule::Forbid::parks) blocks the complete match.
    /// It then waits in the hints for a blocker to go.
    #[inline]
    fn is_parked(&mut self) -> Limited<bool> {
        for forbid in self.rule.forbids.iter().filter(|forbid| forbid.parks()) {
            self.fuel.burn(4 * forbid.transitions.len())?;
            let blockers = if forbid.is_wide() {
                self.found
                    .placement(self.rule, forbid, Scene::of(self.host), None, self.alphabet)
            } else {
                self.found
                    .blocker(self.rule, forbid, self.host, self.alphabet)
                    .map(|only| smallvec![only])
            };
            if let Some(blockers) = blockers {
                if let Some(hints) = &mut self.hints {
                    // Only the first probe can be a produced transition, so the last is part of the match.
                    hints.park(&blockers, *self.images.last().expect("a plan has a probe"));
                }
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether the links past `transition` might be enough for `siblings`.
    fn has_room(
        &mut self,
        Siblings { way, links, states }: Siblings,
        key: Key,
        transition: Transition,
    ) -> bool {
        let state = way.split(transition).0;
        let from = past(way, transition);
        if !self.is_in_order(state, way, key) {
            return true;
        }
        if !self.has_links(state, way, key, from, links) {
            return false;
        }
        let mut free: SmallVec<[State; 16]> = SmallVec::new();
        for (scanned, (_, end)) in self
            .host
            .links(self.alphabet, state, way, key, from)
            .enumerate()
        {
            if free.len() >= states || scanned > Threshold::CountedLinks.get() * links {
                return true;
            } else if !free.contains(&end) && !self.found.states.contains(&end) {
                free.push(end);
            }
        }
        self.unkeyed_failures += u64::from(free.len() < states);
        free.len() >= states
    }

    /// Whether the links come in the order that breaks symmetries. A crowded state sorts by name first.
    fn is_in_order(&self, state: State, way: Way, key: Key) -> bool {
        key != Key::All || !self.host.is_crowded(state, way)
    }

    /// Whether `state` has at least `count` such links.
    fn has_links(&self, state: State, way: Way, key: Key, from: Link, count: usize) -> bool {
        self.host
            .links(self.alphabet, state, way, key, from)
            .nth(count - 1)
            .is_some()
    }

    /// Gives a left state its image, unless that cannot be one.
    fn place(&mut self, state: State, image: State) -> bool {
        if !self.meets_demand(state, image) {
            return false;
        }
        if self.found.states.contains(&image) {
            self.unkeyed_failures += 1;
            return false;
        }
        self.found.states[state as usize] = image;
        true
    }

    #[inline]
    fn meets_demand(&self, state: State, image: State) -> bool {
        let demand = &self.plan.demands[state as usize];
        let is_available = match self.host.status(image) {
            Status::Free => demand.name.is_none(),
            Status::Pinned => self.rule.is_glue(state) && demand.name.is_none(),
            Status::Named(name) => {
                self.rule.is_glue(state) && demand.name.is_none_or(|own| own == name)
            }
            Status::Absent => false,
        };
        is_available
            && WAYS.into_iter().all(|way| {
                demand.degrees[way as usize].is_none_or(|all| all == self.host.degree(image, way))
            })
            && demand
                .links
                .iter()
                .all(|&(way, key, count)| self.has_links(image, way, key, FIRST, count))
    }

    /// Tries all the candidates for the next probe, or visits the match if it is complete.
    fn extend(&mut self) -> Limited<bool> {
        let alphabet = self.alphabet;
        let host = self.host;
        let Some(next) = self.plan.probes.get(self.images.len()) else {
            self.unkeyed_failures += 1;
            return Ok(!self.is_parked()? && (self.visit)(&self.found).is_break());
        };
        let lesser = self.lesser(next);
        self.unkeyed_failures += u64::from(lesser.is_some());
        let known = next
            .transition
            .moved(|state| self.found.states[state as usize]);
        let key = if next.binds.is_empty() {
            let Some(label) = alphabet.find_filled(next.transition.label, &self.found.values)
            else {
                return Ok(false);
            };
            if next.places == [false, false] {
                let transition = Transition { label, ..known };
                return Ok(host.has(alphabet, transition) && self.take(transition)?);
            }
            Key::Label(label)
        } else {
            Key::of(alphabet, next.transition.label)
        };
        if next.is_loose {
            return self.scan_loose(next.transition, key, lesser);
        }
        // Look from the end that is placed. If both are, avoid a crowd.
        let backwards =
            next.places[0] || (!next.places[1] && host.is_crowded(known.source, Way::Out));
        let way = if backwards { Way::In } else { Way::Out };
        self.scan(way.split(known).0, way, key, lesser)
    }

    /// Tries the images of a `transition` of which no end is placed. A name tells where to look.
    fn scan_loose(
        &mut self,
        transition: Transition,
        key: Key,
        lesser: Option<Transition>,
    ) -> Limited<bool> {
        let named = WAYS
            .into_iter()
            .find_map(|way| Some((way, self.rule.name_of(way.split(transition).0)?)));
        let Some((way, name)) = named else {
            return self.scan(ROOT, Way::Out, key, lesser);
        };
        match self.host.named(name) {
            Some(state) if transition.is_state() => self.take(Transition::of_state(state)),
            Some(state) => self.scan(state, way, key, lesser),
            None => Ok(false),
        }
    }

    /// Tries the links of `state` for the next probe. Its image must be greater than `lesser`.
    fn scan(
        &mut self,
        state: State,
        way: Way,
        key: Key,
        lesser: Option<Transition>,
    ) -> Limited<bool> {
        let is_remembered = self.hints.is_some() && self.host.is_crowded(state, way);
        if is_remembered && (lesser.is_none() || self.random().is_some()) {
            return self.scan_crowd(state, way, key);
        }
        if let Some(links) = self.links_by_value(state, way, key, FIRST) {
            return self.take_any(links, state, way);
        }
        let from = match lesser {
            Some(lesser) if way.split(lesser).0 == state && self.is_in_order(state, way, key) => {
                past(way, lesser)
            }
            _ => FIRST,
        };
        let links = self.host.links(self.alphabet, state, way, key, from);
        match self.random() {
            None => self.take_any(links, state, way),
            Some(_) => self.take_shuffled(links.collect(), state, way),
        }
    }

    /// How the known values narrow the candidates for the next probe at `state`, if that is worth an index.
    fn access(&self, state: State, way: Way, key: Key) -> Option<&'a Access> {
        let access = self.plan.probes[self.images.len()].access.as_ref()?;
        // The host finds one label by itself.
        (!matches!(key, Key::Label(_))
            && access.suits(self.alphabet)
            && self.host.is_crowded(state, way))
        .then_some(access)
    }

    /// Those candidates, beginning at `start`.
    fn links_by_value(
        &self,
        state: State,
        way: Way,
        key: Key,
        start: Link,
    ) -> Option<impl Iterator<Item = Link> + use<'a>> {
        let access = self.access(state, way, key)?;
        Some(self.host.links_by_value(
            self.alphabet,
            (state, way),
            key,
            access,
            &self.found.values,
            start,
        ))
    }

    /// The source of chance, if the order of the steps is to be random.
    fn random(&mut self) -> Option<&mut fastrand::Rng> {
        self.hints.as_mut()?.random.as_mut()
    }

    fn hints(&mut self) -> &mut Hints {
        self.hints
            .as_mut()
            .expect("only a search with hints scans a crowd")
    }

    /// Tries `links`, in a random order if one is asked for.
    fn take_shuffled(&mut self, mut links: Vec<Link>, state: State, way: Way) -> Limited<bool> {
        if let Some(random) = self.random() {
            random.shuffle(&mut links);
        }
        self.take_any(links.into_iter(), state, way)
    }

    #[inline]
    fn take_link(&mut self, state: State, way: Way, link @ (label, other): Link) -> Limited<bool> {
        match state {
            ROOT if label == crate::lts::Label::STATE => self.take(Transition::of_state(other)),
            ROOT => self.scan(other, Way::Out, Key::Label(label), None),
            _ => self.take(way.join(state, link)),
        }
    }

    fn take_any(
        &mut self,
        links: impl Iterator<Item = Link>,
        state: State,
        way: Way,
    ) -> Limited<bool> {
        for link in links {
            if self.take_link(state, way, link)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// What the search from here on depends on.
    fn dead_end(&self, site: Site) -> DeadEnd {
        let states = self.found.states.iter().zip(&self.plan.demands);
        let states = states
            .filter(|(_, demand)| demand.last_use >= site.depth)
            .map(|(&state, _)| state);
        let values = self.found.values.iter().zip(&self.plan.last_uses);
        let values = values
            .filter(|&(_, &last_use)| last_use >= site.depth)
            .map(|(&value, _)| value);
        DeadEnd {
            site,
            states: states.collect(),
            values: values.collect(),
        }
    }

    /// Scans a crowded state with the help of [`Hints`].
    fn scan_crowd(&mut self, state: State, way: Way, key: Key) -> Limited<bool> {
        let site = Site {
            rule: self.found.rule,
            anchor: self.anchor,
            depth: self.images.len(),
            state,
            key,
            joined: self
                .access(state, way, key)
                .map_or(0, |access| access.hash(&self.found.values)),
        };
        let dead_end = self.dead_end(site);
        if let Some(mut suspects) = self.hints().suspects(&dead_end) {
            suspects.retain(|&link| self.is_there(state, way, link));
            return self.take_shuffled(suspects, state, way);
        }
        let mut failures = Failures::default();
        let ended = if self.random().is_some() {
            self.draw(site, way, &mut failures)?
        } else {
            self.go_round(site, way, &mut failures)?
        };
        if !ended && failures.are_worth_recording() {
            self.hints().record(dead_end, failures.suspects);
        }
        Ok(ended)
    }

    /// Whether a remembered link is still there. One of [`ROOT`] only says where to look.
    fn is_there(&self, state: State, way: Way, link: Link) -> bool {
        state == ROOT || self.host.has(self.alphabet, way.join(state, link))
    }

    /// Tries one link of a crowd, and notes how it fails.
    fn take_noting(
        &mut self,
        state: State,
        way: Way,
        link: Link,
        failures: &mut Failures,
    ) -> Limited<bool> {
        let before = self.unkeyed_failures;
        let ended = self.take_link(state, way, link)?;
        failures.count += 1;
        if self.unkeyed_failures != before && failures.suspects.len() <= Threshold::Suspects.get() {
            failures.suspects.push(link);
        }
        Ok(ended)
    }

    /// Tries all the links of a site, from where the last scan of it succeeded.
    fn go_round(&mut self, site: Site, way: Way, failures: &mut Failures) -> Limited<bool> {
        let start = self.hints().cursors.get(&site).copied().unwrap_or(FIRST);
        match self.links_by_value(site.state, way, site.key, start) {
            Some(links) => self.go_through(links, site, way, failures),
            None => self.go_through(
                self.host
                    .links_round(self.alphabet, site.state, way, site.key, start),
                site,
                way,
                failures,
            ),
        }
    }

    fn go_through(
        &mut self,
        links: impl Iterator<Item = Link>,
        site: Site,
        way: Way,
        failures: &mut Failures,
    ) -> Limited<bool> {
        for link in links {
            if self.take_noting(site.state, way, link, failures)? {
                // After the first link the next scan starts in the right place anyway.
                if failures.count > 1 {
                    self.hints().cursors.insert(site, link);
                }
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Tries the links of a site in a random order: first those that have not failed in an earlier scan, and then
    /// all. A link that fails is not drawn again until then, so a run of many steps stays linear.
    fn draw(&mut self, site: Site, way: Way, failures: &mut Failures) -> Limited<bool> {
        if let Some(links) = self.hints().undrawn.remove(&site)
            && self.draw_from(links, site, way, &mut Failures::default())?
        {
            return Ok(true);
        }
        let links = match self.links_by_value(site.state, way, site.key, FIRST) {
            Some(links) => links.collect(),
            None => self
                .host
                .links(self.alphabet, site.state, way, site.key, FIRST)
                .collect(),
        };
        self.draw_from(links, site, way, failures)
    }

    fn draw_from(
        &mut self,
        mut links: Vec<Link>,
        site: Site,
        way: Way,
        failures: &mut Failures,
    ) -> Limited<bool> {
        while !links.is_empty() {
            let at = self
                .random()
                .expect("only a random search draws")
                .usize(..links.len());
            if self.is_there(site.state, way, links[at])
                && self.take_noting(site.state, way, links[at], failures)?
            {
                if links.len() > Threshold::ShortScan.get() {
                    self.hints().undrawn.insert(site, links);
                }
                return Ok(true);
            }
            links.swap_remove(at);
        }
        Ok(false)
    }
}
