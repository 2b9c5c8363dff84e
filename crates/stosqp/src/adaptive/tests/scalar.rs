//! Problems in one variable, for the cases that need a particular function.

use stosqp_core::problem::{Constraints, Objective, Statement};
use stosqp_linalg::HessianSink;

/// A function's value and its first two derivatives.
pub type Curve = fn(f64) -> [f64; 3];

pub const BOWL: Curve = |x| [(x - 2.0).powi(2), 2.0 * (x - 2.0), 2.0];
pub const AT_MOST_ONE: Curve = |x| [x - 1.0, 1.0, 0.0];

/// Minimise `objective` where each of `rows` is at most zero.
#[derive(Clone)]
pub struct Scalar {
    pub statement: Statement,
    objective: Curve,
    rows: Vec<Curve>,
}

impl Scalar {
    pub fn new(start: f64, objective: Curve, rows: &[Curve]) -> Self {
        Self { statement: Statement::new(vec![start], rows.len()), objective, rows: rows.to_vec() }
    }
}

impl Constraints for Scalar {
    fn statement(&self) -> &Statement {
        &self.statement
    }

    fn values(&mut self, x: &[f64], values: &mut [f64]) {
        values.iter_mut().zip(&self.rows).for_each(|(value, row)| *value = row(x[0])[0]);
    }

    fn jacobian(&mut self, x: &[f64], entries: &mut [f64]) {
        entries.iter_mut().zip(&self.rows).for_each(|(entry, row)| *entry = row(x[0])[1]);
    }

    fn hessian(&mut self, x: &[f64], y: &[f64], add: &mut HessianSink<'_>) {
        self.rows.iter().zip(y).for_each(|(row, y)| add(0, 0, y * row(x[0])[2]));
    }
}

impl Objective for Scalar {
    fn value(&mut self, x: &[f64]) -> f64 {
        (self.objective)(x[0])[0]
    }

    fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) {
        gradient[0] = (self.objective)(x[0])[1];
    }

    fn hessian(&mut self, x: &[f64], add: &mut HessianSink<'_>) {
        add(0, 0, (self.objective)(x[0])[2]);
    }
}
