//! Mehrotra's predictor-corrector method, for fits in which very many rows must change sides.
//!
//! With r half the gradient of the sum of squares, it solves r = w and λ∘w = μ for λ, w > 0 as μ
//! falls. Its iterations hardly depend on the number of rows, or on how nearly dependent they are.

use stosqp_linalg::{add_scaled, all_finite, dot};

use super::{Fit, Squares};

/// Twice what the largest problems of CUTEst need.
const MOST_ITERATIONS: usize = 120;
/// The fit is done once the sum of squares is within this share of the least.
const ACCURACY: f64 = 1e-6;
/// A step goes this share of the way to the nearest zero.
const TO_BOUNDARY: f64 = 0.995;
/// The most conjugate gradient steps for one direction. Each removes about one of the eigenvalues
/// that lie below the regularisation of the factors.
const MOST_REFINEMENTS: usize = 40;
/// They end once the squared error has fallen by this factor.
const REFINED: f64 = 1e-12;

/// λ with w, or a step in both. The w of an equality is zero.
struct Pair {
    multipliers: Vec<f64>,
    duals: Vec<f64>,
}

impl Pair {
    /// The longest share of a `step`, up to `most`, that keeps the `signed` rows positive.
    fn reach(&self, step: &Self, signed: &[usize], most: f64) -> f64 {
        let sides = [(&self.multipliers, &step.multipliers), (&self.duals, &step.duals)];
        let falling = sides.into_iter().flat_map(|(own, change)| {
            signed.iter().filter(|&&row| change[row] < 0.0).map(|&row| -own[row] / change[row])
        });
        falling.fold(most, f64::min)
    }

    /// λᵀw after this `share` of a `step`.
    fn gap(&self, step: &Self, share: f64, signed: &[usize]) -> f64 {
        let product = |&row: &usize| {
            (self.multipliers[row] + share * step.multipliers[row])
                * (self.duals[row] + share * step.duals[row])
        };
        signed.iter().map(product).sum()
    }
}

impl Fit {
    /// Replaces the `multipliers` if it finds better ones, and tells whether they are now the best.
    pub(super) fn by_interior_point(
        &mut self,
        squares: &Squares<'_>,
        multipliers: &mut [f64],
    ) -> bool {
        let mut least = squares.sum(&self.slacks, multipliers, &mut self.residual);
        squares.unknown.clone().for_each(|row| self.free[row] = self.lengths[row].is_normal());
        let is_signed = |&row: &usize| self.free[row] && squares.is_signed(row);
        let signed: Vec<usize> = squares.unknown.clone().filter(is_signed).collect();
        let mut at = self.interior_start(squares, multipliers, &signed);
        let mut has_finished = false;
        for _ in 0..MOST_ITERATIONS {
            let sum = squares.sum(&self.slacks, &at.multipliers, &mut self.residual);
            if sum < least {
                least = sum;
                multipliers.copy_from_slice(&at.multipliers);
            }
            has_finished = least <= self.rounding(squares, multipliers);
            if has_finished || self.deadline.has_passed() {
                break;
            }
            let Some((step, decrease)) = self.interior_step(squares, &at, &signed) else { break };
            has_finished = decrease <= ACCURACY * sum + self.rounding(squares, &at.multipliers);
            if has_finished {
                break;
            }
            let share = (TO_BOUNDARY * at.reach(&step, &signed, f64::INFINITY)).min(1.0);
            add_scaled(&mut at.multipliers, share, &step.multipliers);
            add_scaled(&mut at.duals, share, &step.duals);
        }
        self.barrier.fill(0.0);
        self.round_to_zero(squares, &at, &signed, multipliers, least);
        has_finished
    }

    /// Positive λ and w of the sizes that a fit without signs has, in units of each row's length.
    fn interior_start(&mut self, squares: &Squares<'_>, from: &[f64], signed: &[usize]) -> Pair {
        let mut multipliers = from.to_vec();
        self.set_descent(squares, &multipliers);
        if self.factor() {
            let step = self.newton_step(squares, self.descent.clone());
            add_scaled(&mut multipliers, 1.0, &step);
        }
        let lengths = &self.lengths;
        let sizes = signed.iter().map(|&row| (multipliers[row] * lengths[row]).abs());
        let gradient = dot(squares.gradient, squares.gradient) / squares.gradient.len() as f64;
        let size = (sizes.sum::<f64>() / signed.len().max(1) as f64).max(gradient.sqrt());
        let mut duals = vec![0.0; multipliers.len()];
        for &row in signed {
            multipliers[row] = multipliers[row].max(0.0) + size / lengths[row];
            duals[row] = size * lengths[row];
        }
        Pair { multipliers, duals }
    }

