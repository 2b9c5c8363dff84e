//! The constants of the pooled phase. Lengths are in learnt units, and M is the model's Hessian.

/// The most entries of a dense Jacobian for which each row may keep a dense Hessian.
pub const MOST_ENTRIES: usize = 20_000;
/// The phase needs a budget of this many samples for each variable, for its first curvature.
pub const LEAST_BUDGET: f64 = 60.0;
/// It takes over once the smallest batch has an error of this share of the residual.
pub const HANDOVER: f64 = 0.1;

/// A batch is this share of the pool.
pub const GROWTH: f64 = 0.15;
/// Under a tight limit on the iterations it may be up to this share.
pub const MOST_GROWTH: f64 = 3.0;
/// A batch is drawn this many steps from the pool's mean point. The pool's mean gradient then goes
/// to zero even if M is several times too large.
pub const GAIN: f64 = 3.5;
/// The extra length is at most this share of the step that the batch's own noise would give.
pub const LONGEST_EXTRA: f64 = 0.7;
/// A batch is stale, and a step is signal, if its squared distance is this many times that noise's.
pub const STALE: f64 = 4.0;
/// A kind of sample that has shown no spread gets this share of the smallest batch.
pub const QUIET_SHARE: f64 = 0.25;
/// What is left of a budget is not worth a call if it is less than this share of the pool.
pub const LEAST_LAST_BATCH: f64 = 0.004;
/// Each kind of sample gets this share of a batch, so that a rare event in it is seen.
pub const LEAST_SHARE: f64 = 0.03;

/// The active rows get this multiple of the largest curvature, which makes M positive definite.
pub const STIFFNESS: f64 = 3.0;
/// Curvature counts as at least this many standard errors of the gradient over the reach, so that
/// noise alone gives a step of no more than half of that.
pub const DAMPING: f64 = 2.0;
/// Curvature also counts as at least this share of the largest, or of the gradient over the reach.
pub const LEAST_CURVATURE: f64 = 1e-8;
/// M is made again once a multiplier has changed by this share of the largest.
pub const MULTIPLIER_DRIFT: f64 = 0.1;
/// M is also made again once the pool has grown or shrunk by this factor, which changes the damping.
pub const RESHAPE_GROWTH: f64 = 2.0;
/// The most times in a row that M is made again for the multipliers and rows of its own step.
pub const MOST_ROUNDS: u32 = 3;
/// Curvature counts as at least this many times its own error. Too much only slows the pool down, while
/// too little makes it swing.
pub const BLUR: f64 = 2.0;
/// That error is multiplied by this after a step that has shown far less curvature than M has.
pub const FLATTER: f64 = 0.5;
/// A step from the pool is thought to leave this share of the residual, since M is rough.
pub const MODEL_ERROR: f64 = 0.5;
/// A row whose gradient is below this share of its value is flat.
pub const FLAT_ROW: f64 = 1e-12;
/// The price of a row's violation, over the largest force that the model can exert.
pub const PENALTY: f64 = 100.0;
/// A row's multiplier is no better known than its gradient, whose relative error must be below this.
pub const VAGUE_GRADIENT: f64 = 0.2;
/// An inequality is firmly active if its multiplier is this many standard errors.
pub const FIRM: f64 = 2.0;

/// A step is rejected if the model's error is this share of the predicted decrease.
pub const POOR_FIT: f64 = 0.9;
/// The radius grows after a full step whose error is at most this share.
pub const GOOD_FIT: f64 = 0.5;
/// A row may be violated by this share of its slack and of its linear change, beyond the prediction.
pub const ROW_ALLOWANCE: f64 = 0.5;
/// A step along the row may also violate it by this share of the most that a step of that length could change it.
pub const TANGENT_ALLOWANCE: f64 = 0.25;
/// A batch near the pool gets the benefit of this many standard errors, since a run tests dozens.
pub const POOL_ERRORS: f64 = 3.5;
/// A secant corrects the Hessian if its squared error is this many times what noise would give.
pub const SURPRISE: f64 = 4.0;
/// The same near the pool, where secants are short and mostly noise.
pub const POOL_SURPRISE: f64 = 12.0;
/// The radius after a rejected step, over that step's length.
pub const SHRINK: f64 = 0.35;
/// The factor by which it grows.
pub const EXPANSION: f64 = 2.0;
/// The factor by which it creeps back to its first value while steps pass.
pub const RECOVERY: f64 = 1.15;
/// The iterates have run away once the radius passes this.
pub const LARGEST_RADIUS: f64 = 1e15;
/// The rows have no solution once so many steps in a row have left them clearly violated, and as they were.
pub const MOST_BLOCKED: u32 = 12;
/// After so many long or rejected steps the problem is one for the line search.
pub const MOST_MOVES: u32 = 150;

/// The curvature is measured again each time that the samples have grown by this factor.
pub const CURVATURE_INTERVAL: f64 = 4.0;
/// A measurement takes this share of the pool's samples.
pub const CURVATURE_SHARE: f64 = 0.3;
/// It takes this share if samples cannot be replayed, which makes its differences far noisier.
pub const UNPAIRED_SHARE: f64 = 0.9;
/// The run's other samples count at this share, so that curvature that keeps a pool from forming improves.
pub const DROPPED_SHARE: f64 = 0.15;
/// None is made after this share of the budget, when too few batches would gain from it.
pub const LAST_CURVATURE: f64 = 0.3;
/// None takes more than this share of the budget.
pub const MOST_CURVATURE: f64 = 0.06;
/// Two measurements that differ by less than this, relative to M, settle it.
pub const SETTLED: f64 = 0.2;
/// Curvature that has not settled widens the margin of the gap by at most this share.
pub const MOST_DOUBT: f64 = 1.0;
/// A probe is this many times the step that one sample's noise gives, over the cube root of its
/// batch. That balances the bias of a wide step against the noise of kinked samples.
pub const PROBE_WIDTH: f64 = 1.8;
/// The same without the root, for samples that cannot be replayed.
pub const UNPAIRED_WIDTH: f64 = 2.0;
/// A probe is at least this share of the radius, which serves directions without noise.
pub const SHORTEST_PROBE: f64 = 1e-2;
/// A probe is at most this share of the radius.
pub const LONGEST_PROBE: f64 = 0.75;
/// The most corrections of an answer for the curvature of exact rows.
pub const MOST_CORRECTIONS: usize = 4;
/// A variance that is less than this share of the batch before or after it has missed a rare event.
pub const ERRATIC: f64 = 1e-3;
/// The smallest batch then doubles, up to this share of the samples so far.
pub const RARE_SHARE: f64 = 0.1;
/// Curvature below minus this share of the stiffness is a way down, if the slope is as slight.
pub const CLEARLY_NEGATIVE: f64 = 1e-3;
