//! The profiles of `report` against the traces, and `profile` on a plain table.

use std::collections::{BTreeMap, HashMap};

use crate::support::Sandbox;

type Row = HashMap<String, String>;

const SOLVERS: [&str; 3] = ["adap-newton", "adap-gd", "adap-qp"];
const TOLERANCE: f64 = 1e-2;

fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap_or(f64::NAN)
}

/// The instance and the solver.
fn run_of(row: &Row) -> (String, String) {
    (format!("{} {} {}", row["problem"], row["noise_level"], row["repeat"]), row["solver"].clone())
}

/// For each instance and solver, the samples and the iterations up to the first row of its trace
/// that meets the tolerance. This uses neither the milestones nor any code of the report.
fn first_hits(sandbox: &Sandbox) -> BTreeMap<String, HashMap<String, [f64; 2]>> {
    let (mut spent, mut hits) = (HashMap::new(), HashMap::new());
    let [residuals, samples] =
        ["kkt", "samples"].map(|name| sandbox.rows(&format!("results/{name}.csv")));
    for (residual, samples) in residuals.iter().zip(&samples) {
        assert_eq!(
            (run_of(residual), &residual["iteration"]),
            (run_of(samples), &samples["iteration"])
        );
        let kinds = samples.keys().filter(|column| column.starts_with("samples_"));
        let total = spent.entry(run_of(samples)).or_insert(0.0);
        *total += kinds.map(|column| number(samples, column)).sum::<f64>();
        if number(residual, "kkt") <= TOLERANCE {
            hits.entry(run_of(residual)).or_insert([*total, number(residual, "iteration")]);
        }
    }
    let mut instances = BTreeMap::<_, HashMap<_, _>>::new();
    for row in sandbox.rows("results/runs.csv") {
        assert!(number(&row, "kkt_start") > TOLERANCE);
        let counts = !["diverged", "infeasible", "error"].contains(&&row["status"][..]);
        let hit = hits.get(&run_of(&row)).filter(|_| counts).copied();
        let (instance, solver) = run_of(&row);
        instances.entry(instance).or_default().insert(solver, hit.unwrap_or([f64::INFINITY; 2]));
    }
    instances
}

#[test]
fn the_profiles_are_those_of_the_first_hits_in_the_traces() {
    let sandbox = Sandbox::with_config(
        r#"problems = ["CB3", "HS12", "HS22", "HS43", "MAKELA1"]
        noise_levels = [1e-8, 1e-2]
        repeats = 3
        traces = "all"
        [settings]
        max_iterations = 300"#,
    );
    sandbox.call(&["run"]).exits(0);
    sandbox.call(&["report", "--tolerance", "1e-2", "--cost", "samples,iterations"]).exits(0);
    let instances = first_hits(&sandbox);
    for (figure, relative) in [("data-profile", false), ("performance-profile", true)] {
        let drawn = sandbox.rows(&format!("results/figures/{figure}.csv"));
        for (kind, cost) in ["samples", "iterations"].into_iter().enumerate() {
            for solver in SOLVERS {
                let charge = |costs: &HashMap<String, [f64; 2]>| {
                    let best = costs.values().map(|cost| cost[kind]).fold(f64::INFINITY, f64::min);
                    costs[solver][kind] / if relative { best } else { 1.0 }
                };
                let charges: Vec<f64> =
                    instances.values().map(charge).filter(|x| x.is_finite()).collect();
                let steps = drawn
                    .iter()
                    .filter(|row| row["series"] == solver && row["x_axis"].ends_with(cost));
                let steps: Vec<_> = steps.map(|row| (number(row, "x"), number(row, "y"))).collect();
                assert!(!charges.is_empty() && !steps.is_empty());
                // Two staircases are the same if they agree at the steps of both.
                for x in charges.iter().copied().chain(steps.iter().map(|step| step.0)) {
                    let x = x * (1.0 + 1e-12);
                    let expected =
                        charges.iter().filter(|&&charge| charge <= x).count() as f64 / 30.0;
                    let found = steps.iter().rfind(|step| step.0 <= x).unwrap().1;
                    assert_eq!(found, expected, "{figure} of {solver} at {x} {cost}");
                }
            }
        }
    }
}

#[test]
fn a_plain_table_gets_its_profiles_in_every_format() {
    let sandbox = Sandbox::new();
    sandbox.write("times.csv", "Problem;Solver;CPU time\r\nP;a;1.500\r\nP;b;3.000\r\nQ;b;20\r\n");
    sandbox.call(&["profile", "times.csv"]).exits(2).says(&["lacks cost", "--cost"]);
    let options = ["profile", "times.csv", "--cost", "cpu time", "--decimal-mark", "comma"];
    sandbox.call(&options[..4]).exits(2).says(&["1.500", "--decimal-mark"]);
    sandbox.call(&options).exits(0).says(&["a has no row for Q"]);
    assert!(sandbox.read("profiles/data-profile.csv").contains("a,1500.0,0.5\n"));
    for extension in ["svg", "pdf", "tex", "txt"] {
        assert!(sandbox.path(&format!("profiles/performance-profile.{extension}")).exists());
    }
}
