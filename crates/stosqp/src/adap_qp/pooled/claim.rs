//! Whether the pool's answer has earned the claim that it closes the gap.

use stosqp_core::problem::{Batch, Layout};
use stosqp_linalg::{difference, dot};

use super::state::{Estimate, Gaps, State};
use crate::adap_qp::constants::gap::*;
use crate::adap_qp::constants::pooled::MOST_CORRECTIONS;
use crate::adap_qp::constants::{NOISE_ERRORS, SHORTEST_STEP};
use crate::adap_qp::gap::{self, Answer, StartGap, cheap_samples, violation};
use crate::adap_qp::halt::Halt;
use crate::adap_qp::observation::{Observation, ROWS, power_of_two};
use crate::standard_form::Problem;

pub(super) struct Claims {
    pub start: Observation,
    start_gap: Option<StartGap>,
    /// The samples of the run when that was measured.
    measured_at: f64,
    /// The samples that the pool needs before the next claim.
    next: f64,
}

impl Claims {
    pub fn new(layout: &Layout, start: Observation) -> Self {
        Self { start, start_gap: None, measured_at: 0.0, next: cheap_samples(layout) }
    }

    pub fn is_due(&self, state: &State) -> bool {
        state.pool.cost >= self.next
    }

    /// After a batch that has contradicted the model, or a claim that has failed its check.
    pub fn postpone(&mut self, state: &State) {
        self.next = self.next.max(CLAIM_DELAY * state.pool.cost);
    }

    /// The size of the start's gap. Until that is measured, it follows from the slopes at both ends.
    pub fn size(&self, layout: &Layout, state: &State) -> f64 {
        let by_slopes = || {
            let offset = self.offset(state);
            let change = 0.5
                * (dot(&self.start.gradient, &offset) + dot(&state.pool.mean.gradient, &offset));
            StartGap::by_change(layout, (&self.start, &state.sampled), &state.multipliers)((
                change, 0.0,
            ))
            .mean
        };
        self.start_gap.map_or_else(by_slopes, |own| own.mean.max(self.least_size(state, own)))
    }

    fn offset(&self, state: &State) -> Vec<f64> {
        difference(&self.start.point.x, &state.answer.x)
    }

    /// A size that the gap of the `start` very likely has. Values that are too noisy to tell leave
    /// it to the model, at half of its word.
    fn least_size(&self, state: &State, start: StartGap) -> f64 {
        let by_model = 0.25 * state.model.metric.form(&self.offset(state));
        let most = if start.is_vague() { start.mean + NOISE_ERRORS * start.error } else { 0.0 };
        by_model.min(most).max(start.at_least())
    }

    /// Measures the start's gap on fresh samples, of which it may take an `allowance`.
    fn measure(
        &mut self,
        problem: &mut Problem,
        state: &State,
        allowance: f64,
    ) -> Option<StartGap> {
        let variance = state.covariances(problem.layout()).of_gradient.form(&self.offset(state));
        let answer = Answer { point: &state.answer, multipliers: &state.multipliers, variance };
        let allowance = allowance.min(state.samples_in_time(problem.context));
        let found = StartGap::measure(problem, (&self.start, &state.sampled), &answer, allowance);
        (self.start_gap, self.measured_at) = (found.or(self.start_gap), state.spent);
        found
    }

    /// At the end of a run, so that it can say how much of the gap is left.
    pub fn measure_once(&mut self, problem: &mut Problem, state: &State, allowance: f64) {
        if self.start_gap.is_none() {
            self.measure(problem, state, allowance);
        }
    }

    /// How far a `row` may be violated. If it is sampled, that is this `share` of its change over
    /// the way from the start, or over one unit of each variable.
    fn allowance(&self, layout: &Layout, state: &State, row: usize, share: f64) -> f64 {
        let (offset, entries) =
            (self.offset(state), &state.pool.mean.point.jacobian[layout.pattern.span(row)]);
        let terms = layout
            .pattern
            .columns(row)
            .iter()
            .zip(entries)
            .map(|(&j, entry)| entry.abs() * offset[j].abs().max(1.0));
        if state.sampled.of_rows[row].is_some() {
            share * terms.sum::<f64>() + FEASIBLE
        } else {
            FEASIBLE
        }
    }

