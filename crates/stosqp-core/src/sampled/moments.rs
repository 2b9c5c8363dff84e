//! The mean and variance of a batch, in one pass.

use stosqp_linalg::{add_scaled, packed_start};

use crate::problem::Spread;

/// Sums of the samples' differences from the first, so that a large mean cancels no digits.
#[derive(Default)]
pub(super) struct Moments {
    count: f64,
    first: Vec<f64>,
    differences: Vec<f64>,
    sums: Vec<f64>,
    squares: Vec<f64>,
    /// The lower triangle of the sum of their outer products, if the covariance is wanted.
    products: Vec<f64>,
}

impl Moments {
    /// Starts a batch whose samples have `size` entries.
    pub fn clear(&mut self, size: usize, wants_covariance: bool) {
        let has_products = wants_covariance && size <= Spread::MOST_CORRELATED;
        let products = if has_products { packed_start(size) } else { 0 };
        let Self { first, differences, sums, squares, .. } = self;
        let vectors = [first, differences, sums, squares].map(|vector| (vector, size));
        for (vector, length) in vectors.into_iter().chain([(&mut self.products, products)]) {
            vector.clear();
            vector.resize(length, 0.0);
        }
        self.count = 0.0;
    }

    #[inline]
    pub fn add(&mut self, sample: &[f64]) {
        if self.count == 0.0 {
            self.first.copy_from_slice(sample);
        }
        let pairs = sample.iter().zip(&self.first).zip(&mut self.differences);
        for (((entry, first), own), (sum, square)) in
            pairs.zip(self.sums.iter_mut().zip(&mut self.squares))
        {
            *own = entry - first;
            *sum += *own;
            *square += *own * *own;
        }
        if !self.products.is_empty() {
            for (i, &difference) in self.differences.iter().enumerate() {
                let row = &mut self.products[packed_start(i)..=packed_start(i) + i];
                add_scaled(row, difference, &self.differences[..=i]);
            }
        }
        self.count += 1.0;
    }

    /// The covariance of entries `i` and `j`, from the `sum` of their products.
    fn centred(&self, sum: f64, i: usize, j: usize) -> f64 {
        (sum - self.sums[i] * self.sums[j] / self.count) / (self.count - 1.0)
    }

    fn variances(&self) -> impl Iterator<Item = f64> {
        self.squares.iter().enumerate().map(|(i, &sum)| self.centred(sum, i, i).abs())
    }

    /// Writes the mean, and gives the variance of two or more samples, averaged over the entries.
    pub fn finish(&self, mean: &mut [f64]) -> f64 {
        for ((mean, first), sum) in mean.iter_mut().zip(&self.first).zip(&self.sums) {
            *mean = first + sum / self.count;
        }
        self.variances().sum::<f64>() / mean.len().max(1) as f64
    }

    /// The spread of two or more samples.
    pub fn spread(&self) -> Option<Spread> {
        let pairs = (0..self.sums.len()).flat_map(|i| (0..=i).map(move |j| (i, j)));
        let covariance =
            self.products.iter().zip(pairs).map(|(&sum, (i, j))| self.centred(sum, i, j));
        (self.count > 1.0).then(|| match self.products.is_empty() {
            true => Spread::Variances(self.variances().collect()),
            false => Spread::Covariance(covariance.collect()),
        })
    }
}
