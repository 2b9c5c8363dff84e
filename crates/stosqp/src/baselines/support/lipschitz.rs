//! The constants that set a stepsize: β, and the Lipschitz constants L of ∇f and Γ of J.
//!
//! The estimator of L and Γ is this project's own. It takes differences over a step of a tenth of
//! the variables' size, since a short step would measure nothing but noise. Each probe turns the
//! direction of the next, as the power method does, so that they find the largest curvature.

use stosqp_core::problem::Batch;
use stosqp_core::referee::{Context, Ending};
use stosqp_core::sampled::Random;
use stosqp_linalg::{add_scaled, largest, norm};

use super::iterate::Iterate;
use super::settings::settings;

/// The first batch of an estimate of L, which is the least that shows a variance.
const FIRST_BATCH: f64 = 2.0;
/// The batch of a sampled Jacobian in an estimate of Γ, unless the budget is too small for it.
const JACOBIAN_BATCH: f64 = 100.0;
/// The batch grows until noise makes up no more than this share of a difference of gradients.
const NOISE_SHARE: f64 = 0.25;
/// An estimate's share of the samples is taken of at least this many, so that the first has some.
const SHORTEST_RUN: f64 = 1000.0;
/// The share of a new direction that is random, so that no direction is missed for ever.
const STIRRING: f64 = 0.1;
/// The first estimates come sooner, each after this many times the iterations so far. The start
/// may be far away, or a point of inflection.
const EARLY_GAP: u64 = 4;
/// A variable's size counts up to this many times its size at the start.
const SIZE_GROWTH: f64 = 10.0;
/// The least L. A linear problem has none, and the stepsizes divide by it.
const LEAST: f64 = 1e-8;

settings! {
    /// The batch, the factor β of the stepsize, and the Lipschitz constants, for the baselines
    /// whose stepsizes follow from those.
    pub struct StepSettings {
        parts {}
        /// The samples in each gradient estimate. At least 1.
        batch: u64 = 1, count;
        /// β in the first iteration. Above 0.
        step_scale: f64 = 1.0, positive;
        /// β falls as this power of the iteration's number. At least 0.
        step_decay: f64 = 0.0, nonnegative;
        /// L, of the gradient as the method has scaled it. It is estimated unless it is set.
        lipschitz_objective: Option<f64> = None, nonnegative_if_set;
        /// Γ, of the Jacobian as the method has scaled it. It is estimated unless it is set.
        lipschitz_constraints: Option<f64> = None, nonnegative_if_set;
        /// The iterations from one estimate to the next, after the first few. At least 1.
        lipschitz_interval: u64 = 100, count;
        /// The differences in an estimate, of which the largest counts. At least 1.
        lipschitz_probes: u64 = 3, count;
        /// The longest move of a variable in a probe, as a share of max(1, its size). Above 0.
        lipschitz_step: f64 = 0.1, positive;
        /// The share of the samples that the estimates of L aim to stay within. Above 0 and below 1.
        lipschitz_share: f64 = 0.1, fraction;
    }
}

/// What one iteration's stepsize depends on.
#[derive(Clone, Copy)]
pub(crate) struct Constants {
    /// β.
    pub beta: f64,
    /// L.
    pub objective: f64,
    /// Γ.
    pub constraints: f64,
}

impl Constants {
    /// M = τL + Γ, the Lipschitz constant of the merit function's slope.
    #[inline]
    pub fn merit(&self, tau: f64) -> f64 {
        tau * self.objective + self.constraints
    }
}

/// Gives each iteration its [`Constants`].
pub(crate) struct Schedule {
    settings: StepSettings,
    constants: Constants,
    /// The iterations begun.
    iteration: u64,
    /// The iterations at which L and Γ are next estimated.
    objective_due: u64,
    constraints_due: u64,
    /// The last differences of the gradient and of the Jacobian, as directions for the next probes.
    objective_direction: Vec<f64>,
    constraints_direction: Vec<f64>,
    /// The iterate, and the gradient or the Jacobian there, while the probes move it.
    home: Vec<f64>,
    base: Vec<f64>,
    /// The most that counts as each variable's size. Longer probes would blur the curvature, and so
    /// lengthen the steps of a run that has strayed.
    largest_sizes: Vec<f64>,
    step: Vec<f64>,
    random: Random,
}

