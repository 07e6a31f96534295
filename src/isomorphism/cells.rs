//! One partition of the vertices of two graphs, such that any isomorphism maps each cell of the first onto the same
//! cell of the second.
//!
//! A cell is split by how its vertices are linked to another cell. Both graphs must split alike, or there is no
//! isomorphism. Of the parts of a cell that has been used so, all but the largest are used again (Hopcroft), which
//! keeps the work near linear even on a chain.

use petgraph::unionfind::UnionFind;

use crate::limit::{Fuel, Limited};
use crate::lts::Grouped;
use crate::lts::canon::mix;

/// A transition seen from one of its ends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Arc {
    /// Its label and its direction.
    pub kind: u32,
    pub other: u32,
}

/// For each vertex, its arcs, sorted.
pub type Adjacency = Grouped<Arc>;

/// A stretch of the vertices of each graph.
#[derive(Clone, Copy)]
struct Cell {
    start: u32,
    end: u32,
    /// The cell from whose end it was split off.
    parent: u32,
    is_waiting: bool,
}

#[derive(Clone, Copy)]
struct Vertex {
    cell: u32,
    position: u32,
    /// While cells are split: a hash of its arcs to the splitting cell, or 0 if it has none.
    weight: u64,
}

/// A vertex with a weight.
#[derive(Clone, Copy)]
struct Touched {
    cell: u32,
    vertex: u32,
    weight: u64,
}

impl Touched {
    fn key(&self) -> (u32, u64) {
        (self.cell, self.weight)
    }
}

/// What belongs to one of the two graphs.
struct Half {
    graph: Adjacency,
    /// The vertices, cell by cell.
    order: Vec<u32>,
    vertices: Vec<Vertex>,
    touched: Vec<Touched>,
}

impl Half {
    /// Weighs the tied vertices by their arcs to `splitter`.
    fn weigh(&mut self, splitter: Cell, cells: &[Cell], fuel: &mut Fuel) -> Limited<()> {
        self.touched.clear();
        let mut work = 1;
        for &member in &self.order[splitter.start as usize..splitter.end as usize] {
            let arcs = self.graph.of(member);
            work += arcs.len();
            for arc in arcs {
                let vertex = &mut self.vertices[arc.other as usize];
                if vertex.weight == 0 {
                    let Cell { start, end, .. } = cells[vertex.cell as usize];
                    if end - start == 1 {
                        continue;
                    }
                    self.touched.push(Touched {
                        cell: vertex.cell,
                        vertex: arc.other,
                        weight: 0,
                    });
                }
                // So few bits cannot add up to zero again.
                vertex.weight += (mix(arc.kind.into(), 0) >> 32) + 1;
            }
        }
        for touched in &mut self.touched {
            touched.weight = std::mem::take(&mut self.vertices[touched.vertex as usize].weight);
        }
        fuel.burn(work)
    }

    /// Weighs each tied vertex by the size of its connected part among the tied ones.
    fn weigh_parts(&mut self, cells: &[Cell]) {
        let count = self.vertices.len() as u32;
        let is_tied = |vertex: u32| {
            let cell = cells[self.vertices[vertex as usize].cell as usize];
            cell.end - cell.start > 1
        };
        let mut parts = UnionFind::<u32>::new(count as usize);
        for vertex in (0..count).filter(|&vertex| is_tied(vertex)) {
            for arc in self.graph.of(vertex) {
                if arc.other < vertex && is_tied(arc.other) {
                    parts.union(vertex, arc.other);
                }
            }
        }
        let parts = parts.into_labeling();
        let mut sizes = vec![0; count as usize];
        for &part in &parts {
            sizes[part as usize] += 1;
        }
        self.touched = (0..count)
            .filter(|&vertex| is_tied(vertex))
            .map(|vertex| Touched {
                cell: self.vertices[vertex as usize].cell,
                vertex,
                weight: sizes[parts[vertex as usize] as usize],
            })
            .collect();
    }

    /// Puts `vertex` at `position`, and into `cell`.
    fn put(&mut self, vertex: u32, position: u32, cell: u32) {
        let old = self.vertices[vertex as usize].position;
        let displaced = self.order[position as usize];
        self.order.swap(old as usize, position as usize);
        self.vertices[displaced as usize].position = old;
        self.vertices[vertex as usize] = Vertex {
            cell,
            position,
            weight: 0,
        };
    }
}

/// See the module.
pub struct Cells {
    halves: [Half; 2],
    /// In the order in which they were made.
    cells: Vec<Cell>,
    /// The cells that others are still to be split by.
    waiting: Vec<u32>,
    /// The vertices of the first graph that have newly come to be alone in their cells.
    pub settled: Vec<u32>,
}

impl Cells {
    /// Cells of these `sizes`, each with the next vertices of both graphs.
    pub fn new(graphs: [Adjacency; 2], sizes: &[u32]) -> Self {
        let mut cells = Vec::new();
        let mut vertices = Vec::new();
        for (&size, cell) in sizes.iter().zip(0..) {
            let start = vertices.len() as u32;
            cells.push(Cell {
                start,
                end: start + size,
                parent: cell,
                is_waiting: true,
            });
            vertices.extend((start..start + size).map(|position| Vertex {
                cell,
                position,
                weight: 0,
            }));
        }
        let halves = graphs.map(|graph| Half {
            graph,
            order: (0..vertices.len() as u32).collect(),
            vertices: vertices.clone(),
            touched: Vec::new(),
        });
        let settled = cells
            .iter()
            .filter(|cell| cell.end - cell.start == 1)
            .map(|cell| cell.start)
            .collect();
        Self {
            halves,
            waiting: (0..cells.len() as u32).collect(),
            cells,
            settled,
        }
    }

