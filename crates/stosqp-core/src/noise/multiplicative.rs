//! Normal noise whose variance grows with ‖x‖.

use stosqp_linalg::norm_squared;

use super::law::Law;

const LARGEST_VARIANCE: f64 = 100.0;

pub(super) struct Multiplicative;

impl Law for Multiplicative {
    fn variance(&self, level: f64, x: &[f64]) -> f64 {
        ((1.0 + norm_squared(x).sqrt()) * level).min(LARGEST_VARIANCE)
    }
}
