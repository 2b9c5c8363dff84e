//! A backtracking line search: one trial point an iteration, with second-order corrections.

use super::Bounds;
use super::merit::{Decrease, is_too_infeasible};
use crate::Context;
use crate::adap_qp::AdapQpSettings;
use crate::adap_qp::halt::Halt;
use crate::adap_qp::iterate::Iterate;
use crate::adap_qp::sampling::{Comparison, Estimates};
use crate::adap_qp::subproblem::{SearchDirection, Subproblem};
use crate::form::{Point, StandardForm};

/// The search gives up on a step this short, relative to the variables, which rounding would lose.
const SHORTEST_STEP: f64 = 1e-15;
/// A rejected stepsize shrinks to at most this share, and to just this if it told nothing.
const LONGEST_BACKTRACK: f64 = 0.5;
/// It shrinks to at least this share, since the interpolation rests on noisy values.
const SHORTEST_BACKTRACK: f64 = 0.2;
/// The share of the predicted decrease that the constraints' curvature may cost uncorrected.
const CORRECTION_SHARE: f64 = 0.03;

/// A trial step that passed the merit function's test.
pub(crate) struct AcceptedStep {
    pub alpha: f64,
    /// The largest entry of αΔx, relative to its variable.
    pub length: f64,
    /// Whether a longer step along the same direction was rejected.
    pub backtracked: bool,
    /// Whether the predicted decrease stands out from the noise.
    pub reliable: bool,
    /// ρ, the actual over the predicted decrease, unless noise hides it.
    pub ratio: Option<f64>,
    /// The objective at the trial point, if it is known exactly.
    value: Option<f64>,
}

pub(crate) struct LineSearch {
    accept_ratio: f64,
    most_corrections: u64,
    bounds: Bounds,
    /// The stepsize that follows a rejected trial, or nothing at a new iterate.
    next_alpha: Option<f64>,
    trial: Point,
    /// Room for a corrected trial point.
    corrected: Point,
    /// The trial point less the iterate.
    step: Vec<f64>,
}

impl LineSearch {
    pub fn new(settings: &AdapQpSettings, bounds: Bounds, start: &Point) -> Self {
        Self {
            accept_ratio: settings.accept_ratio,
            most_corrections: settings.corrections,
            bounds,
            next_alpha: None,
            trial: start.clone(),
            corrected: start.clone(),
            step: vec![0.0; start.x.len()],
        }
    }

    /// Leaves the present direction.
    pub fn reset(&mut self) {
        self.next_alpha = None;
    }

    /// Whether the last trial was rejected, so that the next is along the same direction.
    pub fn is_under_way(&self) -> bool {
        self.next_alpha.is_some()
    }

    /// The stepsize α to try now. The first along a direction stays within the trust `radius`.
    pub fn stepsize(&self, direction: &SearchDirection, radius: f64) -> Result<f64, Halt> {
        match self.next_alpha {
            None => Ok((radius / direction.length).min(1.0)),
            Some(alpha) if alpha * direction.length > SHORTEST_STEP => Ok(alpha),
            Some(_) => Err(Halt::SearchFailed),
        }
    }

    /// Tries the stepsize `alpha`. If that fails, it chooses a shorter one for the next try.
    pub fn try_step(
        &mut self,
        context: &mut Context,
        current: &Iterate,
        subproblem: &mut Subproblem,
        estimates: &mut Estimates,
        alpha: f64,
    ) -> Option<AcceptedStep> {
        let backtracked = self.next_alpha.replace(LONGEST_BACKTRACK * alpha).is_some();
        let (here, predicted) = (&current.point, subproblem.direction().predicted_decrease(alpha));
        let penalty_change = self.build_trial(&mut context.form, here, subproblem, alpha)?;
        let ends = Comparison { here, trial: &self.trial, step: &self.step, predicted };
        let change = estimates.objective_change(&mut context.sampler, &ends)?;
        let direction = subproblem.direction();
        let decrease = Decrease::new(&change, penalty_change, direction, predicted);
        if !decrease.is_sufficient(self.accept_ratio) {
            self.next_alpha = Some(alpha * backtrack(alpha * direction.slope, decrease.estimated));
            return None;
        }
        let defined = context.form.evaluate_jacobian(&mut self.trial)
            && estimates.complete_trial(&mut context.sampler, &self.trial);
        let reliable = decrease.is_reliable();
        defined.then(|| AcceptedStep {
            alpha,
            length: alpha * direction.length,
            backtracked,
            reliable,
            ratio: (reliable || estimates.gradient().error() == 0.0).then(|| decrease.ratio()),
            value: change.value,
        })
    }

    /// Makes the trial point the iterate. The multipliers go the same share of the way to the QP's.
    pub fn accept(
        &mut self,
        step: &AcceptedStep,
        direction: &SearchDirection,
        current: &mut Iterate,
        estimates: &mut Estimates,
    ) {
        estimates.advance(&self.step, step.length, step.value);
        std::mem::swap(&mut current.point, &mut self.trial);
        for (y, new) in current.multipliers.iter_mut().zip(&direction.multipliers) {
            *y = (1.0 - step.alpha) * *y + step.alpha * new;
        }
        self.reset();
    }

    /// Builds the trial point, and gives the change of the penalty term there. Gives nothing if
    /// the constraints alone rule the point out.
    fn build_trial(
        &mut self,
        form: &mut StandardForm,
        here: &Point,
        subproblem: &mut Subproblem,
        alpha: f64,
    ) -> Option<f64> {
        let steps = &subproblem.direction().step;
        for ((trial, x), step) in self.trial.x.iter_mut().zip(&here.x).zip(steps) {
            *trial = x + alpha * step;
        }
        self.bounds.project(&mut self.trial.x);
        if !form.evaluate_rows(&mut self.trial) {
            return None;
        }
        let penalty = self.correct(form, here, subproblem, alpha);
        if is_too_infeasible(subproblem.penalties(), here, &self.trial) {
            return None;
        }
        for ((step, trial), x) in self.step.iter_mut().zip(&self.trial.x).zip(&here.x) {
            *step = trial - x;
        }
        Some(penalty - subproblem.penalties().term(|row| here.rows[row]))
    }

    /// Applies second-order corrections to the trial point while they lower the penalty term
    /// towards its linearised value. They need no samples. Gives the term at the final point.
    fn correct(
        &mut self,
        form: &mut StandardForm,
        here: &Point,
        subproblem: &mut Subproblem,
        alpha: f64,
    ) -> f64 {
        let Self { bounds, trial, corrected, .. } = self;
        let (direction, penalties) = (subproblem.direction(), subproblem.penalties());
        let good_enough = penalties.term(|row| direction.linearised(here, alpha, row))
            + CORRECTION_SHARE * direction.predicted_decrease(alpha);
        let mut penalty = penalties.term(|row| trial.rows[row]);
        for _ in 0..self.most_corrections {
            if penalty <= good_enough || !subproblem.correct(here, alpha, trial, &mut corrected.x) {
                break;
            }
            bounds.project(&mut corrected.x);
            if !form.evaluate_rows(corrected) {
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

/// The share of a rejected step to try next: the safeguarded minimum of the parabola that fits
/// its `linear` and its `actual` decrease (Nocedal and Wright, equation 3.58).
fn backtrack(linear: f64, actual: f64) -> f64 {
    let share = 0.5 * linear / (linear - actual);
    if share > SHORTEST_BACKTRACK { share.min(LONGEST_BACKTRACK) } else { SHORTEST_BACKTRACK }
}
