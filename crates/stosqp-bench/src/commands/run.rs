//! `run`: a whole study.

use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::OnceLock;
use std::time::Instant;

use anyhow::anyhow;
use indicatif::{ProgressBar, ProgressStyle};
use stosqp_format::ERROR_LOG;
use stosqp_report::Report;
use stosqp_study::{Config, Error, Monitor, Preset, Progress, RunOptions, Shard, Study};

use super::problem_args::SifDirArg;
use crate::failure::unfinished;
use crate::invocation::Invocation;
use crate::output::{self, Terminal, counted};

pub const DEFAULT_FILE: &str = "problems.toml";

const BAR: &str = "{wide_bar} {human_pos}/{human_len} runs, {elapsed} so far, {eta} left";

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
    /// Discard this solver's rows and make them again, after it has changed; may be repeated
    #[arg(long, value_name = "LABEL", conflicts_with = "overwrite")]
    redo: Vec<String>,
    /// Check the config and say how many runs it has, but run nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    lookup: SifDirArg,
}

pub fn execute(args: Args, invocation: &Invocation) -> anyhow::Result<ExitCode> {
    let study = load(config_file(args.problems.as_deref()), &args.lookup)?;
    if args.dry_run {
        output::print(format_args!("{}\n", study.describe()))?;
        return Ok(ExitCode::SUCCESS);
    }
    let mut options = RunOptions::default();
    (options.jobs, options.shard) = (args.jobs, args.shard);
    (options.overwrite, options.retry_errors) = (args.overwrite, args.retry_errors);
    options.redo = args.redo;
    // Most studies need no worker, and the library warns if this one does.
    options.worker =
        invocation.program().map_or(Vec::new(), |own| vec![own.into(), "worker".into()]);

    let started = Instant::now();
    let outdated = (options.overwrite || !options.redo.is_empty()).then_some(args.out.as_path());
    let display = Display { study: &study, shard: args.shard, outdated, bar: OnceLock::new() };
    let outcome = study.run(&args.out, &options, &display);
    display.bar.get().inspect(|bar| bar.finish_and_clear());
    let outcome = outcome.map_err(|error| match error {
        Error::Unfinished(why) => Error::Unfinished(format!(
            "{why}\nFinished runs are kept, and the same command does the rest."
        )),
        other => other,
    })?;
    let (done, seconds) = (counted(outcome.done, "run"), started.elapsed().as_secs_f64());
    let folder = output::shell_word(&args.out);
    output::note(format_args!(
        "Did {done} in {seconds:.1} s. Next: stosqp-bench summarize {folder}"
    ));
    refuse_errors(outcome.errors, &args.out).map(|()| ExitCode::SUCCESS)
}

/// Says what there is to do, and then draws a bar if standard error is a terminal.
struct Display<'a> {
    study: &'a Study,
    shard: Option<Shard>,
    /// The folder whose report shows runs that are being discarded.
    outdated: Option<&'a Path>,
    bar: OnceLock<ProgressBar>,
}

impl Monitor for Display<'_> {
    fn warning(&self, text: &str) {
        output::warn(text);
    }

    fn progress(&self, progress: Progress) -> ControlFlow<()> {
        let bar = self.bar.get_or_init(|| {
            // Only now are the old runs gone. A folder that was refused has kept its report.
            if let Some(Err(error)) = self.outdated.map(Report::remove) {
                output::warn(format_args!("the report of the old runs is still there: {error}"));
            }
            output::note(self.study.describe());
            if progress.total < self.study.runs() {
                let shard = self.shard.map_or(String::new(), |shard| format!(" in shard {shard}"));
                output::note(format_args!("{} to do{shard}", counted(progress.total, "run")));
            }
            let style = ProgressStyle::with_template(BAR).expect("the template is valid");
            ProgressBar::new(progress.total).with_style(style)
        });
        bar.set_position(progress.done);
        ControlFlow::Continue(())
    }
}

/// Fails if any runs in the folder `out` ended as `error`.
pub fn refuse_errors(errors: u64, out: &Path) -> anyhow::Result<()> {
    if errors == 0 {
        return Ok(());
    }
    let (errors, log) = (counted(errors, "run"), out.join(ERROR_LOG));
    let log = log.display();
    Err(unfinished(anyhow!(
        "{errors} ended as `error`; {log} says why, and --retry-errors repeats them"
    )))
}

/// The file given, or else the default one if it exists.
pub fn config_file(given: Option<&Path>) -> Option<&Path> {
    given.or(Some(Path::new(DEFAULT_FILE)).filter(|default| default.exists()))
}

/// The study in a file, or else the default study.
pub fn load(file: Option<&Path>, lookup: &SifDirArg) -> Result<Study, Error> {
    let mut config = match file {
        Some(path) => Config::from_file(path)?,
        None => {
            output::note(format_args!(
                "There is no {DEFAULT_FILE} here, so this is the built-in default study. `stosqp-bench init` writes it out."
            ));
            Config::from_text(Preset::Default.text())
        }
    };
    if let Some(folder) = &lookup.sif_dir {
        config = config.sif_dir(folder);
    }
    Study::new(config, &Terminal::default())
}
