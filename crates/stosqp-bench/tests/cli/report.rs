//! `report` on the results of real runs.

use crate::support::Sandbox;

const FIGURES: [&str; 17] = [
    "feasibility-stationarity",
    "residual-parts",
    "solved",
    "success-map",
    "performance-profile",
    "data-profile",
    "convergence",
    "kkt",
    "kkt-solved",
    "samples",
    "samples-by-setup",
    "sample-ratios",
    "stepsizes",
    "sqp-failures",
    "epsilon",
    "feasibility-condition",
    "multiplicative",
];

fn studied() -> Sandbox {
    let sandbox = Sandbox::with_config(
        r#"problems = ["HS12", "HS22", "HS43"]
        solvers = ["adap-newton", "adap-gd"]
        noise_levels = [1e-8, 1e-2]
        repeats = 6
        seed = 314159
        [sweep]
        kappa = [8]
        noise_model = ["multiplicative"]"#,
    );
    sandbox.call(&["run"]).exits(0);
    sandbox
}

#[test]
fn the_page_holds_every_figure_and_loads_nothing() {
    let sandbox = studied();
    let ended = sandbox.call(&["report", "results"]).exits(0).says(&["init logistic"]);
    assert!(ended.stdout.contains("report.html"));
    let page = sandbox.read("results/report.html");
    for name in FIGURES {
        assert!(page.contains(&sandbox.read(&format!("results/figures/{name}.svg"))), "{name}");
        for extension in ["pdf", "tex", "csv", "txt"] {
            assert!(
                sandbox.path(&format!("results/figures/{name}.{extension}")).exists(),
                "{name}"
            );
        }
    }
    assert!(page.contains("seed: 314159") && page.contains(env!("CARGO_PKG_VERSION")));
    assert!(page.find("Why the failed runs ended").unwrap() < page.find("<svg").unwrap());
    assert!(!page.contains("src=") && !page.contains("url("));
    assert_eq!(page.matches("href=").count(), page.matches("href=\"#").count());
}

#[test]
fn options_choose_what_is_drawn() {
    let sandbox = studied();
    let options = "report --out chosen --protocol paper --tolerance 1e-2 --cost iterations --setup kappa=8 --problem hs22";
    sandbox.call(&options.split(' ').collect::<Vec<_>>()).exits(0);
    assert!(!sandbox.path("results/report.html").exists());
    let stepsizes = sandbox.read("chosen/figures/stepsizes.svg");
    assert!(
        stepsizes.contains("HS22") && stepsizes.contains("kappa=8") && !stepsizes.contains("HS12")
    );
    let profile = sandbox.read("chosen/figures/data-profile.svg");
    assert!(profile.contains("budget of iterations") && !profile.contains("budget of samples"));
    assert!(
        profile.contains("1e-2") && sandbox.read("chosen/report.html").contains("best-5-of-50")
    );
}

#[test]
fn a_wrong_name_is_bad_usage_and_an_unwritable_folder_unfinished_work() {
    let sandbox = studied();
    sandbox.call(&["report", "--setup", "kappa=9"]).exits(2).says(&["kappa=9", "kappa=8"]);
    sandbox.call(&["report", "--problem", "HS1"]).exits(2).says(&["HS1", "HS22"]);
    sandbox.call(&["report", "--out", "problems.toml"]).exits(1).says(&["problems.toml"]);
}

#[test]
fn runs_that_end_infeasible_at_a_small_residual_are_not_solved() {
    let sandbox = Sandbox::with_config(
        "problems = [\"FIT3.SIF\"]\nsolvers = [\"adap-qp\"]\nnoise_levels = [1e-4]\nrepeats = 3",
    );
    sandbox.write("FIT3.SIF", include_str!("FIT3.SIF"));
    sandbox.call(&["run"]).exits(0);
    for row in sandbox.rows("results/runs.csv") {
        assert!(
            row["status"] == "infeasible" && row["kkt"].parse::<f64>().unwrap() < 0.1,
            "{row:?}"
        );
    }
    assert!(sandbox.call(&["report"]).exits(0).stdout.starts_with("No solver"));
    let summary = sandbox.call(&["summarize", "--format", "json"]).exits(0).json();
    assert_eq!(summary["groups"][0]["share_solved"], 0.0);
}

