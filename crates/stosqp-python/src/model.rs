//! A problem that is written in Python, behind the library's traits. `_model.py` is the other side.

use std::collections::HashMap;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use stosqp::{
    Accuracy, Batch, ConstraintOracle, Constraints, HessianSink, Objective, Oracle, Pattern,
    SparseSymmetric, Spread, Statement, Symmetric,
};
use stosqp_core::sampled::BatchRule;

use crate::buffers::{floats, indices, of_floats};
use crate::dispatcher::Dispatcher;

/// The exact functions of a problem.
#[derive(Clone)]
pub struct Model {
    dispatcher: Dispatcher,
    object: Arc<Py<PyAny>>,
    facts: Arc<Facts>,
}

struct Facts {
    statement: Statement,
    sampled: Vec<usize>,
    largest_batch: f64,
    has_sparse_hessian: bool,
}

/// A vector, or the entries of a Hessian with their places.
struct Reply {
    values: Vec<f64>,
    rows: Vec<usize>,
    columns: Vec<usize>,
}

impl Reply {
    fn read(reply: &Bound<'_, PyAny>) -> PyResult<Self> {
        type Bytes = PyBackedBytes;
        let (values, rows, columns): (Bytes, Bytes, Bytes) = reply.extract()?;
        Ok(Self { values: floats(&values), rows: indices(&rows), columns: indices(&columns) })
    }

    fn write(self, vector: &mut [f64]) {
        vector.copy_from_slice(&self.values);
    }

    fn give(self, add: &mut HessianSink<'_>) {
        for ((row, column), value) in self.rows.into_iter().zip(self.columns).zip(self.values) {
            add(row, column, value);
        }
    }
}

impl Model {
    pub fn new(object: &Bound<'_, PyAny>, dispatcher: Dispatcher) -> PyResult<Self> {
        let [x0, x_scale, x_lower, x_upper, c_lower, c_upper, starts, columns]: [PyBackedBytes; 8] =
            object.call_method0("statement")?.extract()?;
        let (starts, columns) = (indices(&starts), indices(&columns));
        let rows = starts.windows(2).map(|span| columns[span[0]..span[1]].iter().copied());
        let mut statement = Statement::sparse(floats(&x0), Pattern::from_rows(rows));
        (statement.x_lower, statement.x_upper) = (floats(&x_lower), floats(&x_upper));
        statement.x_scale = floats(&x_scale);
        (statement.c_lower, statement.c_upper) = (floats(&c_lower), floats(&c_upper));
        let facts = Facts {
            statement,
            sampled: object.getattr("sampled")?.extract()?,
            largest_batch: object.getattr("largest_batch")?.extract()?,
            has_sparse_hessian: object.getattr("has_sparse_hessian")?.extract()?,
        };
        Ok(Self { dispatcher, object: Arc::new(object.clone().unbind()), facts: Arc::new(facts) })
    }

    /// The same problem, reached through another dispatcher.
    pub fn through(&self, dispatcher: Dispatcher) -> Self {
        Self { dispatcher, ..self.clone() }
    }

    pub fn has_sampled_constraints(&self) -> bool {
        !self.facts.sampled.is_empty()
    }

    /// The samples of one run.
    pub fn sampler(&self, seed: u64) -> Sampler {
        let object = self.dispatcher.call(|py| self.object.call_method1(py, "sampler", (seed,)));
        Sampler { model: self.clone(), object, rules: HashMap::new(), spread: None }
    }

    fn evaluate(&self, kind: &str, x: &[f64], y: &[f64]) -> Reply {
        self.dispatcher.call(|py| {
            let arguments = (kind, of_floats(py, x)?, of_floats(py, y)?);
            Reply::read(&self.object.bind(py).call_method1("evaluate", arguments)?)
        })
    }

    /// A problem without constraints needs no call for them.
    fn is_constrained(&self) -> bool {
        self.facts.statement.m() > 0
    }
}

impl Objective for Model {
    fn value(&mut self, x: &[f64]) -> f64 {
        self.evaluate("value", x, &[]).values[0]
    }

    fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) {
        self.evaluate("gradient", x, &[]).write(gradient);
    }

    fn hessian(&mut self, x: &[f64], add: &mut HessianSink<'_>) {
        self.evaluate("hessian", x, &[]).give(add);
    }
}

impl Constraints for Model {
    fn statement(&self) -> &Statement {
        &self.facts.statement
    }

    fn values(&mut self, x: &[f64], values: &mut [f64]) {
        if self.is_constrained() {
            self.evaluate("constraints", x, &[]).write(values);
        }
    }

