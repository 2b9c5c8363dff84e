//! `compare` on the results of real runs.

use crate::support::Sandbox;

const STUDY: &str = r#"
    problems = ["CB3", "GIGOMEZ1", "HS12", "HS22", "HS43"]
    solvers = ["adap-newton", "adap-gd"]
    noise_levels = [1e-8, 1e-2]
    repeats = 10
    traces = "none"
"#;

fn run(sandbox: &Sandbox, folder: &str, more_config: &str) {
    sandbox.write("problems.toml", format!("{STUDY}{more_config}"));
    sandbox.call(&["run", "--out", folder]).exits(0);
}

fn with_baseline() -> Sandbox {
    let sandbox = Sandbox::new();
    run(&sandbox, "baseline", "");
    sandbox
}

#[test]
fn other_seeds_pass() {
    let sandbox = with_baseline();
    // Another CPU makes other runs of the same seeds, so one alarm among them is allowed.
    let alarms = (1..=5).filter(|seed| {
        let folder = format!("seed-{seed}");
        run(&sandbox, &folder, &format!("seed = {seed}"));
        sandbox.call(&["compare", "baseline", &folder]).code != Some(0)
    });
    assert!(alarms.count() <= 1);
    assert!(sandbox.call(&["compare", "baseline", "baseline"]).exits(0).stdout.starts_with("PASS"));
}

#[test]
fn a_budget_of_twenty_iterations_fails() {
    let sandbox = with_baseline();
    run(&sandbox, "short", "seed = 1\n[settings]\nmax_iterations = 20");
    let text =
        sandbox.call(&["compare", "baseline", "short", "--format", "markdown"]).exits(1).stdout;
    assert!(text.starts_with("FAIL") && text.contains("| adap-gd | HS12 |"), "{text}");
    assert!(!text.contains("HS43"), "{text}");
}

#[test]
fn a_lost_problem_is_named() {
    let sandbox = with_baseline();
    let runs = sandbox.read("baseline/runs.csv");
    let kkt = runs.lines().next().unwrap().split(',').position(|name| name == "kkt").unwrap();
    let spoil = |line: &str| {
        let mut cells: Vec<&str> = line.split(',').collect();
        if cells[0] == "HS22" && cells.contains(&"adap-newton") {
            cells[kkt] = "7";
        }
        cells.join(",") + "\n"
    };
    sandbox.write("lost/runs.csv", runs.lines().map(spoil).collect::<String>());
    let text = sandbox.call(&["compare", "baseline", "lost"]).exits(1).stdout;
    assert!(
        text.contains("adap-newton is worse on HS22.") && !text.contains("adap-gd is"),
        "{text}"
    );
}

#[test]
fn missing_rows_are_not_a_pass_on_either_side() {
    let sandbox = with_baseline();
    let runs = sandbox.read("baseline/runs.csv");
    sandbox.write("cut/runs.csv", runs.lines().take(200).collect::<Vec<_>>().join("\n"));
    assert!(
        sandbox.call(&["compare", "baseline", "cut"]).exits(1).stdout.contains("missing 1 run")
    );
    sandbox.write("cut/manifest.json", sandbox.read("baseline/manifest.json"));
    assert!(sandbox.call(&["compare", "cut", "baseline"]).exits(1).stdout.contains("partial"));
    sandbox.call(&["compare", "baseline", "nowhere"]).exits(2).says(&["nowhere"]);
}
