//! Logistic regression, from the config to the rows.

use crate::support::Sandbox;

/// The loss falls without end along (1, 1), so a constraint is active at each solution.
const DATA: &str = "# two features\r\n2 1:1\r\n2 2:1\r\n\r\n1 1:-1\r\n1 2:-1\r\n";

/// The loss of `DATA` at x.
fn loss(x: [f64; 2]) -> f64 {
    x.iter().map(|x| (-x).exp().ln_1p() / 2.0).sum()
}

fn with_data(entries: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let config = format!("problems = [{entries}]\nsolvers = [\"adap-qp\"]\nrepeats = 2\n");
    sandbox.write("study/problems.toml", config);
    sandbox.write("study/data.txt", DATA);
    sandbox
}

const RUN: [&str; 3] = ["run", "--problems", "study/problems.toml"];

#[test]
fn each_kind_of_constraint_gives_its_known_solution() {
    for (keys, solution) in [
        ("radius = 2", [2.0_f64.sqrt(); 2]),
        ("upper = 0.5", [0.5, 0.5]),
        ("lower = [-inf, 0], upper = [1, 2], start = [0.5, 0.5]", [1.0, 2.0]),
        ("linear = [{ coefficients = 1, upper = 3 }]", [1.5, 1.5]),
        ("upper = 2, linear = [{ coefficients = [1, -1], lower = 1, upper = 1 }]", [2.0, 1.0]),
    ] {
        let sandbox = with_data(&format!("{{ libsvm = \"data.txt\", {keys} }}"));
        sandbox.call(&RUN).exits(0);
        let rows = sandbox.rows("results/runs.csv");
        assert_eq!(rows.len(), 2, "real samples are not crossed with noise levels");
        for row in rows {
            let named = [&row["problem"], &row["noise_model"], &row["status"]];
            assert_eq!(named, ["data", "sampled", "converged"], "{keys}");
            let objective: f64 = row["objective"].parse().unwrap();
            assert!((objective - loss(solution)).abs() < 1e-4, "{keys}: {objective}");
        }
    }
}

#[test]
fn bad_data_and_bad_constraints_are_explained_before_any_work() {
    for (keys, words) in [
        ("libsvm = \"bad.txt\"", &["bad.txt", "line 2", "`2=1`"][..]),
        ("libsvm = \"none.txt\"", &["cannot read", "none.txt"]),
        ("libsvm = \"data.txt\", radios = 1", &["radios", "radius"]),
        ("libsvm = \"data.txt\", radius = -1", &["`radius` is -1.0"]),
        ("libsvm = \"data.txt\", lower = \"none\"", &["a number for each feature"]),
        ("libsvm = \"data.txt\", lower = [0, 0, 0]", &["3 entries", "2 features"]),
        ("libsvm = \"data.txt\", linear = [{ coefficients = 1 }]", &["needs a `lower`"]),
        ("name = \"logistic-gauss-1\"", &["logistic-normal-VARIANCE"]),
        ("name = \"logistic-normal-0\"", &["`variance` is 0.0"]),
    ] {
        let sandbox = with_data(&format!("{{ {keys} }}"));
        sandbox.write("study/bad.txt", "1 1:1\n0 2=1\n");
        sandbox.call(&RUN).exits(2).says(&["problems.toml"]).says(words);
        assert!(!sandbox.path("results").exists());
    }
}

#[test]
fn changed_data_is_another_study() {
    let sandbox = with_data("{ libsvm = \"data.txt\", radius = 1 }");
    sandbox.call(&RUN).exits(0);
    sandbox.write("study/data.txt", DATA.replace("2 1:1", "2 1:1.001"));
    sandbox.call(&RUN).exits(2);
}

#[test]
fn a_design_has_one_name_and_its_variance_as_the_noise_level() {
    let sandbox = Sandbox::with_config(
        "problems = [\"Logistic-Normal-0.0001\", \"logistic-exponential-1e4\"]\nrepeats = 2\n\
         solvers = [\"adap-newton\"]\n[settings]\nsampling = \"data\"\nvalue_cap = 100\n",
    );
    sandbox.call(&["run", "--jobs", "1"]).exits(0);
    sandbox.call(&["run", "--jobs", "2", "--out", "again"]).exits(0);
    sandbox.assert_same_results("results", "again");
    let rows = sandbox.rows("results/runs.csv");
    for (name, level) in [("logistic-normal-1e-4", 1e-4), ("logistic-exponential-1e4", 1e-8)] {
        let row = rows.iter().find(|row| row["problem"] == name).unwrap();
        assert_eq!((row["noise_level"].parse(), &*row["n"], &*row["m"]), (Ok(level), "10", "5"));
        assert!(row["kkt"].parse::<f64>().unwrap() < 0.1, "{row:?}");
    }
}

#[test]
fn the_preset_is_the_study_of_the_paper() {
    let sandbox = Sandbox::new();
    sandbox.call(&["init", "logistic"]).exits(0);
    let ended = sandbox.call(&["run", "--dry-run"]).exits(0);
    assert!((ended.stdout + &ended.stderr).contains("240 runs"));
}
