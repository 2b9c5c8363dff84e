//! A solver that is a Python function, as a [`Method`]. `_solver.py` is the other side.
//!
//! It is told what an outside program is told, so that both give the same results.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::ptr::NonNull;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use serde_json::json;
use stosqp::{Batch, Candidate, Ending, Method, Status};
use stosqp_study::Launch;
use stosqp_study::internal::unknown;

use crate::buffers::{Buffer, check_size, floats, of_statement};
use crate::dispatcher::{Dispatcher, on_this_thread};
use crate::errors::{Payload, invalid};
use crate::lock::Lock;
use crate::mean::{Mean, Sparse, finite_or_nan};

/// The statuses that a solver may give itself.
const CLAIMS: [Status; 9] = [
    Status::Converged,
    Status::Stopped,
    Status::SmallStep,
    Status::Diverged,
    Status::Budget,
    Status::SampleBudget,
    Status::Infeasible,
    Status::NotFinite,
    Status::Unsupported,
];

/// The bytes of x, and of y and z if they are given.
type Sent = (PyBackedBytes, Option<PyBackedBytes>, Option<PyBackedBytes>);

/// A mean, its samples and their variance, and the samples that are left.
type Estimate<T> = (T, f64, Option<f64>, f64);

fn read(bytes: &[u8]) -> Vec<f64> {
    floats(bytes).into_iter().map(finite_or_nan).collect()
}

struct Point {
    x: Vec<f64>,
    y: Option<Vec<f64>>,
    z: Option<Vec<f64>>,
}

impl Point {
    fn read((x, y, z): Sent) -> Self {
        Self { x: read(&x), y: y.as_deref().map(read), z: z.as_deref().map(read) }
    }

    fn candidate(&self) -> Candidate<'_> {
        let point = Candidate::at(&self.x);
        let point = self.y.as_ref().map_or(point, |y| point.y(y));
        self.z.as_ref().map_or(point, |z| point.z(z))
    }
}

enum State {
    /// The referee's context, which [`Function::solve`] takes back before its borrow ends.
    Open(NonNull<stosqp::Context<'static>>),
    Ended(Ending),
    /// A problem's code has failed. That must not unwind through the solver's Python frames.
    Aborted(Payload),
}

// SAFETY: the context is only used under the lock, while its owner waits for the solver.
#[allow(unsafe_code)]
unsafe impl Send for State {}

/// The referee, as `Run` calls it. A call gives `None` once the run is over.
#[pyclass(frozen, module = "stosqp._core")]
pub struct Context(Lock<State>);

impl Context {
    #[allow(unsafe_code)]
    fn with<T>(
        &self,
        py: Python<'_>,
        call: impl FnOnce(&mut stosqp::Context<'_>) -> Result<T, Ending>,
    ) -> PyResult<Option<T>> {
        let mut state = self.0.acquire(py)?;
        let State::Open(context) = &mut *state else { return Ok(None) };
        // SAFETY: the pointer is valid while the state is open, and the lock makes it unique.
        let context = unsafe { context.as_mut() };
        *state = match on_this_thread(py, || catch_unwind(AssertUnwindSafe(|| call(context)))) {
            Ok(Ok(outcome)) => return Ok(Some(outcome)),
            Ok(Err(ending)) => State::Ended(ending),
            Err(payload) => State::Aborted(payload),
        };
        Ok(None)
    }

    fn estimate<T>(
        &self,
        py: Python<'_>,
        kind: &str,
        x: &[u8],
        y: &[u8],
        batch: Option<(f64, bool)>,
        hand_over: impl FnOnce(Mean) -> PyResult<T>,
    ) -> PyResult<Option<Estimate<T>>> {
        let (x, y) = (read(x), read(y));
        let batch = batch.map(|(size, paired)| match Batch::fresh(size) {
            batch if paired => batch.paired(),
            batch => batch,
        });
        let drawn = self.with(py, |context| {
            Ok((Mean::draw(context, kind, &x, &y, batch)?, context.samples_left()))
        })?;
        let Some(((mean, accuracy), left)) = drawn else { return Ok(None) };
        let variance = accuracy.variance.filter(|variance| variance.is_finite());
        Ok(Some((hand_over(mean)?, accuracy.samples, variance, left)))
    }
}

#[pymethods]
impl Context {
    /// Evaluates or estimates the function of this `kind`, which has so many `entries` when dense.
    fn draw<'py>(
        &self,
        py: Python<'py>,
        kind: &str,
        entries: usize,
        x: &[u8],
        y: &[u8],
        batch: Option<(f64, bool)>,
    ) -> PyResult<Option<Estimate<Buffer<'py>>>> {
        check_size(entries)?;
        self.estimate(py, kind, x, y, batch, |mean| mean.dense(py, entries))
    }

