//! Built-in and SIF problems: finding them, and evaluating them exactly or with noise.

use std::path::PathBuf;

use pyo3::prelude::*;
use serde_json::{Map, Value};
use stosqp::{Batch, HessianParts, HessianSink, Objective, Oracle, SparseSymmetric, Symmetric};
use stosqp_study::catalog::{self as library, Filter};
use stosqp_study::internal::unknown;
use stosqp_study::{Choice, Evaluators, Params, Request, Silent, SingleRun};

use crate::buffers::{
    Buffer, Triplets, check_size, floats, of_entries, of_floats, of_indices, of_statement,
    written_out,
};
use crate::dispatcher::{Listener, in_background, with_own_pool};
use crate::errors::{guarded, invalid, of_study};
use crate::lock::Lock;

/// Functions that are made for one thread, which Python's threads use in turn.
struct Locked<T>(Lock<T>);

// SAFETY: the evaluators of a built-in, SIF, CUTEst or Python problem share their unsynchronised
// state only among themselves, and are tied to no thread. The lock covers them all.
#[allow(unsafe_code)]
unsafe impl Send for Locked<Evaluators> {}
// SAFETY: as above.
#[allow(unsafe_code)]
unsafe impl Sync for Locked<Evaluators> {}
// SAFETY: this owns such an objective, whose constraints are dropped, and otherwise plain numbers.
#[allow(unsafe_code)]
unsafe impl Send for Locked<stosqp::Noisy<Exact>> {}
// SAFETY: as above.
#[allow(unsafe_code)]
unsafe impl Sync for Locked<stosqp::Noisy<Exact>> {}

impl<T> Locked<T> {
    fn with<R>(&self, py: Python<'_>, call: impl FnOnce(&mut T) -> R) -> PyResult<R> {
        guarded(|| Ok(call(&mut *self.0.acquire(py)?)))
    }
}

fn choice<T: Choice>(kind: &str, text: &str) -> PyResult<T> {
    let names = || T::ALL.iter().map(|value| value.name()).collect::<Vec<_>>();
    T::named(text).ok_or_else(|| invalid(unknown(kind, text, &names())))
}

/// Reads a vector, which must have so many entries and no NaN.
fn checked(name: &str, bytes: &[u8], length: usize) -> PyResult<Vec<f64>> {
    let vector = floats(bytes);
    if vector.len() != length {
        let found = vector.len();
        return Err(invalid(format!("`{name}` has shape ({found},), and needs ({length},)")));
    }
    match vector.iter().position(|entry| entry.is_nan()) {
        Some(index) => Err(invalid(format!("`{name}[{index}]` is NaN"))),
        None => Ok(vector),
    }
}

/// An opened problem.
#[pyclass(frozen, module = "stosqp._core")]
pub struct Problem {
    problem: stosqp_study::Problem,
    evaluators: Locked<Evaluators>,
    /// The last Hessian, whose pattern the next one reuses.
    hessian: Lock<Option<SparseSymmetric>>,
    n: usize,
    m: usize,
}

#[pymethods]
impl Problem {
    #[new]
    fn new(
        py: Python<'_>,
        name: &str,
        params: Params,
        source: Option<&str>,
        sif_dir: Option<PathBuf>,
    ) -> PyResult<Self> {
        let mut request = Request::named(name, PathBuf::new(), sif_dir).map_err(of_study)?;
        request.source = source.map(|source| choice("source", source)).transpose()?;
        request.params.extend(params);
        request.only_evaluated = true;
        let problem = in_background(py, |dispatcher| {
            request.open(&Listener { dispatcher, progress: None }).map_err(of_study)
        })?;
        let evaluators = guarded(|| problem.evaluators().map_err(of_study))?;
        let statement = evaluators.constraints.statement();
        let (n, m) = (statement.n(), statement.m());
        let (evaluators, hessian) = (Locked(Lock::new(evaluators)), Lock::new(None));
        Ok(Self { problem, evaluators, hessian, n, m })
    }

    fn label(&self) -> &str {
        self.problem.label()
    }

