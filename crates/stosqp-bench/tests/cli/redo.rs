//! Developing a solver beside its baselines: common noise, options, changed files and `--redo`.
#![cfg(unix)]

use std::collections::HashMap;
use std::os::unix::fs::PermissionsExt;

use serde_json::{Value, json};

use crate::support::{Sandbox, TABLES};

/// Logs the start of each run, and gives up.
const SOLVER: &str = r#"#!/bin/sh
while echo '{"type":"ready","protocol":1}' && read -r start; do
    printf '%s\n' "$start" >> log; echo 'a word from the solver' >&2
    echo '{"type":"done"}'; read -r stop
done
"#;

const MINE: &str = "{ label = 'mine', command = ['sh', 'solver.sh'], options = { step = 0.5, inner = { Mode = 'A' } } }";

fn config(solvers: &str, rest: &str) -> String {
    format!(
        "problems = ['HS22']\nnoise_levels = [1e-2]\nrepeats = 2\nsolvers = [{solvers}]\n{rest}"
    )
}

fn study(solvers: &str, rest: &str) -> Sandbox {
    let sandbox = Sandbox::with_config(&config(solvers, rest));
    sandbox.write("solver.sh", SOLVER);
    sandbox
}

/// The options of each run of the solver so far, without repeats.
fn options(sandbox: &Sandbox) -> Vec<Value> {
    let read = |line| serde_json::from_str::<Value>(line).unwrap()["options"].clone();
    let log = sandbox.read("log");
    let mut options: Vec<Value> = log.lines().map(read).collect();
    options.dedup();
    options
}

#[test]
fn under_common_noise_a_name_changes_nothing() {
    let twins = "'adap-qp', { name = 'adap-qp', label = 'twin' }";
    let setup = "[setups.same]\nmax_iterations = 2000";
    let outcomes = |sandbox: &Sandbox| {
        sandbox.call(&["run"]).exits(0);
        let mut counts = HashMap::new();
        for row in sandbox.rows("results/runs.csv") {
            *counts.entry([&row["seed"], &row["kkt"]].map(String::clone)).or_insert(0) += 1;
        }
        counts.into_values().collect::<Vec<_>>()
    };
    assert_eq!(outcomes(&study(twins, &format!("common_noise = true\n{setup}"))), [4, 4]);
    let apart = study(twins, setup);
    assert_eq!(outcomes(&apart), [1; 8]);
    apart.write("problems.toml", config(twins, &format!("common_noise = true\n{setup}")));
    apart.call(&["run"]).exits(2).says(&["`common_noise` was false and is true"]);
}

#[test]
fn redo_renews_one_solver_and_keeps_the_others() {
    let solvers =
        |theta| format!("'adap-gd', {{ name = 'adap-qp', label = 'Mine', theta = {theta} }}");
    let sandbox = study(&solvers(0.1), "[sweep]\nmin_batch = [4]");
    sandbox.call(&["run"]).exits(0);
    let baseline = |table| {
        let text = sandbox.read(&format!("results/{table}"));
        text.lines().filter(|line| line.contains("adap-gd")).collect::<String>()
    };
    let before = TABLES.map(baseline);
    sandbox.write("problems.toml", config(&solvers(0.3), "[sweep]\nmin_batch = [8]"));
    sandbox.call(&["run"]).exits(2).says(&["`theta`", "--redo LABEL"]);
    sandbox.call(&["run", "--redo", "mien"]).exits(2).says(&["the nearest is `Mine`"]);
    sandbox.call(&["run", "--redo", "adap-gd"]).exits(2).says(&["`theta`"]);
    sandbox.call(&["run", "--redo", "mine"]).exits(0).says(&["4 runs to do"]);
    assert_eq!(TABLES.map(baseline), before);
    sandbox.call(&["run", "--out", "fresh"]).exits(0);
    sandbox.assert_same_results("fresh", "results");
    sandbox.call(&["run", "--redo", "mine", "--redo", "adap-gd"]).exits(0).says(&["Did 6 runs"]);
    sandbox.assert_same_results("fresh", "results");
}

