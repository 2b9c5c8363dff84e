//! Steps 4 and 5: one trial of the stochastic line search.

use stosqp_core::referee::{Ending, Outcome, Status};
use stosqp_linalg::norm_squared;

use super::directions::Chosen;
use super::estimator::Estimator;
use super::iterate::Iterate;
use super::merit::Merit;
use super::settings::{AdaptiveSettings, OnExit};
use super::shape::Shape;
use crate::standard_form::Problem;

/// A run ends once its stepsize falls below this.
const SMALLEST_ALPHA: f64 = 1e-30;

pub(super) struct LineSearch {
    /// The stepsize α.
    pub alpha: f64,
    /// The threshold δ of a reliable decrease.
    pub delta: f64,
    trial: Box<Iterate>,
    settings: AdaptiveSettings,
}

/// What was found at the trial point.
pub(super) enum Trial {
    /// The point is rejected without a comparison.
    Refused,
    /// Its cubed violation exceeds ν/κ, and ν is to grow.
    Outside,
    /// The estimates of Φ at the iterate and at the trial point.
    Estimated { here: f64, there: f64 },
}

impl LineSearch {
    pub fn new(settings: &AdaptiveSettings, start: &Iterate) -> Self {
        let (alpha, delta) = (settings.alpha_max, settings.delta0);
        Self { alpha, delta, trial: Box::new(start.clone()), settings: settings.clone() }
    }

    /// Takes α and δ back to their first values.
    pub fn reset(&mut self) {
        (self.alpha, self.delta) = (self.settings.alpha_max, self.settings.delta0);
    }

    /// Takes over the scales of the bounds, whose entries of A are never evaluated.
    pub fn follow_scaling(&mut self, start: &Iterate) {
        self.trial.point.jacobian.copy_from_slice(&start.point.jacobian);
    }

    /// Step 4: evaluates the point (x, y) + αΔ, as far as its fate needs.
    pub fn try_step(
        &mut self,
        shape: &impl Shape,
        problem: &mut Problem,
        estimator: &mut Estimator,
        current: &Iterate,
        merit: &Merit,
        chosen: Chosen<'_>,
    ) -> Trial {
        let Self { trial, settings, .. } = self;
        trial.step_from(shape, current, self.alpha, chosen.direction);
        let finite = trial.evaluate_rows(shape, problem);
        let outside = trial.violation > merit.nu / settings.kappa;
        let backtrack = outside && settings.on_exit == OnExit::Backtrack;
        if !finite || backtrack || !trial.evaluate_jacobian(shape, problem) {
            return Trial::Refused;
        }
        if outside {
            let defined = problem.context.is_defined(&trial.point.whole_x) == Ok(true);
            return if defined { Trial::Outside } else { Trial::Refused };
        }
        let batches = estimator.merit_batches(self.alpha, chosen.slope, self.delta);
        let here = estimator.merit(shape, problem, merit, current, batches);
        let there = estimator.merit(shape, problem, merit, trial, batches.paired());
        Trial::Estimated { here, there }
    }

    /// Step 5: moves to the trial point or not, and tells why the run ends, if it does.
    pub fn decide(
        &mut self,
        trial: Trial,
        current: &mut Box<Iterate>,
        merit: &mut Merit,
        chosen: Chosen<'_>,
    ) -> (Outcome, Option<Ending>) {
        let decrease = -self.settings.beta * self.alpha * chosen.slope;
        match trial {
            Trial::Outside => self.enlarge(merit),
            // The Armijo condition (28), which a NaN fails.
            Trial::Estimated { here, there } if there <= here - decrease => {
                std::mem::swap(current, &mut self.trial);
                self.accept(decrease, chosen.direction)
            }
            Trial::Estimated { .. } | Trial::Refused => self.reject(),
        }
    }

    /// Rule (24).
    fn enlarge(&self, merit: &mut Merit) -> (Outcome, Option<Ending>) {
        let AdaptiveSettings { rho, kappa, nu_max, .. } = self.settings;
        let excess = kappa * self.trial.violation / merit.nu;
        merit.nu *= rho.powf((excess.ln() / rho.ln()).ceil().max(1.0));
        let end = || Ending::new(Status::Diverged, "a trial step raised the bound nu past nu_max");
        (Outcome::Enlarged, (merit.nu > nu_max).then(end))
    }

    fn accept(&mut self, decrease: f64, direction: &[f64]) -> (Outcome, Option<Ending>) {
        let AdaptiveSettings { rho, alpha_max, step_tolerance, .. } = self.settings;
        let short = self.alpha * norm_squared(direction).sqrt() <= step_tolerance;
        self.alpha = alpha_max.min(rho * self.alpha);
        // Condition (29).
        let (outcome, delta) = if decrease >= self.delta {
            (Outcome::Reliable, self.delta * rho)
        } else {
            (Outcome::Unreliable, self.delta / rho)
        };
        self.delta = delta;
        let end = || Ending::new(Status::SmallStep, "an accepted step was within step_tolerance");
        (outcome, short.then(end))
    }

    fn reject(&mut self) -> (Outcome, Option<Ending>) {
        self.alpha /= self.settings.rho;
        self.delta /= self.settings.rho;
        let end = || Ending::new(Status::SmallStep, "the line search rejected every stepsize");
        (Outcome::Rejected, (self.alpha < SMALLEST_ALPHA).then(end))
    }
}
