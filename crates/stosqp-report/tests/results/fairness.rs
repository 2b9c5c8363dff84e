//! One measure, one rule for costs and one set of problems for all solvers.

use serde_json::json;
use stosqp_report::{CompareOptions, Comparison, Format, Grouping, Report, ReportOptions};
use stosqp_report::{Study, SummaryOptions};

use crate::support::{
    Row, assert_has, csv, csv_2, folder, json, markdown, read, rendered, repeats, row, study,
    write_manifest, write_milestones,
};

fn with(multipliers: &'static str, run: Row) -> Row {
    Row { multipliers, ..run }
}

fn ending(status: &'static str, run: Row) -> Row {
    Row { status, ..run }
}

fn verdict(study: &Study) -> String {
    Report::new(study, &ReportOptions::default()).unwrap().verdict().to_owned()
}

#[test]
fn an_infeasible_diverged_or_crashed_run_is_never_solved() {
    for status in ["infeasible", "diverged", "error", "Diverged"] {
        let fine = repeats("P", "a", &[1e-7; 10]);
        let failed = study(&Vec::from_iter(fine.iter().map(|run| ending(status, run.clone()))));
        let group = &json(&failed, &SummaryOptions::default())["groups"][0];
        assert_eq!([&group["share_1e-5"], &group["share_solved"]], [0.0, 0.0], "{status}");
        assert_has(&verdict(&failed), &["No solver"]);
        let comparison = Comparison::new(&study(&fine), &failed, &CompareOptions::default());
        assert!(!comparison.unwrap().passed());
    }
}

#[test]
fn one_fitted_run_puts_all_on_fitted_multipliers() {
    let own = row("P", "a", 1, 0.5);
    let alone = json(&read(csv_2(std::slice::from_ref(&own))).unwrap(), &SummaryOptions::default());
    assert_eq!((&alone["multipliers"], &alone["groups"][0]["solved"]), (&json!("own"), &json!(0)));

    let both = folder(csv_2(&[own, with("fitted", row("P", "b", 1, 0.005))]));
    write_milestones(&both, &[("P", "b", 0.1, 40.0)]);
    let summary = json(&Study::read(&both).unwrap(), &SummaryOptions::default());
    assert_eq!(summary["multipliers"], "fitted");
    assert_eq!([0, 1].map(|at| &summary["groups"][at]["median_kkt"]), [0.005, 0.005]);
    // Both pay for all their 1,000 + 100 + 7 + 5 samples, though one has a milestone.
    assert_has(
        &markdown(&both, 0.1),
        &[
            "scored with fitted ones",
            "whole cost",
            "measure = \"fitted\"",
            "| b | 1e-2 | 100% [20, 100] | 1112 |",
        ],
    );
    assert_has(
        &rendered(&Study::read(&both).unwrap(), Format::Latex),
        &["use fitted multipliers.}"],
    );
}

#[test]
fn rows_of_format_1_are_kept_beside_fitted_ones_and_never_ranked_against_them() {
    let problems = |solver, multipliers, kkt| {
        (0..10).map(move |at| with(multipliers, row(&format!("P{at}"), solver, 1, kkt)))
    };
    let rows = Vec::from_iter(problems("old", "", 0.5).chain(problems("new", "fitted", 1e-3)));
    let study = read(csv_2(&rows)).unwrap();
    assert_has(
        &study.warnings().concat(),
        &["10 runs by 0.1.0 and 10 runs by 0.2.0", "10 runs of old are of format 1"],
    );
    assert_eq!(json(&study, &SummaryOptions::default())["runs"], 20);
    assert_has(&verdict(&study), &["No winner can be named"]);
}

#[test]
fn a_solver_that_stops_giving_multipliers_hides_no_regression() {
    let baseline = read(csv_2(&repeats("P", "a", &[0.05; 10]))).unwrap();
    let fitted = |kkt| {
        let rows = repeats("P", "a", &[kkt; 10]).into_iter().map(|run| with("fitted", run));
        read(csv_2(&Vec::from_iter(rows))).unwrap()
    };
    let compare = |candidate| Comparison::new(&baseline, &candidate, &CompareOptions::default());
    assert!(compare(fitted(5e-4)).unwrap().passed());
    assert_has(&compare(fitted(0.05)).unwrap().to_markdown(), &["FAIL", "kkt\\_fitted"]);
}

#[test]
fn costs_are_those_of_the_first_hit() {
    let runs = [
        row("P", "ends-well", 1, 1e-3),
        row("P", "ends-between", 1, 0.03),
        row("P", "strays", 1, 0.9),
        row("P", "diverges", 1, 7.0),
    ];
    let folder = folder(csv_2(&runs));
    write_milestones(
        &folder,
        &[
            ("P", "ends-well", 0.1, 20.0),
            ("P", "ends-well", 0.01, 300.0),
            ("P", "ends-between", 0.1, 50.0),
            ("P", "strays", 0.1, 60.0),
            ("P", "diverges", 0.1, 1.0),
        ],
    );
    let charged =
        |solver: &str, samples: u32| format!("| {solver} | 1e-2 | 100% [20, 100] | {samples} |");
    let text = markdown(&folder, 0.1);
    assert_has(&text, &[&charged("ends-well", 20), &charged("strays", 60)]);
    assert_has(&text, &["| diverges | 1e-2 | 0% [0, 80] | 120 |"]);
    // Between two milestones, the first moment that is known to meet the tolerance counts.
    let text = markdown(&folder, 0.05);
    assert_has(&text, &["upper bound", &charged("ends-well", 300), &charged("ends-between", 1112)]);
}

