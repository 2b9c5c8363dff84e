//! Spreads runs over threads, and hands on each one's rows as it ends.

mod bench;
mod external;
mod memory;
mod record;
mod rows;
mod shared;
mod trace;
mod worker;

use std::ffi::OsString;
use std::ops::ControlFlow;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

pub use bench::{Bench, Trial};
pub use rows::Rows;
pub use worker::{serve_own, serve_worker};

use crate::config::{Engine, Resolved};
use crate::monitor::{Monitor, Progress};
use crate::plan::{Plan, RunSet};
use crate::sources::Problem;
use crate::sources::limits;
use memory::Memory;
use rows::Heading;
use worker::{Job, Worker};

/// More threads than this are of no use on any machine, and may fail to start.
const MAX_THREADS: usize = 1024;

/// How often the monitor hears of the progress.
const TICK: Duration = Duration::from_millis(100);

/// Takes the rows of a run that has ended, on the thread that did it.
pub type Sink<'a> = dyn Fn(&Rows) -> anyhow::Result<()> + Sync + 'a;

/// A study, and what it is run with.
pub struct Execution<'a> {
    pub study: &'a Resolved,
    pub plan: &'a Plan,
    pub jobs: usize,
    /// The command of a worker process, or nothing.
    pub worker: &'a [OsString],
    /// Whether it has the code of the study's own solvers and problems.
    pub worker_has_own: bool,
}

impl Execution<'_> {
    /// Does the `pending` runs. It gives a `Break` if the monitor has cancelled some.
    pub fn run(
        &self,
        pending: &RunSet,
        sink: &Sink<'_>,
        monitor: &dyn Monitor,
    ) -> anyhow::Result<ControlFlow<()>> {
        let is_exposed = self.study.arms.iter().any(|arm| !self.can_shield(&arm.recipe.engine));
        if is_exposed && self.study.problems.iter().any(|problem| problem.may_crash()) {
            monitor.warning(
                "problems of official CUTEst will run in this process, which their Fortran can end; \
                 a worker process needs `RunOptions::worker`, and cannot run an `OwnSolver`",
            );
        }
        let (total, done) = (pending.len(), AtomicU64::new(0));
        // A run's long loops hold this flag without a lifetime, which costs one byte for a study.
        let cancelled: &'static AtomicBool = Box::leak(Box::default());
        let report = || {
            if monitor.progress(Progress { done: done.load(Relaxed), total }).is_break() {
                cancelled.store(true, Relaxed);
            }
        };
        let queue = Mutex::new(pending.iter());
        let next = || queue.lock().ok()?.next().filter(|_| !cancelled.load(Relaxed));
        let memory = Memory::new(limits::memory());
        let work = || -> anyhow::Result<()> {
            let (mut bench, mut worker) = (Bench::default(), Worker::default());
            while let Some(run) = next() {
                let (problem, arm) = self.plan.indices(run);
                let (size, recipe) = (self.study.sizes[problem], &self.study.arms[arm].recipe);
                let _claim = memory.claim(memory::estimate(size, recipe));
                let rows = self.perform(run, &mut bench, &mut worker, cancelled)?;
                // A run that was cut short is no result.
                if !cancelled.load(Relaxed) {
                    sink(&rows)?;
                    done.fetch_add(1, Relaxed);
                }
            }
            Ok(())
        };

        report();
        let threads = self.jobs.min(MAX_THREADS).min(total as usize).max(1);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
        let (sender, failures) = mpsc::channel();
        let failure = pool.in_place_scope(|scope| {
            let work = &work;
            scope.spawn_broadcast(move |_, _| {
                if let Err(error) = work() {
                    cancelled.store(true, Relaxed);
                    _ = sender.send(error);
                }
            });
            loop {
                match failures.recv_timeout(TICK) {
                    Err(RecvTimeoutError::Timeout) => report(),
                    // The sender goes with the last thread.
                    ended => break ended.ok(),
                }
            }
        });
        report();
        let flow = if done.load(Relaxed) < total {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        };
        failure.map_or(Ok(flow), Err)
    }

    /// Whether this solver can be run in a worker process.
    fn can_shield(&self, engine: &Engine) -> bool {
        !self.worker.is_empty() && (self.worker_has_own || !matches!(engine, Engine::Own(..)))
    }

    /// Whether a run goes to a worker process. Fortran can end its process, and code in Python
    /// needs a process for each core.
    fn delegates(&self, problem: &Problem, engine: &Engine) -> bool {
        let is_own = matches!(engine, Engine::Own(..)) || problem.is_own();
        let is_within_reach = self.worker_has_own || problem.request.is_some();
        (problem.may_crash() || is_own) && is_within_reach && self.can_shield(engine)
    }

    fn perform(
        &self,
        run: u64,
        bench: &mut Bench,
        worker: &mut Worker,
        cancelled: &'static AtomicBool,
    ) -> anyhow::Result<Rows> {
        let Self { study, plan, .. } = self;
        let (problem, arm) = plan.indices(run);
        let (outline, key) = (&plan.outline, plan.key(run));
        let heading = Heading {
            seed: key.seed(outline, study.arms[arm].recipe.conditions.rescale > 0.0),
            key,
            n: outline.problems[problem].n,
            m: outline.problems[problem].m,
            method: outline.solvers[arm].method().to_owned(),
        };
        let job = Job {
            heading,
            recipe: study.arms[arm].recipe.clone(),
            noise: study.arms[arm].noise,
            traced: plan.is_traced(run),
        };
        let problem = &study.problems[problem];
        if self.delegates(problem, &job.recipe.engine) {
            worker.perform(self.worker, problem, job, cancelled)
        } else {
            Ok(job.perform(problem, bench, Some(cancelled)))
        }
    }
}
