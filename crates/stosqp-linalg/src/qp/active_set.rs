//! The dual active-set iteration, for multipliers that have bounds on both sides.

use super::{Factors, Failure, Program, Standing};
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

/// A point that is optimal for the working set, with multipliers inside their ranges.
pub(super) struct ActiveSet {
    pub x: Vec<f64>,
    pub multipliers: Vec<f64>,
    pub standings: Vec<Standing>,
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

impl ActiveSet {
    pub fn new(program: &Program) -> Self {
        let (size, count) = (program.gradient.len(), program.offsets.len());
        let mut set = Self {
            x: vec![0.0; size],
            multipliers: vec![0.0; count],
            standings: vec![Standing::Idle; count],
            working: Vec::with_capacity(count),
            excused: vec![false; count],
            primal: vec![0.0; size],
            dual: vec![0.0; count],
            rounding: 0.0,
            changes_left: 0,
        };
        set.forget(program);
        set
    }

    pub fn forget(&mut self, program: &Program) {
        self.working.clear();
        self.working.extend(0..program.equalities);
        self.standings.fill(Standing::Idle);
    }

    /// Makes the rows that stand as working the working set.
    pub fn adopt_standings(&mut self) {
        self.working.clear();
        self.working.extend(
            (0..self.standings.len()).filter(|&row| self.standings[row] == Standing::Working),
        );
    }

    /// Solves from the present working set, in at most so many `changes` of it.
    /// The `factors` are renewed unless they are `current`.
    pub fn solve(
        &mut self,
        program: &Program,
        factors: &mut impl Factors,
        current: bool,
        changes: usize,
    ) -> Result<(), Failure> {
        if !current {
            factors.reset(program, &mut self.working);
        }
        self.resume(program);
        self.changes_left = changes;
        for pass in 0..PASSES {
            self.settle(program, factors);
            // What is still violated after some passes is noise, unless it is large.
            let slack = SLACK_GROWTH.powi(pass as i32);
            let before = self.changes_left;
            while let Some(row) = self.most_violated(program, slack) {
                self.enforce(program, factors, row)?;
            }
            if self.changes_left == before {
                return if self.is_accurate(program) { Ok(()) } else { Err(Failure::Numerical) };
            }
        }
        Err(Failure::Numerical)
    }

    pub fn correction(
        &mut self,
        program: &Program,
        factors: &mut impl Factors,
        change: impl Fn(usize) -> f64,
    ) -> &[f64] {
        self.primal.fill(0.0);
        let dual = &mut self.dual[..self.working.len()];
        for (entry, &row) in dual.iter_mut().zip(&self.working) {
            *entry = change(row);
        }
        factors.solve(program, &self.working, &mut self.primal, dual);
        &self.primal
    }

    /// Whether the optimality conditions of the working set hold, beside the size of their terms.
    fn is_accurate(&mut self, program: &Program) -> bool {
        self.load_residual(program);
        let length = largest(&self.x);
        let scale = largest(&program.gradient)
            + largest(&self.multipliers)
            + program.hessian.largest() * length;
        let holds = |(&row, miss): (&usize, &f64)| {
            miss.abs()
                <= ACCURACY * length + DEPENDENT_SLACK * program.tolerances[row] + f64::EPSILON
        };
        self.primal.iter().all(|miss| miss.abs() <= ACCURACY * scale)
            && self.working.iter().zip(&self.dual).all(holds)
            && scale.is_finite()
    }

    /// Brings the standings and multipliers in line with the working set and the caps.
    fn resume(&mut self, program: &Program) {
        let pairs = self.standings.iter_mut().zip(&mut self.multipliers);
        for ((standing, multiplier), cap) in pairs.zip(&program.caps) {
            if *standing == Standing::Capped && cap.is_finite() {
                *multiplier = cap.copysign(*multiplier);
            } else {
                (*standing, *multiplier) = (Standing::Idle, 0.0);
            }
        }
        for &row in &self.working {
            self.standings[row] = Standing::Working;
        }
    }

