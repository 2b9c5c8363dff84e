//! `report`: a study's page and figures.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::ValueEnum;
use stosqp_report::{Cost, Report, ReportOptions};

use super::results_args::ResultsArgs;
use crate::failure::unfinished;
use crate::output;

/// Write DIR/report.html, which opens offline, and each of its figures as DIR/figures/*.svg.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  stosqp-bench report results/\n  \
    stosqp-bench report results/ --tolerance 1e-3 --cost samples\n  \
    stosqp-bench report results/ --protocol paper --out as-printed/")]
pub struct Args {
    /// Write into this folder instead of the first DIR.
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    results: ResultsArgs,
    /// What the profiles charge for, a panel each.
    #[arg(
        long,
        value_enum,
        ignore_case = true,
        value_delimiter = ',',
        default_value = "samples,iterations,time"
    )]
    cost: Vec<CostName>,
    /// Compare the solvers on this setup instead of the default one.
    #[arg(long, value_name = "NAME")]
    setup: Option<String>,
    /// Draw this problem's trajectories (repeatable) instead of the five most often solved.
    #[arg(long, value_name = "NAME")]
    problem: Vec<String>,
}

#[derive(Clone, Copy, ValueEnum)]
enum CostName {
    Samples,
    Iterations,
    #[value(alias = "seconds")]
    Time,
}

pub fn execute(args: Args) -> anyhow::Result<ExitCode> {
    let mut options = ReportOptions::default();
    options.protocol = args.results.protocol();
    options.tolerance = args.results.tolerance;
    options.costs = args.cost.into_iter().map(cost).collect();
    options.setup = args.setup;
    options.problems = args.problem;

    let study = args.results.read()?;
    let report = Report::new(&study, &options)?;
    study.warnings().into_iter().for_each(output::warn);
    let folder = args.out.as_deref().unwrap_or_else(|| folder_of(&args.results.results[0]));
    let page = report.write(folder).map_err(unfinished)?;
    for (figure, how) in report.omissions() {
        output::note(format_args!("note: no {figure}.svg. {how}"));
    }
    output::print(format_args!(
        "{}\nWrote {} and its figures in {}\n",
        report.verdict(),
        page.display(),
        folder.join("figures").display()
    ))?;
    Ok(ExitCode::SUCCESS)
}

fn cost(name: CostName) -> Cost {
    match name {
        CostName::Samples => Cost::Samples,
        CostName::Iterations => Cost::Iterations,
        CostName::Time => Cost::Time,
    }
}

fn folder_of(results: &Path) -> &Path {
    results.parent().filter(|_| !results.is_dir()).unwrap_or(results)
}
