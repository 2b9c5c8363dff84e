//! Problems from plain formulas, and ways to run them.

use stosqp::{
    AdapQpSettings, Constraints, HessianSink, NoiseModel, Noisy, Objective, Run, Solution, Solver,
    Statement,
};

/// A function of up to four variables, with derivatives by differences of high order.
#[derive(Clone, Copy)]
pub struct Formula(pub fn([f64; 4]) -> f64);

fn padded(x: &[f64]) -> [f64; 4] {
    std::array::from_fn(|j| x.get(j).copied().unwrap_or(0.0))
}

/// Exact for polynomials of degree four.
fn partial(function: impl Fn([f64; 4]) -> f64, x: [f64; 4], j: usize) -> f64 {
    let width = 1e-3 * x[j].abs().max(1.0);
    let at = |steps: f64| {
        let mut moved = x;
        moved[j] += steps * width;
        function(moved)
    };
    (8.0 * (at(1.0) - at(-1.0)) - (at(2.0) - at(-2.0))) / (12.0 * width)
}

impl Objective for Formula {
    fn value(&mut self, x: &[f64]) -> f64 {
        self.0(padded(x))
    }

    fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) {
        for (j, entry) in gradient.iter_mut().enumerate() {
            *entry = partial(self.0, padded(x), j);
        }
    }

    fn hessian(&mut self, x: &[f64], add: &mut HessianSink<'_>) {
        for (i, j) in (0..x.len()).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            add(i, j, partial(|x| partial(self.0, x, j), padded(x), i));
        }
    }
}

#[derive(Clone)]
pub struct Problem {
    pub objective: Formula,
    pub statement: Statement,
    rows: Vec<Formula>,
    /// Whether the constraints were ever evaluated outside the bounds.
    pub left_bounds: bool,
}

impl Problem {
    /// Minimise `objective` from `x0`, with the first `equalities` rows zero and the rest at most zero.
    pub fn new(
        x0: &[f64],
        objective: fn([f64; 4]) -> f64,
        equalities: usize,
        rows: &[fn([f64; 4]) -> f64],
    ) -> Self {
        let mut statement = Statement::new(x0.to_vec(), rows.len());
        statement.c_lower[..equalities].fill(0.0);
        let rows = rows.iter().copied().map(Formula).collect();
        Self { objective: Formula(objective), statement, rows, left_bounds: false }
    }

    pub fn within(mut self, lower: f64, upper: f64) -> Self {
        self.statement.x_lower.fill(lower);
        self.statement.x_upper.fill(upper);
        self
    }

    pub fn oracle(&self, noise: f64, seed: u64) -> Noisy<Formula> {
        Noisy::new(self.objective, NoiseModel::Additive, noise, seed).unwrap()
    }

    /// A run that stops on the true residual.
    pub fn solve(&mut self, noise: f64, seed: u64) -> Solution {
        let (mut oracle, mut truth) = (self.oracle(noise, seed), self.objective);
        Run::new(self, &mut oracle).truth(&mut truth).solve(&solver(|_| ())).unwrap()
    }
}

impl Constraints for Problem {
    fn statement(&self) -> &Statement {
        &self.statement
    }

    fn values(&mut self, x: &[f64], values: &mut [f64]) {
        let Statement { x_lower, x_upper, .. } = &self.statement;
        self.left_bounds |= (0..x.len()).any(|j| x[j] < x_lower[j] || x[j] > x_upper[j]);
        for (value, row) in values.iter_mut().zip(&mut self.rows) {
            *value = row.value(x);
        }
    }

    fn jacobian(&mut self, x: &[f64], entries: &mut [f64]) {
        for (entries, row) in entries.chunks_mut(x.len()).zip(&mut self.rows) {
            row.gradient(x, entries);
        }
    }

    fn hessian(&mut self, x: &[f64], y: &[f64], add: &mut HessianSink<'_>) {
        for (y, row) in y.iter().zip(&mut self.rows) {
            row.hessian(x, &mut |i, j, value| add(i, j, y * value));
        }
    }
}

pub fn solver(change: impl FnOnce(&mut AdapQpSettings)) -> Solver {
    let mut settings = AdapQpSettings::default();
    change(&mut settings);
    Solver::AdapQp(settings)
}

/// Problem 71 of Hock and Schittkowski: an equality, an inequality and bounds.
pub fn hs71() -> Problem {
    let objective = |[a, b, c, d]: [f64; 4]| a * d * (a + b + c) + c;
    let sphere = |[a, b, c, d]: [f64; 4]| a * a + b * b + c * c + d * d - 40.0;
    Problem::new(
        &[1.0, 5.0, 5.0, 1.0],
        objective,
        1,
        &[sphere, |[a, b, c, d]| 25.0 - a * b * c * d],
    )
    .within(1.0, 5.0)
}

pub const HS71_SOLUTION: [f64; 4] = [1.0, 4.742_999_4, 3.821_150_3, 1.379_408_2];

#[track_caller]
pub fn assert_near(solution: &Solution, expected: &[f64], tolerance: f64) {
    let near =
        |(x, expected): (&f64, &f64)| (x - expected).abs() <= tolerance * expected.abs().max(1.0);
    assert!(
        solution.x.iter().zip(expected).all(near),
        "expected {expected:?}, and got {solution:?}"
    );
}