#[test]
fn a_lead_on_one_problem_makes_no_winner() {
    let sandbox = Sandbox::with_config(
        r#"problems = ["POLAK1", "HS22"]
        solvers = ["adap-newton", "adap-gd"]
        noise_levels = [1e-2]
        repeats = 10"#,
    );
    sandbox.call(&["run"]).exits(0);
    let verdict = sandbox.call(&["report"]).exits(0).stdout;
    assert!(
        verdict.starts_with("No clear winner") && verdict.contains("on 1 problem"),
        "{verdict}"
    );
}

#[test]
fn each_command_on_the_page_repeats_a_failed_run() {
    let sandbox = Sandbox::with_config(
        r#"problems = ["HS43", { name = "HS22", label = "it's; -odd" }]
        solvers = ["adap-gd-robust", { name = "adap-newton", label = "-mine", sampling = "uncapped" }]
        noise_levels = [1e-2]
        noise_model = ["student-t"]
        repeats = 2
        [settings]
        max_iterations = 2
        [sweep]
        kappa = [8]"#,
    );
    sandbox.call(&["run"]).exits(0);
    sandbox.call(&["report", "--setup", "kappa=8", "--tolerance", "1e-9"]).exits(0);
    let (page, rows) = (sandbox.read("results/report.html"), sandbox.rows("results/runs.csv"));
    let commands =
        page.split("<pre>stosqp-bench ").skip(1).map(|rest| rest.split_once("</pre>").unwrap().0);
    let commands: Vec<String> = commands.map(|line| line.replace("&quot;", "\"")).collect();
    assert_eq!(commands.len(), 4);
    assert_eq!(commands.iter().filter(|line| line.contains("--problems")).count(), 2);
    for line in commands {
        let words = shlex::split(&format!("{line} --json")).unwrap();
        let answer =
            sandbox.call(&Vec::from_iter(words.iter().map(String::as_str))).exits(0).json();
        let row =
            rows.iter().find(|row| answer["seed"] == row["seed"].parse::<u64>().unwrap()).unwrap();
        assert_eq!(answer["kkt"], row["kkt"].parse::<f64>().unwrap(), "{line}");
    }
}

#[test]
fn a_new_style_repeats_no_run_and_overwriting_removes_the_report() {
    let config = |style: &str| {
        format!(
            "problems = ['HS22']\nrepeats = 1\nsolvers = [{{ name = 'adap-qp', style = {{ {style} }} }}]"
        )
    };
    let sandbox = Sandbox::with_config(&config(""));
    sandbox.call(&["run"]).exits(0);
    sandbox.write("problems.toml", config("name = 'Ours', color = '#123456', marker = 'Star'"));
    sandbox.call(&["run"]).exits(0).says(&["0 runs to do"]);
    sandbox.call(&["report"]).exits(0);
    let figure = sandbox.read("results/figures/solved.svg");
    assert!(figure.contains(">Ours<") && figure.contains("#123456"));
    sandbox.call(&["run", "--overwrite"]).exits(0);
    for file in ["report.html", "report.tex", "figures", "tables"] {
        assert!(!sandbox.path("results").join(file).exists(), "{file}");
    }
    let faults = [
        ("dash = 'doted'", "dotted"),
        ("color = 'red'", "#0072b2"),
        (r#"latex = "$\beta$""#, "single quotes"),
    ];
    for (style, mend) in faults {
        sandbox.write("problems.toml", config(style));
        sandbox.call(&["run"]).exits(2).says(&[mend]);
    }
}

#[test]
fn a_time_profile_with_an_outside_program_says_that_it_includes_the_pipe() {
    let sandbox = studied();
    let caption = |cost| {
        sandbox.call(&["report", "--cost", cost]).exits(0);
        sandbox.read("results/figures/performance-profile.txt")
    };
    assert!(!caption("time").contains("pipe"));
    let outside = |line: &str| match line.rsplit_once(",adap-gd,") {
        Some((before, after)) => format!("{before},external,{after}\n"),
        None => format!("{line}\n"),
    };
    sandbox.write(
        "results/runs.csv",
        sandbox.read("results/runs.csv").lines().map(outside).collect::<String>(),
    );
    assert!(
        caption("time").contains("(adap-gd) includes the pipe")
            && !caption("samples").contains("pipe")
    );
}
