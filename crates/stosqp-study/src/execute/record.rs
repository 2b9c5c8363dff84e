//! What is known of a run, whichever solver did it.

use stosqp::{Iteration, Samples, Solution, SqpFailure};

/// How a run ended. A number that is not known is NaN.
#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct Answer {
    pub status: &'static str,
    pub iterations: u64,
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    pub z: Vec<f64>,
    pub kkt: f64,
    pub kkt_best: f64,
    pub objective: f64,
    pub infeasibility: f64,
    pub samples: Samples,
}

impl From<Solution> for Answer {
    fn from(solution: Solution) -> Self {
        let Solution {
            status,
            iterations,
            x,
            y,
            z,
            kkt,
            kkt_best,
            objective,
            infeasibility,
            samples,
            ..
        } = solution;
        Self {
            status: status.name(),
            iterations,
            x,
            y,
            z,
            kkt,
            kkt_best,
            objective,
            infeasibility,
            samples,
        }
    }
}

/// One iteration. A number that the solver does not have is NaN.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct Step {
    pub direction: Option<&'static str>,
    pub outcome: Option<&'static str>,
    pub alpha: f64,
    pub epsilon: f64,
    pub nu: f64,
    pub delta: f64,
    pub kkt: f64,
    pub kkt_estimate: f64,
    /// Drawn in this iteration.
    pub samples: Samples,
}

impl From<&Iteration> for Step {
    fn from(iteration: &Iteration) -> Self {
        let [epsilon, nu, delta] =
            iteration.penalty.map_or([f64::NAN; 3], |state| [state.epsilon, state.nu, state.delta]);
        Self {
            direction: Some(iteration.direction.name()),
            outcome: Some(iteration.outcome.name()),
            alpha: iteration.alpha,
            epsilon,
            nu,
            delta,
            kkt: iteration.kkt,
            kkt_estimate: iteration.kkt_estimate,
            samples: iteration.samples,
        }
    }
}

/// Counts of the events inside AdapNewton and AdapGD that the paper's figures 5 to 7 show.
#[derive(Clone, Copy, Debug, Default)]
pub struct Diagnostics {
    pub unsolvable: u64,
    pub non_descent: u64,
    pub last_epsilon_change: u64,
    pub feasibility_triggers: u64,
    pub feasibility_triggers_after_failure: u64,
}

/// What a run's iterations add up to.
#[derive(Debug, Default)]
pub struct Tally {
    /// Empty unless the run is traced.
    pub trace: Vec<Step>,
    pub diagnostics: Option<Diagnostics>,
    /// The authors' count: clipped batches, summed up to the smallest residual.
    pub paper_samples: Samples,
    pub seconds: f64,
    traced: bool,
    largest_batch: f64,
    clipped_sum: Samples,
    smallest_kkt: f64,
    last_failed: bool,
}

impl Tally {
    pub fn new(traced: bool, noise_level: f64) -> Self {
        let largest_batch = (1e7 * noise_level).max(1.0);
        Self { traced, largest_batch, smallest_kkt: f64::INFINITY, ..Self::default() }
    }

    /// Adds an iteration of a built-in solver.
    #[inline]
    pub fn add_iteration(&mut self, iteration: &Iteration) {
        if let Some(state) = &iteration.penalty {
            let counts = self.diagnostics.get_or_insert_default();
            counts.unsolvable += u64::from(state.sqp_failure == Some(SqpFailure::Unsolvable));
            counts.non_descent += u64::from(state.sqp_failure == Some(SqpFailure::NonDescent));
            counts.feasibility_triggers += u64::from(state.feasibility_triggered);
            counts.feasibility_triggers_after_failure +=
                u64::from(state.feasibility_triggered && self.last_failed);
            if state.epsilon_changed {
                counts.last_epsilon_change = iteration.number;
            }
        }
        self.last_failed = !iteration.outcome.is_accepted();
        self.add_batches(iteration.batches, iteration.kkt);
        if self.traced {
            self.trace.push(iteration.into());
        }
    }

    /// Adds an iteration of an external solver.
    pub fn add_step(&mut self, step: &Step) {
        self.add_batches(step.samples, step.kkt);
        if self.traced {
            self.trace.push(*step);
        }
    }

    #[inline]
    fn add_batches(&mut self, batches: Samples, kkt: f64) {
        let clip = |size: f64| size.clamp(1.0, self.largest_batch);
        let Samples { value, gradient, hessian } = batches;
        self.clipped_sum +=
            Samples { value: clip(value), gradient: clip(gradient), hessian: clip(hessian) };
        if kkt < self.smallest_kkt {
            (self.smallest_kkt, self.paper_samples) = (kkt, self.clipped_sum);
        }
    }
}
