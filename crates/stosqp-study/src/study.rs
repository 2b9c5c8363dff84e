//! A study, from its config to its results folder.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use crate::config::{Config, Resolved};
use crate::error::{Classify, Error};
use crate::execute::Execution;
use crate::monitor::Monitor;
use crate::plan::{Plan, Shard};
use crate::store::{self, Backlog, Session, Store};
use crate::suggest;

/// A checked config, with its problems opened and its runs planned.
pub struct Study {
    pub(crate) resolved: Resolved,
    plan: Plan,
    config_file: Option<String>,
}

/// How to run a study. None of it changes the result of a run.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RunOptions {
    /// How many runs are done at once. The default is one for each core.
    pub jobs: Option<NonZeroUsize>,
    /// The share of the runs to do. The default is all of them.
    pub shard: Option<Shard>,
    /// Whether to discard the results that the folder holds.
    pub overwrite: bool,
    /// Whether to repeat the runs that ended as `error`.
    pub retry_errors: bool,
    /// The labels of solvers whose rows are discarded and made again. Their settings, options and
    /// files may differ from those in the folder. The rows of the other solvers stay.
    pub redo: Vec<String>,
    /// A program that calls [`serve_worker`](crate::serve_worker), and its arguments, such as
    /// `["stosqp-bench", "worker"]`. Problems of official CUTEst run there, since their Fortran can
    /// end its process. If this is empty they run in the caller's process, with a warning.
    pub worker: Vec<OsString>,
    /// Whether the worker has the study's own solvers and problems too, and so does their runs.
    #[doc(hidden)]
    pub worker_has_own: bool,
}

/// What [`Study::run`] did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// The runs that this call did.
    pub done: u64,
    /// The runs in the folder that ended as `error`. Its `errors.log` says why.
    pub errors: u64,
}

impl Study {
    /// Checks the whole config and opens its problems, so that every fault is found before any run.
    pub fn new(config: Config, monitor: &dyn Monitor) -> Result<Self, Error> {
        let config_file = config.file.clone();
        let resolved = config.resolve(monitor)?;
        let plan = Plan::new(resolved.outline()).classify(Error::Config)?;
        Ok(Self { resolved, plan, config_file })
    }

    /// The number of runs.
    pub fn runs(&self) -> u64 {
        self.plan.len()
    }

    /// Its size in words: "23,400 runs: 39 problems, 3 solvers, 4 noise levels, 50 repeats".
    pub fn describe(&self) -> String {
        self.plan.describe()
    }

    /// Does the runs that the folder `out` lacks, and leaves its tables in order.
    ///
    /// A run that crashes gets a row with the status `error`, and the study goes on.
    pub fn run(
        &self,
        out: impl AsRef<Path>,
        options: &RunOptions,
        monitor: &dyn Monitor,
    ) -> Result<Outcome, Error> {
        let plan = &self.plan;
        let redo = options.redo.iter().map(|label| self.solver(label).cloned());
        let session = Session {
            plan,
            config_file: self.config_file.clone(),
            shard: options.shard,
            overwrite: options.overwrite,
            retry_errors: options.retry_errors,
            redo: &redo.collect::<Result<Vec<_>, _>>()?,
        };
        let (store, pending) =
            Store::open(out.as_ref(), session, monitor).classify(Error::Folder)?;
        let jobs =
            options.jobs.or(std::thread::available_parallelism().ok()).map_or(1, usize::from);
        let (worker, worker_has_own) = (&options.worker, options.worker_has_own);
        let execution = Execution { study: &self.resolved, plan, jobs, worker, worker_has_own };
        let flow = execution
            .run(&pending, &|rows| store.append(rows), monitor)
            .classify(Error::Unfinished)?;
        let held = store.finish(plan).classify(Error::Unfinished)?;
        if flow.is_break() {
            return Err(Error::Cancelled);
        }
        if let Some(lost) = pending.iter().find(|&run| !held.runs.contains(run)) {
            let (folder, lost) = (out.as_ref().display(), plan.key(lost));
            return Err(Error::Unfinished(format!(
                "{folder} lacks lines of {lost}, which was just run; has another program changed its files?"
            )));
        }
        Ok(Outcome { done: pending.len(), errors: held.errors })
    }

    /// The label of a solver as the study spells it, from one in any case.
    pub(crate) fn solver(&self, label: &str) -> Result<&String, Error> {
        let mut labels: Vec<&String> = self.resolved.arms.iter().map(|arm| &arm.solver).collect();
        labels.dedup();
        suggest::pick("solver", label, labels.into_iter().map(|own| (own, own)))
            .map_err(Error::Config)
    }

    /// What is left to do, when `count` shards are run in the folders that `folder_of` names and
    /// then merged into `out`. It reads the rows themselves, and changes nothing.
    pub fn backlog(
        &self,
        out: &Path,
        count: u64,
        folder_of: &dyn Fn(Shard) -> PathBuf,
        retry_errors: bool,
    ) -> Result<Backlog, Error> {
        store::backlog(&self.plan, out, count.max(1), folder_of, !retry_errors)
            .classify(Error::Folder)
    }
}
