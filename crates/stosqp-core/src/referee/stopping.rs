//! The settings that every solver has.

use serde::{Deserialize, Serialize};

use super::weights::Weights;
use crate::settings::{SettingError, at_least, fraction};

/// When a run stops, whatever the solver.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Stopping {
    /// The most iterations, rejected ones included. Default 2,000.
    pub max_iterations: u64,
    /// The KKT residual that counts as converged. Default 1e-5.
    pub kkt_tolerance: f64,
    /// The share of the start's gap that may be left, from 0 to 1. Default none.
    ///
    /// The gap is f(x) − f* + Σ 2|yᵢ*|·violationᵢ(x), so this share has no unit. With it the solver
    /// ends the run by its own estimates. AdapQP then estimates the gap, and ignores `kkt_tolerance`.
    pub gap_tolerance: Option<f64>,
    /// A hard budget on the samples of all kinds together. A batch that would pass it is not
    /// drawn, and ends the run. Default none.
    pub max_samples: Option<f64>,
    /// What each kind of sample takes from that budget.
    #[serde(flatten)]
    pub weights: Weights,
    /// Who ends a run that has a truth.
    pub stop: Stop,
    /// The multipliers with which the true residual is measured.
    pub measure: Measure,
    /// Which iterate is the run's answer.
    pub answer: Answer,
}

/// Which iterate of a run is its answer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Answer {
    /// The last one, or the point that the solver [offers](super::Method::answer) in its place.
    #[default]
    Last,
    /// The best one, after the rule of Curtis and co-authors: the least infeasible until one violates
    /// nothing by more than 1e-6, and then the one of least KKT residual among those. The start
    /// counts. A run that converges answers with the point at which it did.
    ///
    /// With a truth this is optimistic, since no solver could make that choice.
    Best,
}

/// Who decides that a run has converged. In a run that has no truth, the solver does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Stop {
    /// The referee, once the true residual meets the tolerance.
    #[default]
    Truth,
    /// The solver, by its own estimates. The truth is only recorded.
    Solver,
}

/// The multipliers in a true KKT residual.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Measure {
    /// The solver's. Those that it leaves out are fitted.
    #[default]
    Own,
    /// Those that are fitted to the true gradient, as [`Assessment`](super::Assessment) describes.
    Fitted,
}

impl Measure {
    /// The name in result files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Own => "own",
            Self::Fitted => "fitted",
        }
    }
}

impl Default for Stopping {
    fn default() -> Self {
        Self {
            max_iterations: 2000,
            kkt_tolerance: 1e-5,
            gap_tolerance: None,
            max_samples: None,
            weights: Weights::default(),
            stop: Stop::Truth,
            measure: Measure::Own,
            answer: Answer::Last,
        }
    }
}

impl Stopping {
    /// Checks every setting against its range.
    pub fn validate(&self) -> Result<(), SettingError> {
        at_least("kkt_tolerance", self.kkt_tolerance, 0.0)?;
        self.gap_tolerance.map_or(Ok(()), |share| fraction("gap_tolerance", share))?;
        self.weights.validate()?;
        self.max_samples.map_or(Ok(()), |samples| at_least("max_samples", samples, 1.0))
    }
}
