//! Leaving a stationary point that is no minimum, along a direction of negative curvature.
//!
//! The second-order conditions ask that dᵀHd ≥ 0 on the critical cone (Nocedal and Wright, theorem
//! 12.5), where H is the Hessian of the Lagrangian. To decide that is NP-hard once some active
//! rows have no multiplier, so this is a search. It runs SQP on the quadratic model
//!
//! m(d) = −yᵀAd + ½dᵀHd, subject to h + Ad ≤ 0 (or = 0),
//!
//! from a small random d. The model is stationary at zero, and its linear term holds each row as
//! firmly as its multiplier does, so no row has to be classed as weakly or strongly active. At a
//! minimum d falls back to zero. Otherwise each convexified QP acts as a step of inverse
//! iteration, and the part of d with negative curvature grows.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use stosqp_core::problem::{Layout, Point};
use stosqp_linalg::{add_scaled, dot, norm};

use super::bounds::Bounds;
use crate::adap_qp::halt::Halt;
use crate::adap_qp::iterate::Iterate;
use crate::adap_qp::sampling::{Comparison, Estimates};
use crate::adap_qp::subproblem::{ObjectiveModel, Subproblem};
use crate::standard_form::{Problem, is_sampled};

/// The length of d, relative to the variables.
const PROBE_LENGTH: f64 = 1e-2;
/// How many random vectors are tried. Each is tried with both signs, since the cone has one side.
const DRAWS: usize = 2;
/// A row is weakly active if its multiplier is within this factor of the pull of Hd on it.
const WEAK_MARGIN: f64 = 3.0;
/// The most QPs from one start. Each multiplies the part with negative curvature by 1.5 or more.
const MOST_QPS: usize = 20;
/// A start is given up once d, or its change, is below this share of its first length.
const NEGLIGIBLE: f64 = 1e-3;
/// The longest and the shortest jump, relative to the variables.
const JUMPS: (f64, f64) = (0.5, 1e-3);
/// A jump that fails its test shrinks by this factor.
const BACKTRACK: f64 = 4.0;
/// The share of the model's decrease that the Lagrangian must show.
const ACCEPT_RATIO: f64 = 0.5;
/// Curvature is real beyond this many standard errors of an entry of H. Entries that are all
/// noise are zero already, so the search cannot add many errors up.
const CURVATURE_ERRORS: f64 = 4.0;
/// The most jumps of a run, lest it return to the same point for ever.
const MOST_JUMPS: u64 = 20;

pub(crate) struct SaddleEscape {
    tolerance: f64,
    bounds: Bounds,
    jumps: u64,
    /// The iterate, with the rows that the model has at d.
    shifted: Iterate,
    /// h, with the active rows at zero.
    rows: Vec<f64>,
    /// −Aᵀy.
    slope: Vec<f64>,
    /// The model's gradient at d.
    gradient: Vec<f64>,
    /// d.
    direction: Vec<f64>,
    /// Where the jump lands.
    trial: Point,
}

impl SaddleEscape {
    pub fn new(tolerance: f64, bounds: Bounds, start: &Iterate) -> Self {
        let vector = || vec![0.0; start.point.x.len()];
        Self {
            tolerance,
            bounds,
            jumps: 0,
            shifted: start.clone(),
            rows: start.point.rows.clone(),
            slope: vector(),
            gradient: vector(),
            direction: vector(),
            trial: start.point.clone(),
        }
    }

