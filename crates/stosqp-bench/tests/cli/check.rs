//! Files that are wrong about themselves: in derivatives, in their class, or by their size.

use serde_json::json;

use crate::support::{Ended, Sandbox};

const WRONG_GRADIENT: &str = include_str!("cases/WRONGG.SIF");
const THREE_EQUATIONS: &str = include_str!("cases/THREEEQ.SIF");

#[test]
fn check_names_the_wrong_entry_and_fails() {
    let sandbox = Sandbox::new();
    sandbox.write("W.SIF", WRONG_GRADIENT);
    sandbox.write("at.json", r#"{"x": [2.0]}"#);
    let ended = sandbox.call(&["check", "W.SIF", "--at", "at.json"]).exits(1);
    let words = "entry 0 of the gradient (by X1) is 0.000000e0, and differences give 2.000000e0";
    assert!(ended.stdout.contains(words), "{}", ended.stdout);

    sandbox.write("T.SIF", THREE_EQUATIONS);
    sandbox.call(&["check", "T.SIF"]).exits(0);
    sandbox.call(&["check", "HS43"]).exits(0);
    sandbox.write("T.SIF", THREE_EQUATIONS.replace("-SIN(X1)", " SIN(X1)"));
    let answer = sandbox.call(&["check", "T.SIF", "--json"]).exits(1).json();
    assert_eq!(answer["jacobian"]["verdict"], "agrees");
    assert_eq!(answer["constraint_hessians"]["constraint_name"], "C2");
    assert_eq!(answer["constraint_hessians"]["variables"], json!([0, 0]));
}

#[test]
fn solve_warns_of_a_wrong_gradient_and_of_no_right_one() {
    let sandbox = Sandbox::new();
    sandbox.write("W.SIF", WRONG_GRADIENT);
    let ended = sandbox.call(&["solve", "W.SIF", "--json"]).exits(0);
    assert_eq!(ended.json()["problem"], "W");
    ended.says(&["warning: W: the gradient disagrees with the objective's values"]);

    sandbox.write("W.SIF", WRONG_GRADIENT.replace("2*X1-4", "2*X1-2"));
    let ended = sandbox.call(&["solve", "W.SIF", "--json"]).exits(0);
    assert!((ended.json()["x"][0].as_f64().unwrap() - 1.0).abs() < 1e-4);
    assert_eq!(ended.stderr, "");
}

#[test]
fn a_class_that_the_problem_contradicts_is_corrected() {
    let sandbox = Sandbox::new();
    sandbox.write("THREEEQ.SIF", THREE_EQUATIONS);
    let args = ["list", "THREEEQ", "--sif-dir", ".", "--constraints", "none"];
    assert_eq!(sandbox.call(&args).exits(0).says(&["warning", "THREEEQ (SU to CO)"]).stdout, "");

    let classified = |class: &str, text: &str| {
        let text =
            text.replace("SUR2", class).replace("*   (x", &format!("* classification {class}\n*"));
        sandbox.write("P.SIF", text);
        let ended = sandbox.call(&["list", "P", "--sif-dir", ".", "--json"]).exits(0);
        let letters = ended.json()[0]["classification"].as_str().unwrap()[..2].to_owned();
        assert_eq!(ended.stderr.contains("warning"), letters != class[..2], "{class}");
        letters
    };
    for (claim, right) in [("NLR2", "NO"), ("NQR2", "NO"), ("CBR2", "CO"), ("NOR2", "NO")] {
        assert_eq!(classified(claim, THREE_EQUATIONS), right, "{claim}");
    }
    for (claim, right) in [("LUR2", "QU"), ("NOR2", "QU"), ("SBR2", "SU"), ("OUR2", "OU")] {
        assert_eq!(classified(claim, WRONG_GRADIENT), right, "{claim}");
    }
}

/// N variables, and a dense constraint for each of M.
const DENSE: &str = "NAME\nFREE FORMAT\nIE N_2 $-PARAMETER\nIE M_1 $-PARAMETER\nIE 1_1
VARIABLES; DO I 1_N; X X(I); ND; GROUPS; DO I 1_M; DO J 1_N; XE G(I) X(J) 1.0; ND\nENDATA";

#[test]
fn a_problem_past_a_limit_is_refused_by_solve_and_run() {
    let sandbox = Sandbox::with_config("problems = ['D.SIF[N=15000,M=15000]']");
    sandbox.write("D.SIF", DENSE);
    sandbox.call(&["run"]).exits(2).says(&["D.SIF", "limit of"]);
    for source in ["sif", "cutest"] {
        let args = ["solve", "D.SIF[N=5000000]", "--source", source];
        sandbox.call(&args).exits(2).says(&["limit of 2000000 variables", "smaller"]);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_problem_that_the_memory_cannot_hold_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("D.SIF", DENSE);
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", "ulimit -v 1000000; exec \"$0\" solve 'D.SIF[N=5000,M=5000]'"]);
    shell.arg(env!("CARGO_BIN_EXE_stosqp-bench")).current_dir(sandbox.path(""));
    Ended::of(&mut shell).exits(2).says(&["614 MB of memory"]);
}

#[test]
fn the_square_of_a_long_sum_is_evaluated_and_checked_without_its_dense_hessian() {
    let sandbox = Sandbox::new();
    let square = "GROUP TYPE; GV SQ T; GROUP USES; T G1 SQ; ENDATA\n\
        GROUPS\nFREE FORMAT\nINDIVIDUALS; T SQ; F__T*T; G__2*T; H__2; ENDATA";
    sandbox.write("S.SIF", DENSE.replace("XE", "XN").replace("ENDATA", square));
    let ended = sandbox.call(&["eval", "S.SIF[N=50000]", "--json"]).exits(0).says(&["too many"]);
    assert!(ended.json()["hessian"].is_null());
    let answer = sandbox.call(&["eval", "S.SIF", "--json"]).exits(0).json();
    assert_eq!(answer["hessian"], json!([[0, 0, 2.0], [1, 0, 2.0], [1, 1, 2.0]]));
    sandbox.call(&["check", "S.SIF[N=50000]"]).exits(0);
}
