//! The constants of the test of progress, the restarts and the escape from a saddle point.

// Progress.

/// A run has diverged once a variable passes this, or the objective falls by this many times its
/// first size. CUTEst takes the same number for infinity.
pub const DIVERGED: f64 = 1e20;
/// At such a point rounding is large, so a row holds if it is violated by this share of its terms.
pub const DIVERGED_VIOLATION: f64 = 1e-4;
/// A residual is progress if it is below this share of the last one that was.
pub const RESIDUAL_PROGRESS: f64 = 0.9;
/// So is a fall of the objective by this share of its whole change in the attempt. Far from a
/// solution of a nonconvex problem, the residual may grow for a long time while the objective falls.
pub const OBJECTIVE_PROGRESS: f64 = 1e-4;
/// An attempt has stalled after this many directions without progress.
pub const PATIENCE: u32 = 150;

// Restarts.

/// The first restart moves this far from where the attempt ended, which frees it from a saddle.
pub const FIRST_DISPLACEMENT: f64 = 0.03;
/// Restart k ≥ 2 moves 2^(k−2) times this far from the problem's start, to find another basin.
pub const SECOND_DISPLACEMENT: f64 = 0.1;
/// No restart moves further than this, which already changes the sign of a variable.
pub const LONGEST_DISPLACEMENT: f64 = 1.6;
/// Where a function is undefined at a start, so many points are tried around it.
pub const DOMAIN_TRIES: i32 = 60;
/// Try k is within this distance times the growth below to the power k.
pub const DOMAIN_DISTANCE: f64 = 1e-2;
/// With this growth, the last try is at some 500 times the size of the variables.
pub const DOMAIN_GROWTH: f64 = 1.2;

// Saddle points.

/// The length of the first jump that is tried along a direction of negative curvature.
pub const LONGEST_JUMP: f64 = 0.5;
/// No shorter jump than this is tried, since the next attempt would not get away from the saddle.
pub const SHORTEST_JUMP: f64 = 1e-3;
/// The most jumps of a run, so that it cannot return to the same point for ever.
pub const MOST_JUMPS: u32 = 5;
