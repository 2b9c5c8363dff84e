//! The constants of the active-set steps. g is the objective's gradient and H the Hessian of the
//! Lagrangian, both scaled. r is the regularisation, and μ the QP's penalty parameter.

// Where they are taken.

/// They are chosen while a QP costs up to so many operations, which is a few milliseconds. They
/// need fewer samples than interior-point steps, and are surer on degenerate problems.
pub const CHEAP_QP: f64 = 2e7;
/// A QP may cost this much, about a second, where the samples cost more or A is dense anyway.
pub const AFFORDABLE_QP: f64 = 1e9;
/// An interior-point step costs as much as this many of those operations for each entry of A.
pub const COST_OF_AN_ENTRY: f64 = 1e3;

// The model.

/// A row is divided by at least this share of its value, in case its gradient vanishes.
pub const LEAST_ROW_NORM: f64 = 1e-10;
/// The first r, relative to the size of g over the trust radius.
pub const FIRST_REGULARISATION: f64 = 0.01;
/// The least r, relative to the size of g. It keeps the QP of a linear program bounded.
pub const LEAST_REGULARISATION: f64 = 1e-12;
/// A QP that rounding defeats is tried this often, each time with a larger r.
pub const MOST_QP_TRIES: usize = 8;
/// r grows by this factor for each of those tries.
pub const RETRY_GROWTH: f64 = 100.0;
/// The linearised rows count as inconsistent if no step of this length satisfies them.
pub const FARKAS_RADIUS: f64 = 100.0;
/// A direction that removes less than this share of the violation has not cut it.
pub const LEAST_REDUCTION: f64 = 1e-6;

// Convexification.

/// Each working row's aaᵀ is first added at this multiple of the entries of H on its variables.
/// A larger one costs accuracy, and slows a step that leaves the row.
pub const LOCAL_AUGMENTATION: f64 = 1e2;
/// If that is not enough, this multiple of the largest entry of H is tried on every row.
pub const UNIFORM_AUGMENTATION: f64 = 1e4;
/// The search for a shift starts this many times below the last one, so that it can fall.
pub const QP_SHIFT_DECAY: f64 = 16.0;
/// Each shift that is tried is this many times the one before.
pub const QP_SHIFT_GROWTH: f64 = 3.0;
/// The least shift that is tried, relative to the largest entry of H.
pub const LEAST_QP_SHIFT: f64 = 1e-10;
/// The least weight of a variable in the shift, so that it also reaches those that H leaves out.
pub const LEAST_SHIFT_WEIGHT: f64 = 1e-6;

// Steering μ.

/// The first μ, relative to the size of g. It is above most multipliers of a scaled problem.
pub const FIRST_PENALTY: f64 = 10.0;
/// μ rises no further than this, relative to g, which would then be lost in its rounding.
pub const HIGHEST_PENALTY: f64 = 1e14;
/// The factor by which μ rises, and the most by which it falls for one direction.
pub const PENALTY_FACTOR: f64 = 10.0;
/// How often μ may rise for one direction. Each rise costs a solve of the QP.
pub const MOST_RAISES: usize = 2;
/// μ comes down while it is more than this many times the largest multiplier.
pub const PENALTY_EXCESS: f64 = 100.0;
/// A step may leave this share of the tolerance violated. To ask for no more keeps the multipliers
/// finite where the constraints are degenerate.
pub const TOLERABLE_SHARE: f64 = 0.3;

// The merit function.

/// A row's penalty is this many times its multiplier. Any factor above one gives descent.
pub const PENALTY_MARGIN: f64 = 1.5;
/// This share of a penalty's excess outlasts one direction. A sudden fall could make the steps cycle.
pub const PENALTY_MEMORY: f64 = 0.8;

// The line search.

/// It shrinks to at least this share, since the interpolation rests on noisy values.
pub const SHORTEST_BACKTRACK: f64 = 0.2;
/// A step has reached a bound if it leaves less than this share of the distance, which is rounding.
pub const BOUND_ROUNDING: f64 = 1e-8;

// The trust region.

/// The model is good if ρ is above this.
pub const GOOD_RATIO: f64 = 0.5;
/// It is nearly exact if ρ is above this.
pub const EXACT_RATIO: f64 = 0.9;
/// The radius becomes this many times the length of a step that was good or was backtracked to.
pub const RADIUS_GROWTH: f64 = 3.0;
/// A backtrack adds this share of the model's curvature to r, which may be near zero.
pub const BACKTRACKED_CURVATURE: f64 = 0.1;
/// Samples lose little over a step of this length. Where they must be pooled, r grows to keep it.
pub const POOLING_LENGTH: f64 = 3e-3;
/// It then grows by this share of the model's curvature at each step.
pub const POOLING_CURVATURE: f64 = 0.3;
/// r falls by this factor after a full step on a nearly exact model, to reach Newton's method soon.
pub const EXACT_DECAY: f64 = 30.0;
/// It falls by this factor after a full step on a good model, and when noise hides ρ.
pub const GOOD_DECAY: f64 = 3.0;

// The search for negative curvature.

/// The length of the direction d that is searched for. It is short, to stay off the inactive rows.
pub const PROBE_LENGTH: f64 = 1e-2;
/// The most QPs from one start. Each multiplies the part with negative curvature by 1.5 or more.
pub const MOST_PROBE_QPS: usize = 20;
/// A start is given up once d, or its change, is below this share of its first length.
pub const PROBE_TOLERANCE: f64 = 1e-3;
