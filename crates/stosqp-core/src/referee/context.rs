//! All that a solver is given: the problem, counted estimates, and a way to hand in its iterates.

use stosqp_linalg::{Deadline, HessianSink, SparseSymmetric, Symmetric};

use super::access::Access;
use super::budget::{GRADIENT, HESSIAN, SampleCounter, VALUE, spoil};
use super::candidate::Candidate;
use super::ending::{Ending, Status};
use super::reasons;
use super::record::{RunRecord, SampleCounts};
use super::stopping::Stopping;
use super::truth::Truth;
use super::view::View;
use crate::problem::{Accuracy, Batch, Constraints, Layout, Oracle, ProblemError, Statement};

/// A solver's whole view of a run. The true objective is not in it.
///
/// Every vector holds all the variables, or all the constraints. A call fails once the run is
/// over, and that includes the call that asks for more samples than are left. A vector of the
/// wrong length also ends the run, as a [`SolveError`](super::SolveError).
///
/// Nor are the true values of [sampled constraints](Self::sampled_constraints) in it. A call for
/// the constraints that names no batch gets an estimate from the run's
/// [fixed batch](super::Referee::constraint_batch), which is counted.
pub struct Context<'a> {
    /// The numbers of variables, of constraints and of the Jacobian's entries.
    pub(super) n: usize,
    pub(super) m: usize,
    pub(super) entry_count: usize,
    pub(super) oracle: &'a mut dyn Oracle,
    pub(super) counter: SampleCounter,
    pub(super) constraints: Access<'a>,
    /// The samples in the last estimate of the gradient.
    pub(super) last_gradient: f64,
    /// Room for a gradient that the solver does not see.
    pub(super) scratch: Vec<f64>,
    pub(super) deadline: Deadline,
    pub(super) record: RunRecord<'a>,
    pub(super) truth: Truth<'a>,
    /// The referee's own end of the run, which no solver can overrule.
    pub(super) verdict: Option<Ending>,
    /// The solver's first misuse of this interface.
    pub(super) fault: Option<ProblemError>,
    /// Whether the solver has given up the right to be scored any further.
    pub(super) forfeited: bool,
    /// Set while the solver sees the problem in other units.
    pub(super) view: Option<Box<View>>,
}

