//! Where problems come from. A new source is one module that implements [`Source`].

mod builtin;
pub mod cutest;
pub mod limits;
pub mod logistic;
mod own;
pub mod python;
pub mod request;
pub mod sif;
mod sif_adapter;

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Context;
use stosqp::{ConstraintOracle, Constraints, Objective, Oracle};

pub use own::OwnProblem;
pub use request::{Params, Request, parse_params};

use crate::choice::choice;
use crate::error::{Classify, Error};
use crate::watched::WatchedData;

/// A problem that is ready to be evaluated, shared by all threads.
pub trait Source: Send + Sync {
    /// Evaluators for one thread. They serve many runs, and no run may affect the next.
    fn evaluators(&self) -> anyhow::Result<Evaluators>;

    /// The name of the source in the manifest.
    fn kind(&self) -> &'static str;

    /// The size of the sample that stands in for the truth, if that is not exact.
    fn truth_samples(&self) -> Option<u64> {
        None
    }

    /// Changes whenever the problem does, but not with the machine or the place of its file.
    fn fingerprint(&self) -> String;

    /// The data that a user's own code reads, as far as the fingerprint leaves it out.
    fn data(&self) -> WatchedData {
        WatchedData::default()
    }

    /// Whether an evaluation can end the process, so that runs need a process of their own.
    fn may_crash(&self) -> bool {
        false
    }

    /// What the problem's file calls a variable.
    fn variable_name(&self, _index: usize) -> Option<String> {
        None
    }

    /// What the problem's file calls a constraint.
    fn constraint_name(&self, _index: usize) -> Option<String> {
        None
    }

    /// The problem's real samples, if it has them. It then gets no synthetic noise.
    fn sampled(&self) -> Option<&dyn Sampled> {
        None
    }

    /// The oracle for one run, if some constraints are means of real samples. The constraints then
    /// get no synthetic noise, and their evaluator only measures the run.
    fn sampled_constraints(&self, _seed: u64) -> Option<Box<dyn ConstraintOracle + '_>> {
        None
    }

    /// The samples in one pass over the problem's data, if it has a finite set.
    fn rows(&self) -> Option<usize> {
        None
    }
}

/// An objective that is estimated from real samples.
pub trait Sampled {
    /// What the `noise_level` column holds for it.
    fn noise_level(&self) -> f64;

    /// The oracle for one run.
    fn oracle(&self, seed: u64) -> Box<dyn Oracle + '_>;
}

/// A problem's functions, for one thread.
#[non_exhaustive]
pub struct Evaluators {
    /// The constraints, with the start and the bounds.
    pub constraints: Box<dyn Constraints>,
    /// The exact objective.
    pub objective: Box<dyn Objective>,
}

impl Evaluators {
    /// Joins a problem's constraints and its exact objective.
    pub fn new(
        constraints: impl Constraints + 'static,
        objective: impl Objective + 'static,
    ) -> Self {
        Self { constraints: Box::new(constraints), objective: Box::new(objective) }
    }
}

choice! {
    /// The evaluator that a user asks for.
    pub enum SourceKind {
        /// The problems written in Rust
        Builtin = "builtin",
        /// The native SIF decoder
        Sif = "sif",
        /// Official CUTEst, as installed
        Cutest = "cutest",
    }
}

/// The variables and constraints of a problem, and the entries of its Jacobian.
#[derive(Clone, Copy)]
pub(crate) struct Size {
    pub n: usize,
    pub m: usize,
    pub entries: usize,
}

/// An opened problem, which all threads can share.
#[derive(Clone)]
pub struct Problem {
    pub(crate) label: String,
    /// What opens it again in another process, if anything can.
    pub(crate) request: Option<Request>,
    pub(crate) source: Arc<dyn Source>,
}

impl Problem {
    /// Its name in results.
    pub fn label(&self) -> &str {
        &self.label
    }

    /// Its functions, for one thread.
    pub fn evaluators(&self) -> Result<Evaluators, Error> {
        self.source.evaluators().classify(Error::Problem)
    }

    /// Whether an evaluation can end the process, as the Fortran of official CUTEst can.
    pub fn may_crash(&self) -> bool {
        self.source.may_crash()
    }

    /// Whether it comes from a SIF file, whose derivatives are as its author wrote them.
    pub fn is_from_sif(&self) -> bool {
        matches!(self.source.kind(), "sif" | "cutest")
    }

    /// The name of the variable with this index, if the problem has names.
    pub fn variable_name(&self, index: usize) -> Option<String> {
        self.source.variable_name(index)
    }

    /// The name of the constraint with this index, if the problem has names.
    pub fn constraint_name(&self, index: usize) -> Option<String> {
        self.source.constraint_name(index)
    }

    /// Whether its objective is estimated from real samples, and so gets no synthetic noise.
    pub fn is_sampled(&self) -> bool {
        self.source.sampled().is_some()
    }

    /// Whether the calling program has brought its code.
    pub(crate) fn is_own(&self) -> bool {
        self.source.kind() == own::KIND
    }

    /// Refuses a problem that this `solver`, or else any, cannot take. Otherwise gives its size.
    pub(crate) fn check_size(&self, solver: Option<&stosqp::Solver>) -> anyhow::Result<Size> {
        let evaluators = self.source.evaluators()?;
        let statement = evaluators.constraints.statement();
        let refusal = || format!("{} cannot be solved", self.label);
        stosqp::Run::check(statement).with_context(refusal)?;
        if let Some(Err(error)) = solver.map(|solver| solver.check(statement)) {
            let advice = "adap-qp takes more, unless its `steps` are \"active-set\"";
            return Err(anyhow::anyhow!("{error}; {advice}").context(refusal()));
        }
        Ok(Size { n: statement.n(), m: statement.m(), entries: statement.jacobian.entry_count() })
    }
}

/// The folder of SIF files: the one given, or else `$MASTSIF`.
pub fn sif_dir(given: Option<PathBuf>) -> Option<PathBuf> {
    given.or_else(|| std::env::var_os("MASTSIF").filter(|path| !path.is_empty()).map(PathBuf::from))
}
