//! Noticing that a run is stuck, and starting it again from elsewhere.

use super::AdapQp;
use crate::method::Context;
use crate::{Batch, Status};

/// How many points are tried in search of one where the functions are defined.
const DEFINED_TRIES: i32 = 60;
/// A variable beyond this has run away.
const RUNAWAY: f64 = 1e20;

/// The progress of the present attempt, and the best end of an earlier one.
pub(super) struct Attempts {
    /// The start point, within the bounds.
    origin: Vec<f64>,
    restarts: u64,
    /// The residual to beat, and the directions since it was set.
    record: f64,
    since_record: u64,
    /// How many directions in a row could not reduce the violation.
    without_relief: u64,
    best: Option<Ending>,
    best_x: Vec<f64>,
    best_multipliers: Vec<f64>,
}

#[derive(Clone, Copy)]
struct Ending {
    status: Status,
    /// The violation beyond the tolerance, and then the residual: the less the better.
    rank: (f64, f64),
}

impl Attempts {
    pub fn new(origin: &[f64], rows: usize) -> Self {
        Self {
            origin: origin.to_vec(),
            restarts: 0,
            record: f64::INFINITY,
            since_record: 0,
            without_relief: 0,
            best: None,
            best_x: origin.to_vec(),
            best_multipliers: vec![0.0; rows],
        }
    }
}

impl AdapQp {
    /// Tells, from a new course, why this attempt should end.
    pub(super) fn check_progress(&mut self, context: &Context) -> Result<(), Status> {
        let (attempts, residual) = (&mut self.attempts, self.estimates.residual);
        if residual < 0.9 * attempts.record || self.estimates.is_noise_bound() {
            (attempts.record, attempts.since_record) = (residual, 0);
        }
        attempts.since_record += 1;
        let violation = context.form.layout.infeasibility(&self.point);
        let violated = violation > self.settings.stopping.kkt_tolerance;
        let blocked = violated && self.course.relief.abs() < 1e-6;
        attempts.without_relief = if blocked { attempts.without_relief + 1 } else { 0 };
        if self.point.x.iter().any(|x| x.abs() > RUNAWAY) {
            Err(Status::Diverged)
        } else if attempts.without_relief >= 5 {
            Err(Status::Infeasible)
        } else if attempts.since_record > 150 && attempts.restarts < self.settings.restarts {
            Err(Status::SmallStep)
        } else {
            Ok(())
        }
    }

    /// Ends an attempt for this reason. Starts another, or returns to the best end and gives its
    /// reason.
    pub(super) fn restart(&mut self, context: &mut Context, status: Status) -> Result<(), Status> {
        let best = self.remember(context, status);
        if self.attempts.restarts < self.settings.restarts {
            self.attempts.restarts += 1;
            let number = self.attempts.restarts;
            // A nudge frees a saddle point. Later attempts look further, and begin afresh.
            if number > 1 || status == Status::Diverged {
                self.point.x.copy_from_slice(&self.attempts.origin);
            }
            let reach = if number == 1 { 0.03 } else { 0.1 * 2f64.powi(number.min(6) as i32 - 2) };
            if self.move_to_defined(context, reach) {
                self.begin_attempt();
                return Ok(());
            }
        }
        self.point.x.copy_from_slice(&self.attempts.best_x);
        self.multipliers.copy_from_slice(&self.attempts.best_multipliers);
        context.form.evaluate_rows(&mut self.point);
        context.form.evaluate_jacobian(&mut self.point);
        self.estimates.residual = best.rank.1;
        Err(best.status)
    }

    fn remember(&mut self, context: &Context, status: Status) -> Ending {
        let violation = context.form.layout.infeasibility(&self.point);
        let excess = (violation - self.settings.stopping.kkt_tolerance).max(0.0);
        let ending = Ending { status, rank: (excess, self.estimates.residual) };
        let attempts = &mut self.attempts;
        if let Some(best) = attempts.best.filter(|best| best.rank <= ending.rank) {
            return best;
        }
        attempts.best_x.copy_from_slice(&self.point.x);
        attempts.best_multipliers.copy_from_slice(&self.multipliers);
        *attempts.best.insert(ending)
    }

    fn begin_attempt(&mut self) {
        self.multipliers.fill(0.0);
        self.merit.forget();
        self.model.qp.forget();
        (self.damping, self.radius, self.alpha) = (0.0, self.settings.radius0, None);
        self.course.elastic = false;
        let attempts = &mut self.attempts;
        (attempts.record, attempts.since_record, attempts.without_relief) = (f64::INFINITY, 0, 0);
    }

    /// Moves the iterate to a point about `reach` away at which every function is finite, going
    /// further if it must. Tells whether it found one.
    pub(super) fn move_to_defined(&mut self, context: &mut Context, reach: f64) -> bool {
        let Context { form, sampler, .. } = context;
        for attempt in 0..DEFINED_TRIES {
            let reach = if attempt == 0 { reach } else { reach.max(1e-2 * 1.2f64.powi(attempt)) };
            self.bounds.displace(&self.point.x, reach, &mut self.trial.x);
            self.estimates.forget();
            let (estimates, trial) = (&mut self.estimates, &mut self.trial);
            if form.evaluate_rows(trial)
                && form.evaluate_jacobian(trial)
                && sampler.value(trial, Batch::fresh(1.0)).0.is_finite()
                && estimates.gradient.draw(sampler, &mut estimates.gradients, trial, 1.0)
            {
                std::mem::swap(&mut self.point, &mut self.trial);
                return true;
            }
        }
        false
    }
}
