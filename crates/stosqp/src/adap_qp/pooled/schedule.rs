//! How the samples are shared out: among the three kinds, and between the pool and the curvature.

use stosqp_core::referee::Context;
use stosqp_linalg::largest;

use super::curvature::Probes;
use super::state::{Estimate, State};
use crate::adap_qp::constants::gap::FINAL_GAP_SHARE;
use crate::adap_qp::constants::pooled::*;
use crate::adap_qp::observation::{ByKind, KINDS, ROWS, power_of_two};
use crate::standard_form::Problem;

/// The share of the pool that the next batches are. It is larger if few iterations are left in which
/// to reach the samples that are `needed`.
fn growth(context: &Context<'_>, state: &State, needed: f64) -> f64 {
    let left =
        context.stopping().max_iterations.saturating_sub(context.iterations() + 1).max(1) as f64;
    let goal = needed.min(state.budget).min(context.largest_batch() * left);
    ((goal / state.pool.cost).powf(left.recip()) - 1.0).clamp(GROWTH, MOST_GROWTH)
}

/// The sizes of the next batches, unless the budget has no room for them.
pub(super) fn next_sizes(
    context: &Context<'_>,
    state: &State,
    estimate: &Estimate,
    needed: f64,
) -> Option<ByKind> {
    let (stopping, mean) = (context.stopping(), &state.pool.mean);
    let prices =
        [stopping.weights.gradient, stopping.weights.constraints, stopping.weights.jacobian];
    let drawn = || KINDS.into_iter().filter(|&kind| mean.counts[kind] > 0.0);
    let effects = if stopping.gap_tolerance.is_some() {
        estimate.noise.in_gap
    } else {
        estimate.noise.in_distance
    };
    // Neyman's allocation: in proportion to the root of each kind's effect over its price.
    let roots = KINDS.map(|kind| (effects[kind].max(0.0) / prices[kind]).sqrt());
    let sum: f64 = roots.iter().sum();
    let total =
        (growth(context, state, needed) * state.pool.cost).min(state.samples_in_time(context));
    let may_claim = context.stops_itself() && needed.is_finite();
    let unproven = state.unproven(context.layout());
    let mut sizes = KINDS.map(|kind| {
        let share = if sum > 0.0 { roots[kind] / sum } else { (drawn().count() as f64).recip() };
        let least =
            state.smallest * if mean.is_noisy(kind) || sum == 0.0 { 1.0 } else { QUIET_SHARE };
        let size = share.max(if may_claim && unproven[kind] { 1.0 } else { LEAST_SHARE }) * total;
        power_of_two(size.max(least)).min(context.largest_batch().max(2.0))
    });

    let has_reserve = context.stops_itself() && state.budget.is_finite();
    let for_gap = if has_reserve { FINAL_GAP_SHARE * state.budget } else { 0.0 };
    let for_corrections =
        if mean.counts[ROWS] > 0.0 { 2.0 * MOST_CORRECTIONS as f64 * prices[ROWS] } else { 0.0 };
    let left = context.samples_left() - for_gap - for_corrections - 1.0;
    let cost = |sizes: &ByKind| drawn().map(|kind| sizes[kind] * prices[kind]).sum::<f64>();
    while cost(&sizes) > left {
        if largest(&sizes) <= 2.0 || cost(&sizes) < LEAST_LAST_BATCH * state.pool.cost {
            return None;
        }
        sizes = sizes.map(|size| (0.5 * size).max(2.0).floor());
    }
    Some(sizes)
}

/// When the curvature is measured.
#[derive(Default)]
pub(super) struct Schedule {
    /// The [`stake`] at which it is next due.
    next: f64,
    /// The samples of the run from which it is due if the last measurement no longer holds.
    next_repair: f64,
}

/// The samples that the curvature's batch is in proportion to.
fn stake(state: &State) -> f64 {
    state.pool.cost + DROPPED_SHARE * (state.spent - state.pool.cost)
}

impl Schedule {
    /// Has it measured in the next iteration.
    pub fn hasten(&mut self) {
        self.next = 0.0;
    }

    /// Whether it can be measured at all.
    pub fn is_open(&self) -> bool {
        self.next_repair.is_finite()
    }

    /// Measures it if that is due, along the variables that no `firm` row holds on a bound.
    pub fn follow(&mut self, problem: &mut Problem, state: &mut State, firm: &[usize]) {
        let (is_early, is_lost) =
            (stake(state) < LAST_CURVATURE * state.budget, state.curvature.evidence == 0.0);
        if stake(state) < self.next && !(is_lost && is_early && state.spent >= self.next_repair) {
            return;
        }
        let (layout, left) = (problem.layout(), problem.context.samples_left());
        let bounds = firm.iter().filter(|&&row| row >= layout.general);
        let held: Vec<usize> = bounds.map(|&row| layout.pattern.columns(row)[0]).collect();
        let variables: Vec<usize> = (0..layout.free.len()).filter(|j| !held.contains(j)).collect();
        let (curvature, weights) = (&state.curvature, &problem.context.stopping().weights);
        let has_rows = curvature.has_curved_rows && !state.sampled.is_empty();
        let price = (weights.gradient + if has_rows { weights.jacobian } else { 0.0 })
            * (variables.len() + 1) as f64;

        let share =
            if curvature.can_replay == Some(false) { UNPAIRED_SHARE } else { CURVATURE_SHARE };
        let mut batch = (share * stake(state) / price).max(0.5 * state.smallest);
        batch = batch.min((MOST_CURVATURE * state.budget).min(0.5 * left) / price);
        batch = batch
            .min(state.samples_in_time(problem.context).max(0.5 * price * state.smallest) / price);
        // Curvature that has settled is only checked, on a batch that no longer grows.
        if curvature.doubt <= SETTLED {
            batch = batch.min(curvature.evidence.max(state.smallest));
        }
        let batch = power_of_two(batch).min(problem.context.largest_batch());
        (self.next, self.next_repair) = (f64::INFINITY, f64::INFINITY);
        // The test of whether samples can be replayed takes two more pairs.
        if variables.is_empty() || price * (batch + 4.0) > left {
            return;
        }
        let noise = state.covariances(layout).of_mean([1.0; 3]);
        let probes = Probes {
            centre: &state.answer,
            variables: &variables,
            noise: &noise,
            radius: state.radius,
            batch,
        };
        state.curvature.measure(problem, &state.model, &state.multipliers, &probes);
        (state.spent, state.shaped) = (state.spent + price * batch, None);
        self.next_repair = state.spent + price * batch;
        let next = CURVATURE_INTERVAL * stake(state);
        if next < LAST_CURVATURE * state.budget {
            self.next = next;
        }
    }
}
