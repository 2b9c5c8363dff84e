//! The limits on a study's size. Each is checked before what it limits is listed.

use super::document::Fault;
use crate::words::{counted, grouped};

/// The most runs that a study may have.
pub const MAX_RUNS: u64 = 10_000_000;
/// The most variants: solvers in their setups, at the points of their grids, under each noise model.
/// The manifest has the settings of each, so this many take 300 MB there.
const MAX_VARIANTS: u64 = 250_000;

pub fn check_runs(runs: u64) -> Result<(), String> {
    if runs <= MAX_RUNS {
        return Ok(());
    }
    Err(format!(
        "the study has at least {}, over the limit of {}; lower `repeats`, or split the study",
        counted(runs, "run"),
        counted(MAX_RUNS, "run")
    ))
}

/// Checks a count of the variants so far, each of which has at least `repeats` runs.
pub fn check_variants(variants: u64, repeats: u64) -> Result<(), Fault> {
    check_runs(variants.saturating_mul(repeats)).map_err(|message| Fault::new(None, message))?;
    if variants <= MAX_VARIANTS {
        return Ok(());
    }
    let message = format!(
        "the study has at least {} variants of its solvers, over the limit of {}; use fewer \
         setups, noise models or values in a grid, or split the study",
        grouped(variants),
        grouped(MAX_VARIANTS)
    );
    Err(Fault::new(None, message))
}
