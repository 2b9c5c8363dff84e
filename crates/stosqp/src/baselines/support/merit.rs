//! The merit parameters and the stepsize search of the methods of Curtis and co-authors.
//!
//! Their merit function is τf + ‖c‖. Its linear model falls by Δ along the step d.

use super::settings::settings;

settings! {
    /// How the methods of Curtis and co-authors adapt the merit parameter τ and the ratio ξ.
    pub struct MeritSettings {
        parts {}
        /// The first τ, the objective's weight in the merit function. Above 0.
        tau0: f64 = 0.1, positive;
        /// The first ξ, a lower estimate of Δ/(τ‖d‖²). Above 0.
        xi0: f64 = 1.0, positive;
        /// The share of a step's gain in feasibility that the objective may undo. Above 0 and below 1.
        feasibility_share: f64 = 0.9, fraction;
        /// The factor by which τ and ξ fall, at least, when they do. Above 0 and below 1.
        reduction: f64 = 0.99, fraction;
        /// The width of the interval of stepsizes, at β = 1. At least 0.
        interval_width: f64 = 1e4, nonnegative;
    }
}

settings! {
    /// How `sqp-bcor` and `sqp-crz` bound their parameters, and lengthen a step.
    pub struct SearchSettings {
        parts {}
        /// The least τ and ξ. Above 0.
        parameter_floor: f64 = 1e-12, positive;
        /// The share of the model's decrease that curvature may take. Above 0 and below 1.
        curvature_share: f64 = 0.5, fraction;
        /// The factor by which a stepsize grows. At least 1.001.
        step_growth: f64 = 1.1, growth;
    }
}

impl SearchSettings {
    /// lower(p, t): the `parameter`, reduced if it is above the `trial` value.
    #[inline]
    pub(crate) fn lower(&self, merit: &MeritSettings, parameter: f64, trial: f64) -> f64 {
        if parameter > trial {
            (merit.reduction * parameter).min(trial).max(self.parameter_floor)
        } else {
            parameter
        }
    }
}

/// The norm in which a method measures c.
#[derive(Clone, Copy)]
pub(crate) enum Norm {
    One,
    Euclidean,
}

impl Norm {
    /// ‖c + a·`change`‖.
    #[inline]
    pub fn along(self, c: &[f64], a: f64, change: &[f64]) -> f64 {
        let moved = c.iter().zip(change).map(|(c, change)| c + a * change);
        match self {
            Self::One => moved.map(f64::abs).sum(),
            Self::Euclidean => moved.map(|entry| entry * entry).sum::<f64>().sqrt(),
        }
    }
}

/// φ(a) = −a·`slope` + ‖c + aJd‖ − ‖c‖ + aD + ½a²·`curvature`, which is not positive at the
/// stepsizes a that are sure to decrease the merit function enough.
pub(crate) struct Phi<'a> {
    pub norm: Norm,
    pub c: &'a [f64],
    /// Jd.
    pub change: &'a [f64],
    /// ‖c‖.
    pub violation: f64,
    /// D = ‖c‖ − ‖c + Jd‖.
    pub gain: f64,
    /// ½βΔ, with `curvature_share` for the half.
    pub slope: f64,
    /// M‖d‖².
    pub curvature: f64,
}

impl Phi<'_> {
    /// Whether φ(a) ≤ 0.
    #[inline]
    pub fn allows(&self, a: f64) -> bool {
        let smooth = a * (0.5 * a * self.curvature - self.slope);
        // A norm is convex, so up to a = 1 the other terms can only lower φ.
        (a <= 1.0 && smooth <= 0.0)
            || smooth + self.norm.along(self.c, a, self.change) - self.violation + a * self.gain
                <= 0.0
    }
}
