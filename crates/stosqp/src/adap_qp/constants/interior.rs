//! The constants of the interior-point steps. μ is the barrier parameter, θ the weighted violation
//! and φ the barrier objective. Sizes are those of the scaled problem. A constant that is marked
//! (WB) has the value of Wächter and Biegler (2006).

// The start of an attempt.

/// x starts this far inside each bound, and each slack at least this large (WB).
pub const BOUND_PUSH: f64 = 1e-2;
/// The objective and each row are scaled so that their gradients start at most this large (WB).
pub const LARGEST_GRADIENT: f64 = 100.0;

// Noise.

/// Among a million entries of the gradient, none errs by more than this many standard errors.
pub const LARGEST_ENTRY_ERRORS: f64 = 6.0;
/// The norm test is held to this share of the residual. That is ruled by the rows that are furthest
/// from complementarity, and the others need more accuracy.
pub const RESIDUAL_SHARE: f64 = 0.03;

// The Newton system.

/// The first shift δ that is tried to correct the inertia (WB).
pub const FIRST_SHIFT: f64 = 1e-4;
/// δ grows by this factor until the inertia is right (WB), or by its square the first time.
pub const SHIFT_GROWTH: f64 = 8.0;
/// The next iteration starts from the last δ over this (WB).
pub const SHIFT_DECAY: f64 = 3.0;
/// No smaller δ than this is tried, since rounding would lose it.
pub const LEAST_SHIFT: f64 = 1e-14;
/// A system that needs a larger δ than this has entries that are not finite.
pub const LARGEST_SHIFT: f64 = 1e30;
/// While one shift follows another, zero is tried only once in so many iterations, to save factors.
pub const ZERO_SHIFT_PERIOD: u32 = 3;
/// The relative residual to which a step is solved.
pub const STEP_ACCURACY: f64 = 1e-6;
/// This is enough for Mehrotra's predictor and for corrections. A step that misses it has failed.
pub const LOOSE_ACCURACY: f64 = 1e-4;
/// The steps of inverse iteration at a saddle, each of which at least doubles the most negative part.
pub const INVERSE_ITERATIONS: usize = 12;

// The barrier parameter.

/// μ is chosen freely while the error is below the worst of so many earlier ones, and otherwise held.
pub const FREE_MODE_MEMORY: usize = 4;
/// A held μ falls once the error of its barrier problem is within this many times μ (WB).
pub const SOLVED_ERROR: f64 = 10.0;
/// It then falls to this share of itself (WB).
pub const BARRIER_DECAY: f64 = 0.2;
/// μ ≥ this·Δf/m, where Δf is what the objective may still change by and m is the number of
/// inequalities. A smaller μ would pin the iterate to its bounds too early.
pub const GAP_SHARE: f64 = 0.1;
/// That rule raises a held μ by this factor, and a free one to this multiple of the mean of sᵢyᵢ.
pub const BARRIER_RISE: f64 = 3.0;
/// While the inertia is corrected the predictor promises too much, so μ keeps this share of that mean.
pub const NONCONVEX_CENTRING: f64 = 0.2;
/// μ falls no further than this share of the value at which degenerate rows just meet the tolerance.
pub const FINAL_BARRIER_SHARE: f64 = 0.01;
/// With a tolerance of zero it falls no further than this, so that no slack underflows.
pub const LEAST_BARRIER: f64 = 1e-30;
/// If the predictor's stepsize is below this, the corrector is scaled to the step that it could take.
pub const SHORT_PREDICTOR: f64 = 0.1;
/// Where the rows hold to this, a step must lower φ, so a corrector that turns it uphill is dropped.
pub const NEARLY_FEASIBLE: f64 = 1e-4;

// The filter.

/// A step must lower θ or φ by this share of θ, so that the iterates cannot cycle.
pub const FILTER_MARGIN: f64 = 1e-5;
/// Where θ is below this multiple of the first θ, a step that promises to lower φ must do so (WB).
pub const SMALL_VIOLATION: f64 = 1e-4;
/// A step that must lower φ has to achieve this share of the predicted decrease (WB).
pub const ARMIJO_SHARE: f64 = 1e-4;

// The line search.

