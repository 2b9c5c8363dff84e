//! Degenerate sizes, dependent rows, NaN and overflow: each run ends with a status.

use stosqp_core::referee::{Outcome, SqpFailure, Status};

use super::scalar::{AT_MOST_ONE, BOWL, Curve, Scalar};
use super::{all_four, both, solve};
use crate::adaptive::settings::AdaptiveSettings;
use crate::tests::planted::Planted;

#[test]
fn no_constraints() {
    for variables in [1, 3, 70] {
        let mut problem = Planted::new(variables, 0, 0);
        problem.statement.x_lower.fill(f64::NEG_INFINITY);
        problem.statement.x_upper.fill(f64::INFINITY);
        for solver in all_four() {
            assert_eq!(solve(&problem, &solver, 0.0).0.status, Status::Converged, "{solver:?}");
        }
    }
}

#[test]
fn no_free_variables() {
    for solver in all_four() {
        for (fixed, feasible) in [(0.5, true), (3.0, false)] {
            let mut problem = Scalar::new(0.0, BOWL, &[AT_MOST_ONE]);
            (problem.statement.x_lower[0], problem.statement.x_upper[0]) = (fixed, fixed);
            let (solution, _) = solve(&problem, &solver, 1e-2);
            assert_eq!((solution.x[0], solution.status == Status::Converged), (fixed, feasible));
        }
        assert_eq!(solve(&Planted::new(0, 0, 0), &solver, 1e-2).0.status, Status::Converged);
    }
}

#[test]
fn dependent_rows_lead_to_the_safeguard() {
    let problem = Scalar::new(1.5, BOWL, &[AT_MOST_ONE, AT_MOST_ONE]);
    for solver in both(AdaptiveSettings::default(), |_| {}) {
        let (solution, trace) = solve(&problem, &solver, 0.0);
        assert_eq!(trace[0].penalty.unwrap().sqp_failure, Some(SqpFailure::Unsolvable));
        assert!((solution.x[0] - 1.0).abs() < 1e-2, "{solution:?}");
    }
}

#[test]
fn an_undefined_start_ends_the_run_at_once() {
    let curves: [Curve; 3] =
        [|_| [f64::NAN; 3], |_| [0.0, f64::INFINITY, 0.0], |_| [1.0, 1.0, f64::NAN]];
    for (solver, curve) in all_four().flat_map(|solver| curves.map(|curve| (solver.clone(), curve)))
    {
        for problem in [Scalar::new(0.0, curve, &[AT_MOST_ONE]), Scalar::new(0.0, BOWL, &[curve])] {
            let (solution, _) = solve(&problem, &solver, 1e-2);
            assert_eq!((solution.status, solution.iterations), (Status::NotFinite, 0));
        }
    }
}

#[test]
fn an_undefined_trial_point_is_rejected_and_enlarges_nothing() {
    let objective: Curve = |x| [10.0 * x - x.ln(), 10.0 - 1.0 / x, 1.0 / (x * x)];
    let positive: Curve = |x| [-x, -1.0, 0.0];
    let logarithm: Curve = |x| [x.ln() - 5.0, 1.0 / x, -1.0 / (x * x)];
    for row in [positive, logarithm] {
        for solver in both(AdaptiveSettings::default(), |_| {}) {
            let (solution, trace) = solve(&Scalar::new(1.0, objective, &[row]), &solver, 0.0);
            assert_eq!((trace[0].outcome, trace[0].penalty.unwrap().nu), (Outcome::Rejected, 1.0));
            assert!((solution.x[0] - 0.1).abs() < 1e-3, "{solution:?}");
        }
    }
}

#[test]
fn overflow_ends_with_a_status_and_a_finite_point() {
    let plunge: Curve = |x| [-x.exp(); 3];
    let wall: Curve = |x| [1e150 * (x - 1.0), 1e150, 0.0];
    let problems = [
        Scalar::new(1.0, plunge, &[]),
        Scalar::new(5.0, plunge, &[wall]),
        Scalar::new(1e200, BOWL, &[AT_MOST_ONE]),
    ];
    for solver in all_four() {
        for problem in &problems {
            let (solution, _) = solve(problem, &solver, 1e-2);
            assert!(
                solution.status != Status::Converged && solution.x[0].is_finite(),
                "{solution:?}"
            );
        }
    }
}

#[test]
fn a_long_trial_step_enlarges_nu_to_a_power_of_rho() {
    // The first trial is x = 6, where a = 125 and κa = 250.
    let problem = Scalar::new(0.0, BOWL, &[AT_MOST_ONE]);
    for solver in both(AdaptiveSettings::default(), |settings| settings.nu_max = 100.0) {
        let (solution, trace) = solve(&problem, &solver, 0.0);
        assert_eq!((trace[0].outcome, trace[0].penalty.unwrap().nu), (Outcome::Enlarged, 256.0));
        assert_eq!((solution.status, solution.samples.value), (Status::Diverged, 0.0));
    }
}
