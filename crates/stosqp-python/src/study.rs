//! Whole studies: from Python, in a worker process, and from the command line.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;

use pyo3::prelude::*;
use stosqp_study::internal::{WatchedData, serve_own};
use stosqp_study::{Config, Evaluators, Failure, OwnProblem, OwnSolver, RunOptions, Study};

use crate::context::Function;
use crate::dispatcher::{Dispatcher, Listener, in_background, with_own_pool};
use crate::errors::{guarded, invalid, of_study};
use crate::model::Model;

/// The interrupted studies that have not ended yet. Each still holds its folder's lock.
static ENDING: Mutex<Vec<Weak<()>>> = Mutex::new(Vec::new());

/// A Python problem, as `_own.py` describes it.
#[derive(FromPyObject)]
pub struct PythonProblem {
    label: String,
    revision: String,
    data: BTreeMap<String, Option<String>>,
    model: Py<PyAny>,
    /// Set for a problem that has samples of its own.
    noise_level: Option<f64>,
    truth_samples: Option<u64>,
}

impl PythonProblem {
    fn own(self, py: Python<'_>, dispatcher: &Dispatcher) -> PyResult<OwnProblem> {
        let model = Model::new(self.model.bind(py), dispatcher.isolating_errors())?;
        let exact = model.clone();
        let evaluators = move || Ok(Evaluators::new(exact.clone(), exact.clone()));
        let mut own = OwnProblem::new(self.label, evaluators)
            .revision(self.revision)
            .watching(WatchedData(self.data));
        if let Some(samples) = self.truth_samples {
            own = own.estimated_truth(samples);
        }
        let has_sampled_constraints = model.has_sampled_constraints();
        let sampler = move |seed| model.sampler(seed);
        if has_sampled_constraints {
            own = own.sampled_constraints(sampler.clone());
        }
        Ok(match self.noise_level {
            Some(level) => own.sampled(level, sampler),
            None => own,
        })
    }
}

/// A Python solver, as `_own.py` describes it.
#[derive(FromPyObject)]
pub struct PythonSolver {
    label: String,
    revision: String,
    data: BTreeMap<String, Option<String>>,
    /// A JSON object.
    options: String,
    drive: Py<PyAny>,
}

impl PythonSolver {
    fn own(self, dispatcher: &Dispatcher) -> PyResult<OwnSolver> {
        let (dispatcher, drive) = (dispatcher.isolating_errors(), Arc::new(self.drive));
        let own = OwnSolver::new(self.label, move |launch| {
            Ok(Function::new(dispatcher.clone(), Arc::clone(&drive), launch))
        });
        let options: serde_json::Map<_, _> =
            serde_json::from_str(&self.options).map_err(invalid)?;
        let own = options.into_iter().fold(own, |own, (name, value)| own.option(name, value));
        Ok(own.revision(self.revision).watching(WatchedData(self.data)))
    }
}

fn own_code(
    py: Python<'_>,
    problems: Vec<PythonProblem>,
    solvers: Vec<PythonSolver>,
    dispatcher: &Dispatcher,
) -> PyResult<(Vec<OwnProblem>, Vec<OwnSolver>)> {
    let problems = problems.into_iter().map(|problem| problem.own(py, dispatcher));
    let solvers = solvers.into_iter().map(|solver| solver.own(dispatcher));
    Ok((problems.collect::<PyResult<_>>()?, solvers.collect::<PyResult<_>>()?))
}

/// The arguments of `stosqp.run`, as `_study.py` has prepared them.
#[derive(FromPyObject)]
pub struct Order {
    /// The config's file. Without one, `text` is the config.
    file: Option<PathBuf>,
    text: String,
    sif_dir: Option<PathBuf>,
    out: PathBuf,
    jobs: Option<NonZeroUsize>,
    shard: Option<String>,
    overwrite: bool,
    retry_errors: bool,
    redo: Vec<String>,
    worker: Vec<OsString>,
    worker_has_own: bool,
}

impl Order {
    fn config(&self) -> PyResult<Config> {
        let config = match &self.file {
            Some(file) => Config::from_file(file).map_err(of_study)?,
            None => Config::from_text(&self.text),
        };
        Ok(self.sif_dir.iter().fold(config, Config::sif_dir))
    }

    fn options(&self) -> PyResult<RunOptions> {
        let mut options = RunOptions::default();
        options.shard = self.shard.as_deref().map(str::parse).transpose().map_err(invalid)?;
        (options.jobs, options.redo) = (self.jobs, self.redo.clone());
        (options.overwrite, options.retry_errors) = (self.overwrite, self.retry_errors);
        (options.worker, options.worker_has_own) = (self.worker.clone(), self.worker_has_own);
        Ok(options)
    }
}

/// Runs a study, and gives the number of runs in its folder that ended as `error`.
#[pyfunction]
pub fn run(
    py: Python<'_>,
    order: Order,
    problems: Vec<PythonProblem>,
    solvers: Vec<PythonSolver>,
    progress: Option<Py<PyAny>>,
) -> PyResult<u64> {
    wait_for_interrupted_studies(py)?;
    let (config, options) = (order.config()?, order.options()?);
    let token = Arc::new(());
    let is_running = Arc::downgrade(&token);
    let outcome = in_background(py, move |dispatcher| {
        let _token = token;
        let (problems, solvers) =
            dispatcher.call(|py| own_code(py, problems, solvers, &dispatcher));
        let config = problems.into_iter().fold(config, Config::problem);
        let config = solvers.into_iter().fold(config, Config::solver);
        let listener = Listener { dispatcher, progress };
        let study = with_own_pool(|| Study::new(config, &listener))?.map_err(of_study)?;
        Ok(study.run(&order.out, &options, &listener).map_err(of_study)?.errors)
    });
    if let Ok(mut ending) = ENDING.lock() {
        ending.push(is_running);
    }
    outcome
}

fn wait_for_interrupted_studies(py: Python<'_>) -> PyResult<()> {
    let any_left = || {
        ENDING.lock().is_ok_and(|mut ending| {
            ending.retain(|study| study.strong_count() > 0);
            !ending.is_empty()
        })
    };
    while any_left() {
        py.detach(|| std::thread::sleep(Duration::from_millis(20)));
        py.check_signals()?;
    }
    Ok(())
}

/// Does runs for the parent process, until that closes standard input.
#[pyfunction]
pub fn serve(
    py: Python<'_>,
    problems: Vec<PythonProblem>,
    solvers: Vec<PythonSolver>,
) -> PyResult<()> {
    let (problems, solvers) = own_code(py, problems, solvers, &Dispatcher::DIRECT)?;
    py.detach(|| guarded(|| serve_own(&problems, &solvers).map_err(of_study)))
}

/// Runs `stosqp-bench`, and gives its exit code.
#[pyfunction]
pub fn command(py: Python<'_>, arguments: Vec<OsString>) -> PyResult<u8> {
    py.detach(|| guarded(|| Ok(stosqp_bench::main(arguments))))
}

/// Opens a problem that is named as `FILE.py:OBJECT`.
pub fn load_named(file: &Path, name: &str) -> Result<OwnProblem, Failure> {
    Ok(Dispatcher::DIRECT.try_call(|py| {
        let problem = py.import("stosqp._own")?.call_method1("named_problem", (file, name))?;
        problem.extract::<PythonProblem>()?.own(py, &Dispatcher::DIRECT)
    })?)
}
