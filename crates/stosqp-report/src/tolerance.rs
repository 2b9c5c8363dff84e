//! The KKT residual up to which a run counts as solved.

use crate::error::Error;

/// The final KKT residual up to which a run counts as solved, unless an option says otherwise.
pub const DEFAULT_TOLERANCE: f64 = 0.1;

pub(crate) fn check_tolerance(tolerance: f64) -> Result<(), Error> {
    if tolerance > 0.0 && tolerance.is_finite() {
        return Ok(());
    }
    Err(Error::InvalidOption(format!(
        "the tolerance must be a positive number such as 1e-3, not {tolerance}"
    )))
}
