//! What a run's iterations add up to, beside the referee's own record.

use stosqp::{Iteration, Samples, SqpFailure};

use super::trace::Trace;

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
    trace: Option<Trace>,
    pub diagnostics: Option<Diagnostics>,
    /// The authors' count: clipped batches, summed up to the smallest residual.
    pub paper_samples: Samples,
    pub seconds: f64,
    largest_batch: f64,
    clipped_sum: Samples,
    smallest_kkt: f64,
    last_failed: bool,
}

impl Tally {
    /// For a run that keeps a trace of so many rows, or none.
    pub fn new(trace_rows: Option<u64>, noise_level: f64) -> Self {
        let largest_batch = (1e7 * noise_level).max(1.0);
        let trace = trace_rows.map(Trace::new);
        Self { trace, largest_batch, smallest_kkt: f64::INFINITY, ..Self::default() }
    }

    /// The rows of the trace, of which there are none unless the run is traced.
    pub fn trace(&self) -> &[Iteration] {
        self.trace.as_ref().map_or(&[], Trace::rows)
    }

    /// Adds an iteration.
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
        if let Some(trace) = &mut self.trace {
            trace.add(iteration);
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
