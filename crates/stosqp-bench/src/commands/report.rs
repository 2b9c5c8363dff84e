//! `report`: a study's page and figures.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::ValueEnum;
use stosqp_report::{Cost, Report, ReportOptions};

use super::results_args::ResultsArgs;
use crate::failure::of_writing;
use crate::output;

/// Write a page that explains each failure, and figures and tables for a paper
///
/// DIR/report.html opens offline. Each figure is in DIR/figures as SVG, PDF, pgfplots and CSV, with
/// its caption. DIR/report.tex inputs them and the tables of DIR/tables. No file is replaced
/// unless an earlier report wrote it and it has not been edited since.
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
    for (solver, settings) in stosqp_study::internal::default_settings() {
        let as_json = settings.into_iter().map(|(key, value)| (key, value.to_string()));
        options.default_settings.insert(solver.to_owned(), as_json.collect());
    }

    let study = args.results.read()?;
    let report = Report::new(&study, &options)?;
    study.warnings().into_iter().chain(study.latex_warning()).for_each(output::warn);
    let folder = args.out.as_deref().unwrap_or_else(|| folder_of(&args.results.results[0]));
    let page = report.write(folder).map_err(of_writing)?;
    for (figure, how) in report.omissions() {
        output::note(format_args!("note: no figure {figure}. {how}"));
    }
    output::print(format_args!(
        "{}\nWrote {}, with report.tex beside it and the figures in {}\n",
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
