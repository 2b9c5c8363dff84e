//! The dual active-set iteration, for multipliers that have bounds on both sides.

use super::factors::WorkingSetFactors;
use super::program::{Failure, Program, RowStatus};
use crate::cholesky::Cholesky;
use crate::deadline::Deadline;
use crate::pattern::Pattern;
use crate::rows::SparseRows;
use crate::symmetric::{Symmetric, packed_product};
use crate::vector::{add_scaled, add_scaled_if_nonzero, largest};

/// The relative error of a row's value.
const ROUNDING: f64 = 1e-14;
/// A dependent row may miss by this many tolerances, since it adds up the errors of others.
const DEPENDENT_SLACK: f64 = 1e3;
/// The relative error that an answer may have.
const ACCURACY: f64 = 1e-8;
/// How often the answer is computed anew from the factors, and the iteration resumed.
const PASSES: usize = 6;
/// Each pass puts this many times more violation down to rounding than the one before.
const SLACK_GROWTH: f64 = 30.0;
/// The clock is read once in so many changes of the working set.
const CHANGES_BETWEEN_CHECKS: usize = 16;
/// A solve is taken to cycle after this many changes for each variable and row, and the spare ones.
const CHANGES_PER_ITEM: usize = 10;
const SPARE_CHANGES: usize = 100;
/// A pivot of B that keeps less than this share of its diagonal entry is lost in rounding.
const PIVOT_SHARE: f64 = 1e-14;

/// A QP with its solver. Each solve starts from the working set of the last, and allocates nothing.
pub struct Qp {
    /// The data. After a change of B or A, call [`factor`](Self::factor).
    pub program: Program,
    cholesky: Cholesky,
    factors: WorkingSetFactors,
    /// Whether those factors belong to the present B and A.
    is_factorised: bool,
    /// A point that is optimal for the working set, with multipliers inside their ranges.
    x: Vec<f64>,
    multipliers: Vec<f64>,
    statuses: Vec<RowStatus>,
    /// The working rows, in the order of the factors.
    working: Vec<usize>,
    /// Dependent rows that hold as well as they can.
    excused: Vec<bool>,
    /// A right-hand side, and then its solution.
    primal: Vec<f64>,
    dual: Vec<f64>,
    /// The rounding error in a row's value, from the largest x since it was last computed anew.
    rounding: f64,
    /// The changes of the working set that this solve may still make.
    changes_left: usize,
}

impl Qp {
    /// A QP of zeros in `size` variables, with hard rows of this `pattern`.
    pub fn new(size: usize, pattern: Pattern, equalities: usize) -> Self {
        let count = pattern.row_count();
        let mut working = Vec::with_capacity(count);
        working.extend(0..equalities);
        Self {
            program: Program {
                hessian: Symmetric::zeros(size),
                gradient: vec![0.0; size],
                rows: SparseRows::zeros(pattern),
                offsets: vec![0.0; count],
                equalities,
                caps: vec![f64::INFINITY; count],
                tolerances: vec![0.0; count],
                deadline: Deadline::default(),
            },
            cholesky: Cholesky::new(size),
            factors: WorkingSetFactors::new(size),
            is_factorised: false,
            x: vec![0.0; size],
            multipliers: vec![0.0; count],
            statuses: vec![RowStatus::Inactive; count],
            working,
            excused: vec![false; count],
            primal: vec![0.0; size],
            dual: vec![0.0; count],
            rounding: 0.0,
            changes_left: 0,
        }
    }

    /// Tells whether B is positive definite, which [`solve`](Self::solve) needs.
    pub fn factor(&mut self) -> bool {
        self.is_factorised = false;
        self.cholesky.factor(self.x.len(), PIVOT_SHARE, |i, j| self.program.hessian.get(i, j))
    }

    /// Makes the next solve start from the equalities alone.
    pub fn forget(&mut self) {
        self.working.clear();
        self.working.extend(0..self.program.equalities);
        self.statuses.fill(RowStatus::Inactive);
        self.is_factorised = false;
    }

    /// Solves the QP, from the present working set.
    pub fn solve(&mut self) -> Result<(), Failure> {
        if !std::mem::replace(&mut self.is_factorised, true) {
            self.factors.reset(&self.cholesky, &self.program, &mut self.working);
        }
        self.resume();
        self.changes_left = SPARE_CHANGES + CHANGES_PER_ITEM * (self.x.len() + self.statuses.len());
        for pass in 0..PASSES {
            self.settle();
            // What is still violated after some passes is noise, unless it is large.
            let slack = SLACK_GROWTH.powi(pass as i32);
            let before = self.changes_left;
            while let Some(row) = self.most_violated(slack) {
                self.enforce(row)?;
            }
            if self.changes_left == before {
                return if self.is_accurate() { Ok(()) } else { Err(Failure::Numerical) };
            }
        }
        Err(Failure::Numerical)
    }

