//! Starting this command again, in another process.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::{Command, ExitCode, Stdio};

use anyhow::{Context, anyhow};
use stosqp_study::Problem;

use crate::failure::unfinished;
use crate::output::{self, SHIELDED};

/// The value of [`SHIELDED`] in a process that only checks derivatives for its parent.
const SCOUT: &str = "scout";

/// The words of the command line, from the program's name on.
pub struct Invocation(pub Vec<OsString>);

/// Whether to evaluate `problem` through [`Invocation::rerun_shielded`].
pub fn needs_shield(problem: &Problem) -> bool {
    problem.may_crash() && std::env::var_os(SHIELDED).is_none()
}

/// Whether this process was started by [`Invocation::scout`].
pub fn is_scout() -> bool {
    std::env::var_os(SHIELDED).is_some_and(|value| value == SCOUT)
}

impl Invocation {
    /// The absolute path of what starts this command.
    pub fn program(&self) -> anyhow::Result<PathBuf> {
        let lost = "cannot find this program's own path";
        match self.0.first() {
            // The process is another program, such as Python, which has called the command.
            Some(name) if std::env::args_os().next().as_ref() != Some(name) => {
                std::path::absolute(which::which(name).context(lost)?).context(lost)
            }
            _ => std::env::current_exe().context(lost),
        }
    }

    /// Repeats this command in a child that only checks derivatives, and gives what that prints.
    /// A child that fails has found nothing.
    pub fn scout(&self) -> String {
        let ended = self.program().ok().and_then(|program| {
            Command::new(program).args(self.0.iter().skip(1)).env(SHIELDED, SCOUT).output().ok()
        });
        let ended = ended.filter(|ended| ended.status.success());
        ended.map_or(String::new(), |ended| String::from_utf8_lossy(&ended.stdout).into_owned())
    }

    /// Repeats this command in a child, since a Fortran `STOP` would pass for success.
    pub fn rerun_shielded(&self) -> anyhow::Result<ExitCode> {
        let mut command = Command::new(self.program()?);
        command
            .args(self.0.iter().skip(1))
            .env(SHIELDED, "1")
            .stdin(Stdio::inherit())
            .stderr(Stdio::piped());
        let ended =
            command.output().context("cannot start a worker process").map_err(unfinished)?;
        let said = String::from_utf8_lossy(&ended.stderr);
        if !said.trim().is_empty() {
            output::note(said.trim_end());
        }
        match ended.status.code() {
            Some(0) if !ended.stdout.is_empty() => {
                output::print(String::from_utf8_lossy(&ended.stdout)).map(|()| ExitCode::SUCCESS)
            }
            Some(code @ (1 | 2)) if said.lines().any(|line| line.starts_with("error: ")) => {
                output::print(String::from_utf8_lossy(&ended.stdout))?;
                Ok(ExitCode::from(code as u8))
            }
            _ => {
                Err(unfinished(anyhow!("the problem's code ended its process ({})", ended.status)))
            }
        }
    }
}
