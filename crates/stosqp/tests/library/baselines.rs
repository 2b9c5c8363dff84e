//! The baselines on problems whose iterates or solutions follow by hand.

use std::ops::ControlFlow;

use serde_json::{Value, json};
use stosqp::{Iteration, NoiseModel, Noisy, Run, Solution, Solver, Status, Variance};

use crate::support::{Bowl, Linear};

const FOR_EQUALITIES: [&str; 3] = ["sqp-bcrz", "sqp-bcor", "tr-sqp"];
const FOR_ANYTHING: [&str; 3] = ["sqp-crz", "ssl-alm", "subgradient"];
const CENTRE: [f64; 3] = [3.0, 1.0, 2.0];

/// Ax = 1 in three variables.
fn equalities(rows: &[[f64; 3]]) -> Linear {
    let mut linear = Linear::new(3, rows.iter().map(|row| row.to_vec()).collect());
    linear.statement.c_lower.fill(1.0);
    linear.statement.c_upper.fill(1.0);
    linear
}

fn solver(method: &str, mut settings: Value) -> Solver {
    settings["method"] = method.into();
    serde_json::from_value(settings).unwrap()
}

/// Minimises the bowl around `CENTRE`, and gives each iteration too.
fn trace(solver: &Solver, linear: &mut Linear, noise: f64) -> (Solution, Vec<Iteration>) {
    let oracle = Noisy::new(Bowl::around(&CENTRE), NoiseModel::Additive, noise, 1).unwrap();
    let (mut oracle, mut truth) = (oracle.variance(Variance::Measured), Bowl::around(&CENTRE));
    let mut iterations = Vec::new();
    let observer = &mut |iteration: &Iteration| {
        iterations.push(*iteration);
        ControlFlow::Continue(())
    };
    let run = Run::new(linear, &mut oracle).truth(&mut truth).observer(observer);
    (run.solve(solver).unwrap(), iterations)
}

fn solve(method: &str, settings: Value, linear: &mut Linear) -> Solution {
    trace(&solver(method, settings), linear, 0.0).0
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let is_near = found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(is_near && found.len() == expected.len(), "{found:?} is not {expected:?}");
}

#[test]
fn each_finds_the_projection_onto_a_plane_past_a_fixed_variable() {
    let averaged = ("tr-sqp", json!({"model_hessian": "averaged", "hessian_window": 7}));
    let sampled = ("tr-sqp", json!({"model_hessian": "sampled"}));
    let plain = ["sqp-bcrz", "sqp-bcor", "sqp-crz", "tr-sqp", "ssl-alm"].map(|m| (m, json!({})));
    for (method, settings) in plain.into_iter().chain([averaged, sampled]) {
        // The scale makes `sqp-bcrz` and `sqp-bcor` rescale the row, and so its multiplier.
        let scale = if method.starts_with("sqp-b") { 500.0 } else { 1.0 };
        let mut plane = equalities(&[[scale; 3]]);
        (plane.statement.c_lower[0], plane.statement.c_upper[0]) = (scale, scale);
        (plane.statement.x_lower[2], plane.statement.x_upper[2]) = (1.0, 1.0);
        let solution = solve(method, settings, &mut plane);
        assert_eq!(solution.status, Status::Converged, "{method}: {solution:?}");
        assert_near(&solution.x, &[1.0, -1.0, 1.0], 1e-4);
        assert_near(&[scale * solution.y[0]], &[2.0], 1e-4);
    }
}

#[test]
fn three_take_ranges_and_bounds_and_the_others_say_why_not() {
    let problem = || {
        let mut linear = Linear::new(3, vec![vec![-1.0, -1.0, 0.0], vec![0.0, 1.0, 0.0]]);
        (linear.statement.c_lower[0], linear.statement.c_upper) = (-2.0, vec![5.0, 9.0]);
        linear.statement.x_upper[2] = 0.5;
        linear
    };
    for method in FOR_ANYTHING {
        let is_nonsmooth = method == "subgradient";
        let settings = json!({"step_decay": if is_nonsmooth { 0.7 } else { 0.0 }, "tau": 0.5});
        let solution = solve(method, settings, &mut problem());
        assert_near(&solution.x, &[2.0, 0.0, 0.5], if is_nonsmooth { 1e-2 } else { 1e-4 });
        assert!(is_nonsmooth || solution.status == Status::Converged, "{method}: {solution:?}");
    }
    let mut bounded = equalities(&[[1.0; 3]]);
    bounded.statement.x_lower[0] = 0.0;
    for method in FOR_EQUALITIES {
        for (linear, word) in [(&mut problem(), "inequalities"), (&mut bounded, "bounds")] {
            let solution = solve(method, json!({}), linear);
            assert_eq!((solution.status, solution.samples.total()), (Status::Unsupported, 0.0));
            assert!(solution.reason.ends_with(word), "{}", solution.reason);
        }
    }
}

