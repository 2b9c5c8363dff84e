//! The samples that a run has drawn, and those that it may still draw.

use std::cell::Cell;
use std::rc::Rc;

use crate::{Accuracy, Batch, Samples};

/// What a batch that is refused cost, and how far it can be trusted.
pub(crate) const REFUSED: Accuracy = Accuracy { samples: 0.0, variance: None };

/// The one budget of a run, from which the objective and the constraints both draw.
pub(crate) struct Budget {
    most: Cell<f64>,
    /// Every sample drawn, including those that a method's own rules leave out of the count.
    drawn: Cell<f64>,
    refused: Cell<bool>,
}

impl Budget {
    pub fn new(most: f64) -> Rc<Self> {
        Rc::new(Self { most: most.into(), drawn: 0.0.into(), refused: false.into() })
    }

    /// The samples that may still be drawn: infinite if there is no limit.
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
pub(crate) struct Account {
    /// The samples since the referee last took the count.
    pub count: Samples,
    pub budget: Rc<Budget>,
    /// The most samples that the oracle puts in one batch.
    pub largest_batch: f64,
}

impl Account {
    pub fn new(budget: &Rc<Budget>, largest_batch: f64) -> Self {
        Self { count: Samples::default(), budget: Rc::clone(budget), largest_batch }
    }

    /// Lets `draw` write an `estimate` if the budget allows it, and charges for it.
    #[inline(always)]
    pub fn charge<T: ?Sized>(
        &self,
        batch: Batch,
        estimate: &mut T,
        draw: impl FnOnce(Batch, &mut T) -> Accuracy,
        spoil: impl FnOnce(&mut T),
    ) -> Accuracy {
        let (budget, left) = (&*self.budget, self.budget.left());
        if batch.size.min(self.largest_batch) <= left {
            let accuracy = draw(Batch { limit: left, ..batch }, estimate);
            // An oracle may take more than it was asked for. The solver must not gain by that.
            if accuracy.samples <= left {
                budget.drawn.set(budget.drawn.get() + accuracy.samples);
                return accuracy;
            }
        }
        budget.refused.set(true);
        spoil(estimate);
        REFUSED
    }
}
