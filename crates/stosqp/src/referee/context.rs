//! All that a solver is given: the problem, counted estimates, and a way to hand in its iterates.

use super::judge::{Drawn, Judge};
use super::truth::Truth;
use super::{Deadline, reasons};
use crate::form::StandardForm;
use crate::sampler::Sampler;
use crate::{
    Accuracy, Batch, Candidate, Constraints, Ending, HessianSink, ProblemError, SparseSymmetric,
    Statement, Status, Stopping, Symmetric,
};

/// A solver's whole view of a run. The true objective is not in it.
///
/// Every vector holds all the variables, or all the constraints. A call fails once the run is
/// over, and that includes the call that asks for more samples than are left. A vector of the
/// wrong length also ends the run, as a [`SolveError`](crate::SolveError).
///
/// Nor are the true values of [sampled constraints](Self::sampled_constraints) in it. A call for
/// the constraints that names no batch gets an estimate from the run's
/// [fixed batch](crate::Run::constraint_batch), which is counted.
pub struct Context<'a> {
    pub(crate) form: StandardForm<'a>,
    pub(crate) sampler: Sampler<'a>,
    pub(crate) stops_itself: bool,
    pub(crate) deadline: Deadline,
    pub(super) judge: Judge<'a>,
    pub(super) truth: Truth<'a>,
    /// The referee's own end of the run, which no solver can overrule.
    pub(super) verdict: Option<Ending>,
    /// The solver's first misuse of this interface.
    pub(super) fault: Option<ProblemError>,
    /// Whether the solver has given up the right to be scored any further.
    pub(super) forfeited: bool,
}

