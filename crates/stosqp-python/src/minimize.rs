//! One run of a built-in solver on a problem that is written in Python.

use std::cell::RefCell;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use serde_json::{Map, Value};
use stosqp::{Iteration, Run, Solution, Solver};
use stosqp_study::internal::unknown;

use crate::buffers::of_floats;
use crate::dispatcher::{Dispatcher, in_background};
use crate::errors::invalid;
use crate::model::Model;

/// The key that names a solver's method among its settings.
const METHOD: &str = "method";

/// Solves a `model` with the solver of this name. The `settings` are a JSON object.
///
/// `observe` takes the iteration's number, x, and the estimates of the residual, the gap and the
/// samples in all. It says whether to stop.
#[pyfunction]
pub fn minimize<'py>(
    model: &Bound<'py, PyAny>,
    method: &str,
    settings: &str,
    seed: u64,
    time_limit: Option<Duration>,
    constraint_batch: Option<f64>,
    observe: Option<Py<PyAny>>,
) -> PyResult<Bound<'py, PyDict>> {
    let solver = solver(method, serde_json::from_str(settings).map_err(invalid)?)?;
    let (py, model) = (model.py(), Model::new(model, Dispatcher::DIRECT)?);
    let interrupt: &'static AtomicBool = Box::leak(Box::default());
    let solution = in_background(py, move |dispatcher| {
        let mut model = model.through(dispatcher.clone());
        let (mut oracle, mut constraint_oracle) = (model.sampler(seed), model.sampler(seed));
        let x = RefCell::new(Vec::new());
        let mut keep = |point: &[f64]| point.clone_into(&mut x.borrow_mut());
        let mut tell = |step: &Iteration| {
            // A call on each iteration also shows whether the caller still waits.
            let stops = dispatcher.call(|py| {
                let Some(observe) = &observe else { return Ok(false) };
                let x = of_floats(py, &x.borrow())?;
                let estimates = (step.kkt_estimate, step.gap_estimate, step.samples_forecast);
                observe.call1(py, (step.number, x, estimates))?.extract(py)
            });
            if stops { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let run = match model.has_sampled_constraints() {
            true => Run::sampled(&mut constraint_oracle, &mut oracle),
            false => Run::new(&mut model, &mut oracle),
        };
        run.constraint_batch(constraint_batch.unwrap_or(Run::CONSTRAINT_BATCH))
            .time_limit(time_limit)
            .interrupt(interrupt)
            .point_observer(&mut keep)
            .observer(&mut tell)
            .solve(&solver)
            .map_err(invalid)
    });
    // After Ctrl-C the solver may still be in a long iteration.
    interrupt.store(true, Ordering::Relaxed);
    describe(py, &solution?)
}

/// The solver of this name, with `changes` to its settings.
fn solver(name: &str, changes: Map<String, Value>) -> PyResult<Solver> {
    let (names, solvers): (Vec<_>, Vec<_>) = Solver::named().into_iter().unzip();
    let place = names.iter().position(|own| own.eq_ignore_ascii_case(name));
    let mut solver = solvers[place.ok_or_else(|| invalid(unknown(METHOD, name, &names)))?].clone();
    let mut settings = serde_json::to_value(&solver).map_err(invalid)?;
    let keys = settings.as_object().into_iter().flat_map(Map::keys);
    let keys: Vec<String> = keys.filter(|&key| key != METHOD).cloned().collect();
    for (key, value) in changes {
        if !keys.contains(&key) {
            return Err(invalid(unknown("option", &key, &keys)));
        }
        settings[&key] = value;
        solver = serde_json::from_value(settings.clone())
            .map_err(|error| invalid(format!("`{key}`: {error}")))?;
    }
    Ok(solver)
}

fn describe<'py>(py: Python<'py>, solution: &Solution) -> PyResult<Bound<'py, PyDict>> {
    let fields = PyDict::new(py);
    for (name, vector) in [("x", &solution.x), ("y", &solution.y), ("z", &solution.z)] {
        fields.set_item(name, of_floats(py, vector)?)?;
    }
    fields.set_item("status", solution.status.name())?;
    fields.set_item("reason", &*solution.reason)?;
    fields.set_item("steps", solution.steps)?;
    fields.set_item("iterations", solution.iterations)?;
    fields.set_item("objective", solution.objective)?;
    fields.set_item("infeasibility", solution.infeasibility)?;
    fields.set_item("kkt_estimate", solution.kkt_estimate)?;
    fields.set_item("kkt_standard_error", solution.kkt_standard_error)?;
    fields.set_item("gap_estimate", solution.gap_estimate)?;
    Ok(fields)
}
