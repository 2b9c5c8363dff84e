//! AdapNewton and AdapGD: the active-set stochastic SQP method of Na, Anitescu and Kolar
//! (arXiv:2109.11502), whose equation numbers these modules use.

mod batches;
mod derivatives;
mod iterate;
mod merit;
mod newton;
mod settings;
mod sqp;

pub use settings::{AdaptiveSettings, OnExit, Sampling};

use crate::form::{Layout, Point};
use crate::linalg::{all_finite, dot, norm_squared};
use crate::method::{Context, Method, Step};
use crate::{Batch, Direction, Outcome, PenaltyState, Samples, SqpFailure, Status};
use batches::{BatchRule, GROWTH, MeritBatches};
use derivatives::Derivatives;
use iterate::Iterate;
use merit::{Merit, PenaltyTerms};
use newton::NewtonSystem;
use sqp::{Descent, SqpSystem};

/// A run ends once its stepsize falls below this.
const SMALLEST_ALPHA: f64 = 1e-30;

/// The direction to take where the SQP direction fails.
pub(crate) enum Safeguard {
    Newton,
    Gradient,
}

pub(crate) struct Adaptive {
    settings: AdaptiveSettings,
    rule: BatchRule,
    merit: Merit,
    alpha: f64,
    delta: f64,
    last_outcome: Option<Outcome>,
    defined: bool,
    current: Iterate,
    trial: Iterate,
    derivatives: Derivatives,
    terms: PenaltyTerms,
    sqp: SqpSystem,
    newton: Option<NewtonSystem>,
    merit_gradient: Vec<f64>,
    direction: Vec<f64>,
    gradient: Vec<f64>,
    batches: Samples,
}

enum Trial {
    Refused,
    Outside,
    Estimated { here: f64, there: f64 },
}

impl Method for Adaptive {
    fn step(&mut self, context: &mut Context<'_>) -> Result<Step, Status> {
        let (alpha, epsilon) = (self.alpha, self.merit.epsilon);
        self.estimate_derivatives(context)?;
        let (descent, feasibility_triggered) = self.set_epsilon(&context.form.layout)?;
        let sqp_failure = self.choose_direction(&context.form.layout, descent);
        let slope = dot(&self.merit_gradient, &self.direction);
        let trial = self.try_step(context, slope);
        let outcome = self.line_search(trial, slope);
        Ok(Step {
            direction: if sqp_failure.is_some() { Direction::Safeguard } else { Direction::Sqp },
            outcome,
            alpha,
            moved: outcome.is_accepted(),
            batches: Some(self.batches),
            penalty: Some(PenaltyState {
                epsilon: self.merit.epsilon,
                nu: self.merit.nu,
                delta: self.delta,
                epsilon_changed: self.merit.epsilon != epsilon,
                feasibility_triggered,
                sqp_failure,
            }),
            end: self.end(outcome, alpha),
        })
    }

    fn iterate(&self) -> (&Point, &[f64]) {
        (&self.current.point, &self.current.multipliers)
    }

    fn kkt_estimate(&self) -> f64 {
        self.derivatives.residual_squared.sqrt()
    }
}

impl Adaptive {
    pub fn new(
        settings: &AdaptiveSettings,
        safeguard: Safeguard,
        context: &mut Context<'_>,
    ) -> Self {
        let form = &mut context.form;
        let mut current = Iterate::start(form);
        let defined = current.evaluate_rows(form) & current.evaluate_jacobian(form);
        let layout = &form.layout;
        let (variables, rows) = (layout.free.len(), layout.rows.len());
        let nu = settings.kappa * current.violation + 1.0;
        Self {
            settings: settings.clone(),
            rule: BatchRule::new(settings, variables, context.sampler.noise_level()),
            merit: Merit { epsilon: settings.epsilon0, nu, eta: settings.eta },
            alpha: settings.alpha_max,
            delta: settings.delta0,
            last_outcome: None,
            defined,
            trial: current.clone(),
            current,
            derivatives: Derivatives::new(layout),
            terms: PenaltyTerms::new(layout),
            sqp: SqpSystem::new(layout),
            newton: matches!(safeguard, Safeguard::Newton).then(|| NewtonSystem::new(layout)),
            merit_gradient: vec![0.0; variables + rows],
            direction: vec![0.0; variables + rows],
            gradient: vec![0.0; variables],
            batches: Samples::default(),
        }
    }

