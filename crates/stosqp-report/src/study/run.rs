//! One run, held compactly.

use stosqp_format::status;

/// An index into one of the sorted lists of [`Labels`](super::Labels).
pub(crate) type Id = u32;

/// The kinds of samples in words, in the order of [`Run::samples`].
pub(crate) const SAMPLE_KINDS: [&str; 6] =
    ["value", "gradient", "Hessian", "constraint", "Jacobian", "constraint Hessian"];

/// What identifies a run. Sorting by it puts every group that a table or figure needs side by side.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Key {
    pub setup: Id,
    pub model: Id,
    pub solver: Id,
    pub level: Id,
    pub problem: Id,
    pub repeat: u32,
}

/// What a run's status means for the counting.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Ending {
    Converged,
    /// A limit on iterations, samples or time ended the run.
    Limit,
    /// The run is a failure however small its residual is.
    Disqualified,
    /// The solver cannot take the problem.
    Unsupported,
    #[default]
    Other,
}

impl Ending {
    pub fn of(status: &str) -> Self {
        match status {
            status::CONVERGED => Self::Converged,
            status::UNSUPPORTED => Self::Unsupported,
            _ if status::NEVER_SOLVED.contains(&status) => Self::Disqualified,
            _ if status::LIMITS.contains(&status) => Self::Limit,
            _ => Self::Other,
        }
    }
}

/// The Lagrange multipliers that a KKT residual is taken with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Multipliers {
    /// The solver's.
    #[default]
    Own,
    /// Those that best fit the true gradient.
    Fitted,
}

/// A row of `runs.csv`. A number that is unknown or not finite is NaN.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Run {
    pub key: Key,
    /// The folder that the row is from, and its line there.
    pub source: Id,
    pub line: u32,
    pub status: Id,
    pub ending: Ending,
    pub reason: Id,
    pub version: Id,
    /// Those of `kkt_recorded`, `kkt_best`, the traces and the milestones. Format 1 does not say,
    /// and has neither fitted residuals nor milestones.
    pub multipliers: Option<Multipliers>,
    /// Whether the solver is a program that talks to the benchmark through a pipe.
    pub outside: bool,
    pub seed: Option<u64>,
    /// The problem's numbers of variables and of constraints.
    pub size: [f32; 2],
    pub iterations: f64,
    /// The final residual that counts: one of the next two, by the study's measure.
    pub kkt: f64,
    pub kkt_recorded: f64,
    pub kkt_fitted: f64,
    /// Whether that is only an upper bound.
    pub fit_is_unfinished: bool,
    pub kkt_best: f64,
    pub kkt_start: f64,
    pub stationarity: f64,
    pub infeasibility: f64,
    pub objective: f64,
    pub seconds: f64,
    /// Of each of the [`SAMPLE_KINDS`].
    pub samples: [f64; 6],
    pub weights: Weights,
    /// The fixed batch whose estimates of sampled constraints the solver took for exact, or NaN.
    pub constraint_batch: f32,
    /// The objective's samples, summed as the authors do.
    pub paper_samples: [f64; 3],
    /// Unsolvable and non-descent SQP steps, the last change of ε, and triggers of condition (19)
    /// in all and after a failure, each over the run's iterations.
    pub diagnostics: [f32; 5],
}

impl Run {
    pub fn solved(&self, tolerance: f64) -> bool {
        self.can_be_solved() && self.kkt <= tolerance
    }

    pub fn can_be_solved(&self) -> bool {
        !matches!(self.ending, Ending::Disqualified | Ending::Unsupported)
    }

    pub fn is_supported(&self) -> bool {
        self.ending != Ending::Unsupported
    }

    /// The final residual for a ranking, in which a run that cannot be solved comes last.
    pub fn ranked_residual(&self) -> f64 {
        if self.can_be_solved() { worst_if_unknown(self.kkt) } else { f64::INFINITY }
    }

    /// Samples of all kinds, each at its weight. A kind that the solver does not report adds nothing.
    pub fn total_samples(&self) -> f64 {
        let known =
            self.weights.apply(self.samples).into_iter().filter(|samples| !samples.is_nan());
        known.reduce(|sum, samples| sum + samples).unwrap_or(f64::NAN)
    }

    /// Whether two rows tell of the same computation. Its time differs from one go to the next.
    pub fn has_result_of(&self, other: &Self) -> bool {
        let result = |run: &Self| {
            let numbers = [run.iterations, run.kkt_recorded, run.total_samples()];
            (run.status, run.seed, numbers.map(f64::to_bits))
        };
        result(self) == result(other)
    }
}

/// Infinity in place of NaN, so that a median counts a failure instead of leaving it out.
pub(crate) fn worst_if_unknown(value: f64) -> f64 {
    if value.is_nan() { f64::INFINITY } else { value }
}

/// Splits sorted runs wherever `part` of the key changes.
pub(crate) fn split<T: PartialEq>(
    runs: &[Run],
    part: impl Fn(Key) -> T,
) -> impl Iterator<Item = &[Run]> {
    runs.chunk_by(move |a, b| part(a.key) == part(b.key))
}

/// The values that `part` of the key takes, in order.
pub(crate) fn distinct<T: Ord>(runs: &[Run], part: impl Fn(Key) -> T) -> Vec<T> {
    let mut values: Vec<T> = split(runs, &part).map(|same| part(same[0].key)).collect();
    values.sort_unstable();
    values.dedup();
    values
}

/// What one sample of each kind costs in a run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Weights(pub(super) [f32; 6]);

impl Default for Weights {
    fn default() -> Self {
        Self([1.0; 6])
    }
}

impl Weights {
    /// The cost of each kind of these `samples`.
    pub fn apply(self, samples: [f64; 6]) -> [f64; 6] {
        std::array::from_fn(|kind| f64::from(self.0[kind]) * samples[kind])
    }
}
