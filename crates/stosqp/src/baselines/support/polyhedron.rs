//! The nearest point within bounds at which the linearised constraints take given values.
//!
//! It minimises ½‖d − a‖² + ‖Jd − b‖²/(2μ) within the bounds, where μ = 0 asks for Jd = b. For
//! multipliers y the best d is a − Jᵀy, clipped, so the dual is a concave piecewise quadratic in y.
//! Newton's method with exact line searches maximises it. A step solves one system in JJᵀ, and
//! may change many bounds at once.
//! The active-set QP solver would keep dense matrices of the variables' size for this.

use stosqp_core::referee::{Context, Ending, Status};
use stosqp_linalg::{SparseRows, add_scaled, dot, largest, norm_squared};

use super::iterate::Iterate;
use super::normal::NormalEquations;
use super::projector::ROUNDING;

/// The tolerance in place of [`ROUNDING`] where the free columns are dependent, or after
/// [`QUICK_STEPS`] steps. Rounding may then have put b just out of reach.
const LOOSE: f64 = 1e-10;
const QUICK_STEPS: usize = 8;
/// The most Newton steps. The method is finite, so this only guards against rounding.
const MOST_STEPS: usize = 1000;
/// A whole step is taken if it overshoots the top of the dual by less than this share.
const OVERSHOOT: f64 = 1e-9;

/// The bounds on a step from the iterate.
pub(crate) struct StepBounds {
    lower: Vec<f64>,
    upper: Vec<f64>,
}

impl StepBounds {
    /// Follows the iterate.
    #[inline]
    pub fn centre(&mut self, iterate: &Iterate) {
        for (j, x) in iterate.x.iter().enumerate() {
            (self.lower[j], self.upper[j]) = (iterate.lower[j] - x, iterate.upper[j] - x);
        }
    }

    #[inline]
    pub fn admit(&self, step: &[f64]) -> bool {
        step.iter().enumerate().all(|(j, &entry)| self.clip(j, entry) == entry)
    }

    #[inline(always)]
    fn clip(&self, j: usize, entry: f64) -> f64 {
        let raised = if entry < self.lower[j] { self.lower[j] } else { entry };
        if raised > self.upper[j] { self.upper[j] } else { raised }
    }
}

pub(crate) struct Polyhedron {
    pub bounds: StepBounds,
    /// a before a projection, and a − Jᵀy after it. Less `point`, that gives the bounds' multipliers.
    pub unclipped: Vec<f64>,
    /// d.
    pub point: Vec<f64>,
    equations: NormalEquations,
    /// Jd − b − μy, the dual's gradient.
    misses: Vec<f64>,
    /// The Newton step in y, and Jᵀ times it.
    step: Vec<f64>,
    image: Vec<f64>,
    /// The lengths of that step at which a variable meets or leaves a bound.
    kinks: Vec<f64>,
}

impl Polyhedron {
    pub fn new(iterate: &Iterate) -> Self {
        let (size, rows) = (iterate.x.len(), iterate.c.len());
        Self {
            bounds: StepBounds { lower: vec![0.0; size], upper: vec![0.0; size] },
            unclipped: vec![0.0; size],
            point: vec![0.0; size],
            equations: NormalEquations::new(&iterate.jacobian, size),
            misses: vec![0.0; rows],
            step: vec![0.0; rows],
            image: vec![0.0; size],
            kinks: Vec::with_capacity(2 * size + 1),
        }
    }

    /// Projects `unclipped`, for the rows of J with their `lengths`, b = `target(row)` and
    /// μ = `softness`. It starts from the multipliers `y`, and leaves the final ones there.
    pub fn project(
        &mut self,
        (jacobian, lengths): (&SparseRows, &[f64]),
        target: impl Fn(usize) -> f64,
        softness: f64,
        y: &mut [f64],
        mut context: Option<&mut Context<'_>>,
    ) -> Result<(), Ending> {
        let anchor_size = largest(&self.unclipped);
        jacobian.add_transposed(|row| -y[row], &mut self.unclipped);
        let mut tolerance = ROUNDING;
        for count in 0..MOST_STEPS {
            for (j, (entry, &unclipped)) in self.point.iter_mut().zip(&self.unclipped).enumerate() {
                *entry = self.bounds.clip(j, unclipped);
            }
            let (size, mut holds) = (anchor_size + largest(&self.point), true);
            for (row, miss) in self.misses.iter_mut().enumerate() {
                let wanted = target(row) + softness * y[row];
                *miss = jacobian.row_dot(row, &self.point) - wanted;
                holds &= miss.abs() <= tolerance * (lengths[row] * size + target(row).abs());
            }
            if holds {
                return Ok(());
            }
            let held = (0..self.point.len()).filter(|&j| self.point[j] != self.unclipped[j]);
            if !self.equations.factor(jacobian, held, softness, lengths) || count >= QUICK_STEPS {
                tolerance = LOOSE;
                context.as_mut().map_or(Ok(()), |context| context.proceed())?;
            }
            self.step.copy_from_slice(&self.misses);
            self.equations.solve(&mut self.step);
            self.image.fill(0.0);
            jacobian.add_transposed(|row| self.step[row], &mut self.image);
            let length = self.search(softness);
            if !length.is_finite() {
                break;
            }
            add_scaled(y, length, &self.step);
            add_scaled(&mut self.unclipped, -length, &self.image);
        }
        Err(Ending::new(Status::Stopped, "rounding kept a subproblem from being solved"))
    }

    /// The length, up to 1, that maximises the dual along the step.
    #[inline]
    fn search(&mut self, softness: f64) -> f64 {
        let Self { bounds, unclipped, point, image, kinks, .. } = self;
        let (first, bending) = (dot(&self.step, &self.misses), softness * norm_squared(&self.step));
        let slope = |length: f64| {
            let moved = |j: usize| bounds.clip(j, unclipped[j] - length * image[j]) - point[j];
            first - length * bending + (0..point.len()).map(|j| image[j] * moved(j)).sum::<f64>()
        };
        if slope(1.0) >= -OVERSHOOT * first {
            return 1.0;
        }
        kinks.clear();
        for j in 0..point.len() {
            let meetings =
                [bounds.lower[j], bounds.upper[j]].map(|b| (unclipped[j] - b) / image[j]);
            kinks.extend(meetings.into_iter().filter(|&length| length > 0.0 && length < 1.0));
        }
        kinks.sort_unstable_by(f64::total_cmp);
        // The slope falls, and is linear between two kinks.
        let rising = kinks.partition_point(|&length| slope(length) > 0.0);
        let before = rising.checked_sub(1).map_or(0.0, |index| kinks[index]);
        let after = kinks.get(rising).copied().unwrap_or(1.0);
        let (high, low) = (slope(before), slope(after));
        before + (after - before) * high / (high - low)
    }
}
