//! Rewrites the two sides of a case towards each other, one chosen step at a time, until they meet or stop.
//!
//! Each side remembers the LTSs that it has been through. When the other side reaches one of them, the work from
//! there on has been done already, and the join ends at that point.

use rustc_hash::FxHashMap;

use super::needs::Setting;
use crate::limit::{Fuel, Limited};
use crate::lts::canon::Coloured;
use crate::lts::{Alphabet, Graph, State, Status, Transition};
use crate::matching::{Derivation, Host, Match, Rewriter};
use crate::threshold::Threshold;

/// How many steps of one side are weighed against each other.
const CANDIDATES: usize = 6;
/// The work spent on looking for a step with fewer needs, per transition of the LTS.
const WORK_ON_NEEDS: u64 = 40;

/// How a walk ended. The derivations go out from the results of the two matches.
pub enum Ending {
    /// In isomorphic LTSs.
    Met([Derivation; 2]),
    /// In different normal forms. `forced` says that no side ever had a choice.
    Differ {
        derivations: [Derivation; 2],
        forced: bool,
    },
    /// A side came back to where it had been.
    Circled,
}

/// An LTS that a side has been through, with its canonical form once that has been needed.
struct Stop {
    side: usize,
    steps: usize,
    graph: Graph,
    form: Option<Coloured>,
}

impl Stop {
    fn form(&mut self, fuel: &mut Fuel) -> Limited<&Coloured> {
        match &mut self.form {
            Some(form) => Ok(form),
            empty => Ok(empty.insert(self.graph.canonical(fuel)?.0)),
        }
    }
}

/// The steps worth taking from a side's newest LTS.
struct Options {
    /// Whether none of them starts where the sides differ. Such steps rarely bring them closer.
    is_aside: bool,
    steps: Vec<Candidate>,
}

/// A step with the number of its needs, and its result.
struct Candidate {
    needs: usize,
    step: Match,
    after: Graph,
}

struct Walk<'a, 'f> {
    setting: Setting<'a>,
    rewriter: &'a Rewriter<'a>,
    alphabet: &'a mut Alphabet,
    fuel: &'a mut Fuel<'f>,
    graphs: [Graph; 2],
    derivations: [Derivation; 2],
    stops: FxHashMap<u64, Vec<Stop>>,
    bytes: usize,
    forced: bool,
}

/// Walks from `sides`, the results of the two matches.
pub fn meet(
    setting: Setting,
    sides: [Graph; 2],
    rewriter: &Rewriter,
    alphabet: &mut Alphabet,
    fuel: &mut Fuel,
) -> Limited<Ending> {
    let mut walk = Walk {
        setting,
        rewriter,
        alphabet,
        fuel,
        graphs: sides,
        derivations: Default::default(),
        stops: FxHashMap::default(),
        bytes: 0,
        forced: true,
    };
    for side in 0..2 {
        if let Some(ending) = walk.arrive(side)? {
            return Ok(ending);
        }
    }
    let mut options = [walk.options(0)?, walk.options(1)?];
    loop {
        let Some((side, at)) = walk.choose(&options) else {
            return Ok(Ending::Differ {
                derivations: walk.derivations,
                forced: walk.forced,
            });
        };
        walk.fuel.burn(
            options
                .iter()
                .map(|options| options.steps.len())
                .sum::<usize>()
                * walk.graphs[side].size()
                / 4,
        )?;
        let Candidate { step, after, .. } = options[side].steps.swap_remove(at);
        let before = std::mem::replace(&mut walk.graphs[side], after);
        if before.size() > Threshold::RememberedLts.get() {
            walk.forget(side, &before);
        }
        walk.derivations[side].0.push(step);
        if let Some(ending) = walk.arrive(side)? {
            return Ok(ending);
        }
        options[side] = walk.options(side)?;
    }
}

/// How many transitions only one of two LTSs has.
fn distance(a: &Graph, b: &Graph) -> usize {
    a.transitions().len() + b.transitions().len()
        - 2 * a
            .transitions()
            .iter()
            .filter(|&&transition| b.has(transition))
            .count()
}

/// Whether `graph` lacks a transition or a state.
fn lacks(graph: &Graph, site: Transition) -> bool {
    if site.is_state() {
        graph.status(site.source) == Status::Absent
    } else {
        !graph.has(site)
    }
}

impl Walk<'_, '_> {
    fn forget(&mut self, side: usize, graph: &Graph) {
        self.stops
            .entry(graph.fingerprint())
            .or_default()
            .retain(|stop| stop.side != side || stop.graph != *graph);
        self.bytes -= graph.bytes();
    }

