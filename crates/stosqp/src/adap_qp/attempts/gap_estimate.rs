//! How much of its gap an attempt has closed, by the model's own prediction of what is left.

use stosqp_core::problem::Layout;
use stosqp_core::referee::Status;
use stosqp_linalg::{dot, norm_squared};

use crate::adap_qp::constants::NOISE_ERRORS;
use crate::adap_qp::constants::gap::*;
use crate::adap_qp::constants::scaling::TIGHT_TOLERANCE;
use crate::adap_qp::gap::{self, Answer, StartGap, cheap_samples, violation};
use crate::adap_qp::halt::Halt;
use crate::adap_qp::iterate::Iterate;
use crate::adap_qp::observation::{Observation, SampledEntries};
use crate::adap_qp::sampling::Estimates;
use crate::standard_form::Problem;

#[derive(Default)]
pub(crate) struct GapEstimate {
    /// The residual at the attempt's start, and how far each general row was violated there.
    first_residual: Option<f64>,
    first_violations: Vec<f64>,
    /// How far the objective has fallen since.
    decrease: f64,
    /// That at the start of this window of directions and of the one before, and the directions so far.
    earlier: [f64; 2],
    directions: u32,
    /// The gap that is closed and the gap that is left, as of the last direction.
    closed: f64,
    left: f64,
    /// The part of the second that is due to the error of the estimates.
    by_noise: f64,
    /// How many directions in a row have been within the tolerance and its margin.
    passes: u32,
    is_nearly_closed: bool,
    /// Whether the last direction was the first, and was all noise.
    is_noise_at_start: bool,
    /// The violation that an answer may have.
    feasible: f64,
    /// The last claim that was confirmed, with the share of the gap that it leaves.
    claim: Option<(Halt, f64)>,
}

impl GapEstimate {
    /// Forgets all but the claim, which an attempt that comes to nothing falls back on.
    pub fn begin_attempt(&mut self) {
        let first_violations = std::mem::take(&mut self.first_violations);
        *self = Self { claim: self.claim, first_violations, ..Self::default() };
    }

    pub fn note_change(&mut self, change: f64) {
        self.decrease -= if change.is_finite() { change } else { 0.0 };
    }

    /// Measures both gaps by a new direction, the `step`.
    pub fn update(&mut self, layout: &Layout, at: &Iterate, estimates: &Estimates, step: &[f64]) {
        let (rows, y) = (&at.point.rows, &at.multipliers);
        self.is_noise_at_start = false;
        if self.first_residual.is_none() {
            // The square of a residual that is all noise is χ², whose spread falls with its entries.
            let n = step.len() as f64;
            let most = estimates.error().powi(2) * (1.0 + NOISE_ERRORS * (2.0 / n).sqrt());
            self.is_noise_at_start = estimates.residual.powi(2) <= most;
            self.first_residual = Some(estimates.residual);
            self.first_violations.clear();
            self.first_violations
                .extend((0..layout.general).map(|row| violation(layout, row, rows[row])));
        }
        let price = |y: &f64| (2.0 * y.abs()).max(LEAST_PRICE);
        let penalty: f64 = self.first_violations.iter().zip(y).map(|(own, y)| price(y) * own).sum();
        // An infeasible start has a gap even if its objective is the lower one.
        let least = if penalty > 0.0 { 0.5 * self.decrease.abs() } else { 0.0 };
        self.closed = (self.decrease + penalty).max(least);

        // Half of Newton's decrement along the rows, and what the rows themselves still cost.
        let along = |row: usize| y[row] * layout.pattern.row_dot(&at.point.jacobian, row, step);
        let decrement =
            (dot(estimates.gradient(), step) + (0..rows.len()).map(along).sum::<f64>()).abs();
        let by_model =
            0.5 * decrement + rows.iter().zip(y).map(|(own, y)| (own * y).abs()).sum::<f64>();

        // Samples are used again from step to step, so the model does not see their error. An error e
        // in a free variable's slope leaves e²/2h, where h is the curvature along the step.
        let error = estimates.slope_error();
        let held = y[layout.general..].iter().filter(|own| **own > NOISE_ERRORS * error).count();
        let flatness =
            (decrement / estimates.residual.powi(2)).max(0.5 * norm_squared(step) / by_model);
        let of_slopes = 0.5 * error * error * flatness * step.len().saturating_sub(held) as f64;
        let of_rows =
            estimates.row_error() * y[..layout.general].iter().map(|y| y.abs()).sum::<f64>();
        self.by_noise = if of_slopes.is_finite() { of_slopes + of_rows } else { of_rows };
        self.left = by_model + self.by_noise;
    }