    /// The number of vertices of each graph.
    pub fn vertices(&self) -> u32 {
        self.halves[0].order.len() as u32
    }

    /// The number of cells.
    pub fn count(&self) -> usize {
        self.cells.len()
    }

    /// The arcs of a vertex.
    pub fn arcs(&self, side: usize, vertex: u32) -> &[Arc] {
        self.halves[side].graph.of(vertex)
    }

    /// The vertices of the second graph that a vertex of the first may go to.
    #[inline]
    pub fn candidates(&self, vertex: u32) -> &[u32] {
        let cell = self.cells[self.halves[0].vertices[vertex as usize].cell as usize];
        &self.halves[1].order[cell.start as usize..cell.end as usize]
    }

    /// Splits cells until none splits another. Says whether both graphs have split alike.
    pub fn refine(&mut self, fuel: &mut Fuel) -> Limited<bool> {
        while let Some(splitter) = self.waiting.pop() {
            self.cells[splitter as usize].is_waiting = false;
            for half in &mut self.halves {
                half.weigh(self.cells[splitter as usize], &self.cells, fuel)?;
            }
            if !self.split_touched() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Splits cells by the sizes of connected parts, which tells apart cycles that look alike from within.
    pub fn split_by_parts(&mut self) -> bool {
        for half in &mut self.halves {
            half.weigh_parts(&self.cells);
        }
        self.split_touched()
    }

    /// Gives a tied vertex and one of its candidates a cell of their own.
    pub fn choose(&mut self, vertex: u32, image: u32) {
        let cell = self.halves[0].vertices[vertex as usize].cell;
        for (half, vertex) in self.halves.iter_mut().zip([vertex, image]) {
            half.touched.clear();
            half.touched.push(Touched {
                cell,
                vertex,
                weight: 1,
            });
        }
        self.split_cell(0..1);
    }

    /// Merges cells again until there are only `count`. The partition must have been refined at that time.
    pub fn undo(&mut self, count: usize) {
        for cell in self.waiting.drain(..) {
            self.cells[cell as usize].is_waiting = false;
        }
        self.settled.clear();
        while self.cells.len() > count {
            let Cell {
                start, end, parent, ..
            } = self.cells.pop().expect("there are more than so many");
            debug_assert_eq!(self.cells[parent as usize].end, start);
            self.cells[parent as usize].end = end;
            for Half {
                order, vertices, ..
            } in &mut self.halves
            {
                for &vertex in &order[start as usize..end as usize] {
                    vertices[vertex as usize].cell = parent;
                }
            }
        }
    }

    fn split_touched(&mut self) -> bool {
        for half in &mut self.halves {
            half.touched.sort_unstable_by_key(Touched::key);
        }
        let [ours, theirs] = self
            .halves
            .each_ref()
            .map(|half| half.touched.iter().map(Touched::key));
        if !ours.eq(theirs) {
            return false;
        }
        let mut start = 0;
        while let Some(first) = self.halves[0].touched.get(start) {
            let length = self.halves[0].touched[start..]
                .iter()
                .take_while(|own| own.cell == first.cell)
                .count();
            self.split_cell(start..start + length);
            start += length;
        }
        true
    }

    /// Splits one cell, given the places of its vertices among the touched ones. Those of each weight get a new cell,
    /// but for the last that are left.
    fn split_cell(&mut self, mut touched: std::ops::Range<usize>) {
        let parent = self.halves[0].touched[touched.start].cell;
        let first_new = self.cells.len() as u32;
        while !touched.is_empty() {
            let rest = &self.halves[0].touched[touched.clone()];
            let size = rest
                .iter()
                .take_while(|own| own.weight == rest[0].weight)
                .count() as u32;
            let Cell { start, end, .. } = self.cells[parent as usize];
            if size == end - start {
                break;
            }
            let new = self.cells.len() as u32;
            self.cells[parent as usize].end = end - size;
            self.cells.push(Cell {
                start: end - size,
                end,
                parent,
                is_waiting: false,
            });
            for half in &mut self.halves {
                for (at, position) in touched.clone().zip(end - size..end) {
                    half.put(half.touched[at].vertex, position, new);
                }
            }
            touched.start += size as usize;
        }
        if self.cells.len() as u32 > first_new {
            self.note_parts(parent, first_new);
        }
    }

    /// Notes which parts of a cell are settled, and which others are to be split by.
    fn note_parts(&mut self, parent: u32, first_new: u32) {
        let parts = (first_new..self.cells.len() as u32).chain([parent]);
        let size = |part: &u32| self.cells[*part as usize].end - self.cells[*part as usize].start;
        let spared = if self.cells[parent as usize].is_waiting {
            Some(parent)
        } else {
            parts.clone().max_by_key(size)
        };
        for part in parts {
            let cell = &mut self.cells[part as usize];
            if cell.end - cell.start == 1 {
                self.settled.push(self.halves[0].order[cell.start as usize]);
            }
            if Some(part) != spared {
                cell.is_waiting = true;
                self.waiting.push(part);
            }
        }
    }
}
