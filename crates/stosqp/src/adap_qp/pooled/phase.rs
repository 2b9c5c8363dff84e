//! The iteration of the pooled phase.

use stosqp_core::problem::{Batch, Layout};
use stosqp_core::referee::{Candidate, Direction, Ending, Outcome};
use stosqp_linalg::{dot, largest};

use super::claim::{Claims, correct_answer};
use super::model::Step;
use super::pool::Pool;
use super::schedule::{Schedule, next_sizes};
use super::state::{Estimate, State};
use super::trial::{Fit, judge};
use crate::adap_qp::constants::gap::{FEASIBLE, FINAL_GAP_SHARE, VAGUE_START_SAMPLES};
use crate::adap_qp::constants::pooled::*;
use crate::adap_qp::constants::sampling::{HOPELESS_BATCHES, LAST_BATCHES};
use crate::adap_qp::constants::{ACCEPTANCE_ERRORS, NOISE_ERRORS, SHORTEST_STEP};
use crate::adap_qp::gap::{cheap_samples, violation};
use crate::adap_qp::halt::Halt;
use crate::adap_qp::observation::{ByKind, GRADIENT, KINDS, Observation, power_of_two};
use crate::adap_qp::phase::{Phase, TraceRow};
use crate::adap_qp::scaling::Stated;
use crate::adap_qp::settings::AdapQpSettings;
use crate::standard_form::Problem;

pub(crate) struct Pooled {
    standard_errors: f64,
    stated: Stated,
    state: State,
    schedule: Schedule,
    claims: Claims,
    /// The steps in a row that could not meet the rows, and all those that were long or rejected.
    blocked: u32,
    moves: u32,
    /// The answer's residual with its standard error, and the share of the gap that it leaves.
    residual: (f64, f64),
    gap: f64,
    /// The factor by which the samples are expected to grow until the run ends.
    growth_left: f64,
}

impl Phase for Pooled {
    fn solve(&mut self, problem: &mut Problem) -> Result<Halt, Ending> {
        let (mut row, mut firm) = ((Direction::Sqp, Outcome::Reliable, 1.0), Vec::new());
        loop {
            // 1. Measure the curvature if that is due, and solve the model of the pool.
            self.schedule.follow(problem, &mut self.state, &firm);
            problem.context.proceed()?;
            let Some(estimate) = self.state.estimate(problem.layout()) else {
                return Ok(Halt::QpFailed);
            };
            self.residual = self.state.residual(problem.layout(), &estimate, &self.stated);
            // 2. See whether the answer ends the run.
            let sizes = next_sizes(problem.context, &self.state, &estimate, self.needed(problem));
            let halt = self.conclude(problem, &estimate, sizes.is_none());
            let (gap, size) = (
                self.state.gaps(&estimate).expected,
                self.claims.size(problem.layout(), &self.state),
            );
            self.gap = if halt == Some(Halt::StartSolves) { f64::NAN } else { gap / size.max(gap) };
            self.growth_left = self.forecast(problem, &estimate, size);
            let reported = problem.context.report(self.answer().trial(row.0, row.1).alpha(row.2));
            let (None, Some(sizes)) = (halt, sizes) else {
                return reported.map(|()| halt.unwrap_or(Halt::BudgetSpent));
            };
            reported?;
            // 3. Draw the next batches beyond the answer, and pool them or reject their point.
            row = self.try_step(problem, &estimate, sizes);
            problem.context.proceed()?;
            if let Some(halt) = self.failure() {
                return Ok(halt);
            }
            firm = estimate.noise.firm;
        }
    }

    fn answer(&mut self) -> Candidate<'_> {
        Candidate::in_form(&self.state.answer, &self.state.multipliers)
            .kkt_estimate(self.residual.0)
            .kkt_standard_error(self.residual.1)
            .gap_estimate(self.gap)
            .growth_left(self.growth_left)
    }

    fn x(&mut self) -> &[f64] {
        &self.state.answer.x
    }

    fn gap_estimate(&self) -> Option<f64> {
        Some(self.gap).filter(|share| share.is_finite())
    }
}

impl Pooled {
    /// Goes on from a `first` batch, in a run that has `spent` so many samples since its `start`.
    pub fn new(
        problem: &Problem,
        (settings, stated): (&AdapQpSettings, Stated),
        (start, first): (Observation, Observation),
        spent: f64,
    ) -> Self {
        Self {
            standard_errors: settings.standard_errors,
            stated,
            state: State::new(problem, &start, first, settings.radius0, spent),
            schedule: Schedule::default(),
            claims: Claims::new(problem.layout(), start),
            blocked: 0,
            moves: 0,
            residual: (f64::NAN, f64::NAN),
            gap: f64::NAN,
            growth_left: f64::NAN,
        }
    }