#[test]
fn setups_reach_the_options_of_the_solvers_that_have_them() {
    let other = "{ label = 'other', command = ['sh', 'solver.sh'] }";
    let rest = "[sweep]\noptions.step = [0.25]\n[grid]\n'options.inner.Mode' = ['B']\n[setups.own]\noptions = { step = [1, 2] }";
    let sandbox = study(&format!("'adap-qp', {MINE}, {other}"), rest);
    assert!(!sandbox.call(&["run", "--jobs", "1"]).exits(0).stderr.contains("warning"));
    let rows = sandbox.rows("results/runs.csv");
    let setups: Vec<_> = rows.iter().step_by(2).map(|row| row["setup"].as_str()).collect();
    assert_eq!(
        setups,
        ["default", "default", "options.step=0.25", "options.inner.Mode=B", "own", "default"]
    );
    let with = |step: Value, mode| json!({ "step": step, "inner": { "Mode": mode } });
    let expected = [
        with(json!(0.5), "A"),
        with(json!(0.25), "A"),
        with(json!(0.5), "B"),
        with(json!([1, 2]), "A"),
        json!({}),
    ];
    assert_eq!(options(&sandbox), expected);

    let slip = "[sweep]\noptions.stpe = [1]";
    study(MINE, slip).call(&["run"]).exits(0).says(&["warning", "the nearest is `step`", "4 runs"]);
    study("'adap-qp'", slip).call(&["run"]).exits(2).says(&["takes `options`", "problems.toml:6"]);
    study(MINE, "[sweep]\noptions.step.size = [1]").call(&["run"]).exits(2).says(&["not a table"]);
}

#[test]
fn solve_sets_options_and_shows_the_standard_error() {
    let sandbox = study(MINE, "");
    let solve = ["solve", "HS22", "--problems", "problems.toml", "--solver", "mine", "--json"];
    let set = ["--set", "options.step=[1e-3, 2]", "--set", "options.inner.Mode=Fast"];
    let ended =
        sandbox.call(&[&solve[..], &set].concat()).exits(0).says(&["a word from the solver"]);
    assert_eq!(ended.json()["status"], "stopped");
    assert_eq!(options(&sandbox), [json!({ "step": [1e-3, 2], "inner": { "Mode": "Fast" } })]);
    sandbox.call(&["solve", "HS22", "--set", "options.step=1"]).exits(2).says(&["no `options`"]);
}

#[test]
fn a_change_to_any_known_file_of_a_solver_is_noticed() {
    let sandbox = Sandbox::new();
    for (name, text) in [
        ("far/solver.sh", SOLVER),
        ("far/main.py", "import os, steps as s\n"),
        ("far/steps.py", "def step():\n    from package.deep import rule\n"),
        ("far/package/deep.py", "import steps\n"),
        ("far/unused.py", ""),
        ("data/table.txt", ""),
    ] {
        sandbox.write(name, text);
    }
    let (program, script) = (sandbox.path("far/solver.sh"), sandbox.path("far/main.py"));
    std::fs::set_permissions(&program, PermissionsExt::from_mode(0o755)).unwrap();
    let entry = |watch| {
        config(&format!("{{ label = 'mine', command = [{program:?}, {script:?}]{watch} }}"), "")
    };
    sandbox.write("problems.toml", entry(""));
    sandbox.call(&["run"]).exits(0);

    // Neither watching more files nor a change to any other file makes it another solver.
    sandbox.write("problems.toml", entry(", watch = 'data'"));
    for name in ["far/unused.py", "data/__pycache__/table.pyc"] {
        sandbox.write(name, "changed");
        sandbox.call(&["run"]).exits(0).says(&["0 runs to do"]);
    }
    for (name, shown) in [
        ("far/solver.sh", "far/solver.sh"),
        ("far/main.py", "far/main.py"),
        ("far/package/deep.py", "far/package/deep.py"),
        ("data/table.txt", "data"),
    ] {
        sandbox.write(name, sandbox.read(name) + "# edited\n");
        sandbox.call(&["run"]).exits(2).says(&[&format!("{shown} of mine"), "has changed"]);
        sandbox.call(&["run", "--redo", "mine"]).exits(0).says(&["Did 2 runs"]);
    }
    sandbox.write("problems.toml", entry(", watch = ['*.py']"));
    sandbox.call(&["run"]).exits(2).says(&["cannot watch `*.py`"]);
}