    fn estimate_derivatives(&mut self, context: &mut Context<'_>) -> Result<(), Status> {
        if !self.defined {
            return Err(Status::NotFinite);
        }
        let Context { form, sampler, stops_itself } = context;
        let Self { rule, current, derivatives, .. } = self;
        let accepted = self.last_outcome.is_some_and(Outcome::is_accepted);
        let limit = rule.error_limit(self.alpha, accepted.then_some(self.delta));
        let (count, mut size) = (sampler.count(), rule.first_gradient_size(limit));
        loop {
            let batch = Batch::fresh(size);
            let accuracy = sampler.gradient(&current.point, batch, &mut derivatives.gradient);
            derivatives.residual_squared = current.residual_squared(&mut derivatives.gradient);
            if !derivatives.residual_squared.is_finite() {
                return Err(Status::NotFinite);
            }
            let allowed = rule.error_allowed(self.alpha, derivatives.residual_squared, limit);
            if !rule.note_gradient(batch, accuracy) || rule.gradient_suffices(size, allowed) {
                self.batches.gradient = accuracy.samples;
                break;
            }
            sampler.rewind(count);
            size *= GROWTH;
        }
        let residual_squared = derivatives.residual_squared;
        if *stops_itself && residual_squared.sqrt() <= self.settings.stopping.kkt_tolerance {
            return Err(Status::Converged);
        }
        let batch = BatchRule::hessian(self.batches.gradient, residual_squared);
        self.batches.hessian =
            sampler.hessian(&current.point, batch, &mut derivatives.hessian).samples;
        if self.last_outcome.is_none_or(Outcome::is_accepted) {
            derivatives.move_to(form, current);
            self.sqp.move_to(&form.layout, current);
        }
        derivatives.complete(form, current);
        Ok(())
    }

    fn update_terms(&mut self, layout: &Layout) {
        if self.terms.update(layout, &self.current, &self.merit) {
            self.sqp.change_working_set();
        }
        if let Some(newton) = &mut self.newton {
            newton.regular = None;
        }
    }

    fn gamma(&self) -> f64 {
        self.settings.eta.min(1.0)
    }

    fn set_epsilon(&mut self, layout: &Layout) -> Result<(Option<Descent>, bool), Status> {
        if self.last_outcome != Some(Outcome::Rejected) {
            self.update_terms(layout);
        }
        let mut triggered = false;
        loop {
            self.terms.gradient(&self.derivatives, self.merit.eta, &mut self.merit_gradient);
            if !all_finite(&self.merit_gradient) {
                return Err(Status::NotFinite);
            }
            let at_floor = self.merit.epsilon <= self.settings.epsilon_min;
            let bound = self.settings.chi_err.powi(2) * norm_squared(&self.merit_gradient);
            if !at_floor
                && bound <= self.derivatives.residual_squared
                && self.terms.infeasibility_squared > bound
            {
                triggered = true;
            } else {
                let model = (&mut self.derivatives, &self.terms, self.merit.eta);
                let descent = self.sqp.solve((layout, &self.current), model, &mut self.direction);
                if descent.is_none_or(|descent| descent.first <= -0.5 * self.gamma() * descent.size)
                {
                    return Ok((descent, triggered));
                } else if at_floor {
                    return Ok((None, triggered));
                }
            }
            self.merit.epsilon /= self.settings.rho;
            self.update_terms(layout);
        }
    }