    /// Finds a point to [`jump`](Self::jump) to from a stationary one, or tells how the run ends.
    pub fn search(
        &mut self,
        problem: &mut Problem,
        at: &Iterate,
        subproblem: &mut Subproblem,
        estimates: &mut Estimates,
    ) -> Result<(), Halt> {
        // A quasi-Newton model is convex, whatever the problem.
        let error = estimates.hessian_error().ok_or(Halt::Converged)?;
        self.centre_model(problem.layout(), at);
        for start in 0..2 * DRAWS {
            let mut rng = Xoshiro256PlusPlus::seed_from_u64(start as u64 / 2);
            let length = if start % 2 == 0 { PROBE_LENGTH } else { -PROBE_LENGTH };
            for (d, x) in self.direction.iter_mut().zip(&at.point.x) {
                *d = length * x.abs().max(1.0) * rng.random_range(-1.0..1.0);
            }
            self.load(problem, subproblem, estimates).ok_or(Halt::Converged)?;
            self.evaluate_model(problem.layout(), subproblem);
            let is_cone = self.has_weak_rows(problem.layout());
            if is_cone {
                // A weakly active row in the working set would hide the curvature beside it.
                subproblem.reset();
            }
            if let Some(decrease) = self.descend(problem, subproblem, estimates, error)
                && self.try_jumps(problem, at, estimates, decrease)
            {
                return if self.jumps < MOST_JUMPS { Ok(()) } else { Err(Halt::ConvergedAtSaddle) };
            } else if !is_cone {
                // In a subspace, one random vector has a part along every direction.
                break;
            }
        }
        Err(Halt::Converged)
    }

    /// Moves the iterate to the point that [`search`](Self::search) has found.
    pub fn jump(&mut self, current: &mut Iterate, estimates: &mut Estimates) {
        self.jumps += 1;
        std::mem::swap(&mut current.point, &mut self.trial);
        estimates.jump_to_trial();
    }

    /// Makes the model exactly feasible and stationary at d = 0.
    fn centre_model(&mut self, layout: &Layout, at: &Iterate) {
        let Self { shifted, rows, slope, .. } = self;
        shifted.copy_from(at);
        for (row, (h, y)) in rows.iter_mut().zip(&mut shifted.multipliers).enumerate() {
            let is_active = row < layout.equalities || *y >= -at.point.rows[row];
            (*h, *y) = if is_active { (0.0, *y) } else { (at.point.rows[row], 0.0) };
        }
        slope.fill(0.0);
        layout.pattern.add_transposed(&at.point.jacobian, &shifted.multipliers, slope);
        slope.iter_mut().for_each(|entry| *entry = -*entry);
    }

    /// Whether the model's curvature at d might outweigh an active inequality's multiplier.
    fn has_weak_rows(&self, layout: &Layout) -> bool {
        let squares = self.gradient.iter().zip(&self.slope).map(|(g, slope)| (g - slope).powi(2));
        let pull = WEAK_MARGIN * squares.sum::<f64>().sqrt();
        let Iterate { point, multipliers, .. } = &self.shifted;
        (layout.equalities..self.rows.len()).any(|row| {
            let hold = multipliers[row] * norm(&point.jacobian[layout.pattern.span(row)]);
            self.rows[row] > -self.tolerance.max(f64::EPSILON) && hold <= pull
        })
    }

    /// Gives the subproblem the model as it is at d.
    fn load(
        &self,
        problem: &mut Problem,
        subproblem: &mut Subproblem,
        estimates: &Estimates,
    ) -> Option<()> {
        let objective = ObjectiveModel {
            gradient: &self.gradient,
            gradient_error: 0.0,
            hessian: estimates.hessian(),
            lagrangian_hessian: estimates.lagrangian_hessian(),
        };
        subproblem.load(problem, &self.shifted, &objective).then_some(())
    }

