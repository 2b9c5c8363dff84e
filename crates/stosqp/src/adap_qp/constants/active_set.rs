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
/// Rounding can violate an inequality whose scaled value is within this of zero.
pub const NEARLY_ACTIVE: f64 = 1e-6;
/// The least size that g is taken to have, so that r and μ are positive with a tolerance of zero.
pub const LEAST_GRADIENT_SIZE: f64 = 1e-12;
/// The first r, relative to the size of g over the trust radius.
pub const FIRST_REGULARISATION: f64 = 0.01;
/// The least r, relative to the size of g. It keeps the QP of a linear program bounded.
pub const LEAST_REGULARISATION: f64 = 1e-12;
/// A QP that rounding defeats is tried this often, each time with a larger r.
pub const MOST_QP_TRIES: usize = 8;
/// r grows by this factor for each of those tries.
pub const RETRY_GROWTH: f64 = 100.0;
/// It also grows to this share of μ, so that B is not lost in the rounding of the multipliers.
pub const RETRY_PENALTY_SHARE: f64 = 1e-10;
/// The linearised rows count as inconsistent if no step of this length satisfies them.
pub const FARKAS_RADIUS: f64 = 100.0;
/// A direction is blocked if it removes less than this share of the violation.
pub const LEAST_REDUCTION: f64 = 1e-6;
/// An attempt is infeasible after so many blocked directions in a row, each of which has raised μ.
pub const MOST_BLOCKED: u32 = 5;

// Convexification.

/// Each working row's aaᵀ is first added at this multiple of the entries of H on its variables.
/// A larger one costs accuracy, and slows a step that leaves the row.
pub const WEAK_AUGMENTATION: f64 = 3.0;
/// This multiple is tried next.
pub const MEDIUM_AUGMENTATION: f64 = 1e2;
/// Then this multiple of the largest entry of H is tried on every row.
pub const UNIFORM_AUGMENTATION: f64 = 1e4;
/// Beside a shift, the multiple is this large, so the shift answers only to curvature along the rows.
pub const SHIFTED_AUGMENTATION: f64 = 300.0;
/// A direction from the centred gradient is kept if its slope exceeds this share of the decrease
/// of the penalty term. Otherwise it may not descend.
pub const DESCENT_SHARE: f64 = 0.1;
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
/// The factor by which μ rises, or falls back.
pub const PENALTY_FACTOR: f64 = 10.0;
/// How often μ may rise for one direction. Each rise costs a solve of the QP.
pub const MOST_RAISES: usize = 2;
/// A step that removes more than this share of the violation makes progress without a rise.
pub const USEFUL_REDUCTION: f64 = 0.01;
/// A rise is then undone unless it multiplies that share by this.
pub const WORTHWHILE_GAIN: f64 = 1.1;
/// μ comes down while it is more than this many times the largest multiplier.
pub const PENALTY_EXCESS: f64 = 100.0;
/// It does so by at most this factor for each direction.
pub const PENALTY_DECAY: f64 = 3.0;
/// A step may leave this share of the tolerance violated. To ask for no more keeps the multipliers
/// finite where the constraints are degenerate.
pub const TOLERABLE_SHARE: f64 = 0.3;
/// A violation below this share of the tolerable one shows that μ is higher than it need be.
pub const NEGLIGIBLE_SHARE: f64 = 0.1;

// The merit function.

/// A row's penalty is this many times its multiplier. Any factor above one gives descent.
pub const PENALTY_MARGIN: f64 = 1.5;
/// No penalty is below this share of the largest, so an inactive row cannot be violated for free.
pub const LEAST_PENALTY_SHARE: f64 = 0.1;
/// This share of a penalty's excess outlasts one direction. A sudden fall could make the steps cycle.
pub const PENALTY_MEMORY: f64 = 0.8;
/// The weighted violation may grow by this factor in one step, plus 1 so that it can leave zero.
/// Far from the constraints, the merit function may be unbounded below.
pub const VIOLATION_GROWTH: f64 = 2.0;
/// This share of the allowance for noise counts towards ρ, the actual over the predicted decrease.
pub const RATIO_ALLOWANCE: f64 = 0.5;

// The line search.

/// A rejected stepsize shrinks to at most this share, so that the search ends soon.
pub const LONGEST_BACKTRACK: f64 = 0.5;
/// It shrinks to at least this share, since the interpolation rests on noisy values.
pub const SHORTEST_BACKTRACK: f64 = 0.2;
/// The constraints' curvature may cost this share of the predicted decrease without a correction.
pub const CORRECTION_SHARE: f64 = 0.03;
/// A step has reached a bound if it leaves less than this share of the distance, which is rounding.
pub const BOUND_ROUNDING: f64 = 1e-8;

// The trust region.

/// The model is good if ρ is above this.
pub const GOOD_RATIO: f64 = 0.5;
/// It is nearly exact if ρ is above this.
pub const EXACT_RATIO: f64 = 0.9;
/// After a good step the radius is at least this many times its length.
pub const RADIUS_GROWTH: f64 = 3.0;
/// The radius grows no further: one step changes a variable by about an order of magnitude.
pub const LARGEST_RADIUS: f64 = 10.0;
/// After a backtrack the radius is this many times the length that worked.
pub const BACKTRACKED_RADIUS: f64 = 2.0;
/// But it keeps this share of itself, so that one bad direction does not stall the next.
pub const LEAST_RADIUS_SHARE: f64 = 0.1;
/// A backtrack adds this share of the model's curvature to r, which may be near zero.
pub const BACKTRACKED_CURVATURE: f64 = 0.1;
/// Samples lose little over a step of this length. Where they must be pooled, r grows to keep it.
pub const POOLING_LENGTH: f64 = 3e-3;
/// It then grows by this share of the model's curvature at each step.
pub const POOLING_CURVATURE: f64 = 0.3;
/// r falls by this factor after a full step on a nearly exact model, to reach Newton's method soon.
pub const EXACT_DECAY: f64 = 30.0;
/// It falls by this factor after a full step on a good model.
pub const GOOD_DECAY: f64 = 3.0;
/// It falls by this factor when noise hides ρ, since longer steps may stand out from the noise.
pub const NOISY_DECAY: f64 = 2.0;

// The search for negative curvature.

/// The length of the direction d that is searched for. It is short, to stay off the inactive rows.
pub const PROBE_LENGTH: f64 = 1e-2;
/// So many random starts are tried, in pairs of opposite sign, since the critical cone has one side.
pub const PROBE_STARTS: u64 = 4;
/// A row is weakly active if its multiplier is within this factor of the size of Hd.
pub const WEAK_MARGIN: f64 = 3.0;
/// The most QPs from one start. Each multiplies the part with negative curvature by 1.5 or more.
pub const MOST_PROBE_QPS: usize = 20;
/// A start is given up once d, or its change, is below this share of its first length.
pub const PROBE_TOLERANCE: f64 = 1e-3;
