//! What each repair does.

use stosqp_core::referee::{Outcome, Status};

use super::scalar::{AT_MOST_ONE, BOWL, Curve, Scalar};
use super::{both, solve};
use crate::adaptive::settings::{AdaptiveSettings, OnExit, SqpMatrix};

#[test]
fn backtracking_keeps_nu() {
    for solver in both(AdaptiveSettings::default(), |settings| settings.on_exit = OnExit::Backtrack)
    {
        let (solution, trace) = solve(&Scalar::new(0.0, BOWL, &[AT_MOST_ONE]), &solver, 0.0);
        assert_eq!((trace[0].outcome, solution.status), (Outcome::Rejected, Status::Converged));
        assert!(trace.iter().all(|iteration| iteration.penalty.unwrap().nu == 1.0));
    }
}

#[test]
fn the_hessian_gives_newton_steps() {
    let steep = Scalar::new(1.0, |x| [5e5 * x * x, 1e6 * x, 1e6], &[]);
    for (matrix, accepted) in [(SqpMatrix::Identity, false), (SqpMatrix::Hessian, true)] {
        for solver in
            both(AdaptiveSettings::default(), |s| (s.sqp_matrix, s.alpha_max) = (matrix, 1.0))
        {
            let first = solve(&steep, &solver, 0.0).1[0];
            assert_eq!((first.outcome.is_accepted(), first.kkt < 2.0), (accepted, accepted));
        }
    }
}

#[test]
fn fitted_multipliers_are_exact_at_a_solution() {
    for solver in both(AdaptiveSettings::default(), |settings| settings.least_squares_start = true)
    {
        let (solution, _) = solve(&Scalar::new(1.0, BOWL, &[AT_MOST_ONE]), &solver, 0.0);
        assert_eq!(
            (solution.status, solution.iterations, solution.y[0]),
            (Status::Converged, 1, 2.0)
        );
    }
}

#[test]
fn scaling_reports_in_the_problems_own_units() {
    let steep: Curve = |x| BOWL(x).map(|entry| 1e3 * entry);
    let flat: Curve = |x| AT_MOST_ONE(x).map(|entry| 1e-2 * entry);
    for solver in both(AdaptiveSettings::robust(), |settings| settings.step_tolerance = 0.0) {
        let (solution, trace) = solve(&Scalar::new(0.0, steep, &[flat]), &solver, 0.0);
        assert!(
            (solution.x[0] - 1.0).abs() < 1e-4 && (solution.y[0] / 2e5 - 1.0).abs() < 1e-4,
            "{solution:?}"
        );
        // Without noise, an iteration's estimate is the residual that the last one left.
        assert!((trace[1].kkt_estimate / trace[0].kkt - 1.0).abs() < 1e-12);
    }
}

#[test]
fn a_run_restarts_as_often_as_it_may() {
    let only_at_zero: Curve = |x| [if x == 0.0 { 0.0 } else { f64::NAN }, 1.0, 0.0];
    for restarts in [0, 3] {
        for solver in both(AdaptiveSettings::default(), |settings| settings.restarts = restarts) {
            let (solution, trace) = solve(&Scalar::new(0.0, only_at_zero, &[]), &solver, 0.0);
            let starts = trace.iter().filter(|iteration| iteration.alpha == 1.5).count() as u64;
            assert_eq!((solution.status, starts), (Status::SmallStep, restarts + 1));
        }
    }
}
