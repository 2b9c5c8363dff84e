//! The smallest eigenvalue of a Gram matrix plus a diagonal, by the method that suits its size.

use super::lanczos::Lanczos;
use super::tridiagonal::{Band, reduce, smallest_eigenvalue};
use crate::gram::{Gram, GramFactors, Part};
use crate::symmetric::packed_start;

/// Up to this size a reduction to tridiagonal form beats Lanczos steps.
const REDUCTION_LIMIT: usize = 48;

/// Room to find the eigenvalue.
pub struct Spectrum(Method);

enum Method {
    Reduction { lower: Vec<f64>, scratch: Vec<f64>, bands: Vec<Band> },
    Lanczos(Lanczos),
}

impl Spectrum {
    /// Room for a matrix of this `size`.
    pub fn new(size: usize) -> Self {
        Self(if size <= REDUCTION_LIMIT {
            let (lower, scratch) = (vec![0.0; packed_start(size)], vec![0.0; size]);
            Method::Reduction { lower, scratch, bands: vec![Band::default(); size] }
        } else {
            Method::Lanczos(Lanczos::new(size))
        })
    }

    /// The smallest eigenvalue of `gram` plus `diagonal`, if it is under `threshold`. Spoils
    /// `factors`.
    ///
    /// No eigenvalue may be under `below`. The result is at most `tolerance` too low.
    pub fn smallest_under(
        &mut self,
        threshold: f64,
        (gram, diagonal): (&Gram, &[f64]),
        factors: &mut GramFactors,
        (below, tolerance): (f64, f64),
    ) -> Option<f64> {
        match &mut self.0 {
            Method::Reduction { lower, scratch, bands } => {
                for (i, added) in diagonal.iter().enumerate() {
                    let row = &mut lower[packed_start(i)..][..=i];
                    row.iter_mut().enumerate().for_each(|(j, entry)| *entry = gram.get(i, j));
                    row[i] += added;
                }
                reduce(lower, scratch, bands);
                Some(smallest_eigenvalue(bands, below, tolerance))
                    .filter(|&value| value < threshold)
            }
            Method::Lanczos(lanczos) => {
                let part = Part { diagonal: Some(diagonal), shift: -threshold, kept: None };
                let plausible =
                    (0..diagonal.len()).all(|i| part.on_diagonal(i, gram.get(i, i)) > 0.0);
                let definite = plausible && gram.factor(part, 0.0, factors);
                (!definite).then(|| {
                    lanczos.smallest_eigenvalue((gram, diagonal), factors, (below, tolerance))
                })
            }
        }
    }
}
