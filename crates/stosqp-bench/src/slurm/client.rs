//! Slurm's commands.

use std::path::Path;
use std::process::{Command, Output, Stdio};
use std::time::Duration;

use anyhow::{Context, ensure};
use serde::{Deserialize, Serialize};

use crate::output;

/// The pause between looks at the queue grows to this, to spare the controller.
const LONGEST_PAUSE: Duration = Duration::from_secs(30);

#[derive(Clone, Serialize, Deserialize)]
pub struct Job {
    pub id: String,
    /// On a site with several.
    cluster: Option<String>,
}

/// The words after `sbatch`. The job starts in its script's folder.
pub fn arguments(options: Vec<String>, script: &Path) -> Vec<String> {
    let folder = script.parent().unwrap_or(script);
    let first = ["--parsable".to_owned(), format!("--chdir={}", folder.display())];
    first.into_iter().chain(options).chain([script.display().to_string()]).collect()
}

pub fn submit(arguments: &[String]) -> anyhow::Result<Job> {
    let ended = call(Command::new("sbatch").args(arguments))?;
    let said = String::from_utf8_lossy(&ended.stderr);
    ensure!(ended.status.success(), "sbatch refused the job:\n{}", said.trim_end());
    if !said.trim().is_empty() {
        output::note(said.trim_end());
    }
    let answer = String::from_utf8_lossy(&ended.stdout);
    // A site's wrapper may print lines of its own.
    let job = answer.lines().rev().find_map(Job::parse);
    job.with_context(|| format!("sbatch gave no job number, but `{}`", answer.trim()))
}

impl Job {
    /// Reads `123` or `123;cluster`, also after the words that sbatch has without `--parsable`.
    fn parse(line: &str) -> Option<Self> {
        let mut parts = line.trim().trim_start_matches("Submitted batch job ").splitn(2, ';');
        let id = parts.next()?.parse::<u64>().ok()?.to_string();
        Some(Self { id, cluster: parts.next().map(str::to_owned) })
    }

    /// Whether it is waiting or running.
    pub fn is_queued(&self) -> anyhow::Result<bool> {
        let mut command = Command::new("squeue");
        command.args(["--noheader", "--format=%F", &format!("--jobs={}", self.id)]);
        command.args(self.cluster.iter().map(|cluster| format!("--clusters={cluster}")));
        // A user's defaults for squeue could hide the job, or show it after its end.
        for (name, _) in std::env::vars_os() {
            if name.as_encoded_bytes().starts_with(b"SQUEUE_") {
                command.env_remove(name);
            }
        }
        let ended = call(&mut command)?;
        let said = String::from_utf8_lossy(&ended.stderr);
        // Slurm forgets a job some minutes after its end.
        let is_forgotten = said.contains("Invalid job id");
        ensure!(ended.status.success() || is_forgotten, "squeue failed:\n{}", said.trim_end());
        Ok(String::from_utf8_lossy(&ended.stdout).lines().any(|line| line.trim() == self.id))
    }

    pub fn wait(&self) -> anyhow::Result<()> {
        let mut pause = Duration::from_millis(500);
        while self.is_queued()? {
            std::thread::sleep(pause);
            pause = LONGEST_PAUSE.min(pause.mul_f64(1.2));
        }
        Ok(())
    }
}

fn call(command: &mut Command) -> anyhow::Result<Output> {
    let ended = command.stdin(Stdio::null()).output();
    ended.with_context(|| format!("cannot run {}", command.get_program().display()))
}
