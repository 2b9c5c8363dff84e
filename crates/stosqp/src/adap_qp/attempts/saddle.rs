//! Leaving a stationary point that is no minimum, along a direction of negative curvature.

use stosqp_core::problem::Point;
use stosqp_core::referee::Context;
use stosqp_linalg::dot;

use crate::adap_qp::bounds::Bounds;
use crate::adap_qp::constants::attempts::*;
use crate::adap_qp::constants::{BACKTRACK, NOISE_ERRORS};
use crate::adap_qp::halt::Halt;
use crate::adap_qp::iterate::{Iterate, relative_length};
use crate::adap_qp::sampling::Estimates;
use crate::adap_qp::stepper::Stepper;
use crate::standard_form::{Problem, is_sampled};

pub(crate) struct SaddleEscape {
    /// The share of the predicted decrease that a jump must achieve.
    accept_ratio: f64,
    bounds: Bounds,
    jumps: u32,
    /// d.
    direction: Vec<f64>,
    /// Where a jump lands.
    trial: Point,
}

impl SaddleEscape {
    pub fn new(accept_ratio: f64, context: &Context<'_>) -> Self {
        let trial = context.layout().start(context.statement());
        Self {
            accept_ratio,
            bounds: Bounds::new(context),
            jumps: 0,
            direction: trial.x.clone(),
            trial,
        }
    }

    /// Gives a point to start again from, or tells how the run ends at this stationary one.
    ///
    /// It backtracks along d until the Lagrangian falls as its curvature predicts. Unlike a merit
    /// function, the Lagrangian shows that curvature without a second-order correction.
    pub fn find_jump(
        &mut self,
        problem: &mut Problem,
        at: &Iterate,
        estimates: &mut Estimates,
        stepper: &mut impl Stepper,
    ) -> Result<&[f64], Halt> {
        let (Self { accept_ratio, bounds, direction, trial, .. }, here, y) =
            (&mut *self, &at.point, &at.multipliers);
        // A point that meets the tolerance does so whatever its Hessian is.
        estimates.sample_hessian(problem, at, y).map_err(|_| Halt::Converged)?;
        // A quasi-Newton model is convex, whatever the problem.
        let noise = NOISE_ERRORS * estimates.hessian_error().ok_or(Halt::Converged)?;
        // With less curvature than this, the slope after any jump would be within the tolerance.
        let least = noise + problem.context.stopping().kkt_tolerance / LONGEST_JUMP;
        let found = stepper.find_negative_curvature(problem, at, estimates, least, direction);
        let (decrease, length) =
            (found.ok_or(Halt::Converged)?, relative_length(direction, &here.x));
        let sampled = (0..y.len()).filter(|&row| is_sampled(problem.context, row));
        let weight = sampled.map(|row| y[row].abs()).sum();
        let mut t = LONGEST_JUMP / length;
        while t * length >= SHORTEST_JUMP && t.is_finite() && problem.context.proceed().is_ok() {
            bounds.step(&here.x, t, direction, &mut trial.x);
            let predicted = t * t * decrease;
            estimates.begin_trial(predicted, weight);
            if estimates.evaluate_rows(problem, here, trial)
                && let Some(change) = estimates.objective_change(problem, here, trial, predicted)
                && change.mean + dot(y, &trial.rows) - dot(y, &here.rows)
                    + change.error
                    + weight * estimates.row_change_error()
                    <= -*accept_ratio * predicted
            {
                self.jumps += 1;
                let may_jump = self.jumps <= MOST_JUMPS;
                return if may_jump { Ok(&self.trial.x) } else { Err(Halt::ConvergedAtSaddle) };
            }
            t *= BACKTRACK;
        }
        Err(Halt::Converged)
    }
}
