//! Sums, products and maxima of unknown numbers, as clauses for a SAT solver.

use std::cell::Cell;
use std::time::Instant;

use batsat::{Callbacks, ClauseKind, Lit, Solver, SolverInterface, SolverOpts, lbool};
use rustc_hash::FxHashMap;

use crate::limit::{Fuel, Limit, Limited};

/// A natural number or minus infinity. Literal `k` says that it is at least `k`.
pub type Number = Vec<Lit>;

/// Which way a result's literals are tied to its true value. One way is all that a comparison needs.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Bound {
    /// The literals hold whenever the value is that large.
    Upper,
    /// The literals hold only if the value is that large.
    Lower,
}

/// Ends a solver's run after so many conflicts, or at a deadline.
#[derive(Default)]
struct Brake {
    conflicts: u64,
    deadline: Option<Instant>,
    calls: Cell<u32>,
    is_late: Cell<bool>,
}

impl Callbacks for Brake {
    fn on_new_clause(&mut self, _: &[Lit], kind: ClauseKind) {
        self.conflicts = self
            .conflicts
            .saturating_sub(u64::from(kind == ClauseKind::Learnt));
    }

    fn stop(&self) -> bool {
        if self
            .calls
            .replace(self.calls.get().wrapping_add(1))
            .is_multiple_of(16)
        {
            self.is_late.set(
                self.deadline
                    .is_some_and(|deadline| Instant::now() >= deadline),
            );
        }
        self.conflicts == 0 || self.is_late.get()
    }
}

/// A formula under construction.
pub struct Circuit<'a, 'f> {
    solver: Solver<Brake>,
    fuel: &'a mut Fuel<'f>,
    /// Results by their inputs, since patterns often begin alike.
    sums: FxHashMap<(Bound, Number, Number), Number>,
    products: FxHashMap<(Bound, Number, Number), Number>,
    maxima: FxHashMap<(Bound, Vec<Number>), Number>,
    truth: Lit,
    clause: Vec<Lit>,
}

/// The work and the bytes that one clause is counted as.
const WORK_PER_CLAUSE: usize = 6;
const BYTES_PER_CLAUSE: usize = 128;

impl<'a, 'f> Circuit<'a, 'f> {
    /// An empty formula.
    pub fn new(fuel: &'a mut Fuel<'f>) -> Self {
        let mut solver = Solver::new(SolverOpts::default(), Brake::default());
        let truth = Lit::new(solver.new_var_default(), true);
        solver.add_clause_reuse(&mut vec![truth]);

        Self {
            solver,
            fuel,
            sums: Default::default(),
            products: Default::default(),
            maxima: Default::default(),
            truth,
            clause: Vec::new(),
        }
    }

    /// A new variable.
    pub fn variable(&mut self) -> Lit {
        Lit::new(self.solver.new_var_default(), true)
    }

    /// Requires one of `literals`.
    pub fn require(&mut self, literals: impl IntoIterator<Item = Lit>) -> Limited<()> {
        self.clause.clear();
        self.clause.extend(literals);
        self.solver.add_clause_reuse(&mut self.clause);
        self.fuel
            .room_for(self.solver.num_clauses() as usize * BYTES_PER_CLAUSE)?;
        self.fuel.burn(WORK_PER_CLAUSE)
    }

    /// A known number.
    pub fn constant(&self, value: usize) -> Number {
        vec![self.truth; value + 1]
    }

    /// An unknown number up to `most`.
    pub fn unknown(&mut self, most: u32) -> Limited<Number> {
        let number: Number = (0..=most).map(|_| self.variable()).collect();
        for two in number.windows(2) {
            self.require([!two[1], two[0]])?;
        }
        Ok(number)
    }

    /// The literal that says that `number` is finite and at least `k`.
    pub fn at_least(&self, number: &Number, k: i64) -> Lit {
        number
            .get(k.max(0) as usize)
            .copied()
            .unwrap_or(!self.truth)
    }

