//! The constraints of a classifier, and the data that they are stated on.

use stosqp::{Batch, Symmetric, check_constraints};
use stosqp_problems::{Dataset, Logistic, Region};

const X: [f64; 4] = [0.4, -0.9, 0.3, 0.7];
const ROWS: usize = 200;

fn data() -> Dataset {
    Dataset::generated(ROWS, X.len(), 2, 0).unwrap()
}

fn group(data: &Dataset) -> Vec<bool> {
    data.feature(1).unwrap().iter().map(|&value| value == 1.0).collect()
}

/// Two equalities, the sphere, a class's loss and a gap.
fn problem() -> Logistic {
    let mut region = Region::unit_sphere(X.len());
    region.add_random_equalities(2, 0).unwrap();
    let problem = Logistic::new(data(), &region).unwrap().neyman_pearson(false, 0.3).unwrap();
    problem.fairness(&group(&data()), 0.1).unwrap()
}

#[test]
fn the_means_are_a_class_loss_and_a_gap_in_probability() {
    let data = Dataset::from_libsvm("1 1:1 2:2\n0 1:1 2:-1\n0 2:3\n0 2:0.5\n1 2:1").unwrap();
    let group = group(&data);
    let problem = Logistic::new(data, &Region::new(2)).unwrap().neyman_pearson(false, 0.3);
    let (mut values, scores) = ([0.0; 2], [1.1_f64, 0.2, 0.9, 0.15, 0.3]);
    let mut constraints = problem.unwrap().fairness(&group, 0.1).unwrap().constraints();
    constraints.values(&[0.5, 0.3], &mut values);
    let loss = scores[1..4].iter().map(|score| score.exp().ln_1p()).sum::<f64>() / 3.0;
    let [a, b, c, d, e] = scores.map(|score| 1.0 / (1.0 + (-score).exp()));
    assert!((values[0] - loss).abs() < 1e-15);
    assert!((values[1] - ((a + b) / 2.0 - (c + d + e) / 3.0)).abs() < 1e-15);
    let statement = constraints.statement();
    assert_eq!(statement.c_lower, [f64::NEG_INFINITY, -0.1]);
    assert_eq!(statement.c_upper, [0.3, 0.1]);
}

#[test]
fn derivatives_match_finite_differences() {
    assert_eq!(check_constraints(&mut *problem().constraints(), &X), Ok(()));
}

#[test]
fn batches_are_unbiased_and_leave_exact_constraints_exact() {
    let (mut exact, mut estimate) = ([0.0; 5], [0.0; 5]);
    problem().constraints().values(&X, &mut exact);
    let mut oracle = problem().constraint_oracle(0).unwrap();
    assert_eq!(oracle.sampled(), [3, 4]);
    let (mut bias, mut spread, mut told) = ([0.0; 2], 0.0, 0.0);
    for _ in 0..2000 {
        told += oracle.values(&X, Batch::fresh(50.0), &mut estimate).variance.unwrap() / 2000.0;
        assert_eq!(estimate[..3], exact[..3]);
        for (bias, row) in bias.iter_mut().zip([3, 4]) {
            *bias += (estimate[row] - exact[row]) / 2000.0;
            spread += 50.0 * (estimate[row] - exact[row]).powi(2) / 4000.0;
        }
    }
    assert!(bias.iter().all(|bias| bias.abs() < 4.0 * (2.0 * told / 1e5).sqrt()), "{bias:?}");
    assert!((spread / told - 1.0).abs() < 0.1, "{spread} and {told}");

    let mut again = [0.0; 5];
    oracle.values(&X, Batch::fresh(50.0).paired(), &mut again);
    assert_eq!(again, estimate);
    let whole = oracle.values(&X, Batch::fresh(1e9), &mut estimate);
    assert_eq!((estimate, whole.samples, whole.variance), (exact, ROWS as f64, Some(0.0)));
}

#[test]
fn a_wide_hessian_is_given_row_by_row() {
    let n = Symmetric::LARGEST + 1;
    let rows = [(true, vec![(0, 2.0), (n - 1, 1.0)]), (false, vec![(1, 1.0)])];
    let problem = Logistic::new(Dataset::from_rows(n, rows).unwrap(), &Region::new(n)).unwrap();
    let (problem, x) = (problem.neyman_pearson(true, 0.5).unwrap(), vec![0.0; n]);
    let (mut of_loss, mut of_class) = (Vec::new(), Vec::new());
    problem.objective().hessian(&x, &mut |i, j, value| of_loss.push((i, j, value)));
    problem.constraints().hessian(&x, &[0.5], &mut |i, j, value| of_class.push((i, j, value)));
    assert_eq!(of_loss, [(0, 0, 0.5), (n - 1, 0, 0.25), (n - 1, n - 1, 0.125), (1, 1, 0.125)]);
    assert_eq!(of_class, of_loss[..3]);
}

#[test]
fn an_intercept_is_last_and_standard_features_have_unit_variance() {
    let read = |text| Dataset::from_libsvm(text).unwrap();
    assert_eq!(
        read("1 2:5\n0\n0 1:1 2:3").with_intercept(),
        read("1 2:5 3:1\n0 3:1\n0 1:1 2:3 3:1")
    );
    assert_eq!(read("1 1:4 2:0.1\n0 2:0.1").standardized(), read("1 1:1 2:0\n0 1:-1 2:0"));
}
