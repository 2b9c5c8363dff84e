//! A backtracking line search: one trial point an iteration, with second-order corrections.

use stosqp_core::problem::Point;

use super::merit::{Decrease, is_too_infeasible};
use super::subproblem::{SearchDirection, Subproblem};
use crate::adap_qp::bounds::Bounds;
use crate::adap_qp::constants::active_set::*;
use crate::adap_qp::constants::{BACKTRACK, CORRECTION_SHARE, FRACTION_TO_BOUNDARY, SHORTEST_STEP};
use crate::adap_qp::halt::Halt;
use crate::adap_qp::sampling::Estimates;
use crate::adap_qp::settings::AdapQpSettings;
use crate::adap_qp::stepper::Accepted;
use crate::standard_form::{Problem, is_sampled};

/// A trial step that passed the merit function's test.
pub(super) struct AcceptedStep {
    pub alpha: f64,
    /// Whether α was the longest that is allowed.
    pub is_full: bool,
    /// The largest entry of αΔx, relative to its variable.
    pub length: f64,
    /// Whether a longer step along the same direction was rejected.
    pub backtracked: bool,
    pub accepted: Accepted,
    /// ρ, the actual over the predicted decrease, unless noise hides it.
    pub ratio: Option<f64>,
}

pub(super) struct LineSearch {
    accept_ratio: f64,
    most_corrections: u64,
    bounds: Bounds,
    /// The stepsize that follows a rejected trial, or nothing at a new iterate.
    next_alpha: Option<f64>,
    /// The longest stepsize of this attempt.
    longest: f64,
    pub trial: Point,
    /// Room for a corrected trial point.
    corrected: Point,
}

impl LineSearch {
    pub fn new(settings: &AdapQpSettings, bounds: Bounds, start: &Point) -> Self {
        Self {
            accept_ratio: settings.accept_ratio,
            most_corrections: settings.corrections,
            bounds,
            next_alpha: None,
            longest: 1.0,
            trial: start.clone(),
            corrected: start.clone(),
        }
    }

    /// Leaves the present direction, and allows full steps again.
    pub fn reset(&mut self) {
        (self.next_alpha, self.longest) = (None, 1.0);
    }

    /// Whether the last trial was rejected, so that the next is along the same direction.
    pub fn is_backtracking(&self) -> bool {
        self.next_alpha.is_some()
    }

    /// The stepsize α to try now. The first along a direction stays within the trust `radius`.
    pub fn stepsize(&self, direction: &SearchDirection, radius: f64) -> Result<f64, Halt> {
        match self.next_alpha {
            None => Ok((radius / direction.length).min(self.longest)),
            Some(alpha) if alpha * direction.length > SHORTEST_STEP => Ok(alpha),
            Some(_) => Err(Halt::SearchFailed),
        }
    }

    /// Tries the stepsize `alpha`. If that fails, it chooses a shorter one for the next try.
    pub fn try_step(
        &mut self,
        problem: &mut Problem,
        here: &Point,
        subproblem: &mut Subproblem,
        estimates: &mut Estimates,
        alpha: f64,
    ) -> Option<AcceptedStep> {
        let is_retry = self.next_alpha.replace(BACKTRACK * alpha).is_some();
        let backtracked = is_retry && alpha < self.longest;
        let predicted = subproblem.direction().predicted_decrease(alpha);
        let noisy_penalty = noisy_penalty(problem, here, subproblem, estimates, alpha);
        estimates.begin_trial(predicted, noisy_penalty);
        let penalty_change = self.build_trial(problem, here, subproblem, estimates, alpha)?;
        let penalty_error = noisy_penalty * estimates.row_change_error();
        let Some(change) = estimates.objective_change(problem, here, &self.trial, predicted) else {
            return self.retreat_from_bounds(here, alpha);
        };
        let direction = subproblem.direction();
        let decrease =
            Decrease::new(&change, (penalty_change, penalty_error), direction, predicted);
        if !decrease.is_sufficient(self.accept_ratio) {
            self.next_alpha = Some(alpha * backtrack(alpha * direction.slope, decrease.estimated));
            return None;
        }
        if !estimates.complete_trial(problem, &mut self.trial) {
            return self.retreat_from_bounds(here, alpha);
        }
        self.next_alpha = None;
        let reliable = decrease.is_reliable();
        Some(AcceptedStep {
            is_full: alpha == self.longest,
            alpha,
            length: alpha * direction.length,
            backtracked,
            accepted: Accepted { objective_change: change.mean, reliable },
            ratio: (reliable || estimates.error() == 0.0).then(|| decrease.ratio()),
        })
    }

