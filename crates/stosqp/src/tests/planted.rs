//! Random smooth problems with every kind of constraint, built around a known KKT point.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use stosqp_core::problem::{Constraints, Objective, Statement};
use stosqp_linalg::{HessianSink, Pattern};

/// How many neighbouring variables a constraint holds.
const WIDTH: usize = 3;

/// The weight of the sines and cosines, small enough to leave the planted point a minimum.
const RIPPLE: f64 = 0.1;

/// Minimise ‖x‖²/2 + Σ RIPPLE·cos(xⱼ − xⱼ₊₁) + `tilt`ᵀx, with cᵢ = aᵢᵀx + RIPPLE·sin(pᵢᵀx).
#[derive(Clone)]
pub struct Planted {
    pub statement: Statement,
    /// The planted x, y and z.
    pub optimum: [Vec<f64>; 3],
    /// For each constraint: a variable, its entry of a and its entry of p.
    rows: Vec<Vec<(usize, f64, f64)>>,
    tilt: Vec<f64>,
}

/// Bounds around `value`, and the multiplier that goes with them.
fn bounds(kind: usize, value: f64) -> (f64, f64, f64) {
    match kind % 8 {
        0 => (value - 1.0, value + 0.7, 0.0),
        1 => (f64::NEG_INFINITY, value, 0.5),
        2 => (value - 0.8, f64::INFINITY, 0.0),
        3 => (value, value, 0.0),
        4 => (f64::NEG_INFINITY, value + 0.9, 0.0),
        5 => (f64::NEG_INFINITY, f64::INFINITY, 0.0),
        6 => (value, value + 2.0, -0.4),
        _ => (f64::NEG_INFINITY, f64::INFINITY, 0.0),
    }
}

impl Planted {
    pub fn new(variables: usize, constraints: usize, seed: u64) -> Self {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut draw = || rng.random_range(-1.0..1.0);
        let x: Vec<f64> = (0..variables).map(|_| draw()).collect();
        let mut row = |i: usize| {
            let columns =
                (0..WIDTH.min(variables)).map(|k| (i * variables / constraints + k) % variables);
            columns
                .map(|j| (j, 1.5 + draw(), draw()))
                .map(|(j, a, p)| (j, a.copysign(p), p))
                .collect()
        };
        let rows: Vec<Vec<_>> = (0..constraints).map(&mut row).collect();
        let pattern = Pattern::from_rows(rows.iter().map(|row| row.iter().map(|entry| entry.0)));
        let statement = Statement::sparse(x.iter().map(|x| x + 0.3 * draw()).collect(), pattern);
        let optimum = [x, vec![0.0; constraints], vec![0.0; variables]];
        let mut problem = Self { statement, optimum, rows, tilt: vec![0.0; variables] };
        problem.plant(seed as usize);
        problem
    }

    /// The same functions with free variables, and each constraint held at its planted value.
    /// The planted point stays feasible, but is optimal no longer.
    pub fn with_equalities_alone(mut self) -> Self {
        let (x, mut values) = (self.optimum[0].clone(), self.optimum[1].clone());
        self.values(&x, &mut values);
        (self.statement.c_lower, self.statement.c_upper) = (values.clone(), values);
        self.statement.x_lower.fill(f64::NEG_INFINITY);
        self.statement.x_upper.fill(f64::INFINITY);
        self
    }

    /// Sets the bounds and the tilt so that `optimum` meets the KKT conditions.
    fn plant(&mut self, first_kind: usize) {
        let [x, mut y, mut z] = self.optimum.clone();
        let (mut values, mut gradient) = (y.clone(), z.clone());
        let mut entries = vec![0.0; self.statement.jacobian.entry_count()];
        self.values(&x, &mut values);
        self.jacobian(&x, &mut entries);
        self.gradient(&x, &mut gradient);
        let Statement { x_lower, x_upper, c_lower, c_upper, jacobian, .. } = &mut self.statement;
        for (i, &value) in values.iter().enumerate() {
            (c_lower[i], c_upper[i], y[i]) = bounds(first_kind + i, value);
        }
        // Each active constraint keeps one variable off its bounds, so the multipliers are unique.
        let active = (0..y.len()).filter(|&i| y[i] != 0.0 || c_lower[i] == c_upper[i]);
        let reserved: Vec<usize> = active.map(|i| self.rows[i][0].0).collect();
        for (j, &value) in x.iter().enumerate() {
            let kind = if reserved.contains(&j) { 0 } else { first_kind + 3 * j + 2 };
            (x_lower[j], x_upper[j], z[j]) = bounds(kind, value);
            self.tilt[j] = -gradient[j] - z[j];
        }
        for ((i, j), entry) in jacobian.entries().zip(entries) {
            self.tilt[j] -= y[i] * entry;
        }
        self.optimum = [x, y, z];
    }
}

fn phase(row: &[(usize, f64, f64)], x: &[f64]) -> f64 {
    row.iter().map(|&(j, _, p)| p * x[j]).sum()
}

impl Constraints for Planted {
    fn statement(&self) -> &Statement {
        &self.statement
    }

    fn values(&mut self, x: &[f64], values: &mut [f64]) {
        for (value, row) in values.iter_mut().zip(&self.rows) {
            *value =
                row.iter().map(|&(j, a, _)| a * x[j]).sum::<f64>() + RIPPLE * phase(row, x).sin();
        }
    }

    fn jacobian(&mut self, x: &[f64], entries: &mut [f64]) {
        let all = self
            .rows
            .iter()
            .flat_map(|row| row.iter().map(|&(_, a, p)| a + RIPPLE * phase(row, x).cos() * p));
        entries.iter_mut().zip(all).for_each(|(entry, value)| *entry = value);
    }

    fn hessian(&mut self, x: &[f64], y: &[f64], add: &mut HessianSink<'_>) {
        for (row, y) in self.rows.iter().zip(y) {
            let weight = -y * RIPPLE * phase(row, x).sin();
            for (last, &(i, _, p)) in row.iter().enumerate() {
                row[..=last].iter().for_each(|&(j, _, q)| add(i, j, weight * p * q));
            }
        }
    }

    fn hessian_products(&mut self, x: &[f64], vector: &[f64], entries: &mut [f64]) {
        let all = self.rows.iter().flat_map(|row| {
            let weight = -RIPPLE * phase(row, x).sin() * phase(row, vector);
            row.iter().map(move |&(_, _, p)| weight * p)
        });
        entries.iter_mut().zip(all).for_each(|(entry, value)| *entry = value);
    }
}

impl Objective for Planted {
    fn value(&mut self, x: &[f64]) -> f64 {
        let ripples: f64 = x.windows(2).map(|pair| RIPPLE * (pair[0] - pair[1]).cos()).sum();
        ripples + x.iter().zip(&self.tilt).map(|(x, tilt)| x * (0.5 * x + tilt)).sum::<f64>()
    }

    fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) {
        for (j, entry) in gradient.iter_mut().enumerate() {
            let neighbours = x[j.saturating_sub(1)..x.len().min(j + 2)].iter();
            *entry = x[j] + self.tilt[j]
                - RIPPLE * neighbours.map(|other| (x[j] - other).sin()).sum::<f64>();
        }
    }

    fn hessian(&mut self, x: &[f64], add: &mut HessianSink<'_>) {
        (0..x.len()).for_each(|j| add(j, j, 1.0));
        for j in 1..x.len() {
            let bend = RIPPLE * (x[j] - x[j - 1]).cos();
            add(j, j - 1, bend);
            add(j, j, -bend);
            add(j - 1, j - 1, -bend);
        }
    }
}
