//! What real problems bring, each with and without noise.

use stosqp::{Run, Status};

use crate::support::{HS71_SOLUTION, Problem, assert_near, hs71, solver};

const NOISES: [(f64, u64); 4] = [(0.0, 0), (1e-2, 1), (1e-2, 2), (1.0, 3)];

#[track_caller]
fn assert_solves(mut problem: Problem, expected: &[f64]) {
    for (noise, seed) in NOISES {
        let solution = problem.solve(noise, seed);
        assert_eq!(solution.status, Status::Converged, "at noise {noise}: {solution:?}");
        assert_near(&solution, expected, 1e-3);
    }
    assert!(!problem.left_bounds);
}

#[track_caller]
fn assert_ends(mut problem: Problem, status: Status) {
    for (noise, seed) in NOISES {
        let solution = problem.solve(noise, seed);
        assert_eq!(solution.status, status, "at noise {noise}: {solution:?}");
    }
}

#[test]
fn equalities_inequalities_and_bounds_together() {
    assert_solves(hs71(), &HS71_SOLUTION);
}

#[test]
fn a_start_outside_the_bounds_is_never_evaluated() {
    let mut problem = hs71();
    problem.statement.x0 = vec![-3.0, 50.0, 9.0, 0.0];
    assert_solves(problem, &HS71_SOLUTION);
}

#[test]
fn fixed_variables_stay() {
    let mut problem = hs71();
    problem.statement.x_upper[0] = 1.0;
    assert_solves(problem, &HS71_SOLUTION);
    assert_solves(
        Problem::new(&[0.0], |[x, ..]| x, 0, &[|[x, ..]| x - 3.0]).within(2.0, 2.0),
        &[2.0],
    );
}

#[test]
fn no_constraints() {
    let valley = |[x, y, ..]: [f64; 4]| 100.0 * (y - x * x).powi(2) + (1.0 - x).powi(2);
    assert_solves(Problem::new(&[-1.2, 1.0], valley, 0, &[]), &[1.0, 1.0]);
}

#[test]
fn an_inconsistent_linearisation() {
    // At the origin the circle's row reads 0·Δx = 2.
    let circle = |[x, y, ..]: [f64; 4]| x * x + y * y - 2.0;
    assert_solves(Problem::new(&[0.0, 0.0], |[x, y, ..]| x + y, 1, &[circle]), &[-1.0, -1.0]);
}

#[test]
fn the_example_on_which_line_search_barrier_methods_stall() {
    // Wächter and Biegler (2000), with the slacks left out.
    let rows: [fn([f64; 4]) -> f64; 2] = [|[x, ..]| 1.0 - x * x, |[x, ..]| 0.5 - x];
    assert_solves(Problem::new(&[-2.0], |[x, ..]| x, 0, &rows), &[1.0]);
}

#[test]
fn dependent_constraints() {
    let circle = |[x, y, ..]: [f64; 4]| x * x + y * y - 2.0;
    let tripled = |[x, y, ..]: [f64; 4]| 3.0 * (x * x + y * y) - 6.0;
    let rows = [circle, tripled, circle, tripled];
    assert_solves(Problem::new(&[2.0, -0.5], |[x, y, ..]| x + y, 3, &rows), &[-1.0, -1.0]);
}

#[test]
fn bad_scaling_of_variables_and_rows() {
    let ellipse = |[x, y, ..]: [f64; 4]| 1e6 * ((1e-4 * x).powi(2) + (1e3 * y).powi(2) - 2.0);
    let objective = |[x, y, ..]: [f64; 4]| 1e3 * (1e-4 * x + 1e3 * y);
    assert_solves(Problem::new(&[3e4, 2e-3], objective, 0, &[ellipse]), &[-1e4, -1e-3]);
}

#[test]
fn a_step_into_the_undefined_is_taken_back() {
    assert_solves(Problem::new(&[30.0], |[x, ..]| x - 0.2 * x.ln(), 0, &[]), &[0.2]);
}

#[test]
fn a_start_where_a_function_is_undefined() {
    assert_solves(Problem::new(&[-1.0], |[x, ..]| x - x.ln(), 0, &[]), &[1.0]);
    assert_solves(
        Problem::new(&[0.0], |[x, ..]| x, 0, &[|[x, ..]| -x.ln()]).within(0.0, 9.0),
        &[1.0],
    );
}

#[test]
fn a_function_that_is_defined_nowhere() {
    assert_ends(Problem::new(&[1.0], |_| f64::NAN, 0, &[]), Status::NotFinite);
    assert_ends(Problem::new(&[1.0], |[x, ..]| x, 0, &[|_| f64::NAN]), Status::NotFinite);
}

#[test]
fn infeasible_problems_have_their_own_status() {
    let bowl = |[x, y, ..]: [f64; 4]| x * x + (y - 1.0).powi(2);
    let problem = |equalities, rows: &[_]| Problem::new(&[3.0, 2.0], bowl, equalities, rows);
    assert_ends(problem(0, &[|[x, y, ..]| x + y, |[x, y, ..]| 1.0 - x - y]), Status::Infeasible);
    assert_ends(problem(1, &[|[x, y, ..]| x * x + y * y + 1.0]), Status::Infeasible);
    assert_ends(
        problem(0, &[|[x, y, ..]| x * x + y * y - 1.0, |[x, ..]| 2.0 - x]),
        Status::Infeasible,
    );
    assert_ends(problem(0, &[|[x, y, ..]| 5.0 - x - y]).within(0.0, 1.0), Status::Infeasible);
    assert_ends(problem(0, &[]).within(1.0, 0.0), Status::Infeasible);
}

#[test]
fn an_infeasible_run_ends_at_the_least_violation() {
    let row = |[x, y, ..]: [f64; 4]| (x - 1.0).powi(2) + (y + 2.0).powi(2) + 0.5;
    let solution = Problem::new(&[3.0, 2.0], |[x, y, ..]| x + y, 0, &[row]).solve(1e-2, 0);
    assert_near(&solution, &[1.0, -2.0], 1e-2);
    assert!((solution.infeasibility - 0.5).abs() < 1e-4);
}

#[test]
fn an_unbounded_problem_diverges() {
    assert_ends(
        Problem::new(&[1.0, 1.0], |[x, y, ..]| y * y - x, 0, &[|[_, y, ..]| y]),
        Status::Diverged,
    );
}

#[test]
fn a_restart_leaves_a_point_where_the_violation_is_stationary() {
    // Every derivative is zero at the start.
    let mut problem = Problem::new(&[0.0], |[x, ..]| x * x, 0, &[|[x, ..]| 1.0 - x * x]);
    let mut oracle = problem.oracle(0.0, 0);
    let alone =
        Run::new(&mut problem, &mut oracle).solve(&solver(|settings| settings.restarts = 0));
    assert_eq!(alone.unwrap().status, Status::Infeasible);
    let solution = problem.solve(0.0, 0);
    assert!(solution.status == Status::Converged && (solution.objective - 1.0).abs() < 1e-4);
}
