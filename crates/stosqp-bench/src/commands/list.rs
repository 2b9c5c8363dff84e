//! `list`.

use std::process::ExitCode;

use serde_json::Value;
use stosqp_format::spreadsheet_safe;
use stosqp_study::catalog::{self, Entry, Filter};

use super::filter_args::FilterArgs;
use super::problem_args::SifDirArg;
use crate::output::{self, Terminal};

/// The keys of an [`Entry`], and the headings of those that the table shows.
const COLUMNS: [(&str, Option<&str>); 14] = [
    ("name", Some("name")),
    ("source", Some("source")),
    ("n", Some("n")),
    ("m", Some("m")),
    ("equalities", Some("eq")),
    ("inequalities", Some("ineq")),
    ("ranges", Some("ranges")),
    ("bounded", Some("bounded")),
    ("fixed", Some("fixed")),
    ("integers", None),
    ("objective", None),
    ("constraints", None),
    ("classification", Some("class")),
    ("parameters", Some("parameters")),
];

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Table,
    Csv,
    Json,
    Names,
}

/// List the built-in problems and those in $MASTSIF, chosen by property
///
/// Sizes and kinds of constraint come from the decoded problems. A config's `[select]` table takes
/// the same filters.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  stosqp-bench list 'HS*' --with inequalities --without bounds
  stosqp-bench list --paper --max-n 50 --format names")]
pub struct Args {
    /// The same as --name
    #[arg(value_name = "PATTERN")]
    patterns: Vec<String>,
    /// How to write the list; `names` is one name a line
    #[arg(long, value_enum, ignore_case = true, default_value = "table")]
    format: Format,
    /// The same as --format json
    #[arg(long, conflicts_with = "format")]
    json: bool,
    #[command(flatten)]
    lookup: SifDirArg,
    #[command(flatten)]
    filter: FilterArgs,
}

pub fn execute(args: Args) -> anyhow::Result<ExitCode> {
    let mut filter = Filter::from(args.filter);
    filter.name.extend(args.patterns);
    let sif_dir = catalog::sif_dir(args.lookup.sif_dir);
    let entries = catalog::entries(&filter, sif_dir.as_deref(), &Terminal::default())?;
    output::print(match if args.json { Format::Json } else { args.format } {
        Format::Table => table(&entries)?,
        Format::Csv => csv(&entries)?,
        Format::Json => serde_json::to_string_pretty(&entries)? + "\n",
        Format::Names => entries.iter().map(|entry| format!("{}\n", entry.name)).collect(),
    })?;
    let count = output::counted(entries.len() as u64, "problem");
    output::note(match sif_dir {
        Some(_) => count,
        None => format!("{count}; for more, point $MASTSIF or --sif-dir at a folder of SIF files"),
    });
    Ok(ExitCode::SUCCESS)
}

fn text(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Null => String::new(),
        other => other.to_string(),
    }
}

fn csv(entries: &[Entry]) -> anyhow::Result<String> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(COLUMNS.map(|(key, _)| key))?;
    for entry in entries {
        let row = serde_json::to_value(entry)?;
        writer.write_record(
            COLUMNS.map(|(key, _)| spreadsheet_safe(&text(&row[key])).into_owned()),
        )?;
    }
    Ok(String::from_utf8(writer.into_inner()?)?)
}

/// Numbers are flush right, and text is flush left.
fn table(entries: &[Entry]) -> anyhow::Result<String> {
    let rows = entries.iter().map(serde_json::to_value).collect::<Result<Vec<_>, _>>()?;
    let Some(first) = rows.first() else { return Ok(String::new()) };
    let mut lines = vec![String::new(); rows.len() + 1];
    for (key, heading) in COLUMNS.into_iter().filter_map(|(key, heading)| Some((key, heading?))) {
        let cells = rows.iter().map(|row| text(&row[key]).replace(char::is_control, "?"));
        let cells: Vec<_> = std::iter::once(heading.to_owned()).chain(cells).collect();
        let width = cells.iter().map(|cell| cell.chars().count()).max().unwrap_or(0);
        for (line, cell) in lines.iter_mut().zip(cells) {
            *line += &if first[key].is_number() {
                format!("{cell:>width$}  ")
            } else {
                format!("{cell:width$}  ")
            };
        }
    }
    Ok(lines.iter().map(|line| format!("{}\n", line.trim_end())).collect())
}
