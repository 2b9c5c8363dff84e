//! `profile`: profiles of results that were made elsewhere.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::ValueEnum;
use stosqp_report::{DecimalMark, ProfileOptions, Profiles};

use crate::failure::of_writing;
use crate::output;

/// Draw performance and data profiles from a table of problem, solver and cost
///
/// A cost that is empty, NA, inf or "failed" is a failure, and so is a row whose `status` is no
/// success. A column `repeat` may tell several runs of a problem apart. A table may also have a
/// column `problem` and then a column of costs for each solver. Each profile is written as SVG, PDF, pgfplots and CSV, with a caption.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  stosqp-bench profile costs.csv\n  \
    stosqp-bench profile timings.csv --cost seconds --out paper/figures/")]
pub struct Args {
    /// A CSV file, as a program wrote it or a spreadsheet saved it
    file: PathBuf,
    /// The folder to write into
    #[arg(long, value_name = "DIR", default_value = "profiles")]
    out: PathBuf,
    /// The column that holds the cost
    #[arg(long, value_name = "COLUMN", default_value = "cost")]
    cost: String,
    /// The decimal mark, for numbers with thousands separators [default: detected]
    #[arg(long, value_enum, value_name = "MARK", ignore_case = true)]
    decimal_mark: Option<MarkName>,
    /// The values of the column `status` that mean success [default: converged, solved, ok and the like]
    #[arg(long, value_name = "STATUS", value_delimiter = ',', allow_negative_numbers = true)]
    success: Vec<String>,
}

#[derive(Clone, Copy, ValueEnum)]
enum MarkName {
    Point,
    Comma,
}

pub fn execute(args: Args) -> anyhow::Result<ExitCode> {
    let mut options = ProfileOptions::default();
    (options.cost, options.success) = (args.cost, args.success);
    options.decimal_mark = args.decimal_mark.map(|name| match name {
        MarkName::Point => DecimalMark::Point,
        MarkName::Comma => DecimalMark::Comma,
    });
    let profiles = Profiles::read(&args.file, &options)?;
    profiles.warnings().iter().for_each(output::warn);
    profiles.write(&args.out).map_err(of_writing)?;
    output::print(format_args!(
        "{}\nWrote performance-profile.* and data-profile.* in {}\n",
        profiles.to_text(),
        args.out.display()
    ))?;
    Ok(ExitCode::SUCCESS)
}
