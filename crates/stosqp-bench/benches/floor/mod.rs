//! Timed runs, and the floor of a run: its evaluations and random draws, replayed without the solver.

use std::cell::RefCell;
use std::hint::black_box;
use std::ops::Range;
use std::time::Instant;

use stosqp::{
    Accuracy, Batch, Constraints, HessianSink, NoiseModel, Noisy, Objective, Oracle, Run, Solver,
    Statement, Symmetric,
};

pub const NOISE_LEVEL: f64 = 1e-4;

/// The solvers named on the command line or, if there are none, those that are `usual`.
pub fn chosen_solvers(usual: impl Fn(&str) -> bool) -> Vec<(&'static str, Solver)> {
    let is_named = |name: &str| std::env::args().skip(1).any(|word| word == name);
    let mut solvers = Solver::named();
    let any_named = solvers.iter().any(|(name, _)| is_named(name));
    solvers.retain(|(name, _)| if any_named { is_named(name) } else { usual(name) });
    solvers
}

/// A problem, with one evaluator of its objective for the noise and one for the truth.
pub struct Evaluators {
    pub constraints: Box<dyn Constraints>,
    pub objective: Box<dyn Objective>,
    pub truth: Box<dyn Objective>,
}

impl Evaluators {
    /// Gives `work` the problem with new noise from `seed`, and times it.
    pub fn time<T>(&mut self, seed: u64, work: impl FnOnce(Callees<'_>) -> T) -> (T, f64) {
        let oracle = &mut Noisy::new(&mut *self.objective, NoiseModel::Additive, NOISE_LEVEL, seed)
            .expect("the noise level is valid");
        let started = Instant::now();
        let result =
            work(Callees { constraints: &mut *self.constraints, oracle, truth: &mut *self.truth });
        (result, started.elapsed().as_secs_f64())
    }
}

/// Everything that a run calls.
pub struct Callees<'a> {
    pub constraints: &'a mut dyn Constraints,
    pub oracle: &'a mut dyn Oracle,
    pub truth: &'a mut dyn Objective,
}

#[derive(Clone, Copy)]
enum Call {
    Rows,
    Jacobian,
    RowHessian,
    Products,
    Value(Batch),
    Gradient(Batch),
    Hessian(Batch),
    TrueGradient,
}

/// The calls of one run, in order.
#[derive(Default)]
pub struct Tape {
    /// Each call, with the place in `arguments` of its x and any second vector.
    calls: Vec<(Call, Range<usize>)>,
    arguments: Vec<f64>,
}

/// Room for the answers to replayed calls.
pub struct Answers {
    rows: Vec<f64>,
    entries: Vec<f64>,
    gradient: Vec<f64>,
    hessian: Symmetric,
}

impl Answers {
    pub fn new(statement: &Statement) -> Self {
        Self {
            rows: vec![0.0; statement.m()],
            entries: vec![0.0; statement.jacobian.entry_count()],
            gradient: vec![0.0; statement.n()],
            hessian: Symmetric::zeros(statement.n()),
        }
    }
}

impl Tape {
    /// Runs `solver` and notes its calls.
    pub fn record(solver: &Solver, callees: Callees<'_>) -> Self {
        let tape = RefCell::default();
        Run::new(&mut Noted(callees.constraints, &tape), &mut Noted(callees.oracle, &tape))
            .truth(&mut Noted(callees.truth, &tape))
            .solve(solver)
            .expect("the benchmark's problems and settings are valid");
        tape.into_inner()
    }

    /// Makes the same calls again.
    pub fn replay(&self, callees: Callees<'_>, answers: &mut Answers) {
        let Callees { constraints, oracle, truth } = callees;
        let Answers { rows, entries, gradient, hessian } = answers;
        for (call, place) in &self.calls {
            let (x, other) = self.arguments[place.clone()].split_at(gradient.len());
            match *call {
                Call::Rows => constraints.values(x, rows),
                Call::Jacobian => constraints.jacobian(x, entries),
                Call::RowHessian => constraints.hessian(x, other, &mut |_, _, _| {}),
                Call::Products => constraints.hessian_products(x, other, entries),
                Call::Value(batch) => _ = black_box(oracle.value(x, batch)),
                Call::Gradient(batch) => _ = oracle.gradient(x, batch, gradient),
                Call::Hessian(batch) => _ = oracle.hessian(x, batch, hessian),
                Call::TrueGradient => truth.gradient(x, gradient),
            }
        }
        black_box(answers);
    }
}

/// A callee that notes each call on a tape.
struct Noted<'a, T: ?Sized>(&'a mut T, &'a RefCell<Tape>);

impl<T: ?Sized> Noted<'_, T> {
    fn note(&mut self, call: Call, x: &[f64], other: &[f64]) -> &mut T {
        let Tape { calls, arguments } = &mut *self.1.borrow_mut();
        let start = arguments.len();
        arguments.extend(x.iter().chain(other));
        calls.push((call, start..arguments.len()));
        self.0
    }
}

impl<T: Constraints + ?Sized> Constraints for Noted<'_, T> {
    fn statement(&self) -> &Statement {
        self.0.statement()
    }

    fn values(&mut self, x: &[f64], values: &mut [f64]) {
        self.note(Call::Rows, x, &[]).values(x, values);
    }

    fn jacobian(&mut self, x: &[f64], entries: &mut [f64]) {
        self.note(Call::Jacobian, x, &[]).jacobian(x, entries);
    }

    fn hessian(&mut self, x: &[f64], y: &[f64], add: &mut HessianSink<'_>) {
        self.note(Call::RowHessian, x, y).hessian(x, y, add);
    }

    fn hessian_products(&mut self, x: &[f64], vector: &[f64], entries: &mut [f64]) {
        self.note(Call::Products, x, vector).hessian_products(x, vector, entries);
    }
}

impl<T: Oracle + ?Sized> Oracle for Noted<'_, T> {
    fn noise_level(&self) -> Option<f64> {
        self.0.noise_level()
    }

    fn value(&mut self, x: &[f64], batch: Batch) -> (f64, Accuracy) {
        self.note(Call::Value(batch), x, &[]).value(x, batch)
    }

    fn gradient(&mut self, x: &[f64], batch: Batch, gradient: &mut [f64]) -> Accuracy {
        self.note(Call::Gradient(batch), x, &[]).gradient(x, batch, gradient)
    }

    fn hessian(&mut self, x: &[f64], batch: Batch, hessian: &mut Symmetric) -> Accuracy {
        self.note(Call::Hessian(batch), x, &[]).hessian(x, batch, hessian)
    }
}

/// The driver asks the truth for a gradient at each new iterate, and for one value at the end.
impl<T: Objective + ?Sized> Objective for Noted<'_, T> {
    fn value(&mut self, x: &[f64]) -> f64 {
        self.0.value(x)
    }

    fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) {
        self.note(Call::TrueGradient, x, &[]).gradient(x, gradient);
    }

    fn hessian(&mut self, x: &[f64], add: &mut HessianSink<'_>) {
        self.0.hessian(x, add);
    }
}
