//! `run` and `solve`: what they write, and that it can be repeated.

use crate::support::{Sandbox, TABLES};

const STUDY: &str = "problems = ['HS43', 'CB2', 'SPIRAL']\nnoise_levels = [0, 1e-2]\nrepeats = 3\n\
    [settings]\nmax_iterations = 60";

fn number(row: &std::collections::HashMap<String, String>, column: &str) -> f64 {
    row[column].parse().unwrap()
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let sandbox = Sandbox::with_config(STUDY);
    for jobs in ["1", "2", "7"] {
        assert_eq!(sandbox.call(&["run", "--jobs", jobs, "--out", jobs]).exits(0).stdout, "");
    }
    assert_eq!(sandbox.rows("1/runs.csv").len(), 3 * 3 * 2 * 3);
    sandbox.assert_same_results("1", "2");
    sandbox.assert_same_results("1", "7");
}

#[test]
fn traces_add_up_to_their_run() {
    let sandbox = Sandbox::with_config(STUDY);
    sandbox.call(&["run"]).exits(0);
    let [runs, kkt, samples, stepsize, _] =
        TABLES.map(|table| sandbox.rows(&format!("results/{table}")));
    for run in &runs {
        let key = ["problem", "solver", "setup", "noise_model", "noise_level", "repeat"];
        let own = |rows: &[_]| -> Vec<std::collections::HashMap<String, String>> {
            let rows: &[std::collections::HashMap<String, String>] = rows;
            rows.iter()
                .filter(|row| key.iter().all(|&column| row[column] == run[column]))
                .cloned()
                .collect()
        };
        let length = if run["repeat"] == "1" { number(run, "iterations") as usize } else { 0 };
        assert_eq!([own(&kkt).len(), own(&samples).len(), own(&stepsize).len()], [length; 3]);
        if length > 0 {
            // AdapQP answers with its best point, which need not be its last.
            let is_last = run["solver"] != "adap-qp" || run["status"] == "converged";
            assert!(!is_last || own(&kkt)[length - 1]["kkt"] == run["kkt"], "{run:?}");
            let drawn: f64 = own(&samples).iter().map(|row| number(row, "samples_gradient")).sum();
            assert_eq!(drawn, number(run, "samples_gradient"));
        }
    }
}

#[test]
fn solve_repeats_any_row() {
    let sandbox = Sandbox::with_config(&format!(
        "{STUDY}\n[sweep]\nkappa = [8]\nnoise_model = ['multiplicative']"
    ));
    sandbox.call(&["run"]).exits(0);
    for row in sandbox.rows("results/runs.csv").iter().step_by(7) {
        let named = [
            "solve",
            &row["problem"],
            "--solver",
            &row["solver"],
            "--noise",
            &row["noise_level"],
            "--seed",
            &row["seed"],
            "--json",
        ];
        let by_config = ["--problems", "problems.toml", "--setup", &row["setup"]];
        let mut by_flags =
            vec!["--set", "max_iterations=6e1", "--noise-model", &row["noise_model"]];
        if row["setup"].contains('=') {
            by_flags.extend(["--set", &row["setup"]]);
        }
        for rest in [&by_config[..], &by_flags] {
            let answer = sandbox.call(&[&named, rest].concat()).exits(0).json();
            assert_eq!(answer["status"], row["status"]);
            for column in ["kkt", "objective", "samples_value", "iterations"] {
                assert_eq!(
                    answer[column].as_f64(),
                    row[column].parse().ok(),
                    "{column} of {row:?}"
                );
            }
        }
    }
}

#[test]
fn a_seed_depends_on_its_own_run_alone() {
    let sandbox = Sandbox::with_config(STUDY);
    sandbox.call(&["run"]).exits(0);
    let alone = "problems = ['cb2']\nsolvers = ['adap-gd']\nnoise_levels = [0.01]\nrepeats = 1\n";
    let seed_of = |name: &str, config: &str| {
        sandbox.write("alone.toml", config);
        sandbox.call(&["run", "--problems", "alone.toml", "--out", name]).exits(0);
        sandbox.rows(&format!("{name}/runs.csv"))[0]["seed"].clone()
    };
    let (same, reseeded) =
        (seed_of("same", alone), seed_of("reseeded", &format!("{alone}seed = 1")));
    let all = sandbox.rows("results/runs.csv");
    let matching = |seed: &str| {
        all.iter()
            .filter(|row| row["seed"] == seed)
            .map(|row| row["problem"].as_str())
            .collect::<Vec<_>>()
    };
    assert_eq!(matching(&same), ["CB2"]);
    assert!(matching(&reseeded).is_empty());
}

#[test]
fn limits_have_their_own_statuses() {
    let sandbox = Sandbox::with_config(
        "problems = ['HS22']\nsolvers = ['adap-gd']\nnoise_levels = [1e-2]\nrepeats = 1\n\
         [setups.clock]\ntime_limit = 1e-9\n[setups.samples]\nmax_samples = 1e3",
    );
    sandbox.call(&["run"]).exits(0);
    let rows = sandbox.rows("results/runs.csv");
    assert_eq!([&rows[1]["status"], &rows[2]["status"]], ["time-limit", "sample-budget"]);
    assert!(number(&rows[2], "iterations") < number(&rows[0], "iterations"));
}

#[test]
fn noise_that_overflows_gives_rows() {
    let sandbox = Sandbox::with_config(
        "problems = ['POLAK1', 'HS88']\nnoise_levels = [1e300, 1e-320]\nrepeats = 2\n[settings]\nmax_iterations = 50",
    );
    sandbox.call(&["run"]).exits(0);
    let rows = sandbox.rows("results/runs.csv");
    assert_eq!(rows.len(), 24);
    assert!(rows.iter().all(|row| row["status"] != "error"));
}

#[test]
fn labels_stay_text_and_survive_a_resume() {
    let config = r#"
        problems = [{ name = "HS10", label = "-a, \"b\"" }]
        solvers = [{ name = "adap-qp", label = "=1+1" }, { name = "adap-qp", label = "'ü;" }]
        repeats = 1"#;
    let sandbox = Sandbox::with_config(config);
    sandbox.call(&["run"]).exits(0);
    let before = sandbox.read("results/runs.csv");
    let row = &sandbox.rows("results/runs.csv")[0];
    assert_eq!([&row["problem"], &row["solver"]], ["'-a, \"b\"", "'=1+1"]);
    sandbox.call(&["run"]).exits(0).says(&["0 runs to do"]);
    assert_eq!(sandbox.read("results/runs.csv"), before);
}

#[test]
fn a_solution_passes_to_eval_and_is_stationary_there() {
    let sandbox = Sandbox::new();
    let solved = sandbox.call(&["solve", "hs43", "--json"]).exits(0);
    assert!((solved.json()["objective"].as_f64().unwrap() + 44.0).abs() < 1e-4);
    sandbox.write("point.json", &solved.stdout);
    let at = sandbox.call(&["eval", "HS43", "--at", "point.json", "--json"]).exits(0).json();
    let mut gradient: Vec<f64> = serde_json::from_value(at["gradient"].clone()).unwrap();
    for (row, column, value) in
        serde_json::from_value::<Vec<(usize, usize, f64)>>(at["jacobian"].clone()).unwrap()
    {
        gradient[column] += solved.json()["y"][row].as_f64().unwrap() * value;
    }
    assert!(gradient.iter().all(|entry| entry.abs() <= 1e-5), "{gradient:?}");
}
