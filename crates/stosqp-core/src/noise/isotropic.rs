//! Normal noise whose expected squared length on the gradient is σ², whatever the dimension.

use super::law::{GradientNoise, Law};

pub(super) struct Isotropic;

impl Law for Isotropic {
    fn on_gradient(&self, variables: usize) -> GradientNoise {
        GradientNoise { share: (variables.max(1) as f64).recip(), has_common_term: false }
    }
}
