//! Solvers that are other programs: the benchmark's side of `docs/protocol.md`.

mod group;
mod messages;
mod process;
mod referee;
mod session;

use std::collections::hash_map::{Entry, HashMap};
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::Context;
use stosqp::{Constraints, Objective, Oracle, Status};

use super::record::{Answer, Step};
use crate::config::{Program, Settings};
use process::{Fault, Patience, Process};
use referee::Referee;

fn patience(settings: &Settings, deadline: Option<Instant>) -> Patience {
    Patience::new(Duration::from_secs_f64(settings.timeout), deadline)
}

/// One run for a program to do.
pub struct Task<'a> {
    pub settings: &'a Settings,
    pub constraints: &'a mut dyn Constraints,
    pub oracle: &'a mut dyn Oracle,
    pub truth: &'a mut dyn Objective,
    /// The seed of the noise. The program gets one that is derived from it one way.
    pub seed: u64,
    /// When the run's time limit ends. The status is then `stopped`.
    pub deadline: Option<Instant>,
    /// Called for each reported iterate. A `Break` ends the run as `stopped`.
    pub observer: &'a mut dyn FnMut(&Step) -> ControlFlow<()>,
}

/// The live processes of one thread: one for each program, started when first needed.
#[derive(Default)]
pub struct Processes {
    /// Those that are ready for a run, by folder and command. The options come with each run, so
    /// entries that differ only in them share a process.
    idle: HashMap<(PathBuf, Vec<String>), Process>,
}

impl Processes {
    /// Starts the program unless it is running. Called before a run's clock starts, this keeps an
    /// interpreter's start out of the run's time.
    pub fn prepare(&mut self, program: &Program, settings: &Settings) -> anyhow::Result<()> {
        let key = (program.folder.clone(), program.command.clone());
        if let Entry::Vacant(vacancy) = self.idle.entry(key) {
            let mut process = Process::spawn(program)?;
            match session::await_ready(&mut process, Vec::new(), patience(settings, None)) {
                Ok(()) => _ = vacancy.insert(process),
                Err(fault) => return Err(process.explain(&fault)),
            }
        }
        Ok(())
    }

    /// An error becomes the run's `error` row: its first line goes to the `message` column, and
    /// all of it, with the program's standard error, to `errors.log`.
    pub fn solve(&mut self, program: &Program, task: Task<'_>) -> anyhow::Result<Answer> {
        let (settings, deadline) = (task.settings, task.deadline);
        let mut referee = Referee::new(task)?;
        if let Some(status) = referee.verdict() {
            return Ok(referee.answer(status));
        }
        self.prepare(program, settings)?;
        let key = (program.folder.clone(), program.command.clone());
        let mut process = self.idle.remove(&key).context("the program has not started")?;
        let allowed = patience(settings, deadline);
        let status = match session::serve(&mut process, &mut referee, &program.options, allowed) {
            Ok(status) => status,
            Err(Fault::Late) => return Ok(referee.answer(Status::Stopped)),
            Err(fault) => return Err(process.explain(&fault)),
        };
        match session::await_ready(&mut process, messages::STOP.into(), patience(settings, None)) {
            Ok(()) => {
                process.forget_stderr();
                self.idle.insert(key, process);
            }
            // A program may serve one run only.
            Err(Fault::Closed) if process.exit_status().is_some_and(|status| status.success()) => {}
            Err(fault) => return Err(process.explain(&fault)),
        }
        Ok(referee.answer(status))
    }
}
