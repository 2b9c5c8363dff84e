//! `report` on the results of real runs.

use crate::support::Sandbox;

const FIGURES: [&str; 15] = [
    "solved",
    "success-map",
    "performance-profile",
    "data-profile",
    "convergence",
    "kkt",
    "kkt-solved",
    "samples",
    "samples-by-setup",
    "sample-ratios",
    "stepsizes",
    "sqp-failures",
    "epsilon",
    "feasibility-condition",
    "multiplicative",
];

fn studied() -> Sandbox {
    let sandbox = Sandbox::with_config(
        r#"problems = ["HS12", "HS22", "HS43"]
        solvers = ["adap-newton", "adap-gd"]
        noise_levels = [1e-8, 1e-2]
        repeats = 6
        seed = 314159
        [sweep]
        kappa = [8]
        noise_model = ["multiplicative"]"#,
    );
    sandbox.call(&["run"]).exits(0);
    sandbox
}

#[test]
fn the_page_holds_every_figure_and_loads_nothing() {
    let sandbox = studied();
    let ended = sandbox.call(&["report", "results"]).exits(0).says(&["init logistic"]);
    assert!(ended.stdout.contains("report.html"));
    let page = sandbox.read("results/report.html");
    for name in FIGURES {
        assert!(page.contains(&sandbox.read(&format!("results/figures/{name}.svg"))), "{name}");
    }
    assert!(page.contains("seed: 314159") && page.contains(env!("CARGO_PKG_VERSION")));
    assert!(page.find("never solves").unwrap() < page.find("<svg").unwrap());
    assert!(!page.contains("src=") && !page.contains("url("));
    assert_eq!(page.matches("href=").count(), page.matches("href=\"#").count());
}

#[test]
fn options_choose_what_is_drawn() {
    let sandbox = studied();
    let options = "report --out chosen --protocol paper --tolerance 1e-2 --cost iterations --setup kappa=8 --problem hs22";
    sandbox.call(&options.split(' ').collect::<Vec<_>>()).exits(0);
    assert!(!sandbox.path("results/report.html").exists());
    let stepsizes = sandbox.read("chosen/figures/stepsizes.svg");
    assert!(
        stepsizes.contains("HS22") && stepsizes.contains("kappa=8") && !stepsizes.contains("HS12")
    );
    let profile = sandbox.read("chosen/figures/data-profile.svg");
    assert!(profile.contains("budget of iterations") && !profile.contains("budget of samples"));
    assert!(
        profile.contains("1e-2") && sandbox.read("chosen/report.html").contains("best-5-of-50")
    );
}

#[test]
fn a_wrong_name_is_bad_usage_and_an_unwritable_folder_unfinished_work() {
    let sandbox = studied();
    sandbox.call(&["report", "--setup", "kappa=9"]).exits(2).says(&["kappa=9", "kappa=8"]);
    sandbox.call(&["report", "--problem", "HS1"]).exits(2).says(&["HS1", "HS22"]);
    sandbox.call(&["report", "--out", "problems.toml"]).exits(1).says(&["problems.toml"]);
}

#[test]
fn runs_that_end_infeasible_at_a_small_residual_are_not_solved() {
    let sandbox = Sandbox::with_config(
        "problems = [\"FIT3.SIF\"]\nsolvers = [\"adap-qp\"]\nnoise_levels = [1e-4]\nrepeats = 3",
    );
    sandbox.write("FIT3.SIF", include_str!("FIT3.SIF"));
    sandbox.call(&["run"]).exits(0);
    for row in sandbox.rows("results/runs.csv") {
        assert!(
            row["status"] == "infeasible" && row["kkt"].parse::<f64>().unwrap() < 0.1,
            "{row:?}"
        );
    }
    assert!(sandbox.call(&["report"]).exits(0).stdout.starts_with("No solver"));
    let summary = sandbox.call(&["summarize", "--format", "json"]).exits(0).json();
    assert_eq!(summary["groups"][0]["share_solved"], 0.0);
}

#[test]
fn a_lead_on_one_problem_makes_no_winner() {
    let sandbox = Sandbox::with_config(
        r#"problems = ["POLAK1", "HS22"]
        solvers = ["adap-newton", "adap-gd"]
        noise_levels = [1e-2]
        repeats = 10"#,
    );
    sandbox.call(&["run"]).exits(0);
    let verdict = sandbox.call(&["report"]).exits(0).stdout;
    assert!(
        verdict.starts_with("No clear winner") && verdict.contains("on 1 problem"),
        "{verdict}"
    );
}