    fn jacobian(&mut self, x: &[f64], entries: &mut [f64]) {
        if self.is_constrained() {
            self.evaluate("jacobian", x, &[]).write(entries);
        }
    }

    fn hessian(&mut self, x: &[f64], y: &[f64], add: &mut HessianSink<'_>) {
        if self.is_constrained() {
            self.evaluate("constraint_hessian", x, y).give(add);
        }
    }
}

/// Estimates of a problem's functions, from its own samples.
pub struct Sampler {
    model: Model,
    object: Py<PyAny>,
    /// For each kind of request.
    rules: HashMap<&'static str, BatchRule>,
    /// That of the last batch.
    spread: Option<Spread>,
}

impl Sampler {
    /// Has Python draw a batch by the library's rule, and shows its mean to `read`.
    fn estimate(
        &mut self,
        kind: &'static str,
        (x, y): (&[f64], &[f64]),
        batch: Batch,
        read: impl FnOnce(Reply),
    ) -> Accuracy {
        let (rule, largest) = (self.rules.entry(kind).or_default(), self.model.facts.largest_batch);
        let most_correlated = if batch.wants_covariance { Spread::MOST_CORRELATED } else { 0 };
        let (reply, accuracy, spread) = self.model.dispatcher.call(|py| {
            let arguments =
                (kind, of_floats(py, x)?, of_floats(py, y)?, batch.paired, most_correlated);
            let samples = self.object.bind(py).call_method1("batch", arguments)?;
            let mut raised = Ok(());
            let accuracy = rule.draw(batch, largest as u64, |size| {
                let variance =
                    samples.call_method1("grow_to", (size,)).and_then(|own| own.extract());
                variance.map_err(|error| raised = Err(error)).ok()?
            });
            raised?;
            let spread: Option<(bool, PyBackedBytes)> =
                samples.call_method0("spread")?.extract()?;
            let spread = spread.map(|(is_whole, numbers)| match is_whole {
                true => Spread::Covariance(floats(&numbers)),
                false => Spread::Variances(floats(&numbers)),
            });
            Ok((Reply::read(&samples.call_method0("mean")?)?, accuracy, spread))
        });
        self.spread = spread;
        read(reply);
        accuracy
    }
}

impl Oracle for Sampler {
    fn most_samples(&self) -> f64 {
        self.model.facts.largest_batch
    }

    fn value(&mut self, x: &[f64], batch: Batch) -> (f64, Accuracy) {
        let mut value = [f64::NAN];
        let accuracy = self.estimate("value", (x, &[]), batch, |mean| mean.write(&mut value));
        (value[0], accuracy)
    }

    fn gradient(&mut self, x: &[f64], batch: Batch, gradient: &mut [f64]) -> Accuracy {
        self.estimate("gradient", (x, &[]), batch, |mean| mean.write(gradient))
    }

    fn gradient_spread(&self) -> Option<Spread> {
        self.spread.clone()
    }

    fn hessian(&mut self, x: &[f64], batch: Batch, hessian: &mut Symmetric) -> Accuracy {
        self.estimate("hessian", (x, &[]), batch, |mean| hessian.collect(|add| mean.give(add)))
    }

    fn has_sparse_hessian(&self, _variables: usize) -> bool {
        self.model.facts.has_sparse_hessian
    }

    fn sparse_hessian(
        &mut self,
        x: &[f64],
        batch: Batch,
        hessian: &mut SparseSymmetric,
    ) -> Accuracy {
        self.estimate("hessian", (x, &[]), batch, |mean| {
            hessian.assemble(|parts| mean.give(&mut |i, j, value| parts.add(i, j, value)));
        })
    }
}

impl ConstraintOracle for Sampler {
    fn statement(&self) -> &Statement {
        &self.model.facts.statement
    }

    fn sampled(&self) -> &[usize] {
        &self.model.facts.sampled
    }

    fn most_samples(&self) -> f64 {
        self.model.facts.largest_batch
    }

    fn spread(&self) -> Option<Spread> {
        self.spread.clone()
    }

    fn values(&mut self, x: &[f64], batch: Batch, values: &mut [f64]) -> Accuracy {
        self.estimate("constraints", (x, &[]), batch, |mean| mean.write(values))
    }

    fn jacobian(&mut self, x: &[f64], batch: Batch, entries: &mut [f64]) -> Accuracy {
        self.estimate("jacobian", (x, &[]), batch, |mean| mean.write(entries))
    }

    fn hessian(
        &mut self,
        x: &[f64],
        y: &[f64],
        batch: Batch,
        add: &mut HessianSink<'_>,
    ) -> Accuracy {
        self.estimate("constraint_hessian", (x, y), batch, |mean| mean.give(add))
    }
}
