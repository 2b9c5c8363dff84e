//! A plain table of costs, for results that were made elsewhere.
//!
//! It has a row for each problem and solver, or a row for each problem and a column for each solver.

use std::collections::BTreeMap;
use std::path::Path;

use stosqp_format::column;
use stosqp_sheet::column_name;

use super::grouped::DecimalMark;
use super::names::Names;
use super::sheet::{Column, Sheet};
use super::statuses::Statuses;
use crate::error::Error;
use crate::study::{Id, folded, worst_if_unknown};
use crate::words::list;

/// What people write in place of a cost, besides an empty cell, `NA` and `inf`.
const FAILURES: [&str; 10] =
    ["fail", "failed", "failure", "f", "unsolved", "timeout", "error", "∞", "--", "x"];

/// Columns that describe a problem or a run, and are no solver's costs.
const DESCRIPTIONS: [&str; 10] =
    ["unnamed:_0", "n", "m", "nvar", "ncon", "dim", "size", "variables", "constraints", "seed"];
/// What a spreadsheet's last rows are called in the column of the problems.
const TOTALS: [&str; 7] = ["total", "totals", "grand total", "sum", "mean", "average", "median"];
const MEND: &str = "name the columns so, or give the cost's with --cost";

pub(crate) struct Costs {
    pub problems: Vec<String>,
    pub solvers: Vec<String>,
    /// For each problem and repeat, the cost of each solver that has a row. A failure is infinite.
    pub instances: BTreeMap<(Id, String), BTreeMap<Id, f64>>,
    /// Whether the file was not Unicode, and was taken for Windows-1252.
    pub guessed_encoding: bool,
    /// What was assumed of its columns.
    pub notes: Vec<String>,
}

/// Where a row's costs are.
enum Layout {
    /// The columns of its solver and its cost.
    Long(Column, Column),
    /// The name and the column of each solver.
    Wide(Vec<(String, Column)>),
}

fn open(path: &Path, cost: &str, notes: &mut Vec<String>) -> Result<(Sheet, Layout), Error> {
    let refusal = match Sheet::open_with(path, &[column::PROBLEM, column::SOLVER, cost], MEND) {
        Ok(sheet) => {
            let columns = (sheet.column(column::SOLVER)?, sheet.column_called(cost, "the cost")?);
            return Ok((sheet, Layout::Long(columns.0, columns.1)));
        }
        Err(refusal) => refusal,
    };
    let is_long = |name: &String| [column::SOLVER, cost].contains(&name.as_str());
    let sheet = Sheet::open_with(path, &[column::PROBLEM], MEND).ok();
    let Some(sheet) = sheet.filter(|sheet| !sheet.names().iter().any(is_long)) else {
        return Err(refusal);
    };
    let (mut solvers, mut others) = (Vec::new(), Vec::new());
    let remarks = remarks(Sheet::open_with(path, &[column::PROBLEM], MEND)?)?;
    for (name, heading) in sheet.names().iter().zip(sheet.headings()) {
        if [column::PROBLEM, column::REPEAT, ""].contains(&name.as_str()) {
            continue;
        }
        if DESCRIPTIONS.contains(&name.as_str()) || remarks.contains(name) {
            others.push(heading);
        } else {
            solvers.push((heading.clone(), sheet.column_called(name, "the cost")?));
        }
    }
    if solvers.len() < 2 || Statuses::find(&sheet, &[])?.is_some() {
        return Err(refusal);
    }
    if !others.is_empty() {
        notes.push(format!("These columns are not taken for solvers: {}.", list(&others, 12)));
    }
    Ok((sheet, Layout::Wide(solvers)))
}

/// The names of the columns that have words and no cost.
fn remarks(mut sheet: Sheet) -> Result<Vec<String>, Error> {
    let names = sheet.names().iter().filter(|name| !name.is_empty());
    let column = |name: &String| Ok((name.clone(), sheet.column_called(name, "the cost")?, false));
    let mut columns: Vec<_> = names.map(column).collect::<Result<_, Error>>()?;
    while sheet.advance()? {
        columns.retain_mut(|(_, column, has_words)| {
            let text = folded(sheet.text(*column).unwrap_or_default());
            let is_word = text.starts_with(char::is_alphabetic) && text.parse::<f64>().is_err();
            *has_words |= is_word && !FAILURES.contains(&&*text);
            is_word || text.is_empty()
        });
    }
    Ok(columns.into_iter().filter(|column| column.2).map(|column| column.0).collect())
}