#[test]
fn dependent_rows_stop_only_those_that_need_full_rank() {
    let twice = || equalities(&[[1.0; 3], [1.0; 3]]);
    assert_eq!(stosqp::has_full_rank(&mut twice()), Ok(false));
    assert_eq!(stosqp::has_full_rank(&mut equalities(&[[1.0; 3], [1.0, 0.0, 0.0]])), Ok(true));
    for method in ["sqp-bcrz", "tr-sqp"] {
        let solution = solve(method, json!({}), &mut twice());
        assert!(solution.status == Status::Unsupported && solution.reason.contains("rank"));
    }
    for method in ["sqp-bcor", "sqp-crz"] {
        let solution = solve(method, json!({}), &mut twice());
        assert_near(&solution.x, &[4.0 / 3.0, -2.0 / 3.0, 1.0 / 3.0], 1e-4);
    }
}

#[test]
fn sqp_crz_stops_where_the_bounds_forbid_feasibility() {
    let mut plane = equalities(&[[1.0; 3]]);
    plane.statement.x_upper.fill(0.0);
    assert_eq!(solve("sqp-crz", json!({}), &mut plane).status, Status::Infeasible);
}

#[test]
fn first_steps_are_those_worked_by_hand() {
    // At 0, g = −(3, 1, 2), c = −1 and J = (1, 0, 0), so the Newton step is (1, 1, 2).
    let once = json!({"max_iterations": 1, "lipschitz_objective": 10, "lipschitz_constraints": 9});
    let step = |method| solve(method, once.clone(), &mut equalities(&[[1.0, 0.0, 0.0]])).x;
    // M = 10, s = −5 and Δ = 1.5, so a = Δ/(M‖d‖²) = 1/40.
    assert_near(&step("sqp-bcrz"), &[0.025, 0.025, 0.05], 1e-15);
    // The stepsize is τ/M = 0.01, along −(τg − ∇c).
    assert_near(&step("subgradient"), &[0.013, 0.001, 0.002], 1e-15);
    // y = −0.05, and G = g + Jᵀ(y + c).
    assert_near(&step("ssl-alm"), &[0.0405, 0.01, 0.02], 1e-15);
}

/// With Γ = 0, the stepsize of `subgradient` is 1/L, and the bowl has L = 1.
#[test]
fn the_estimate_of_l_stands_noise_and_keeps_to_its_share() {
    for (noise, tolerance) in [(0.0, 1e-12), (1e-4, 0.3), (1e-2, 0.3)] {
        let settings = json!({"max_samples": 2e4, "kkt_tolerance": 0});
        let mut free = Linear::new(3, Vec::new());
        free.statement.x0 = vec![-1.0; 3];
        let (solution, iterations) = trace(&solver("subgradient", settings), &mut free, noise);
        let mut stepsizes: Vec<_> = iterations.iter().map(|iteration| iteration.alpha).collect();
        stepsizes.sort_by(f64::total_cmp);
        assert_near(&[stepsizes[stepsizes.len() / 2]], &[1.0], tolerance);
        let share = 1.0 - solution.iterations as f64 / solution.samples.gradient;
        assert!(share > 0.0 && (noise == 0.0 || share < 0.15), "{share} at {noise}");
    }
}

#[test]
fn settings_have_their_own_default_of_iterations_and_are_checked() {
    assert_eq!(solver("ssl-alm", json!({})).stopping().max_iterations, 100_000);
    for (method, key, value) in [
        ("sqp-bcrz", "batch", json!(0)),
        ("sqp-bcor", "step_growth", json!(1)),
        ("sqp-crz", "lipschitz_objective", json!(-1)),
        ("tr-sqp", "zeta", json!(0)),
        ("ssl-alm", "smoothing_step", json!(2)),
        ("subgradient", "tau", json!(0)),
    ] {
        assert_eq!(solver(method, json!({ key: value })).validate().unwrap_err().name, key);
    }
}

/// The bounded normal step against its definition, where μ is small and where it is large.
#[test]
fn the_normal_step_of_sqp_crz_weighs_the_null_space_by_mu() {
    // With x₂ ≤ 0 and x₃ fixed, v = (t, 0) minimises (t − b)² + μt²/2 for x₁ + x₂ = b. Then Jd = t.
    for b in [1.0, 100.0, 1000.0] {
        let mut line = equalities(&[[1.0, 1.0, 0.0]]);
        (line.statement.c_lower[0], line.statement.c_upper[0]) = (b, b);
        (line.statement.x_lower[2], line.statement.x_upper) = (0.0, vec![f64::INFINITY, 0.0, 0.0]);
        let (solution, first) =
            trace(&solver("sqp-crz", json!({"max_iterations": 1})), &mut line, 0.0);
        let expected = b / (1.0 + 0.5e-4 * b * b);
        assert_near(&[(solution.x[0] + solution.x[1]) / first[0].alpha], &[expected], 1e-8 * b);
    }
}
