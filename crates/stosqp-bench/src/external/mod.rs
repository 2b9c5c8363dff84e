//! Solvers that are other programs: the benchmark's side of `docs/protocol.md`.

mod group;
mod messages;
mod process;
mod referee;
mod session;

use std::collections::hash_map::{Entry, HashMap};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, anyhow};
use serde::{Deserialize, Serialize};
use stosqp::{AdapQpSettings, Constraints, Objective, Oracle, Solver, Status, Stopping};

use crate::study::{Answer, Step};
use process::{Fault, Patience, Process};
use referee::Referee;

/// A program that speaks the protocol.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Program {
    /// Never empty.
    pub command: Vec<String>,
    /// The config's folder, absolute, in which the program runs.
    pub folder: PathBuf,
    /// The entry's `options` table, passed on to the program.
    pub options: serde_json::Map<String, serde_json::Value>,
}

/// The settings of an external solver. The config learns the keys from the default.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    #[serde(flatten)]
    pub stopping: Stopping,
    /// The seconds that the program may take to start, and from one iterate to the next.
    timeout: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Self { stopping: Stopping::default(), timeout: 60.0 }
    }
}

impl Settings {
    /// On failure: the key, and a message that gives its range.
    pub fn validate(&self) -> Result<(), (&'static str, String)> {
        if !(self.timeout > 0.0 && self.timeout <= 1e9) {
            let range = "above 0 and at most 1e9 seconds";
            return Err((
                "timeout",
                format!("`timeout` is {:?}, and must be {range}", self.timeout),
            ));
        }
        // The stopping rules have the same ranges for every solver.
        let mut builtin = AdapQpSettings::default();
        builtin.stopping = self.stopping.clone();
        Solver::AdapQp(builtin).validate().map_err(|error| (error.name, error.to_string()))
    }

    fn patience(&self, deadline: Option<Instant>) -> Patience {
        Patience::new(Duration::from_secs_f64(self.timeout), deadline)
    }
}

impl Program {
    /// Called before any work: the program must exist.
    pub fn check(&self) -> anyhow::Result<()> {
        self.executable().map(drop)
    }

    /// A bare name is looked up in `$PATH`, and a path starts from the config's folder.
    fn executable(&self) -> anyhow::Result<PathBuf> {
        let name = self.command.first().map_or("", String::as_str);
        which::which_in(name, std::env::var_os("PATH"), &self.folder).map_err(|_| {
            let is_file = self.folder.join(name).is_file();
            let mend = if is_file && Path::new(name).components().count() > 1 {
                "make it executable, or put its interpreter first".to_owned()
            } else if is_file {
                format!("write \"./{name}\", or put its interpreter first")
            } else if name.contains(' ') {
                "give each word on its own, as in [\"python3\", \"solver.py\"]".to_owned()
            } else {
                "install it, or give its path from the config's folder".to_owned()
            };
            anyhow!("there is no program `{name}` to run; {mend}")
        })
    }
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
            match session::await_ready(&mut process, Vec::new(), settings.patience(None)) {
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
        let patience = settings.patience(deadline);
        let status = match session::serve(&mut process, &mut referee, &program.options, patience) {
            Ok(status) => status,
            Err(Fault::Late) => return Ok(referee.answer(Status::Stopped)),
            Err(fault) => return Err(process.explain(&fault)),
        };
        match session::await_ready(&mut process, messages::STOP.into(), settings.patience(None)) {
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