impl Schedule {
    pub fn new(settings: &StepSettings, iterate: &Iterate) -> Self {
        let StepSettings { lipschitz_objective, lipschitz_constraints, .. } = *settings;
        let due = |given: Option<f64>| given.map_or(0, |_| u64::MAX);
        let size = iterate.x.len();
        Self {
            settings: settings.clone(),
            // The ones stand only while no probe has reached a point where the problem is defined.
            constants: Constants {
                beta: settings.step_scale,
                objective: lipschitz_objective.unwrap_or(1.0).max(LEAST),
                constraints: lipschitz_constraints.unwrap_or(1.0),
            },
            iteration: 0,
            objective_due: due(lipschitz_objective),
            constraints_due: due(lipschitz_constraints),
            objective_direction: vec![0.0; size],
            constraints_direction: vec![0.0; size],
            home: vec![0.0; size],
            base: vec![0.0; size.max(iterate.jacobian.values.len())],
            largest_sizes: iterate.x.iter().map(|x| x.abs().max(1.0) * SIZE_GROWTH).collect(),
            step: vec![0.0; size],
            random: Random::new(0),
        }
    }

    /// Begins an iteration: estimates what is due, and then evaluates the `iterate`.
    #[inline]
    pub fn begin(
        &mut self,
        iterate: &mut Iterate,
        context: &mut Context<'_>,
    ) -> Result<Constants, Ending> {
        if self.iteration >= self.constraints_due {
            self.estimate_constraints(iterate, context)?;
        }
        if self.iteration >= self.objective_due {
            self.estimate_objective(iterate, context)?;
        }
        self.iteration += 1;
        let StepSettings { batch, step_scale, step_decay, .. } = self.settings;
        if step_decay != 0.0 {
            self.constants.beta = step_scale * (self.iteration as f64).powf(-step_decay);
        }
        iterate.evaluate(context, batch).map(|()| self.constants)
    }

    /// The iterations from an estimate that is made now to the next.
    fn gap(&self) -> u64 {
        self.iteration
            .saturating_mul(EARLY_GAP)
            .max(EARLY_GAP)
            .min(self.settings.lipschitz_interval)
    }

    /// Γ is the largest ‖J(x + s) − J(x)‖/‖s‖ of the probes s, in the Frobenius norm. Sampled
    /// constraints take paired batches, whose cost puts the next estimate off.
    #[cold]
    fn estimate_constraints(
        &mut self,
        iterate: &mut Iterate,
        context: &mut Context<'_>,
    ) -> Result<(), Ending> {
        self.home.copy_from_slice(&iterate.x);
        let StepSettings { lipschitz_share: share, lipschitz_probes: probes, .. } = self.settings;
        let affordable = share * context.samples_left() / (probes as f64 + 1.0);
        let batch = Batch::fresh(JACOBIAN_BATCH.min(affordable.floor()));
        let mut spent = iterate.differentiate(context, Some(batch))?;
        self.base[..iterate.jacobian.values.len()].copy_from_slice(&iterate.jacobian.values);
        let mut most = f64::NAN;
        for _ in 0..self.settings.lipschitz_probes {
            self.step.copy_from_slice(&self.constraints_direction);
            let length = self.displace(iterate);
            spent += iterate.differentiate(context, Some(batch.paired()))?;
            let change = &mut iterate.jacobian;
            add_scaled(&mut change.values, -1.0, &self.base);
            most = larger_if_finite(most, norm(&change.values) / length);
            // Rows that curve in opposite senses must not cancel.
            self.constraints_direction.fill(0.0);
            let sense = |row| change.row_dot(row, &self.step).signum();
            change.add_transposed(sense, &mut self.constraints_direction);
            change.values.copy_from_slice(&self.base[..change.pattern.entry_count()]);
        }
        iterate.x.copy_from_slice(&self.home);
        if most.is_finite() {
            self.constants.constraints = most;
        }
        let wait = iterate.constraint_batch.map_or(0, |own| (spent / (share * own.size)) as u64);
        self.constraints_due = self.iteration.saturating_add(self.gap().max(wait));
        Ok(())
    }

