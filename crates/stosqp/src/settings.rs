//! The settings that every solver has, and range checks for all settings.

use serde::{Deserialize, Serialize};

/// When a run stops, whatever the solver.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Stopping {
    /// The most iterations, rejected ones included. Default 2,000.
    pub max_iterations: u64,
    /// The KKT residual that counts as converged. Default 1e-5.
    pub kkt_tolerance: f64,
    /// Stop after the iteration in which the samples of all kinds reach this. Default none.
    pub max_samples: Option<f64>,
}

impl Default for Stopping {
    fn default() -> Self {
        Self { max_iterations: 2000, kkt_tolerance: 1e-5, max_samples: None }
    }
}

impl Stopping {
    pub(crate) fn validate(&self) -> Result<(), SettingError> {
        at_least("kkt_tolerance", self.kkt_tolerance, 0.0)?;
        self.max_samples.map_or(Ok(()), |samples| at_least("max_samples", samples, 1.0))
    }
}

/// A setting outside its range.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("`{name}` is {value:?}, and must be {range}")]
#[non_exhaustive]
pub struct SettingError {
    /// The setting's name.
    pub name: &'static str,
    /// Its value.
    pub value: f64,
    /// The values that it may have, in words.
    pub range: String,
}

/// Checks that `value` is finite and that `holds`, which `range` describes.
pub(crate) fn require(
    name: &'static str,
    value: f64,
    holds: bool,
    range: impl FnOnce() -> String,
) -> Result<(), SettingError> {
    if holds && value.is_finite() {
        Ok(())
    } else {
        Err(SettingError { name, value, range: range() })
    }
}

pub(crate) fn at_least(name: &'static str, value: f64, low: f64) -> Result<(), SettingError> {
    require(name, value, value >= low, || format!("a finite number of at least {low}"))
}

pub(crate) fn above(name: &'static str, value: f64, low: f64) -> Result<(), SettingError> {
    require(name, value, value > low, || format!("a finite number above {low}"))
}

pub(crate) fn fraction(name: &'static str, value: f64) -> Result<(), SettingError> {
    require(name, value, value > 0.0 && value < 1.0, || "above 0 and below 1".to_owned())
}
