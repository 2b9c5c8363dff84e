//! Solvers that are other programs, played by shell scripts.
#![cfg(unix)]

use std::collections::HashMap;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::support::Sandbox;

/// `ask` sends a line and logs the answer, and `serve` calls `run` once for each run.
const PRELUDE: &str = r#"
ask() { printf '%s\n' "$1"; read -r answer || exit 0; printf '%s\n' "$answer" >> log; }
serve() { echo $$ >> pids; while :; do ask '{"type":"ready","protocol":1}'; run; done; }
"#;

/// HS22 minimises (x₁ − 2)² + (x₂ − 1)² with 2 − x₁ − x₂ ≥ 0 and x₂ − x₁² ≥ 0, at (1, 1).
const SOLVE: &str = r#"ask '{"type":"iterate","x":[1,1]}'"#;

fn study(run: &str, keys: &str) -> Sandbox {
    let sandbox = Sandbox::with_config(&format!(
        "problems = [\"HS22\"]\nnoise_levels = [1e-2]\nrepeats = 3\n\
         solvers = [{{ label = \"mine\", command = [\"sh\", \"solver.sh\"]{keys} }}]\n"
    ));
    sandbox.write("solver.sh", format!("{PRELUDE}\nrun() {{\n{run}\n}}\nserve\n"));
    sandbox
}

fn run(sandbox: &Sandbox, code: i32) -> Vec<HashMap<String, String>> {
    sandbox.call(&["run", "--jobs", "1"]).exits(code);
    sandbox.rows("results/runs.csv")
}

fn statuses(rows: &[HashMap<String, String>]) -> Vec<&str> {
    rows.iter().map(|row| row["status"].as_str()).collect()
}

fn number(row: &HashMap<String, String>, column: &str) -> f64 {
    row[column].parse().unwrap()
}

