//! The active-set method of Lawson and Hanson, in which many rows may enter or leave at once.

use stosqp_linalg::{all_finite, norm_squared};

use super::{Fit, Squares};

/// A row that could remove less than this share of the gradient's length does not enter.
const NEGLIGIBLE: f64 = 4.0 * f64::EPSILON;
/// The fit is done once no row could remove more than this share of what remains to be fitted.
const SETTLED: f64 = 1e-12;
/// A step that multiplies the sum of squares by more than this has been spoilt by rounding.
const SPOILT: f64 = 1.0 + 1e-9;
/// How often a step that leaves the feasible set is halved and projected, before it is cut short.
const HALVINGS: usize = 8;
/// Up to this many rows a factorisation costs little, and the method may take [`MOST_FACTORISATIONS`].
const SMALL: usize = 200;
/// The method is finite, so this only guards against rounding.
const MOST_FACTORISATIONS: usize = 5000;
/// With more rows it gives way after so many, which is about what the interior-point method needs.
const FEW_FACTORISATIONS: usize = 20;

impl Fit {
    /// Lowers the `sum` of squares of these `multipliers`, and tells whether that is now the least.
    pub(super) fn by_active_set(
        &mut self,
        squares: &Squares<'_>,
        multipliers: &mut [f64],
        mut sum: f64,
    ) -> bool {
        let negligible = NEGLIGIBLE * norm_squared(squares.gradient).sqrt();
        let is_small = multipliers.len() <= SMALL;
        let mut factorisations = if is_small { MOST_FACTORISATIONS } else { FEW_FACTORISATIONS };
        // Whether the multipliers are the best that the free rows allow.
        let mut on_minimum = false;
        let mut last_minimum = f64::INFINITY;
        loop {
            let threshold = negligible.max(SETTLED * sum.sqrt());
            let admit = on_minimum || !self.free.contains(&true);
            if !self.survey(squares, multipliers, threshold, admit) {
                if admit {
                    return true;
                }
                on_minimum = true;
                continue;
            }
            if !self.find_step(squares, multipliers, &mut factorisations) {
                return false;
            }
            let Some(reached) = self.advance(squares, multipliers, sum) else { break };
            (sum, on_minimum) = reached;
            if on_minimum && std::mem::replace(&mut last_minimum, sum) <= sum {
                break;
            }
            if self.deadline.has_passed() {
                return false;
            }
        }
        // Rounding has ended the descent. Regularised steps can also end it too soon, unless they
        // have already come down to the error in the sum itself.
        is_small || !self.is_regularised || sum <= self.rounding(squares, multipliers)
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
            let descent = self.descent_of(squares, row, multipliers[row]);
            let gain = if self.free[row] { descent.abs() } else { descent };
            let helps = gain > threshold * self.lengths[row] && self.lengths[row].is_normal();
            self.descent[row] = descent;
            self.free[row] |= admit && helps;
            promising |= self.free[row] && helps;
        }
        promising
    }

    /// Finds the step to the best multipliers of the free rows, whatever their signs. A row that it
    /// would take from zero to below is fixed again first. Tells whether there is a step, within the
    /// `factorisations` that are left.
    fn find_step(
        &mut self,
        squares: &Squares<'_>,
        multipliers: &[f64],
        factorisations: &mut usize,
    ) -> bool {
        loop {
            if *factorisations == 0 || !self.factor() {
                return false;
            }
            *factorisations -= 1;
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