#[test]
fn format_1_says_that_it_cannot_charge_the_first_hit() {
    assert_has(
        &markdown(&folder(csv(&[row("P", "a", 1, 1e-3)])), 0.1),
        &["format 1 has no milestones.csv"],
    );
}

#[test]
fn starts_that_meet_the_tolerance_are_counted() {
    let folder =
        folder(csv_2(&[repeats("EASY", "a", &[1e-6; 3]), repeats("P", "a", &[1e-6])].concat()));
    assert_has(&markdown(&folder, 0.1), &["in 3 runs on 1 problem", ": EASY."]);
    assert_has(&markdown(&folder, 0.01), &["No start already meets"]);
}

#[test]
fn a_solvers_own_convergence_is_a_claim() {
    let claims = repeats("P", "a", &[1e-4, 1e-4, 1e-4, 0.3]).into_iter();
    let mut rows: Vec<Row> = claims.map(|run| ending("converged", run)).collect();
    rows.extend([row("P", "a", 5, 1e-4), row("P", "b", 1, 1e-6)]);
    let folder = folder(csv_2(&rows));
    let own_test = json!({ "stop": "solver", "variance": "measured", "kkt_tolerance": 1e-3 });
    write_manifest(&folder, &[("a", "default", own_test), ("b", "default", json!({}))]);
    assert_has(
        &markdown(&folder, 0.1),
        &[
            "in real use (b)",
            "only its claim (a)",
            "exact variance of the noise (b)",
            "| a | 1e-2 | 1e-3 | 4 | 60% [23, 89] | 25% [4, 70] | 3.0e-1 |",
        ],
    );
    let groups = &json(&Study::read(&folder).unwrap(), &SummaryOptions::default())["groups"];
    assert_eq!([&groups[0]["claims_false"], &groups[1]["claims_false"]], [&json!(1), &json!(null)]);
}

#[test]
fn solvers_are_compared_on_the_problems_that_all_can_take() {
    let refused = |problem, solver| ending("unsupported", row(problem, solver, 1, f64::NAN));
    let mut rows = vec![
        row("EQUAL", "any", 1, 1e-6),
        row("UNEQUAL", "any", 1, 9.0),
        row("EQUAL", "picky", 1, 1e-6),
        refused("UNEQUAL", "picky"),
        refused("EQUAL", "idle"),
        refused("UNEQUAL", "idle"),
    ];
    let study = read(csv_2(&rows)).unwrap();
    assert_has(
        &rendered(&study, Format::Markdown),
        &[
            "1 of 2 problems",
            "unsupported by idle",
            "| any | 1e-2 | 1 | 100%",
            "| any | 2 | 0 | 50%",
        ],
    );
    assert_has(&verdict(&study), &["100% of 1 run on 1 problem"]);
    let mut options = SummaryOptions::default();
    options.by = Grouping::Problem;
    assert_eq!(json(&study, &options)["groups"].as_array().unwrap().len(), 6);

    rows[0] = refused("EQUAL", "any");
    let disjoint = read(csv_2(&rows)).unwrap();
    assert_has(&rendered(&disjoint, Format::Markdown), &["no problem that all solvers can take"]);
    assert_has(&verdict(&disjoint), &["no winner"]);
    assert_has(&verdict(&read(csv_2(&rows[4..])).unwrap()), &["No solver"]);
}

#[test]
fn a_sweep_over_the_budget_gives_the_median_at_each() {
    let at = |setup, residuals: &[f64]| {
        repeats("P", "a", residuals).into_iter().map(move |run| Row { setup, ..run })
    };
    let mut rows: Vec<Row> = at("default", &[1e-3, 2e-3, 4e-3]).collect();
    rows.extend(at("small", &[0.02, 0.04, 1e-9]).chain(at("other", &[0.5])));
    rows[5].status = "infeasible";
    let folder = folder(csv_2(&rows));
    let arm = |setup, budget: f64, beta: f64| {
        ("a", setup, json!({ "max_samples": budget, "beta": beta }))
    };
    write_manifest(
        &folder,
        &[arm("default", 4e4, 1.0), arm("small", 4e2, 1.0), arm("other", 1.0, 2.0)],
    );
    // The limit is the root of 2nσ² = 0.04 over the budget.
    assert_has(
        &markdown(&folder, 0.1),
        &["| 4e2 | 4e4 |", "| a | 1e-2 | 4.0e-2 | 2.0e-3 |\n| (limit) | 1e-2 | 1.0e-2 | 1.0e-3 |"],
    );
}

#[test]
fn a_stored_fit_counts_for_no_more_than_the_own_residual_and_an_unfinished_one_is_named() {
    let header = "problem,solver,setup,noise_model,noise_level,repeat,status,iterations,kkt,kkt_best,\
                  samples_value,samples_gradient,samples_hessian,seconds,kkt_fitted,multipliers,fit";
    let rows = "P,ours,default,additive,0,1,converged,9,1e-8,1e-8,1,1,1,1,1.9,own,\n\
                P,theirs,default,additive,0,1,budget,9,2,2,1,1,1,1,2,fitted,unfinished\n";
    let study = crate::support::read(format!("{header}\n{rows}")).unwrap();
    assert_has(&study.warnings().concat(), &["did not finish in 1 run of theirs"]);
    let table = crate::support::rendered(&study, stosqp_report::Format::Markdown);
    assert_has(&table, &["| ours | 0 | 1 | 100%"]);
}
