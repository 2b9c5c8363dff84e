//! Finite differences that know their own error.

use super::error::{Derivative, DerivativeError};

/// The step, relative to the variable. Extrapolation leaves an error of its fourth power.
const STEP: f64 = 1e-4;

/// The relative disagreement that is let pass on top of the differences' own error. It leaves room
/// for a Hessian that is itself a forward difference.
const TOLERANCE: f64 = 1e-5;

/// Gathers the comparisons of one kind of derivative.
#[derive(Default)]
pub(super) struct Comparison {
    wrong: usize,
    /// The worst so far: its relative error, the derivative, and the given and expected values.
    worst: Option<(f64, Derivative, f64, f64)>,
}

impl Comparison {
    /// Compares two values that may differ by `error`.
    pub fn note(&mut self, derivative: Derivative, given: f64, expected: f64, error: f64) {
        let (gap, size) = ((given - expected).abs(), given.abs().max(expected.abs()));
        if gap.is_finite() && gap <= error + TOLERANCE * size {
            return;
        }
        self.wrong += 1;
        let badness = if gap.is_finite() { gap / (1.0 + size) } else { f64::INFINITY };
        if self.worst.is_none_or(|worst| badness > worst.0) {
            self.worst = Some((badness, derivative, given, expected));
        }
    }

    /// Differences the `outputs` values that `function` writes, and compares each derivative with
    /// what `given` says for that output and variable.
    pub fn differentiate(
        &mut self,
        x: &[f64],
        outputs: usize,
        mut function: impl FnMut(&[f64], &mut [f64]),
        given: impl Fn(usize, usize) -> (Derivative, f64),
    ) {
        for variable in 0..x.len() {
            let step = STEP * x[variable].abs().max(1.0);
            let [far_left, left, right, far_right] = [-1.0, -0.5, 0.5, 1.0].map(|share| {
                let (mut moved, mut values) = (x.to_vec(), vec![f64::NAN; outputs]);
                moved[variable] += share * step;
                function(&moved, &mut values);
                values
            });
            for k in 0..outputs {
                let coarse = (far_right[k] - far_left[k]) / (2.0 * step);
                let fine = (right[k] - left[k]) / step;
                let rounding = 64.0 * f64::EPSILON * (1.0 + right[k].abs()) / step;
                let (derivative, given) = given(k, variable);
                let error = (fine - coarse).abs() + rounding;
                self.note(derivative, given, (4.0 * fine - coarse) / 3.0, error);
            }
        }
    }

    pub fn verdict(self) -> Result<(), DerivativeError> {
        self.worst.map_or(Ok(()), |(_, derivative, given, expected)| {
            Err(DerivativeError::Mismatch { derivative, given, expected, others: self.wrong - 1 })
        })
    }
}