    /// `a + b`.
    pub fn plus(&mut self, bound: Bound, a: &Number, b: &Number) -> Limited<Number> {
        let key = (bound, a.clone(), b.clone());
        if *a == self.constant(0) {
            return Ok(b.clone());
        } else if let Some(known) = self.sums.get(&key) {
            return Ok(known.clone());
        }
        let sum: Number = (1..a.len() + b.len()).map(|_| self.variable()).collect();
        match bound {
            Bound::Upper => {
                for (i, j) in (0..a.len()).flat_map(|i| (0..b.len()).map(move |j| (i, j))) {
                    self.require([!a[i], !b[j], sum[i + j]])?;
                }
            }
            Bound::Lower => {
                self.require([!sum[0], a[0]])?;
                self.require([!sum[0], b[0]])?;
                for k in 1..sum.len() as i64 {
                    self.require([!sum[k as usize], sum[k as usize - 1]])?;
                    for j in 1..=k.min(b.len() as i64) {
                        self.require([
                            !sum[k as usize],
                            self.at_least(a, k + 1 - j),
                            self.at_least(b, j),
                        ])?;
                    }
                }
            }
        }
        self.sums.insert(key, sum.clone());
        Ok(sum)
    }

    /// `number` without its literals above `cap`. An upper bound must not reach those.
    pub fn capped(&mut self, bound: Bound, mut number: Number, cap: usize) -> Limited<Number> {
        if bound == Bound::Upper {
            self.require([!self.at_least(&number, cap as i64 + 1)])?;
        }
        number.truncate(cap + 1);
        Ok(number)
    }

    /// `a * b`, for finite numbers, as [`Circuit::capped`] would leave it.
    pub fn times(&mut self, bound: Bound, a: &Number, b: &Number, cap: usize) -> Limited<Number> {
        let key = (bound, a.clone(), b.clone());
        if *a == self.constant(1) {
            return Ok(b.clone());
        } else if let Some(known) = self.products.get(&key) {
            return Ok(known.clone());
        }
        let product = self.unknown(((a.len() - 1) * (b.len() - 1)).min(cap) as u32)?;
        self.require([product[0]])?;
        for (k, j) in (1..a.len().max(product.len()) as i64)
            .flat_map(|k| (1..b.len() as i64).map(move |j| (k, j)))
        {
            let at_least_k = self.at_least(&product, k);
            let beyond_j = self.at_least(b, j + 1);
            match bound {
                Bound::Upper => self.require([
                    !self.at_least(a, k),
                    !b[j as usize],
                    self.at_least(&product, k * j),
                ])?,
                Bound::Lower => {
                    self.require([!at_least_k, beyond_j, self.at_least(a, (k + j - 1) / j)])?
                }
            }
        }
        if bound == Bound::Lower {
            self.require([!product[1], b[1]])?;
        }
        self.products.insert(key, product.clone());
        Ok(product)
    }

    /// The greatest of `numbers`, which are equally long.
    pub fn maximum(&mut self, bound: Bound, mut numbers: Vec<Number>) -> Limited<Number> {
        if numbers.len() == 1 {
            return Ok(numbers.swap_remove(0));
        }
        let key = (bound, numbers);
        if let Some(known) = self.maxima.get(&key) {
            return Ok(known.clone());
        }
        let maximum: Number = (0..key.1[0].len()).map(|_| self.variable()).collect();
        for (k, &at_least) in maximum.iter().enumerate() {
            match bound {
                Bound::Upper => key
                    .1
                    .iter()
                    .try_for_each(|number| self.require([!number[k], at_least]))?,
                Bound::Lower => {
                    self.require(key.1.iter().map(|number| number[k]).chain([!at_least]))?
                }
            }
        }
        self.maxima.insert(key, maximum.clone());
        Ok(maximum)
    }

    /// Whether the formula can be satisfied, with the work that is left.
    pub fn solve(&mut self) -> Limited<bool> {
        let work_per_conflict = 100 + u64::from(self.solver.num_vars()) / 4;
        let deadline = self
            .fuel
            .time_left()
            .and_then(|left| Instant::now().checked_add(left));
        *self.solver.cb_mut() = Brake {
            conflicts: self.fuel.left() / work_per_conflict,
            deadline,
            ..Brake::default()
        };
        let answer = self.solver.solve_limited(&[]);
        if answer == lbool::UNDEF {
            self.fuel.look()?;
            self.fuel.burn(self.fuel.left() as usize)?;
            return Err(Limit::Budget);
        }
        // An answer that has been paid for is worth keeping, even if it took the last of the budget.
        let spent = (self.solver.num_conflicts() * work_per_conflict)
            .min(self.fuel.left().saturating_sub(1));
        self.fuel
            .burn(spent as usize)
            .map(|()| answer == lbool::TRUE)
    }

    /// The value of an unknown in the solution.
    pub fn value(&self, number: &Number) -> Option<u32> {
        (number
            .iter()
            .take_while(|&&literal| self.solver.value_lit(literal) == lbool::TRUE)
            .count() as u32)
            .checked_sub(1)
    }
}
