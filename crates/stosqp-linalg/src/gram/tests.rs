//! Every storage and kernel against faer's general routines on the matrix written out.

use faer::{Mat, Side};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::part::Part;
use super::{Gram, Storage};
use crate::cholesky::Cholesky;
use crate::deadline::Deadline;
use crate::eigen::Spectrum;
use crate::pattern::Pattern;
use crate::vector::largest;

/// A random K whose rows wrap around, with KᵀK both assembled and written out.
struct Case {
    size: usize,
    pattern: Pattern,
    values: Vec<f64>,
    rng: Xoshiro256PlusPlus,
}

/// Sizes and row lengths that reach each kernel: unrolled, plain, dense, simplicial, supernodal.
const SHAPES: [(usize, usize); 10] =
    [(1, 1), (3, 3), (8, 2), (9, 9), (32, 4), (33, 12), (70, 70), (150, 150), (120, 3), (500, 45)];

impl Case {
    fn new((size, length): (usize, usize)) -> Self {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(size as u64);
        let pattern = Pattern::from_rows((0..size + 2).map(|row| {
            let mut columns: Vec<_> = (row..row + length).map(|j| j % size).collect();
            columns.sort_unstable();
            columns
        }));
        let values = (0..pattern.entry_count()).map(|_| rng.random_range(-1.0..1.0)).collect();
        Self { size, pattern, values, rng }
    }

    fn gram(&self) -> Gram {
        let mut gram = Gram::new(&self.pattern, self.size);
        gram.assemble(&self.pattern, &vec![7.0; self.values.len()]);
        gram.assemble(&self.pattern, &self.values);
        gram
    }

    fn written_out(&self, part: Part<'_>) -> Mat<f64> {
        let mut factor = Mat::zeros(self.pattern.row_count(), self.size);
        for (position, &value) in self.pattern.entries().zip(&self.values) {
            factor[position] = value;
        }
        let product = factor.transpose() * &factor;
        Mat::from_fn(self.size, self.size, |i, j| {
            let unit = f64::from(i == j);
            if part.keeps(i) && part.keeps(j) {
                if i == j { part.on_diagonal(i, product[(i, i)]) } else { product[(i, j)] }
            } else {
                unit
            }
        })
    }

    fn vector(&mut self, low: f64, high: f64) -> Vec<f64> {
        (0..self.size).map(|_| self.rng.random_range(low..high)).collect()
    }
}

#[test]
fn storage_follows_size_and_fill() {
    let sparse = SHAPES.map(|shape| matches!(Case::new(shape).gram(), Gram(Storage::Sparse(_))));
    assert_eq!(sparse, [false, false, false, false, false, false, false, false, true, true]);
}

#[test]
fn solutions_satisfy_the_system() {
    for shape in SHAPES {
        let mut case = Case::new(shape);
        let (gram, diagonal, right) = (case.gram(), case.vector(0.0, 1.0), case.vector(-1.0, 1.0));
        let some: Vec<bool> = right.iter().map(|&value| value > -0.5).collect();
        let mut factors = gram.factors(case.size);
        for kept in [None, Some(&some[..]), Some(&vec![false; case.size][..])] {
            let part = Part { diagonal: Some(&diagonal), shift: 0.01, kept };
            assert!(gram.factor(part, 1e-12, &mut factors), "{shape:?}");
            let mut solution = right.clone();
            gram.solve(&mut factors, &mut solution);
            let matrix = case.written_out(part);
            for (i, wanted) in right.iter().enumerate() {
                let found: f64 = solution.iter().enumerate().map(|(j, x)| matrix[(i, j)] * x).sum();
                assert!((found - wanted).abs() < 1e-10, "{shape:?}, row {i}");
            }
        }
    }
}

#[test]
fn a_long_row_leaves_a_large_matrix_unformed_and_still_solvable() {
    let size = 3000;
    let rows =
        (0..size).map(|i| Vec::from_iter(i..size.min(i + 2))).chain([Vec::from_iter(0..size)]);
    let pattern = Pattern::from_rows(rows);
    let values: Vec<f64> = (0..pattern.entry_count()).map(|k| 1.5 + (k as f64).sin()).collect();
    let mut gram = Gram::for_solving(&pattern, size);
    assert!(matches!(gram, Gram(Storage::Implicit(_))));
    gram.assemble(&pattern, &values);
    let kept: Vec<bool> = (0..size).map(|j| j % 7 != 0).collect();
    let mut factors = gram.factors(size);
    assert!(gram.factor(Part { diagonal: None, shift: 0.5, kept: Some(&kept) }, 0.0, &mut factors));

    let wanted: Vec<f64> =
        (0..size).map(|j| if kept[j] { (j as f64).cos() } else { 0.0 }).collect();
    let image: Vec<f64> = (0..=size).map(|row| pattern.row_dot(&values, row, &wanted)).collect();
    let mut vector: Vec<f64> = wanted.iter().map(|entry| 0.5 * entry).collect();
    pattern.add_transposed(&values, &image, &mut vector);
    gram.solve(&mut factors, &mut vector);
    assert!((0..size).all(|j| !kept[j] || (vector[j] - wanted[j]).abs() < 1e-7));
}

