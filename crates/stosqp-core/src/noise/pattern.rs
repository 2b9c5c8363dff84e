//! Noise on the structural entries of a Hessian alone.

use serde::{Deserialize, Serialize};
use stosqp_linalg::{SparseSymmetric, Symmetric, norm_squared};

use super::batch::Noise;
use crate::problem::{Accuracy, Batch, Objective};

/// Which entries of the objective's Hessian get synthetic noise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum HessianNoise {
    /// `Dense` up to [`Symmetric::LARGEST`] variables, and `Pattern` beyond.
    #[default]
    Auto,
    /// Every entry, so that an estimate is a dense matrix.
    Dense,
    /// The diagonal, and the entries that [`Objective::hessian_parts`] gives. An outer product
    /// wvvᵀ that is kept as a term gets noise on w: what noise on each entry would add along v.
    Pattern,
}

impl HessianNoise {
    pub(super) fn is_by_pattern(self, variables: usize) -> bool {
        self == Self::Pattern || (self == Self::Auto && variables > Symmetric::LARGEST)
    }
}

/// The exact Hessian at the last point.
pub(super) struct ByPattern {
    x: Vec<f64>,
    exact: SparseSymmetric,
}

impl Default for ByPattern {
    fn default() -> Self {
        Self { x: Vec::new(), exact: SparseSymmetric::zeros(0) }
    }
}

impl ByPattern {
    pub fn draw(
        &mut self,
        objective: &mut impl Objective,
        noise: &mut Noise,
        x: &[f64],
        batch: Batch,
        estimate: &mut SparseSymmetric,
    ) -> Accuracy {
        if self.exact.size() != x.len() {
            self.exact = SparseSymmetric::zeros(x.len());
        }
        if !self.x.iter().map(|x| x.to_bits()).eq(x.iter().map(|x| x.to_bits())) {
            self.exact.assemble(|parts| objective.hessian_parts(x, parts));
            x.clone_into(&mut self.x);
        }
        estimate.copy_from(&self.exact);
        let (exact_values, exact_weights) = self.exact.numbers();
        let (values, weights) = estimate.numbers_mut();
        if !weights.is_empty() {
            noise.perturb(x, batch, false, exact_weights, weights);
        }
        for (weight, term) in weights.iter_mut().zip(self.exact.outer_products()) {
            *weight = term.weight + error_of_weight(*weight - term.weight, term.values);
        }
        noise.perturb(x, batch, false, exact_values, values)
    }
}

/// The error in the weight of wvvᵀ that does along v what errors of this size in every entry would.
pub(super) fn error_of_weight(error: f64, vector: &[f64]) -> f64 {
    // For a long unit vector u and entries of unit variance, uᵀEu has the variance 2.
    let error = error * 2f64.sqrt() / norm_squared(vector);
    if error.is_finite() { error } else { 0.0 }
}
