//! Canonical forms of coloured graphs.
//!
//! Colour refinement settles nearly every graph that autconf meets. Where the vertices that it cannot tell apart
//! form a forest, equal colours mean symmetric vertices, so ties are broken without a search. The
//! `canonical-form` crate takes the rest.

use canonical_form::Canonize;
use petgraph::unionfind::UnionFind;

use super::{Alphabet, Node, Term};
use crate::limit::{Fuel, Limited};

/// A directed graph with coloured vertices and arcs.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Coloured {
    /// The colour of each vertex.
    pub colours: Vec<u64>,
    /// Source, target and colour of each arc.
    pub arcs: Vec<(u32, u32, u64)>,
}

/// Scrambles two numbers into one.
pub fn mix(a: u64, b: u64) -> u64 {
    let x = (a.rotate_left(31) ^ 0x9e37_79b9_7f4a_7c15)
        .wrapping_mul(0xbf58_476d_1ce4_e5b9)
        .wrapping_add(b);
    let x = (x ^ (x >> 30)).wrapping_mul(0x94d0_49bb_1331_11eb);
    let x = (x ^ (x >> 27)).wrapping_mul(0xd6e8_feb8_6659_fd93);
    x ^ (x >> 31)
}

impl Coloured {
    /// Adds a vertex and gives its number.
    pub fn vertex(&mut self, colour: u64) -> u32 {
        self.colours.push(colour);
        self.colours.len() as u32 - 1
    }

    /// Draws a term as a tree, and gives its root. `variable` gives the vertex of each variable. The colours are
    /// `tag` with a number from 2⁴⁰ up to 2⁴⁸.
    pub fn draw(
        &mut self,
        term: Term,
        tag: u64,
        alphabet: &Alphabet,
        variable: &mut dyn FnMut(&mut Self, u32) -> u32,
    ) -> u32 {
        let colour = |kind: u64, detail: u32| tag | 1 << 40 | kind << 32 | u64::from(detail);
        let (kind, name, mut next) = match alphabet.node(term) {
            Node::Variable(v) => return variable(self, v),
            Node::Action(name, list) | Node::Value(name, list) if alphabet.is_open(term) => {
                (1, name.0, list)
            }
            Node::List(..) | Node::Cons(..) if alphabet.is_open(term) => (2, 0, term),
            _ => return self.vertex(colour(0, term.0)),
        };
        let mut style = 0;
        if let Node::List(own, rest) = alphabet.node(next) {
            style = 1 + own as u64;
            next = rest;
        }
        let root = self.vertex(colour(4 * style + kind, name));
        let mut position = 0;
        while next != Term::NIL {
            let (child, arc, later) = match alphabet.node(next) {
                Node::Cons(value, rest) => (value, colour(16, position), rest),
                _ => (next, colour(17, position), Term::NIL),
            };
            let child = self.draw(child, tag, alphabet, variable);
            self.arcs.push((root, child, arc));
            next = later;
            position += 1;
        }
        root
    }

    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        96 + 8 * self.colours.len() + 16 * self.arcs.len()
    }

    fn permuted(&self, place: &[usize]) -> Self {
        let mut colours = vec![0; self.colours.len()];
        for (&colour, &place) in self.colours.iter().zip(place) {
            colours[place] = colour;
        }
        let moved = |v: u32| place[v as usize] as u32;
        let mut arcs: Vec<_> = self
            .arcs
            .iter()
            .map(|&(u, v, colour)| (moved(u), moved(v), colour))
            .collect();
        arcs.sort_unstable();
        Self { colours, arcs }
    }

    /// The graph that all isomorphic ones share, and each vertex's place in it. The form is a true renumbering,
    /// so equal forms prove isomorphism whatever the hashes do.
    pub fn canonical(&self, fuel: &mut Fuel) -> Limited<(Self, Vec<usize>)> {
        let mut refinement = Refinement::new(self, fuel)?;
        while let Some(vertex) = refinement.tie() {
            if !refinement.is_exact() {
                let place = search(self, &refinement.colours, fuel)?;
                return Ok((self.permuted(&place), place));
            }
            refinement.single_out(&[vertex], fuel)?;
        }
        // Vertices that still share a colour have the same neighbours, so their order does not matter.
        let mut order: Vec<usize> = (0..self.colours.len()).collect();
        order.sort_unstable_by_key(|&v| refinement.colours[v]);
        let mut place = vec![0; order.len()];
        for (at, v) in order.into_iter().enumerate() {
            place[v] = at;
        }
        Ok((self.permuted(&place), place))
    }

    /// The canonical form with the `marked` vertices told apart from the rest and from each other.
    pub fn canonical_with(&self, marked: &[u32], fuel: &mut Fuel) -> Limited<Self> {
        let mut graph = self.clone();
        graph.arcs.extend(
            marked
                .iter()
                .zip(0..)
                .map(|(&v, mark)| (v, v, u64::MAX - mark)),
        );
        Ok(graph.canonical(fuel)?.0)
    }
}

