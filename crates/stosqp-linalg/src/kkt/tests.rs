//! Saddle-point systems against dense eigenvalues and products.

use std::time::{Duration, Instant};

use faer::{Mat, Side};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::Kkt;
use crate::deadline::Deadline;
use crate::pattern::Pattern;
use crate::sparse_symmetric::SparseSymmetric;
use crate::symmetric::Symmetric;

/// A random system with a dense row, a dense column, and outer products of both signs. Half of
/// the diagonal of H is zero, and so is half of D.
struct Case {
    hessian: SparseSymmetric,
    rows: Pattern,
    values: Vec<f64>,
    dual: Vec<f64>,
}

impl Case {
    fn new(n: usize, per_row: usize, seed: u64) -> Self {
        let (mut rng, m) = (Xoshiro256PlusPlus::seed_from_u64(seed), n / 2);
        let mut hessian = SparseSymmetric::zeros(n);
        hessian.assemble(|parts| {
            for i in (0..n).step_by(2).flat_map(|i| std::iter::repeat_n(i, per_row)) {
                parts.add(i, rng.random_range(0..n), rng.random_range(-1.0..1.0));
            }
            for weight in [0.1, -0.01] {
                let vector: Vec<f64> = (0..n).map(|_| rng.random_range(-1.0..1.0)).collect();
                parts.add_term(weight, vector.into_iter().enumerate());
            }
        });
        let rows = Pattern::from_rows((0..m).map(|row| {
            let is_used =
                |&j: &usize| row == 0 || j == 0 || j == 2 * row || rng.random_range(0..n) < per_row;
            Vec::from_iter((0..n).filter(is_used))
        }));
        let values = (0..rows.entry_count()).map(|_| rng.random_range(-1.0..1.0)).collect();
        Self { hessian, rows, values, dual: (0..m).map(|row| (row % 2) as f64).collect() }
    }

    fn kkt(&self) -> Kkt {
        let mut kkt = Kkt::new(&self.hessian, (&self.rows, &self.values), self.dual.len()).unwrap();
        kkt.load(&self.hessian, &self.values);
        kkt
    }

    fn written_out(&self, shift: f64) -> Mat<f64> {
        let (n, m) = (self.hessian.size(), self.dual.len());
        let mut dense = Symmetric::zeros(n);
        dense.collect(|add| self.hessian.give(add));
        let mut matrix =
            Mat::from_fn(n + m, n + m, |i, j| if i.max(j) < n { dense.get(i, j) } else { 0.0 });
        (0..n).for_each(|j| matrix[(j, j)] += shift);
        (0..m).for_each(|row| matrix[(n + row, n + row)] = -self.dual[row]);
        for ((row, j), &value) in self.rows.entries().zip(&self.values) {
            (matrix[(n + row, j)], matrix[(j, n + row)]) = (value, value);
        }
        matrix
    }
}

#[test]
fn the_inertia_is_that_of_the_eigenvalues_and_solutions_satisfy_the_system() {
    let mut verdicts = [0, 0];
    // The last case has a supernode that is wide enough to be cut up.
    for (seed, (n, per_row)) in (0..).zip([(2, 1), (7, 1), (30, 1), (30, 4), (90, 2), (200, 60)]) {
        let case = Case::new(n, per_row, seed);
        let mut kkt = case.kkt();
        for shift in [0.01, 0.5, 2.0, 30.0] {
            let matrix = case.written_out(shift);
            let eigenvalues = matrix.self_adjoint_eigenvalues(Side::Lower).unwrap();
            let is_minimum = eigenvalues.iter().filter(|&&value| value < 0.0).count() == n / 2;
            assert_eq!(
                kkt.factor(&vec![shift; n], &case.dual, Deadline::default()),
                is_minimum,
                "{n}, {shift}"
            );
            verdicts[usize::from(is_minimum)] += 1;
            if is_minimum {
                let right: Vec<f64> = (0..n + n / 2).map(|i| (1.0 + i as f64).sin()).collect();
                let mut solution = right.clone();
                assert!(kkt.solve(&mut solution) < 1e-9);
                for (i, wanted) in right.iter().enumerate() {
                    let found: f64 =
                        solution.iter().enumerate().map(|(j, x)| matrix[(i, j)] * x).sum();
                    assert!((found - wanted).abs() < 1e-7, "{n}, {shift}, row {i}");
                }
            }
        }
    }
    assert!(verdicts.iter().all(|&count| count >= 6), "{verdicts:?}");
}

#[test]
fn dense_rows_columns_and_terms_do_not_fill_the_factor() {
    let n = 20_000;
    let mut hessian = SparseSymmetric::zeros(n);
    hessian.assemble(|parts| parts.add_outer(1.0, (0..n).map(|j| (j, 1.0))));
    let rows =
        Pattern::from_rows((2..n / 2).map(|j| vec![0, j - 1, j]).chain([Vec::from_iter(0..n)]));
    let values = vec![1.0; rows.entry_count()];
    let kkt = Kkt::new(&hessian, (&rows, &values), rows.row_count()).unwrap();
    assert!(kkt.factors.values.len() < 20 * n, "{}", kkt.factors.values.len());
}

#[test]
fn a_long_factorisation_gives_up_at_the_deadline() {
    let case = Case::new(500, 250, 0);
    let (mut kkt, shift) = (case.kkt(), vec![1e3; 500]);
    assert!(!kkt.factor(
        &shift,
        &case.dual,
        Deadline::new(Instant::now(), Some(Duration::ZERO), None)
    ));
    assert!(kkt.factor(&shift, &case.dual, Deadline::default()));
}