    /// The same for a matrix that stays sparse.
    fn draw_sparse<'py>(
        &self,
        py: Python<'py>,
        kind: &str,
        x: &[u8],
        y: &[u8],
        batch: Option<(f64, bool)>,
    ) -> PyResult<Option<Estimate<Sparse<'py>>>> {
        self.estimate(py, kind, x, y, batch, |mean| mean.sparse(py))
    }

    /// Ends an iteration, and says whether the run goes on.
    fn report(&self, py: Python<'_>, point: Sent, alpha: f64, kkt_estimate: f64) -> PyResult<bool> {
        let point = Point::read(point);
        let iterate = point.candidate().alpha(alpha).kkt_estimate(kkt_estimate);
        Ok(self.with(py, |context| context.report(iterate))?.is_some())
    }
}

/// One run of a Python function.
pub struct Function {
    dispatcher: Dispatcher,
    /// Takes the context and the start of the run, and gives a status and an answer.
    drive: Arc<Py<PyAny>>,
    seed: u64,
    options: serde_json::Value,
    answer: Option<Point>,
}

impl Function {
    pub fn new(dispatcher: Dispatcher, drive: Arc<Py<PyAny>>, launch: &Launch<'_>) -> Self {
        let options = launch.options.clone().into();
        Self { dispatcher, drive, seed: launch.seed, options, answer: None }
    }

    /// Lends the context to the function. It gives the run's state, and the function's own account.
    fn lend(
        &self,
        py: Python<'_>,
        context: &mut stosqp::Context<'_>,
    ) -> PyResult<(State, Ending, Option<Point>)> {
        let vectors = of_statement(py, context.statement())?;
        let start = json!({
            "noise_level": context.noise_level(),
            "sampled": context.sampled_constraints(),
            "constraint_noise": context.constraint_noise_level(),
            "seed": self.seed,
            "stopping": context.stopping(),
            "options": self.options,
        });
        let lent = Bound::new(py, Context(Lock::new(State::Open(NonNull::from(context).cast()))))?;
        // Not even a panic may leave before the context is taken back.
        let arguments = (lent.clone(), vectors, start.to_string());
        let returned = catch_unwind(AssertUnwindSafe(|| self.drive.call1(py, arguments)));
        let mut state = lent.get().0.take_back(py);
        let state = match std::mem::replace(&mut *state, State::Ended(Status::Stopped.into())) {
            State::Aborted(payload) => resume_unwind(payload),
            state => state,
        };
        let returned = returned.unwrap_or_else(|payload| resume_unwind(payload))?;
        let (claim, answer): (String, Option<Sent>) = returned.extract(py)?;
        let status = CLAIMS.into_iter().find(|status| status.name() == claim);
        let status =
            status.ok_or_else(|| invalid(unknown("status", &claim, &CLAIMS.map(Status::name))))?;
        Ok((state, status.into(), answer.map(Point::read)))
    }
}

impl Method for Function {
    fn solve(&mut self, context: &mut stosqp::Context<'_>) -> Result<(), Ending> {
        let (state, claim, answer) = self.dispatcher.call(|py| self.lend(py, context));
        let (ending, takes_answer) = match state {
            State::Ended(ending) => {
                let limits = [Status::Budget, Status::SampleBudget, Status::TimeLimit];
                let is_limit = limits.contains(&ending.status);
                (ending, is_limit)
            }
            _ => (claim, true),
        };
        self.answer = answer.filter(|_| takes_answer);
        Err(ending)
    }

    fn answer(&mut self) -> Option<Candidate<'_>> {
        self.answer.as_ref().map(Point::candidate)
    }
}