pub(crate) fn read(
    path: &Path,
    cost: &str,
    mark: Option<DecimalMark>,
    success: &[String],
) -> Result<Costs, Error> {
    let mut notes = Vec::new();
    let (mut sheet, layout) = open(path, &column_name(cost), &mut notes)?;
    let [problem, repeat] = sheet.columns([column::PROBLEM, column::REPEAT])?;
    let mut statuses = Statuses::find(&sheet, success)?;
    let (mut problems, mut solvers) = (Names::default(), Names::default());
    let mut rows = BTreeMap::new();
    while sheet.advance()? {
        if let Layout::Wide(_) = layout {
            sheet.ensure_whole()?;
            if let Some(total) = TOTALS
                .iter()
                .find(|&&own| sheet.text(problem).is_ok_and(|text| own == folded(text)))
            {
                notes.push(format!("Line {} is taken for a {total}, and left out.", sheet.line()));
                continue;
            }
        }
        let instance = (problems.id(sheet.label(problem)?), sheet.text(repeat)?.to_owned());
        let has_failed = statuses.as_mut().map_or(Ok(false), |own| own.has_failed(&sheet))?;
        let cells = match &layout {
            Layout::Long(solver, cost) => vec![(solvers.id(sheet.label(*solver)?), *cost)],
            Layout::Wide(all) => all.iter().map(|(name, cost)| (solvers.id(name), *cost)).collect(),
        };
        for (solver, cost) in cells {
            let value = if has_failed { f64::INFINITY } else { cost_of(&mut sheet, cost, mark)? };
            if let Some((_, line)) = rows.insert((instance.clone(), solver), (value, sheet.line()))
            {
                return Err(sheet.error(format!(
                    "the row has the problem and the solver of line {line}: remove one, or tell \
                     them apart in a column `repeat`"
                )));
            }
        }
    }
    if let Some(line) = sheet.torn_line {
        return Err(Error::at_line(path, line, "the row has too few cells: mend or remove it"));
    }
    if rows.is_empty() {
        return Err(Error::in_file(path, "there is no row under the header"));
    }
    if let Some(statuses) = statuses {
        notes.extend(statuses.conclude().map_err(|reason| Error::in_file(path, reason))?);
    }
    if let Some(number) = sheet.ambiguous_number() {
        let reason = format!(
            "{number:?} could have a decimal mark or a thousands separator: say which with \
             --decimal-mark point or --decimal-mark comma"
        );
        return Err(Error::in_file(path, reason));
    }
    let ((problems, problem_ids), (solvers, solver_ids)) =
        (problems.sorted(&[]), solvers.sorted(&[]));
    let mut instances = BTreeMap::<_, BTreeMap<_, _>>::new();
    for (((problem, repeat), solver), (value, _)) in rows {
        let costs = instances.entry((problem_ids[problem as usize], repeat)).or_default();
        costs.insert(solver_ids[solver as usize], value);
    }
    let guessed_encoding = sheet.guessed_line().is_some();
    Ok(Costs { problems, solvers, instances, guessed_encoding, notes })
}

fn cost_of(sheet: &mut Sheet, column: Column, mark: Option<DecimalMark>) -> Result<f64, Error> {
    let text = sheet.text(column)?.to_owned();
    if text.is_empty() || FAILURES.contains(&&folded(&text)[..]) {
        return Ok(f64::INFINITY);
    }
    let value = match mark {
        Some(mark) => mark.parse(&text).ok_or_else(|| {
            sheet.error(format!("the cost {text:?} is not a number with that decimal mark"))
        })?,
        None => sheet.signed_number(column).map_err(|mut error| {
            if let Error::Malformed { reason, .. } = &mut error {
                *reason += ", or name the decimal mark with --decimal-mark";
            }
            error
        })?,
    };
    if value < 0.0 {
        return Err(sheet.error(format!("the cost {text:?} is negative: leave a failure's empty")));
    }
    Ok(worst_if_unknown(value))
}