    fn statement<'py>(&self, py: Python<'py>) -> PyResult<Vec<Buffer<'py>>> {
        of_statement(py, &self.evaluators.with(py, |own| own.constraints.statement().clone())?)
    }

    /// The rows and the columns of the Jacobian's entries.
    fn pattern<'py>(&self, py: Python<'py>) -> PyResult<(Buffer<'py>, Buffer<'py>)> {
        let (rows, columns): (Vec<_>, Vec<_>) = self
            .evaluators
            .with(py, |own| own.constraints.statement().jacobian.entries().unzip())?;
        Ok((of_indices(py, &rows)?, of_indices(py, &columns)?))
    }

    fn variable_names(&self) -> Option<Vec<String>> {
        (0..self.n).map(|index| self.problem.variable_name(index)).collect()
    }

    fn constraint_names(&self) -> Option<Vec<String>> {
        (0..self.m).map(|index| self.problem.constraint_name(index)).collect()
    }

    fn objective(&self, py: Python<'_>, x: &[u8]) -> PyResult<f64> {
        let x = checked("x", x, self.n)?;
        self.evaluators.with(py, |own| own.objective.value(&x))
    }

    fn gradient<'py>(&self, py: Python<'py>, x: &[u8]) -> PyResult<Buffer<'py>> {
        let (x, mut gradient) = (checked("x", x, self.n)?, vec![0.0; self.n]);
        self.evaluators.with(py, |own| own.objective.gradient(&x, &mut gradient))?;
        of_floats(py, &gradient)
    }

    fn constraints<'py>(&self, py: Python<'py>, x: &[u8]) -> PyResult<Buffer<'py>> {
        let (x, mut values) = (checked("x", x, self.n)?, vec![0.0; self.m]);
        self.evaluators.with(py, |own| own.constraints.values(&x, &mut values))?;
        of_floats(py, &values)
    }

    fn jacobian<'py>(&self, py: Python<'py>, x: &[u8]) -> PyResult<Buffer<'py>> {
        let x = checked("x", x, self.n)?;
        let entries = self.evaluators.with(py, |Evaluators { constraints, .. }| {
            let mut entries = vec![0.0; constraints.statement().jacobian.entry_count()];
            constraints.jacobian(&x, &mut entries);
            entries
        })?;
        of_floats(py, &entries)
    }

    fn hessian<'py>(&self, py: Python<'py>, x: &[u8], y: Option<&[u8]>) -> PyResult<Triplets<'py>> {
        self.with_hessian(py, x, y, |hessian| of_entries(py, written_out(hessian)?))
    }

    fn hessian_product<'py>(
        &self,
        py: Python<'py>,
        x: &[u8],
        v: &[u8],
        y: Option<&[u8]>,
    ) -> PyResult<Buffer<'py>> {
        let (v, mut product) = (checked("v", v, self.n)?, vec![0.0; self.n]);
        self.with_hessian(py, x, y, |hessian| {
            hessian.add_product(&v, &mut product);
            of_floats(py, &product)
        })
    }

    /// Each of the `settings` is written `KEY=VALUE`.
    fn noisy(&self, level: f64, seed: u64, model: &str, settings: Vec<String>) -> PyResult<Noisy> {
        // The noise is that of a run, whatever its solver.
        let mut run = SingleRun::new(self.problem.clone(), "adap-qp").map_err(of_study)?;
        run.set(&settings, &Silent)
            .map_err(|error| invalid(error.to_string().trim_start_matches("--set: ")))?;
        (run.noise_model, run.noise_level, run.seed) = (choice("noise model", model)?, level, seed);
        let exact = Exact(guarded(|| self.problem.evaluators().map_err(of_study))?.objective);
        let oracle = run.noisy(exact).map_err(invalid)?;
        Ok(Noisy { oracle: Locked(Lock::new(oracle)), n: self.n })
    }
}