/// A colouring in which vertices of one colour have the same colours around them. Symmetric vertices always share
/// a colour.
#[derive(Clone, Debug)]
pub struct Refinement {
    /// The colour of each vertex.
    pub colours: Vec<u64>,
    /// One entry for each two adjacent vertices, with all their arcs hashed as each of them sees them.
    links: Vec<(usize, usize, u64, u64)>,
    sorted: Vec<u64>,
    marks: u64,
}

impl Refinement {
    /// Refines the graph's own colours.
    pub fn new(graph: &Coloured, fuel: &mut Fuel) -> Limited<Self> {
        let mut colours: Vec<u64> = graph.colours.iter().map(|&colour| mix(colour, 0)).collect();
        let mut links = Vec::with_capacity(graph.arcs.len());
        for &(u, v, colour) in &graph.arcs {
            let u = u as usize;
            let v = v as usize;
            let out = mix(colour, 1);
            let back = mix(colour, 2);
            match u.cmp(&v) {
                std::cmp::Ordering::Less => links.push((u, v, out, back)),
                std::cmp::Ordering::Greater => links.push((v, u, back, out)),
                std::cmp::Ordering::Equal => colours[u] = colours[u].wrapping_add(out),
            }
        }
        links.sort_unstable_by_key(|&(u, v, ..)| (u, v));
        links.dedup_by(|next, kept| {
            let parallel = (next.0, next.1) == (kept.0, kept.1);
            if parallel {
                kept.2 = kept.2.wrapping_add(next.2);
                kept.3 = kept.3.wrapping_add(next.3);
            }
            parallel
        });
        let mut refinement = Self {
            colours,
            links,
            sorted: Vec::new(),
            marks: 0,
        };
        refinement.single_out(&[], fuel)?;
        Ok(refinement)
    }

    /// Gives each of `vertices` a colour of its own, and refines again.
    pub fn single_out(&mut self, vertices: &[u32], fuel: &mut Fuel) -> Limited<()> {
        for &v in vertices {
            self.marks += 1;
            self.colours[v as usize] = mix(self.colours[v as usize], self.marks);
        }
        let mut classes = 0;
        let mut next = Vec::new();
        loop {
            fuel.burn(self.colours.len() + self.links.len())?;
            self.sorted.clone_from(&self.colours);
            self.sorted.sort_unstable();
            let now = self.sorted.chunk_by(|a, b| a == b).count();
            if now <= classes || now == self.colours.len() {
                return Ok(());
            }
            classes = now;
            next.clear();
            next.extend(self.colours.iter().map(|&colour| mix(colour, 3)));
            for &(u, v, from_u, from_v) in &self.links {
                next[u] = next[u].wrapping_add(mix(self.colours[v], from_u));
                next[v] = next[v].wrapping_add(mix(self.colours[u], from_v));
            }
            std::mem::swap(&mut self.colours, &mut next);
        }
    }

    /// Whether another vertex has the colour of `vertex`.
    pub fn is_tied(&self, vertex: usize) -> bool {
        let colour = self.colours[vertex];
        self.sorted
            .get(self.sorted.partition_point(|&other| other < colour) + 1)
            == Some(&colour)
    }

    fn tied_links(&self) -> impl Iterator<Item = (usize, usize)> {
        self.links
            .iter()
            .map(|&(u, v, ..)| (u, v))
            .filter(|&(u, v)| self.is_tied(u) && self.is_tied(v))
    }

    /// A tied vertex of the least colour among those with a tied neighbour.
    fn tie(&self) -> Option<u32> {
        self.tied_links()
            .flat_map(|(u, v)| [u, v])
            .min_by_key(|&v| self.colours[v])
            .map(|v| v as u32)
    }

    /// Whether vertices of one colour are sure to be symmetric, which holds if the tied ones form a forest.
    pub fn is_exact(&self) -> bool {
        let mut trees = UnionFind::<usize>::new(self.colours.len());
        self.tied_links().all(|(u, v)| trees.union(u, v))
    }
}

/// A graph as the `canonical-form` crate takes it.
#[derive(Clone)]
struct Searched<'a> {
    graph: Coloured,
    /// Pays for one leaf of the search, and says whether it may go on.
    may_go_on: &'a dyn Fn() -> bool,
}

impl PartialEq for Searched<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.graph == other.graph
    }
}

impl Eq for Searched<'_> {}

impl PartialOrd for Searched<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Searched<'_> {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.graph.cmp(&other.graph)
    }
}

impl Canonize for Searched<'_> {
    fn size(&self) -> usize {
        self.graph.colours.len()
    }

    fn apply_morphism(&self, place: &[usize]) -> Self {
        // The crate calls this at each leaf, and has no way to stop. But if all leaves are equal it takes them for
        // symmetric, and prunes what is left of the search.
        let graph = if (self.may_go_on)() {
            self.graph.permuted(place)
        } else {
            Coloured::default()
        };
        Self {
            graph,
            may_go_on: self.may_go_on,
        }
    }

    fn invariant_color(&self, u: usize) -> u64 {
        self.graph.colours[u]
    }

    fn invariant_neighborhood(&self, u: usize) -> impl Iterator<Item = (usize, u64)> {
        let arcs = &self.graph.arcs[self.graph.arcs.partition_point(|arc| (arc.0 as usize) < u)..];
        arcs.iter()
            .take_while(move |arc| arc.0 as usize == u)
            .map(|&(_, v, colour)| (v as usize, colour))
    }
}