    /// The claim that the pool supports under this `tolerance`, if any.
    pub fn propose(
        &mut self,
        problem: &mut Problem,
        state: &State,
        estimate: &Estimate,
        tolerance: f64,
    ) -> Option<Halt> {
        if self
            .start_gap
            .is_none_or(|own| own.is_vague() && state.spent >= REPLICATE_GROWTH * self.measured_at)
        {
            self.measure(problem, state, CHECK_SHARE * state.spent);
        }
        let (layout, mean, noise) = (problem.layout(), &state.pool.mean, &estimate.noise);
        let (start, offset, Gaps { most, .. }) =
            (self.start_gap?, self.offset(state), state.gaps(estimate));
        let is_near = 0.5 * state.model.metric.form(&offset)
            <= START_NOISE * noise.most_gap.max(0.5 * noise.energy)
            || state.model.length(&offset) <= FEASIBLE;
        let variances =
            noise.in_distance.iter().zip(mean.counts).map(|(own, count)| own / count.max(1.0));
        let is_sharp = (variances.sum::<f64>() / offset.len() as f64).sqrt() <= START_ERROR;
        let patience = if is_sharp { START_SAMPLES } else { VAGUE_START_SAMPLES };
        let is_late = state.pool.cost >= patience * cheap_samples(layout);
        let is_sure = |row: usize| {
            let value = mean.point.rows[row]
                + layout.pattern.row_dot(&mean.point.jacobian, row, &estimate.step.vector);
            let margin = GAP_ERRORS * mean.row_error(&state.sampled, row);
            violation(layout, row, value + margin) <= self.allowance(layout, state, row, tolerance)
        };
        if start.is_feasible && is_near && start.at_least() <= START_NOISE * most + FEASIBLE {
            is_late.then_some(Halt::StartSolves)
        } else if start.shows_loss(START_NOISE * most) {
            is_late.then_some(Halt::WorseThanStart)
        } else {
            let is_closed = most <= tolerance * self.least_size(state, start);
            (is_closed && (0..layout.general).all(is_sure)).then_some(Halt::GapClosed)
        }
    }

    /// Whether fresh samples at the answer itself bear a `claim` out, for a gap of at `most` this.
    pub fn confirm(
        &mut self,
        problem: &mut Problem,
        state: &State,
        claim: Halt,
        most: f64,
        tolerance: f64,
    ) -> bool {
        self.postpone(state);
        let agrees = |own: StartGap| {
            let is_large = most <= tolerance * (own.mean + NOISE_ERRORS * own.error);
            own.shows_loss(START_NOISE * most) == (claim == Halt::WorseThanStart)
                && (is_large || claim != Halt::GapClosed)
        };
        if !self.measure(problem, state, CHECK_SHARE * state.spent).is_none_or(agrees) {
            return false;
        }
        let layout = problem.layout();
        let allowances: Vec<f64> =
            (0..layout.general).map(|row| self.allowance(layout, state, row, tolerance)).collect();
        let size = power_of_two(0.5 * CHECK_SHARE * state.pool.mean.counts[ROWS]);
        gap::is_feasible(problem, &state.sampled, &state.answer, size, |row| allowances[row])
    }
}

/// Brings the answer onto the exact rows, which the step meets only to first order.
pub(super) fn correct_answer(problem: &mut Problem, state: &mut State) {
    let (mut mean, few) = (state.pool.mean.clone(), Batch::fresh(2.0).with_covariance());
    let is_exact = |row: &usize| state.sampled.of_rows[*row].is_none();
    let exact: Vec<usize> = (0..problem.layout().general).filter(is_exact).collect();
    let price = if state.sampled.is_empty() {
        0.0
    } else {
        few.size * problem.context.stopping().weights.constraints
    };
    for _ in 0..MOST_CORRECTIONS {
        let (mut point, is_paid) = (state.answer.clone(), problem.context.samples_left() >= price);
        if exact.is_empty()
            || !is_paid
            || !problem.with_batch(few, |own| own.evaluate_rows(&mut point)).0
        {
            return;
        }
        // Each row's linear model is shifted so that it is right at the answer.
        let (layout, offset, mut shift) =
            (problem.layout(), difference(&point.x, &mean.point.x), 0.0f64);
        for &row in &exact {
            let value =
                point.rows[row] - layout.pattern.row_dot(&mean.point.jacobian, row, &offset);
            shift = shift.max((value - std::mem::replace(&mut mean.point.rows[row], value)).abs());
        }
        let step =
            (shift > SHORTEST_STEP).then(|| state.model.solve(layout, &mean, state.radius, 1.0));
        let Some(step) = step.flatten().filter(|step| !step.is_elastic) else { return };
        state.answer.x = step.end;
        layout.spread(&mut state.answer);
    }
}
