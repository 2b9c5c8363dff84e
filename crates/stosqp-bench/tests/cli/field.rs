//! The baselines in a study: their budgets, long traces, and the problems that came with them.

use crate::support::Sandbox;

const FIT3: &str = include_str!("FIT3.SIF");

fn number(cell: &str) -> f64 {
    cell.parse().unwrap()
}

#[test]
fn with_their_own_lipschitz_estimates_the_sqp_methods_come_near() {
    let sandbox = Sandbox::with_config(
        "problems = ['HS7', 'HS28', 'HS43']\nsolvers = ['sqp-bcrz', 'sqp-crz']\nrepeats = 1\n\
         noise_levels = 1e-4\ntraces = 'none'\n[settings]\nmax_samples = 1e5\nkkt_tolerance = 0",
    );
    sandbox.call(&["run"]).exits(0);
    let rows = sandbox.rows("results/runs.csv");
    assert_eq!(rows.len(), 6);
    for row in rows {
        if (&*row["problem"], &*row["solver"]) == ("HS43", "sqp-bcrz") {
            assert_eq!(row["status"], "unsupported");
        } else {
            assert!(number(&row["kkt_fitted"]) <= 0.05, "{row:?}");
            assert_eq!(number(&row["samples_gradient"]), 1e5);
        }
    }
}

#[test]
fn a_budget_is_spent_unless_the_user_limits_the_iterations() {
    let config = "problems = 'HS28'\nsolvers = 'ssl-alm'\nrepeats = 1\nnoise_levels = 1e-2\n\
                  [settings]\nmax_samples = 100500\nkkt_tolerance = 0\n";
    let sandbox = Sandbox::with_config(config);
    assert!(!sandbox.call(&["run"]).exits(0).stderr.contains("warning"));
    assert_eq!(sandbox.rows("results/runs.csv")[0]["iterations"], "100500");
    sandbox.write("problems.toml", format!("{config}max_iterations = 2000"));
    sandbox.call(&["run", "--overwrite"]).exits(0).says(&["ssl-alm needs 100500 iterations"]);
    assert_eq!(sandbox.rows("results/runs.csv")[0]["iterations"], "2000");
}

#[test]
fn a_thinned_trace_keeps_its_ends_its_milestones_and_its_samples() {
    let sandbox = Sandbox::with_config(
        "problems = 'HS79'\nsolvers = 'tr-sqp'\nrepeats = 1\nnoise_levels = 1e-8\n\
         common_noise = true\n[settings]\nmax_iterations = 9001\nkkt_tolerance = 0\n\
         [sweep]\ntrace_rows = [100, 9001]",
    );
    sandbox.call(&["run"]).exits(0);
    let of = |table: &str, setup: &str| {
        let mut rows = sandbox.rows(&format!("results/{table}.csv"));
        rows.retain(|row| row["setup"] == setup);
        rows
    };
    let whole = of("kkt", "trace_rows=9001");
    assert_eq!(whole.len(), 9001);
    for (setup, most) in [("default", 2000), ("trace_rows=100", 100)] {
        let kept = of("kkt", setup);
        assert!((most / 2..=most).contains(&kept.len()), "{} rows", kept.len());
        let has = |iteration: &str| kept.iter().any(|row| row["iteration"] == iteration);
        let milestones = of("milestones", setup);
        assert!(has("1") && has("9001") && milestones.len() >= 2);
        assert!(milestones.iter().all(|row| has(&row["iteration"])));
        for row in &kept {
            assert_eq!(row["kkt"], whole[number(&row["iteration"]) as usize - 1]["kkt"]);
        }
        let drawn = of("samples", setup).into_iter().map(|row| number(&row["samples_gradient"]));
        assert_eq!(drawn.sum::<f64>(), number(&of("runs", setup)[0]["samples_gradient"]));
    }
    sandbox.call(&["run"]).exits(0).says(&["0 runs to do"]);
}

#[test]
fn a_file_outranks_a_built_in_problem_that_came_after_the_first_release() {
    let sandbox = Sandbox::new();
    sandbox.write("sif/HS6.SIF", FIT3);
    let sizes = |problems: &str| {
        let rest = "solvers = 'ssl-alm'\nrepeats = 1\nnoise_levels = 0\nsif_dir = 'sif'";
        sandbox.write("problems.toml", format!("{rest}\nsettings.max_iterations = 1\n{problems}"));
        sandbox.call(&["run", "--overwrite"]).exits(0);
        let rows = sandbox.rows("results/runs.csv");
        rows.iter().map(|row| format!("{} {}", row["problem"], row["n"])).collect::<Vec<_>>()
    };
    assert_eq!(sizes("problems = ['HS6', 'HS7']"), ["HS6 1", "HS7 2"]);
    assert!(sizes("problems = 'classical24'").contains(&"HS6 2".to_owned()));
    assert_eq!(sizes("select.with = 'equalities'"), ["HS6 1"]);
    assert_eq!(sizes("select = { rank = 'deficient', min_n = 2 }"), ["HS61 3"]);
}

#[test]
fn the_presets_need_no_files_and_name_those_that_are_missing() {
    let sandbox = Sandbox::new();
    sandbox.call(&["init", "field"]).exits(0);
    let plan = sandbox.call(&["run", "--dry-run"]).exits(0);
    assert!(plan.stdout.contains("24 problems, 11 solvers") && !plan.stderr.contains("warning"));
    sandbox.call(&["init", "equalities", "--overwrite"]).exits(0);
    sandbox.write("sif/S316m322.SIF", FIT3);
    let plan = sandbox.call(&["run", "--dry-run", "--sif-dir", "sif"]).exits(0);
    assert!(plan.stdout.contains("25 problems") && !plan.stderr.contains("S316"));
    plan.says(&["leaves out 22", "BT3, ", "S308NE"]);
}
