//! A plain table of problem, solver and cost, for results that were made elsewhere.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::Path;

use stosqp_format::column;
use stosqp_sheet::{Text, column_name};

use super::grouped::DecimalMark;
use super::names::Names;
use super::sheet::{Column, Sheet, explain};
use crate::error::Error;
use crate::study::{Id, folded, worst_if_unknown};

/// What people write in place of a cost, besides an empty cell, `NA` and `inf`.
const FAILURES: [&str; 10] =
    ["fail", "failed", "failure", "f", "unsolved", "timeout", "error", "∞", "--", "x"];

pub(crate) struct Costs {
    pub problems: Vec<String>,
    pub solvers: Vec<String>,
    /// For each problem and repeat, the cost of each solver that has a row. A failure is infinite.
    pub instances: BTreeMap<(Id, String), BTreeMap<Id, f64>>,
    /// Whether the file was not Unicode, and was taken for Windows-1252.
    pub guessed_encoding: bool,
}

pub(crate) fn read(path: &Path, cost: &str, mark: Option<DecimalMark>) -> Result<Costs, Error> {
    let cost = column_name(cost);
    let (text, guessed_encoding) = text(path)?;
    let required = [column::PROBLEM, column::SOLVER, &cost];
    let mend = "name the columns so, or give the cost's with --cost";
    let mut sheet = Sheet::of_text(path, text, &required, mend)?;
    let [problem, solver, repeat] =
        sheet.columns([column::PROBLEM, column::SOLVER, column::REPEAT])?;
    let cost = sheet.column_called(&cost, "the cost")?;
    let (mut problems, mut solvers) = (Names::default(), Names::default());
    let mut rows = BTreeMap::new();
    while sheet.advance()? {
        let instance = (problems.id(sheet.label(problem)?), sheet.text(repeat)?.to_owned());
        let solver = solvers.id(sheet.label(solver)?);
        let value = cost_of(&mut sheet, cost, mark)?;
        if let Some((_, line)) = rows.insert((instance, solver), (value, sheet.line())) {
            return Err(sheet.error(format!(
                "the row has the problem and the solver of line {line}: remove one, or tell them \
                 apart in a column `repeat`"
            )));
        }
    }
    if let Some(line) = sheet.torn_line {
        return Err(Error::at_line(path, line, "the row has too few cells: mend or remove it"));
    }
    if rows.is_empty() {
        return Err(Error::in_file(path, "there is no row under the header"));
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
    Ok(Costs { problems, solvers, instances, guessed_encoding })
}

/// The file's text, and whether it had to be read as Windows-1252, in which Western spreadsheets save
/// plain "CSV". A wrong guess only misspells a label.
fn text(path: &Path) -> Result<(Text, bool), Error> {
    let mut bytes = Vec::new();
    let mut reader = Text::open(path).map_err(explain(path))?.into_reader();
    reader.read_to_end(&mut bytes).map_err(Error::io(path))?;
    Ok(match String::from_utf8(bytes) {
        Ok(text) => (text.into(), false),
        Err(error) => {
            let text = encoding_rs::WINDOWS_1252.decode_without_bom_handling(error.as_bytes()).0;
            (text.into_owned().into(), true)
        }
    })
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
