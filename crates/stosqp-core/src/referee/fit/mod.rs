//! Sign-constrained least-squares multipliers.
//!
//! They minimise ‖∇f + Aᵀy‖² + ‖λ∘min(g, 0)‖² with λ ≥ 0. An active-set method starts from the
//! multipliers of the last point, so along a run it usually takes one factorisation. Where it crawls,
//! an interior-point method takes over.

mod active_set;
mod interior;

use std::ops::Range;

use stosqp_linalg::{Deadline, Gram, GramFactors, Part, Pattern, norm_squared};

use crate::problem::{Layout, Point};

/// A row whose squared distance from the span of the others is below this share of its squared
/// length counts as dependent on them: rounding leaves nothing of it in the normal equations.
const DEPENDENT: f64 = 1e-14;
/// The shares of their diagonal that are added to the normal equations in turn, until they have a
/// factorisation. Further steps from the true residual undo the effect on independent rows.
const REGULARISATIONS: [f64; 4] = [0.0, 1e-13, 1e-10, 1e-6];
/// The relative error of a sum of a few products.
const ROUNDING: f64 = 8.0 * f64::EPSILON;
/// Beyond this many rows, a fit could cost more than the run that it measures.
pub(super) const LARGE: usize = 2000;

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
    /// What a barrier adds to the diagonal of the normal equations, and all that is added.
    barrier: Vec<f64>,
    diagonal: Vec<f64>,
    /// Whether the last factors are of regularised equations.
    is_regularised: bool,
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
            barrier: zeros(),
            diagonal: zeros(),
            is_regularised: false,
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

    /// Overwrites the `unknown` multipliers with the best ones for the objective's `gradient`, and
    /// tells whether it has finished. If not, they are the best that it has found.
    pub fn solve(
        &mut self,
        layout: &Layout,
        at: &Point,
        gradient: &[f64],
        unknown: Range<usize>,
        multipliers: &mut [f64],
    ) -> bool {
        let squares = Squares { layout, at, gradient, unknown: unknown.clone() };
        let sum = self.start(&squares, multipliers);
        // Where a function is undefined there is nothing to find.
        let has_finished = !sum.is_finite()
            || self.by_active_set(&squares, multipliers, sum)
            || (!self.deadline.has_passed() && self.by_interior_point(&squares, multipliers));
        self.last[unknown.clone()].copy_from_slice(&multipliers[unknown]);
        has_finished
    }

    /// Factorises the normal equations of the free rows.
    fn factor(&mut self) -> bool {
        REGULARISATIONS.iter().any(|&share| {
            for (row, entry) in self.diagonal.iter_mut().enumerate() {
                *entry = self.slacks[row] + self.barrier[row] + share * self.lengths[row].powi(2);
            }
            self.is_regularised = share > 0.0;
            let part = Part { diagonal: Some(&self.diagonal), shift: 0.0, kept: Some(&self.free) };
            self.gram.factor(part, DEPENDENT, &mut self.factors)
        })
    }

    /// Minus half the derivative of the sum of squares by a row's multiplier, at `self.residual`.
    fn descent_of(&self, squares: &Squares<'_>, row: usize, multiplier: f64) -> f64 {
        let slope = squares.layout.pattern.row_dot(&squares.at.jacobian, row, &self.residual);
        -slope - self.slacks[row] * multiplier
    }

    /// The sum of squares that rounding alone can leave with multipliers of this size.
    fn rounding(&self, squares: &Squares<'_>, multipliers: &[f64]) -> f64 {
        let terms =
            squares.unknown.clone().map(|row| (multipliers[row] * self.lengths[row]).powi(2));
        ROUNDING.powi(2) * (norm_squared(squares.gradient) + terms.sum::<f64>())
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
}
