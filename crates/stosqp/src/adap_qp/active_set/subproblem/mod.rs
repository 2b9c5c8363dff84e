//! The subproblem: from estimates at an iterate to a search direction.
//!
//! The direction solves the ℓ₁ penalty (elastic) QP of Nocedal and Wright, section 18.5:
//!
//! minimise gᵀΔx + ½ΔxᵀBΔx + μ·Σ wᵢ·violationᵢ(hᵢ + aᵢᵀΔx), within the bounds.
//!
//! `model` scales and solves it, `convexification` makes B positive definite, `steering` chooses
//! the penalty parameter μ, and `penalty` has the weights w and the merit function's penalties.
//! The line search sees only [`Subproblem`], in the problem's own scaling.

mod convexification;
mod direction;
mod model;
mod penalty;
mod solve;
mod steering;

pub(super) use direction::SearchDirection;
pub(super) use penalty::Penalties;
pub(super) use solve::Subproblem;
