//! Problems that the calling program brings.

use std::sync::Arc;

use stosqp::{ConstraintOracle, Oracle};

use super::{Evaluators, Problem, Sampled, Source};
use crate::error::Failure;
use crate::watched::WatchedData;

/// The name of this source in the manifest.
pub(super) const KIND: &str = "own";

type Sampler = dyn Fn(u64) -> Box<dyn Oracle> + Send + Sync;
type ConstraintSampler = dyn Fn(u64) -> Box<dyn ConstraintOracle> + Send + Sync;

/// A problem written in Rust, for [`Config::problem`](crate::Config::problem).
#[derive(Clone)]
#[must_use]
pub struct OwnProblem {
    pub(crate) label: String,
    revision: String,
    data: WatchedData,
    truth_samples: Option<u64>,
    evaluators: Arc<dyn Fn() -> Result<Evaluators, Failure> + Send + Sync>,
    samples: Option<Samples>,
    constraint_samples: Option<Arc<ConstraintSampler>>,
}

#[derive(Clone)]
struct Samples {
    noise_level: f64,
    oracle: Arc<Sampler>,
}

impl OwnProblem {
    /// A problem with an exact objective, to which the study adds its noise.
    ///
    /// Each thread calls `evaluators` for functions of its own. They serve many runs, so they must
    /// keep nothing from one run that would change the next.
    pub fn new(
        label: impl Into<String>,
        evaluators: impl Fn() -> Result<Evaluators, Failure> + Send + Sync + 'static,
    ) -> Self {
        Self {
            label: label.into(),
            revision: String::new(),
            data: WatchedData::default(),
            truth_samples: None,
            evaluators: Arc::new(evaluators),
            samples: None,
            constraint_samples: None,
        }
    }

    /// Names this state of the problem. A study cannot see that code has changed, so change this
    /// text with it: a folder that has another revision's runs is then refused.
    pub fn revision(self, revision: impl Into<String>) -> Self {
        Self { revision: revision.into(), ..self }
    }

    /// The data that its code reads, as the Python package finds it.
    #[doc(hidden)]
    pub fn watching(self, data: WatchedData) -> Self {
        Self { data, ..self }
    }

    /// Marks the evaluators as means of a fixed sample of this size, which stands in for a truth
    /// that is not known. The manifest records it, and summaries and reports say so.
    pub fn estimated_truth(self, samples: u64) -> Self {
        Self { truth_samples: Some(samples), ..self }
    }

    /// Gives the solvers real samples in place of added noise, from the `oracle` for each run's
    /// seed. The exact objective then only measures the runs, which are listed at `noise_level`.
    pub fn sampled<O: Oracle + 'static>(
        self,
        noise_level: f64,
        oracle: impl Fn(u64) -> O + Send + Sync + 'static,
    ) -> Self {
        let oracle: Arc<Sampler> = Arc::new(move |seed| Box::new(oracle(seed)));
        Self { samples: Some(Samples { noise_level, oracle }), ..self }
    }

    /// Gives the solvers real samples of the constraints, from the `oracle` for each run's seed.
    /// The evaluators' constraints must state the same problem, and then only measure the runs.
    pub fn sampled_constraints<O: ConstraintOracle + 'static>(
        self,
        oracle: impl Fn(u64) -> O + Send + Sync + 'static,
    ) -> Self {
        Self { constraint_samples: Some(Arc::new(move |seed| Box::new(oracle(seed)))), ..self }
    }

    pub(crate) fn open(&self) -> anyhow::Result<Problem> {
        let level = self.samples.as_ref().map_or(0.0, |samples| samples.noise_level);
        anyhow::ensure!(
            level.is_finite() && level >= 0.0,
            "the noise level of {} is {level}, and must be finite and 0 or more",
            self.label
        );
        Ok(Problem { label: self.label.clone(), request: None, source: Arc::new(self.clone()) })
    }
}

impl Source for OwnProblem {
    fn evaluators(&self) -> anyhow::Result<Evaluators> {
        (self.evaluators)()
            .map_err(|error| anyhow::Error::from_boxed(error).context(self.label.clone()))
    }

    fn kind(&self) -> &'static str {
        KIND
    }

    fn truth_samples(&self) -> Option<u64> {
        self.truth_samples
    }

    fn fingerprint(&self) -> String {
        self.revision.clone()
    }

    fn data(&self) -> WatchedData {
        self.data.clone()
    }

    fn sampled(&self) -> Option<&dyn Sampled> {
        self.samples.as_ref().map(|samples| samples as _)
    }

    fn sampled_constraints(&self, seed: u64) -> Option<Box<dyn ConstraintOracle + '_>> {
        Some((self.constraint_samples.as_ref()?)(seed))
    }
}

impl Sampled for Samples {
    fn noise_level(&self) -> f64 {
        self.noise_level
    }

    fn oracle(&self, seed: u64) -> Box<dyn Oracle + '_> {
        (self.oracle)(seed)
    }
}
