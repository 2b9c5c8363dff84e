//! How far the model is trusted: a radius that cuts the first trial along a direction, and a
//! Levenberg–Marquardt regularisation that shortens the direction itself.

use super::line_search::AcceptedStep;
use super::subproblem::SearchDirection;
use crate::adap_qp::constants::active_set::*;

pub(super) struct TrustRegion {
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
            self.radius = RADIUS_GROWTH * step.length;
            // This is towards the r under which the step would have had the length that worked.
            (r + BACKTRACKED_CURVATURE * curvature) / step.alpha
        } else if need_pooling && step.length > POOLING_LENGTH {
            r + POOLING_CURVATURE * curvature
        } else {
            if step.ratio.is_some_and(|ratio| ratio > GOOD_RATIO) {
                self.radius = self.radius.max(RADIUS_GROWTH * step.length);
            }
            match step.ratio {
                None => r / GOOD_DECAY,
                Some(ratio) if step.is_full && ratio > EXACT_RATIO => r / EXACT_DECAY,
                Some(ratio) if step.is_full && ratio > GOOD_RATIO => r / GOOD_DECAY,
                Some(_) => r,
            }
        });
    }
}
