//! Values against formulas, and derivatives against differences.

use std::sync::Arc;

use stosqp_sif::{Decoder, Evaluator, HessianPart};

use crate::{ROPEWALK, Results};

/// Sizes that fill no frame of lanes, exactly one, and more than one.
const SIZES: [usize; 4] = [3, 5, 9, 20];

/// A size that takes wide frames, the last of them partly used.
const WIDE: usize = 600;

fn evaluator(n: usize) -> Evaluator {
    Evaluator::new(Decoder::new().parameter("N", n).decode(ROPEWALK).unwrap())
}

fn point(n: usize, phase: f64) -> Vec<f64> {
    (0..n).map(|i| (phase + i as f64).sin()).collect()
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (index, (a, b)) in found.iter().zip(expected).enumerate() {
        assert!((a - b).abs() <= tolerance * (1.0 + b.abs()), "entry {index}: {a} is not {b}");
    }
}

#[test]
fn values_follow_the_formulas_on_both_branches() {
    for (n, phase) in SIZES.into_iter().chain([WIDE]).flat_map(|n| [(n, 0.3), (n, 3.0)]) {
        let x = point(n, phase);
        let squares = x.iter().zip(1..).map(|(x, i)| f64::from(i) / 4.0 * (x - 1.0).powi(2));
        let f = squares.sum::<f64>() + 3.0 * x[0] * x[1] + x[2] * x[2];
        let mut c: Vec<_> =
            x.windows(2).map(|x| (x[0] - 2.0 * x[1]).sin() * x[0].exp() - 0.25).collect();
        let hinge = if x[1] > 0.5 { x[1].powi(3) } else { 0.75 * x[1] - 0.25 };
        c.push((x[0] * x[0] + 2.0 * hinge + x[n - 1] - 1.0).powi(3) / 4.0);
        c.push(x.iter().sum::<f64>() - 2.0);

        let found = Results::at(&mut evaluator(n), &x);
        assert_close(&[found.f], &[f], 1e-14);
        assert_close(&found.c, &c, 1e-14);
    }
}

#[test]
fn derivatives_agree_with_central_differences() {
    const STEP: f64 = 1e-6;
    for n in SIZES {
        let (mut evaluator, x) = (evaluator(n), point(n, 0.3));
        let here = Results::at(&mut evaluator, &x);
        let mut along = |direction: &[f64], part: fn(&Results) -> Vec<f64>| -> Vec<f64> {
            let [ahead, behind] = [STEP, -STEP].map(|step| {
                let moved: Vec<_> = x.iter().zip(direction).map(|(x, d)| x + step * d).collect();
                part(&Results::at(&mut evaluator, &moved))
            });
            ahead.iter().zip(behind).map(|(a, b)| (a - b) / (2.0 * STEP)).collect()
        };
        assert_close(&here.products, &along(&x, |r| r.jacobian.clone()), 1e-7);
        for j in 0..n {
            let unit: Vec<_> = (0..n).map(|i| f64::from(i == j)).collect();
            let column = |matrix: &[f64]| matrix.chunks(n).map(|row| row[j]).collect::<Vec<_>>();
            assert_close(&here.gradient[j..=j], &along(&unit, |r| vec![r.f]), 1e-7);
            assert_close(&column(&here.hessian), &along(&unit, |r| r.gradient.clone()), 1e-7);
            assert_close(&column(&here.jacobian), &along(&unit, |r| r.c.clone()), 1e-7);
            assert_close(&column(&here.constraint_hessian), &along(&unit, weighted_rows), 1e-7);
        }
    }
}

fn weighted_rows(results: &Results) -> Vec<f64> {
    let n = results.gradient.len();
    let rows = || results.jacobian.chunks(n).zip(1..);
    (0..n).map(|j| rows().map(|(row, weight)| f64::from(weight) * row[j]).sum()).collect()
}

#[test]
fn results_do_not_depend_on_earlier_calls() {
    let (x, other) = (point(9, 0.3), point(9, 2.0));
    let fresh = Results::at(&mut evaluator(9), &x);
    let mut used = evaluator(9);
    Results::at(&mut used, &[f64::NAN; 9]);
    assert_eq!(Results::at(&mut used, &x), fresh);
    assert_eq!(Results::at(&mut used, &x), fresh);
    used.objective(&other);
    assert_eq!(Results::at(&mut used, &x), fresh);
}

#[test]
fn threads_share_a_model() {
    let model = Arc::clone(evaluator(9).model());
    let results = || Results::at(&mut Evaluator::new(Arc::clone(&model)), &point(9, 0.3));
    std::thread::scope(|scope| assert_eq!(scope.spawn(results).join().unwrap(), results()));
}

#[test]
fn no_call_allocates() {
    let (mut evaluator, x) = (evaluator(20), point(20, 0.3));
    let (mut gradient, mut c, y) = (vec![0.0; 20], vec![0.0; 21], vec![1.0; 21]);
    let mut entries = vec![0.0; evaluator.model().jacobian_len()];
    let counts = allocation_counter::measure(|| {
        evaluator.objective(&x);
        evaluator.gradient(&x, &mut gradient);
        evaluator.objective_hessian(&x, |_, _, _| {});
        evaluator.constraints(&x, &mut c);
        evaluator.jacobian(&x, &mut entries);
        evaluator.constraint_hessian(&x, &y, |_, _, _| {});
        evaluator.constraint_hessian_products(&x, &x, &mut entries);
    });
    assert_eq!(counts.count_total, 0);
}

#[test]
fn the_parts_of_a_hessian_add_up_to_it_and_keep_their_places() {
    let (n, mut evaluator) = (9, evaluator(9));
    let mut sum_of_parts = |x: &[f64], y: &[f64]| {
        let (mut sum, mut places) = (vec![0.0; n * n], Vec::new());
        let mut add = |row: usize, column: usize, value: f64| {
            sum[row * n + column] += value;
            places.push((row, column));
        };
        evaluator.constraint_hessian_parts(x, y, |part| match part {
            HessianPart::Entry { row, column, value } => add(row, column, value),
            HessianPart::Outer { weight, columns, values } => {
                for (i, j) in (0..columns.len()).flat_map(|i| (0..=i).map(move |j| (i, j))) {
                    add(columns[i] as usize, columns[j] as usize, weight * values[i] * values[j]);
                }
            }
        });
        let mut expected = vec![0.0; n * n];
        evaluator
            .constraint_hessian(x, y, |row, column, value| expected[row * n + column] += value);
        assert_close(&sum, &expected, 1e-13);
        places
    };
    let places = sum_of_parts(&point(n, 0.3), &point(n + 1, 1.0));
    assert_eq!(sum_of_parts(&vec![0.0; n], &vec![0.0; n + 1]), places);
}