    fn choose_direction(
        &mut self,
        layout: &Layout,
        descent: Option<Descent>,
    ) -> Option<SqpFailure> {
        let failure = match descent {
            None => SqpFailure::Unsolvable,
            Some(descent) if descent.second > 0.25 * self.gamma() * descent.size => {
                SqpFailure::NonDescent
            }
            Some(_) => return None,
        };
        negate(&self.merit_gradient, &mut self.direction);
        if let Some(newton) = &mut self.newton {
            let regular = newton.regular.unwrap_or_else(|| {
                newton.factor(
                    layout,
                    &self.current,
                    &self.merit,
                    &self.sqp.gram,
                    &self.terms.working,
                )
            });
            newton.regular = Some(regular);
            if regular {
                newton.solve(&mut self.direction);
                if !all_finite(&self.direction) {
                    negate(&self.merit_gradient, &mut self.direction);
                }
            }
        }
        Some(failure)
    }

    fn try_step(&mut self, context: &mut Context<'_>, slope: f64) -> Trial {
        self.batches.value = 0.0;
        self.trial.step_from(&self.current, self.alpha, &self.direction);
        if !self.trial.evaluate_rows(&mut context.form) {
            return Trial::Refused;
        }
        let outside = self.trial.violation > self.merit.nu / self.settings.kappa;
        if (outside && self.settings.on_exit == OnExit::Backtrack)
            || !self.trial.evaluate_jacobian(&mut context.form)
        {
            return Trial::Refused;
        }
        if outside {
            let (sampler, one) = (&mut context.sampler, Batch::fresh(1.0));
            let count = sampler.count();
            let value = sampler.value(&self.trial.point, one).0;
            sampler.gradient(&self.trial.point, one, &mut self.gradient);
            sampler.rewind(count);
            return if value.is_finite() && all_finite(&self.gradient) {
                Trial::Outside
            } else {
                Trial::Refused
            };
        }
        let batches =
            self.rule.merit(self.alpha, slope, self.delta, self.derivatives.residual_squared);
        let mut estimate = |at: &Iterate, batches: MeritBatches| {
            let (value, accuracy) = context.sampler.value(&at.point, batches.value);
            self.rule.note_value(accuracy);
            self.batches.value = accuracy.samples;
            context.sampler.gradient(&at.point, batches.gradient, &mut self.gradient);
            at.residual_squared(&mut self.gradient);
            self.merit.value(&context.form.layout, at, value, &self.gradient)
        };
        let (here, there) =
            (estimate(&self.current, batches), estimate(&self.trial, batches.paired()));
        if there.is_finite() && all_finite(&self.gradient) {
            Trial::Estimated { here, there }
        } else {
            Trial::Refused
        }
    }

    fn line_search(&mut self, trial: Trial, slope: f64) -> Outcome {
        let AdaptiveSettings { beta, rho, kappa, alpha_max, .. } = self.settings;
        let decrease = -beta * self.alpha * slope;
        let outcome = match trial {
            Trial::Outside => {
                let excess = kappa * self.trial.violation / self.merit.nu;
                self.merit.nu *= rho.powf((excess.ln() / rho.ln()).ceil().max(1.0));
                Outcome::Enlarged
            }
            Trial::Estimated { here, there } if there <= here - decrease => {
                std::mem::swap(&mut self.current, &mut self.trial);
                self.alpha = alpha_max.min(rho * self.alpha);
                let reliable = decrease >= self.delta;
                self.delta = if reliable { self.delta * rho } else { self.delta / rho };
                if reliable { Outcome::Reliable } else { Outcome::Unreliable }
            }
            _ => {
                (self.alpha, self.delta) = (self.alpha / rho, self.delta / rho);
                Outcome::Rejected
            }
        };
        self.last_outcome = Some(outcome);
        outcome
    }

    fn end(&self, outcome: Outcome, alpha: f64) -> Option<Status> {
        match outcome {
            Outcome::Enlarged => (self.merit.nu > self.settings.nu_max).then_some(Status::Diverged),
            Outcome::Rejected => (self.alpha < SMALLEST_ALPHA).then_some(Status::SmallStep),
            _ => (alpha * norm_squared(&self.direction).sqrt() <= self.settings.step_tolerance)
                .then_some(Status::SmallStep),
        }
    }
}

fn negate(vector: &[f64], negated: &mut [f64]) {
    for (entry, value) in negated.iter_mut().zip(vector) {
        *entry = -value;
    }
}