    fn try_step(&mut self, problem: &mut Problem, estimate: &Estimate, sizes: ByKind) -> TraceRow {
        let (layout, state, is_signal) = (problem.layout(), &mut self.state, estimate.is_signal);
        let drawn = KINDS.into_iter().filter(|&kind| state.pool.mean.counts[kind] > 0.0);
        let cost: f64 = drawn.map(|kind| sizes[kind]).sum();
        let extra = LONGEST_EXTRA
            * (estimate.noise.energy * state.pool.cost / (cost * estimate.energy)).sqrt();
        // A batch that is a large share of the pool moves its mean far enough by itself.
        let most =
            (GAIN * GROWTH * (state.pool.cost + cost) / (cost * (1.0 + GROWTH))).clamp(1.0, GAIN);
        let gain = if estimate.is_trusted() { (1.0 + extra).min(most) } else { 1.0 };
        let further = (gain > 1.0)
            .then(|| state.model.solve(layout, &state.pool.mean, state.radius, gain))
            .flatten();
        let step = further.as_ref().unwrap_or(&estimate.step);
        let direction = if step.is_elastic { Direction::Safeguard } else { Direction::Sqp };

        let mut point = state.answer.clone();
        point.x.copy_from_slice(&step.end);
        let batch = Observation::draw(problem, point, sizes.map(Batch::fresh));
        state.spent += cost;
        let is_alone = is_signal || state.pool.len() == 1;
        let judged = batch.map(|batch| (judge(problem.layout(), state, &batch, is_alone), batch));
        if let Some((fit, batch)) = &judged {
            self.learn(problem.layout(), fit, batch);
        }
        let Some((fit, batch)) = judged.filter(|(fit, _)| fit.error <= POOR_FIT) else {
            self.reject(step, is_signal);
            return (direction, Outcome::Rejected, gain);
        };
        self.accept(problem.layout(), estimate, step, (&fit, batch));
        (direction, if is_signal { Outcome::Reliable } else { Outcome::Unreliable }, gain)
    }

    /// Takes what a `batch` has shown of the curvature, whether its step passes or not.
    fn learn(&mut self, layout: &Layout, fit: &Fit, batch: &Observation) {
        let State { curvature, model, pool, shaped, .. } = &mut self.state;
        if fit.is_flatter {
            curvature.blur.lower_mut().iter_mut().for_each(|own| *own *= FLATTER);
            *shaped = None;
        }
        if !curvature.has_curved_rows && batch.point.jacobian != self.claims.start.point.jacobian {
            (curvature.has_curved_rows, curvature.evidence) = (true, 0.0);
            self.schedule.hasten();
        }
        if fit.surprise > 0.0 {
            curvature.correct((layout, model), [&pool.mean, batch], fit.surprise);
            *shaped = None;
            self.claims.postpone(&self.state);
        }
    }

    fn reject(&mut self, step: &Step, is_signal: bool) {
        let state = &mut self.state;
        // A step of noise may be very short, and says little of the radius.
        let least = if is_signal { 0.0 } else { SHRINK * state.radius };
        state.radius = SHRINK * state.model.length(&step.vector).min(state.radius).max(least);
        state.curvature.forget();
        self.claims.postpone(state);
        self.moves += 1;
    }

    fn accept(
        &mut self,
        layout: &Layout,
        estimate: &Estimate,
        step: &Step,
        (fit, batch): (&Fit, Observation),
    ) {
        let state = &mut self.state;
        let mean = &state.pool.mean;
        // A spread that comes and goes is that of a rare event, which takes larger batches.
        let [one, other] = [mean, &batch].map(|own| largest(own.spreads[GRADIENT].numbers()));
        if one.min(other) < ERRATIC * one.max(other) {
            let larger = (2.0 * state.smallest).min(power_of_two(RARE_SHARE * state.spent));
            state.smallest = state.smallest.max(larger);
        }

        let [was_violated, is_violated] = [mean, &batch].map(|own| {
            let margin = |row| FEASIBLE + NOISE_ERRORS * own.row_error(&state.sampled, row);
            (0..layout.general).any(|row| violation(layout, row, own.point.rows[row]) > margin(row))
        });
        let is_blocked = step.is_elastic && !estimate.step.is_cut && is_violated;
        self.blocked = if is_blocked { self.blocked + 1 } else { 0 };
        // Noise alone gives its step a slope of about √n standard errors, and must not widen the region.
        let error = estimate.covariances.of_mean(mean.counts).form(&step.vector).max(0.0).sqrt();
        let by_noise = ((step.vector.len() as f64).sqrt() + ACCEPTANCE_ERRORS) * error;
        let has_cause = estimate.is_signal
            || was_violated
            || dot(&mean.gradient, &step.vector).abs() >= by_noise;
        if estimate.step.is_cut && fit.error <= GOOD_FIT && has_cause {
            (state.radius, state.shaped) = (EXPANSION * state.radius, None);
        } else if state.radius < state.radius0 {
            state.radius *= RECOVERY;
        }

        // Rows that only noise makes inconsistent are no reason to start the pool again.
        if estimate.is_signal && (!step.is_elastic || was_violated || is_violated) {
            state.pool = Pool::of(batch);
            state.curvature.forget();
            self.moves += 1;
        } else {
            state.pool.add(layout, batch);
        }
    }

