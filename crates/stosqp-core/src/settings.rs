//! Checks that a setting is within its range.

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
pub fn require(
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

/// Checks that `value` is finite and at least `low`.
pub fn at_least(name: &'static str, value: f64, low: f64) -> Result<(), SettingError> {
    require(name, value, value >= low, || format!("a finite number of at least {low}"))
}

/// Checks that `value` is finite and above `low`.
pub fn above(name: &'static str, value: f64, low: f64) -> Result<(), SettingError> {
    require(name, value, value > low, || format!("a finite number above {low}"))
}

/// Checks that `value` is above 0 and below 1.
pub fn fraction(name: &'static str, value: f64) -> Result<(), SettingError> {
    require(name, value, value > 0.0 && value < 1.0, || "above 0 and below 1".to_owned())
}
