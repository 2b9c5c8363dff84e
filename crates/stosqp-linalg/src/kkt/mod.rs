//! Sparse saddle-point systems (H + P, Aᵀ; A, −D), for diagonal P and D ≥ 0.
//!
//! The order of elimination is chosen once, from the pattern. No product AᵀA is formed, and an
//! outer product in H becomes one more row, so dense rows, dense columns and long terms each cost
//! one dense row of the factor. The matrix is equilibrated and regularised a little, so that it
//! has factors in any order, and refinement then removes the regularisation.

mod refinement;

use crate::deadline::Deadline;
use crate::ldl::{Ldl, SINGLE, analyse, pair_rows};
use crate::pattern::Pattern;
use crate::sparse_symmetric::SparseSymmetric;
use refinement::Refinement;

/// A factorisation of over so many multiplications for each entry of the matrix costs more than
/// two analyses, so an order without pairs is tried too.
const COSTLY: f64 = 5000.0;
/// That order is taken if it needs less than this share of the work.
const UNPAIRED_SHARE: f64 = 0.7;
/// The relative residual that refinement aims for.
const ACCURACY: f64 = 1e-9;
/// The range of the regularisation, for a matrix whose entries are at most one.
const REGULARISATIONS: (f64, f64) = (1e-12, 1e-8);
/// It grows by the first factor after an inaccurate solve, and falls by the second at each factorisation.
const REGULARISATION_FACTORS: (f64, f64) = (300.0, 3.0);

/// A sparse saddle-point system (H + P, Aᵀ; A, −D), for diagonal P and D ≥ 0, with its factors.
pub struct Kkt {
    variables: usize,
    rows: usize,
    /// The patterns of H that were analysed: its entries, and its outer products.
    patterns: (Pattern, Pattern),
    /// The column of the factor that eliminates each unknown: variables, rows, outer products.
    column_of: Vec<u32>,
    /// The two columns of each entry off the diagonal, those of H first. For A, the row is first.
    entries: Vec<[u32; 2]>,
    hessian_entries: usize,
    values: Vec<f64>,
    /// Where each of them goes in the factor, and then each diagonal entry.
    places: Vec<u32>,
    /// By unknown: the diagonal without P and D.
    own_diagonal: Vec<f64>,
    /// By column: the largest entry off the diagonal for a variable, with each row of A divided by
    /// its own largest.
    largest: Vec<f64>,
    /// How many negative eigenvalues the matrix has if H + P is positive definite on A's null space.
    negative: usize,
    /// By column: the equilibration, and the diagonal after it.
    scales: Vec<f64>,
    diagonal: Vec<f64>,
    scaled_values: Vec<f64>,
    /// What the factors have added to that diagonal.
    regularisation: f64,
    factors: Ldl,
    refinement: Refinement,
    residual: Vec<f64>,
    solution: Vec<f64>,
}

impl Kkt {
    /// For the pattern of `hessian`, and the first `rows` rows of a matrix whose present values
    /// guide the choice of pivots. There is none if the factor would be too large.
    pub fn new(
        hessian: &SparseSymmetric,
        jacobian: (&Pattern, &[f64]),
        rows: usize,
    ) -> Option<Self> {
        let variables = hessian.size();
        let size = variables + rows + hessian.weights.len();
        let pair = |(row, column): (usize, usize)| [row as u32, column as u32];
        let mut entries: Vec<_> =
            hessian.lower.entries().filter(|(i, j)| i != j).map(pair).collect();
        let hessian_entries = entries.len();
        let general = jacobian.0.entries().take_while(|&(row, _)| row < rows);
        entries.extend(general.map(|(row, j)| pair((variables + row, j))));
        entries
            .extend(hessian.vectors.entries().map(|(term, j)| pair((variables + rows + term, j))));

        let mut shape = analyse(&entries, &pair_rows(jacobian, rows, variables, size));
        let work = shape.as_ref().map_or(f64::INFINITY, |shape| shape.work());
        if rows > 0 && work > COSTLY * (entries.len() + size) as f64 {
            let unpaired = analyse(&entries, &vec![SINGLE; size]);
            shape = unpaired.filter(|shape| shape.work() < UNPAIRED_SHARE * work).or(shape);
        }
        let shape = shape?;

        let column_of = shape.columns();
        entries.as_flattened_mut().iter_mut().for_each(|end| *end = column_of[*end as usize]);
        let all = entries.iter().copied().chain((0..size as u32).map(|column| [column; 2]));
        let (factors, places) = Ldl::new(shape, all)?;
        let zeros = || vec![0.0; size];
        Some(Self {
            variables,
            rows,
            patterns: (hessian.lower.clone(), hessian.vectors.clone()),
            column_of,
            hessian_entries,
            values: Vec::with_capacity(entries.len()),
            places,
            own_diagonal: zeros(),
            largest: zeros(),
            negative: rows,
            scales: zeros(),
            diagonal: zeros(),
            scaled_values: vec![0.0; entries.len()],
            entries,
            regularisation: REGULARISATIONS.0,
            factors,
            refinement: Refinement::default(),
            residual: zeros(),
            solution: zeros(),
        })
    }

    /// Whether `hessian` still has the pattern that was analysed.
    pub fn fits(&self, hessian: &SparseSymmetric) -> bool {
        hessian.lower == self.patterns.0 && hessian.vectors == self.patterns.1
    }

    /// Regularises the next factors more, after a solve that was too inaccurate. Tells whether
    /// there was room for that.
    pub fn stabilise(&mut self) -> bool {
        let has_room = self.regularisation < REGULARISATIONS.1;
        self.regularisation *= if has_room { REGULARISATION_FACTORS.0 } else { 1.0 };
        has_room
    }