    /// Why this phase cannot go on, if so.
    fn failure(&self) -> Option<Halt> {
        let signs = [
            (self.state.radius <= SHORTEST_STEP, Halt::SearchFailed),
            (self.state.radius > LARGEST_RADIUS, Halt::RanAway),
            (self.blocked > MOST_BLOCKED, Halt::Blocked),
            (self.moves > MOST_MOVES, Halt::Stalled),
        ];
        signs.into_iter().find_map(|(holds, halt)| holds.then_some(halt))
    }

    /// Ends the run if its answer has earned that, or if the budget `is_spent`.
    fn conclude(
        &mut self,
        problem: &mut Problem,
        estimate: &Estimate,
        is_spent: bool,
    ) -> Option<Halt> {
        let (context, (residual, error)) = (&problem.context, self.residual);
        let (stopping, stops_itself) = (context.stopping(), context.stops_itself());
        let is_last = context.iterations() + 1 == stopping.max_iterations;
        let is_due = self.claims.is_due(&self.state) || is_spent;
        let claim = match stopping.gap_tolerance {
            _ if !(stops_itself && estimate.is_trusted()) => None,
            // No spread so far is no proof that there is none.
            _ if self.state.unproven(problem.layout()).contains(&true) && !is_spent => None,
            Some(tolerance) if is_due => self.claim_gap(problem, estimate, tolerance),
            None if (is_due || error > 0.0)
                && residual + self.standard_errors * error <= self.stated.tolerance =>
            {
                Some(Halt::Converged)
            }
            _ => None,
        };
        let limit = if is_spent {
            Some(Halt::BudgetSpent)
        } else {
            self.is_out_of_reach(problem).then_some(Halt::OutOfReach)
        };
        let halt = claim.or(limit);
        if halt == Some(Halt::WorseThanStart) {
            self.state.answer.clone_from(&self.claims.start.point);
        } else if halt.is_some() || is_last {
            if estimate.is_trusted() {
                correct_answer(problem, &mut self.state);
            }
            if stops_itself {
                let allowance =
                    if is_spent { f64::INFINITY } else { FINAL_GAP_SHARE * self.state.spent };
                self.claims.measure_once(problem, &self.state, allowance);
            }
        }
        halt
    }

    fn claim_gap(
        &mut self,
        problem: &mut Problem,
        estimate: &Estimate,
        tolerance: f64,
    ) -> Option<Halt> {
        let Self { state, claims, schedule, .. } = self;
        let claim = claims.propose(problem, state, estimate, tolerance)?;
        // A claim rests on curvature that was measured here, if the budget allows that.
        if state.curvature.evidence == 0.0
            && schedule.is_open()
            && problem.context.samples_left() > state.spent
        {
            schedule.hasten();
            return None;
        }
        correct_answer(problem, state);
        claims.confirm(problem, state, claim, state.gaps(estimate).most, tolerance).then_some(claim)
    }

    /// The factor by which the samples must grow, if the start's gap has this `size`.
    fn forecast(&self, problem: &Problem, estimate: &Estimate, size: f64) -> f64 {
        let Some(tolerance) = problem.context.stopping().gap_tolerance else {
            return self.needed(problem) / self.state.pool.cost;
        };
        // With r times the samples the gap is a/r + b/√r, by the gradient's noise and by the rows'.
        let by_rows = (estimate.noise.most_gap - estimate.noise.curved_gap).max(0.0);
        let (by_slopes, goal) =
            ((self.state.gaps(estimate).most - by_rows).max(0.0), tolerance * size.max(0.0));
        let root = (by_rows + (by_rows * by_rows + 4.0 * by_slopes * goal).sqrt()) / (2.0 * goal);
        (root * root).max(cheap_samples(problem.layout()) / self.state.pool.cost)
    }

    /// About the samples that the pool will need in all. A gap is unknown until they are many.
    fn needed(&self, problem: &Problem) -> f64 {
        let margin = (self.standard_errors + 1.0) * self.residual.1 / self.stated.tolerance;
        match problem.context.stopping().gap_tolerance {
            Some(_) => VAGUE_START_SAMPLES * cheap_samples(problem.layout()),
            None => self.state.pool.cost * margin.max(1.0).powi(2),
        }
    }

    /// Whether the iterations that are left cannot bring the residual's error down to the tolerance.
    fn is_out_of_reach(&self, problem: &Problem) -> bool {
        let (context, tolerance) = (&problem.context, self.stated.tolerance);
        let (count, most) = (largest(&self.state.pool.mean.counts), context.largest_batch());
        let left = context.stopping().max_iterations.saturating_sub(context.iterations()) as f64;
        self.state.budget.is_infinite()
            && context.stopping().gap_tolerance.is_none()
            && tolerance > 0.0
            && count >= LAST_BATCHES * most
            && count * (self.residual.1 / tolerance).powi(2) - count
                > HOPELESS_BATCHES * most * left
    }
}
