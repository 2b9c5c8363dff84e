//! Benchmark studies of stochastic solvers: every solver on every problem at every noise level.
//!
//! A [`Config`] resolves to a [`Study`], which runs into a folder of CSV files. Running it again
//! does only what the folder lacks. The `stosqp-report` crate turns a folder into tables and figures.
//!
//! ```
//! use stosqp_study::{Config, RunOptions, Silent, Study};
//!
//! let text = "problems = ['HS22', 'HS43']\nsolvers = ['adap-qp']\nnoise_levels = [1e-2]\nrepeats = 3";
//! let study = Study::new(Config::from_text(text), &Silent)?;
//!
//! let folder = tempfile::tempdir()?;
//! assert_eq!(study.run(folder.path(), &RunOptions::default(), &Silent)?.done, 6);
//! assert_eq!(study.run(folder.path(), &RunOptions::default(), &Silent)?.done, 0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`OwnProblem`] and [`OwnSolver`] put your own code through a study, beside what is built in.
//!
//! The crate prints nothing. Warnings and progress go to a [`Monitor`], which can also cancel.

// The stages, each of which uses only those before it:
// sources -> catalog -> config -> plan -> execute -> store. `study` and `single` join them.
pub mod catalog;
mod choice;
mod config;
mod error;
mod evaluation;
mod execute;
mod monitor;
mod plan;
mod single;
mod sources;
mod store;
mod study;
mod suggest;
mod text;
mod watched;
mod words;

pub use choice::Choice;
pub use config::{Config, Launch, NoiseKind, OwnSolver, Preset};
pub use error::{Error, Failure};
pub use execute::serve_worker;
pub use monitor::{Monitor, Progress, Silent};
pub use plan::Shard;
pub use single::SingleRun;
pub use sources::cutest::compile::{compile, compiled_cache};
pub use sources::{Evaluators, OwnProblem, Params, Problem, Request, SourceKind, parse_params};
pub use store::{Backlog, merge};
pub use study::{Outcome, RunOptions, Study};

/// The release that each row and manifest names.
const VERSION: &str = env!("CARGO_PKG_VERSION");

/// What the `stosqp-bench` command and the Python package of the same version share with this
/// crate. It is no part of the API, and may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::config::default_settings;
    pub use crate::error::abort_run;
    pub use crate::evaluation::Evaluation;
    pub use crate::execute::serve_own;
    pub use crate::sources::python::set_python_loader;
    pub use crate::store::lock;
    pub use crate::suggest::unknown;
    pub use crate::text::read as read_text;
    pub use crate::watched::WatchedData;
    pub use crate::words::{counted, some_of};
}
