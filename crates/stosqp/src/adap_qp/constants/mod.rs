//! Every constant of AdapQP, by the part that uses it. This file has those that parts share.
//!
//! The length of a step is its largest entry relative to max(1, |xⱼ|), unless it is called a norm.

pub mod active_set;
pub mod attempts;
pub mod gap;
pub mod interior;
pub mod pooled;
pub mod sampling;
pub mod scaling;

/// An estimate within this many standard errors of zero cannot be told from noise.
pub const NOISE_ERRORS: f64 = 3.0;
/// A trial step gets the benefit of this many standard errors, so noise seldom rejects a good one.
pub const ACCEPTANCE_ERRORS: f64 = 2.0;
/// The Hessian gets this many standard errors of the gradient on its diagonal. The gradient's noise
/// alone then gives a step no longer than about one over this.
pub const NOISE_DAMPING: f64 = 10.0;
/// The rounding error of a row's value, relative to the sum of the magnitudes of its terms.
pub const ROW_ROUNDING: f64 = 4.0 * f64::EPSILON;
/// The tolerance counts as at least this where a size is needed, since less would be rounding.
pub const LEAST_TOLERANCE: f64 = 1e-10;
/// A step that must stay strictly within the bounds goes this share of the way to the nearest.
pub const FRACTION_TO_BOUNDARY: f64 = 0.99;
/// A step of this length is lost in the rounding of the functions.
pub const SHORTEST_STEP: f64 = 1e-13;
/// A rejected stepsize shrinks to this share, or to less if an interpolation says so.
pub const BACKTRACK: f64 = 0.5;
/// One step may multiply the weighted violation by this, apart from a little that lets it leave
/// zero. Far from the constraints, the objective may be unbounded below.
pub const VIOLATION_GROWTH: f64 = 2.0;
/// Second-order corrections end once the rows' curvature costs less than this share of the step's
/// predicted gain. Each takes an evaluation of the constraints.
pub const CORRECTION_SHARE: f64 = 0.03;
/// An attempt is infeasible once so many rises of its penalty in a row have not cut the violation.
pub const MOST_BLOCKED: u32 = 5;
