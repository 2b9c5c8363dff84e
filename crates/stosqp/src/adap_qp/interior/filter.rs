//! The filter of Wächter and Biegler (2006): a step must lower the violation θ or the barrier
//! objective φ, against the iterate and against the earlier iterates that the filter keeps.

use crate::adap_qp::constants::interior::*;

#[derive(Default)]
pub(super) struct Filter {
    /// Pairs of θ, and φ less the iterate's.
    entries: Vec<(f64, f64)>,
    /// The first θ of the attempt, or one if that is more.
    scale: f64,
}

/// A step as the filter sees it. The objective is in the scaled problem's terms.
pub(super) struct FilterStep {
    pub alpha: f64,
    /// The derivative of φ along the direction.
    pub slope: f64,
    /// θ before and after it.
    pub before: f64,
    pub after: f64,
    /// The θ that is put down to rounding and noise.
    pub error: f64,
    /// The change of φ, less what these may have added to it.
    pub change: f64,
}

impl Filter {
    pub fn begin(&mut self, violation: f64) {
        self.scale = violation.max(1.0);
        self.clear();
    }

    pub fn clear(&mut self) {
        self.entries.clear();
    }

    /// Tells whether the step is acceptable, and if so takes it as done.
    pub fn accepts(&mut self, trial: &FilterStep) -> bool {
        let FilterStep { alpha, slope, before, after, error, change } = *trial;
        let beats = |&(violation, objective): &(f64, f64)| {
            after <= (1.0 - FILTER_MARGIN) * violation
                || change <= objective - FILTER_MARGIN * violation
        };
        // The switching condition: the step promises more in φ than there is to gain in θ.
        let is_descent = slope < 0.0 && (before <= error || alpha * slope * slope > before);
        let is_sufficient = change <= ARMIJO_SHARE * alpha * slope;
        let passes = if is_descent && before <= SMALL_VIOLATION * self.scale {
            is_sufficient
        } else {
            beats(&(before, 0.0))
        };
        if !(passes && self.entries.iter().all(beats)) {
            return false;
        }
        if !(is_descent && is_sufficient) && before > error {
            self.entries.retain(|&(violation, objective)| violation < before || objective < 0.0);
            self.entries.push((before, 0.0));
        }
        self.entries.iter_mut().for_each(|entry| entry.1 -= change);
        true
    }
}
