//! Problems that are too large for dense matrices.

use crate::support::Sandbox;

/// Minimises Σ xᵢ² + (Σ xᵢ − 1)² with x ≥ 0, whose Hessian is dense. The minimum is 1/(N + 1).
const SUMS: &str = "\
NAME          SUMS
 IE N                   20000          $-PARAMETER
 IE 1                   1
VARIABLES
 DO I         1                        N
 X  X(I)
 ND
GROUPS
 DO I         1                        N
 XN G(I)      X(I)      1.0
 XN SUM       X(I)      1.0
 ND
CONSTANTS
    SUMS      SUM       1.0
GROUP TYPE
 GV SQUARE    T
GROUP USES
 T  'DEFAULT' SQUARE
ENDATA
GROUPS        SUMS
INDIVIDUALS
 T  SQUARE
 F                      T * T
 G                      2.0 * T
 H                      2.0
ENDATA
";

fn study(solvers: &str) -> Sandbox {
    let sandbox = Sandbox::with_config(&format!(
        "problems = [\"SUMS.SIF\"]\nnoise_levels = [0]\nrepeats = 1\nsolvers = {solvers}\n"
    ));
    sandbox.write("SUMS.SIF", SUMS);
    sandbox
}

#[test]
fn each_solver_has_its_own_limit() {
    let sandbox = study(r#"["adap-newton", "adap-qp"]"#);
    sandbox.call(&["run", "--jobs", "1"]).exits(0);
    let rows = sandbox.rows("results/runs.csv");
    assert_eq!([&rows[0]["status"], &rows[1]["status"]], ["unsupported", "converged"]);
    assert_eq!([&rows[0]["steps"], &rows[1]["steps"]], ["", "interior"]);
    assert!((rows[1]["objective"].parse::<f64>().unwrap() * 20001.0 - 1.0).abs() < 1e-5);

    let advice = ["20000 variables", "adap-qp takes more"];
    sandbox.call(&["solve", "SUMS.SIF", "--solver", "adap-newton"]).exits(2).says(&advice);
    study(r#"["adap-newton"]"#).call(&["run"]).exits(2).says(&advice);
}
