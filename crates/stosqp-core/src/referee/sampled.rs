//! A solver's calls for constraints that may be means of samples.

use stosqp_linalg::HessianSink;

use super::context::Context;
use super::ending::Ending;
use crate::problem::{Accuracy, Batch};

/// These calls work on every problem. On exact constraints they cost nothing, and tell a variance
/// of zero.
impl Context<'_> {
    /// The constraints that are sampled, in ascending order. The others are always given exactly.
    #[inline]
    pub fn sampled_constraints(&self) -> &[usize] {
        self.constraints.oracle().map_or(&[], |oracle| oracle.sampled())
    }

    /// The nominal variance σ² of one sample of a constraint, if the oracle tells it.
    pub fn constraint_noise_level(&self) -> Option<f64> {
        self.constraints.oracle().map_or(Some(0.0), |oracle| oracle.noise_level())
    }

    /// Overwrites `values` with an estimate of c(x).
    #[inline]
    pub fn estimate_constraints(
        &mut self,
        x: &[f64],
        batch: Batch,
        values: &mut [f64],
    ) -> Result<Accuracy, Ending> {
        self.with_constraint_batch(Some(batch), |context| context.constraints(x, values))
    }

    /// Overwrites `entries` with an estimate of the Jacobian of c.
    #[inline]
    pub fn estimate_jacobian(
        &mut self,
        x: &[f64],
        batch: Batch,
        entries: &mut [f64],
    ) -> Result<Accuracy, Ending> {
        self.with_constraint_batch(Some(batch), |context| context.jacobian(x, entries))
    }

    /// Gives an estimate of Σ yᵢ∇²cᵢ(x) to `add`.
    pub fn estimate_constraint_hessian(
        &mut self,
        x: &[f64],
        y: &[f64],
        batch: Batch,
        add: &mut HessianSink<'_>,
    ) -> Result<Accuracy, Ending> {
        self.with_constraint_batch(Some(batch), |context| context.constraint_hessian(x, y, add))
    }

    /// Lets `calls` ask for the constraints in any way, such as by
    /// [`sparse_constraint_hessian`](Self::sparse_constraint_hessian). Each estimate is from a
    /// `batch` like this one, or from the fixed batch if there is none. Gives the last one's accuracy.
    #[inline]
    pub fn with_constraint_batch(
        &mut self,
        batch: Option<Batch>,
        calls: impl FnOnce(&mut Self) -> Result<(), Ending>,
    ) -> Result<Accuracy, Ending> {
        self.set_constraint_batch(batch);
        let outcome = calls(self);
        let accuracy = self.set_constraint_batch(None);
        outcome.map(|()| accuracy)
    }

    /// Sets that batch for all the calls that follow, and gives the accuracy of the last so far.
    #[inline]
    pub fn set_constraint_batch(&mut self, batch: Option<Batch>) -> Accuracy {
        self.constraints.ask_for(batch.map(Batch::in_range))
    }
}
