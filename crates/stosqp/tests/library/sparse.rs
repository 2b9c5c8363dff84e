//! Hessians by pattern, from an objective to a solver.

use stosqp::{Batch, HessianNoise, HessianParts, HessianSink, NoiseModel, Noisy, Objective};
use stosqp::{Oracle, Random, SampleMean, SampledObjective, SparseSymmetric, Symmetric};

/// ½(Σ xⱼ)² + Σ xⱼxⱼ₊₁, of which only the Hessian is needed.
struct Chain;

impl Objective for Chain {
    fn value(&mut self, _x: &[f64]) -> f64 {
        unimplemented!()
    }

    fn gradient(&mut self, _x: &[f64], _gradient: &mut [f64]) {
        unimplemented!()
    }

    fn hessian(&mut self, x: &[f64], add: &mut HessianSink<'_>) {
        (1..x.len()).for_each(|j| add(j - 1, j, 1.0));
        (0..x.len()).for_each(|i| (0..=i).for_each(|j| add(i, j, 1.0)));
    }

    fn hessian_parts(&mut self, x: &[f64], parts: &mut HessianParts<'_>) {
        (1..x.len()).for_each(|j| parts.add(j - 1, j, 1.0));
        parts.add_outer(1.0, (0..x.len()).map(|j| (j, 1.0)));
    }
}

fn noisy(level: f64) -> Noisy<Chain> {
    Noisy::new(Chain, NoiseModel::Additive, level, 1).unwrap()
}

#[test]
fn parts_add_up_to_the_dense_hessian_whether_or_not_a_term_is_written_out() {
    for (n, terms) in [(7, 0), (150, 1)] {
        let x: Vec<f64> = (0..n).map(|j| (j as f64).sin()).collect();
        let (mut dense, mut sparse) = (Symmetric::zeros(n), SparseSymmetric::zeros(n));
        noisy(0.0).hessian(&x, Batch::fresh(1.0), &mut dense);
        noisy(0.0).sparse_hessian(&x, Batch::fresh(1.0), &mut sparse);
        assert_eq!(sparse.outer_products().count(), terms);
        let mut product = vec![0.0; n];
        sparse.add_product(&x, &mut product);
        for (i, found) in product.iter().enumerate() {
            let expected: f64 = (0..n).map(|j| dense.get(i, j) * x[j]).sum();
            assert!((found - expected).abs() < 1e-12, "row {i}: {found} is not {expected}");
        }
    }
}

#[test]
fn a_large_problem_gets_noise_on_its_pattern_and_the_diagonal_alone() {
    let n = 100_000;
    let (mut oracle, mut hessian) = (noisy(4.0), SparseSymmetric::zeros(n));
    assert!(oracle.has_sparse_hessian(n) && !oracle.has_sparse_hessian(Symmetric::LARGEST));
    let accuracy = oracle.sparse_hessian(&vec![0.0; n], Batch::fresh(100.0), &mut hessian);
    assert_eq!((accuracy.variance, hessian.entries().count()), (Some(4.0), 2 * n - 1));
    let errors = hessian.entries().map(|(i, j, value)| if i == j { value } else { value - 1.0 });
    let variance = errors.map(|error| error * error).sum::<f64>() / (2 * n) as f64;
    assert!((variance / 0.04 - 1.0).abs() < 0.02, "{variance}");
    let weight = hessian.outer_products().next().unwrap().weight;
    assert!(weight != 1.0 && (weight - 1.0).abs() < 1e-4, "{weight}");
}

#[test]
fn a_dense_estimate_with_noise_by_pattern_is_the_sparse_one_written_out() {
    let (x, batch) = ([0.0; 150], Batch::fresh(1.0));
    let oracle = || noisy(1.0).hessian_noise(HessianNoise::Pattern);
    let (mut dense, mut sparse) = (Symmetric::zeros(150), SparseSymmetric::zeros(150));
    oracle().hessian(&x, batch, &mut dense);
    oracle().sparse_hessian(&x, batch, &mut sparse);
    let weight = sparse.outer_products().next().unwrap().weight;
    assert_eq!(dense.get(90, 3), weight);
    assert!(sparse.entries().all(|(i, j, value)| dense.get(i, j) == value + weight));
}

#[test]
fn an_entry_outside_the_matrix_spoils_it() {
    let mut matrix = SparseSymmetric::zeros(200);
    matrix.assemble(|parts| parts.add(0, 200, 1.0));
    assert!(!matrix.is_finite());
    matrix.assemble(|parts| parts.add_outer(1.0, (50..201).map(|j| (j, 1.0))));
    assert!(!matrix.is_finite());
    matrix.assemble(|parts| parts.add(0, 199, 1.0));
    assert!(matrix.is_finite());
}

/// Each sample couples the first variable with one other, so a batch finds the pattern by degrees.
struct Spokes;

impl SampledObjective for Spokes {
    type Sample = usize;

    fn draw(&self, random: &mut Random) -> usize {
        1 + (4.0 * random.uniform()) as usize
    }

    fn value(&mut self, x: &[f64], &j: &usize) -> f64 {
        x[0] * x[j]
    }

    fn gradient(&mut self, x: &[f64], &j: &usize, gradient: &mut [f64]) {
        (gradient[0], gradient[j]) = (x[j], x[0]);
    }

    fn hessian(&mut self, _x: &[f64], &j: &usize, add: &mut HessianSink<'_>) {
        add(0, j, 1.0);
    }
}

#[test]
fn a_sparse_sample_mean_is_the_dense_one() {
    let (x, batch) = ([0.0; 5], Batch::fresh(50.0));
    let (mut dense, mut sparse) = (Symmetric::zeros(5), SparseSymmetric::zeros(5));
    SampleMean::new(Spokes, 3).hessian(&x, batch, &mut dense);
    SampleMean::new(Spokes, 3).sparse().sparse_hessian(&x, batch, &mut sparse);
    assert_eq!(sparse.entries().count(), 9);
    assert!(sparse.entries().all(|(i, j, value)| (dense.get(i, j) - value).abs() < 1e-15));
}
