//! Active-set steps: an inequality QP gives the direction, and a line search on the ℓ₁ merit
//! function tries one stepsize in each iteration.

mod curvature;
mod line_search;
mod merit;
mod steps;
mod subproblem;
mod trust_region;

pub(super) use steps::ActiveSet;
