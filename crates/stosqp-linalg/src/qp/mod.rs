//! A dual active-set solver for strictly convex QPs with elastic constraints.
//!
//! It minimises gᵀx + ½xᵀBx + Σ capᵢ·violationᵢ(x) over rows hᵢ + aᵢᵀx = 0 or ≤ 0. In the dual,
//! a cap is only a bound on the row's multiplier, so the elastic form needs no slack variables,
//! and an infinite cap makes a row hard.

mod active_set;
mod banded;
#[cfg(test)]
mod benchmark;
#[cfg(test)]
mod cases;
mod dense;
mod interior;
#[cfg(test)]
mod tests;

use crate::deadline::Deadline;
use crate::envelope::Envelope;
use crate::envelope_cholesky::EnvelopeCholesky;
use crate::rows::SparseRows;
use active_set::ActiveSet;
use banded::Banded;
use dense::Dense;
use interior::Interior;

/// On a band, a guess at the whole working set costs about as much as this many changes of it.
const FEW_CHANGES: usize = 20;
/// A solve is taken to cycle after this many changes for each variable and row, and the spare ones.
const CHANGES_PER_ITEM: usize = 10;
const SPARE_CHANGES: usize = 100;

/// The data of a QP. Its rows should have lengths near one.
pub struct Program {
    /// B.
    pub hessian: Envelope,
    /// The Cholesky factor of B, as of the last [`Qp::factor`].
    cholesky: EnvelopeCholesky,
    /// g.
    pub gradient: Vec<f64>,
    /// A.
    pub rows: SparseRows,
    /// h.
    pub offsets: Vec<f64>,
    /// How many rows, from the first, are equalities.
    pub equalities: usize,
    /// The price of a unit of each row's violation, and so the bound on its multiplier.
    pub caps: Vec<f64>,
    /// The violation of each row that is put down to rounding.
    pub tolerances: Vec<f64>,
    /// A solve fails soon after this.
    pub deadline: Deadline,
}

impl Program {
    /// The interval of a row's multiplier.
    #[inline]
    fn range(&self, row: usize) -> (f64, f64) {
        (if row < self.equalities { -self.caps[row] } else { 0.0 }, self.caps[row])
    }
}

/// Where a row stands in a solution.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    /// Satisfied, with a zero multiplier.
    Idle,
    /// In the working set: it holds as an equality.
    Working,
    /// Violated, with its multiplier at the cap.
    Capped,
}

/// Why a QP has no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    /// The hard rows contradict each other.
    Infeasible,
    /// Rounding made the method cycle or overflow, or its time is up.
    Numerical,
}

/// Factors of the KKT matrix (B, A_Wᵀ; A_W, 0) that follow the working set W.
trait Factors {
    /// Factors anew, and drops from `working` the rows that depend on others.
    fn reset(&mut self, program: &Program, working: &mut Vec<usize>);

    /// Solves the system in place.
    fn solve(&mut self, program: &Program, working: &[usize], primal: &mut [f64], dual: &mut [f64]);

    /// Writes the solution for the right-hand side (a, 0) of a row a outside the working set.
    /// Gives aᵀ`primal`, or nothing if the row depends on the working set.
    fn direction(
        &mut self,
        program: &Program,
        working: &[usize],
        row: usize,
        primal: &mut [f64],
        dual: &mut [f64],
    ) -> Option<f64>;

    /// Takes in the row of the last `direction`, at the end of the working set.
    fn push(&mut self, program: &Program, row: usize);

    /// Lets go of the row at this position of the working set.
    fn remove(&mut self, program: &Program, row: usize, position: usize);
}

/// A QP with its solver. Each solve starts from the working set of the last, and allocates nothing.
pub struct Qp {
    pub program: Program,
    set: ActiveSet,
    dense: Dense,
    banded: Banded,
    interior: Interior,
    /// The factors that belong to the present B and A.
    current: Option<Kind>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Dense,
    Banded,
}

impl Qp {
    /// A QP of zeros in `size` variables, with hard rows.
    pub fn new(size: usize, rows: SparseRows, equalities: usize) -> Self {
        let count = rows.pattern.row_count();
        let program = Program {
            hessian: Envelope::zeros(size),
            cholesky: EnvelopeCholesky::new(size),
            gradient: vec![0.0; size],
            rows,
            offsets: vec![0.0; count],
            equalities,
            caps: vec![f64::INFINITY; count],
            tolerances: vec![0.0; count],
            deadline: Deadline::default(),
        };
        let (set, banded) = (ActiveSet::new(&program), Banded::new(&program));
        Self {
            program,
            set,
            dense: Dense::new(size),
            banded,
            interior: Interior::new(size, count),
            current: None,
        }
    }

    /// Tells whether B is positive definite. It must have said so since B or A last changed
    /// before [`solve`](Self::solve) is called.
    pub fn factor(&mut self) -> bool {
        self.current = None;
        self.program.cholesky.factor(&self.program.hessian)
    }

    /// Makes the next solve start from the equalities alone.
    pub fn forget(&mut self) {
        self.set.forget(&self.program);
        self.current = None;
    }

    pub fn solve(&mut self) -> Result<(), Failure> {
        let Self { program, set, banded, current, .. } = self;
        let changes = SPARE_CHANGES + CHANGES_PER_ITEM * (set.x.len() + set.standings.len());
        if current.map_or_else(|| Banded::suits(program), |kind| kind == Kind::Banded) {
            if set
                .solve(program, banded, current.replace(Kind::Banded).is_some(), FEW_CHANGES)
                .is_ok()
            {
                return Ok(());
            }
            self.interior.guess(program, &mut set.standings, &mut set.multipliers);
            set.adopt_standings();
            if set.solve(program, banded, false, changes).is_ok() {
                return Ok(());
            }
            // The orthogonal factors stand a worse condition, and have the last word.
            *current = None;
        }
        set.solve(program, &mut self.dense, current.replace(Kind::Dense).is_some(), changes)
    }

    /// Whether the last solve ended on the banded factors.
    #[cfg(test)]
    pub fn is_banded(&self) -> bool {
        self.current == Some(Kind::Banded)
    }

    pub fn solution(&self) -> &[f64] {
        &self.set.x
    }

    /// A multiplier for each row, with g + Bx + Aᵀy = 0.
    pub fn multipliers(&self) -> &[f64] {
        &self.set.multipliers
    }

    pub fn standings(&self) -> &[Standing] {
        &self.set.standings
    }

    /// The shortest move, in the norm of B, that changes each working row by `change(row)`.
    pub fn correction(&mut self, change: impl Fn(usize) -> f64) -> &[f64] {
        match self.current {
            Some(Kind::Banded) => self.set.correction(&self.program, &mut self.banded, change),
            _ => self.set.correction(&self.program, &mut self.dense, change),
        }
    }
}
