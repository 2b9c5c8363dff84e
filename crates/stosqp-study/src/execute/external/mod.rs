//! Solvers that are other programs: the benchmark's side of `docs/protocol.md`.

mod group;
mod messages;
mod process;
mod requests;
mod session;

use std::collections::hash_map::{Entry, HashMap};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Context;
use stosqp::{Run, Solution};

use crate::config::{Program, Settings};
use process::{Fault, Process};
use session::{Aftermath, Ready, Session};

/// The live processes of one thread: one for each program, started when first needed.
#[derive(Default)]
pub struct Processes {
    /// Those that are ready for a run, by folder and command. The options come with each run, so
    /// entries that differ only in them share a process.
    idle: HashMap<(PathBuf, Vec<String>), Ready>,
}

impl Processes {
    /// Starts the program unless it is running. Called before a run's clock starts, this keeps an
    /// interpreter's start out of the run's time.
    pub fn prepare(&mut self, program: &Program, settings: &Settings) -> anyhow::Result<()> {
        let key = (program.folder.clone(), program.command.clone());
        if let Entry::Vacant(vacancy) = self.idle.entry(key) {
            let timeout = Duration::from_secs_f64(settings.timeout);
            let ready = Ready::after(Process::spawn(program)?, Vec::new(), timeout);
            vacancy.insert(ready.map_err(|failure| failure.0.explain(&failure.1))?);
        }
        Ok(())
    }

    /// Does a `run` with a program that has been prepared, and gives it this `seed`.
    ///
    /// An error becomes the run's `error` row: its first line goes to the `message` column, and
    /// all of it, with the program's standard error, to `errors.log`.
    pub fn solve(
        &mut self,
        program: &Program,
        settings: &Settings,
        run: Run<'_>,
        seed: u32,
    ) -> anyhow::Result<Solution> {
        let key = (program.folder.clone(), program.command.clone());
        let mut ready = self.idle.remove(&key).context("the program has not started")?;
        let timeout = Duration::from_secs_f64(settings.timeout);
        let mut session = Session::new(&mut ready, &program.options, seed, timeout);
        let solution = run.solve_with(&mut session, &settings.stopping)?;
        let next = match session.aftermath {
            Aftermath::Untouched => Ok(ready),
            Aftermath::Waiting => Ready::after(ready.process, messages::STOP.into(), timeout),
            Aftermath::Abandoned => return Ok(solution),
            Aftermath::Failed(fault) => return Err(ready.process.explain(&fault)),
        };
        match next.map_err(|failure| *failure) {
            Ok(mut ready) => {
                ready.process.forget_stderr();
                self.idle.insert(key, ready);
            }
            Err((mut process, fault)) => {
                // A program may serve one run only.
                let has_finished = matches!(fault, Fault::Closed)
                    && process.exit_status().is_some_and(|status| status.success());
                if !has_finished {
                    return Err(process.explain(&fault));
                }
            }
        }
        Ok(solution)
    }
}
