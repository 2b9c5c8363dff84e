//! What the pooled phase knows, and the step and the answer that follow from it.

use std::time::Instant;

use stosqp_core::problem::{Layout, Point};
use stosqp_core::referee::Context;
use stosqp_linalg::{Symmetric, difference, dot, largest, norm};

use super::curvature::Curvature;
use super::model::{Model, Step};
use super::noise::Noise;
use super::pool::Pool;
use crate::adap_qp::constants::gap::{FEASIBLE, VAGUE_START_SAMPLES};
use crate::adap_qp::constants::pooled::*;
use crate::adap_qp::constants::sampling::OVERTIME;
use crate::adap_qp::gap::{cheap_samples, violation};
use crate::adap_qp::observation::{
    Covariances, GRADIENT, JACOBIAN, Observation, ROWS, SampledEntries,
};
use crate::adap_qp::scaling::Stated;
use crate::standard_form::Problem;

pub(super) struct State {
    pub sampled: SampledEntries,
    pub pool: Pool,
    pub curvature: Curvature,
    pub model: Model,
    /// That of the trust region, and its first value.
    pub radius: f64,
    pub radius0: f64,
    /// One for each row.
    pub multipliers: Vec<f64>,
    /// The Hessian of the Lagrangian that M was made from.
    pub hessian: Symmetric,
    /// What M was made for, unless the Hessian or the radius has changed since.
    pub shaped: Option<Shaped>,
    /// The rows that M is stiffened along.
    held: Vec<usize>,
    /// The smallest batch.
    pub smallest: f64,
    /// The samples of the run so far, and the budget that was left for this phase.
    pub spent: f64,
    pub budget: f64,
    /// When the phase began and the samples then, if the run has a time limit.
    began: Option<(Instant, f64)>,
    pub answer: Point,
}

pub(super) struct Shaped {
    multipliers: Vec<f64>,
    held: Vec<usize>,
    samples: f64,
}

/// The step from the pool's mean point, and its noise.
pub(super) struct Estimate {
    pub step: Step,
    pub noise: Noise,
    pub covariances: Covariances,
    /// The step's squared length in the norm of M.
    pub energy: f64,
    /// Whether the step is so long that one batch could tell its two ends apart.
    pub is_signal: bool,
}

impl Estimate {
    /// Whether the step's end is near enough to be the answer before it has been tried.
    pub fn is_trusted(&self) -> bool {
        !self.is_signal && !self.step.is_cut
    }

    /// The share of the pool's residual that the answer is thought to leave.
    fn share_left(&self) -> f64 {
        if self.is_trusted() { MODEL_ERROR } else { 1.0 }
    }
}

/// Whether the multipliers `y` have moved too far from those `before` for the same M to serve.
fn has_drifted(y: &[f64], before: &[f64]) -> bool {
    largest(&difference(y, before)) > MULTIPLIER_DRIFT * largest(before)
}

impl State {
    /// Goes on from a `first` batch, in a run that has `spent` so many samples since its `start`.
    pub fn new(
        problem: &Problem,
        start: &Observation,
        first: Observation,
        radius0: f64,
        spent: f64,
    ) -> Self {
        let layout = problem.layout();
        Self {
            sampled: SampledEntries::new(problem.context),
            smallest: start.counts[GRADIENT].max(2.0),
            answer: first.point.clone(),
            pool: Pool::of(first),
            curvature: Curvature::new(layout),
            model: Model::new(problem.context),
            radius: radius0,
            radius0,
            multipliers: vec![0.0; layout.rows.len()],
            hessian: Symmetric::zeros(0),
            shaped: None,
            held: (0..layout.equalities).collect(),
            spent,
            began: problem.context.deadline().left().map(|_| (Instant::now(), spent)),
            budget: problem.context.samples_left(),
        }
    }

    /// The samples that the time limit still allows, at the pace so far.
    pub fn samples_in_time(&self, context: &Context<'_>) -> f64 {
        let Some(((began, before), left)) = self.began.zip(context.deadline().left()) else {
            return f64::INFINITY;
        };
        let pace = (self.spent - before) / began.elapsed().as_secs_f64();
        (pace * (left.as_secs_f64() + OVERTIME)).max(self.smallest)
    }

    /// For each kind, whether it has had too few samples for a claim. The rows need enough to show a
    /// rare event, and one that holds the answer back needs a gradient that stands out from noise.
    pub fn unproven(&self, layout: &Layout) -> [bool; 3] {
        let (mean, cheap) = (&self.pool.mean, cheap_samples(layout));
        let is_vague = |row: usize| {
            let entries = self.sampled.of_jacobian.iter().filter(|entry| entry.row == row);
            let variance: f64 =
                entries.map(|own| mean.spreads[JACOBIAN].get(own.place, own.place)).sum();
            let length = norm(&mean.point.jacobian[layout.pattern.span(row)]);
            let error = (variance / mean.counts[JACOBIAN]).sqrt();
            let matters =
                self.multipliers[row] != 0.0 || violation(layout, row, mean.point.rows[row]) > 0.0;
            self.sampled.of_rows[row].is_some() && matters && error >= VAGUE_GRADIENT * length
        };
        let has_vague = mean.counts[JACOBIAN] < VAGUE_START_SAMPLES * cheap
            && (0..layout.general).any(is_vague);
        [false, !self.sampled.is_empty() && mean.counts[ROWS] < cheap, has_vague]
    }

    /// Those of the pool's samples, under the present multipliers.
    pub fn covariances(&self, layout: &Layout) -> Covariances {
        self.pool.mean.covariances(layout, &self.sampled, &self.multipliers)
    }