    /// Rejects a trial point where a function is undefined. If the step brought a variable onto
    /// a bound, where the slope of √x is infinite, the attempt stops short of the bounds from now on.
    fn retreat_from_bounds(&mut self, here: &Point, alpha: f64) -> Option<AcceptedStep> {
        if alpha == 1.0 && self.bounds.is_newly_reached(&here.x, &self.trial.x) {
            (self.next_alpha, self.longest) = (Some(FRACTION_TO_BOUNDARY), FRACTION_TO_BOUNDARY);
        }
        None
    }

    /// Builds the trial point, and gives the change of the penalty term there. Gives nothing if
    /// the constraints alone rule the point out.
    fn build_trial(
        &mut self,
        problem: &mut Problem,
        here: &Point,
        subproblem: &mut Subproblem,
        estimates: &mut Estimates,
        alpha: f64,
    ) -> Option<f64> {
        self.bounds.step(&here.x, alpha, &subproblem.direction().step, &mut self.trial.x);
        if !estimates.evaluate_rows(problem, here, &mut self.trial) {
            return None;
        }
        let penalty = self.correct(problem, here, subproblem, estimates, alpha);
        if is_too_infeasible(subproblem.penalties(), here, &self.trial) {
            return None;
        }
        Some(penalty - subproblem.penalties().term(|row| here.rows[row]))
    }

    /// Applies second-order corrections to the trial point while they lower the penalty term
    /// towards its linearised value. Noise in it is not chased. Gives the term at the final point.
    fn correct(
        &mut self,
        problem: &mut Problem,
        here: &Point,
        subproblem: &mut Subproblem,
        estimates: &mut Estimates,
        alpha: f64,
    ) -> f64 {
        let Self { bounds, trial, corrected, .. } = self;
        let (direction, penalties) = (subproblem.direction(), subproblem.penalties());
        let good_enough = penalties.term(|row| direction.linearised(here, alpha, row))
            + CORRECTION_SHARE * direction.predicted_decrease(alpha);
        let noise = noisy_penalty(problem, here, subproblem, estimates, alpha)
            * estimates.row_change_error();
        let mut penalty = penalties.term(|row| trial.rows[row]);
        for _ in 0..self.most_corrections {
            if penalty <= good_enough + noise
                || problem.context.deadline().has_passed()
                || !subproblem.correct(here, alpha, trial, &mut corrected.x)
            {
                break;
            }
            bounds.project(&mut corrected.x);
            if !estimates.evaluate_rows(problem, here, corrected) {
                break;
            }
            let corrected_penalty = subproblem.penalties().term(|row| corrected.rows[row]);
            if corrected_penalty >= penalty {
                break;
            }
            std::mem::swap(trial, corrected);
            penalty = corrected_penalty;
        }
        penalty
    }
}

/// The sum of the penalties on the sampled rows whose noise may show in the merit function.
fn noisy_penalty(
    problem: &Problem,
    here: &Point,
    subproblem: &Subproblem,
    estimates: &Estimates,
    alpha: f64,
) -> f64 {
    if !estimates.has_sampled_rows() {
        return 0.0;
    }
    subproblem.penalties().term(|row| {
        let value = here.rows[row].max(subproblem.direction().linearised(here, alpha, row));
        f64::from(
            is_sampled(problem.context, row)
                && (row < problem.layout().equalities || estimates.may_bind(value)),
        )
    })
}

/// The share of a rejected step to try next: the safeguarded minimum of the parabola that fits
/// its `linear` and its `actual` decrease (Nocedal and Wright, equation 3.58).
fn backtrack(linear: f64, actual: f64) -> f64 {
    let share = 0.5 * linear / (linear - actual);
    if share > SHORTEST_BACKTRACK { share.min(BACKTRACK) } else { SHORTEST_BACKTRACK }
}
