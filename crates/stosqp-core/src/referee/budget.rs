//! The samples that a run has drawn, and those that it may still draw.

use std::cell::Cell;
use std::rc::Rc;

use super::weights::Weights;
use crate::problem::{Accuracy, Batch, Samples};

/// What a batch that is refused cost, and how far it can be trusted.
const REFUSED: Accuracy = Accuracy { samples: 0.0, variance: None };

/// Marks the estimate of a batch that is refused.
pub(super) fn spoil(entries: &mut [f64]) {
    entries.fill(f64::NAN);
}

/// The one budget of a run, from which the objective and the constraints both draw.
pub(super) struct Budget {
    most: Cell<f64>,
    /// The cost of every sample drawn, including those that a method's own rules leave out of the count.
    drawn: Cell<f64>,
    refused: Cell<bool>,
    pub weights: Weights,
}

/// Picks out one kind of sample: [`VALUE`], [`GRADIENT`] or [`HESSIAN`].
pub(super) type Kind = fn(&mut Samples) -> &mut f64;
pub(super) const VALUE: Kind = |samples| &mut samples.value;
pub(super) const GRADIENT: Kind = |samples| &mut samples.gradient;
pub(super) const HESSIAN: Kind = |samples| &mut samples.hessian;

impl Budget {
    pub fn new(most: f64, weights: Weights) -> Rc<Self> {
        Rc::new(Self { most: most.into(), drawn: 0.0.into(), refused: false.into(), weights })
    }

    /// What may still be spent, in samples of weight 1: infinite if there is no limit.
    #[inline(always)]
    pub fn left(&self) -> f64 {
        if self.refused.get() { 0.0 } else { (self.most.get() - self.drawn.get()).max(0.0) }
    }

    #[inline(always)]
    pub fn has_refused(&self) -> bool {
        self.refused.get()
    }

    /// Adds to the budget, and allows batches again.
    pub fn grant(&self, samples: f64) {
        self.most.set(self.most.get() + samples);
        self.refused.set(false);
    }
}

/// One oracle's draws on the budget.
pub(super) struct SampleCounter {
    /// The samples since the referee last took the count.
    pub count: Samples,
    pub budget: Rc<Budget>,
    /// The most samples that the oracle puts in one batch.
    pub largest_batch: f64,
    /// The cost of one sample of each kind.
    weights: Samples,
    /// Whether the run has a budget. Without one, there is nothing to keep track of but the count.
    is_limited: bool,
}

impl SampleCounter {
    pub fn new(budget: &Rc<Budget>, largest_batch: f64, weights: Samples) -> Self {
        let (count, is_limited) = (Samples::default(), budget.left().is_finite());
        Self { count, budget: Rc::clone(budget), largest_batch, weights, is_limited }
    }

    /// Lets `draw` write an `estimate` if the budget allows it, and charges for and counts it.
    #[inline(always)]
    pub fn charge<T: ?Sized>(
        &mut self,
        kind: Kind,
        batch: Batch,
        estimate: &mut T,
        draw: impl FnOnce(Batch, &mut T) -> Accuracy,
        spoil: impl FnOnce(&mut T),
    ) -> Accuracy {
        let (budget, weight) = (&*self.budget, *kind(&mut self.weights));
        let left = if self.is_limited { budget.left() / weight } else { f64::INFINITY };
        if !self.is_limited || batch.size.min(self.largest_batch) <= left {
            let Accuracy { samples, variance } = draw(Batch { limit: left, ..batch }, estimate);
            // An oracle may take more than it was asked for. The solver must not gain by that.
            if samples <= left {
                if self.is_limited {
                    budget.drawn.set(budget.drawn.get() + weight * samples);
                }
                *kind(&mut self.count) += samples;
                // Copying it whole would stall the processor, since it was written field by field.
                return Accuracy::new(samples, variance.is_some().then(|| variance.unwrap_or(0.0)));
            }
        }
        budget.refused.set(true);
        spoil(estimate);
        REFUSED
    }
}
