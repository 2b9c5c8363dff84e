//! Compiled problems: on a stand-in library and toolchain, and on official CUTEst if it is there.

#[cfg(unix)]
mod installs;
mod official;
#[cfg(unix)]
mod toolchain;

use cutest_mock as mock;

use crate::support::Sandbox;

/// A sandbox with the compiled problem `chain`, and a study of 8 runs of it and 8 of HS22.
fn with_problem(variant: &str, m: usize, behaviour: &str) -> Sandbox {
    let sandbox = Sandbox::with_config(
        "problems = ['./chain', 'HS22']\nsolvers = ['adap-newton', 'adap-qp']\n\
         noise_levels = [1e-4]\nrepeats = 4\n[settings]\nmax_iterations = 200\n",
    );
    let behaviour = behaviour.replace("ONCE", sandbox.path("marker").to_str().unwrap());
    mock::fill(&sandbox.path("chain"), variant, &mock::data(3, m, &behaviour));
    sandbox
}

/// The problem of each run that ended as `error`.
fn failed_problems(sandbox: &Sandbox) -> Vec<String> {
    let rows = sandbox.rows("results/runs.csv");
    assert_eq!(rows.len(), 16);
    rows.iter().filter(|row| row["status"] == "error").map(|row| row["problem"].clone()).collect()
}

#[test]
fn a_compiled_folder_is_a_problem() {
    let sandbox = with_problem("double", 2, "2 none");
    sandbox.write("at.json", r#"{"x": [1, 3, 5], "y": [7, 9]}"#);
    let answer = sandbox.call(&["eval", "chain", "--at", "at.json", "--json"]).exits(0).json();
    let expected = serde_json::json!({
        "n": 3, "m": 2, "x0": [0.5, 0.5, 0.5], "y0": [0.0, 0.0],
        "x_lower": [null, null, null], "x_upper": [null, null, null],
        "c_lower": [null, null], "c_upper": [0.0, 0.0],
        "f": 11.0, "gradient": [-2.0, 2.0, 6.0], "c": [2.0, 14.0],
        "jacobian": [[0, 0, 3.0], [0, 1, 1.0], [1, 1, 5.0], [1, 2, 3.0]],
        "hessian": [[0, 0, 2.0], [1, 0, 7.0], [1, 1, 2.0], [2, 1, 9.0], [2, 2, 2.0]],
    });
    assert_eq!(answer, expected);
}

#[test]
fn nothing_that_the_library_prints_reaches_standard_output() {
    let sandbox = with_problem("double", 0, "2 print");
    assert_eq!(sandbox.call(&["eval", "chain", "--json"]).exits(0).json()["f"], 6.75);
    let solved = sandbox.call(&["solve", "chain", "--noise", "0", "--json"]).exits(0).json();
    assert!(solved["objective"].as_f64().unwrap() < 1e-6);
}

#[test]
fn results_do_not_depend_on_the_number_of_workers() {
    let sandbox = with_problem("double", 2, "2 none");
    sandbox.call(&["run", "--jobs", "1"]).exits(0);
    sandbox.call(&["run", "--jobs", "3", "--out", "three"]).exits(0);
    sandbox.assert_same_results("results", "three");
}

#[test]
fn a_stop_or_a_crash_costs_one_run() {
    for (fault, words) in [("stop", "STOP out of range"), ("crash", "ended its process")] {
        let sandbox = with_problem("double", 2, &format!("2 {fault} ONCE"));
        sandbox.call(&["run", "--jobs", "2"]).exits(1).says(&["1 run ended as `error`"]);
        assert_eq!(failed_problems(&sandbox), ["CHAIN"]);
        assert!(sandbox.read("results/errors.log").contains(words));

        sandbox.call(&["run", "--retry-errors"]).exits(0);
        sandbox.call(&["run", "--out", "undisturbed"]).exits(0);
        sandbox.assert_same_results("results", "undisturbed");
    }
}

#[test]
fn a_problem_that_always_fails_does_not_end_the_study() {
    for (behaviour, words) in [("2 stop", "STOP"), ("2 1", "allocation error")] {
        let sandbox = with_problem("double", 2, behaviour);
        sandbox.call(&["run"]).exits(1);
        assert_eq!(failed_problems(&sandbox), ["CHAIN"; 8]);
        assert!(sandbox.read("results/errors.log").contains(words));
    }
}

#[test]
fn a_stop_does_not_pass_for_success() {
    let sandbox = with_problem("double", 2, "2 stop");
    for command in ["eval", "solve"] {
        let ended = sandbox.call(&[command, "chain", "--json"]).exits(1).says(&["STOP"]);
        assert_eq!(ended.stdout, "");
    }
}

#[test]
fn an_evaluation_error_is_an_undefined_value() {
    let answer =
        with_problem("double", 1, "2 3").call(&["eval", "chain", "--json"]).exits(0).json();
    for value in [&answer["f"], &answer["gradient"][2], &answer["c"][0], &answer["hessian"][0][2]] {
        assert!(value.is_null(), "{answer}");
    }
}

#[test]
fn a_faulty_folder_is_refused_before_any_work() {
    for (variant, words) in [("incomplete", "`cutest_cshc_`"), ("single", "single precision")] {
        let sandbox = with_problem(variant, 2, "2 none");
        sandbox.call(&["run"]).exits(2).says(&[words]);
        assert!(!sandbox.path("results").exists());
        std::fs::remove_file(sandbox.path("chain/OUTSDIF.d")).unwrap();
        sandbox.call(&["eval", "chain"]).exits(2).says(&["chain", "no OUTSDIF.d"]);
    }
}
