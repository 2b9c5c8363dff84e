//! The calls of a solver that sees the problem in other units.
//!
//! Each call of the [`Context`] comes here first while it has a view. The view is taken out, so the
//! same call then goes to the problem itself. The referee scores every point in the stated units.

use stosqp_linalg::{HessianSink, SparseSymmetric, Symmetric};

use super::candidate::Candidate;
use super::context::Context;
use super::ending::Ending;
use super::stopping::Stopping;
use super::view::{View, mean_square, set_product};
use crate::problem::{Accuracy, Batch, Constraints, ProblemError, Spread, Units};

fn multiply(values: &mut [f64], factors: &[f64]) {
    values.iter_mut().zip(factors).for_each(|(value, factor)| *value *= factor);
}

/// The mean variance of entries that are multiplied by these `factors`. Without their `spread`, all
/// are taken to have had the same.
fn mean_variance(variance: Option<f64>, spread: Option<Spread>, factors: &[f64]) -> Option<f64> {
    let each = |spread: Spread| {
        let variances = factors.iter().enumerate().map(|(i, own)| own * own * spread.get(i, i));
        variances.sum::<f64>() / factors.len().max(1) as f64
    };
    let variance = variance?;
    let measured = spread.map(each).filter(|&measured| measured > 0.0 && variance > 0.0);
    Some(measured.unwrap_or_else(|| variance * mean_square(factors)))
}