    /// Holds them against a `tolerance`, and tells the `estimates` what accuracy that takes.
    pub fn judge(
        &mut self,
        layout: &Layout,
        estimates: &mut Estimates,
        tolerance: f64,
        iterations: u64,
    ) {
        let (allowed, error) = (tolerance * self.closed, estimates.error());
        let samples = estimates.gradient_samples() / cheap_samples(layout);
        // While iterations and samples are cheap, it goes on far below the tolerance.
        let is_cheap = iterations < QUICK_ITERATIONS && (error == 0.0 || samples < CHEAP_SHARE);
        if self.directions.is_multiple_of(WINDOW) {
            self.earlier = [self.decrease, self.earlier[0]];
        }
        self.directions += 1;
        // Steps that still gain show that the model is too hopeful.
        let is_creeping = error == 0.0 && self.decrease - self.earlier[1] > CREEP * allowed;
        let margin = match (is_cheap || is_creeping, error > 0.0) {
            (true, _) => QUICK_MARGIN,
            (false, true) => NOISY_MARGIN,
            (false, false) => SLOW_MARGIN,
        };
        // The residual guards against a model that is far too stiff.
        let first = self.first_residual.map_or(1.0, |own| own.max(1.0));
        let is_flat = estimates.residual <= RESIDUAL_MARGIN * (margin * tolerance).sqrt() * first;
        let is_noise = estimates.is_residual_noise();
        let is_at_start =
            error > 0.0 && samples >= START_SAMPLES && self.closed <= START_NOISE * self.left;
        let passes =
            (self.left <= margin * allowed && (is_flat || is_noise)) || (is_at_start && is_noise);
        self.passes = if passes { self.passes + 1 } else { 0 };
        if self.is_noise_at_start && samples >= 1.0 {
            self.passes = PASSES;
        }
        self.is_nearly_closed = self.left <= SLOW_MARGIN * allowed;
        self.feasible =
            FEASIBLE.max(NOISE_ERRORS * estimates.row_error() * (layout.general as f64).sqrt());
        if error > 0.0 {
            let growth = self.growth_left(tolerance).min(MOST_SAMPLE_GROWTH).max(samples.recip());
            estimates.aim_at(error / growth.sqrt());
        }
    }

    /// Before the first direction, has the `estimates` aim at no more than the samples that tell
    /// whether the start is a solution.
    pub fn prepare(&self, layout: &Layout, estimates: &mut Estimates) {
        if self.first_residual.is_none() {
            let samples = estimates.gradient_samples() / cheap_samples(layout);
            estimates.aim_at(estimates.error() * (samples / START_SAMPLES).sqrt());
        }
    }

    /// The factor by which the samples must grow for this `tolerance`.
    pub fn growth_left(&self, tolerance: f64) -> f64 {
        self.by_noise / (NOISE_SHARE * NOISY_MARGIN * tolerance * (self.closed + self.left))
    }

    pub fn is_closed(&self, at: &Iterate) -> bool {
        self.passes >= PASSES && self.is_feasible(at)
    }

    /// Whether an attempt that can go no further has closed enough.
    pub fn is_nearly_closed(&self, at: &Iterate) -> bool {
        self.is_nearly_closed && self.is_feasible(at)
    }

    fn is_feasible(&self, at: &Iterate) -> bool {
        at.feasibility.norm(|row| at.point.rows[row]) <= self.feasible
    }

    /// Checks on fresh samples that the point `at` is feasible, and that the `start` has as large a
    /// gap as the steps have added up to. If not, the attempt goes on with what was found.
    pub fn confirm(
        &mut self,
        problem: &mut Problem,
        start: &Observation,
        at: &Iterate,
        tolerance: f64,
    ) -> bool {
        let (sampled, cheap) =
            (SampledEntries::new(problem.context), cheap_samples(problem.layout()));
        let allowance =
            |row: usize| if sampled.of_rows[row].is_some() { tolerance } else { FEASIBLE.sqrt() };
        self.passes = 0;
        if !gap::is_feasible(problem, &sampled, &at.point, CHECK_SHARE * cheap, allowance) {
            return false;
        }
        let answer = Answer { point: &at.point, multipliers: &at.multipliers, variance: 0.0 };
        let (found, slack) = (
            StartGap::measure(problem, (start, &sampled), &answer, cheap),
            START_NOISE * self.left + TIGHT_TOLERANCE,
        );
        let vague_size = |own: StartGap| self.closed.min(own.mean + NOISE_ERRORS * own.error);
        let size = found
            .map_or(self.closed, |own| if own.is_vague() { vague_size(own) } else { own.mean });
        let halt = match found {
            Some(own) if own.shows_loss(slack) => Halt::WorseThanStart,
            Some(own)
                if own.is_feasible
                    && own.at_least() <= slack
                    && self.closed <= slack.max(NOISE_ERRORS * own.error) =>
            {
                Halt::StartSolves
            }
            _ if self.left <= tolerance * (size + self.left) || self.left <= TIGHT_TOLERANCE => {
                Halt::GapClosed
            }
            _ => {
                self.decrease += size - self.closed;
                return false;
            }
        };
        // A start that is a solution has no gap to take a share of.
        let share = if halt == Halt::StartSolves {
            f64::NAN
        } else {
            self.left / (size.max(0.0) + self.left)
        };
        self.claim = Some((halt, share));
        true
    }

    /// The words for a run that ends with this `halt`.
    pub fn name(&mut self, halt: Halt) -> Halt {
        self.claim = self.claim.filter(|_| halt.status() == Status::Converged);
        self.claim.map_or(halt, |claim| claim.0)
    }

    /// The share that is left, once there has been a direction.
    pub fn share(&self) -> Option<f64> {
        Some(self.claim.map_or(self.left / (self.closed + self.left), |claim| claim.1))
            .filter(|own| own.is_finite())
    }
}