    /// L is the largest ‖g(x + s) − g(x)‖/‖s‖ of the probes s, from paired batches. They grow while
    /// noise could make up much of that, and a costly estimate puts the next one off.
    #[cold]
    fn estimate_objective(
        &mut self,
        iterate: &mut Iterate,
        context: &mut Context<'_>,
    ) -> Result<(), Ending> {
        let share = self.settings.lipschitz_share;
        let (batch, points) =
            (self.settings.batch as f64, self.settings.lipschitz_probes as f64 + 1.0);
        let left = context.samples_left();
        if self.iteration > 0 && left < points * FIRST_BATCH / share {
            // What is left of the budget is better spent on steps.
            self.objective_due = u64::MAX;
            return Ok(());
        }
        let allowed = share * (self.iteration as f64 * batch).max(SHORTEST_RUN).min(left);
        let (mut size, mut spent) = (FIRST_BATCH, 0.0);
        self.home.copy_from_slice(&iterate.x);
        loop {
            let before = spent;
            let excess = self.probe_objective(iterate, context, size, &mut spent)?;
            let affordable = ((allowed - spent) / points).floor();
            let is_whole_data_set = spent - before < points * size;
            if excess <= 1.0 || affordable < 2.0 * size || is_whole_data_set {
                break;
            }
            // Noise inflates the difference, so the batch that it seems to call for is too small.
            size = (4.0 * excess * size).min(affordable).ceil();
        }
        let wait = self.gap().max(((spent - points * FIRST_BATCH) / (share * batch)) as u64);
        self.objective_due = self.iteration.saturating_add(wait);
        Ok(())
    }

    /// Sets L from batches of one `size`, and adds their samples to `spent`. Gives how many times
    /// larger the batches would have to be, at least, for the noise.
    fn probe_objective(
        &mut self,
        iterate: &mut Iterate,
        context: &mut Context<'_>,
        size: f64,
        spent: &mut f64,
    ) -> Result<f64, Ending> {
        let accuracy = iterate.sample(context, Batch::fresh(size))?;
        *spent += accuracy.samples;
        self.base[..self.home.len()].copy_from_slice(&iterate.gradient);
        let (mut most, mut shortest) = (f64::NAN, f64::INFINITY);
        for _ in 0..self.settings.lipschitz_probes {
            self.step.copy_from_slice(&self.objective_direction);
            let length = self.displace(iterate);
            *spent += iterate.sample(context, Batch::fresh(size).paired())?.samples;
            add_scaled(&mut iterate.gradient, -1.0, &self.base);
            self.objective_direction.copy_from_slice(&iterate.gradient);
            most = larger_if_finite(most, norm(&iterate.gradient) / length);
            shortest = shortest.min(length);
        }
        iterate.x.copy_from_slice(&self.home);
        if !most.is_finite() {
            return Ok(0.0);
        }
        self.constants.objective = most.max(LEAST);
        // The squared error of a difference of two independent estimates. Paired ones have less.
        let variance = accuracy.variance.unwrap_or(0.0) * iterate.objective_scale.powi(2);
        let noise = 2.0 * iterate.free_count() as f64 * variance / accuracy.samples;
        Ok(noise / (NOISE_SHARE * self.constants.objective * shortest).powi(2))
    }

    /// Turns the direction in `step` into a probe that stays within the bounds, and puts the
    /// iterate there. Gives the probe's length.
    fn displace(&mut self, iterate: &mut Iterate) -> f64 {
        let (n, home) = (iterate.n, &self.home);
        let (step, slacks) = self.step.split_at_mut(n);
        slacks.fill(0.0);
        let size = norm(step) / (n as f64).sqrt();
        for (j, entry) in step.iter_mut().enumerate() {
            let kept = if size.is_normal() { *entry / size } else { 0.0 };
            let is_fixed = iterate.lower[j] == iterate.upper[j];
            let stirred = if is_fixed { 0.0 } else { kept + STIRRING * self.random.normal() };
            *entry = stirred;
            iterate.x[j] = stirred / home[j].abs().max(1.0).min(self.largest_sizes[j]);
        }
        let scale = self.settings.lipschitz_step / largest(&iterate.x[..n]).max(f64::MIN_POSITIVE);
        for (j, entry) in step.iter_mut().enumerate() {
            let (below, above) = (iterate.lower[j] - home[j], iterate.upper[j] - home[j]);
            let [ahead, back] = [*entry, -*entry].map(|way| (scale * way).min(above).max(below));
            *entry = if back.abs() > 2.0 * ahead.abs() { back } else { ahead };
            iterate.x[j] = home[j] + *entry;
        }
        iterate.project();
        norm(step)
    }
}

/// The larger of the two, unless `new` is not finite. A NaN in `most` stands for nothing yet.
fn larger_if_finite(most: f64, new: f64) -> f64 {
    if new.is_finite() { most.max(new) } else { most }
}
