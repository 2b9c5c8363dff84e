use stosqp::{Assessment, Random};

use crate::support::{Bowl, Linear, dot};

/// At the origin, with rows that are active, inactive, equalities or repeated, the multipliers
/// must meet the optimality conditions of their own least-squares problem.
#[test]
fn fitted_multipliers_are_optimal() {
    let mut random = Random::new(0);
    for _ in 0..500 {
        let (n, m) = (1 + random.index(6), random.index(9));
        let mut vector = || (0..n).map(|_| random.normal()).collect::<Vec<_>>();
        let (centre, mut rows) = (vector(), Vec::from_iter((0..m).map(|_| vector())));
        if m > 2 {
            rows[2] = rows[0].iter().map(|entry| 1e3 * entry).collect();
        }
        let mut linear = Linear::new(n, rows.clone());
        for row in 0..m {
            match random.index(4) {
                0 => linear.statement.c_lower[row] = 0.0,
                1 => linear.statement.c_upper[row] = random.uniform(),
                _ => {}
            }
        }
        let (x, statement) = (vec![0.0; n], linear.statement.clone());
        let y = Assessment::of(&mut linear, &mut Bowl::around(&centre), &x, None, None).unwrap().y;
        let entry = |j: usize| (0..m).map(|i| y[i] * rows[i][j]).sum::<f64>() - centre[j];
        let stationarity: Vec<_> = (0..n).map(entry).collect();
        for i in 0..m {
            let slope = dot(&rows[i], &stationarity) + statement.c_upper[i].powi(2) * y[i];
            let slope = slope / dot(&rows[i], &rows[i]).sqrt();
            let at_bound = statement.c_lower[i] != 0.0 && y[i] == 0.0;
            assert!(y[i] >= -1e-12 || statement.c_lower[i] == 0.0, "{y:?}");
            assert!(slope > -1e-9 && (at_bound || slope < 1e-9), "{slope} at {i} of {y:?}");
        }
    }
}

/// The nearest point to (3, −2, 0) with x₁ + x₂ ≤ 0, x₂ ≥ 0 and x₃ = 5 is (0, 0, 5).
fn corner(x: &[f64], y: Option<&[f64]>, z: Option<&[f64]>) -> Option<Assessment> {
    let mut linear = Linear::new(3, vec![vec![1.0, 1.0, 0.0]]);
    linear.statement.x_lower[1..].copy_from_slice(&[0.0, 5.0]);
    linear.statement.x_upper[1..].copy_from_slice(&[9.0, 5.0]);
    Assessment::of(&mut linear, &mut Bowl::around(&[3.0, -2.0, 0.0]), x, y, z).ok()
}

#[test]
fn given_multipliers_are_kept_and_the_others_fitted() {
    let (y, z) = ([3.0], [0.0, -5.0, 0.0]);
    for (given_y, given_z) in [(None, None), (Some(&y[..]), None), (None, Some(&z[..]))] {
        let found = corner(&[0.0; 3], given_y, given_z).unwrap();
        assert!(found.kkt < 1e-14 && (found.y[0] - 3.0).abs() + (found.z[1] + 5.0).abs() < 1e-13);
        assert_eq!((found.x, found.objective), (vec![0.0, 0.0, 5.0], 19.0));
    }
    assert_eq!(corner(&[0.0; 3], Some(&[0.0]), Some(&[0.0; 3])).unwrap().kkt, 13.0_f64.sqrt());
}

#[test]
fn a_multiplier_of_the_wrong_sign_cannot_hide_a_descent() {
    let mut linear = Linear::new(1, vec![vec![1.0]]);
    let found =
        Assessment::of(&mut linear, &mut Bowl::around(&[-2.0]), &[0.0], None, None).unwrap();
    assert_eq!((found.kkt, found.y[0]), (2.0, 0.0));
}

#[test]
fn bad_input_is_an_error_or_not_finite() {
    assert!(corner(&[0.0], None, None).is_none() && corner(&[0.0; 3], Some(&[]), None).is_none());
    assert!(corner(&[f64::NAN; 3], None, None).unwrap().kkt.is_nan());
    assert!(corner(&[0.0; 3], None, Some(&[f64::NAN; 3])).unwrap().kkt.is_nan());
}

/// Convexity of a sequence, as in CUTEst's LISWET problems: the rows are second differences, which
/// are nearly dependent, and the planted multipliers are 1e5 times the gradient.
#[test]
fn an_optimum_with_many_nearly_dependent_rows_is_scored_as_one() {
    let (n, m) = (702usize, 700);
    let row = |i: usize| {
        (0..n).map(|j| *[-1.0, 2.0, -1.0].get(j.wrapping_sub(i)).unwrap_or(&0.0)).collect()
    };
    let mut linear = Linear::new(n, (0..m).map(row).collect());
    let mut random = Random::new(1);
    let planted = |i: usize| 1e5 * (9.0 * (i + 1) as f64 / 701.0).sin().max(0.0).powi(2);
    let y: Vec<f64> = (0..m).map(|i| planted(i) * (1.0 + 1e-5 * random.normal())).collect();
    let centre: Vec<f64> = (0..n).map(|j| (0..m).map(|i| y[i] * linear.rows[i][j]).sum()).collect();
    let found = Assessment::of(&mut linear, &mut Bowl::around(&centre), &vec![0.0; n], None, None);
    let found = found.unwrap();
    assert!(found.fit_finished && found.kkt < 1e-6, "{}", found.kkt);
}
