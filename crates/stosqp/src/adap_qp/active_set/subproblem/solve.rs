//! Finding a search direction, and second-order corrections along it.

use stosqp_core::problem::{Layout, Point};
use stosqp_core::referee::Context;
use stosqp_linalg::{dot, largest, norm_squared};

use super::direction::SearchDirection;
use super::model::Model;
use super::penalty::Penalties;
use super::steering::Steering;
use crate::adap_qp::constants::LEAST_TOLERANCE;
use crate::adap_qp::constants::active_set::*;
use crate::adap_qp::halt::Halt;
use crate::adap_qp::iterate::{Feasibility, Iterate};
use crate::adap_qp::sampling::Estimates;
use crate::standard_form::Problem;

pub(crate) struct Subproblem {
    model: Model,
    steering: Steering,
    penalties: Penalties,
    direction: SearchDirection,
    feasibility: Feasibility,
    /// Room for Aᵀy.
    scratch: Vec<f64>,
}

impl Subproblem {
    pub fn new(context: &Context<'_>, feasibility: Feasibility) -> Self {
        let (layout, tolerance) = (context.layout(), context.stopping().kkt_tolerance);
        Self {
            model: Model::new(layout, context.deadline()),
            steering: Steering::new(tolerance),
            penalties: Penalties::new(feasibility, layout.general),
            direction: SearchDirection::new(layout.free.len(), layout.rows.len()),
            feasibility,
            scratch: vec![0.0; layout.free.len()],
        }
    }

    /// Forgets the working set and the penalties, for a new attempt.
    pub fn reset(&mut self) {
        self.penalties.reset();
        self.model.forget_working_set();
        self.direction.elastic = false;
    }

    /// Sets the residual that is worth aiming at, which a sample budget may put above the tolerance.
    pub fn set_tolerance(&mut self, tolerance: f64) {
        self.steering.tolerance = tolerance;
    }

    /// Keeps the next solve from raising the penalty parameter.
    pub fn hold_penalty(&mut self) {
        self.steering.is_held = true;
    }

    /// Builds the model at a new iterate, from a `gradient` with the standard error of its entries.
    pub fn load(
        &mut self,
        problem: &mut Problem,
        at: &Iterate,
        gradient: (&[f64], f64),
        estimates: &Estimates,
    ) -> Result<(), Halt> {
        self.model.load(problem, at, gradient, estimates)
    }

    /// Writes H·`vector`, for the Hessian H of the Lagrangian that was last loaded.
    pub fn hessian_times(&mut self, vector: &[f64], product: &mut [f64]) {
        let scales = self.model.scales();
        for ((scaled, entry), scale) in self.scratch.iter_mut().zip(vector).zip(scales) {
            *scaled = entry / scale;
        }
        self.model.hessian_times(&self.scratch, product);
        product.iter_mut().zip(scales).for_each(|(entry, scale)| *entry /= scale);
    }

    /// Finds a direction along which the merit function falls, unless every try at the QP fails.
    ///
    /// The `regularisation` r is raised if the QP needs that. Without one, as at the start of an
    /// attempt, r and μ are chosen from the gradient.
    pub fn solve(
        &mut self,
        at: &Point,
        radius: f64,
        regularisation: Option<f64>,
    ) -> Option<&SearchDirection> {
        let gradient_size =
            self.model.gradient_size().max(self.steering.tolerance).max(LEAST_TOLERANCE);
        self.steering.begin(gradient_size, regularisation.is_none());
        let mut regularisation = regularisation
            .unwrap_or(FIRST_REGULARISATION * gradient_size / radius)
            .max(LEAST_REGULARISATION * gradient_size);
        // Between elastic steps the weights stay, so that these all lower the same violation.
        if !self.direction.elastic {
            self.penalties.reweigh(self.model.row_norms(), at);
        }
        for _ in 0..MOST_QP_TRIES {
            if self.model.convexify(regularisation) && self.solve_convex(at, radius).is_some() {
                self.direction.regularisation = regularisation;
                return Some(&self.direction);
            }
            self.model.forget_working_set();
            regularisation *= RETRY_GROWTH;
        }
        None
    }

