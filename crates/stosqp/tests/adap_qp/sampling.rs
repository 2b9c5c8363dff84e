//! What a run spends, and what it claims.

use std::ops::ControlFlow;

use stosqp::{AdapQpSettings, Assessment, NoiseModel, Noisy, Run, Status, Variance};

use crate::support::{hs71, solver};

/// The samples of one gradient of four entries with an error of 1e-5, at noise 1e-2.
const ONE_ACCURATE_GRADIENT: f64 = 2.0 * 4.0 * 1e-2 / 1e-10;

#[test]
fn a_run_costs_about_one_accurate_gradient() {
    let mut costs: Vec<f64> =
        (0..41).map(|seed| hs71().solve(1e-2, seed).samples.total()).collect();
    costs.sort_by(f64::total_cmp);
    assert!(costs[20] < 2.0 * ONE_ACCURATE_GRADIENT, "{costs:?}");
}

#[test]
fn a_run_that_stops_itself_is_within_the_tolerance() {
    let models =
        [NoiseModel::Additive, NoiseModel::Multiplicative, NoiseModel::StudentT { degrees: 3.0 }];
    for (model, seed) in models.into_iter().flat_map(|model| (0..30).map(move |seed| (model, seed)))
    {
        let (mut problem, mut truth) = (hs71(), hs71().objective);
        let mut oracle = Noisy::new(truth, model, 1e-2, seed).unwrap();
        let found = Run::new(&mut problem, &mut oracle).solve(&solver(|_| ())).unwrap();
        assert_eq!(found.status, Status::Converged);
        let error = found.kkt_standard_error.unwrap();
        assert!(error > 0.0 && found.kkt_estimate + 2.0 * error <= 1e-5, "{found:?}");
        let truly =
            Assessment::of(&mut problem, &mut truth, &found.x, Some(&found.y), Some(&found.z));
        assert!(truly.unwrap().kkt <= 1e-5, "{model:?}, seed {seed}");
    }
}

#[test]
fn a_budget_buys_about_the_accuracy_of_one_gradient_from_all_of_it() {
    for (budget, noise) in [(1e3, 1e-2), (1e4, 1.0), (1e6, 1.0)] {
        let ratio = |seed| {
            let (mut problem, mut truth) = (hs71(), hs71().objective);
            let mut oracle = hs71().oracle(noise, seed).variance(Variance::Measured);
            let solver = solver(|settings| settings.stopping.max_samples = Some(budget));
            let found =
                Run::new(&mut problem, &mut oracle).truth(&mut truth).solve(&solver).unwrap();
            assert!(found.status == Status::SampleBudget && found.samples.total() <= budget);
            found.kkt / (2.0 * 4.0 * noise / budget).sqrt()
        };
        let mut ratios: Vec<f64> = (0..21).map(ratio).collect();
        ratios.sort_by(f64::total_cmp);
        assert!(ratios[10] < 1.5 && ratios[20] < 10.0, "{budget} samples: {ratios:?}");
    }
}

#[test]
fn dear_hessians_do_not_eat_a_budget() {
    let (mut problem, mut oracle) = (hs71(), hs71().oracle(1.0, 0));
    let solver = solver(|settings| {
        (settings.stopping.max_samples, settings.stopping.weights.hessian) = (Some(1e5), 100.0);
    });
    let found = Run::new(&mut problem, &mut oracle).solve(&solver).unwrap();
    assert!(found.samples.gradient > 7e4 && found.kkt < 0.05, "{found:?}");
}

#[test]
fn a_tolerance_of_zero_ends_near_the_solution() {
    for noise in [0.0, 1e-2] {
        let (mut problem, mut oracle, mut truth) =
            (hs71(), hs71().oracle(noise, 0), hs71().objective);
        let solver = solver(|settings| settings.stopping.kkt_tolerance = 0.0);
        let solution =
            Run::new(&mut problem, &mut oracle).truth(&mut truth).solve(&solver).unwrap();
        assert!(solution.kkt < 1e-9 && solution.samples.total().is_finite(), "{solution:?}");
    }
}

#[test]
fn an_iteration_allocates_nothing() {
    let allocations = |iterations| {
        let (mut problem, mut oracle) = (hs71(), hs71().oracle(1e-2, 0));
        // Infeasible, so that elastic steps and restarts are among the iterations.
        problem.statement.c_upper[1] = -1e3;
        let mut stop = |iteration: &stosqp::Iteration| {
            if iteration.number < iterations {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        };
        let solver = solver(|settings| settings.restarts = 100);
        let run = || {
            let solution = Run::new(&mut problem, &mut oracle).observer(&mut stop).solve(&solver);
            assert_eq!(solution.unwrap().iterations, iterations);
        };
        allocation_counter::measure(run).count_total
    };
    assert_eq!(allocations(2), allocations(200));
}

#[test]
fn each_setting_is_checked() {
    type Spoil = fn(&mut AdapQpSettings);
    let cases: [(&str, Spoil); 6] = [
        ("theta", |settings| settings.theta = 1.0),
        ("min_batch", |settings| settings.min_batch = 1),
        ("standard_errors", |settings| settings.standard_errors = 0.5),
        ("accept_ratio", |settings| settings.accept_ratio = f64::NAN),
        ("radius0", |settings| settings.radius0 = 0.0),
        ("corrections", |settings| settings.corrections = 101),
    ];
    for (name, spoil) in cases {
        assert_eq!(solver(spoil).validate().unwrap_err().name, name);
    }
}