    /// x, as of the last solve.
    pub fn solution(&self) -> &[f64] {
        &self.x
    }

    /// A multiplier for each row, with g + Bx + Aᵀy = 0.
    pub fn multipliers(&self) -> &[f64] {
        &self.multipliers
    }

    /// The state of each row.
    pub fn statuses(&self) -> &[RowStatus] {
        &self.statuses
    }

    /// The shortest move, in the norm of B, that changes each working row by `change(row)`.
    pub fn correction(&mut self, change: impl Fn(usize) -> f64) -> &[f64] {
        self.primal.fill(0.0);
        let dual = &mut self.dual[..self.working.len()];
        dual.iter_mut().zip(&self.working).for_each(|(entry, &row)| *entry = change(row));
        self.factors.solve(&mut self.primal, dual);
        &self.primal
    }

    /// Whether the optimality conditions of the working set hold, beside the size of their terms.
    fn is_accurate(&mut self) -> bool {
        self.load_residual();
        let length = largest(&self.x);
        let scale = largest(&self.program.gradient)
            + largest(&self.multipliers)
            + largest(self.program.hessian.lower()) * length;
        let holds = |(&row, miss): (&usize, &f64)| {
            miss.abs()
                <= ACCURACY * length + DEPENDENT_SLACK * self.program.tolerances[row] + f64::EPSILON
        };
        self.primal.iter().all(|miss| miss.abs() <= ACCURACY * scale)
            && self.working.iter().zip(&self.dual).all(holds)
            && scale.is_finite()
    }

    /// Brings the statuses and multipliers in line with the working set and the caps.
    fn resume(&mut self) {
        let pairs = self.statuses.iter_mut().zip(&mut self.multipliers);
        for ((status, multiplier), cap) in pairs.zip(&self.program.caps) {
            if *status == RowStatus::Violated && cap.is_finite() {
                *multiplier = cap.copysign(*multiplier);
            } else {
                (*status, *multiplier) = (RowStatus::Inactive, 0.0);
            }
        }
        for &row in &self.working {
            self.statuses[row] = RowStatus::Working;
        }
    }

    /// Solves for the working set, and shrinks it until its multipliers are in range.
    fn settle(&mut self) {
        loop {
            self.x.fill(0.0);
            for &row in &self.working {
                self.multipliers[row] = 0.0;
            }
            self.refine();
            self.refine();
            let before = self.working.len();
            // Wrong signs go first: they are often what drives the others over their caps.
            for signs_only in [true, false] {
                for position in (0..self.working.len()).rev() {
                    let row = self.working[position];
                    let ((low, high), multiplier) =
                        (self.program.range(row), self.multipliers[row]);
                    let outside = multiplier < low || multiplier > high;
                    if outside && (!signs_only || (low == 0.0 && multiplier < 0.0)) {
                        self.release(position, 0.0);
                    }
                }
                if self.working.len() < before {
                    break;
                }
            }
            if self.working.len() == before {
                self.rounding = ROUNDING * largest(&self.x);
                self.excused.fill(false);
                return;
            }
        }
    }

    /// One Newton step on the optimality conditions of the working set.
    fn refine(&mut self) {
        self.load_residual();
        let dual = &mut self.dual[..self.working.len()];
        self.factors.solve(&mut self.primal, dual);
        add_scaled(&mut self.x, 1.0, &self.primal);
        for (change, &row) in dual.iter().zip(&self.working) {
            self.multipliers[row] += change;
        }
    }

    /// Writes the residual of the working set's KKT system to `primal` and `dual`.
    fn load_residual(&mut self) {
        packed_product(self.program.hessian.lower(), &self.x, &mut self.primal);
        self.primal.iter_mut().zip(&self.program.gradient).for_each(|(bx, g)| *bx = -g - *bx);
        for (row, &multiplier) in self.multipliers.iter().enumerate() {
            if multiplier != 0.0 {
                self.program.rows.add_row(row, -multiplier, &mut self.primal);
            }
        }
        let dual = &mut self.dual[..self.working.len()];
        for (entry, &row) in dual.iter_mut().zip(&self.working) {
            *entry = -self.program.value(row, &self.x);
        }
    }

