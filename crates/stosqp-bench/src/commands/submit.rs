//! `submit`: a study as a Slurm job array, and a job that merges its shards.

use std::fs;
use std::num::NonZeroU64;
use std::path::{self, Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, anyhow, bail, ensure};
use stosqp_study::{Backlog, Study};

use super::problem_args::SifDirArg;
use super::run;
use crate::failure::unfinished;
use crate::invocation::Invocation;
use crate::output::{self, Terminal, shell_word};
use crate::slurm::client::{self, Job};
use crate::slurm::layout::{ARRAY_SCRIPT, CONFIG_COPY, Layout, MERGE_SCRIPT, Submission};
use crate::slurm::resources::{Resources, ranges};
use crate::slurm::scripts::Scripts;

const DEFAULT_SHARDS: u64 = 10;

/// Run a study on a Slurm cluster, as a job array and a job that merges its shards
///
/// The numbers of the jobs are printed. If tasks fail or run out of time, the same command submits
/// just those again, and they go on from where they stopped.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  stosqp-bench submit --shards 20 --cpus 4 --time 2:00:00 \
    --partition short -- --mail-type=FAIL")]
pub struct Args {
    /// The config [default: problems.toml, or else the default preset]
    #[arg(long, value_name = "FILE")]
    problems: Option<PathBuf>,
    /// The folder for the results, which the nodes must share
    #[arg(long, value_name = "DIR", default_value = "results")]
    out: PathBuf,
    /// How many tasks to split the study into [default: as last time, or else 10]
    #[arg(long, value_name = "N")]
    shards: Option<NonZeroU64>,
    /// Repeat the runs that ended as `error`
    #[arg(long)]
    retry_errors: bool,
    /// Wait for the jobs, and exit 1 unless every run is done
    #[arg(long)]
    wait: bool,
    /// Print the scripts and the sbatch commands, but write and submit nothing
    #[arg(long, conflicts_with = "wait")]
    dry_run: bool,
    #[command(flatten)]
    lookup: SifDirArg,
    #[command(flatten)]
    resources: Resources,
}

pub fn execute(args: Args, invocation: &Invocation) -> anyhow::Result<ExitCode> {
    args.resources.check()?;
    let config = run::config_file(args.problems.as_deref());
    let study = run::load(config, &args.lookup)?;
    let layout = Layout::new(&args.out)?;
    let lock = (!args.dry_run).then(|| claim(&layout)).transpose()?;
    let last = layout.last_submission()?;
    if let Some(last) = last.as_ref().filter(|_| !args.dry_run) {
        refuse_while_queued(last, &args.out)?;
    }
    let asked = args.shards.map(u64::from).or(last.map(|last| last.shards));
    let count = asked.unwrap_or(DEFAULT_SHARDS).clamp(1, study.runs());
    let work = layout.backlog(&study, count, args.retry_errors)?;
    output::note(study.describe());
    if work.to_merge.is_empty() {
        output::note("There is nothing to submit.");
        return conclude(&study, &layout, count, &args.out);
    }

    if let Some(&last) = work.to_run.last() {
        client::check_array(last, args.resources.clusters().as_deref())?;
    }
    let scripts = scripts(&args, &layout, invocation.program()?, config, count)?;
    if args.dry_run {
        return show(&args.resources, &scripts, &work).map(|()| ExitCode::SUCCESS);
    }
    layout.ensure_free()?;
    let jobs = submit(&args.resources, &scripts, &work).map_err(unfinished)?;
    drop(lock);
    if !args.wait {
        let (logs, out) = (args.out.join("slurm/logs"), shell_word(&args.out));
        let logs = logs.display();
        output::note(format_args!("Logs go to {logs}. Afterwards: stosqp-bench summarize {out}"));
        return Ok(ExitCode::SUCCESS);
    }
    jobs.iter().try_for_each(Job::wait).map_err(unfinished)?;
    conclude(&study, &layout, count, &args.out)
}

/// Keeps a second `submit` out until this one has recorded its jobs.
fn claim(layout: &Layout) -> anyhow::Result<fs::File> {
    ensure!(
        which::which("sbatch").is_ok(),
        "sbatch is not on PATH; submit from a cluster's login node, or see the jobs with --dry-run"
    );
    Ok(stosqp_study::internal::lock(&layout.slurm(), &Terminal::default())?)
}

fn refuse_while_queued(last: &Submission, out: &Path) -> anyhow::Result<()> {
    let mut queued = Vec::new();
    for job in &last.jobs {
        match job.is_queued() {
            Ok(is_queued) => queued.extend(is_queued.then_some(job)),
            // The shards' locks still keep two tasks out of one folder.
            Err(error) => output::warn(format_args!("job {} may still run: {error:#}", job.id)),
        }
    }
    if !queued.is_empty() {
        let (out, cancel) = (out.display(), client::cancellation(&queued));
        bail!("{out} still has jobs in the queue; wait for them, or run `{cancel}`");
    }
    Ok(())
}

