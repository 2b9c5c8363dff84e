//! The column in which a table of costs says whether each run succeeded.

use std::collections::BTreeMap;

use stosqp_sheet::column_name;

use super::sheet::{Column, Sheet};
use crate::error::Error;
use crate::study::folded;
use crate::words::{list, plural};

/// The names of a column that is true for a success, as SciPy's `success` is.
const SUCCESS_COLUMNS: [&str; 6] =
    ["success", "successful", "succeeded", "solved", "converged", "ok"];
/// The names of a column that is true for a failure.
const FAILURE_COLUMNS: [&str; 2] = ["failed", "failure"];
/// The last words of the names of a column of words or codes, as in `exit_status`.
const STATUS_COLUMNS: [&str; 8] =
    ["status", "termination", "outcome", "state", "exitflag", "flag", "retcode", "exit_code"];
const TRUE: [&str; 6] = ["true", "t", "yes", "y", "1", "1.0"];
const FALSE: [&str; 6] = ["false", "f", "no", "n", "0", "0.0"];
/// What this program, Ipopt, JuMP, cvxpy, the JuliaSmoothOptimizers and people call a success.
const SUCCESSES: [&str; 15] = [
    "converged",
    "solved",
    "success",
    "successful",
    "succeeded",
    "ok",
    "optimal",
    "done",
    "finished",
    "completed",
    "true",
    "solve_succeeded",
    "locally_solved",
    "locally_optimal",
    "first_order",
];

pub(super) struct Statuses {
    column: Column,
    heading: String,
    /// The values that mean success.
    successes: Vec<String>,
    /// Whether the user has named those.
    are_given: bool,
    has_success: bool,
    /// The number of rows with each other value.
    others: BTreeMap<String, usize>,
}

fn spelling(status: &str) -> String {
    column_name(&folded(status)).trim_start_matches(':').to_owned()
}

impl Statuses {
    /// The sheet's column of statuses, if it has one. The values in `given` replace the usual ones.
    pub fn find(sheet: &Sheet, given: &[String]) -> Result<Option<Self>, Error> {
        let ends = |name: &str, last: &str| name == last || name.ends_with(&format!("_{last}"));
        let find = |lasts: &[&str]| {
            lasts.iter().find_map(|last| sheet.names().iter().position(|name| ends(name, last)))
        };
        let exactly = |names: &[&str]| sheet.names().iter().position(|own| names.contains(&&**own));
        let mut kinds = [
            (exactly(&SUCCESS_COLUMNS), &TRUE[..]),
            (exactly(&FAILURE_COLUMNS), &FALSE[..]),
            (find(&STATUS_COLUMNS), &SUCCESSES[..]),
        ];
        // A switch says more than a code does, unless the user has said what the codes mean.
        kinds.rotate_right(usize::from(!given.is_empty()));
        let Some((place, usual)) = kinds.into_iter().find_map(|kind| Some((kind.0?, kind.1)))
        else {
            let reason = "--success names statuses, and the table has no column `status`";
            return if given.is_empty() { Ok(None) } else { Err(sheet.error(reason)) };
        };
        let successes = match given {
            [] => usual.iter().map(|&word| word.to_owned()).collect(),
            _ => given.iter().map(|word| spelling(word)).collect(),
        };
        Ok(Some(Self {
            column: sheet.column_called(&sheet.names()[place], "the status")?,
            heading: sheet.headings()[place].clone(),
            successes,
            are_given: !given.is_empty(),
            has_success: false,
            others: BTreeMap::new(),
        }))
    }

    /// Whether the run in the sheet's row has failed.
    pub fn has_failed(&mut self, sheet: &Sheet) -> Result<bool, Error> {
        let status = sheet.text(self.column)?;
        let is_success = self.successes.contains(&spelling(status));
        self.has_success |= is_success;
        if !is_success {
            *self.others.entry(format!("{status:?}")).or_default() += 1;
        }
        Ok(!is_success)
    }

    /// What was assumed, if anything was, or why the column cannot be understood.
    pub fn conclude(self) -> Result<Option<String>, String> {
        let Self { heading, others, .. } = &self;
        let values = list(&Vec::from_iter(others.keys()), 12);
        if !self.has_success {
            return Err(format!(
                "the column `{heading}` has {values}, and none is known as a success: name those \
                 that are with --success"
            ));
        }
        Ok((!others.is_empty() && !self.are_given).then(|| {
            format!(
                "Counted as failures: {} in which `{heading}` is {values}. --success names the \
                 values that mean success.",
                plural(others.values().sum(), "row")
            )
        }))
    }
}
