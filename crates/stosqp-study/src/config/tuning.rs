//! The `grid` of a solver's table: the settings that it is tuned over.

use super::document::{Fault, Node, check_label};
use super::options::flatten;
use super::setups::{self, NOISE_MODEL, Setup};

/// The key of the grid in a solver's table.
pub const GRID: &str = "grid";

/// The terms of the contest. A solver that could choose them would choose the easiest.
const TERMS: [&str; 16] = [
    "max_samples",
    "max_passes",
    "time_limit",
    "kkt_tolerance",
    "gap_tolerance",
    "rescale",
    "stop",
    "measure",
    "answer",
    "trace_rows",
    "variance",
    NOISE_MODEL,
    "degrees_of_freedom",
    "bias",
    "hessian_noise",
    "constraint_noise",
];

/// Every point of the grid, named for its settings.
pub fn read(grid: &Node) -> Result<Vec<Setup>, Fault> {
    let axes = flatten(grid.table()?.entries);
    if axes.is_empty() {
        return Err(grid.fault("this grid is empty; give it a list, as in { tau = [0.1, 0.01] }"));
    }
    if let Some(axis) = axes.iter().find(|axis| is_term(&axis.key.to_lowercase())) {
        return Err(axis.fault(format!(
            "`{}` sets the terms of the comparison, so it cannot be tuned; vary it under [sweep]",
            axis.key
        )));
    }
    let points: Vec<Setup> = setups::grid(&axes)?.into_iter().map(Setup::of).collect();
    for point in &points {
        check_label(&point.name).map_err(|message| grid.fault(message))?;
    }
    Ok(points)
}

fn is_term(key: &str) -> bool {
    TERMS.contains(&key) || key.starts_with("weight_")
}