fn scripts<'a>(
    args: &Args,
    layout: &'a Layout,
    program: PathBuf,
    config: Option<&Path>,
    shards: u64,
) -> anyhow::Result<Scripts<'a>> {
    Ok(Scripts {
        layout,
        program,
        folder: std::env::current_dir().context("cannot find the working folder")?,
        config: config.map(path::absolute).transpose()?,
        sif_dir: args.lookup.sif_dir.as_ref().map(path::absolute).transpose()?,
        shards,
        retry_errors: args.retry_errors,
    })
}

fn show(resources: &Resources, scripts: &Scripts<'_>, work: &Backlog) -> anyhow::Result<()> {
    let logs = scripts.layout.logs();
    let print = |name: &str, text: String, options: Vec<String>| {
        let path = scripts.layout.slurm().join(name);
        let words = client::arguments(options, &path);
        let words: Vec<_> = words.iter().map(|word| option_word(word)).collect();
        output::print(format_args!(
            "==> {}\n{text}\n$ sbatch {}\n\n",
            path.display(),
            words.join(" ")
        ))
    };
    let array =
        (!work.to_run.is_empty()).then(|| Job { id: "ARRAY_JOB".to_owned(), cluster: None });
    if array.is_some() {
        print(ARRAY_SCRIPT, scripts.array()?, resources.for_array(&work.to_run, &logs))?;
    }
    print(MERGE_SCRIPT, scripts.merge(&work.to_merge)?, resources.for_merge(array.as_ref(), &logs))
}

/// An argument as a shell needs it, with no quotes on what is plain.
fn option_word(word: &str) -> String {
    let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "-_=/.,:%".contains(letter);
    if !word.is_empty() && word.chars().all(is_plain) {
        word.to_owned()
    } else {
        shell_word(word.as_ref())
    }
}

fn submit(
    resources: &Resources,
    scripts: &Scripts<'_>,
    work: &Backlog,
) -> anyhow::Result<Vec<Job>> {
    let (layout, logs) = (scripts.layout, scripts.layout.logs());
    for folder in [&logs, &layout.shards()] {
        fs::create_dir_all(folder).with_context(|| format!("cannot make {}", folder.display()))?;
    }
    if let Some(config) = &scripts.config {
        layout.write(CONFIG_COPY, fs::read(config)?)?;
    }
    let mut submission = Submission { shards: scripts.shards, jobs: Vec::new() };
    let mut send = |name: &str, text: String, options: Vec<String>| -> anyhow::Result<Job> {
        let path = layout.slurm().join(name);
        layout.write(name, text)?;
        let job = client::submit(&client::arguments(options, &path))?;
        submission.jobs.push(job.clone());
        layout.save(&submission)?;
        output::print(format_args!("{}\n", job.id))?;
        Ok(job)
    };
    let mut array = None;
    if !work.to_run.is_empty() {
        let job = send(ARRAY_SCRIPT, scripts.array()?, resources.for_array(&work.to_run, &logs))?;
        let (shards, count) = (ranges(&work.to_run), scripts.shards);
        output::note(format_args!("Job {} runs shards {shards} of {count}.", job.id));
        array = Some(job);
    }
    let job = send(
        MERGE_SCRIPT,
        scripts.merge(&work.to_merge)?,
        resources.for_merge(array.as_ref(), &logs),
    )
    .context("the merge is not submitted; repeat this command when no shard is in the queue")?;
    output::note(format_args!("Job {} merges the shards.", job.id));
    Ok(submission.jobs)
}

/// Says how the study stands now that no job is at work on it.
fn conclude(study: &Study, layout: &Layout, count: u64, out: &Path) -> anyhow::Result<ExitCode> {
    let work = layout.backlog(study, count, false).map_err(unfinished)?;
    if !work.to_merge.is_empty() {
        let what = match work.to_run[..] {
            [] => "the merge".to_owned(),
            _ => format!("shards {} of {count}", ranges(&work.to_run)),
        };
        let logs = layout.logs();
        return Err(unfinished(anyhow!(
            "{what} did not finish; {} says why, and the same command does the rest",
            logs.display()
        )));
    }
    run::refuse_errors(work.errors, out)?;
    output::note(format_args!(
        "Every run is done. Next: stosqp-bench summarize {}",
        shell_word(out)
    ));
    Ok(ExitCode::SUCCESS)
}
