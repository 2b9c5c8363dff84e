//! The search for a direction of negative curvature at a stationary point, with the QP.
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
use stosqp_linalg::{add_scaled, dot, norm, norm_squared};

use super::subproblem::Subproblem;
use crate::adap_qp::constants::active_set::*;
use crate::adap_qp::iterate::{Iterate, relative_length, scale_of};
use crate::adap_qp::sampling::Estimates;
use crate::standard_form::Problem;

pub(super) struct CurvatureSearch {
    /// The iterate, with the rows that the model has at d.
    shifted: Iterate,
    /// h, with the active rows at zero.
    rows: Vec<f64>,
    /// −Aᵀy.
    slope: Vec<f64>,
    /// The model's gradient at d.
    gradient: Vec<f64>,
}

impl CurvatureSearch {
    pub fn new(start: Iterate) -> Self {
        let Point { x, rows, .. } = start.point.clone();
        Self { shifted: start, rows, slope: x.clone(), gradient: x }
    }

    /// Writes a `d` along which the model's curvature is below −`least`, and gives −m(d).
    pub fn search(
        &mut self,
        problem: &mut Problem,
        at: &Iterate,
        subproblem: &mut Subproblem,
        estimates: &Estimates,
        least: f64,
        d: &mut [f64],
    ) -> Option<f64> {
        self.centre_model(problem.layout(), at);
        // One random vector is tried with both signs, since the critical cone has one side.
        for length in [PROBE_LENGTH, -PROBE_LENGTH] {
            let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
            for (d, &x) in d.iter_mut().zip(&at.point.x) {
                *d = length * scale_of(x) * rng.random_range(-1.0..1.0);
            }
            subproblem.load(problem, &self.shifted, (&self.gradient, 0.0), estimates).ok()?;
            self.evaluate_model(problem.layout(), subproblem, d);
            let is_cone =
                self.has_weak_rows(problem.layout(), problem.context.stopping().kkt_tolerance);
            if is_cone {
                // A weakly active row in the working set would hide the curvature beside it.
                subproblem.reset();
            }
            let decrease = self.descend(problem, subproblem, estimates, least, d);
            // In a subspace, one random vector has a part along every direction.
            if decrease.is_some() || !is_cone {
                return decrease;
            }
        }
        None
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
    fn has_weak_rows(&self, layout: &Layout, tolerance: f64) -> bool {
        let squares = self.gradient.iter().zip(&self.slope).map(|(g, slope)| (g - slope).powi(2));
        let curvature_force = squares.sum::<f64>().sqrt();
        let Iterate { point, multipliers, .. } = &self.shifted;
        (layout.equalities..self.rows.len()).any(|row| {
            let multiplier_force =
                multipliers[row] * norm(&point.jacobian[layout.pattern.span(row)]);
            self.rows[row] > -tolerance.max(f64::EPSILON) && multiplier_force <= curvature_force
        })
    }

    /// Runs SQP on the model until that falls along `d`, and gives −m(d) then.
    fn descend(
        &mut self,
        problem: &mut Problem,
        subproblem: &mut Subproblem,
        estimates: &Estimates,
        least: f64,
        d: &mut [f64],
    ) -> Option<f64> {
        let (mut decrease, tolerance) = (None, problem.context.stopping().kkt_tolerance);
        for _ in 0..MOST_PROBE_QPS {
            problem.context.proceed().ok()?;
            subproblem.load(problem, &self.shifted, (&self.gradient, 0.0), estimates).ok()?;
            let step = subproblem.solve(&self.shifted.point, 1.0, Some(tolerance))?;
            add_scaled(d, 1.0, &step.step);
            let (change, length) = (step.length, relative_length(d, &self.shifted.point.x));
            if length < PROBE_TOLERANCE * PROBE_LENGTH {
                return None;
            }
            d.iter_mut().for_each(|d| *d *= (PROBE_LENGTH / length).min(1.0));
            let value = self.evaluate_model(problem.layout(), subproblem, d);
            let is_falling = -value > 0.5 * least * norm_squared(d);
            // One more QP after the first success cleans d of the parts that curve upwards.
            let has_settled = is_falling && decrease.is_some();
            decrease = is_falling.then_some(-value);
            if has_settled || change < PROBE_TOLERANCE * length {
                break;
            }
        }
        decrease
    }

    /// Writes the model's rows and gradient at d, and gives m(d).
    fn evaluate_model(
        &mut self,
        layout: &Layout,
        subproblem: &mut Subproblem,
        direction: &[f64],
    ) -> f64 {
        let Self { shifted, rows, slope, gradient, .. } = self;
        let point = &mut shifted.point;
        for (row, h) in rows.iter().enumerate() {
            point.rows[row] = h + layout.pattern.row_dot(&point.jacobian, row, direction);
        }
        subproblem.hessian_times(direction, gradient);
        let value = dot(slope, direction).max(0.0) + 0.5 * dot(gradient, direction);
        add_scaled(gradient, 1.0, slope);
        value
    }
}
