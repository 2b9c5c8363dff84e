//! Noise on the constraints, from the config to the summary.

use crate::support::Sandbox;

const STUDY: &str = "problems = ['HS22']\nsolvers = ['adap-newton']\nnoise_levels = [1e-2]\n\
                     repeats = 2\n[settings]\nmax_iterations = 20\n";

#[test]
fn a_solver_for_exact_constraints_runs_on_a_fixed_batch_and_is_marked() {
    let sandbox = Sandbox::with_config(&format!(
        "{STUDY}constraint_batch = 50\n[sweep]\nconstraint_noise = [1e-2]\n"
    ));
    sandbox.call(&["run", "--jobs", "1"]).exits(0);
    let rows = sandbox.rows("results/runs.csv");
    assert_eq!(rows.len(), 4);
    for row in rows {
        let drawn: f64 = row["samples_constraints"].parse().unwrap();
        if row["setup"] == "default" {
            assert_eq!((drawn, &*row["constraint_batch"]), (0.0, ""));
        } else {
            assert!(drawn > 0.0 && drawn % 50.0 == 0.0 && row["constraint_batch"] == "50.0");
        }
    }
    let summary = sandbox.call(&["summarize", "results"]).exits(0).stdout;
    let summary = summary.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(summary.contains("fixed batches of 50 samples for exact values: adap-newton"));

    let negative = ["solve", "HS22", "--set", "constraint_noise=-1"];
    sandbox.call(&negative).exits(2).says(&["`constraint_noise` is -1.0"]);
}