    /// Solves the model, drops the batches that are too far from its solution, and moves the answer.
    pub fn estimate(&mut self, layout: &Layout) -> Option<Estimate> {
        loop {
            let estimate = self.solve_model(layout)?;
            let limit = STALE * estimate.noise.energy * self.pool.cost;
            let is_stale = |batch: &Observation| {
                let offset = difference(&batch.point.x, &estimate.step.end);
                self.model.metric.form(&offset) * batch.cost() > limit
                    && self.model.length(&offset) > FEASIBLE
            };
            if estimate.step.is_cut || !self.pool.drop_stale(layout, is_stale) {
                let latest = &self.pool.latest().point.x;
                self.answer.x.copy_from_slice(if estimate.is_trusted() {
                    &estimate.step.end
                } else {
                    latest
                });
                layout.spread(&mut self.answer);
                return Some(estimate);
            }
        }
    }

    /// Makes M again, unless it is still the one for these multipliers, rows and noise.
    fn shape(&mut self, layout: &Layout, covariances: &Covariances) {
        let (mean, samples, y) =
            (&self.pool.mean, self.pool.cost, &self.multipliers[..layout.general]);
        let is_current = |own: &Shaped| {
            let growth = (samples / own.samples).max(own.samples / samples);
            own.held == self.held && !has_drifted(&own.multipliers, y) && growth < RESHAPE_GROWTH
        };
        if !self.shaped.as_ref().is_some_and(is_current) {
            self.hessian = self.curvature.lagrangian(y);
            let errors = [&covariances.of_mean(mean.counts), &self.curvature.blur];
            self.model.shape(
                (layout, mean),
                &self.hessian,
                &self.held,
                errors,
                self.radius.max(self.radius0),
            );
            self.shaped =
                Some(Shaped { multipliers: y.to_vec(), held: self.held.clone(), samples });
        }
    }

    /// M depends on the multipliers and the active rows, so it is solved until they repeat.
    fn solve_model(&mut self, layout: &Layout) -> Option<Estimate> {
        let mut rounds = 0;
        loop {
            let covariances = self.covariances(layout);
            self.shape(layout, &covariances);
            let (mean, general) = (&self.pool.mean, layout.general);
            let step = self.model.solve(layout, mean, self.radius, 1.0)?;
            let noise =
                Noise::new((layout, &self.sampled), mean, &covariances, (&self.model, &step));
            // A bound that noise has made active must not be stiffened, since the answer may leave it.
            let is_held = |row: &&usize| **row < general || noise.firm.contains(row);
            let held: Vec<usize> = step.working.iter().filter(is_held).copied().collect();
            let is_settled = held == self.held
                && !has_drifted(&step.multipliers[..general], &self.multipliers[..general]);
            self.held = held;
            // The forces on a step that cannot meet the rows are the penalty's, and not the problem's.
            if !step.is_elastic {
                self.multipliers.copy_from_slice(&step.multipliers);
            }
            rounds += 1;
            if is_settled || rounds == MOST_ROUNDS {
                let energy = self.model.metric.form(&step.vector);
                let of_one_batch = noise.energy * self.pool.cost / self.pool.latest().cost();
                let is_long =
                    energy > STALE * of_one_batch && self.model.length(&step.vector) > FEASIBLE;
                return Some(Estimate {
                    is_signal: step.is_elastic || is_long,
                    step,
                    noise,
                    covariances,
                    energy,
                });
            }
        }
    }

    /// The answer's KKT residual and the standard error of that, in the `stated` units.
    pub fn residual(&self, layout: &Layout, estimate: &Estimate, stated: &Stated) -> (f64, f64) {
        let (mean, step) = (&self.pool.mean, &estimate.step);
        let mut gradient = mean.lagrangian_gradient(layout, &self.multipliers);
        gradient.iter_mut().for_each(|own| *own *= estimate.share_left());
        let mut rows = mean.point.rows.clone();
        for (row, value) in rows.iter_mut().enumerate().filter(|_| estimate.is_trusted()) {
            *value += layout.pattern.row_dot(&mean.point.jacobian, row, &step.vector);
        }
        let noise = estimate.covariances.of_mean(mean.counts);
        let of_slope = |(j, factor): (usize, &f64)| factor * factor * noise.get(j, j);
        let of_row =
            |&row: &usize| (stated.of_rows[row] * mean.row_error(&self.sampled, row)).powi(2);
        let variances = stated
            .of_gradient
            .iter()
            .enumerate()
            .map(of_slope)
            .chain(step.working.iter().map(of_row));
        (
            stated.residual(layout, &gradient, &rows, &self.multipliers),
            variances.sum::<f64>().sqrt(),
        )
    }

    /// The gap that the answer is expected to leave, and one that it seldom passes.
    pub fn gaps(&self, estimate: &Estimate) -> Gaps {
        let (step, noise, inflation) =
            (&estimate.step.vector, &estimate.noise, self.model.inflation);
        let decrease = match estimate.is_trusted() {
            true => 0.5 * self.hessian.form(step).abs(),
            false => estimate.energy.max(-dot(&self.pool.mean.gradient, step)),
        };
        // The gap that the gradient's noise leaves is in proportion to one over the curvature.
        let doubt = self.curvature.doubt.min(MOST_DOUBT).max(inflation - 1.0);
        Gaps {
            expected: noise.mean_gap + estimate.share_left().powi(2) * decrease,
            most: noise.most_gap + doubt * noise.curved_gap + inflation * decrease,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Gaps {
    pub expected: f64,
    pub most: f64,
}
