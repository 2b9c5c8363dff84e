//! The problem in other units than it is stated in, and the conversions between the two.

use stosqp_linalg::SparseSymmetric;

use super::candidate::{Candidate, Multipliers};
use super::stopping::Stopping;
use crate::problem::{Accuracy, Layout, Statement, Units};

pub(super) struct View {
    pub units: Units,
    /// As the solver sees them.
    pub statement: Statement,
    pub layout: Layout,
    pub stopping: Stopping,
    /// What the stated entries of a gradient, of the constraints and of their Jacobian are multiplied by.
    pub of_gradient: Vec<f64>,
    pub of_values: Vec<f64>,
    pub of_jacobian: Vec<f64>,
    /// The last two for the sampled constraints alone.
    pub of_sampled: [Vec<f64>; 2],
    /// Whether the last estimate of the constraints was of their Jacobian.
    pub was_jacobian: bool,
    /// Room for a point, its two kinds of multipliers and a Hessian, in the stated units.
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    pub z: Vec<f64>,
    pub hessian: SparseSymmetric,
    /// The constraints' Hessian, which has a pattern of its own.
    pub spare_hessian: SparseSymmetric,
}

/// Overwrites `product` with each of the `values` times its factor. A vector that is too long or too
/// short stays so, and is then refused.
pub(super) fn set_product(
    product: &mut Vec<f64>,
    values: &[f64],
    factors: impl Iterator<Item = f64>,
) {
    product.clear();
    product.extend(values.iter().zip(factors.chain(std::iter::repeat(1.0))).map(|(a, b)| a * b));
}

pub(super) fn mean_square(factors: &[f64]) -> f64 {
    factors.iter().map(|factor| factor * factor).sum::<f64>() / factors.len().max(1) as f64
}

impl View {
    pub fn new(units: Units, stated: &Statement, sampled: &[usize], stopping: Stopping) -> Self {
        let statement = units.restate(stated);
        let Units { variables, objective, constraints } = &units;
        let entry = |(i, j): (usize, usize)| variables[j] / constraints[i];
        let sampled_entries =
            sampled.iter().flat_map(|&i| stated.jacobian.columns(i).iter().map(move |&j| (i, j)));
        Self {
            layout: Layout::new(&statement),
            statement,
            stopping,
            of_gradient: variables.iter().map(|unit| unit / objective).collect(),
            of_values: constraints.iter().map(|unit| unit.recip()).collect(),
            of_jacobian: stated.jacobian.entries().map(entry).collect(),
            of_sampled: [
                sampled.iter().map(|&i| constraints[i].recip()).collect(),
                sampled_entries.map(entry).collect(),
            ],
            was_jacobian: false,
            x: Vec::with_capacity(stated.n()),
            y: Vec::with_capacity(2 * (stated.n() + stated.m())),
            z: Vec::with_capacity(stated.n()),
            hessian: SparseSymmetric::zeros(0),
            spare_hessian: SparseSymmetric::zeros(0),
            units,
        }
    }

    /// Takes the solver's `x`. Rounding moves no variable off its bound or across it.
    pub fn place(&mut self, x: &[f64], stated: &Statement) {
        set_product(&mut self.x, x, self.units.variables.iter().copied());
        for (j, own) in self.x.iter_mut().enumerate().take(stated.n()) {
            let (lower, upper) = (self.statement.x_lower[j], self.statement.x_upper[j]);
            if x[j] == lower || (x[j] > lower && *own < stated.x_lower[j]) {
                *own = stated.x_lower[j];
            } else if x[j] == upper || (x[j] < upper && *own > stated.x_upper[j]) {
                *own = stated.x_upper[j];
            } else if x[j] == self.statement.x0[j] {
                *own = stated.x0[j];
            }
        }
    }

    /// Takes the weights `y` of the constraints' Hessians.
    pub fn weigh(&mut self, y: &[f64]) {
        set_product(&mut self.y, y, self.of_values.iter().copied());
    }

    /// The solver's `point` in the stated units.
    pub fn stated<'a>(&'a mut self, point: Candidate<'a>, stated: &Statement) -> Candidate<'a> {
        self.place(point.x, stated);
        let Self { units, layout, x, y: own_y, z: own_z, .. } = self;
        let of_constraint = |i: usize| units.objective / units.constraints[i];
        let of_variable = |j: usize| units.objective / units.variables[j];
        let multipliers = match point.multipliers {
            Multipliers::ByRow(by_row) => {
                let factors = layout.rows.iter().enumerate().map(|(index, row)| match index {
                    _ if index < layout.general => of_constraint(row.source),
                    _ => of_variable(row.source),
                });
                set_product(own_y, by_row, factors);
                Multipliers::ByRow(own_y)
            }
            Multipliers::Stated { y, z } => {
                set_product(own_y, y.unwrap_or_default(), (0..stated.m()).map(of_constraint));
                set_product(own_z, z.unwrap_or_default(), (0..stated.n()).map(of_variable));
                Multipliers::Stated { y: y.and(Some(own_y)), z: z.and(Some(own_z)) }
            }
        };
        Candidate { x, multipliers, ..point }
    }

    /// Overwrites `to` with the stated Hessian that is at hand, times `weight`, in the solver's units.
    pub fn restate_hessian(&self, weight: f64, to: &mut SparseSymmetric) {
        let units = &self.units.variables;
        to.assemble(|parts| {
            for (i, j, value) in self.hessian.entries() {
                parts.add(i, j, weight * value * units[i] * units[j]);
            }
            for term in self.hessian.outer_products() {
                let entries = term.entries().map(|(j, value)| (j, value * units[j]));
                parts.add_term(weight * term.weight, entries);
            }
        });
    }

    /// The variance of an entry of a Hessian, times `weight`, in the solver's units.
    pub fn hessian_accuracy(&self, accuracy: Accuracy, weight: f64) -> Accuracy {
        let factor = (weight * mean_square(&self.units.variables)).powi(2);
        Accuracy { variance: accuracy.variance.map(|variance| factor * variance), ..accuracy }
    }
}
