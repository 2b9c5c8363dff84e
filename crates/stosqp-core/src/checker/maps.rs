//! A problem's four derivatives, each as the Jacobian of a vector function.

use stosqp_linalg::SparseSymmetric;

use super::error::Derivative;
use crate::problem::{Constraints, Objective};

/// A vector function, and what the problem gives for its Jacobian.
pub(super) trait Map {
    fn outputs(&self) -> usize;

    fn values(&mut self, x: &[f64], values: &mut [f64]);

    /// Gives `add` the terms of each output's derivative along `direction`, as (output, term).
    fn terms(&mut self, x: &[f64], direction: &[f64], add: &mut dyn FnMut(usize, f64));

    /// Adds one output's derivatives by every variable to `row`.
    fn row(&mut self, x: &[f64], output: usize, row: &mut [f64]);

    /// The name of the derivative of an output by a variable.
    fn entry(&self, output: usize, variable: usize) -> Derivative;
}

pub(super) struct Gradient<'a>(pub &'a mut dyn Objective);
pub(super) struct Jacobian<'a>(pub &'a mut dyn Constraints);
/// Its outputs are the entries of the Jacobian.
pub(super) struct ConstraintHessians<'a>(pub &'a mut dyn Constraints);

pub(super) struct Hessian<'a> {
    objective: &'a mut dyn Objective,
    /// The Hessian at `x`, which serves every probe.
    matrix: SparseSymmetric,
    x: Vec<f64>,
}

impl Map for Gradient<'_> {
    fn outputs(&self) -> usize {
        1
    }

    fn values(&mut self, x: &[f64], values: &mut [f64]) {
        values[0] = self.0.value(x);
    }

    fn terms(&mut self, x: &[f64], direction: &[f64], add: &mut dyn FnMut(usize, f64)) {
        let mut gradient = vec![f64::NAN; x.len()];
        self.0.gradient(x, &mut gradient);
        gradient.iter().zip(direction).for_each(|(&entry, &along)| add(0, term(entry, along)));
    }

    fn row(&mut self, x: &[f64], _: usize, row: &mut [f64]) {
        self.0.gradient(x, row);
    }

    fn entry(&self, _: usize, variable: usize) -> Derivative {
        Derivative::Gradient(variable)
    }
}

impl<'a> Hessian<'a> {
    pub fn new(objective: &'a mut dyn Objective, n: usize) -> Self {
        Self { objective, matrix: SparseSymmetric::zeros(n), x: Vec::new() }
    }

    /// How many numbers it has at `x`.
    pub fn size(&mut self, x: &[f64]) -> usize {
        let matrix = self.at(x);
        let in_outer_products: usize = matrix.outer_products().map(|it| it.values.len()).sum();
        matrix.entries().count() + in_outer_products
    }

    fn at(&mut self, x: &[f64]) -> &SparseSymmetric {
        if self.x != x {
            self.matrix.assemble(|parts| self.objective.hessian_parts(x, parts));
            self.x = x.to_vec();
        }
        &self.matrix
    }
}

impl Map for Hessian<'_> {
    fn outputs(&self) -> usize {
        self.matrix.size()
    }

    fn values(&mut self, x: &[f64], values: &mut [f64]) {
        self.objective.gradient(x, values);
    }

    fn terms(&mut self, x: &[f64], direction: &[f64], add: &mut dyn FnMut(usize, f64)) {
        product_terms(self.at(x), direction, add);
    }

    fn row(&mut self, x: &[f64], output: usize, row: &mut [f64]) {
        add_row(self.at(x), output, row);
    }

    fn entry(&self, output: usize, variable: usize) -> Derivative {
        Derivative::Hessian(output, variable)
    }
}

impl Jacobian<'_> {
    fn entries(&mut self, x: &[f64]) -> Vec<f64> {
        let mut entries = vec![f64::NAN; self.0.statement().jacobian.entry_count()];
        self.0.jacobian(x, &mut entries);
        entries
    }
}

impl Map for Jacobian<'_> {
    fn outputs(&self) -> usize {
        self.0.statement().m()
    }

    fn values(&mut self, x: &[f64], values: &mut [f64]) {
        self.0.values(x, values);
    }

    fn terms(&mut self, x: &[f64], direction: &[f64], add: &mut dyn FnMut(usize, f64)) {
        let entries = self.entries(x);
        for ((row, column), entry) in self.0.statement().jacobian.entries().zip(entries) {
            add(row, term(entry, direction[column]));
        }
    }

    fn row(&mut self, x: &[f64], output: usize, row: &mut [f64]) {
        let entries = self.entries(x);
        self.0.statement().jacobian.add_row(&entries, output, 1.0, row);
    }

    fn entry(&self, output: usize, variable: usize) -> Derivative {
        Derivative::Jacobian(output, variable)
    }
}

impl ConstraintHessians<'_> {
    /// The constraint and the variable of an output.
    fn place(&self, output: usize) -> (usize, usize) {
        self.0.statement().jacobian.entries().nth(output).unwrap_or_default()
    }
}

impl Map for ConstraintHessians<'_> {
    fn outputs(&self) -> usize {
        self.0.statement().jacobian.entry_count()
    }

    fn values(&mut self, x: &[f64], values: &mut [f64]) {
        self.0.jacobian(x, values);
    }

    fn terms(&mut self, x: &[f64], direction: &[f64], add: &mut dyn FnMut(usize, f64)) {
        let mut products = vec![f64::NAN; self.outputs()];
        self.0.hessian_products(x, direction, &mut products);
        products.into_iter().enumerate().for_each(|(output, product)| add(output, product));
    }

    fn row(&mut self, x: &[f64], output: usize, row: &mut [f64]) {
        let (constraint, variable) = self.place(output);
        let mut y = vec![0.0; self.0.statement().m()];
        y[constraint] = 1.0;
        let mut matrix = SparseSymmetric::zeros(x.len());
        matrix.assemble(|parts| self.0.hessian_parts(x, &y, parts));
        add_row(&matrix, variable, row);
    }

    fn entry(&self, output: usize, variable: usize) -> Derivative {
        let (constraint, first) = self.place(output);
        Derivative::ConstraintHessian(constraint, first, variable)
    }
}

/// A product in which a variable that does not move counts for nothing, even against NaN.
pub(super) fn term(entry: f64, along: f64) -> f64 {
    if along == 0.0 { 0.0 } else { entry * along }
}

/// Gives `add` the terms of `matrix` times `vector`, each with its row.
fn product_terms(matrix: &SparseSymmetric, vector: &[f64], add: &mut dyn FnMut(usize, f64)) {
    for (i, j, value) in matrix.entries() {
        add(i, term(value, vector[j]));
        if i != j {
            add(j, term(value, vector[i]));
        }
    }
    for outer in matrix.outer_products() {
        let entries = || outer.columns.iter().zip(outer.values);
        let along: f64 = entries().map(|(&j, &value)| term(value, vector[j])).sum();
        entries().for_each(|(&i, &value)| add(i, term(outer.weight * value, along)));
    }
}

/// Adds row `wanted` of `matrix` to `row`.
fn add_row(matrix: &SparseSymmetric, wanted: usize, row: &mut [f64]) {
    let mut unit = vec![0.0; row.len()];
    unit[wanted] = 1.0;
    product_terms(matrix, &unit, &mut |column, value| row[column] += value);
}
