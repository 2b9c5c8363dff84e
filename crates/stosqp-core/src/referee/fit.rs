//! Sign-constrained least-squares multipliers.
//!
//! They minimise ‖∇f + Aᵀy‖² + ‖λ∘min(g, 0)‖² with λ ≥ 0. The method is the active-set method of
//! Lawson and Hanson, in which many rows may enter or leave at once. It starts from the multipliers
//! of the last point, so along a run it usually takes one factorisation.

use std::ops::Range;

use stosqp_linalg::{Deadline, Gram, GramFactors, Part, Pattern, all_finite, norm_squared};

use crate::problem::{Layout, Point};

/// A row whose squared distance from the span of the others is below this share of its squared
/// length counts as dependent on them: rounding leaves nothing of it in the normal equations.
const DEPENDENT: f64 = 1e-14;
/// The shares of their diagonal that are added to the normal equations in turn, until they have a
/// factorisation. Further steps from the true residual undo the effect on independent rows.
const REGULARISATIONS: [f64; 4] = [0.0, 1e-13, 1e-10, 1e-6];
/// A row that could remove less than this share of the gradient's length does not enter.
const NEGLIGIBLE: f64 = 4.0 * f64::EPSILON;
/// The fit is done once no row could remove more than this share of what remains to be fitted.
const SETTLED: f64 = 1e-12;
/// A step that multiplies the sum of squares by more than this has been spoilt by rounding.
const SPOILT: f64 = 1.0 + 1e-9;
/// How often a step that leaves the feasible set is halved and projected, before it is cut short.
const HALVINGS: usize = 8;
/// The most steps. The method is finite, so this only guards against rounding.
const MOST_STEPS: usize = 500;
/// Beyond this many rows, a fit to full accuracy could cost more than the run that it measures.
pub(super) const LARGE: usize = 2000;
/// Such a fit ends after so many steps in a row that each gain less than this share of the sum.
const SLOW_STEPS: (usize, f64) = (4, 1e-3);

pub(super) struct Fit {
    /// At this the fit ends on the best multipliers that it has.
    deadline: Deadline,
    /// The pattern of Aᵀ, and the index in A of each of its entries.
    transpose: (Pattern, Vec<usize>),
    transposed: Vec<f64>,
    /// AAᵀ.
    gram: Gram,
    factors: GramFactors,
    /// The multipliers of the last fit.
    last: Vec<f64>,
    /// The rows whose multipliers are free to move.
    free: Vec<bool>,
    /// min(g, 0)² for each row, and the length of its column in the least-squares problem.
    slacks: Vec<f64>,
    lengths: Vec<f64>,
    diagonal: Vec<f64>,
    /// Minus half the gradient of the sum of squares.
    descent: Vec<f64>,
    step: Vec<f64>,
    trial: Vec<f64>,
    /// ∇ₓL.
    residual: Vec<f64>,
}

/// The least-squares problem at one point.
struct Squares<'a> {
    layout: &'a Layout,
    at: &'a Point,
    gradient: &'a [f64],
    unknown: Range<usize>,
}

impl Squares<'_> {
    fn is_signed(&self, row: usize) -> bool {
        row >= self.layout.equalities
    }

    /// Writes ∇ₓL to `residual`, and gives the sum of squares.
    fn sum(&self, slacks: &[f64], multipliers: &[f64], residual: &mut [f64]) -> f64 {
        residual.copy_from_slice(self.gradient);
        self.layout.pattern.add_transposed(&self.at.jacobian, multipliers, residual);
        let idle = self.unknown.clone().map(|row| slacks[row] * multipliers[row].powi(2));
        norm_squared(residual) + idle.sum::<f64>()
    }
}

