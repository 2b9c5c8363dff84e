//! The constraints as a solver may evaluate them: exactly, or from batches that are counted.

use std::rc::Rc;

use stosqp_linalg::{HessianParts, HessianSink};

use super::budget::{Budget, GRADIENT, HESSIAN, Kind, SampleCounter, VALUE, spoil};
use crate::problem::{Accuracy, Batch, ConstraintOracle, Constraints, Samples, Statement};

/// What an evaluation of exact constraints costs, and how far it can be trusted.
const EXACT: Accuracy = Accuracy { samples: 0.0, variance: Some(0.0) };

/// A problem's constraints. Where some are sampled, no exact value of them is within reach.
pub(super) enum Access<'a> {
    Exact(&'a mut dyn Constraints),
    Sampled(Box<SampledAccess<'a>>),
}

/// Draws the estimates of sampled constraints. A batch that the budget refuses gives NaN.
pub(super) struct SampledAccess<'a> {
    oracle: &'a mut dyn ConstraintOracle,
    counter: SampleCounter,
    /// The batch that the solver has asked for, while it has.
    asked: Option<Batch>,
    /// The batch of a call that asks for none.
    fixed: Batch,
    has_used_fixed: bool,
    /// Of the last estimate.
    accuracy: Accuracy,
}

impl<'a> Access<'a> {
    pub fn sampled(oracle: &'a mut dyn ConstraintOracle, budget: &Rc<Budget>, fixed: f64) -> Self {
        Self::Sampled(Box::new(SampledAccess {
            counter: SampleCounter::new(
                budget,
                oracle.most_samples(),
                budget.weights.of_constraints(),
            ),
            oracle,
            asked: None,
            fixed: Batch::fresh(fixed),
            has_used_fixed: false,
            accuracy: EXACT,
        }))
    }

    /// The oracle, if any constraint is sampled.
    #[inline]
    pub fn oracle(&self) -> Option<&dyn ConstraintOracle> {
        match self {
            Self::Exact(_) => None,
            Self::Sampled(estimator) => Some(estimator.oracle),
        }
    }

    /// Sets the batch of the calls that follow, and gives the accuracy of the last call so far.
    #[inline]
    pub fn ask_for(&mut self, batch: Option<Batch>) -> Accuracy {
        let Self::Sampled(estimator) = self else { return EXACT };
        estimator.asked = batch;
        std::mem::replace(&mut estimator.accuracy, EXACT)
    }

    /// Changes what the solver is told of the last call's accuracy.
    pub fn restate(&mut self, change: impl FnOnce(Accuracy) -> Accuracy) {
        if let Self::Sampled(estimator) = self {
            estimator.accuracy = change(estimator.accuracy);
        }
    }

    /// The size of the fixed batch, if the solver has had an estimate from it.
    pub fn fixed_batch(&self) -> Option<f64> {
        let Self::Sampled(estimator) = self else { return None };
        estimator.has_used_fixed.then_some(estimator.fixed.size)
    }

    /// The samples counted since the last call.
    #[inline]
    pub fn take_count(&mut self) -> Samples {
        let Self::Sampled(estimator) = self else { return Samples::default() };
        std::mem::take(&mut estimator.counter.count)
    }
}

impl SampledAccess<'_> {
    /// Lets `draw` write an `estimate`, and adds its samples to those of this `kind`.
    #[inline(never)]
    fn estimate<T: ?Sized>(
        &mut self,
        kind: Kind,
        estimate: &mut T,
        draw: impl FnOnce(&mut dyn ConstraintOracle, Batch, &mut T) -> Accuracy,
        spoil: impl FnOnce(&mut T),
    ) {
        self.has_used_fixed |= self.asked.is_none();
        let draw = |batch, estimate: &mut T| draw(self.oracle, batch, estimate);
        self.accuracy =
            self.counter.charge(kind, self.asked.unwrap_or(self.fixed), estimate, draw, spoil);
    }
}

impl Constraints for Access<'_> {
    #[inline]
    fn statement(&self) -> &Statement {
        match self {
            Self::Exact(exact) => exact.statement(),
            Self::Sampled(estimator) => estimator.oracle.statement(),
        }
    }

    #[inline]
    fn values(&mut self, x: &[f64], values: &mut [f64]) {
        match self {
            Self::Exact(exact) => exact.values(x, values),
            Self::Sampled(estimator) => estimator.estimate(
                VALUE,
                values,
                |oracle, batch, values| oracle.values(x, batch, values),
                spoil,
            ),
        }
    }

    #[inline]
    fn jacobian(&mut self, x: &[f64], entries: &mut [f64]) {
        match self {
            Self::Exact(exact) => exact.jacobian(x, entries),
            Self::Sampled(estimator) => estimator.estimate(
                GRADIENT,
                entries,
                |oracle, batch, entries| oracle.jacobian(x, batch, entries),
                spoil,
            ),
        }
    }

    #[inline]
    fn hessian(&mut self, x: &[f64], y: &[f64], add: &mut HessianSink<'_>) {
        match self {
            Self::Exact(exact) => exact.hessian(x, y, add),
            Self::Sampled(estimator) => estimator.estimate(
                HESSIAN,
                add,
                |oracle, batch, add| oracle.hessian(x, y, batch, add),
                |add| (0..x.len()).for_each(|j| add(j, j, f64::NAN)),
            ),
        }
    }

    #[inline]
    fn hessian_parts(&mut self, x: &[f64], y: &[f64], parts: &mut HessianParts<'_>) {
        match self {
            Self::Exact(exact) => exact.hessian_parts(x, y, parts),
            Self::Sampled(estimator) => estimator.estimate(
                HESSIAN,
                parts,
                |oracle, batch, parts| oracle.hessian_parts(x, y, batch, parts),
                |parts| (0..x.len()).for_each(|j| parts.add(j, j, f64::NAN)),
            ),
        }
    }

    #[inline]
    fn hessian_products(&mut self, x: &[f64], vector: &[f64], entries: &mut [f64]) {
        match self {
            Self::Exact(exact) => exact.hessian_products(x, vector, entries),
            Self::Sampled(estimator) => estimator.estimate(
                HESSIAN,
                entries,
                |oracle, batch, entries| oracle.hessian_products(x, vector, batch, entries),
                spoil,
            ),
        }
    }
}
