//! How the entries of one sample vary, each by itself and together.

use stosqp_linalg::packed_start;

/// The covariance of the entries of one sample, such as a gradient, as far as an oracle knows it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Spread {
    /// Every entry is known to have this variance, as under synthetic noise. It is NaN while only
    /// its size is unknown.
    Equal(f64),
    /// The variance of each entry, as it was measured on a batch.
    Variances(Vec<f64>),
    /// The whole covariance of a batch, as its lower triangle by rows.
    Covariance(Vec<f64>),
}

impl Spread {
    /// The most entries for which a whole covariance is measured. Its cost for each sample grows as
    /// their square, and beyond this it would pass that of drawing the sample.
    pub const MOST_CORRELATED: usize = 128;

    /// The covariance of two entries, or with the same twice its variance.
    #[inline]
    pub fn get(&self, i: usize, j: usize) -> f64 {
        match self {
            Self::Covariance(lower) => lower[packed_start(i.max(j)) + i.min(j)],
            _ if i != j => 0.0,
            Self::Equal(variance) => *variance,
            Self::Variances(variances) => variances[i],
        }
    }

    /// The numbers that it is made of.
    pub fn numbers(&self) -> &[f64] {
        match self {
            Self::Equal(variance) => std::slice::from_ref(variance),
            Self::Variances(numbers) | Self::Covariance(numbers) => numbers,
        }
    }

    /// The same, for writing.
    pub fn numbers_mut(&mut self) -> &mut [f64] {
        match self {
            Self::Equal(variance) => std::slice::from_mut(variance),
            Self::Variances(numbers) | Self::Covariance(numbers) => numbers,
        }
    }

    /// The spread once each entry is multiplied by its one of these `factors`.
    pub(crate) fn scaled(&self, factors: &[f64]) -> Self {
        let entry = |i: usize, j: usize| self.get(i, j) * factors[i] * factors[j];
        let all = 0..factors.len();
        match self {
            Self::Covariance(_) => {
                Self::Covariance(all.flat_map(|i| (0..=i).map(move |j| entry(i, j))).collect())
            }
            _ => Self::Variances(all.map(|i| entry(i, i)).collect()),
        }
    }
}