#[test]
fn a_large_dense_matrix_is_factorised_by_panels_until_the_deadline() {
    let size = 2001;
    // The inverse of this matrix is tridiagonal: its first column is (2, −1, 0, …).
    let entry = |i: usize, j: usize| (i.min(j) + 1) as f64;
    let mut cholesky = Cholesky::new(size);
    assert!(cholesky.factor(size, 0.0, entry));
    let mut vector = vec![0.0; size];
    vector[0] = 1.0;
    cholesky.solve(&mut vector);
    assert!(vector[..2] == [2.0, -1.0] && largest(&vector[2..]) < 1e-12);

    let now = Deadline::new(std::time::Instant::now(), Some(Default::default()), None);
    assert!(!cholesky.until(now).factor(size, 0.0, entry));
}

#[test]
fn the_pivot_test_sees_near_dependence_and_ignores_scale() {
    for shape in SHAPES.into_iter().skip(1) {
        let mut case = Case::new(shape);
        for ((_, j), value) in case.pattern.entries().zip(&mut case.values) {
            *value *= 10f64.powi(j as i32 % 3 * 10 - 10);
        }
        let gram = case.gram();
        assert!(gram.factor(Part::default(), 1e-12, &mut gram.factors(case.size)), "{shape:?}");

        // Rows that sum to zero make the columns dependent, and the shift leaves a tiny pivot.
        for ((i, j), value) in case.pattern.entries().zip(&mut case.values) {
            *value = if j == i % case.size { 1.0 - shape.1 as f64 } else { 1.0 };
        }
        let gram = case.gram();
        let part = Part { shift: 1e-10 * gram.get(0, 0), ..Part::default() };
        let mut factors = gram.factors(case.size);
        assert!(gram.factor(part, 1e-12, &mut factors), "{shape:?}");
        assert!(!gram.factor(part, 1e-6, &mut factors), "{shape:?}");
    }
}

#[test]
fn entries_that_are_not_finite_fail_the_factorisation() {
    for shape in SHAPES {
        for bad in [f64::NAN, f64::INFINITY, 1e200] {
            let mut case = Case::new(shape);
            case.values[0] = bad;
            let (gram, diagonal) = (case.gram(), vec![-1.0; case.size]);
            let mut factors = gram.factors(case.size);
            assert!(!gram.factor(Part::default(), 0.0, &mut factors), "{shape:?} with {bad}");
            Spectrum::new(case.size).smallest_under(
                0.0,
                (&gram, &diagonal),
                &mut factors,
                (-2.0, 1e-9),
            );
        }
    }
}

#[test]
fn the_smallest_eigenvalue_agrees_with_a_full_decomposition() {
    for shape in SHAPES {
        // The smaller the scale, the tighter the eigenvalues cluster at the bound.
        for scale in [1.0, 1e-2, 0.0] {
            let mut case = Case::new(shape);
            case.values.iter_mut().for_each(|value| *value *= scale);
            let diagonal: Vec<_> =
                case.vector(-6.0, 1.0).iter().map(|value| value.max(-3.0)).collect();
            let matrix = case.written_out(Part { diagonal: Some(&diagonal), ..Part::default() });
            let wanted = matrix.self_adjoint_eigenvalues(Side::Lower).unwrap()[0];

            let (gram, mut spectrum) = (case.gram(), Spectrum::new(case.size));
            let mut factors = gram.factors(case.size);
            let mut under = |threshold| {
                spectrum.smallest_under(threshold, (&gram, &diagonal), &mut factors, (-3.01, 1e-9))
            };
            let found = under(wanted + 1e-6).unwrap();
            assert!((found - wanted).abs() < 2e-9, "{shape:?}, {scale}: {found} for {wanted}");
            assert_eq!(under(wanted - 1e-6), None, "{shape:?}, {scale}");
        }
    }
}
