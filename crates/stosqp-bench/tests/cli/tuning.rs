//! A solver's own grid of settings.

use crate::support::Sandbox;

fn study(grid: &str) -> Sandbox {
    Sandbox::with_config(&format!(
        "problems = ['HS22']\nnoise_levels = [1e-2]\nrepeats = 2\n\
         solvers = ['adap-qp', {{ name = 'adap-gd', grid = {grid} }}]\n[sweep]\nmax_samples = [1e4]"
    ))
}

#[test]
fn each_point_runs_in_each_setup_for_that_solver_alone() {
    let sandbox = study("{ rho = [3, 4], on_exit = 'backtrack' }");
    sandbox.call(&["run"]).exits(0);
    let rows = sandbox.rows("results/runs.csv");
    let setups = |solver: &str| {
        let own = rows.iter().filter(|row| row["solver"] == solver && row["repeat"] == "1");
        own.map(|row| row["setup"].as_str()).collect::<Vec<_>>()
    };
    assert_eq!((setups("adap-qp").len(), setups("adap-gd").len()), (2, 6));
    assert_eq!(setups("adap-gd")[2], "default/grid:on_exit=backtrack,rho=4");
    let summary = sandbox.call(&["summarize", "results"]).exits(0).stdout.clone();
    assert!(summary.contains("held-out") && !summary.contains("/grid:"), "{summary}");
    sandbox.call(&["report", "results"]).exits(0);
}

#[test]
fn a_grid_holds_only_settings_of_the_solver() {
    for (grid, message) in [
        ("{ max_samples = [10, 100] }", "cannot be tuned"),
        ("{ theta = [0.1] }", "a setting of other solvers"),
        ("{ rho = [3, 0.5] }", "`rho` is 0.5"),
        ("{}", "this grid is empty"),
    ] {
        study(grid).call(&["run"]).exits(2).says(&[message]);
    }
}
