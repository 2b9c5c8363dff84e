//! What the steps of an attempt have shown: how far the model holds, and whether they get anywhere.

use stosqp_linalg::norm_squared;

use super::search::Accepted;
use super::state::{State, Step};
use crate::adap_qp::sampling::Estimates;

/// A step that the search cuts below this share makes the next one damped.
const DEEP_CUT: f64 = 0.1;
/// The share of the model's curvature along that step which the damping starts from.
const CURVATURE_SHARE: f64 = 0.1;
/// The damping falls by this factor after each step that is not cut.
const DAMPING_DECAY: f64 = 10.0;
/// In units of the objective: a damping below the first is dropped, and one above the second is vain.
const DAMPING_RANGE: (f64, f64) = (1e-10, 1e16);
/// After a failed search the damping grows by this factor, to at least this many units.
const FAILED_DAMPING: (f64, f64) = (1e3, 1e-4);
/// A step longer than this, relative to the variables, comes from a system that is all but singular.
const HUGE_STEP: f64 = 1e4;
/// It is then damped by this share of the stationarity, which leaves a length of about its inverse.
const HUGE_STEP_DAMPING: f64 = 1e-2;
/// A step shorter than this, relative to the variables, is lost in rounding.
const TINY_STEP: f64 = 1e-12;
/// A residual is progress if it is below this share of the last that was.
const PROGRESS_SHARE: f64 = 0.9;
/// So is a fall of the objective by this share of all that it has changed, with at least this stepsize.
const OBJECTIVE_PROGRESS: (f64, f64) = (1e-4, 1e-3);
/// An attempt has stalled after this many steps without progress. A failed search counts as ten.
const PATIENCE: (u32, u32) = (200, 10);
/// Newton's steps are astray after this many without progress.
const NEWTON_PATIENCE: u32 = 50;
/// Or after so many stepsizes below this. A convex QP gets three times as many.
const SHORT_STEPS: (u32, f64) = (10, 0.02);
/// Or once a scaled multiplier passes this, as it does where the linearised rows conflict.
const HUGE_MULTIPLIER: f64 = 1e10;
/// Or once the residual is this many times its recent least while the inertia is corrected. The
/// correction then feeds the multipliers, and they the next correction.
const BLOW_UP: f64 = 1e3;
/// That least residual is forgotten by this factor in each step.
const FORGETTING: f64 = 1.2;

pub(super) struct Watch {
    /// The multiple of I that H gets, after Levenberg and Marquardt.
    pub damping: f64,
    /// Whether all that has been seen is what a convex QP would show.
    pub is_convex: bool,
    /// Whether the last step was lost in rounding.
    pub is_stuck: bool,
    /// What the last direction promised to gain in the objective, if the problem was not convex there.
    pub gain: f64,
    /// The objective, less that at the start of the attempt.
    pub objective: f64,
    /// The residual and the objective to beat, and the steps since either was.
    reference: (f64, f64),
    stalled: u32,
    short_steps: u32,
    least_residual: f64,
}

impl Watch {
    pub fn new() -> Self {
        Self {
            damping: 0.0,
            is_convex: true,
            is_stuck: false,
            gain: 0.0,
            objective: 0.0,
            reference: (f64::INFINITY, 0.0),
            stalled: 0,
            short_steps: 0,
            least_residual: f64::INFINITY,
        }
    }

    /// Takes an accepted `step`, whose system had this `shift`, and the estimates where it led.
    pub fn note_step(
        &mut self,
        accepted: &Accepted,
        step: &Step,
        shift: f64,
        unit: f64,
        estimates: &Estimates,
    ) {
        let cut = accepted.alpha / accepted.longest;
        if cut < DEEP_CUT {
            let curvature = accepted.slope.abs() / norm_squared(&step.x);
            self.damping = (self.damping + shift + CURVATURE_SHARE * curvature) / cut.sqrt();
        } else if cut == 1.0 {
            self.damping = if self.damping > DAMPING_RANGE.0 * unit {
                self.damping / DAMPING_DECAY
            } else {
                0.0
            };
        }
        self.is_convex &= shift == 0.0 && cut == 1.0;
        self.is_stuck = accepted.length < TINY_STEP;
        let gain = -accepted.objective_change / accepted.alpha.max(OBJECTIVE_PROGRESS.1);
        self.gain = if shift > 0.0 { gain.max(0.0) } else { 0.0 };
        self.objective += accepted.objective_change;
        self.least_residual = (FORGETTING * self.least_residual).min(estimates.residual);
        self.short_steps = if accepted.alpha < SHORT_STEPS.1 {
            self.short_steps + 1
        } else {
            self.short_steps.saturating_sub(2)
        };

        let is_lower =
            self.objective < self.reference.1 - OBJECTIVE_PROGRESS.0 * self.objective.abs();
        if estimates.residual < PROGRESS_SHARE * self.reference.0 || estimates.is_noise_bound() {
            (self.reference, self.stalled) = ((estimates.residual, self.objective), 0);
        } else if is_lower && accepted.reliable && accepted.alpha > OBJECTIVE_PROGRESS.1 {
            (self.reference.1, self.stalled) = (self.objective, self.stalled.saturating_sub(1));
        } else {
            self.stalled += 1;
        }
    }

    pub fn note_failure(&mut self) {
        self.stalled += PATIENCE.1;
    }

    pub fn note_relaxation(&mut self) {
        (self.short_steps, self.damping, self.least_residual) = (0, 0.0, f64::INFINITY);
    }

    pub fn has_stalled(&self) -> bool {
        self.stalled > PATIENCE.0
    }

    /// Whether Newton's steps on the rows as they are stated should be given up.
    pub fn is_astray(&self, state: &State, shift: f64, residual: f64) -> bool {
        let mut scaled = state.multipliers.iter().zip(&state.weights);
        self.short_steps >= SHORT_STEPS.0 * if self.is_convex { 3 } else { 1 }
            || self.stalled % NEWTON_PATIENCE == NEWTON_PATIENCE - 1
            || (shift > 0.0 && residual > BLOW_UP * self.least_residual.max(state.unit))
            || scaled.any(|(y, weight)| y.abs() > HUGE_MULTIPLIER * state.unit * weight)
    }

    /// Raises the damping if a step of this relative `length` is useless, and tells whether it has.
    pub fn damp_huge_step(
        &mut self,
        length: f64,
        stationarity: f64,
        shift: f64,
        unit: f64,
    ) -> bool {
        let is_huge = length > HUGE_STEP && length.is_finite();
        if is_huge {
            self.damping = (self.damping + shift)
                .max(HUGE_STEP_DAMPING * stationarity)
                .max(DAMPING_RANGE.0 * unit);
        }
        is_huge
    }

    /// Raises the damping after a failed search, and tells whether another try is worthwhile.
    pub fn damp_failed_step(&mut self, shift: f64, unit: f64) -> bool {
        self.damping = (FAILED_DAMPING.0 * (self.damping + shift)).max(FAILED_DAMPING.1 * unit);
        self.damping <= DAMPING_RANGE.1 * unit && !self.has_stalled()
    }
}