fn search(graph: &Coloured, colours: &[u64], fuel: &mut Fuel) -> Limited<Vec<usize>> {
    fuel.burn(colours.len() * (colours.len() + graph.arcs.len()))?;
    let both_ways = graph
        .arcs
        .iter()
        .flat_map(|&(u, v, colour)| [(u, v, mix(colour, 1)), (v, u, mix(colour, 2))]);
    let mut graph = Coloured {
        colours: colours.to_vec(),
        arcs: both_ways.collect(),
    };
    graph.arcs.sort_unstable();
    let work = colours.len() + graph.arcs.len();
    let meter = std::cell::RefCell::new((fuel, Ok(())));
    let may_go_on = &|| {
        let (fuel, result) = &mut *meter.borrow_mut();
        *result = result.and_then(|()| fuel.burn(work));
        result.is_ok()
    };
    let place = Searched { graph, may_go_on }.morphism_to_canonical();
    meter.into_inner().1.map(|()| place)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::limit::unlimited;

    fn form(graph: &Coloured) -> Coloured {
        unlimited(|fuel| graph.canonical(fuel)).0
    }

    fn shuffled(graph: &Coloured, random: &mut fastrand::Rng) -> Coloured {
        let mut place: Vec<usize> = (0..graph.colours.len()).collect();
        random.shuffle(&mut place);
        graph.permuted(&place)
    }

    /// A form is a renumbering by construction, so all that can go wrong is that two renumberings get two forms.
    /// Copies of one part and unions of cycles are what colour refinement finds hard.
    #[test]
    fn renumbering_never_changes_the_form() {
        for seed in 0..4000 {
            let mut random = fastrand::Rng::with_seed(seed);
            let size = random.u32(1..6);
            let copies = random.u32(1..4);
            let mut graph = Coloured {
                colours: vec![0; (size * copies) as usize + 1],
                arcs: Vec::new(),
            };
            for _ in 0..random.u32(..7) {
                let u = random.u32(..size);
                let v = random.u32(..=size);
                let colour = random.u64(..2);
                let turn = random.u32(..2);
                let target = |copy: u32| {
                    if v == size {
                        size * copies
                    } else {
                        (copy + turn) % copies * size + v
                    }
                };
                graph
                    .arcs
                    .extend((0..copies).map(|copy| (copy * size + u, target(copy), colour)));
            }
            if seed % 4 == 0 {
                let mut next: Vec<u32> = (0..graph.colours.len() as u32).collect();
                random.shuffle(&mut next);
                graph.arcs = next.into_iter().zip(0..).map(|(v, u)| (u, v, 0)).collect();
            }
            graph.arcs.sort_unstable();
            graph.arcs.dedup();
            assert_eq!(
                form(&graph),
                form(&shuffled(&graph, &mut random)),
                "seed {seed}"
            );
        }
    }

    /// Unions of cycles defeat colour refinement, so these reach the crate's search and end it at every stage.
    #[test]
    fn a_search_that_runs_out_of_work_ends_with_that_limit() {
        let cycle = |start: u32, length: u32| {
            (0..length).map(move |at| (start + at, start + (at + 1) % length, 0))
        };
        let arcs = [3, 3, 6, 4, 4, 8].into_iter().scan(0, |start, length| {
            Some(cycle(std::mem::replace(start, *start + length), length))
        });
        let graph = Coloured {
            colours: vec![0; 28],
            arcs: arcs.flatten().collect(),
        };
        let limited = |work| unlimited(|fuel| fuel.within(work, |fuel| graph.canonical(fuel)));
        let results: Vec<_> = (0..60)
            .map(|step| limited(1500 + step * step * step))
            .collect();
        assert!(
            results.iter().filter(|result| result.is_none()).count() > 5 && results[59].is_some()
        );
        assert!(
            results
                .into_iter()
                .flatten()
                .all(|(found, _)| found == form(&graph))
        );
    }

    #[test]
    fn very_symmetric_graphs_take_little_work() {
        let star = (1..200).map(|v| (0, v, 0)).collect();
        let spider = (1..100)
            .flat_map(|v| [(0, v, 0), (v, v + 100, 0)])
            .collect();
        let clique = (0..12)
            .flat_map(|u| (0..12).map(move |v| (u, v, 0)))
            .collect();
        for (size, arcs) in [(200, star), (200, spider), (12, clique)] {
            let graph = Coloured {
                colours: vec![0; size],
                arcs,
            };
            let limited = unlimited(|fuel| fuel.within(500_000, |fuel| graph.canonical(fuel)));
            assert_eq!(
                limited.unwrap().0,
                form(&shuffled(&graph, &mut fastrand::Rng::with_seed(0)))
            );
        }
    }
}