    fn set_descent(&mut self, squares: &Squares<'_>, multipliers: &[f64]) {
        self.descent.fill(0.0);
        for row in squares.unknown.clone().filter(|&row| self.free[row]) {
            self.descent[row] = self.descent_of(squares, row, multipliers[row]);
        }
    }

    /// The corrected step, and about how far the sum of squares still is above the least.
    fn interior_step(
        &mut self,
        squares: &Squares<'_>,
        at: &Pair,
        signed: &[usize],
    ) -> Option<(Pair, f64)> {
        self.set_descent(squares, &at.multipliers);
        signed.iter().for_each(|&row| self.barrier[row] = at.duals[row] / at.multipliers[row]);
        self.factor().then_some(())?;
        let predictor = self.toward(squares, at, signed, |_| 0.0);
        let gap = at.gap(&predictor, 0.0, signed);
        let decrease = 2.0 * gap + dot(&self.descent, &predictor.multipliers).abs();
        let left = at.gap(&predictor, at.reach(&predictor, signed, 1.0), signed);
        let target = (left / gap).powi(3) * gap / signed.len() as f64;
        let product = |row: usize| target - predictor.multipliers[row] * predictor.duals[row];
        let step = self.toward(squares, at, signed, product);
        all_finite(&step.multipliers).then_some((step, decrease))
    }

    /// Newton's step toward r = w, with this `product` λw for each of the `signed` rows.
    fn toward(
        &mut self,
        squares: &Squares<'_>,
        at: &Pair,
        signed: &[usize],
        product: impl Fn(usize) -> f64,
    ) -> Pair {
        let (mut side, mut duals) = (self.descent.clone(), vec![0.0; self.descent.len()]);
        signed.iter().for_each(|&row| side[row] += product(row) / at.multipliers[row]);
        let multipliers = self.newton_step(squares, side);
        for &row in signed {
            duals[row] = product(row) / at.multipliers[row]
                - at.duals[row]
                - self.barrier[row] * multipliers[row];
        }
        Pair { multipliers, duals }
    }

    /// Solves the normal equations for the right `side`, by conjugate gradients with the factors as
    /// the preconditioner. The products are by A and Aᵀ in turn, which keeps what AAᵀ rounds away.
    fn newton_step(&mut self, squares: &Squares<'_>, mut side: Vec<f64>) -> Vec<f64> {
        let (pattern, jacobian) = (&squares.layout.pattern, &squares.at.jacobian);
        let zeros = || vec![0.0; self.free.len()];
        let (mut step, mut direction, mut product) = (zeros(), zeros(), zeros());
        let (mut image, mut first, mut last) = (vec![0.0; self.residual.len()], 0.0, f64::INFINITY);
        for _ in 0..MOST_REFINEMENTS {
            self.step.copy_from_slice(&side);
            self.gram.solve(&mut self.factors, &mut self.step);
            let error = dot(&side, &self.step);
            first = error.max(first);
            if error <= REFINED * first || !error.is_finite() {
                break;
            }
            let weight = error / std::mem::replace(&mut last, error);
            direction.iter_mut().zip(&self.step).for_each(|(own, new)| *own = new + weight * *own);
            image.fill(0.0);
            pattern.add_transposed(jacobian, &direction, &mut image);
            for row in squares.unknown.clone().filter(|&row| self.free[row]) {
                let diagonal = self.slacks[row] + self.barrier[row];
                product[row] = pattern.row_dot(jacobian, row, &image) + diagonal * direction[row];
            }
            let length = error / dot(&direction, &product);
            if !(length.is_finite() && length > 0.0) {
                break;
            }
            add_scaled(&mut step, length, &direction);
            add_scaled(&mut side, -length, &product);
        }
        step
    }

    /// Zeroes the multipliers that the barrier alone keeps positive, unless that spoils the fit. The
    /// KKT residual would count each in full, and the next fit would start with every row free.
    fn round_to_zero(
        &mut self,
        squares: &Squares<'_>,
        at: &Pair,
        signed: &[usize],
        multipliers: &mut [f64],
        sum: f64,
    ) {
        self.trial.copy_from_slice(multipliers);
        for &row in signed {
            self.free[row] = self.trial[row] * self.lengths[row].powi(2) > at.duals[row];
            self.trial[row] *= f64::from(self.free[row]);
        }
        let rounded = squares.sum(&self.slacks, &self.trial, &mut self.residual);
        if rounded <= (1.0 + ACCURACY.sqrt()) * sum + self.rounding(squares, multipliers) {
            multipliers.copy_from_slice(&self.trial);
        }
    }
}
