//! The figures of a report. Each describes what it draws, or says what the study lacks for it.
//!
//! A new figure is a function of the [`Scene`] and a line in one of the two lists here.

mod boxes;
mod budget;
mod convergence;
mod diagnostics;
mod parts;
mod plan;
pub(crate) mod profiles;
mod progress;
mod residuals;
mod samples;
mod scene;
pub(crate) mod success;
mod trajectories;

pub(crate) use plan::Figure;
pub(crate) use scene::{Scene, cast};
pub(crate) use trajectories::MOST_PROBLEMS;

/// The stem of a figure's files, and the function that describes it.
pub(crate) type Entry = (&'static str, fn(&Scene) -> Figure);

/// The figures that compare the solvers.
pub(crate) const COMPARISONS: &[Entry] = &[
    (success::MAP, success::printed_map),
    ("solved", success::shares),
    (profiles::PERFORMANCE.name, profiles::performance),
    (profiles::DATA.name, profiles::data),
    ("convergence", convergence::together),
    ("convergence-by-solver", convergence::apart),
    ("budget", budget::figure),
    ("feasibility-stationarity", parts::against_each_other),
    ("residual-parts", parts::apart),
];

/// The nine figures of the paper, in its order, with two companions.
pub(crate) const OF_THE_PAPER: &[Entry] = &[
    ("kkt", residuals::all),
    ("kkt-solved", residuals::solved),
    ("samples", samples::by_kind),
    ("samples-by-setup", samples::by_setup),
    ("sample-ratios", trajectories::sample_ratios),
    ("stepsizes", trajectories::stepsizes),
    ("sqp-failures", diagnostics::failed_steps),
    ("epsilon", diagnostics::epsilon),
    ("feasibility-condition", diagnostics::feasibility),
    ("multiplicative", samples::multiplicative),
    ("logistic", residuals::logistic),
];
