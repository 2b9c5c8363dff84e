//! The way back from AdapQP's units to those that the problem is stated in.

use stosqp_core::problem::{Layout, Row, Units};

/// Converts a KKT residual from AdapQP's units into the stated ones, which its tolerance is in.
#[derive(Clone)]
pub(crate) struct Stated {
    /// What each entry of a gradient, each row and each row's multiplier is multiplied by.
    pub of_gradient: Vec<f64>,
    pub of_rows: Vec<f64>,
    of_multipliers: Vec<f64>,
    /// The tolerance, in the stated units.
    pub tolerance: f64,
}

impl Stated {
    pub fn new(units: &Units, layout: &Layout, tolerance: f64) -> Self {
        let of_row = |(index, row): (usize, &Row)| {
            (if index < layout.general { &units.constraints } else { &units.variables })[row.source]
        };
        let of_rows: Vec<f64> = layout.rows.iter().enumerate().map(of_row).collect();
        Self {
            of_gradient: layout
                .free
                .iter()
                .map(|&j| units.objective / units.variables[j])
                .collect(),
            of_multipliers: of_rows.iter().map(|unit| units.objective / unit).collect(),
            of_rows,
            tolerance,
        }
    }

    /// The KKT residual of a point with this gradient of the Lagrangian, `rows` and `multipliers`.
    pub fn residual(
        &self,
        layout: &Layout,
        gradient: &[f64],
        rows: &[f64],
        multipliers: &[f64],
    ) -> f64 {
        let slopes = gradient.iter().zip(&self.of_gradient).map(|(slope, factor)| slope * factor);
        let gaps = (0..rows.len()).map(|row| match rows[row] * self.of_rows[row] {
            value if row < layout.equalities => value,
            value => value.max(-multipliers[row] * self.of_multipliers[row]),
        });
        slopes.chain(gaps).map(|entry| entry * entry).sum::<f64>().sqrt()
    }

    /// What an error that is shared equally among the entries of a gradient is multiplied by.
    pub fn error_factor(&self) -> f64 {
        root_mean_square(&self.of_gradient)
    }

    /// The same for the general rows.
    pub fn row_error_factor(&self, layout: &Layout) -> f64 {
        root_mean_square(&self.of_rows[..layout.general])
    }

    /// A residual in AdapQP's units that is about the tolerance, and errs on the strict side.
    pub fn own_tolerance(&self, layout: &Layout) -> f64 {
        self.tolerance / self.error_factor().max(self.row_error_factor(layout))
    }
}

fn root_mean_square(factors: &[f64]) -> f64 {
    stosqp_linalg::norm(factors) / (factors.len().max(1) as f64).sqrt()
}
