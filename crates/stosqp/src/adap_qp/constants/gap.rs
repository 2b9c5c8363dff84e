//! The constants of a run that stops on the gap.

/// A run goes on improving until it has drawn this many samples, which cost next to nothing. An event
/// with a chance of one in a thousand is missed by so many once in 20,000 runs.
pub const CHEAP_SAMPLES: f64 = 1e4;
/// On a large problem they are fewer, so that they hold no more than this many numbers.
pub const CHEAP_NUMBERS: f64 = 1e7;
/// A start counts as a solution if this many times the cheap samples show no way to improve on it.
pub const START_SAMPLES: f64 = 3.0;
/// That holds once the standard error of x is this share of its unit.
pub const START_ERROR: f64 = 0.03;
/// Until then it takes this many times the cheap samples, after which the objective is taken as flat.
pub const VAGUE_START_SAMPLES: f64 = 100.0;
/// A start shows no way to improve if the gap that it seems to have is at most this many times what noise would give it.
pub const START_NOISE: f64 = 3.0;
/// The gap that is left gets a margin of this many standard errors.
pub const GAP_ERRORS: f64 = 2.0;

/// The start's gap is the mean of this many paired differences, whose spread gives its error.
pub const REPLICATES: usize = 5;
/// An error from so few is multiplied by this, about the ratio of Student's quantile to the normal.
pub const REPLICATE_MARGIN: f64 = 1.5;
/// The start's gap is measured to this relative error, as far as its allowance goes.
pub const START_GAP_ACCURACY: f64 = 0.15;
/// Each further round of differences has this many times the samples of the one before.
pub const REPLICATE_GROWTH: f64 = 4.0;
/// The start's gap, and each fresh check, may take this share of the samples so far.
pub const CHECK_SHARE: f64 = 0.25;
/// After a surprise or a failed check, the pool must grow by this factor before the next claim.
pub const CLAIM_DELAY: f64 = 1.4;
/// A run that spends its budget keeps this share of it, to say how much of the gap is left.
pub const FINAL_GAP_SHARE: f64 = 0.004;
/// Two values that agree to this relative error are equal but for rounding.
pub const VALUE_ROUNDING: f64 = 1e-12;

/// A line search ends once so many directions in a row have predicted a small enough gap.
pub const PASSES: u32 = 2;
/// Its samples count as cheap until one gradient is worth this share of [`CHEAP_SAMPLES`].
pub const CHEAP_SHARE: f64 = 0.3;
/// Until then that gap is this share of the tolerance, since a damped model can be far too hopeful.
pub const QUICK_MARGIN: f64 = 1e-7;
/// After so many iterations it is slow enough to settle for [`SLOW_MARGIN`].
pub const QUICK_ITERATIONS: u64 = 60;
/// The recent gain of a line search is that of the last one or two windows of so many directions.
pub const WINDOW: u32 = 20;
/// It is still creeping, and may not settle, while that gain is over this share of the tolerance.
pub const CREEP: f64 = 1e-2;
/// The margin with which a line search that is slow or has stalled has converged.
pub const SLOW_MARGIN: f64 = 1e-3;
/// Under noise, the predicted gap must be this share of the tolerance.
pub const NOISY_MARGIN: f64 = 0.5;
/// The batches aim at noise that predicts this share of that.
pub const NOISE_SHARE: f64 = 0.5;
/// The violation, in learnt units, that an answer of exact constraints may have.
pub const FEASIBLE: f64 = 1e-7;
/// The samples behind a gradient grow by at most this factor an iteration, so that they do not overshoot.
pub const MOST_SAMPLE_GROWTH: f64 = 2.5;
/// The gap of a quadratic falls as the square of its residual. That may be this much larger than it implies.
pub const RESIDUAL_MARGIN: f64 = 3.0;
/// A violation at the start costs at least this, in learnt units, even if its row ends with no multiplier.
pub const LEAST_PRICE: f64 = 1e-3;
