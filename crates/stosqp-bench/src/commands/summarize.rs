//! `summarize`: a study's results as tables.

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::ValueEnum;
use stosqp_report::{
    DEFAULT_TOLERANCE, Format, Grouping, Protocol, Study, Summary, SummaryOptions,
};

use crate::output;

/// Show how many runs reach each accuracy, how they end, and what they cost.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  stosqp-bench summarize results/\n  \
    stosqp-bench summarize results/ --by problem\n  \
    stosqp-bench summarize results/ --format latex > tables.tex")]
pub struct Args {
    /// The folder that `run` wrote, or a runs.csv.
    #[arg(default_value = "results", value_name = "DIR")]
    results: PathBuf,
    /// How to write the summary.
    #[arg(long, value_enum, ignore_case = true, default_value = "table")]
    format: FormatName,
    /// What a row stands for.
    #[arg(long, value_enum, ignore_case = true, default_value = "solver")]
    by: GroupingName,
    #[command(flatten)]
    counting: Counting,
}

// What counts as a result, here and in `report`.
#[derive(clap::Args)]
pub(super) struct Counting {
    /// Which runs count: all, or the best 5 of each problem as in the paper.
    #[arg(long, value_enum, ignore_case = true, default_value = "all")]
    protocol: ProtocolName,
    /// The final KKT residual up to which a run counts as solved.
    #[arg(long, value_name = "RESIDUAL", default_value_t = DEFAULT_TOLERANCE)]
    pub tolerance: f64,
}

impl Counting {
    pub fn protocol(&self) -> Protocol {
        match self.protocol {
            ProtocolName::All => Protocol::All,
            ProtocolName::Paper => Protocol::Paper,
        }
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum ProtocolName {
    All,
    Paper,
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
    options.protocol = args.counting.protocol();
    options.tolerance = args.counting.tolerance;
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
    let study = Study::read(&args.results)?;
    let summary = Summary::new(&study, &options)?;
    // A table on a terminal starts with the same warnings.
    if format != Format::Table || !io::stdout().is_terminal() {
        study.warnings().into_iter().for_each(output::warn);
    }
    output::print(summary.render(format))?;
    Ok(ExitCode::SUCCESS)
}
