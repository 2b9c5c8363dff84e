//! A share of runs and its confidence interval.

use crate::words::percent;

/// The 97.5% quantile of the standard normal distribution.
const Z_95: f64 = 1.959_963_984_540_054;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Share {
    pub hits: usize,
    pub total: usize,
}

impl FromIterator<bool> for Share {
    fn from_iter<I: IntoIterator<Item = bool>>(outcomes: I) -> Self {
        let mut share = Self::default();
        outcomes.into_iter().for_each(|hit| share.record(hit));
        share
    }
}

impl Share {
    pub fn record(&mut self, hit: bool) {
        self.hits += usize::from(hit);
        self.total += 1;
    }

    pub fn value(self) -> f64 {
        self.hits as f64 / self.total as f64
    }

    /// Wilson's 95% score interval.
    pub fn interval(self) -> (f64, f64) {
        let (total, share, z2) = (self.total as f64, self.value(), Z_95 * Z_95);
        let centre = share + z2 / (2.0 * total);
        let radius = Z_95 * ((share * (1.0 - share) + z2 / (4.0 * total)) / total).sqrt();
        let scale = 1.0 + z2 / total;
        let low = if self.hits == 0 { 0.0 } else { (centre - radius) / scale };
        let high = if self.hits == self.total { 1.0 } else { (centre + radius) / scale };
        (low, high)
    }

    /// The interval in whole percent, rounded outwards: `[40, 45]`.
    pub fn interval_text(self) -> String {
        let (low, high) = self.interval();
        format!("[{}, {}]", (100.0 * low).floor(), (100.0 * high).ceil())
    }

    pub fn text(self) -> String {
        percent(self.value())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn interval_ends_solve_the_score_equation() {
        let (low, high) = Share { hits: 81, total: 263 }.interval();
        let score = |p: f64| (81.0 - 263.0 * p) / (263.0 * p * (1.0 - p)).sqrt();
        assert!((score(low) - Z_95).abs() < 1e-10 && (score(high) + Z_95).abs() < 1e-10);
    }

    #[test]
    fn none_and_all_keep_an_interval() {
        // With no hits the upper end is z² / (n + z²) = 0.1611.
        assert_eq!(Share { hits: 0, total: 20 }.interval_text(), "[0, 17]");
        assert_eq!(Share { hits: 20, total: 20 }.interval_text(), "[83, 100]");
    }
}
