//! How far the model is trusted: a radius that cuts the first trial along a direction, and a
//! Levenberg–Marquardt regularisation that shortens the direction itself.

use super::line_search::AcceptedStep;
use crate::adap_qp::sampling::SHORT_STEP;
use crate::adap_qp::subproblem::SearchDirection;

/// The model counts as good if the ratio ρ of actual to predicted decrease is above this.
const GOOD_RATIO: f64 = 0.5;
/// It counts as exact if ρ is above this.
const EXACT_RATIO: f64 = 0.9;
/// After a good step the radius is at least this many times its length.
const RADIUS_GROWTH: f64 = 3.0;
/// The radius grows no further: one step changes a variable by about an order of magnitude.
const LARGEST_RADIUS: f64 = 10.0;
/// After a backtrack the radius is this many times the length that worked.
const BACKTRACKED_RADIUS: f64 = 2.0;
/// But it keeps this share of itself, so that one bad direction does not stall the next.
const LEAST_RADIUS_SHARE: f64 = 0.1;
/// The share of the model's curvature that a backtrack adds to r, which may be near zero.
const BACKTRACKED_CURVATURE: f64 = 0.1;
/// Where samples must be pooled, r grows until steps are within this share of [`SHORT_STEP`].
const POOLING_LENGTH: f64 = 0.3;
/// It grows by this share of the model's curvature at each step.
const POOLING_CURVATURE: f64 = 0.3;
/// r falls by this factor after a full step on an exact model, to reach Newton's method soon.
const EXACT_DECAY: f64 = 30.0;
/// It falls by this factor after a full step on a good model.
const GOOD_DECAY: f64 = 3.0;
/// It falls by this factor when noise hides ρ, since longer steps may stand out from the noise.
const NOISY_DECAY: f64 = 2.0;

pub(crate) struct TrustRegion {
    /// The longest step to try, relative to the variables.
    pub radius: f64,
    /// r, the multiple of I in the model. The subproblem chooses the first of an attempt.
    pub regularisation: Option<f64>,
}

impl TrustRegion {
    pub fn new(radius: f64) -> Self {
        Self { radius, regularisation: None }
    }

    /// Fits the radius and r to an accepted step. If the estimates `need_pooling`, only steps
    /// that are short enough to share their samples can get any closer to a solution.
    pub fn update(&mut self, step: &AcceptedStep, direction: &SearchDirection, need_pooling: bool) {
        let (r, curvature) = (direction.regularisation, direction.model_curvature);
        self.regularisation = Some(if step.backtracked {
            self.radius = (BACKTRACKED_RADIUS * step.length).max(LEAST_RADIUS_SHARE * self.radius);
            // This is towards the r under which the step would have had the length that worked.
            (r + BACKTRACKED_CURVATURE * curvature) / step.alpha
        } else if need_pooling && step.length > POOLING_LENGTH * SHORT_STEP {
            r + POOLING_CURVATURE * curvature
        } else {
            if step.ratio.is_some_and(|ratio| ratio > GOOD_RATIO) {
                self.radius = self.radius.max((RADIUS_GROWTH * step.length).min(LARGEST_RADIUS));
            }
            match step.ratio {
                None => r / NOISY_DECAY,
                Some(ratio) if step.is_full && ratio > EXACT_RATIO => r / EXACT_DECAY,
                Some(ratio) if step.is_full && ratio > GOOD_RATIO => r / GOOD_DECAY,
                Some(_) => r,
            }
        });
    }
}