    /// The row outside the working set along whose multiplier the dual rises fastest.
    fn most_violated(&self, slack: f64) -> Option<usize> {
        let (mut worst, mut most) = (None, 0.0);
        for (row, tolerance) in self.program.tolerances.iter().enumerate() {
            let dual_slope = self.dual_slope(row);
            if dual_slope > most && dual_slope > slack * (tolerance + self.rounding) {
                (worst, most) = (Some(row), dual_slope);
            }
        }
        worst
    }

    /// The magnitude of a row's value, which is the dual's slope along its multiplier. It is zero
    /// for a working row, and where a bound keeps the multiplier from following the slope.
    #[inline]
    fn dual_slope(&self, row: usize) -> f64 {
        if self.statuses[row] == RowStatus::Working || self.excused[row] {
            return 0.0;
        }
        let value = self.program.value(row, &self.x);
        let ((low, high), multiplier) = (self.program.range(row), self.multipliers[row]);
        let movable = if value > 0.0 { multiplier < high } else { multiplier > low };
        if movable { value.abs() } else { 0.0 }
    }

    /// Moves a row's multiplier until the row holds or the multiplier reaches a bound.
    fn enforce(&mut self, row: usize) -> Result<(), Failure> {
        let mut value = self.program.value(row, &self.x);
        let (sign, (low, high)) = (value.signum(), self.program.range(row));
        let bound = if sign > 0.0 { high } else { low };
        let slack = DEPENDENT_SLACK * (self.program.tolerances[row] + self.rounding);
        let start = self.multipliers[row];
        loop {
            let dual = &mut self.dual[..self.working.len()];
            let curvature = self.factors.direction(&self.program.rows, row, &mut self.primal, dual);
            if curvature.is_none() && value.abs() <= slack && self.multipliers[row] == start {
                self.excused[row] = true;
                return Ok(());
            }
            self.changes_left = self.changes_left.checked_sub(1).ok_or(Failure::Numerical)?;
            if self.changes_left.is_multiple_of(CHANGES_BETWEEN_CHECKS)
                && self.program.deadline.has_passed()
            {
                return Err(Failure::Numerical);
            }
            let to_hold = curvature.map_or(f64::INFINITY, |c| (sign * value).max(0.0) / c);
            let to_bound = (bound - self.multipliers[row]).abs();
            let (to_block, blocker) = self.first_blocked(sign);
            let length = to_hold.min(to_bound).min(to_block);
            if !length.is_finite() {
                return Err(Failure::Infeasible);
            }
            self.advance(row, sign * length);
            value -= sign * length * curvature.unwrap_or(0.0);
            if length == to_hold {
                self.statuses[row] = RowStatus::Working;
                self.working.push(row);
                self.factors.push();
                return Ok(());
            } else if length == to_bound {
                self.fix(row, bound);
                return Ok(());
            }
            self.release(blocker.0, blocker.1);
        }
    }

    /// The step at which a working multiplier first meets a bound, its position and that bound.
    fn first_blocked(&self, sign: f64) -> (f64, (usize, f64)) {
        let dual = &self.dual[..self.working.len()];
        let negligible = ROUNDING * largest(dual);
        let mut first = (f64::INFINITY, (0, 0.0));
        for (position, (&row, entry)) in self.working.iter().zip(dual).enumerate() {
            let (rate, (low, high)) = (-sign * entry, self.program.range(row));
            let bound = if rate > 0.0 { high } else { low };
            let length = ((bound - self.multipliers[row]) / rate).max(0.0);
            if rate.abs() > negligible && length < first.0 {
                first = (length, (position, bound));
            }
        }
        first
    }

    /// Changes a row's multiplier by `change`, along the last direction.
    fn advance(&mut self, row: usize, change: f64) {
        self.multipliers[row] += change;
        add_scaled_if_nonzero(&mut self.x, -change, &self.primal);
        self.rounding = self.rounding.max(ROUNDING * largest(&self.x));
        for (&working, rate) in self.working.iter().zip(&self.dual) {
            self.multipliers[working] -= change * rate;
        }
    }

    fn release(&mut self, position: usize, multiplier: f64) {
        let row = self.working.remove(position);
        self.factors.remove(position);
        self.fix(row, multiplier);
        self.excused.fill(false);
    }

    fn fix(&mut self, row: usize, multiplier: f64) {
        self.multipliers[row] = multiplier;
        self.statuses[row] =
            if multiplier == 0.0 { RowStatus::Inactive } else { RowStatus::Violated };
    }
}