impl Context<'_> {
    /// The problem's sizes, start point and bounds.
    #[inline]
    pub fn statement(&self) -> &Statement {
        self.view.as_ref().map_or_else(|| self.constraints.statement(), |view| &view.statement)
    }

    /// The limits and the tolerance of this run.
    #[inline]
    pub fn stopping(&self) -> &Stopping {
        self.view.as_ref().map_or(&self.record.stopping, |view| &view.stopping)
    }

    /// Whether it is for the solver to say that it has converged, by ending with
    /// [`Status::Converged`]. Otherwise the referee ends the run on the true residual.
    #[inline]
    pub fn stops_itself(&self) -> bool {
        !self.record.stops_on_truth()
    }

    /// The iterations that have been [reported](Self::report).
    pub fn iterations(&self) -> u64 {
        self.record.iterations
    }

    /// The nominal variance σ² of one sample, if the oracle tells it. In other units than the stated
    /// ones it is that of the value.
    pub fn noise_level(&self) -> Option<f64> {
        let unit = self.view.as_ref().map_or(1.0, |view| view.units.objective);
        self.oracle.noise_level().map(|level| level / (unit * unit))
    }

    /// The samples, of all kinds together, that may still be drawn: infinite without a budget.
    /// Each kind counts at its [weight](Stopping::weights).
    #[inline]
    pub fn samples_left(&self) -> f64 {
        if self.forfeited { 0.0 } else { self.counter.budget.left() }
    }

    /// The time that is left, if the run has a time limit.
    pub fn time_left(&self) -> Option<std::time::Duration> {
        self.deadline.left()
    }

    /// The end of the run's time, for linear algebra that should give up then.
    #[inline]
    pub fn deadline(&self) -> Deadline {
        self.deadline
    }

    /// The most samples that the oracle puts in one estimate: infinite for synthetic noise.
    #[inline]
    pub fn largest_batch(&self) -> f64 {
        self.counter.largest_batch
    }

    /// The problem's standard form, in which the KKT residual is measured.
    pub fn layout(&self) -> &Layout {
        self.view.as_ref().map_or_else(|| self.record.layout(), |view| &view.layout)
    }

    /// Fails if the run is over, or its time is. Call it now and then in a long computation.
    #[inline(always)]
    pub fn proceed(&mut self) -> Result<(), Ending> {
        // A refused batch has set the verdict already, in `check_budget`.
        if self.verdict.is_none() && !self.deadline.has_passed() {
            return Ok(());
        }
        Err(self.halt())
    }

    /// The end of a run that cannot proceed.
    #[cold]
    pub(super) fn halt(&mut self) -> Ending {
        let limit = if self.counter.budget.has_refused() {
            Ending::new(Status::SampleBudget, reasons::BATCH_REFUSED)
        } else {
            Status::TimeLimit.into()
        };
        self.verdict.get_or_insert(limit).clone()
    }

    /// Checks the length of each named vector, and that the run goes on.
    #[inline(always)]
    fn admit<const N: usize>(
        &mut self,
        vectors: [(&'static str, usize, usize); N],
    ) -> Result<(), Ending> {
        for (field, found, expected) in vectors {
            if found != expected {
                return Err(self.reject(ProblemError::Length { field, expected, found }));
            }
        }
        self.proceed().or_else(|ending| if self.forfeited { Ok(()) } else { Err(ending) })
    }

    #[cold]
    pub(super) fn reject(&mut self, fault: ProblemError) -> Ending {
        let ending = Ending::new(Status::Stopped, fault.to_string());
        self.fault.get_or_insert(fault);
        self.verdict.insert(ending).clone()
    }

    /// Fails if a batch has been refused, so that its estimate is not taken for a result.
    #[inline(always)]
    pub(super) fn check_budget(&mut self) -> Result<(), Ending> {
        if self.counter.budget.has_refused() { Err(self.halt()) } else { Ok(()) }
    }

    /// Estimates f(x).
    #[inline(always)]
    pub fn value(&mut self, x: &[f64], batch: Batch) -> Result<(f64, Accuracy), Ending> {
        if self.view.is_some() {
            return self.viewed_value(x, batch);
        }
        self.admit([("x", x.len(), self.n)])?;
        let estimate = self.draw_value(x, batch.in_range());
        self.check_budget().map(|()| estimate)
    }

    /// The same, whether or not the run is over. A batch that is refused gives NaN.
    #[inline(always)]
    pub(super) fn draw_value(&mut self, x: &[f64], batch: Batch) -> (f64, Accuracy) {
        let mut value = f64::NAN;
        let draw = |batch, value: &mut f64| {
            let accuracy;
            (*value, accuracy) = self.oracle.value(x, batch);
            accuracy
        };
        let accuracy = self.counter.charge(VALUE, batch, &mut value, draw, |to| *to = f64::NAN);
        (value, accuracy)
    }

    /// Overwrites `gradient` with an estimate of ∇f(x).
    #[inline(always)]
    pub fn gradient(
        &mut self,
        x: &[f64],
        batch: Batch,
        gradient: &mut [f64],
    ) -> Result<Accuracy, Ending> {
        if self.view.is_some() {
            return self.viewed_gradient(x, batch, gradient);
        }
        let n = self.n;
        self.admit([("x", x.len(), n), ("gradient", gradient.len(), n)])?;
        let draw = |batch, to: &mut [f64]| self.oracle.gradient(x, batch, to);
        let accuracy = self.counter.charge(GRADIENT, batch.in_range(), gradient, draw, spoil);
        self.last_gradient = accuracy.samples;
        self.check_budget().map(|()| accuracy)
    }

    /// Takes this iteration's last batch of gradients out of the count, when a larger one of this
    /// `size` is about to replace it at the same point. Some published methods count only the last
    /// of such batches, as if each had grown out of the one before. The budget still pays for all.
    #[inline]
    pub fn supersede_gradient(&mut self, size: f64) {
        let last = std::mem::take(&mut self.last_gradient);
        if last < size && last <= self.counter.count.gradient {
            self.counter.count.gradient -= last;
        }
    }

    /// Whether one sample of f and one of ∇f are finite at `x`. The solver learns nothing else, so
    /// they are left out of the count. The budget still pays for them.
    pub fn is_defined(&mut self, x: &[f64]) -> Result<bool, Ending> {
        let (count, one) = (self.counter.count, Batch::fresh(1.0));
        let mut gradient = std::mem::take(&mut self.scratch);
        let value = self.value(x, one).and_then(|(value, _)| {
            self.gradient(x, one, &mut gradient)?;
            Ok(value)
        });
        (self.counter.count, self.scratch, self.last_gradient) = (count, gradient, 0.0);
        Ok(value?.is_finite() && self.layout().free.iter().all(|&j| self.scratch[j].is_finite()))
    }

    /// Overwrites `hessian` with an estimate of ∇²f(x).
    #[inline(always)]
    pub fn hessian(
        &mut self,
        x: &[f64],
        batch: Batch,
        hessian: &mut Symmetric,
    ) -> Result<Accuracy, Ending> {
        if self.view.is_some() {
            return self.viewed_hessian(x, batch, hessian);
        }
        let n = self.n;
        self.admit([("x", x.len(), n), ("hessian", hessian.size(), n)])?;
        let draw = |batch, to: &mut Symmetric| self.oracle.hessian(x, batch, to);
        let spoil = |to: &mut Symmetric| spoil(to.lower_mut());
        let accuracy = self.counter.charge(HESSIAN, batch.in_range(), hessian, draw, spoil);
        self.check_budget().map(|()| accuracy)
    }

    /// Whether [`sparse_hessian`](Self::sparse_hessian) keeps the Hessian's pattern. Otherwise its
    /// estimates may fill the whole matrix, as they do when every entry is noisy.
    pub fn has_sparse_hessian(&self) -> bool {
        self.oracle.has_sparse_hessian(self.n)
    }

    /// Ends the run if the oracle's Hessian is dense, and too large for that.
    pub fn require_room_for_hessian(&mut self) -> Result<(), Ending> {
        if self.n <= Symmetric::LARGEST || self.has_sparse_hessian() {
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
        if self.view.is_some() {
            return self.viewed_sparse_hessian(x, batch, hessian);
        }
        let n = self.n;
        self.admit([("x", x.len(), n), ("hessian", hessian.size(), n)])?;
        self.require_room_for_hessian()?;
        let draw = |batch, to: &mut SparseSymmetric| self.oracle.sparse_hessian(x, batch, to);
        let spoil = |to: &mut SparseSymmetric| spoil(to.numbers_mut().0);
        let accuracy = self.counter.charge(HESSIAN, batch.in_range(), hessian, draw, spoil);
        self.check_budget().map(|()| accuracy)
    }

    /// Writes c(x).
    #[inline(always)]
    pub fn constraints(&mut self, x: &[f64], values: &mut [f64]) -> Result<(), Ending> {
        if self.view.is_some() {
            return self.viewed_constraints(x, false, values);
        }
        self.admit([("x", x.len(), self.n), ("values", values.len(), self.m)])?;
        self.constraints.values(x, values);
        self.check_budget()
    }

    /// Writes the entries of the Jacobian of c, in the order of [`Statement::jacobian`].
    #[inline(always)]
    pub fn jacobian(&mut self, x: &[f64], entries: &mut [f64]) -> Result<(), Ending> {
        if self.view.is_some() {
            return self.viewed_constraints(x, true, entries);
        }
        let count = self.entry_count;
        self.admit([("x", x.len(), self.n), ("entries", entries.len(), count)])?;
        self.constraints.jacobian(x, entries);
        self.check_budget()
    }

    /// Gives Σ yᵢ∇²cᵢ(x) to `add`.
    #[inline]
    pub fn constraint_hessian(
        &mut self,
        x: &[f64],
        y: &[f64],
        add: &mut HessianSink<'_>,
    ) -> Result<(), Ending> {
        if self.view.is_some() {
            return self.viewed_constraint_hessian(x, y, add);
        }
        self.admit([("x", x.len(), self.n), ("y", y.len(), self.m)])?;
        self.constraints.hessian(x, y, add);
        self.check_budget()
    }

    /// Overwrites `hessian` with Σ yᵢ∇²cᵢ(x).
    pub fn sparse_constraint_hessian(
        &mut self,
        x: &[f64],
        y: &[f64],
        hessian: &mut SparseSymmetric,
    ) -> Result<(), Ending> {
        if self.view.is_some() {
            return self.viewed_sparse_constraint_hessian(x, y, hessian);
        }
        let (n, m) = (self.n, self.m);
        self.admit([("x", x.len(), n), ("y", y.len(), m), ("hessian", hessian.size(), n)])?;
        hessian.assemble(|parts| self.constraints.hessian_parts(x, y, parts));
        self.check_budget()
    }

    /// Writes ∇²cᵢ(x)·`vector` for each constraint i, laid out as row i of the Jacobian.
    #[inline]
    pub fn constraint_hessian_products(
        &mut self,
        x: &[f64],
        vector: &[f64],
        entries: &mut [f64],
    ) -> Result<(), Ending> {
        if self.view.is_some() {
            return self.viewed_products(x, vector, entries);
        }
        let (n, count) = (self.n, self.entry_count);
        self.admit([
            ("x", x.len(), n),
            ("vector", vector.len(), n),
            ("entries", entries.len(), count),
        ])?;
        self.constraints.hessian_products(x, vector, entries);
        self.check_budget()
    }

    /// Ends an iteration at this point. It fails if that ends the run.
    #[inline]
    pub fn report(&mut self, iterate: Candidate<'_>) -> Result<(), Ending> {
        if self.view.is_some() {
            return self.viewed_report(iterate);
        }
        if self.verdict.is_some() {
            return Err(self.halt());
        }
        if let Err(fault) = iterate.check_lengths(self.m, self.record.layout()) {
            return Err(self.reject(fault));
        }
        let drawn = self.take_count();
        let flow =
            self.record.add_iteration(self.truth.beside(&mut self.constraints), &iterate, drawn);
        match self.record.stopping_rule(self.counter.budget.left(), flow) {
            Some(ending) => Err(self.verdict.insert(ending).clone()),
            None => self.proceed(),
        }
    }

    /// The samples counted since the last call.
    #[inline]
    fn take_count(&mut self) -> SampleCounts {
        let objective = std::mem::take(&mut self.counter.count);
        SampleCounts { objective, constraints: self.constraints.take_count() }
    }

    /// Adds the samples since the last iteration to the record.
    pub(super) fn settle(&mut self) {
        let drawn = self.take_count();
        self.record.count(drawn);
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
            self.counter.budget.grant(f64::INFINITY);
            self.forfeited = true;
        }
    }
}