impl Fit {
    pub fn new(layout: &Layout, deadline: Deadline) -> Self {
        let (rows, transpose) = (layout.rows.len(), layout.pattern.transposed(layout.free.len()));
        let gram = Gram::for_solving(&transpose.0, rows).until(deadline);
        let zeros = || vec![0.0; rows];
        Self {
            deadline,
            transposed: vec![0.0; transpose.1.len()],
            transpose,
            factors: gram.factors(rows),
            gram,
            last: zeros(),
            free: vec![false; rows],
            slacks: zeros(),
            lengths: zeros(),
            diagonal: zeros(),
            descent: zeros(),
            step: zeros(),
            trial: zeros(),
            residual: vec![0.0; layout.free.len()],
        }
    }

    /// Starts the next fit from these multipliers, but for those of rows that seem inactive.
    pub fn start_from(&mut self, layout: &Layout, at: &Point, multipliers: &[f64]) {
        for (row, (last, &y)) in self.last.iter_mut().zip(multipliers).enumerate() {
            let is_active = row < layout.equalities || y > at.rows[row].abs();
            *last = if is_active && y.is_finite() { y } else { 0.0 };
        }
    }

    /// Overwrites the `unknown` multipliers with the best ones for the objective's `gradient`.
    pub fn solve(
        &mut self,
        layout: &Layout,
        at: &Point,
        gradient: &[f64],
        unknown: Range<usize>,
        multipliers: &mut [f64],
    ) {
        let squares = Squares { layout, at, gradient, unknown: unknown.clone() };
        let mut sum = self.start(&squares, multipliers);
        let negligible = NEGLIGIBLE * norm_squared(gradient).sqrt();
        // Whether the multipliers are the best that the free rows allow.
        let mut on_minimum = false;
        let mut last_minimum = f64::INFINITY;
        let mut slow_steps = 0;
        for step in 0..MOST_STEPS {
            if (step > 0 && self.deadline.has_passed()) || slow_steps == SLOW_STEPS.0 {
                break;
            }
            let threshold = negligible.max(SETTLED * sum.sqrt());
            let admit = on_minimum || !self.free.contains(&true);
            if !self.survey(&squares, multipliers, threshold, admit) {
                if admit {
                    break;
                }
                on_minimum = true;
                continue;
            }
            if !self.find_step(&squares, multipliers) {
                break;
            }
            let Some(reached) = self.advance(&squares, multipliers, sum) else { break };
            let is_slow = multipliers.len() > LARGE && reached.0 > (1.0 - SLOW_STEPS.1) * sum;
            slow_steps = if is_slow { slow_steps + 1 } else { 0 };
            (sum, on_minimum) = reached;
            if on_minimum && std::mem::replace(&mut last_minimum, sum) <= sum {
                break;
            }
        }
        self.last[unknown.clone()].copy_from_slice(&multipliers[unknown]);
    }

    /// Takes in the point, and starts from the last multipliers unless zeros fit better. Gives the
    /// sum of squares.
    fn start(&mut self, squares: &Squares<'_>, multipliers: &mut [f64]) -> f64 {
        let Squares { at, unknown, .. } = squares;
        for (entry, &source) in self.transposed.iter_mut().zip(&self.transpose.1) {
            *entry = at.jacobian[source];
        }
        self.gram.assemble(&self.transpose.0, &self.transposed);
        self.free.fill(false);
        for row in unknown.clone() {
            let slack = if squares.is_signed(row) { at.rows[row].min(0.0) } else { 0.0 };
            self.slacks[row] = slack * slack;
            self.lengths[row] = (self.gram.get(row, row) + slack * slack).sqrt();
            let usable = self.lengths[row].is_normal();
            multipliers[row] = if usable { self.last[row] } else { 0.0 };
            self.free[row] = usable && (!squares.is_signed(row) || multipliers[row] > 0.0);
        }
        let sum = squares.sum(&self.slacks, multipliers, &mut self.residual);
        if sum <= norm_squared(squares.gradient) {
            return sum;
        }
        multipliers[unknown.clone()].fill(0.0);
        squares.sum(&self.slacks, multipliers, &mut self.residual)
    }

