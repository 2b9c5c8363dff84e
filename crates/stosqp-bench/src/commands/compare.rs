//! `compare`: a regression check between two studies.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::ValueEnum;
use stosqp_report::{CompareOptions, Comparison, DEFAULT_TOLERANCE, Study};

use crate::output;

/// Exit 1 if a solver got worse beyond chance, or if runs are missing.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  stosqp-bench compare results/baseline/ candidate/\n  \
    stosqp-bench compare results/baseline/ candidate/ --format markdown >> \"$GITHUB_STEP_SUMMARY\"")]
pub struct Args {
    /// The results to hold on to: a folder that `run` wrote, or a runs.csv.
    baseline: PathBuf,
    /// The results to check.
    candidate: PathBuf,
    /// How to write the outcome.
    #[arg(long, value_enum, ignore_case = true, default_value = "table")]
    format: FormatName,
    /// The final KKT residual up to which a run counts as solved.
    #[arg(long, value_name = "RESIDUAL", default_value_t = DEFAULT_TOLERANCE)]
    tolerance: f64,
    /// The bound on the chance of any false alarm.
    #[arg(long, value_name = "CHANCE", default_value_t = CompareOptions::default().alpha)]
    alpha: f64,
    /// The factor by which residuals and samples may grow unremarked.
    #[arg(long, value_name = "FACTOR", default_value_t = CompareOptions::default().margin)]
    margin: f64,
}

#[derive(Clone, Copy, ValueEnum)]
enum FormatName {
    Table,
    #[value(alias = "md")]
    Markdown,
}

pub fn execute(args: Args) -> anyhow::Result<ExitCode> {
    let mut options = CompareOptions::default();
    options.tolerance = args.tolerance;
    options.alpha = args.alpha;
    options.margin = args.margin;
    let (baseline, candidate) = (Study::read(&args.baseline)?, Study::read(&args.candidate)?);
    let comparison = Comparison::new(&baseline, &candidate, &options)?;
    output::print(match args.format {
        FormatName::Table => comparison.to_text(),
        FormatName::Markdown => comparison.to_markdown(),
    })?;
    Ok(if comparison.passed() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
