//! `run`: a whole study.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Instant;

use anyhow::anyhow;

use super::problem_args::SifDirArg;
use crate::config::{self, DEFAULT_FILE, Preset, Study};
use crate::failure::unfinished;
use crate::output::{self, counted};
use crate::store::{ERROR_LOG, Reuse, Store};
use crate::study::{self, Plan, Shard};

/// Run a study, or finish one that was interrupted or has grown
#[derive(clap::Args)]
#[command(after_help = "Example:\n  stosqp-bench run --problems problems.toml --out results/")]
pub struct Args {
    /// The config [default: problems.toml, or else the default preset]
    #[arg(long, value_name = "FILE")]
    problems: Option<PathBuf>,
    /// The folder for the results
    #[arg(long, value_name = "DIR", default_value = "results")]
    out: PathBuf,
    /// How many runs at once [default: one for each core]
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Do only the Ith of N equal shares, counted from 1
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Discard the results that the folder holds
    #[arg(long, alias = "force")]
    overwrite: bool,
    /// Repeat the runs that ended as `error`
    #[arg(long, conflicts_with = "overwrite")]
    retry_errors: bool,
    /// Check the config and say how many runs it has, but run nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    lookup: SifDirArg,
}

pub fn execute(args: Args) -> anyhow::Result<ExitCode> {
    let study = load(config_file(args.problems.as_deref()), args.lookup.sif_dir.clone())?;
    let plan = Plan::new(study.outline())?;
    if args.dry_run {
        output::print(format_args!("{}\n", plan.describe()))?;
        return Ok(ExitCode::SUCCESS);
    }
    let reuse = match (args.overwrite, args.retry_errors) {
        (true, _) => Reuse::Nothing,
        (_, true) => Reuse::AllButErrors,
        _ => Reuse::All,
    };
    let (store, pending) = Store::open(&args.out, &plan, args.shard, reuse)?;
    output::note(plan.describe());
    if pending.len() < plan.len() {
        let shard = args.shard.map_or(String::new(), |shard| format!(" in shard {shard}"));
        output::note(format_args!("{} to do{shard}", counted(pending.len(), "run")));
    }

    let started = Instant::now();
    let jobs = args.jobs.or(std::thread::available_parallelism().ok()).map_or(1, usize::from);
    let errors = study::execute(&study, &plan, &pending, jobs, &store)
        .and_then(|()| store.finish(&plan))
        .map_err(|error| {
            unfinished(anyhow!(
                "{error:#}\nFinished runs are kept, and the same command does the rest."
            ))
        })?;
    let (done, seconds) = (counted(pending.len(), "run"), started.elapsed().as_secs_f64());
    let folder = output::shell_word(&args.out);
    output::note(format_args!(
        "Did {done} in {seconds:.1} s. Next: stosqp-bench summarize {folder}"
    ));
    if errors > 0 {
        let (errors, log) = (counted(errors, "run"), args.out.join(ERROR_LOG));
        let log = log.display();
        return Err(unfinished(anyhow!(
            "{errors} ended as `error`; {log} says why, and --retry-errors repeats them"
        )));
    }
    Ok(ExitCode::SUCCESS)
}

/// The file given, or else the default one if it exists.
pub fn config_file(given: Option<&Path>) -> Option<&Path> {
    given.or(Some(Path::new(DEFAULT_FILE)).filter(|default| default.exists()))
}

/// The study in a file, or else the default study.
pub fn load(file: Option<&Path>, sif_dir: Option<PathBuf>) -> anyhow::Result<Study> {
    match file {
        Some(path) => config::load(path, sif_dir),
        None => {
            output::note(format_args!(
                "There is no {DEFAULT_FILE} here, so this is the built-in default study. `stosqp-bench init` writes it out."
            ));
            Preset::Default.load()
        }
    }
}