    /// Sets the direction of steepest descent, and tells whether a free row could remove more than
    /// `threshold` of the residual. With `admit`, every row that could becomes free.
    fn survey(
        &mut self,
        squares: &Squares<'_>,
        multipliers: &[f64],
        threshold: f64,
        admit: bool,
    ) -> bool {
        let mut promising = false;
        for row in squares.unknown.clone() {
            let slope = squares.layout.pattern.row_dot(&squares.at.jacobian, row, &self.residual);
            let descent = -slope - self.slacks[row] * multipliers[row];
            let gain = if self.free[row] { descent.abs() } else { descent };
            let helps = gain > threshold * self.lengths[row] && self.lengths[row].is_normal();
            self.descent[row] = descent;
            self.free[row] |= admit && helps;
            promising |= self.free[row] && helps;
        }
        promising
    }

    /// Finds the step to the best multipliers of the free rows, whatever their signs. A row that it
    /// would take from zero to below is fixed again first. Tells whether there is a step.
    fn find_step(&mut self, squares: &Squares<'_>, multipliers: &[f64]) -> bool {
        loop {
            if !self.factor() {
                return false;
            }
            for ((step, descent), &free) in self.step.iter_mut().zip(&self.descent).zip(&self.free)
            {
                *step = if free { *descent } else { 0.0 };
            }
            self.gram.solve(&mut self.factors, &mut self.step);
            let mut blocked = false;
            for row in squares.unknown.clone().filter(|&row| squares.is_signed(row)) {
                if self.free[row] && multipliers[row] == 0.0 && self.step[row] < 0.0 {
                    (self.free[row], blocked) = (false, true);
                }
            }
            if !blocked || self.deadline.has_passed() {
                return all_finite(&self.step);
            }
        }
    }

    /// Factorises the normal equations of the free rows.
    fn factor(&mut self) -> bool {
        REGULARISATIONS.iter().any(|share| {
            for (row, entry) in self.diagonal.iter_mut().enumerate() {
                *entry = self.slacks[row] + share * self.lengths[row].powi(2);
            }
            let part = Part { diagonal: Some(&self.diagonal), shift: 0.0, kept: Some(&self.free) };
            self.gram.factor(part, DEPENDENT, &mut self.factors)
        })
    }

    /// Moves along the step as far as the signs allow, or further along its projection if that
    /// lowers the `sum` of squares. Gives the new sum, and whether the whole step was taken as it is.
    /// It gives nothing, and stays, if rounding has spoilt the step.
    fn advance(
        &mut self,
        squares: &Squares<'_>,
        multipliers: &mut [f64],
        sum: f64,
    ) -> Option<(f64, bool)> {
        let signed = || squares.unknown.clone().filter(|&row| squares.is_signed(row));
        let reaches = signed().filter(|&row| multipliers[row] + self.step[row] < 0.0);
        let reaches = reaches.map(|row| (-multipliers[row] / self.step[row], Some(row)));
        let (reach, blocking) = reaches.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((1.0, None));
        let beyond = (0..HALVINGS).map(|count| 0.5f64.powi(count as i32));
        let mut reached = sum;
        for length in beyond.take_while(|&length| length > reach).chain([reach]) {
            for ((trial, multiplier), step) in
                self.trial.iter_mut().zip(&*multipliers).zip(&self.step)
            {
                *trial = multiplier + length * step;
            }
            for row in signed() {
                if self.trial[row] < 0.0 || blocking == Some(row) {
                    self.trial[row] = 0.0;
                }
            }
            reached = squares.sum(&self.slacks, &self.trial, &mut self.residual);
            if reached < sum {
                break;
            }
        }
        (reached <= SPOILT * sum).then(|| {
            multipliers.copy_from_slice(&self.trial);
            signed().for_each(|row| self.free[row] &= multipliers[row] > 0.0);
            (reached, blocking.is_none())
        })
    }
}