/// A step leaves at least the share μ of any slack or multiplier, and never less than this share.
pub const LEAST_BOUNDARY_SHARE: f64 = 1e-8;
/// The stepsize is halved so often, and then quartered.
pub const HALVINGS: usize = 3;
/// The most stepsizes of one search. The last is some 1e-11 of the first.
pub const MOST_STEPSIZES: usize = 20;
/// So many of them may get second-order corrections, which matter less as the step shrinks.
pub const CORRECTED_STEPSIZES: usize = 3;
/// A correction uses at most this share of a slack.
pub const CORRECTION_FRACTION: f64 = 0.9;
/// Corrections go on while each leaves less than this share of the rows' error.
pub const CORRECTION_RATE: f64 = 0.5;

// Levenberg–Marquardt damping.

/// A step that the search cuts below this share makes the next one damped.
pub const DEEP_CUT: f64 = 0.1;
/// The damping then starts from this share of the model's curvature along that step.
pub const CUT_CURVATURE: f64 = 0.1;
/// The damping falls by this factor after each step that is not cut.
pub const DAMPING_DECAY: f64 = 10.0;
/// Damping below this is set to zero, so that the last steps are Newton's.
pub const LEAST_DAMPING: f64 = 1e-10;
/// A step longer than this comes from a system that is nearly singular, and is solved again.
pub const HUGE_STEP: f64 = 1e4;
/// It is then damped by this share of ‖∇ₓL‖∞, which leaves a length of about one over this.
pub const HUGE_STEP_DAMPING: f64 = 1e-2;

// When the rows are relaxed.

/// They are relaxed after this many directions without progress.
pub const NEWTON_PATIENCE: u32 = 50;
/// A stepsize below this is short.
pub const SHORT_STEPSIZE: f64 = 0.02;
/// They are relaxed after so many short steps. Each longer step takes two off the count.
pub const MOST_SHORT_STEPS: u32 = 10;
/// On what seems a convex QP, Mehrotra's method recovers by itself, so it gets this many.
pub const MOST_SHORT_CONVEX_STEPS: u32 = 30;
/// They are relaxed once a multiplier passes this, as it does where the linearised rows conflict.
pub const HUGE_MULTIPLIER: f64 = 1e10;
/// Or once the residual is this many times its least while the inertia is corrected. The
/// correction then makes the multipliers grow, and they call for a larger correction.
pub const BLOW_UP: f64 = 1e3;

// The relaxation σ.

/// σ starts where the most violated row gets a multiplier of this many times ‖∇f‖∞.
pub const FIRST_MULTIPLIER: f64 = 10.0;
/// The first σ is at least this, so that nearly feasible rows are still relaxed.
pub const LEAST_FIRST_SIGMA: f64 = 1e-8;
/// No σ is below this, where it would be lost in rounding.
pub const LEAST_SIGMA: f64 = 1e-20;
/// μ restarts at no less than this share of that multiplier times the mean violation.
pub const RELAXED_BARRIER: f64 = 1e-2;
/// No inequality's multiplier restarts above this many times that multiplier.
pub const LARGEST_RELAXED_MULTIPLIER: f64 = 1e3;
/// The augmented Lagrangian is near its minimum only after a stepsize of at least this.
pub const SETTLED_STEPSIZE: f64 = 0.5;
/// That step must also promise less than this share of the penalty term.
pub const SETTLED_SHARE: f64 = 0.1;
/// The multipliers ȳ and σ are updated after so many steps in any case.
pub const MOST_INNER_STEPS: u32 = 30;
/// ȳ moves to y if the violation has fallen to this share.
pub const USEFUL_SHARE: f64 = 0.9;
/// σ falls unless the violation has fallen to this share (Nocedal and Wright, section 17.4).
pub const FAST_SHARE: f64 = 0.25;
/// It falls, or grows, by this factor.
pub const SIGMA_FACTOR: f64 = 10.0;
/// Where the violation is below this share of the residual, a smaller σ would only narrow the
/// valley that the steps follow. σ then stays, or grows if they do not settle.
pub const NEGLIGIBLE_VIOLATION: f64 = 1e-3;
/// An update that leaves this share of the violation has not cut it.
pub const FAILED_SHARE: f64 = 0.99;