    /// Solves for the working set, and shrinks it until its multipliers are in range.
    fn settle(&mut self, program: &Program, factors: &mut impl Factors) {
        loop {
            self.x.fill(0.0);
            for &row in &self.working {
                self.multipliers[row] = 0.0;
            }
            self.refine(program, factors);
            self.refine(program, factors);
            let before = self.working.len();
            // Wrong signs go first: they are often what drives the others over their caps.
            for signs_only in [true, false] {
                for position in (0..self.working.len()).rev() {
                    let row = self.working[position];
                    let ((low, high), multiplier) = (program.range(row), self.multipliers[row]);
                    let outside = multiplier < low || multiplier > high;
                    if outside && (!signs_only || (low == 0.0 && multiplier < 0.0)) {
                        self.release(program, factors, position, 0.0);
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
    fn refine(&mut self, program: &Program, factors: &mut impl Factors) {
        self.load_residual(program);
        let dual = &mut self.dual[..self.working.len()];
        factors.solve(program, &self.working, &mut self.primal, dual);
        add_scaled(&mut self.x, 1.0, &self.primal);
        for (change, &row) in dual.iter().zip(&self.working) {
            self.multipliers[row] += change;
        }
    }

    /// Writes the residual of the working set's KKT system to `primal` and `dual`.
    fn load_residual(&mut self, program: &Program) {
        self.primal.fill(0.0);
        add_scaled(&mut self.primal, -1.0, &program.gradient);
        program.hessian.add_product(-1.0, &self.x, &mut self.primal);
        for (row, &multiplier) in self.multipliers.iter().enumerate() {
            if multiplier != 0.0 {
                program.rows.add_row(row, -multiplier, &mut self.primal);
            }
        }
        let dual = &mut self.dual[..self.working.len()];
        for (entry, &row) in dual.iter_mut().zip(&self.working) {
            *entry = -program.offsets[row] - program.rows.row_dot(row, &self.x);
        }
    }

    /// The row outside the working set along whose multiplier the dual rises fastest.
    fn most_violated(&self, program: &Program, slack: f64) -> Option<usize> {
        let (mut worst, mut most) = (None, 0.0);
        for (row, tolerance) in program.tolerances.iter().enumerate() {
            let dual_slope = self.dual_slope(program, row);
            if dual_slope > most && dual_slope > slack * (tolerance + self.rounding) {
                (worst, most) = (Some(row), dual_slope);
            }
        }
        worst
    }

    /// The magnitude of a row's value, which is the dual's slope along its multiplier. It is zero
    /// for a working row, and where a bound keeps the multiplier from following the slope.
    #[inline]
    fn dual_slope(&self, program: &Program, row: usize) -> f64 {
        if self.standings[row] == Standing::Working || self.excused[row] {
            return 0.0;
        }
        let value = program.offsets[row] + program.rows.row_dot(row, &self.x);
        let ((low, high), multiplier) = (program.range(row), self.multipliers[row]);
        let movable = if value > 0.0 { multiplier < high } else { multiplier > low };
        if movable { value.abs() } else { 0.0 }
    }

    /// Moves a row's multiplier until the row holds or the multiplier reaches a bound.
    fn enforce(
        &mut self,
        program: &Program,
        factors: &mut impl Factors,
        row: usize,
    ) -> Result<(), Failure> {
        let mut value = program.offsets[row] + program.rows.row_dot(row, &self.x);
        let (sign, (low, high)) = (value.signum(), program.range(row));
        let bound = if sign > 0.0 { high } else { low };
        let slack = DEPENDENT_SLACK * (program.tolerances[row] + self.rounding);
        let start = self.multipliers[row];
        loop {
            let dual = &mut self.dual[..self.working.len()];
            let curvature = factors.direction(program, &self.working, row, &mut self.primal, dual);
            if curvature.is_none() && value.abs() <= slack && self.multipliers[row] == start {
                self.excused[row] = true;
                return Ok(());
            }
            self.changes_left = self.changes_left.checked_sub(1).ok_or(Failure::Numerical)?;
            if self.changes_left.is_multiple_of(CHANGES_BETWEEN_CHECKS)
                && program.deadline.has_passed()
            {
                return Err(Failure::Numerical);
            }
            let to_hold = curvature.map_or(f64::INFINITY, |c| (sign * value).max(0.0) / c);
            let to_bound = (bound - self.multipliers[row]).abs();
            let (to_block, blocker) = self.first_blocked(program, sign);
            let length = to_hold.min(to_bound).min(to_block);
            if !length.is_finite() {
                return Err(Failure::Infeasible);
            }
            self.advance(row, sign * length);
            value -= sign * length * curvature.unwrap_or(0.0);
            if length == to_hold {
                self.standings[row] = Standing::Working;
                self.working.push(row);
                factors.push(program, row);
                return Ok(());
            } else if length == to_bound {
                self.fix(row, bound);
                return Ok(());
            }
            self.release(program, factors, blocker.0, blocker.1);
        }
    }

    /// The step at which a working multiplier first meets a bound, its position and that bound.
    fn first_blocked(&self, program: &Program, sign: f64) -> (f64, (usize, f64)) {
        let dual = &self.dual[..self.working.len()];
        let negligible = ROUNDING * largest(dual);
        let mut first = (f64::INFINITY, (0, 0.0));
        for (position, (&row, entry)) in self.working.iter().zip(dual).enumerate() {
            let (rate, (low, high)) = (-sign * entry, program.range(row));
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

    fn release(
        &mut self,
        program: &Program,
        factors: &mut impl Factors,
        position: usize,
        multiplier: f64,
    ) {
        let row = self.working.remove(position);
        factors.remove(program, row, position);
        self.fix(row, multiplier);
        self.excused.fill(false);
    }

    fn fix(&mut self, row: usize, multiplier: f64) {
        self.multipliers[row] = multiplier;
        self.standings[row] = if multiplier == 0.0 { Standing::Idle } else { Standing::Capped };
    }
}
