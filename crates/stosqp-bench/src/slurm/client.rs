//! Slurm's commands.

use std::path::Path;
use std::process::{Command, Output, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, ensure};
use serde::{Deserialize, Serialize};

use crate::output;

/// The pause between looks at the queue grows to this, to spare the controller.
const LONGEST_PAUSE: Duration = Duration::from_secs(30);

/// How long a wait goes on while `squeue` fails. A busy or restarting controller is back by then.
const LONGEST_OUTAGE: Duration = Duration::from_secs(30 * 60);

/// Slurm's default `MaxArraySize`, which the index of every task must stay below.
const DEFAULT_ARRAY_SIZE: u64 = 1001;

/// A user's defaults for sbatch that would make the merge an array, or hold this command up.
const UNWANTED_DEFAULTS: [&str; 2] = ["SBATCH_ARRAY_INX", "SBATCH_WAIT"];

#[derive(Clone, Serialize, Deserialize)]
pub struct Job {
    pub id: String,
    /// On a site with several.
    pub cluster: Option<String>,
}

/// The words after `sbatch`. The job starts in its script's folder.
pub fn arguments(options: Vec<String>, script: &Path) -> Vec<String> {
    let folder = script.parent().unwrap_or(script);
    let first = ["--parsable".to_owned(), format!("--chdir={}", folder.display())];
    first.into_iter().chain(options).chain([script.display().to_string()]).collect()
}

pub fn submit(arguments: &[String]) -> anyhow::Result<Job> {
    let mut command = Command::new("sbatch");
    for name in UNWANTED_DEFAULTS {
        command.env_remove(name);
    }
    let ended = call(command.args(arguments))?;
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

/// The most tasks, counted from 1, that an array may have, if the controller says.
///
/// Of several `clusters` the job may go to any, so the strictest counts.
fn largest_array(clusters: Option<&str>) -> Option<u64> {
    let ask = |cluster: Option<&str>| {
        let mut command = Command::new("scontrol");
        command.args(cluster.map(|name| format!("--clusters={name}"))).args(["show", "config"]);
        let config = String::from_utf8(call(&mut command).ok()?.stdout).ok()?.replace(' ', "");
        let number = |key: &str| {
            config.split(['\n', ',']).find_map(|part| part.rsplit_once(key)?.1.parse::<u64>().ok())
        };
        let by_index = number("MaxArraySize=")?.saturating_sub(1);
        Some(number("max_array_tasks=").map_or(by_index, |tasks| tasks.min(by_index)))
    };
    match clusters {
        Some(names) => names.split(',').filter_map(|name| ask(Some(name))).min(),
        None => ask(None),
    }
}

/// Refuses more shards than an array can have.
pub fn check_array(shards: u64, clusters: Option<&str>) -> anyhow::Result<()> {
    let (most, whose) = match largest_array(clusters) {
        Some(most) => (most, "this cluster's limit"),
        None => {
            (DEFAULT_ARRAY_SIZE - 1, "Slurm's default, as scontrol does not tell this cluster's")
        }
    };
    ensure!(
        most > 0,
        "this cluster has job arrays turned off; use `run --shard` in jobs of your own"
    );
    ensure!(
        shards <= most,
        "{shards} shards are more than the {most} tasks that a job array may have (MaxArraySize: {whose}); \
         give --shards {most} or fewer, and more --cpus"
    );
    Ok(())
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

    /// Waits until it has left the queue. A look at the queue that fails is made again.
    pub fn wait(&self) -> anyhow::Result<()> {
        let (mut pause, mut outage) = (Duration::from_millis(500), None::<Instant>);
        loop {
            match self.is_queued() {
                Ok(false) => return Ok(()),
                Ok(true) => outage = None,
                // With no squeue to run, no later look would go better.
                Err(error)
                    if which::which("squeue").is_err()
                        || outage.is_some_and(|since| since.elapsed() > LONGEST_OUTAGE) =>
                {
                    return Err(error.context(format!(
                        "job {} may still run, but cannot be followed",
                        self.id
                    )));
                }
                Err(error) if outage.is_none() => {
                    output::warn(format_args!("{error:#}\nThe jobs go on, and so does the wait."));
                    outage = Some(Instant::now());
                }
                Err(_) => {}
            }
            std::thread::sleep(pause);
            pause = LONGEST_PAUSE.min(pause.mul_f64(1.2));
        }
    }
}

/// The command that cancels these jobs, which are on one cluster.
pub fn cancellation(jobs: &[&Job]) -> String {
    let cluster = jobs.iter().find_map(|job| job.cluster.as_ref());
    let cluster = cluster.map(|name| format!("--clusters={}", output::shell_word(name.as_ref())));
    let words = ["scancel".to_owned()]
        .into_iter()
        .chain(cluster)
        .chain(jobs.iter().map(|job| job.id.clone()));
    words.collect::<Vec<_>>().join(" ")
}

fn call(command: &mut Command) -> anyhow::Result<Output> {
    let ended = command.stdin(Stdio::null()).output();
    ended.with_context(|| format!("cannot run {}", command.get_program().display()))
}
