//! Runs end at the planted optimum, with its multipliers.

use stosqp_core::noise::{NoiseModel, Noisy};
use stosqp_core::referee::{Solution, Status};

use super::{all_four, both, solve};
use crate::adaptive::settings::{AdaptiveSettings, Sampling};
use crate::run::Run;
use crate::tests::planted::Planted;

fn assert_at_optimum(problem: &Planted, solution: &Solution, case: &str) {
    assert_eq!(solution.status, Status::Converged, "{case}: residual {}", solution.kkt);
    for (found, wanted) in [&solution.x, &solution.y, &solution.z].into_iter().zip(&problem.optimum)
    {
        assert!(
            found.iter().zip(wanted).all(|(a, b)| (a - b).abs() < 1e-3),
            "{case}: {found:?} for {wanted:?}"
        );
    }
}

#[test]
fn exact_runs_find_it_at_every_size() {
    for (variables, constraints) in [(2, 1), (3, 1), (4, 2), (5, 2), (9, 3), (24, 8), (90, 18)] {
        let problem = Planted::new(variables, constraints, 0);
        // As published, AdapGD diverges on the largest.
        for solver in all_four().skip(if variables < 90 { 0 } else { 2 }) {
            let (solution, _) = solve(&problem, &solver, 0.0);
            assert_at_optimum(&problem, &solution, &format!("{variables} variables, {solver:?}"));
        }
    }
}

#[test]
fn uncapped_runs_find_it_under_noise() {
    for seed in 0..8 {
        let problem = Planted::new(8, 2, seed);
        for solver in both(AdaptiveSettings::robust(), |s| s.sampling = Sampling::Uncapped) {
            assert_at_optimum(&problem, &solve(&problem, &solver, 1e-2).0, &format!("seed {seed}"));
        }
    }
}

#[test]
fn a_run_with_no_truth_stops_on_its_estimate() {
    let problem = Planted::new(9, 3, 0);
    for base in [AdaptiveSettings::default(), AdaptiveSettings::robust()] {
        for solver in both(base, |settings| settings.sampling = Sampling::Uncapped) {
            let mut oracle = Noisy::new(problem.clone(), NoiseModel::Additive, 1e-2, 5).unwrap();
            let solution = Run::new(&mut problem.clone(), &mut oracle).solve(&solver).unwrap();

            assert_at_optimum(&problem, &solution, &format!("{solver:?}"));
        }
    }
}
