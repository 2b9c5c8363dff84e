//! How a budget of samples is spread over a run.
//!
//! The norm test alone would spend a small budget on the first few iterates. So an iterate gets a
//! small allowance, and more only once noise hides the residual. From then on the batches grow
//! geometrically, and most of the budget goes to the last, nearby iterates, whose samples add up.

use crate::adap_qp::constants::sampling::*;
use crate::standard_form::Problem;

/// The run's budget, in samples of one kind.
#[derive(Clone, Copy)]
pub(super) struct BudgetPlan {
    /// The samples that all of it would buy: infinite if there is no budget.
    total: f64,
    /// What one sample takes from it.
    pub price: f64,
}

impl BudgetPlan {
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

    /// The most samples that an estimate may have after an iterate's draws. It starts with
    /// `inherited` samples, and the last iterate's ended with `last`. With `break_even` samples,
    /// its error would equal the residual.
    pub fn ceiling(&self, inherited: f64, last: f64, break_even: f64, left: f64) -> f64 {
        let needed = (break_even / BUDGET_THETA.powi(2)).min(BUDGET_GROWTH * last);
        needed.max(inherited + self.allowance()).min(inherited + self.most(left))
    }

    /// A residual far below any that the budget can resolve, where the entries of one sample have
    /// this `total_variance`.
    pub fn negligible_residual(&self, total_variance: f64) -> f64 {
        ATTAINABLE_SHARE * (total_variance / self.total).sqrt()
    }
}
