//! Where problems come from. A new source is one module that implements [`Source`].

mod builtin;
pub mod cutest;
pub mod logistic;
pub mod request;
pub mod sif;
mod sif_adapter;

use std::path::PathBuf;

use anyhow::Context;
use serde::{Deserialize, Serialize};
use stosqp::{Constraints, Objective, Oracle};

pub use request::{Params, Request, parse_params};

/// A problem that is ready to be evaluated, shared by all threads.
pub trait Source: Send + Sync {
    /// Evaluators for one thread. They serve many runs, and no run may affect the next.
    fn evaluators(&self) -> anyhow::Result<Evaluators>;

    /// The name of the source in the manifest.
    fn kind(&self) -> &'static str;

    /// Changes whenever the problem does, but not with the machine or the place of its file.
    fn fingerprint(&self) -> String;

    /// Whether an evaluation can end the process, so that runs need a process of their own.
    fn may_crash(&self) -> bool {
        false
    }

    /// The problem's real samples, if it has them. It then gets no synthetic noise.
    fn sampled(&self) -> Option<&dyn Sampled> {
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

/// A problem's functions. The objective is the exact one.
pub struct Evaluators {
    pub constraints: Box<dyn Constraints>,
    pub objective: Box<dyn Objective>,
}

/// The evaluator that a user asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum SourceKind {
    /// The problems written in Rust
    Builtin,
    /// The native SIF decoder
    Sif,
    /// Official CUTEst, as installed
    Cutest,
}

/// An opened problem.
pub struct Problem {
    /// Its name in results.
    pub label: String,
    /// What opens it again.
    pub request: Request,
    pub source: Box<dyn Source>,
}

impl Problem {
    /// Refuses a problem that the solvers cannot take, and otherwise gives its n and m.
    pub fn check_size(&self) -> anyhow::Result<(usize, usize)> {
        let evaluators = self.source.evaluators()?;
        let statement = evaluators.constraints.statement();
        stosqp::Run::check(statement)
            .with_context(|| format!("{} cannot be solved", self.label))?;
        Ok((statement.n(), statement.m()))
    }
}

/// The folder of SIF files: the one given, or else `$MASTSIF`.
pub fn sif_dir(given: Option<PathBuf>) -> Option<PathBuf> {
    given.or_else(|| std::env::var_os("MASTSIF").filter(|path| !path.is_empty()).map(PathBuf::from))
}
