//! From the entries that a problem gives for a Hessian to a matrix.

use crate::{HessianSink, Symmetric};

impl Symmetric {
    /// Overwrites the matrix with the entries that `give` passes on. One that lies outside makes
    /// every entry NaN, so that a run ends as not finite and does not use a wrong Hessian.
    #[inline]
    pub(crate) fn collect(&mut self, give: impl FnOnce(&mut HessianSink<'_>)) {
        self.lower_mut().fill(0.0);
        let mut inside = true;
        give(&mut |row, column, value| {
            if row.max(column) < self.size() {
                self.add(row, column, value);
            } else {
                inside = false;
            }
        });
        if !inside {
            self.lower_mut().fill(f64::NAN);
        }
    }
}
