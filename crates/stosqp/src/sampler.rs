//! The oracle as a solver sees it: every sample is counted, and none is drawn beyond the budget.

use std::rc::Rc;

use crate::account::{Account, Budget, GRADIENT, HESSIAN, REFUSED, VALUE};
use crate::form::{Layout, Point};
use crate::linalg::all_finite;
use crate::{Accuracy, Batch, Oracle, Samples, SparseSymmetric, Symmetric};

/// Draws for a solver. A batch that the budget cannot pay for is refused, and so is every later
/// one: the estimate is then NaN, from no samples.
pub(crate) struct Sampler<'a> {
    oracle: &'a mut dyn Oracle,
    /// Room for estimates over all the variables, where some are fixed.
    whole: Option<Whole>,
    account: Account,
}

struct Whole {
    free: Vec<usize>,
    position: Vec<Option<usize>>,
    gradient: Vec<f64>,
    /// It has no entries until a solver asks for a Hessian over the free variables.
    hessian: Symmetric,
    /// Nor has this.
    sparse_hessian: SparseSymmetric,
}

impl<'a> Sampler<'a> {
    pub fn new(oracle: &'a mut dyn Oracle, layout: &Layout, budget: &Rc<Budget>) -> Self {
        let n = layout.position.len();
        let whole = (layout.free.len() < n).then(|| Whole {
            free: layout.free.clone(),
            position: layout.position.clone(),
            gradient: vec![0.0; n],
            hessian: Symmetric::zeros(0),
            sparse_hessian: SparseSymmetric::zeros(0),
        });
        let account = Account::new(budget, oracle.most_samples(), budget.weights.of_objective());
        Self { oracle, whole, account }
    }

    /// Makes room for Hessians over the free variables, so that no iteration has to.
    pub fn expect_hessians(&mut self) {
        if let Some(whole) = &mut self.whole
            && whole.hessian.size() == 0
        {
            whole.hessian = Symmetric::zeros(whole.gradient.len());
        }
    }

    /// Whether there is a budget, or the oracle has a largest batch, as real samples do.
    pub fn is_limited(&self) -> bool {
        self.left().is_finite() || self.oracle.most_samples().is_finite()
    }

    pub fn noise_level(&self) -> Option<f64> {
        self.oracle.noise_level()
    }

    /// The samples that the budget still allows: infinite if there is none.
    #[inline]
    pub fn left(&self) -> f64 {
        self.account.budget.left()
    }

    /// The most samples that the oracle says it puts in one batch.
    pub fn largest_batch(&self) -> f64 {
        self.account.largest_batch
    }

    /// Whether a batch has been refused, of the objective or of the constraints.
    #[inline]
    pub fn has_refused(&self) -> bool {
        self.account.budget.has_refused()
    }

    /// Adds to the budget, and allows batches again.
    pub fn grant(&mut self, samples: f64) {
        self.account.budget.grant(samples);
    }

    /// Estimates f at `x`, which holds every variable.
    #[inline]
    pub fn value_at(&mut self, x: &[f64], batch: Batch) -> (f64, Accuracy) {
        let mut value = f64::NAN;
        let draw = |batch, value: &mut f64| {
            let accuracy;
            (*value, accuracy) = self.oracle.value(x, batch);
            accuracy
        };
        let accuracy =
            self.account.charge(VALUE, batch, &mut value, draw, |value| *value = f64::NAN);
        (value, accuracy)
    }

    /// Estimates ∇f over every variable.
    #[inline]
    pub fn gradient_at(&mut self, x: &[f64], batch: Batch, gradient: &mut [f64]) -> Accuracy {
        let draw = |batch, gradient: &mut [f64]| self.oracle.gradient(x, batch, gradient);
        self.account.charge(GRADIENT, batch, gradient, draw, |spoilt| spoilt.fill(f64::NAN))
    }

    /// Estimates ∇²f over every variable.
    #[inline]
    pub fn hessian_at(&mut self, x: &[f64], batch: Batch, hessian: &mut Symmetric) -> Accuracy {
        let draw = |batch, hessian: &mut Symmetric| self.oracle.hessian(x, batch, hessian);
        let spoil = |hessian: &mut Symmetric| hessian.lower_mut().fill(f64::NAN);
        self.account.charge(HESSIAN, batch, hessian, draw, spoil)
    }

    /// Whether the oracle's estimates of a Hessian over so many `variables` keep its pattern.
    pub fn has_sparse_hessian(&self, variables: usize) -> bool {
        self.oracle.has_sparse_hessian(variables)
    }