impl Context<'_> {
    /// The problem's sizes, start point and bounds.
    #[inline]
    pub fn statement(&self) -> &Statement {
        self.form.statement()
    }

    /// The limits and the tolerance of this run.
    #[inline]
    pub fn stopping(&self) -> &Stopping {
        &self.judge.stopping
    }

    /// Whether it is for the solver to say that it has converged, by ending with
    /// [`Status::Converged`]. Otherwise the referee ends the run on the true residual.
    #[inline]
    pub fn stops_itself(&self) -> bool {
        self.stops_itself
    }

    /// The nominal variance σ² of one sample, if the oracle tells it.
    pub fn noise_level(&self) -> Option<f64> {
        self.sampler.noise_level()
    }

    /// The samples, of all kinds together, that may still be drawn: infinite without a budget.
    /// Each kind counts at its [weight](Stopping::weights).
    #[inline]
    pub fn samples_left(&self) -> f64 {
        if self.forfeited { 0.0 } else { self.sampler.left() }
    }

    /// The time that is left, if the run has a time limit.
    pub fn time_left(&self) -> Option<std::time::Duration> {
        self.deadline.left()
    }

    /// Fails if the run is over, or its time is. Call it now and then in a long computation.
    #[inline]
    pub fn proceed(&mut self) -> Result<(), Ending> {
        if self.verdict.is_none() && !self.sampler.has_refused() && !self.deadline.has_passed() {
            return Ok(());
        }
        Err(self.halt())
    }

    /// The end of a run that cannot proceed.
    #[cold]
    fn halt(&mut self) -> Ending {
        let limit = if self.sampler.has_refused() {
            Ending::new(Status::SampleBudget, reasons::BATCH_REFUSED)
        } else {
            Status::TimeLimit.into()
        };
        self.verdict.get_or_insert(limit).clone()
    }

    /// Checks the length of each named vector, and that the run goes on.
    #[inline]
    fn admit<const N: usize>(
        &mut self,
        vectors: [(&'static str, usize, usize); N],
    ) -> Result<(), Ending> {
        for (field, found, expected) in vectors {
            if found != expected {
                return Err(self.reject(ProblemError::Length { field, expected, found }));
            }
        }
        if self.forfeited { Ok(()) } else { self.proceed() }
    }

    #[cold]
    fn reject(&mut self, fault: ProblemError) -> Ending {
        let ending = Ending::new(Status::Stopped, fault.to_string());
        self.fault.get_or_insert(fault);
        self.verdict.insert(ending).clone()
    }

    /// Fails if a batch has been refused, so that its estimate is not taken for a result.
    #[inline]
    pub(crate) fn check_budget(&mut self) -> Result<(), Ending> {
        if self.sampler.has_refused() { Err(self.halt()) } else { Ok(()) }
    }

    /// Estimates f(x).
    #[inline]
    pub fn value(&mut self, x: &[f64], batch: Batch) -> Result<(f64, Accuracy), Ending> {
        self.admit([("x", x.len(), self.form.n())])?;
        let estimate = self.sampler.value_at(x, batch.in_range());
        self.check_budget().map(|()| estimate)
    }

    /// Overwrites `gradient` with an estimate of ∇f(x).
    #[inline]
    pub fn gradient(
        &mut self,
        x: &[f64],
        batch: Batch,
        gradient: &mut [f64],
    ) -> Result<Accuracy, Ending> {
        let n = self.form.n();
        self.admit([("x", x.len(), n), ("gradient", gradient.len(), n)])?;
        let accuracy = self.sampler.gradient_at(x, batch.in_range(), gradient);
        self.check_budget().map(|()| accuracy)
    }

    /// Overwrites `hessian` with an estimate of ∇²f(x).
    pub fn hessian(
        &mut self,
        x: &[f64],
        batch: Batch,
        hessian: &mut Symmetric,
    ) -> Result<Accuracy, Ending> {
        let n = self.form.n();
        self.admit([("x", x.len(), n), ("hessian", hessian.size(), n)])?;
        let accuracy = self.sampler.hessian_at(x, batch.in_range(), hessian);
        self.check_budget().map(|()| accuracy)
    }

    /// Whether [`sparse_hessian`](Self::sparse_hessian) keeps the Hessian's pattern. Otherwise its
    /// estimates may fill the whole matrix, as they do when every entry is noisy.
    pub fn has_sparse_hessian(&self) -> bool {
        self.sampler.has_sparse_hessian(self.form.n())
    }

    /// Ends the run if the oracle's Hessian is dense, and too large for that.
    pub(crate) fn require_room_for_hessian(&mut self) -> Result<(), Ending> {
        if self.form.n() <= Symmetric::LARGEST || self.has_sparse_hessian() {
            return Ok(());
        }
        Err(self.verdict.insert(Ending::new(Status::Unsupported, reasons::DENSE_HESSIAN)).clone())
    }

    /// Overwrites `hessian` with an estimate of ∇²f(x). It is how a large problem is solved.
    pub fn sparse_hessian(
        &mut self,
        x: &[f64],
        batch: Batch,
        hessian: &mut SparseSymmetric,
    ) -> Result<Accuracy, Ending> {
        let n = self.form.n();
        self.admit([("x", x.len(), n), ("hessian", hessian.size(), n)])?;
        self.require_room_for_hessian()?;
        let accuracy = self.sampler.sparse_hessian_at(x, batch.in_range(), hessian);
        self.check_budget().map(|()| accuracy)
    }

    /// Writes c(x).
    #[inline]
    pub fn constraints(&mut self, x: &[f64], values: &mut [f64]) -> Result<(), Ending> {
        self.admit([("x", x.len(), self.form.n()), ("values", values.len(), self.form.m())])?;
        self.form.constraints.values(x, values);
        self.check_budget()
    }

    /// Writes the entries of the Jacobian of c, in the order of [`Statement::jacobian`].
    #[inline]
    pub fn jacobian(&mut self, x: &[f64], entries: &mut [f64]) -> Result<(), Ending> {
        let count = self.form.entry_count();
        self.admit([("x", x.len(), self.form.n()), ("entries", entries.len(), count)])?;
        self.form.constraints.jacobian(x, entries);
        self.check_budget()
    }

    /// Gives Σ yᵢ∇²cᵢ(x) to `add`.
    pub fn constraint_hessian(
        &mut self,
        x: &[f64],
        y: &[f64],
        add: &mut HessianSink<'_>,
    ) -> Result<(), Ending> {
        self.admit([("x", x.len(), self.form.n()), ("y", y.len(), self.form.m())])?;
        self.form.constraints.hessian(x, y, add);
        self.check_budget()
    }

    /// Overwrites `hessian` with Σ yᵢ∇²cᵢ(x).
    pub fn sparse_constraint_hessian(
        &mut self,
        x: &[f64],
        y: &[f64],
        hessian: &mut SparseSymmetric,
    ) -> Result<(), Ending> {
        let (n, m) = (self.form.n(), self.form.m());
        self.admit([("x", x.len(), n), ("y", y.len(), m), ("hessian", hessian.size(), n)])?;
        hessian.assemble(|parts| self.form.constraints.hessian_parts(x, y, parts));
        self.check_budget()
    }

    /// Ends an iteration at this point. It fails if that ends the run.
    #[inline]
    pub fn report(&mut self, iterate: Candidate<'_>) -> Result<(), Ending> {
        if self.verdict.is_some() || self.sampler.has_refused() {
            return Err(self.halt());
        }
        if let Err(fault) = iterate.check_lengths(self.form.n(), self.form.m()) {
            return Err(self.reject(fault));
        }
        let drawn = self.take_count();
        let flow =
            self.judge.record(self.truth.beside(&mut self.form.constraints), &iterate, drawn);
        match self.judge.ruling(self.sampler.left(), flow) {
            Some(ending) => Err(self.verdict.insert(ending).clone()),
            None => self.proceed(),
        }
    }

    /// The samples counted since the last call.
    #[inline]
    fn take_count(&mut self) -> Drawn {
        let objective = self.sampler.take_count();
        Drawn { objective, constraints: self.form.constraints.take_count() }
    }

    /// Adds the samples since the last iteration to the record.
    pub(super) fn settle(&mut self) {
        let drawn = self.take_count();
        self.judge.count(drawn);
    }

    /// For a solver that cannot be interrupted within an iteration, once a call has failed: lets
    /// it go on evaluating until its next [`report`](Self::report), which fails.
    ///
    /// Nothing that follows is counted or scored, and the solver is not asked for an answer: the
    /// run's answer is the last iterate that it has reported. Before the run is over, this ends it.
    pub fn forfeit(&mut self) {
        if !self.forfeited {
            let ending = self.proceed().err().unwrap_or_else(|| Status::Stopped.into());
            self.verdict = Some(ending);
            self.settle();
            self.sampler.grant(f64::INFINITY);
            self.forfeited = true;
        }
    }
}
