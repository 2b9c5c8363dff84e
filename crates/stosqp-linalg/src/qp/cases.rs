//! Random QPs, and clarabel's answers to them, for the tests and the benchmark.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SupportedConeT};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::active_set::Qp;
use super::program::Program;
use crate::pattern::Pattern;
use crate::symmetric::packed_product;
use crate::vector::{add_scaled, dot, largest};

/// The kind of QP to draw. Each also has a box of hard bounds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape {
    pub size: usize,
    pub equalities: usize,
    pub inequalities: usize,
    /// How many neighbouring variables a row of A or B couples.
    pub width: usize,
    /// B is a semidefinite matrix of half rank, plus this multiple of I.
    pub damping: f64,
    /// The cap of the general rows. If it is finite, they need not be consistent.
    pub cap: f64,
    /// Whether every third row repeats the one before it.
    pub repeats: bool,
}

impl Shape {
    pub fn draw(&self, seed: u64) -> Qp {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let (size, width) = (self.size, self.width.min(self.size));
        let mut band = |_| {
            let first = rng.random_range(0..=size - width);
            let values = (0..width).map(|_| rng.random_range(-1.0..1.0));
            (Vec::from_iter(first..first + width), Vec::from_iter(values))
        };
        let general = self.equalities + self.inequalities;
        let mut rows: Vec<(Vec<usize>, Vec<f64>)> = (0..general).map(&mut band).collect();
        let squares: Vec<_> = (0..size / 2).map(&mut band).collect();
        for row in (2..general).step_by(3).filter(|_| self.repeats) {
            rows[row] = rows[row - 1].clone();
        }
        rows.extend(
            (0..2 * size).map(|k| (vec![k / 2], vec![if k % 2 == 0 { 1.0 } else { -1.0 }])),
        );

        let mut qp = Qp::new(
            size,
            Pattern::from_rows(rows.iter().map(|row| row.0.clone())),
            self.equalities,
        );
        let program = &mut qp.program;
        (0..size).for_each(|j| program.hessian.add(j, j, self.damping));
        for (columns, values) in &squares {
            for (i, j) in (0..width).flat_map(|i| (0..=i).map(move |j| (i, j))) {
                program.hessian.add(columns[i], columns[j], values[i] * values[j]);
            }
        }
        for (row, (_, values)) in rows.iter().enumerate() {
            program.rows.row_mut(row).1.copy_from_slice(values);
        }
        program.caps[..general].fill(self.cap);
        program.tolerances.fill(1e-14);
        self.redraw_vectors(program, rng.random(), 1.0);
        qp
    }

    /// Moves g and h this `share` of the way to new random ones, as an SQP iteration would.
    pub fn redraw_vectors(&self, program: &mut Program, seed: u64, share: f64) {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let inside: Vec<f64> = (0..self.size).map(|_| rng.random_range(-1.0..1.0)).collect();
        for entry in &mut program.gradient {
            *entry += share * (rng.random_range(-3.0..3.0) - *entry);
        }
        for row in 0..program.offsets.len() {
            let slack = match (program.caps[row].is_finite(), row < self.equalities) {
                (true, _) => rng.random_range(-0.5..0.5),
                (false, true) => 0.0,
                (false, false) => rng.random_range(0.01..1.0),
            };
            let offset = -program.rows.row_dot(row, &inside) - slack;
            program.offsets[row] += share * (offset - program.offsets[row]);
        }
    }
}

/// The objective, with the price of the elastic rows' violations.
pub(crate) fn objective(program: &Program, x: &[f64]) -> f64 {
    let mut product = vec![0.0; x.len()];
    packed_product(program.hessian.lower(), x, &mut product);
    let elastic = (0..program.offsets.len()).filter(|&row| program.caps[row].is_finite());
    let price: f64 = elastic.map(|row| program.caps[row] * violation(program, row, x)).sum();
    dot(&program.gradient, x) + 0.5 * dot(&product, x) + price
}

pub(crate) fn violation(program: &Program, row: usize, x: &[f64]) -> f64 {
    let value = program.value(row, x);
    if row < program.equalities { value.abs() } else { value.max(0.0) }
}

/// The largest miss of any optimality condition.
pub(crate) fn optimality(program: &Program, x: &[f64], multipliers: &[f64]) -> f64 {
    let mut misses = program.gradient.clone();
    packed_product(program.hessian.lower(), x, &mut misses);
    add_scaled(&mut misses, 1.0, &program.gradient);
    for (row, &y) in multipliers.iter().enumerate() {
        program.rows.add_row(row, y, &mut misses);
        let (value, (low, high)) = (program.value(row, x), program.range(row));
        misses.push(y - (y + value).clamp(low, high));
    }
    assert!(misses.iter().all(|miss| miss.is_finite()));
    largest(&misses)
}

/// Clarabel after its solve. It gets a slack variable for each elastic side of a row.
pub(crate) fn clarabel(program: &Program) -> DefaultSolver<f64> {
    let (size, count) = (program.gradient.len(), program.offsets.len());
    let mut costs = program.gradient.clone();
    let mut limits: Vec<f64> = program.offsets.iter().map(|offset| -offset).collect();
    let mut entries = Vec::new();
    for row in 0..count {
        let (columns, values) = program.rows.row(row);
        entries.extend(columns.iter().zip(values).map(|(&j, &a)| (row, j, a)));
        let (low, high) = program.range(row);
        for bound in [low, high].into_iter().filter(|bound| bound.is_normal()) {
            entries
                .extend([(row, costs.len(), -bound.signum()), (limits.len(), costs.len(), -1.0)]);
            costs.push(bound.abs());
            limits.push(0.0);
        }
    }
    let upper = (0..size).flat_map(|i| (0..=i).map(move |j| (j, i, program.hessian.get(i, j))));
    let upper = upper.filter(|entry| entry.2 != 0.0);
    let hessian = sparse(costs.len(), costs.len(), upper.collect());
    let rows = sparse(limits.len(), costs.len(), entries);
    let cones = [
        SupportedConeT::ZeroConeT(program.equalities),
        SupportedConeT::NonnegativeConeT(limits.len() - program.equalities),
    ];
    let settings = DefaultSettings { verbose: false, ..DefaultSettings::default() };
    let mut solver =
        DefaultSolver::new(&hessian, &costs, &rows, &limits, &cones, settings).unwrap();
    solver.solve();
    solver
}

fn sparse(rows: usize, columns: usize, entries: Vec<(usize, usize, f64)>) -> CscMatrix<f64> {
    let (i, j) = entries.iter().map(|&(i, j, _)| (i, j)).unzip();
    CscMatrix::new_from_triplets(rows, columns, i, j, entries.iter().map(|entry| entry.2).collect())
}
