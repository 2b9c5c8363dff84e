//! `summarize`: a study's results as tables.

use std::io::{self, IsTerminal};
use std::process::ExitCode;

use clap::ValueEnum;
use stosqp_report::{Format, Grouping, Summary, SummaryOptions};

use super::results_args::ResultsArgs;
use crate::output;

/// Show how many runs reach each accuracy, how they end, and what they cost.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  stosqp-bench summarize results/\n  \
    stosqp-bench summarize results/ --by problem\n  \
    stosqp-bench summarize baselines/ mine/ --only-solver adap-qp,mine --only-noise 1e-2\n  \
    stosqp-bench summarize results/ --format latex > tables.tex")]
pub struct Args {
    /// How to write the summary.
    #[arg(long, value_enum, ignore_case = true, default_value = "table")]
    format: FormatName,
    /// What a row stands for.
    #[arg(long, value_enum, ignore_case = true, default_value = "solver")]
    by: GroupingName,
    #[command(flatten)]
    results: ResultsArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum FormatName {
    Table,
    Csv,
    Json,
    #[value(alias = "md")]
    Markdown,
    #[value(alias = "tex")]
    Latex,
}

#[derive(Clone, Copy, ValueEnum)]
enum GroupingName {
    Solver,
    Problem,
}

pub fn execute(args: Args) -> anyhow::Result<ExitCode> {
    let mut options = SummaryOptions::default();
    options.protocol = args.results.protocol();
    options.tolerance = args.results.tolerance;
    options.by = match args.by {
        GroupingName::Solver => Grouping::Solver,
        GroupingName::Problem => Grouping::Problem,
    };
    let format = match args.format {
        FormatName::Table => Format::Table,
        FormatName::Csv => Format::Csv,
        FormatName::Json => Format::Json,
        FormatName::Markdown => Format::Markdown,
        FormatName::Latex => Format::Latex,
    };
    let study = args.results.read()?;
    let summary = Summary::new(&study, &options)?;
    // A table on a terminal starts with the same warnings.
    if format != Format::Table || !io::stdout().is_terminal() {
        study.warnings().into_iter().for_each(output::warn);
    }
    if format == Format::Latex {
        study.latex_warning().into_iter().for_each(output::warn);
    }
    if format == Format::Csv {
        summary.notes().iter().for_each(|note| output::note(format_args!("note: {note}")));
    }
    output::print(summary.render(format))?;
    Ok(ExitCode::SUCCESS)
}
