//! How many real samples a batch gets, and which variance it reports.

use crate::problem::{Accuracy, Batch};

/// How many samples must agree before they count as exact. A few often do by chance.
const CONVINCING: u64 = 1000;

/// The rule that [`SampleMean`](super::SampleMean) describes, for the batches of one kind of sample.
/// It serves any oracle over real samples, however they are drawn.
#[derive(Clone, Copy, Debug, Default)]
pub struct BatchRule {
    /// The last variance that a batch has shown, or zero if there has been none.
    known: f64,
}

impl BatchRule {
    /// Draws a `batch` of at most `largest` samples. `grow_to(size)` adds samples until there are
    /// so many, and gives the variance of one, unless it cannot be measured.
    pub fn draw(
        &mut self,
        batch: Batch,
        largest: u64,
        mut grow_to: impl FnMut(u64) -> Option<f64>,
    ) -> Accuracy {
        let (convincing, limit) = (CONVINCING.min(largest), batch.limit as u64);
        let mut size = (batch.size as u64).min(largest).max(2).min(limit).max(1);
        let mut variance = grow_to(size).filter(|_| size > 1);
        if batch.wants_covariance {
            return Accuracy::new(size as f64, variance);
        }
        if variance == Some(0.0)
            && self.known == 0.0
            && size < convincing
            && convincing <= limit / 2
        {
            (size, variance) = (convincing, grow_to(convincing));
        }
        if variance == Some(0.0) && size < convincing {
            variance = Some(self.known).filter(|&known| known > 0.0);
        }
        self.known = variance.filter(|variance| variance.is_finite()).unwrap_or(self.known);
        Accuracy::new(size as f64, variance)
    }
}
