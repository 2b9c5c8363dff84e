//! The loss log(1 + exp(−t)) as a function of the margin t, and its derivatives.
//!
//! With u = t/2 the loss is log 2 + log cosh u − u. Most margins are small, and there the series
//! of log cosh and of tanh are both quicker than `exp` and `ln`, and more accurate.

/// Up to this |u|, each term of the series is under a 39th of the one before.
const SMALL: f64 = 0.25;
const TERMS: usize = 10;

/// The coefficients of u, u³, u⁵, … in tanh u, from tanh′ = 1 − tanh².
const TANH: [f64; TERMS] = {
    let (mut series, mut k) = ([0.0; TERMS], 1);
    series[0] = 1.0;
    while k < TERMS {
        let mut i = 0;
        while i < k {
            series[k] -= series[i] * series[k - 1 - i] / (2 * k + 1) as f64;
            i += 1;
        }
        k += 1;
    }
    series
};

/// Σ `coefficient(k)`·wᵏ, as two chains that run side by side.
#[inline(always)]
fn series(w: f64, coefficient: impl Fn(usize) -> f64) -> f64 {
    let (mut even, mut odd) = (coefficient(TERMS - 2), coefficient(TERMS - 1));
    for k in (0..TERMS / 2 - 1).rev() {
        even = even * (w * w) + coefficient(2 * k);
        odd = odd * (w * w) + coefficient(2 * k + 1);
    }
    even + w * odd
}

/// The loss less log 2.
#[inline(always)]
pub fn excess(margin: f64) -> f64 {
    let u = 0.5 * margin;
    if u.abs() <= SMALL {
        u * u * series(u * u, |k| TANH[k] / (2 * k + 2) as f64) - u
    } else {
        (0.5 + 0.5 * (-margin.abs()).exp()).ln() + (-margin).max(0.0)
    }
}

/// The derivative of the loss.
#[inline(always)]
pub fn slope(margin: f64) -> f64 {
    let u = 0.5 * margin;
    if u.abs() <= SMALL {
        0.5 * u * series(u * u, |k| TANH[k]) - 0.5
    } else {
        -1.0 / (1.0 + margin.exp())
    }
}

/// The second derivative of the loss.
#[inline(always)]
pub fn curvature(margin: f64) -> f64 {
    let odds = (-margin.abs()).exp();
    odds / ((1.0 + odds) * (1.0 + odds))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_series_agree_with_the_functions() {
        for margin in (-1000..=1000).map(|k| f64::from(k) / 1000.0) {
            assert!(
                (excess(margin) - (0.5 * (-margin).exp_m1()).ln_1p()).abs() < 4e-16,
                "{margin}"
            );
            assert!((slope(margin) + 1.0 / (1.0 + margin.exp())).abs() < 4e-16, "{margin}");
        }
    }
}