impl Problem {
    /// Shows `read` the Hessian of f, or with `y` that of the Lagrangian.
    fn with_hessian<T>(
        &self,
        py: Python<'_>,
        x: &[u8],
        y: Option<&[u8]>,
        read: impl FnOnce(&SparseSymmetric) -> PyResult<T>,
    ) -> PyResult<T> {
        let (x, y) = (checked("x", x, self.n)?, y.map(|y| checked("y", y, self.m)).transpose()?);
        let kept = self.hessian.acquire(py)?.take();
        let mut hessian = kept.unwrap_or_else(|| SparseSymmetric::zeros(self.n));
        self.evaluators.with(py, |own| {
            hessian.assemble(|parts| {
                own.objective.hessian_parts(&x, parts);
                if let Some(y) = &y {
                    own.constraints.hessian_parts(&x, y, parts);
                }
            });
        })?;
        let outcome = read(&hessian);
        *self.hessian.acquire(py)? = Some(hessian);
        outcome
    }
}

/// A boxed objective as the type that [`stosqp::Noisy`] takes.
struct Exact(Box<dyn Objective>);

impl Objective for Exact {
    fn value(&mut self, x: &[f64]) -> f64 {
        self.0.value(x)
    }

    fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) {
        self.0.gradient(x, gradient);
    }

    fn hessian(&mut self, x: &[f64], add: &mut HessianSink<'_>) {
        self.0.hessian(x, add);
    }

    fn hessian_parts(&mut self, x: &[f64], parts: &mut HessianParts<'_>) {
        self.0.hessian_parts(x, parts);
    }
}

/// A problem's objective under noise. Each estimate comes with its samples and their variance.
#[pyclass(frozen, module = "stosqp._core")]
pub struct Noisy {
    oracle: Locked<stosqp::Noisy<Exact>>,
    n: usize,
}

#[pymethods]
impl Noisy {
    fn value(&self, py: Python<'_>, x: &[u8], batch: f64) -> PyResult<(f64, f64, Option<f64>)> {
        let x = checked("x", x, self.n)?;
        let (value, accuracy) = self.oracle.with(py, |own| own.value(&x, Batch::fresh(batch)))?;
        Ok((value, accuracy.samples, accuracy.variance))
    }

    fn gradient<'py>(
        &self,
        py: Python<'py>,
        x: &[u8],
        batch: f64,
    ) -> PyResult<(Buffer<'py>, f64, Option<f64>)> {
        let (x, mut mean) = (checked("x", x, self.n)?, vec![0.0; self.n]);
        let accuracy =
            self.oracle.with(py, |own| own.gradient(&x, Batch::fresh(batch), &mut mean))?;
        Ok((of_floats(py, &mean)?, accuracy.samples, accuracy.variance))
    }

    fn hessian<'py>(
        &self,
        py: Python<'py>,
        x: &[u8],
        batch: f64,
    ) -> PyResult<(Triplets<'py>, f64, Option<f64>)> {
        let (x, mut mean) = (checked("x", x, self.n)?, SparseSymmetric::zeros(self.n));
        if self.n > Symmetric::LARGEST
            && !self.oracle.with(py, |own| own.has_sparse_hessian(self.n))?
        {
            check_size(self.n * self.n)?;
        }
        let accuracy =
            self.oracle.with(py, |own| own.sparse_hessian(&x, Batch::fresh(batch), &mut mean))?;
        Ok((of_entries(py, written_out(&mean)?)?, accuracy.samples, accuracy.variance))
    }
}

/// The problems that pass the `filters`, from JSON to JSON.
#[pyfunction]
pub fn catalog(py: Python<'_>, filters: &str, sif_dir: Option<PathBuf>) -> PyResult<String> {
    let filters: Map<String, Value> = serde_json::from_str(filters).map_err(invalid)?;
    let read = |filters| serde_json::from_value::<Filter>(Value::Object(filters));
    // An error of serde does not name its key, so each is tried alone.
    for (key, value) in &filters {
        read(Map::from_iter([(key.clone(), value.clone())]))
            .map_err(|error| invalid(format!("the filter `{key}`: {error}")))?;
    }
    let (filter, sif_dir) = (read(filters).map_err(invalid)?, library::sif_dir(sif_dir));
    in_background(py, move |dispatcher| {
        let listener = Listener { dispatcher, progress: None };
        let entries = with_own_pool(|| library::entries(&filter, sif_dir.as_deref(), &listener))?;
        serde_json::to_string(&entries.map_err(of_study)?).map_err(invalid)
    })
}
