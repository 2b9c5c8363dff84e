//! Normal noise of a constant variance.

use super::Law;

pub(super) struct Additive;

impl Law for Additive {
    fn variance(&self, level: f64, _x: &[f64]) -> f64 {
        level
    }
}
