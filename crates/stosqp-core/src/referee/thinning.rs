//! Which iterates are measured, where the truth costs far more than an iteration does.

use super::iteration::Iteration;

/// An iterate is measured once the iterations or the samples have grown by this share since the last
/// that was. So no solver is charged more than this share too much, and 10,000 iterations take about
/// 120 evaluations of the truth.
const GROWTH: f64 = 1.0 / 16.0;

#[derive(Default)]
pub(super) struct Thinning {
    /// The iterations and the samples at the last iterate that was measured.
    last: [f64; 2],
    /// The latest iteration, if it was not measured. It still must be if it turns out to be the
    /// run's last, so the observer is told of it only then or when the next one comes.
    pub pending: Option<Iteration>,
}

impl Thinning {
    /// Whether to measure the iterate that is reached after so many `iterations` and `samples`.
    pub fn is_due(&mut self, iterations: u64, samples: f64) -> bool {
        let now = [iterations as f64, samples];
        let is_due = now.iter().zip(self.last).any(|(now, last)| *now > (1.0 + GROWTH) * last);
        if is_due {
            self.last = now;
        }
        is_due
    }
}
