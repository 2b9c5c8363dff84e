//! Solvers that are other programs.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::Instant;

use serde::{Deserialize, Serialize};
use stosqp::{Constraints, Objective, Oracle, Stopping};

use crate::study::{Answer, Step};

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
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    #[serde(flatten)]
    pub stopping: Stopping,
}

impl Settings {
    /// On failure: the key, and a message that gives its range.
    pub fn validate(&self) -> Result<(), (&'static str, String)> {
        Ok(())
    }
}

impl Program {
    /// Called before any work: the program must exist.
    pub fn check(&self) -> anyhow::Result<()> {
        Ok(())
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
pub struct Processes {}

impl Processes {
    /// An error becomes the run's `error` row: its first line goes to the `message` column, and
    /// all of it, with the program's standard error, to `errors.log`.
    pub fn solve(&mut self, _program: &Program, _task: Task<'_>) -> anyhow::Result<Answer> {
        anyhow::bail!("not built yet")
    }
}
