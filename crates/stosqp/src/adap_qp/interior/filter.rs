//! The filter of Wächter and Biegler (2006): a step must lower the violation θ or the barrier
//! objective φ, against the iterate and against the earlier iterates that the filter keeps.

/// The shares of θ by which a step must lower θ, or else φ.
const MARGINS: (f64, f64) = (1e-5, 1e-8);
/// The powers of the slope and of θ in the rule that decides when a step must lower φ.
const SWITCHING_POWERS: (f64, f64) = (2.3, 1.1);
/// That rule applies below the first of these multiples of the first θ. No θ may pass the second.
const VIOLATION_RANGE: (f64, f64) = (1e-4, 1e4);
/// The share of the predicted decrease of φ that such a step must achieve.
pub(super) const ARMIJO_SHARE: f64 = 1e-4;
/// One step may multiply θ by this, or bring it to this many times the number of rows.
const VIOLATION_GROWTH: (f64, f64) = (10.0, 1.0);

#[derive(Default)]
pub(super) struct Filter {
    /// Pairs of θ, and φ less the iterate's.
    entries: Vec<(f64, f64)>,
    /// The first θ of the attempt, or one if that is more.
    scale: f64,
}

/// A step as the filter sees it. The objective is in the scaled problem's terms.
pub(super) struct Trial {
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

    /// Whether a step from the violation `before` to that `after` is worth a test at all.
    pub fn admits(&self, before: f64, after: f64, rows: usize) -> bool {
        let nearby = (VIOLATION_GROWTH.0 * before).max(VIOLATION_GROWTH.1 * rows as f64);
        after <= nearby.min((VIOLATION_RANGE.1 * self.scale).max(before))
    }

    /// Tells whether the step is acceptable, and if so takes it as done.
    pub fn accepts(&mut self, trial: &Trial) -> bool {
        let Trial { alpha, slope, before, after, error, change } = *trial;
        let beats = |&(violation, objective): &(f64, f64)| {
            after <= (1.0 - MARGINS.0) * violation || change <= objective - MARGINS.1 * violation
        };
        let is_descent = slope < 0.0
            && (before <= error
                || alpha * (-slope).powf(SWITCHING_POWERS.0) > before.powf(SWITCHING_POWERS.1));
        let is_sufficient = change <= ARMIJO_SHARE * alpha * slope;
        let passes = if is_descent && before <= VIOLATION_RANGE.0 * self.scale {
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