impl Context<'_> {
    /// From now on shows the problem in these `units`, which are multiples of the present ones. That
    /// covers the statement, the layout, every estimate and the points that the solver hands in.
    /// [`stopping`](Self::stopping) then gives this `kkt_tolerance`, which changes no rule of the run.
    pub fn change_units(&mut self, units: &Units, kkt_tolerance: f64) -> Result<(), Ending> {
        let (mut units, stated) = (units.clone(), self.constraints.statement());
        if let Some(view) = self.view.as_mut().filter(|_| units.suit(stated)) {
            units.iter_mut().zip(view.units.iter_mut()).for_each(|(new, old)| *new *= *old);
        }
        if !units.suit(stated) {
            return Err(self.reject(ProblemError::Units("units")));
        }
        let stopping = Stopping { kkt_tolerance, ..self.record.stopping.clone() };
        self.view = Some(Box::new(View::new(units, stated, self.sampled_constraints(), stopping)));
        Ok(())
    }

    /// How the entries of the last gradient's samples vary, if the oracle can tell.
    pub fn gradient_spread(&self) -> Option<Spread> {
        let spread = self.oracle.gradient_spread()?;
        Some(self.view.as_ref().map(|view| spread.scaled(&view.of_gradient)).unwrap_or(spread))
    }

    /// The same for the last estimate of the sampled constraints or of their Jacobian. It covers
    /// their entries alone.
    pub fn constraint_spread(&self) -> Option<Spread> {
        let spread = self.constraints.oracle()?.spread()?;
        let scaled = |view: &View| spread.scaled(&view.of_sampled[usize::from(view.was_jacobian)]);
        Some(self.view.as_deref().map(scaled).unwrap_or(spread))
    }

    /// Makes a `call` on the problem itself, with the view at the solver's point `x`.
    #[cold]
    fn stated<T>(
        &mut self,
        x: &[f64],
        call: impl FnOnce(&mut Self, &mut View) -> Result<T, Ending>,
    ) -> Result<T, Ending> {
        let mut view = self.view.take().ok_or_else(|| self.halt())?;
        view.place(x, self.constraints.statement());
        let outcome = call(self, &mut view);
        self.view = Some(view);
        outcome
    }

    #[inline(never)]
    pub(super) fn viewed_value(
        &mut self,
        x: &[f64],
        batch: Batch,
    ) -> Result<(f64, Accuracy), Ending> {
        self.stated(x, |own, view| {
            let ((value, accuracy), unit) = (own.value(&view.x, batch)?, view.units.objective);
            let variance = accuracy.variance.map(|variance| variance / (unit * unit));
            Ok((value / unit, Accuracy { variance, ..accuracy }))
        })
    }

    #[inline(never)]
    pub(super) fn viewed_gradient(
        &mut self,
        x: &[f64],
        batch: Batch,
        gradient: &mut [f64],
    ) -> Result<Accuracy, Ending> {
        self.stated(x, |own, view| {
            let accuracy = own.gradient(&view.x, batch, gradient)?;
            multiply(gradient, &view.of_gradient);
            let variance =
                mean_variance(accuracy.variance, own.gradient_spread(), &view.of_gradient);
            Ok(Accuracy { variance, ..accuracy })
        })
    }

    #[inline(never)]
    pub(super) fn viewed_hessian(
        &mut self,
        x: &[f64],
        batch: Batch,
        hessian: &mut Symmetric,
    ) -> Result<Accuracy, Ending> {
        self.stated(x, |own, view| {
            let accuracy = own.hessian(&view.x, batch, hessian)?;
            let mut entries = hessian.lower_mut().iter_mut();
            for (i, of_row) in view.of_gradient.iter().enumerate() {
                for (unit, entry) in view.units.variables[..=i].iter().zip(&mut entries) {
                    *entry *= of_row * unit;
                }
            }
            Ok(view.hessian_accuracy(accuracy, view.units.objective.recip()))
        })
    }

    #[inline(never)]
    pub(super) fn viewed_sparse_hessian(
        &mut self,
        x: &[f64],
        batch: Batch,
        hessian: &mut SparseSymmetric,
    ) -> Result<Accuracy, Ending> {
        self.stated(x, |own, view| {
            if view.hessian.size() != hessian.size() {
                view.hessian = SparseSymmetric::zeros(hessian.size());
            }
            let accuracy = own.sparse_hessian(&view.x, batch, &mut view.hessian)?;
            view.restate_hessian(view.units.objective.recip(), hessian);
            Ok(view.hessian_accuracy(accuracy, view.units.objective.recip()))
        })
    }

    /// The constraints' values, or their Jacobian.
    #[inline(never)]
    pub(super) fn viewed_constraints(
        &mut self,
        x: &[f64],
        is_jacobian: bool,
        entries: &mut [f64],
    ) -> Result<(), Ending> {
        self.stated(x, |own, view| {
            view.was_jacobian = is_jacobian;
            if is_jacobian {
                own.jacobian(&view.x, entries)
            } else {
                own.constraints(&view.x, entries)
            }?;
            multiply(entries, if is_jacobian { &view.of_jacobian } else { &view.of_values });
            let (spread, factors) =
                (own.constraint_spread(), &view.of_sampled[usize::from(is_jacobian)]);
            own.constraints.restate(|accuracy| Accuracy {
                variance: mean_variance(accuracy.variance, spread, factors),
                ..accuracy
            });
            Ok(())
        })
    }

    #[inline(never)]
    pub(super) fn viewed_constraint_hessian(
        &mut self,
        x: &[f64],
        y: &[f64],
        add: &mut HessianSink<'_>,
    ) -> Result<(), Ending> {
        self.stated(x, |own, view| {
            view.weigh(y);
            // An entry outside the matrix is passed on, for the solver to refuse.
            let unit = |j: usize| view.units.variables.get(j).unwrap_or(&1.0);
            own.constraint_hessian(&view.x, &view.y, &mut |i, j, value| {
                add(i, j, value * unit(i) * unit(j));
            })?;
            own.constraints.restate(|accuracy| view.hessian_accuracy(accuracy, 1.0));
            Ok(())
        })
    }

    #[inline(never)]
    pub(super) fn viewed_sparse_constraint_hessian(
        &mut self,
        x: &[f64],
        y: &[f64],
        hessian: &mut SparseSymmetric,
    ) -> Result<(), Ending> {
        self.stated(x, |own, view| {
            view.weigh(y);
            std::mem::swap(&mut view.hessian, &mut view.spare_hessian);
            if view.hessian.size() != hessian.size() {
                view.hessian = SparseSymmetric::zeros(hessian.size());
            }
            let outcome = own.sparse_constraint_hessian(&view.x, &view.y, &mut view.hessian);
            view.restate_hessian(1.0, hessian);
            std::mem::swap(&mut view.hessian, &mut view.spare_hessian);
            own.constraints.restate(|accuracy| view.hessian_accuracy(accuracy, 1.0));
            outcome
        })
    }

    #[inline(never)]
    pub(super) fn viewed_products(
        &mut self,
        x: &[f64],
        vector: &[f64],
        entries: &mut [f64],
    ) -> Result<(), Ending> {
        self.stated(x, |own, view| {
            set_product(&mut view.z, vector, view.units.variables.iter().copied());
            own.constraint_hessian_products(&view.x, &view.z, entries)?;
            multiply(entries, &view.of_jacobian);
            Ok(())
        })
    }

    #[inline(never)]
    pub(super) fn viewed_report(&mut self, iterate: Candidate<'_>) -> Result<(), Ending> {
        self.stated(&[], |own, view| {
            let iterate = view.stated(iterate, own.constraints.statement());
            own.report(iterate)
        })
    }
}