    /// Compares a side's newest LTS with those seen before, and remembers it.
    fn arrive(&mut self, side: usize) -> Limited<Option<Ending>> {
        let graph = self.graphs[side].clone();
        self.bytes += graph.bytes() + 2 * size_of::<Stop>();
        self.fuel.room_for(3 * self.bytes)?;
        let stops = self.stops.entry(graph.fingerprint()).or_default();
        let mut new = Stop {
            side,
            steps: self.derivations[side].0.len(),
            graph,
            form: None,
        };
        for stop in stops.iter_mut() {
            self.fuel.burn(1)?;
            if stop.graph == new.graph || stop.form(self.fuel)? == new.form(self.fuel)? {
                if stop.side == side {
                    return Ok(Some(Ending::Circled));
                }
                self.derivations[stop.side].0.truncate(stop.steps);
                return Ok(Some(Ending::Met(std::mem::take(&mut self.derivations))));
            }
        }
        stops.push(new);
        Ok(None)
    }

    /// The side and the place of the most promising step: one where the sides differ, with the fewest needs, that
    /// brings them closest. `None` if both sides are normal forms.
    fn choose(&self, options: &[Options; 2]) -> Option<(usize, usize)> {
        let choices =
            (0..2).flat_map(|side| (0..options[side].steps.len()).map(move |at| (side, at)));
        choices.min_by_key(|&(side, at)| {
            let Candidate { needs, after, .. } = &options[side].steps[at];
            (
                options[side].is_aside,
                *needs,
                distance(after, &self.graphs[1 - side]),
                self.derivations[side].0.len(),
            )
        })
    }

    fn options(&mut self, side: usize) -> Limited<Options> {
        let graph = &self.graphs[side];
        let other = &self.graphs[1 - side];
        self.fuel.burn(graph.size())?;
        let host = Host::of(self.alphabet, graph);
        let (mut sites, common): (Vec<Transition>, Vec<Transition>) = self
            .rewriter
            .sites(graph, self.alphabet)
            .partition(|&site| lacks(other, site));
        let mut steps = self.steps(&sites, &host, CANDIDATES)?;
        let is_aside = steps.is_empty();
        if is_aside {
            sites = common;
            steps = self.steps(&sites, &host, CANDIDATES)?;
        } else if self.forced {
            self.forced = self.steps(&common, &host, 1)?.is_empty();
        }
        self.forced &= steps.len() <= 1;
        if steps.len() == CANDIDATES
            && steps
                .iter()
                .all(|step| self.setting.open_pairs(step).next().is_some())
        {
            for hidden in 0..2 {
                steps.extend(self.steps_avoiding(hidden, side, &sites, &host)?);
            }
        }
        self.fuel.burn(steps.len() * self.graphs[side].size())?;
        Ok(Options {
            is_aside,
            steps: steps
                .into_iter()
                .map(|step| self.weigh(step, side))
                .collect::<Limited<_>>()?,
        })
    }

    fn steps(&mut self, sites: &[Transition], host: &Host, most: usize) -> Limited<Vec<Match>> {
        self.rewriter.steps(
            sites.iter().copied(),
            (host, self.alphabet),
            most,
            self.fuel,
        )
    }

    /// Some steps of `side` that avoid the unshared states of the rule `hidden`. They need no two states to stay apart.
    fn steps_avoiding(
        &mut self,
        hidden: usize,
        side: usize,
        sites: &[Transition],
        whole: &Host,
    ) -> Limited<Vec<Match>> {
        let Setting { case, pair, rules } = self.setting;
        let graph = &self.graphs[side];
        let is_visible = |state: State| {
            state >= pair.states
                || pair.side(state) != hidden
                || case.overlap.partner(state).is_some()
        };
        let host = Host::of_part(self.alphabet, graph, is_visible);
        let sites = sites
            .iter()
            .copied()
            .filter(|site| site.ends().into_iter().all(is_visible));
        let work = WORK_ON_NEEDS * graph.size() as u64;
        let found = self.fuel.within(work, |fuel| {
            self.rewriter
                .steps(sites, (&host, self.alphabet), CANDIDATES / 2, fuel)
        })?;
        // What was hidden may be forbidden, or be what the step would add.
        Ok(found
            .into_iter()
            .flatten()
            .filter(|step| {
                step.obstacle(&rules[step.rule], whole, self.alphabet)
                    .is_none()
            })
            .collect())
    }

    fn weigh(&mut self, step: Match, side: usize) -> Limited<Candidate> {
        let graph = &self.graphs[side];
        let effect = step.effect(
            &self.setting.rules[step.rule],
            graph.states.len() as State,
            self.alphabet,
        );
        let needs = self.setting.open_pairs(&step).count()
            + self
                .setting
                .merges(&step, &effect, graph, self.alphabet)
                .len()
            + self
                .setting
                .conditions(&step, graph, self.alphabet, self.fuel)?
                .len();
        Ok(Candidate {
            needs,
            step,
            after: effect.on(graph),
        })
    }
}
