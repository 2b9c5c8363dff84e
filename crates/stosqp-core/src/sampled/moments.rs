//! The mean and variance of a batch, in one pass.

/// Sums of the samples' differences from the first, so that a large mean cancels no digits.
#[derive(Default)]
pub(super) struct Moments {
    count: f64,
    first: Vec<f64>,
    sums: Vec<f64>,
    /// Over all entries.
    squares: f64,
}

impl Moments {
    /// Starts a batch whose samples have `size` entries.
    pub fn clear(&mut self, size: usize) {
        (self.count, self.squares) = (0.0, 0.0);
        self.first.resize(size, 0.0);
        self.sums.clear();
        self.sums.resize(size, 0.0);
    }

    #[inline]
    pub fn add(&mut self, sample: &[f64]) {
        if self.count == 0.0 {
            self.first.copy_from_slice(sample);
        }
        let mut squares = 0.0;
        for ((sum, first), entry) in self.sums.iter_mut().zip(&self.first).zip(sample) {
            let difference = entry - first;
            *sum += difference;
            squares += difference * difference;
        }
        self.squares += squares;
        self.count += 1.0;
    }

    /// Writes the mean, and gives the variance of two or more samples, averaged over the entries.
    pub fn finish(&self, mean: &mut [f64]) -> f64 {
        let mut spread = self.squares;
        for ((mean, first), sum) in mean.iter_mut().zip(&self.first).zip(&self.sums) {
            *mean = first + sum / self.count;
            spread -= sum * sum / self.count;
        }
        spread.abs() / ((self.count - 1.0) * mean.len().max(1) as f64)
    }
}
