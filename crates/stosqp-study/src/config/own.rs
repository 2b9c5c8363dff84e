//! Solvers that the calling program brings.

use std::fmt;
use std::sync::Arc;

use serde::de::DeserializeOwned;
use serde_json::Value;
use stosqp::Method;

use super::options::Options;
use crate::error::{Error, Failure};
use crate::suggest;
use crate::watched::WatchedData;

type Factory = dyn Fn(&Launch<'_>) -> Result<Box<dyn Method>, Failure> + Send + Sync;

/// A solver written in Rust, for [`Config::solver`](crate::Config::solver).
///
/// It runs under the same referee as the built-in ones, and has the settings that they all share.
#[derive(Clone)]
#[must_use]
pub struct OwnSolver {
    pub(super) name: String,
    pub(super) revision: String,
    pub(super) data: WatchedData,
    pub(super) options: Options,
    factory: Arc<Factory>,
}

/// What a new [`Method`] is told of its run, beside what its [`Context`](stosqp::Context) tells.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Launch<'a> {
    /// A seed for the solver's own random choices. It tells nothing of the noise, and is the
    /// one that an outside program would get.
    pub seed: u64,
    /// The solver's options, as the config and the run's setup have changed them.
    pub options: &'a serde_json::Map<String, Value>,
}

impl Launch<'_> {
    /// One of the [`options`](Self::options), as a value of any type that serde can read.
    pub fn option<T: DeserializeOwned>(&self, name: &str) -> Result<T, Error> {
        let unknown = || suggest::unknown("option", name, &self.options.keys().collect::<Vec<_>>());
        let value = self.options.get(name).ok_or_else(|| Error::Config(unknown()))?;
        T::deserialize(value).map_err(|error| Error::Config(format!("`options.{name}`: {error}")))
    }
}

impl OwnSolver {
    /// A solver that `method` makes anew for each run, on the thread that does the run.
    pub fn new<M: Method + 'static>(
        name: impl Into<String>,
        method: impl Fn(&Launch<'_>) -> Result<M, Failure> + Send + Sync + 'static,
    ) -> Self {
        let factory: Arc<Factory> = Arc::new(move |launch| Ok(Box::new(method(launch)?)));
        Self { name: name.into(), factory, ..Self::unnamed() }
    }

    /// Gives an option its default. A config can change or sweep it as `options.NAME`.
    pub fn option(mut self, name: impl Into<String>, default: impl Into<Value>) -> Self {
        self.options.insert(name.into(), default.into());
        self
    }

    /// Names this state of the solver. A study cannot see that code has changed, so change this
    /// text with it: another revision's runs must then be [redone](crate::RunOptions::redo).
    pub fn revision(self, revision: impl Into<String>) -> Self {
        Self { revision: revision.into(), ..self }
    }

    /// The data that its code reads, as the Python package finds it.
    #[doc(hidden)]
    pub fn watching(self, data: WatchedData) -> Self {
        Self { data, ..self }
    }

    /// Stands for the solver of a stored study, whose code is not at hand.
    pub(super) fn unnamed() -> Self {
        let factory: Arc<Factory> = Arc::new(|_| Err("the solver's code is not at hand".into()));
        let (name, revision, data, options) = Default::default();
        Self { name, revision, data, options, factory }
    }

    /// Takes the code of its namesake among `solvers`, since no code crosses to a worker process.
    pub(crate) fn adopt_code(&mut self, solvers: &[Self]) {
        if let Some(namesake) = solvers.iter().find(|solver| solver.name == self.name) {
            self.factory = Arc::clone(&namesake.factory);
        }
    }

    /// The method for one run, which makes its own random choices from `seed`.
    pub(crate) fn launch(&self, seed: u32) -> anyhow::Result<Box<dyn Method>> {
        let launch = Launch { seed: seed.into(), options: &self.options };
        (self.factory)(&launch).map_err(anyhow::Error::from_boxed)
    }
}

/// How a solver is sent to a worker process: as its name and its options.
pub(super) mod by_name {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    use super::OwnSolver;

    pub fn serialize<S: Serializer>(solver: &OwnSolver, serializer: S) -> Result<S::Ok, S::Error> {
        (&solver.name, &solver.options).serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<OwnSolver, D::Error> {
        let (name, options) = Deserialize::deserialize(deserializer)?;
        Ok(OwnSolver { name, options, ..OwnSolver::unnamed() })
    }
}

impl fmt::Debug for OwnSolver {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("OwnSolver")
            .field("name", &self.name)
            .field("options", &self.options)
            .finish_non_exhaustive()
    }
}
