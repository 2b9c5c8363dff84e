//! Spreads runs over threads, and hands each one's rows to the store as it ends.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use indicatif::{ProgressBar, ProgressStyle};

use super::worker::{Job, Worker};
use super::{Bench, Plan, RunSet};
use crate::config::Study;
use crate::store::{Heading, Rows, Store};

const BAR: &str = "{wide_bar} {human_pos}/{human_len} runs, {elapsed} so far, {eta} left";

/// More threads than this are of no use on any machine, and may fail to start.
const MAX_THREADS: usize = 1024;

pub fn execute(
    study: &Study,
    plan: &Plan,
    pending: &RunSet,
    jobs: usize,
    store: &Store,
) -> anyhow::Result<()> {
    let threads = jobs.min(MAX_THREADS).min(pending.len() as usize).max(1);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
    // The bar draws nothing unless standard error is a terminal.
    let bar = ProgressBar::new(pending.len()).with_style(ProgressStyle::with_template(BAR)?);
    let queue = Mutex::new(pending.iter());
    let failed = AtomicBool::new(false);
    let next = || queue.lock().ok()?.next().filter(|_| !failed.load(Ordering::Relaxed));
    let outcomes = pool.broadcast(|_| -> anyhow::Result<()> {
        let (mut bench, mut worker) = (Bench::default(), Worker::default());
        while let Some(run) = next() {
            let rows = perform(study, plan, run, &mut bench, &mut worker);
            rows.and_then(|rows| store.append(&rows))
                .inspect_err(|_| failed.store(true, Ordering::Relaxed))?;
            bar.inc(1);
        }
        Ok(())
    });
    bar.finish_and_clear();
    outcomes.into_iter().collect()
}

fn perform(
    study: &Study,
    plan: &Plan,
    run: u64,
    bench: &mut Bench,
    worker: &mut Worker,
) -> anyhow::Result<Rows> {
    let (problem, arm) = plan.indices(run);
    let (outline, key) = (&plan.outline, plan.key(run));
    let heading = Heading {
        seed: key.seed(outline.seed),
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
    if problem.source.may_crash() {
        worker.perform(problem, job)
    } else {
        Ok(job.perform(problem, bench))
    }
}
