//! HS88 to HS92: heat a slab to a given profile in the least time, by bang-bang control.
//!
//! The xᵢ² are the lengths of the control's phases, and pᵢ = xᵢ² + … + xₙ² the times that remain.
//! The squared error of the profile is 2/15 + Σⱼ (aⱼTⱼ + bⱼTⱼ²) over 30 modes with rates μⱼ², where
//! Tⱼ = exp(−μⱼ²p₁) + 2 Σ_{i ≥ 2} (−1)^(i−1) exp(−μⱼ²pᵢ) + (−1)ⁿ.
//!
//! The derivatives are written out, as partial sums that all the variables share.

use std::f64::consts::PI;
use std::sync::LazyLock;

use crate::builtin::derivatives::{Jet, Point, Table};

/// An exponential that is below the slowest mode's by a factor of e to this is left out. Even
/// times μ⁴, it is under the rounding error of the slowest.
const NEGLIGIBLE: f64 = 56.0;

struct Mode {
    /// μ², for a root μ of μ·tan μ = 1.
    rate: f64,
    /// The coefficient a of T.
    linear: f64,
    /// The coefficient b of T².
    quadratic: f64,
}

static MODES: LazyLock<[Mode; 30]> = LazyLock::new(|| std::array::from_fn(mode));

fn mode(index: usize) -> Mode {
    // The map μ ↦ kπ + atan(1/μ) contracts by 0.58 or better near the root.
    let offset = index as f64 * PI;
    let root = (0..80).fold(offset + 1.0, |root, _| offset + root.recip().atan());
    let (sin, cos) = root.sin_cos();
    let amplitude = 2.0 * sin / (root + sin * cos);
    Mode {
        rate: root * root,
        linear: -2.0 * amplitude * (cos - sin / root) / (root * root),
        quadratic: 0.5 * (1.0 + sin * cos / root) * amplitude * amplitude,
    }
}

/// The objective ‖x‖².
pub fn duration<const N: usize>(x: &Point, f: &mut Table) {
    (0..N).fold(f.row(0), |sum, index| sum + x.variable(index).square()).minimise();
}

/// The constraint that the squared error is at most 1e-4.
pub fn heating<const N: usize>(x: &Point, c: &mut Table) {
    let x = x.variables::<N>();
    let mut error = error_by_phase(&x);
    // From the phases' lengths xᵢ² to the variables.
    for i in 0..N {
        for j in 0..=i {
            error.hessian[i][j] *= 4.0 * x[i].value * x[j].value;
        }
        error.hessian[i][i] += 2.0 * error.gradient[i];
        error.gradient[i] *= 2.0 * x[i].value;
    }
    (c.row(0) + 1e-4 - error).at_least_zero();
}

/// The squared error, with its derivatives by the phases' lengths.
#[inline(always)]
fn error_by_phase<const N: usize>(x: &[Jet<1>; N]) -> Jet<N> {
    let (mut remaining, mut total) = ([0.0; N], 0.0);
    for i in (0..N).rev() {
        total += x[i].value * x[i].value;
        remaining[i] = total;
    }
    let modes = &*MODES;
    let last_control = if N.is_multiple_of(2) { 1.0 } else { -1.0 };
    let mut error = Jet { value: 2.0 / 15.0, curved: true, ..Jet::zero(x) };
    for mode in modes {
        let gap = mode.rate - modes[0].rate;
        if gap * remaining[N - 1] > NEGLIGIBLE {
            error.value += mode.linear * last_control + mode.quadratic;
            continue;
        }
        // Phase k enters the first k exponentials, so ∂T/∂xₖ² is −μ² times their sum.
        let (mut partial, mut sum) = ([0.0; N], 0.0);
        for i in 0..N {
            let jump = if i == 0 { 1.0 } else { [2.0, -2.0][i % 2] };
            let negligible = gap * remaining[i] > NEGLIGIBLE;
            sum += if negligible { 0.0 } else { jump * (-mode.rate * remaining[i]).exp() };
            partial[i] = mode.rate * sum;
        }
        let state = sum + last_control;
        let slope = mode.linear + 2.0 * mode.quadratic * state;
        error.value += (mode.linear + mode.quadratic * state) * state;
        for i in 0..N {
            error.gradient[i] -= slope * partial[i];
            let factor = 2.0 * mode.quadratic * partial[i] + slope * mode.rate;
            for (entry, partial) in error.hessian[i].iter_mut().zip(&partial).take(i + 1) {
                *entry += factor * partial;
            }
        }
    }
    error
}