    /// The direction of the last [`solve`](Self::solve).
    pub fn direction(&self) -> &SearchDirection {
        &self.direction
    }

    /// The penalty term of the merit function that falls along that direction.
    pub fn penalties(&self) -> &Penalties {
        &self.penalties
    }

    /// A second-order correction (Nocedal and Wright, section 15.6) of the `trial` point that the
    /// stepsize `alpha` led to. Writes the nearest point at which the working rows should have
    /// their linearised values, unless that is further away than the step was long.
    pub fn correct(
        &mut self,
        at: &Point,
        alpha: f64,
        trial: &Point,
        corrected: &mut [f64],
    ) -> bool {
        let direction = &self.direction;
        let change = |row: usize| direction.linearised(at, alpha, row) - trial.rows[row];
        self.model.correct(change, alpha * direction.length, &trial.x, corrected)
    }

    /// Whether the QP's multipliers prove that no step of a sensible length satisfies the
    /// linearised rows: yᵀh is far above ‖Aᵀy‖, which is Farkas's lemma within a box.
    pub fn proves_infeasible(&mut self, layout: &Layout, at: &Point) -> bool {
        let y = &self.direction.multipliers;
        self.scratch.fill(0.0);
        layout.pattern.add_transposed(&at.jacobian, y, &mut self.scratch);
        let terms = self.scratch.iter().zip(self.model.scales());
        dot(y, &at.rows) > FARKAS_RADIUS * terms.map(|(a, scale)| a.abs() * scale).sum::<f64>()
    }

    /// Solves the convexified QP, while steering its penalty parameter.
    fn solve_convex(&mut self, at: &Point, radius: f64) -> Option<()> {
        self.model.centre_gradient();
        let Self { model, steering, penalties, direction, feasibility, .. } = self;
        steering.steer(direction, radius, |penalty, direction| {
            solve_elastic(model, penalties, feasibility, at, penalty, direction)
        })?;
        self.complete_direction(at);
        if self.model.is_augmented() && self.direction.slope <= 0.0 {
            // The centred gradient has given no descent, which the plain one always does.
            let Self { model, steering, penalties, direction, feasibility, .. } = self;
            model.restore_gradient();
            solve_elastic(model, penalties, feasibility, at, steering.penalty(), direction)?;
            self.complete_direction(at);
        }
        if !self.direction.elastic {
            self.steering
                .lower_towards(self.penalties.largest_multiplier(&self.direction.multipliers));
        }
        Some(())
    }

    /// Sets the merit function's penalties from the QP's solution, and the predictions that
    /// depend on them.
    fn complete_direction(&mut self, at: &Point) {
        let Self { model, steering, penalties, direction, .. } = self;
        direction.curvature = model.curvature(&mut direction.step);
        model.unscale_solution(&mut direction.step);
        penalties.update(&direction.multipliers, steering.penalty());
        let decrease = penalties.term(|row| at.rows[row])
            - penalties.term(|row| direction.linearised(at, 1.0, row));
        direction.slope = decrease - model.objective_slope();
        direction.model_curvature = (direction.slope / norm_squared(model.solution())).max(0.0);
        direction.penalty_rounding = penalties.term(|row| model.row_rounding(row));
    }
}

/// Solves the QP for one `penalty` parameter, and writes all that steering needs to `direction`.
fn solve_elastic(
    model: &mut Model,
    penalties: &Penalties,
    feasibility: &Feasibility,
    at: &Point,
    penalty: f64,
    direction: &mut SearchDirection,
) -> Option<()> {
    model.solve(
        penalty,
        penalties.weights(),
        &mut direction.row_changes,
        &mut direction.multipliers,
    )?;
    direction.length = largest(model.solution());
    direction.elastic = model.is_elastic();
    direction.infeasibility = feasibility.norm(|row| direction.linearised(at, 1.0, row));
    let before = penalties.violation(|row| at.rows[row]);
    let after = penalties.violation(|row| direction.linearised(at, 1.0, row));
    direction.violation_reduction = if direction.elastic { 1.0 - after / before } else { 1.0 };
    Some(())
}