    /// Estimates ∇²f over every variable, as a sparse matrix.
    pub fn sparse_hessian_at(
        &mut self,
        x: &[f64],
        batch: Batch,
        hessian: &mut SparseSymmetric,
    ) -> Accuracy {
        let draw = |batch, to: &mut SparseSymmetric| self.oracle.sparse_hessian(x, batch, to);
        let spoil = |hessian: &mut SparseSymmetric| hessian.values.fill(f64::NAN);
        self.account.charge(HESSIAN, batch, hessian, draw, spoil)
    }

    /// Estimates f at a point of the standard form.
    #[inline]
    pub fn value(&mut self, at: &Point, batch: Batch) -> (f64, Accuracy) {
        self.value_at(&at.whole_x, batch)
    }

    /// Estimates ∇f over the free variables.
    #[inline]
    pub fn gradient(&mut self, at: &Point, batch: Batch, gradient: &mut [f64]) -> Accuracy {
        if self.whole.is_none() {
            return self.gradient_at(&at.whole_x, batch, gradient);
        }
        self.with_whole(|sampler, whole| {
            let accuracy = sampler.gradient_at(&at.whole_x, batch, &mut whole.gradient);
            for (entry, &j) in gradient.iter_mut().zip(&whole.free) {
                *entry = whole.gradient[j];
            }
            accuracy
        })
    }

    /// Estimates ∇²f over the free variables.
    #[inline]
    pub fn hessian(&mut self, at: &Point, batch: Batch, hessian: &mut Symmetric) -> Accuracy {
        if self.whole.is_none() {
            return self.hessian_at(&at.whole_x, batch, hessian);
        }
        self.expect_hessians();
        self.with_whole(|sampler, whole| {
            let accuracy = sampler.hessian_at(&at.whole_x, batch, &mut whole.hessian);
            let free = &whole.free;
            let pairs = (0..free.len()).flat_map(|i| (0..=i).map(move |j| (free[i], free[j])));
            for (entry, (i, j)) in hessian.lower_mut().iter_mut().zip(pairs) {
                *entry = whole.hessian.get(i, j);
            }
            accuracy
        })
    }

    /// Estimates ∇²f over the free variables, as a sparse matrix.
    pub fn sparse_hessian(
        &mut self,
        at: &Point,
        batch: Batch,
        hessian: &mut SparseSymmetric,
    ) -> Accuracy {
        if self.whole.is_none() {
            return self.sparse_hessian_at(&at.whole_x, batch, hessian);
        }
        self.with_whole(|sampler, whole| {
            let Whole { position, sparse_hessian: all, .. } = whole;
            if all.size() == 0 {
                *all = SparseSymmetric::zeros(position.len());
            }
            let accuracy = sampler.sparse_hessian_at(&at.whole_x, batch, all);
            hessian.assemble(|parts| parts.add_matrix(all, |j| position[j]));
            accuracy
        })
    }

    /// Lends the room for estimates over every variable to `draw`.
    #[inline(never)]
    fn with_whole(&mut self, draw: impl FnOnce(&mut Self, &mut Whole) -> Accuracy) -> Accuracy {
        let Some(mut whole) = self.whole.take() else { return REFUSED };
        let accuracy = draw(self, &mut whole);
        self.whole = Some(whole);
        accuracy
    }

    /// Takes a gradient's batch out of the count, when a larger one at the same point is to
    /// replace it. The published method counts the last of such batches alone, as if each had
    /// grown out of the one before. The budget is charged for all of them.
    #[inline]
    pub fn discard_gradient(&mut self, accuracy: Accuracy) {
        self.account.count.gradient -= accuracy.samples;
    }

    /// Whether the objective and its gradient are finite at a point, by one sample of each. The
    /// solver learns nothing else, so these are not counted, but the budget is charged for them.
    pub fn is_defined(&mut self, at: &Point, scratch: &mut [f64]) -> bool {
        let (count, batch) = (self.account.count, Batch::fresh(1.0));
        let (value, _) = self.value(at, batch);
        self.gradient(at, batch, scratch);
        self.account.count = count;
        let defined = value.is_finite() && all_finite(scratch);
        scratch.fill(0.0);
        defined
    }

    /// The samples counted since the last call.
    #[inline]
    pub fn take_count(&mut self) -> Samples {
        std::mem::take(&mut self.account.count)
    }
}
