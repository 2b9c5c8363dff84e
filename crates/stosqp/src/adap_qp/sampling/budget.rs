//! How a budget of samples is spread over a run.
//!
//! The norm test alone would spend a small budget on the first few iterates. So an iterate gets a
//! small allowance, and more only once noise hides the residual. From then on the batches grow
//! geometrically, and most of the budget goes to the last, nearby iterates, whose samples add up.

use crate::standard_form::Problem;

/// A budget should last for about this many batches of the smallest size.
const SMALLEST_BATCHES: f64 = 2000.0;
/// An iterate's allowance, as a share of the budget.
const ALLOWANCE: f64 = 0.005;
/// Beyond the allowance, samples are drawn only to bring the error to this share of the residual.
const LOOSE_THETA: f64 = 0.5;
/// They raise the samples that an estimate is worth by at most this factor over the last iterate's.
const GROWTH: f64 = 1.5;
/// No estimate takes more than this share of what is left, so that steps can still follow it.
const SHARE_OF_REST: f64 = 0.5;
/// The Hessian carries the gradient's samples from one iterate to the next, so it gets at least
/// this share of them, or of twice what is left.
const HESSIAN_SHARE: f64 = 0.05;
/// The share of the least attainable error below which a violation is not worth removing.
const ATTAINABLE_SHARE: f64 = 0.1;

/// The run's budget, in samples of one kind.
#[derive(Clone, Copy)]
pub(super) struct Budget {
    /// The samples that all of it would buy: infinite if there is no budget.
    total: f64,
    /// What one sample takes from it.
    pub price: f64,
}

impl Budget {
    pub fn new(whole: f64, price: f64) -> Self {
        Self { total: whole / price, price }
    }

    /// The samples that the rest of it would buy.
    pub fn left(&self, problem: &Problem) -> f64 {
        problem.context.samples_left() / self.price
    }

    pub fn is_limited(&self) -> bool {
        self.total.is_finite()
    }

    /// The smallest batch of a noisy oracle.
    pub fn smallest_batch(&self, min_batch: f64) -> f64 {
        (self.total / SMALLEST_BATCHES).ceil().clamp(2.0, min_batch)
    }

    /// The samples that any iterate may take for one estimate.
    pub fn allowance(&self) -> f64 {
        ALLOWANCE * self.total
    }

    /// The most samples that one estimate may take when so many are `left`.
    pub fn most(&self, left: f64) -> f64 {
        SHARE_OF_REST * left
    }

    /// The most samples that an estimate may be worth after an iterate's draws. It came with
    /// `inherited` samples, the last iterate's had `last`, and its error would equal the residual
    /// with `break_even`.
    pub fn ceiling(&self, inherited: f64, last: f64, break_even: f64, left: f64) -> f64 {
        let needed = (break_even / LOOSE_THETA.powi(2)).min(GROWTH * last);
        needed.max(inherited + self.allowance()).min(inherited + self.most(left))
    }

    /// The Hessian's batch in place of the `wanted` one, beside a gradient that cost as much as so
    /// many `samples` of it.
    pub fn hessian_batch(&self, wanted: f64, samples: f64, left: f64) -> f64 {
        wanted.min(self.allowance()).max(HESSIAN_SHARE * samples.min(2.0 * left))
    }

    /// A residual far below any that the budget can resolve, where the entries of one sample have
    /// this `total_variance`.
    pub fn negligible_residual(&self, total_variance: f64) -> f64 {
        ATTAINABLE_SHARE * (total_variance / self.total).sqrt()
    }
}
