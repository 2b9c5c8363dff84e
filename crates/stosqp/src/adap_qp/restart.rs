//! Noticing that a run is stuck, and starting it again from elsewhere.

use super::AdapQp;
use super::qp::vector::dot;
use crate::method::Context;
use crate::{Batch, Status};

/// How many points are tried in search of one where the functions are defined.
const DEFINED_TRIES: i32 = 60;
/// A variable beyond this has run away.
const RUNAWAY: f64 = 1e20;
/// An attempt is infeasible once so many directions in a row remove less than this share of the
/// violation, although the cap rises at each.
const BLOCKED_DIRECTIONS: u64 = 5;
const LEAST_RELIEF: f64 = 1e-6;
/// An attempt is stuck after this many directions without a better residual.
const PATIENCE: u64 = 100;
/// How far each restart is displaced, relative to the variables. The last holds for all later ones.
const REACHES: [f64; 6] = [0.03, 0.1, 0.2, 0.4, 0.8, 1.6];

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
    /// Notes a long step that lowered the merit function. It does not count towards [`PATIENCE`].
    pub fn note_stride(&mut self) {
        self.since_record = self.since_record.saturating_sub(1);
    }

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
    pub(super) fn check_progress(&mut self) -> Result<(), Status> {
        let blocked = self.course.relief.abs() < LEAST_RELIEF && self.is_violated();
        let (attempts, residual) = (&mut self.attempts, self.estimates.residual);
        if residual < 0.9 * attempts.record || self.estimates.is_noise_bound() {
            (attempts.record, attempts.since_record) = (residual, 0);
        }
        attempts.since_record += 1;
        attempts.without_relief = if blocked { attempts.without_relief + 1 } else { 0 };
        if self.point.x.iter().any(|x| x.abs() > RUNAWAY) {
            Err(Status::Diverged)
        } else if attempts.without_relief >= BLOCKED_DIRECTIONS {
            Err(Status::Infeasible)
        } else if attempts.since_record > PATIENCE && attempts.restarts < self.settings.restarts {
            Err(Status::SmallStep)
        } else {
            Ok(())
        }
    }

    /// Whether the QP's multipliers prove that no step of a sensible length satisfies the
    /// linearised rows: yᵀh is far above ‖Aᵀy‖, which is Farkas's lemma within a box.
    fn is_refuted(&mut self, context: &Context) -> bool {
        let (y, pull) = (&self.course.multipliers, &mut self.estimates.scratch);
        pull.fill(0.0);
        context.form.layout.pattern.add_transposed(&self.point.jacobian, y, pull);
        let reach: f64 =
            pull.iter().zip(&self.model.scales).map(|(pull, scale)| pull.abs() * scale).sum();
        dot(y, &self.point.rows) > 100.0 * reach
    }

    /// Ends an attempt for this reason. Starts another, or returns to the best end and gives its
    /// reason.
    pub(super) fn restart(&mut self, context: &mut Context, status: Status) -> Result<(), Status> {
        let refuted = status == Status::SmallStep && self.is_violated() && self.is_refuted(context);
        let best = self.remember(if refuted { Status::Infeasible } else { status });
        if self.attempts.restarts < self.settings.restarts {
            self.attempts.restarts += 1;
            let number = self.attempts.restarts;
            // A nudge frees a saddle point. Later attempts begin afresh, and ever further away.
            if number > 1 || status == Status::Diverged {
                self.point.x.copy_from_slice(&self.attempts.origin);
            }
            if self.move_to_defined(context, REACHES[number.min(REACHES.len() as u64) as usize - 1])
            {
                self.begin_attempt();
                return Ok(());
            }
        }
        self.return_to(context, best);
        Err(best.status)
    }

    /// Returns to the end of an earlier attempt, if that is better than the iterate.
    pub(super) fn fall_back(&mut self, context: &mut Context) -> bool {
        let better = self.attempts.best.filter(|best| best.rank < self.rank());
        better.map(|best| self.return_to(context, best)).is_some()
    }

    fn return_to(&mut self, context: &mut Context, best: Ending) {
        self.point.x.copy_from_slice(&self.attempts.best_x);
        self.multipliers.copy_from_slice(&self.attempts.best_multipliers);
        context.form.evaluate_rows(&mut self.point);
        context.form.evaluate_jacobian(&mut self.point);
        self.estimates.residual = best.rank.1;
    }

    fn rank(&self) -> (f64, f64) {
        let residual = self.estimates.residual;
        (self.excess_violation(), if residual.is_nan() { f64::INFINITY } else { residual })
    }

    /// Keeps the iterate if no attempt has ended better, and gives the best end.
    fn remember(&mut self, status: Status) -> Ending {
        let (ending, attempts) = (Ending { status, rank: self.rank() }, &mut self.attempts);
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
