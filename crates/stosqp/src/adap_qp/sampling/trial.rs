//! The estimates at a trial point, in the order in which a line search asks for them.

use stosqp_core::problem::Point;
use stosqp_linalg::{add_scaled, norm};

use super::change::{Change, Derivatives};
use super::estimates::Estimates;
use super::secant::Segment;
use super::vector::SampledVector;
use crate::adap_qp::constants::sampling::*;
use crate::adap_qp::iterate::Iterate;
use crate::standard_form::Problem;

impl Estimates {
    /// Whether noise may make a sampled inequality of this `value` seem violated.
    pub fn may_bind(&self, value: f64) -> bool {
        self.rows.as_ref().is_some_and(|rows| rows.may_bind(value))
    }

    /// Starts on a trial point, for a merit function that is `predicted` to fall by so much, and
    /// whose weights on the sampled rows add up to `penalty`.
    pub fn begin_trial(&mut self, predicted: f64, penalty: f64) {
        if self.rows.is_some() {
            let cost: f64 = self.vectors().map(SampledVector::cost).sum();
            let most_for_step = self.most_for_step();
            if let Some(rows) = &mut self.rows {
                let most = (VALUES_PER_GRADIENT * cost).min(rows.values.sampler.budget.allowance());
                let is_noisy = rows.values.here.count.is_finite();
                let affordable = if is_noisy { most.min(most_for_step) } else { most };
                let wanted = if penalty > 0.0 {
                    CHANGE_ACCURACY * predicted / penalty
                } else {
                    f64::INFINITY
                };
                rows.begin_trial(wanted, affordable);
            }
        }
    }

    /// Writes the rows at that `trial` point or a correction of it, and tells whether they are finite.
    pub fn evaluate_rows(
        &mut self,
        problem: &mut Problem,
        here: &Point,
        trial: &mut Point,
    ) -> bool {
        match &mut self.rows {
            Some(rows) => rows.evaluate(problem, here, trial),
            None => problem.evaluate_rows(trial),
        }
    }

    /// The standard error of a sampled row's change from the iterate to that point.
    pub fn row_change_error(&self) -> f64 {
        self.rows.as_ref().map_or(0.0, |rows| rows.change_error)
    }

    /// Estimates f(trial) − f(here), or gives nothing if f is undefined at the trial point.
    pub fn objective_change(
        &mut self,
        problem: &mut Problem,
        here: &Point,
        trial: &Point,
        predicted: f64,
    ) -> Option<Change> {
        self.step.copy_from_slice(&trial.x);
        add_scaled(&mut self.step, -1.0, &here.x);
        let is_sampled = !self.curvature.is_quasi_newton();
        let mut known = Derivatives {
            samples_at_floor: self.norm_test.samples_at_floor(&self.gradient),
            gradient: &mut self.gradient,
            hessian: is_sampled.then_some(&mut self.curvature.objective),
            predicted,
        };
        self.change.estimate(problem, &mut known, &Segment { here, trial, vector: &self.step })
    }

    /// Gives a trial point that has passed its test a Jacobian and a gradient, if they are finite.
    pub fn complete_trial(&mut self, problem: &mut Problem, trial: &mut Point) -> bool {
        let has_jacobian = match &mut self.rows {
            Some(rows) => rows.complete_trial(problem, trial),
            None => problem.evaluate_jacobian(trial),
        };
        has_jacobian && self.gradient.complete_trial(problem, trial)
    }

    /// Makes that `trial` point the iterate, whose multipliers have moved already. The old samples
    /// still count, as far as they can be moved along the step.
    pub fn advance(&mut self, problem: &mut Problem, current: &mut Iterate, trial: &mut Point) {
        let Self { gradient, rows, curvature, change, step, .. } = self;
        self.value = change.trial_value;
        change.value = change.is_trial_exact.then_some(change.trial_value);
        self.last_step_norm = norm(step);
        // A quasi-Newton pair needs the two ends of the step equally well known.
        let needs_pairs = curvature.is_quasi_newton();
        let samples = |of: &SampledVector| {
            if needs_pairs { of.cost().min(of.sampler.budget.allowance()) } else { 0.0 }
        };
        let step = Segment { here: &current.point, trial, vector: step };
        if let Some(rows) = rows {
            rows.carry_over(problem, &step, samples(&rows.jacobian));
        }
        let samples = samples(gradient);
        curvature.carry_over(problem, gradient, rows.as_ref(), &step, samples);
        self.vectors_mut().for_each(SampledVector::advance);
        self.rows.iter().for_each(|rows| rows.write(trial));
        std::mem::swap(&mut current.point, trial);
        self.update_residual(problem.layout(), current);
    }
}
