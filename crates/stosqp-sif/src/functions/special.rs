//! The operations that few files use. They are apart so that the evaluator's inner loop stays small.

use std::f64::consts::{FRAC_2_SQRT_PI, PI};

/// From here on erfc underflows, and the asymptotic series of its scaled form is exact to rounding.
const ERFC_SERIES_FROM: f64 = 26.0;
/// The terms of that series. The next is below 1e-19 of the first.
const ERFC_TERMS: u32 = 8;
/// A Bessel function takes a step for each order, so a higher one is taken to be undefined.
const BESSEL_ORDER: f64 = 1e5;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Special {
    Erf,
    Erfc,
    /// exp(x²)·erfc(x).
    ErfcScaled,
    Gamma,
    LogGamma,
    /// Of the first kind. The operands are the order and x.
    BesselJ,
    /// Of the second kind.
    BesselY,
    /// The operands are an angle, and the size of a half turn in its unit: 180 or 1.
    Sine,
    Cosine,
    /// The remainder with the sign of the divisor.
    Modulo,
    /// The f and e of x = f·2ᵉ, with ½ ≤ |f| < 1.
    Fraction,
    Exponent,
    /// x·2ᵉ.
    Scale,
    /// The next number after the first operand, in the direction of the second's sign.
    Nearest,
    NearestSingle,
}

impl Special {
    #[inline(never)]
    pub fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Erf => libm::erf(a),
            Self::Erfc => libm::erfc(a),
            Self::ErfcScaled => erfc_scaled(a),
            Self::Gamma => libm::tgamma(a),
            Self::LogGamma => libm::lgamma(a),
            Self::BesselJ | Self::BesselY if a.abs() > BESSEL_ORDER => f64::NAN,
            Self::BesselJ => libm::jn(a as i32, b),
            Self::BesselY => libm::yn(a as i32, b),
            Self::Sine => sine(a, b, 0),
            Self::Cosine => sine(a, b, 1),
            Self::Modulo => match a % b {
                0.0 => 0.0_f64.copysign(b),
                rest if (rest < 0.0) == (b < 0.0) => rest,
                rest => rest + b,
            },
            Self::Fraction => libm::frexp(a).0,
            Self::Exponent => libm::frexp(a).1.into(),
            Self::Scale => libm::scalbn(a, b as i32),
            Self::Nearest => libm::nextafter(a, f64::INFINITY.copysign(b)),
            Self::NearestSingle => {
                libm::nextafterf(a as f32, f32::INFINITY.copysign(b as f32)).into()
            }
        }
    }
}

fn erfc_scaled(x: f64) -> f64 {
    if x >= ERFC_SERIES_FROM {
        // (1 − 1/(2x²) + 1·3/(2x²)² − …) / (x√π), by Horner's rule.
        let term = |sum: f64, k: u32| 1.0 - f64::from(2 * k - 1) * sum / (2.0 * x * x);
        return (1..=ERFC_TERMS).rev().fold(1.0, term) * 0.5 * FRAC_2_SQRT_PI / x;
    }
    let square = x * x;
    // The exponential would magnify the rounding of the square, so that is put back.
    let rounding = if square.is_finite() { x.mul_add(x, -square).max(-0.5) } else { 0.0 };
    square.exp() * libm::erfc(x) * (1.0 + rounding)
}

/// The sine of `angle` and so many quarter turns more. It is exact at every quarter turn.
fn sine(angle: f64, half_turn: f64, quarters: i32) -> f64 {
    let angle = angle % (2.0 * half_turn);
    let whole = (2.0 * angle / half_turn).round();
    let rest = (angle - 0.5 * whole * half_turn) * (PI / half_turn);
    match (whole as i32 + quarters).rem_euclid(4) {
        0 => rest.sin(),
        1 => rest.cos(),
        2 => 0.0 - rest.sin(),
        _ => -rest.cos(),
    }
}
