//! Small problems whose answers are known.

use stosqp::{Constraints, HessianSink, Objective, Statement};

/// ½‖x − centre‖², which counts its evaluations.
#[derive(Default)]
pub struct Bowl {
    pub centre: Vec<f64>,
    pub calls: usize,
    /// Added to the row of each entry of the Hessian.
    pub misplaced: usize,
}

impl Bowl {
    pub fn around(centre: &[f64]) -> Self {
        Self { centre: centre.to_vec(), ..Self::default() }
    }
}

impl Objective for Bowl {
    fn value(&mut self, x: &[f64]) -> f64 {
        self.calls += 1;
        x.iter().zip(&self.centre).map(|(x, centre)| 0.5 * (x - centre).powi(2)).sum()
    }

    fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) {
        self.calls += 1;
        (0..x.len()).for_each(|j| gradient[j] = x[j] - self.centre[j]);
    }

    fn hessian(&mut self, x: &[f64], add: &mut HessianSink<'_>) {
        self.calls += 1;
        (0..x.len()).for_each(|j| add(j.saturating_add(self.misplaced), j, 1.0));
    }
}

/// Ax ≤ 0, until the statement is changed.
pub struct Linear {
    pub statement: Statement,
    pub rows: Vec<Vec<f64>>,
}

impl Linear {
    pub fn new(n: usize, rows: Vec<Vec<f64>>) -> Self {
        Self { statement: Statement::new(vec![0.0; n], rows.len()), rows }
    }
}

impl Constraints for Linear {
    fn statement(&self) -> &Statement {
        &self.statement
    }

    fn values(&mut self, x: &[f64], values: &mut [f64]) {
        values.iter_mut().zip(&self.rows).for_each(|(value, row)| *value = dot(row, x));
    }

    fn jacobian(&mut self, _x: &[f64], entries: &mut [f64]) {
        entries.copy_from_slice(&self.rows.concat());
    }

    fn hessian(&mut self, _x: &[f64], _y: &[f64], _add: &mut HessianSink<'_>) {}
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