fn log(sandbox: &Sandbox) -> Vec<Value> {
    sandbox.read("log").lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[track_caller]
fn eventually(what: &str, holds: impl Fn() -> bool) {
    let end = Instant::now() + Duration::from_secs(30);
    while !holds() {
        assert!(Instant::now() < end, "{what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// Whether no process in the file `pids` runs any more. One that nobody has reaped does not.
fn all_ended(sandbox: &Sandbox) -> bool {
    sandbox.read("pids").lines().all(|pid| {
        let stat = std::fs::read_to_string(format!("/proc/{pid}/stat")).unwrap_or_default();
        let mut probe = Command::new("sh");
        probe.args(["-c", "kill -0 \"$0\"", pid]).stderr(Stdio::null());
        stat.contains(") Z ") || !probe.status().unwrap().success()
    })
}

#[test]
fn one_process_serves_every_run_and_is_answered_in_full() {
    let script = r#"
        ask '{"type":"constraints","x":[3,1]}'
        ask '{"type":"jacobian","x":[3,1]}'
        ask '{"type":"constraint_hessian","x":[3,1],"y":[5,7]}'
        ask '{"type":"value","x":[3,1],"batch":1e10}'
        ask '{"type":"gradient","x":[3,1],"batch":1e12,"paired":true}'
        ask '{"type":"hessian","x":[3,1],"batch":2.5}'
        ask '{"type":"iterate","x":[1,1],"y":[0,0],"alpha":0.5}'
        ask '{"type":"iterate","x":[1,1]}'"#;
    let sandbox = study(script, ", options = { step = 0.5 }");
    let rows = run(&sandbox, 0);
    assert_eq!(statuses(&rows), ["converged"; 3]);
    assert_eq!(sandbox.read("pids").lines().count(), 1);
    let columns =
        ["iterations", "objective", "samples_value", "samples_gradient", "samples_hessian"];
    assert_eq!(columns.map(|column| number(&rows[0], column)), [2.0, 1.0, 1e10, 1e12, 3.0]);
    // With the given zeros the residual is ‖∇f‖. Least squares find the true multipliers.
    let trace = sandbox.rows("results/kkt.csv");
    assert!(number(&trace[0], "kkt") == 2.0 && number(&trace[1], "kkt") < 1e-14, "{trace:?}");

    let log = log(&sandbox);
    assert_eq!((&log[0]["x0"], &log[0]["c_upper"]), (&json!([2.0, 2.0]), &json!([null, null])));
    assert_eq!(log[0]["options"], json!({ "step": 0.5 }));
    assert_eq!(log[1]["c"], json!([-2.0, -8.0]));
    assert_eq!(log[2]["jacobian"], json!([[0, 0, -1.0], [0, 1, -1.0], [1, 0, -6.0], [1, 1, 1.0]]));
    assert_eq!(log[3]["hessian"], json!([[0, 0, -14.0]]));
    for (estimate, exact) in [(&log[4]["value"], 1.0), (&log[5]["gradient"][0], 2.0)] {
        let error = (estimate.as_f64().unwrap() - exact).abs();
        assert!(error > 0.0 && error < 1e-4, "{estimate}");
    }
    assert_eq!(log[7..9], [json!({ "type": "continue" }), json!({ "type": "stop" })]);
    assert!(sandbox.call(&["summarize", "results"]).exits(0).stdout.contains("mine"));
}

#[test]
fn the_program_learns_neither_the_name_nor_the_seed() {
    let sandbox = study(&format!("env >> environment; {SOLVE}"), "");
    let rows = run(&sandbox, 0);
    let told = sandbox.read("log") + &sandbox.read("environment");
    assert!(!told.contains("HS22") && rows.iter().all(|row| !told.contains(&row["seed"])));
    let seeds: Vec<_> = log(&sandbox).iter().filter_map(|line| line["seed"].as_u64()).collect();
    assert!(seeds.len() == 3 && seeds[0] != seeds[1], "{seeds:?}");
}

#[test]
fn the_benchmark_decides_how_a_run_ends() {
    let wander = r#"answer=; until [ "$answer" = '{"type":"stop"}' ]; do
        ask '{"type":"value","x":[0,0],"batch":10}'; ask '{"type":"iterate","x":[0,0]}'; done"#;
    for (script, keys, status, iterations) in [
        (wander, ", max_iterations = 4", "budget", 4.0),
        (wander, ", max_samples = 25", "sample-budget", 2.0),
        (
            r#"while :; do ask '{"type":"value","x":[0,0],"batch":9}'; done"#,
            ", max_samples = 25",
            "sample-budget",
            0.0,
        ),
        (r#"ask '{"type":"done","status":"converged"}'"#, "", "stopped", 0.0),
        (r#"ask '{"type":"done","status":"converged"}'"#, ", stop = 'solver'", "converged", 0.0),
        (r#"ask '{"type":"done","status":"unsupported"}'"#, "", "unsupported", 0.0),
        (r#"ask '{"type":"done","x":[1,1]}'"#, "", "converged", 0.0),
        (r#"ask '{"type":"iterate","x":[null,0]}'"#, "", "not-finite", 1.0),
        (r#"ask '{"type":"done"}'"#, "", "stopped", 0.0),
        (r#"ask '{"type":"done","status":"diverged"}'"#, "", "diverged", 0.0),
        ("sleep 600", ", time_limit = 0.1", "time-limit", 0.0),
        (&format!("{SOLVE}; exit 0"), "", "converged", 1.0),
    ] {
        let rows = run(&study(script, keys), 0);
        assert_eq!(statuses(&rows), [status; 3], "{script}");
        assert_eq!(number(&rows[2], "iterations"), iterations, "{script}");
    }
}

#[test]
fn a_batch_beyond_the_budget_ends_the_run_at_the_last_iterate_within_it() {
    let script = r#"
        ask '{"type":"gradient","x":[2,2],"batch":40}'
        ask '{"type":"iterate","x":[0,1]}'
        ask '{"type":"gradient","x":[0,1],"batch":1e20}'
        ask '{"type":"iterate","x":[1,1]}'"#;
    let sandbox = study(script, ", max_samples = 1e5");
    let rows = run(&sandbox, 0);
    assert_eq!(statuses(&rows), ["sample-budget"; 3]);
    let columns = ["iterations", "objective", "samples_gradient"];
    assert_eq!(columns.map(|column| number(&rows[0], column)), [1.0, 4.0, 40.0]);
    // The program gets the replies that it expects, and so lives on.
    let log = log(&sandbox);
    assert_eq!(log[1]["samples_left"], 99_960.0);
    assert_eq!((&log[3]["type"], &log[4]["type"]), (&json!("gradient"), &json!("stop")));
    assert_eq!(sandbox.read("pids").lines().count(), 1);
}

#[test]
fn a_fault_costs_one_run_and_keeps_the_standard_error() {
    for (fault, message) in [
        ("exit 3", "ended early (exit status: 3)"),
        ("sleep 600 & echo $! >> pids; exit 4", "ended early (exit status: 4)"),
        ("ask 'iteration 1'", "sent `iteration 1`: it is no JSON object"),
        (r#"ask '{"type":"iterate","x":[1,1,1]}'"#, "`x` with 3 entries"),
        (r#"ask '{"type":"iterate","x":[1,1],"y":1}'"#, "`y` with 1 entries"),
        (r#"ask '{"type":"iterate","x":[NaN,1]}'"#, "write `null`"),
        (r#"ask '{"type":"iterate","x":[1,1],"mu":[]}'"#, "unknown field `mu`"),
        (r#"ask '{"type":"value","x":[1,1],"batch":0}'"#, "ask for 1 or more"),
        (r#"ask '{"type":"done","status":"victorious"}'"#, "unknown variant `victorious`"),
        (&format!("{SOLVE}; {SOLVE}"), "as its answer to `stop`"),
        ("cat /dev/zero", "a line of 4 MiB"),
    ] {
        let once = format!("[ -e failed ] || {{ : > failed; echo 'my trace' >&2; {fault}; }}");
        let sandbox = study(&format!("{once}\n{SOLVE}"), "");
        let rows = run(&sandbox, 1);
        assert_eq!(statuses(&rows), ["error", "converged", "converged"], "{fault}");
        assert!(rows[0]["message"].contains(message), "{fault}: {}", rows[0]["message"]);
        assert!(sandbox.read("results/errors.log").contains("my trace"), "{fault}");
        eventually(fault, || all_ended(&sandbox));
    }
}

#[test]
fn a_hang_is_timed_out() {
    let request = r#"'{"type":"jacobian","x":[0,0]}'"#;
    // It is silent, it never reports an iterate, or it never reads its answers.
    for hang in
        ["sleep 600", &format!("while :; do ask {request}; done"), &format!("yes {request}")]
    {
        let sandbox = study(hang, ", timeout = 0.2");
        let rows = run(&sandbox, 1);
        assert_eq!(statuses(&rows), ["error"; 3], "{hang}");
        assert!(rows[0]["message"].contains("raise `timeout`"), "{}", rows[0]["message"]);
    }
}

#[test]
fn another_version_of_the_protocol_is_refused() {
    let sandbox = study(SOLVE, "");
    sandbox.write("solver.sh", r#"echo '{"type":"ready","protocol":2}'"#);
    assert!(run(&sandbox, 1)[0]["message"].contains("speaks protocol 2"));
}

#[test]
fn a_bad_entry_is_refused_before_any_work() {
    study(SOLVE, ", timeout = 0").call(&["run"]).exits(2).says(&["`timeout` is 0.0"]);
    for (command, mend) in [("sh solver.sh", "each word on its own"), ("./solver.sh", "executable")]
    {
        let sandbox = study(SOLVE, "");
        let config = sandbox.read("problems.toml").replace("sh\", \"solver.sh", command);
        sandbox.write("problems.toml", config);
        sandbox.call(&["run"]).exits(2).says(&["there is no program", mend]);
    }
}

#[test]
fn no_process_outlives_the_study() {
    let helper = "sleep 600 & echo $! >> pids";
    let finished = study(&format!("{helper}; {SOLVE}"), "");
    run(&finished, 0);
    eventually("a helper outlived a finished study", || all_ended(&finished));

    let killed = study(&format!("{helper}; : > hung; wait"), "");
    let mut bench = killed.command(&["run", "--jobs", "1"]).stderr(Stdio::null()).spawn().unwrap();
    eventually("the program did not start", || killed.path("hung").exists());
    assert!(!all_ended(&killed));
    bench.kill().unwrap();
    bench.wait().unwrap();
    eventually("a program outlived a killed study", || all_ended(&killed));
}