    /// Runs SQP on the model until that falls along d, and gives −m(d) then.
    fn descend(
        &mut self,
        problem: &mut Problem,
        subproblem: &mut Subproblem,
        estimates: &Estimates,
        hessian_error: f64,
    ) -> Option<f64> {
        let mut decrease = None;
        for _ in 0..MOST_QPS {
            problem.context.proceed().ok()?;
            self.load(problem, subproblem, estimates)?;
            // Curvature below the tolerance would not make any jump's slope exceed it.
            let step = subproblem.solve(&self.shifted.point, 1.0, Some(self.tolerance))?;
            add_scaled(&mut self.direction, 1.0, &step.step);
            let (change, length) = (step.length, self.length());
            if length < NEGLIGIBLE * PROBE_LENGTH {
                return None;
            }
            let shrink = (PROBE_LENGTH / length).min(1.0);
            self.direction.iter_mut().for_each(|d| *d *= shrink);
            let value = self.evaluate_model(problem.layout(), subproblem);
            let size = norm(&self.direction);
            let noise = 0.5 * CURVATURE_ERRORS * hessian_error * size * size;
            let slope_at_full_length = -value / size * JUMPS.0 / (shrink * length);
            let is_falling = -value > noise && slope_at_full_length > self.tolerance;
            // One more QP after the first success cleans d of the parts that curve upwards.
            let has_settled = is_falling && decrease.is_some();
            decrease = is_falling.then_some(-value);
            if has_settled || change < NEGLIGIBLE * length {
                break;
            }
        }
        decrease
    }

    /// Writes the model's rows and gradient at d, and gives m(d).
    fn evaluate_model(&mut self, layout: &Layout, subproblem: &mut Subproblem) -> f64 {
        let Self { shifted, rows, slope, gradient, direction, .. } = self;
        let point = &mut shifted.point;
        for (row, h) in rows.iter().enumerate() {
            let entries =
                layout.pattern.columns(row).iter().zip(&point.jacobian[layout.pattern.span(row)]);
            point.rows[row] = h + entries.map(|(&j, a)| a * direction[j]).sum::<f64>();
        }
        subproblem.hessian_times(direction, gradient);
        let value = dot(slope, direction).max(0.0) + 0.5 * dot(gradient, direction);
        add_scaled(gradient, 1.0, slope);
        value
    }

    /// The largest entry of d, relative to its variable.
    fn length(&self) -> f64 {
        let entries = self.direction.iter().zip(&self.shifted.point.x);
        entries.map(|(d, x)| d.abs() / x.abs().max(1.0)).fold(0.0, f64::max)
    }

    /// Backtracks along d, over which the model falls by `decrease`, until the Lagrangian falls
    /// too. Unlike the merit function, it shows the curvature without a second-order correction.
    fn try_jumps(
        &mut self,
        problem: &mut Problem,
        at: &Iterate,
        estimates: &mut Estimates,
        decrease: f64,
    ) -> bool {
        let (length, here) = (self.length(), &at.point);
        let inactive = self.rows.iter().zip(&self.shifted.point.rows).filter(|(h, _)| **h < 0.0);
        let room = inactive.filter(|(h, moved)| moved > h).map(|(h, moved)| h / (h - moved));
        let mut t = room.fold(JUMPS.0 / length, f64::min);
        while t * length >= JUMPS.1 && problem.context.proceed().is_ok() {
            let (trial, step) = (&mut self.trial, &mut self.gradient);
            trial.x.copy_from_slice(&here.x);
            add_scaled(&mut trial.x, t, &self.direction);
            self.bounds.project(&mut trial.x);
            step.copy_from_slice(&trial.x);
            add_scaled(step, -1.0, &here.x);
            let (y, predicted) = (&self.shifted.multipliers, t * t * decrease);
            let sampled = y.iter().enumerate().filter(|&(row, _)| is_sampled(problem.context, row));
            let weight = sampled.map(|(_, y)| y.abs()).sum();
            estimates.begin_trial(predicted, weight);
            if estimates.evaluate_rows(problem, here, trial)
                && let Some(change) = estimates
                    .objective_change(problem, &Comparison { here, trial, step, predicted })
                && change.mean + dot(y, &trial.rows) - dot(y, &here.rows)
                    + change.error
                    + weight * estimates.row_change_error()
                    <= -ACCEPT_RATIO * predicted
                && estimates.complete_trial(problem, trial)
            {
                return true;
            }
            t /= BACKTRACK;
        }
        false
    }
}
