//! A study, from its config to its results folder.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use crate::config::{Config, Resolved};
use crate::error::{Classify, Error};
use crate::execute::Execution;
use crate::monitor::Monitor;
use crate::plan::{Plan, Shard};
use crate::store::{self, Backlog, Reuse, Store};

/// A checked config, with its problems opened and its runs planned.
pub struct Study {
    pub(crate) resolved: Resolved,
    plan: Plan,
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
    /// A program that calls [`serve_worker`](crate::serve_worker), and its arguments, such as
    /// `["stosqp-bench", "worker"]`. Problems of official CUTEst run there, since their Fortran can
    /// end its process. If this is empty they run in the caller's process, with a warning.
    pub worker: Vec<OsString>,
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

impl RunOptions {
    fn reuse(&self) -> Reuse {
        match (self.overwrite, self.retry_errors) {
            (true, _) => Reuse::Nothing,
            (_, true) => Reuse::AllButErrors,
            _ => Reuse::All,
        }
    }
}

impl Study {
    /// Checks the whole config and opens its problems, so that every fault is found before any run.
    pub fn new(config: Config, monitor: &dyn Monitor) -> Result<Self, Error> {
        let resolved = config.resolve(monitor)?;
        let plan = Plan::new(resolved.outline()).classify(Error::Config)?;
        Ok(Self { resolved, plan })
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
        let (store, pending) =
            Store::open(out.as_ref(), plan, options.shard, options.reuse(), monitor)
                .classify(Error::Folder)?;
        let jobs =
            options.jobs.or(std::thread::available_parallelism().ok()).map_or(1, usize::from);
        let execution = Execution { study: &self.resolved, plan, jobs, worker: &options.worker };
        let flow = execution
            .run(&pending, &|rows| store.append(rows), monitor)
            .classify(Error::Unfinished)?;
        let errors = store.finish(plan).classify(Error::Unfinished)?;
        match flow.is_break() {
            true => Err(Error::Cancelled),
            false => Ok(Outcome { done: pending.len(), errors }),
        }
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
