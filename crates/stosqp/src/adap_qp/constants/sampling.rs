//! The constants that size the batches. R̄ is the estimated residual, and N a number of samples.

// The norm test.

/// An error passes if it is within this factor of its target, so that no tiny batch is drawn.
pub const NORM_TEST_SLACK: f64 = 1.1;
/// A batch adds at least this share of the samples so far, so that it is worth a call.
pub const LEAST_BATCH_GROWTH: f64 = 0.2;
/// It adds at most this multiple of them, since R̄ from few samples may be small by chance.
pub const MOST_BATCH_GROWTH: f64 = 1e3;
/// The most batches of each kind that the test adds at one iterate. The second one corrects for
/// what the first has shown of R̄ and the variance.
pub const MOST_ROUNDS: usize = 2;
/// The first floor on the error, in tolerances. It starts high, since N grows as 1/floor².
pub const FIRST_FLOOR: f64 = 2.0;
/// After a step on pooled samples, R̄ is about this many standard errors. A run that stops itself
/// sets its first floor so that this and its margin fit within the tolerance.
pub const EXPECTED_RESIDUAL: f64 = 0.5;
/// Steps that are lost in noise lower the floor as far as this many tolerances.
pub const LOWEST_FLOOR: f64 = 0.1;
/// Each fall of the floor multiplies N by this. More would overshoot the N that is needed.
pub const FLOOR_SAMPLE_GROWTH: f64 = 1.4;
/// Multipliers at a flat point are dropped if that leaves at most this share of the residual.
pub const FLAT_SHARE: f64 = 0.3;

// A budget of samples.

/// The smallest batch is the budget over this, so that a small budget allows many iterations.
pub const SMALLEST_BATCHES: f64 = 2000.0;
/// Any iterate may spend this share of the budget on one estimate: its allowance.
pub const ALLOWANCE: f64 = 0.005;
/// Beyond its allowance, an estimate gets samples only until its error is this share of R̄.
pub const BUDGET_THETA: f64 = 0.5;
/// They raise N by at most this factor over the last iterate's, so the last iterates get most.
pub const BUDGET_GROWTH: f64 = 1.5;
/// No estimate takes more than this share of what is left, so that steps can still follow it.
pub const SHARE_OF_REST: f64 = 0.5;
/// A violation below this share of the least error that the budget allows is not worth removing.
/// To chase it would blow up the multipliers of degenerate constraints.
pub const ATTAINABLE_SHARE: f64 = 0.1;

// An oracle with a largest batch.

/// A batch may run this many seconds past the time limit, since its time is only extrapolated.
pub const OVERTIME: f64 = 0.3;
/// A run whose tolerance is out of reach first pools this many of the largest batches.
pub const LAST_BATCHES: f64 = 10.0;
/// The tolerance is out of reach if it takes more than this many largest batches for each
/// iteration that is left. It is below one because pooled samples lose some worth at every step.
pub const HOPELESS_BATCHES: f64 = 0.25;

// Running means.

/// Where the oracle reports no variance, the gap to each new batch has this weight in its estimate.
pub const GAP_WEIGHT: f64 = 0.25;
/// A batch at a trial point, or for a difference, has this share of the iterate's samples. The
/// step may yet be rejected, and otherwise the iterate's samples are pooled with it.
pub const TRIAL_SHARE: f64 = 0.1;

// The change of the objective over a step.

/// The standard error that is asked of the change, as a share of the predicted decrease.
pub const CHANGE_ACCURACY: f64 = 0.1;
/// The rounding error of an exact value or derivative of the objective, relative to its size.
pub const OBJECTIVE_ROUNDING: f64 = 1e-14;
/// Values are used if they take at most this many times the samples of the present gradient.
pub const VALUES_PER_GRADIENT: f64 = 10.0;
/// Values, which serve the step and not the residual, take at most this share of the samples that
/// the norm test asks for at its floor. An iteration may draw several such batches.
pub const STEP_BATCH_SHARE: f64 = 0.03;
/// Values whose error is more than this many times what was asked for give way to the trapezoid.
pub const VALUE_ERROR_SLACK: f64 = 3.0;

// The sampled Hessian.

/// However short the steps, the Hessian gets this share of the gradient's samples.
pub const LEAST_HESSIAN_SHARE: f64 = 0.01;
/// Beside an exact gradient, an entry's error is θ·R̄, where R̄ counts as between this and 1.
pub const LEAST_HESSIAN_RESIDUAL: f64 = 1e-2;
/// The variance of the Hessian times a step is taken this many times over, for the entries that
/// the threshold removed and because the same error recurs at each step.
pub const PRODUCT_VARIANCE_MARGIN: f64 = 10.0;
/// As a change of the gradient, that product has this relative error even for the shortest steps.
pub const PRODUCT_ERROR: f64 = 0.1;
/// Third derivatives add this many times the step's length to that error.
pub const PRODUCT_ERROR_GROWTH: f64 = 3.0;

// The quasi-Newton model.

/// Up to this many variables, the outer products of many pairs cost less than the QP does.
pub const FEW_VARIABLES: usize = 100;
/// The pairs that are kept on such a problem.
pub const LONG_MEMORY: usize = 30;
/// The pairs that are kept on a larger one, where each adds two dense rows to the factors.
pub const SHORT_MEMORY: usize = 8;
/// Powell's damping keeps at least this share of the model's curvature along a step.
pub const POWELL_DAMPING: f64 = 0.2;
/// A step is stretched by at most this, where the batch adds 1% to the variance that is carried over.
pub const MOST_STRETCH: f64 = 30.0;
/// A stretched step is no longer than this, so that it still measures the curvature here.
pub const LONGEST_STRETCHED: f64 = 0.1;
/// The relative error that is allowed for third derivatives along a stretched step.
pub const STRETCH_ERROR: f64 = 0.1;
