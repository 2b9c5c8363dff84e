//! Quantiles of a sample.

/// The known values of a sample, sorted.
pub(crate) struct Sample(Vec<f64>);

impl FromIterator<f64> for Sample {
    /// Leaves out NaN.
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut known: Vec<f64> = values.into_iter().filter(|value| !value.is_nan()).collect();
        known.sort_unstable_by(f64::total_cmp);
        Self(known)
    }
}

impl Sample {
    /// Interpolates between order statistics, as NumPy and R do by default. NaN for no values.
    pub fn quantile(&self, probability: f64) -> f64 {
        let Some(last) = self.0.len().checked_sub(1) else {
            return f64::NAN;
        };
        let position = probability * last as f64;
        let (below, above) = (self.0[position.floor() as usize], self.0[position.ceil() as usize]);
        if below == above { below } else { below + position.fract() * (above - below) }
    }

    pub fn size(&self) -> usize {
        self.0.len()
    }

    pub fn values(&self) -> &[f64] {
        &self.0
    }

    pub fn mean(&self) -> f64 {
        self.0.iter().sum::<f64>() / self.0.len() as f64
    }

    pub fn median(&self) -> f64 {
        self.quantile(0.5)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_interpolate_between_order_statistics() {
        // Positions 0, 0.75, 1.5, 2.25 and 3 in 1, 2, 4, 8.
        let sample: Sample = [8.0, f64::NAN, 1.0, 4.0, 2.0].into_iter().collect();
        let quantiles = [0.0, 0.25, 0.5, 0.75, 1.0].map(|p| sample.quantile(p));
        assert_eq!(quantiles, [1.0, 1.75, 3.0, 5.0, 8.0]);
    }

    #[test]
    fn small_samples_have_a_median_unless_empty() {
        assert_eq!(Sample::from_iter([7.0]).median(), 7.0);
        assert!(Sample::from_iter([f64::NAN]).median().is_nan());
    }
}
