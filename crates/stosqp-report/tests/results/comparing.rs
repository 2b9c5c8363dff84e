//! False alarms and misses of the regression check.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use stosqp_report::{CompareOptions, Comparison};

use crate::support::{Row, assert_has, repeats, row, study};

/// Problem `Pi` is solved in i of 8 runs, with residuals and costs that span decades.
fn chaotic(seed: u64) -> Vec<Row> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut rows = Vec::new();
    for (solver, level) in [("a", 1e-8), ("a", 1e-2), ("b", 1e-8), ("b", 1e-2)] {
        for (problem, repeat) in
            (0..=8).flat_map(|problem| (1..=10).map(move |repeat| (problem, repeat)))
        {
            let decades = if rng.random_ratio(problem, 8) { -6.0..-3.0 } else { 0.0..9.0 };
            let [kkt, samples] =
                [decades, 3.0..6.0].map(|range| 10_f64.powf(rng.random_range(range)));
            rows.push(Row { level, samples, ..row(&format!("P{problem}"), solver, repeat, kkt) });
        }
    }
    rows
}

/// The rows after a change, each with the status that suits its new residual.
fn changed(mut rows: Vec<Row>, change: impl Fn(&mut Row)) -> Vec<Row> {
    for run in &mut rows {
        change(run);
        run.status = row("", "", 1, run.kkt).status;
    }
    rows
}

fn compare(baseline: &[Row], candidate: &[Row]) -> Comparison {
    Comparison::new(&study(baseline), &study(candidate), &CompareOptions::default()).unwrap()
}

#[track_caller]
fn assert_fails(comparison: &Comparison, parts: &[&str]) {
    assert_has(&comparison.to_markdown(), parts);
    assert!(!comparison.passed());
}

#[test]
fn reseeding_raises_at_most_one_false_alarm_in_a_hundred() {
    let alarms =
        (0..100).filter(|seed| !compare(&chaotic(2 * seed), &chaotic(2 * seed + 1)).passed());
    assert!(alarms.count() <= 1);
}

#[test]
fn a_lost_problem_is_named_whatever_the_seed() {
    for seed in 1..=10 {
        let lost = changed(chaotic(seed), |run| {
            if run.problem == "P8" && run.solver == "b" {
                run.kkt = f64::NAN;
            }
        });
        assert_fails(
            &compare(&chaotic(0), &lost),
            &["b is worse on P8.", "| share solved | 100% | 0% |"],
        );
    }
}

#[test]
fn a_problem_lost_at_one_noise_level_is_named() {
    let lost = changed(chaotic(1), |run| {
        if run.problem == "P8" && run.solver == "a" && run.level == 1e-2 {
            run.kkt = 5.0;
        }
    });
    assert_fails(&compare(&chaotic(0), &lost), &["a is worse on P8."]);
}

#[test]
fn five_runs_show_a_lost_problem_and_three_get_a_warning() {
    let loss =
        |runs| compare(&repeats("P", "a", &vec![1e-6; runs]), &repeats("P", "a", &vec![9.0; runs]));
    assert_fails(&loss(5), &["a is worse on P."]);
    assert!(loss(3).passed());
    assert_has(&loss(3).to_markdown(), &["from always solving P to never", "repeats"]);
}

#[test]
fn residuals_and_samples_that_grow_are_caught_with_other_seeds() {
    let coarser = changed(chaotic(1), |run| run.kkt *= 10.0);
    assert_fails(&compare(&chaotic(0), &coarser), &["| residual |"]);
    let costlier = changed(chaotic(1), |run| run.samples *= 10.0);
    assert_fails(&compare(&chaotic(0), &costlier), &["| value samples |", "| gradient samples |"]);
}

#[test]
fn a_minority_of_runs_that_stop_short_of_convergence_is_caught() {
    let converged =
        |seed| changed(chaotic(seed), |run| run.kkt = 1e-6 * (1.0 + run.samples.fract()));
    let cut = changed(converged(1), |run| {
        if run.repeat == 1 {
            run.kkt = 5e-5;
        }
    });
    assert_fails(&compare(&converged(0), &cut), &["| share ≤ 1e-5 | 100% | 90% |"]);
}

#[test]
fn the_same_seeds_show_a_small_growth_but_not_one_within_the_margin() {
    let grown = |factor| compare(&chaotic(0), &changed(chaotic(0), |run| run.samples *= factor));
    assert_fails(&grown(1.2), &["| value samples |"]);
    assert!(grown(1.05).passed());
}

#[test]
fn an_improvement_passes_though_failing_early_was_cheaper() {
    let baseline = changed(chaotic(0), |run| {
        if run.kkt > 0.1 {
            run.samples = 1.0;
        }
    });
    assert!(compare(&baseline, &changed(chaotic(0), |run| run.kkt = 1e-7)).passed());
}

#[test]
fn runs_that_are_newly_solved_may_be_rough_and_dear() {
    let rescued = changed(chaotic(0), |run| {
        if run.kkt > 0.1 {
            (run.kkt, run.samples) = (0.09, 1e12);
        }
    });
    assert!(compare(&chaotic(0), &rescued).passed());
}

#[test]
fn a_missing_run_fails_and_an_extra_one_does_not() {
    let all = chaotic(0);
    assert_fails(&compare(&all, &all[1..]), &["missing 1 run of a, on P0."]);
    assert_fails(&compare(&all, &[row("OTHER", "c", 1, 1e-6)]), &["missing 180 runs of b"]);
    assert!(compare(&all[1..], &all).passed());
}