    /// Takes the values of an H that [`fits`](Self::fits), and those of A.
    pub fn load(&mut self, hessian: &SparseSymmetric, jacobian: &[f64]) {
        self.values.clear();
        for row in 0..self.variables {
            let span = hessian.lower.span(row);
            self.values.extend(&hessian.values[span.start..span.end - 1]);
            self.own_diagonal[row] = hessian.values[span.end - 1];
        }
        let count = self.entries.len() - self.hessian_entries - hessian.vector_values.len();
        self.values.extend(&jacobian[..count]);
        // Eliminating the row (√|w|·v, −sign w) adds wvvᵀ to H.
        self.negative = self.rows;
        let borders = &mut self.own_diagonal[self.variables + self.rows..];
        for (term, diagonal) in hessian.outer_products().zip(borders) {
            let root = term.weight.abs().sqrt();
            self.values.extend(term.values.iter().map(|value| root * value));
            *diagonal = if term.weight < 0.0 { 1.0 } else { -1.0 };
            self.negative += usize::from(*diagonal < 0.0);
        }

        let largest = &mut self.largest;
        largest.fill(0.0);
        for (&[row, _], value) in self.entries.iter().zip(&self.values) {
            largest[row as usize] = larger(largest[row as usize], value.abs());
        }
        for (index, (&[row, column], value)) in self.entries.iter().zip(&self.values).enumerate() {
            let size = if index < self.hessian_entries {
                value.abs()
            } else {
                value.abs() / largest[row as usize]
            };
            largest[column as usize] = larger(largest[column as usize], size);
        }
    }

    /// Factorises with the diagonals P = `primal` and D = `dual`. Tells whether the inertia is that
    /// of a minimum: H + P + AᵀD⁻¹A is positive definite. It says no once the `deadline` has passed.
    pub fn factor(&mut self, primal: &[f64], dual: &[f64], deadline: Deadline) -> bool {
        self.regularisation =
            (self.regularisation / REGULARISATION_FACTORS.1).max(REGULARISATIONS.0);
        self.equilibrate(primal, dual);
        let matrix = &mut self.factors.values;
        matrix.fill(0.0);
        for (&place, value) in self.places.iter().zip(&self.scaled_values) {
            matrix[place as usize] = *value;
        }
        let (places, order) = (&self.places[self.entries.len()..], &self.factors.shape.order);
        for ((&place, diagonal), &unknown) in places.iter().zip(&self.diagonal).zip(order) {
            let sign = if (unknown as usize) < self.variables { 1.0 } else { -1.0 };
            matrix[place as usize] = diagonal + sign * self.regularisation;
        }
        self.factors.factor(self.negative, deadline) == Some(self.negative)
    }

    /// Scales the variables, and then the rows, so that the largest entry of each is about one.
    fn equilibrate(&mut self, primal: &[f64], dual: &[f64]) {
        let Self { column_of, own_diagonal, scales, diagonal, entries, values, .. } = self;
        let scale = |size: f64| if size.is_normal() { size.recip() } else { 1.0 };
        let (variables, rows) = column_of.split_at(self.variables);
        for ((&column, own), added) in variables.iter().zip(&*own_diagonal).zip(primal) {
            let column = column as usize;
            scales[column] = scale(larger(self.largest[column], (own + added).abs()).sqrt());
            diagonal[column] = (own + added) * scales[column].powi(2);
        }
        for (row, (&column, own)) in rows.iter().zip(&own_diagonal[self.variables..]).enumerate() {
            diagonal[column as usize] = if row < self.rows { -dual[row] } else { *own };
            scales[column as usize] = diagonal[column as usize].abs().sqrt();
        }
        for (&[row, column], value) in entries.iter().zip(&*values).skip(self.hessian_entries) {
            scales[row as usize] =
                larger(scales[row as usize], value.abs() * scales[column as usize]);
        }
        for &column in rows {
            scales[column as usize] = scale(scales[column as usize]);
            diagonal[column as usize] *= scales[column as usize].powi(2);
        }
        for ((scaled, value), &[row, column]) in
            self.scaled_values.iter_mut().zip(&*values).zip(&*entries)
        {
            *scaled = value * scales[row as usize] * scales[column as usize];
        }
    }

    /// Solves the system in place, for a `vector` of the variables and then the rows. Gives the
    /// relative residual of the equilibrated system, which is large if that has no solution.
    pub fn solve(&mut self, vector: &mut [f64]) -> f64 {
        self.solve_to(vector, ACCURACY)
    }

    /// [`solve`](Self::solve) with no more refinement than this relative residual takes.
    pub fn solve_to(&mut self, vector: &mut [f64], accuracy: f64) -> f64 {
        let Self {
            column_of, scales, diagonal, entries, scaled_values, residual, solution, ..
        } = self;
        residual.fill(0.0);
        for (&column, entry) in column_of.iter().zip(&*vector) {
            residual[column as usize] = entry * scales[column as usize];
        }
        let multiply = |x: &[f64], product: &mut [f64]| {
            for ((product, x), diagonal) in product.iter_mut().zip(x).zip(&*diagonal) {
                *product = diagonal * x;
            }
            for (&[row, column], value) in entries.iter().zip(&*scaled_values) {
                product[row as usize] += value * x[column as usize];
                product[column as usize] += value * x[row as usize];
            }
        };
        let invert = |vector: &mut [f64]| self.factors.solve(vector);
        let error = self.refinement.solve(residual, solution, accuracy, invert, multiply);
        for (&column, entry) in column_of.iter().zip(vector) {
            *entry = solution[column as usize] * scales[column as usize];
        }
        error
    }
}

/// The larger of two numbers, or the first if the second is NaN, in one instruction.
#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}

#[cfg(test)]
mod tests;
