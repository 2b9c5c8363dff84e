//! `summarize` on the results of real runs.

use crate::support::Sandbox;

fn studied() -> Sandbox {
    let sandbox = Sandbox::with_config(
        r#"problems = ["HS22", "HS43"]
        solvers = ["adap-newton", { name = "adap-gd", label = "=gd_50%" }]
        noise_levels = [1e-8, 1e-2]
        repeats = 6"#,
    );
    sandbox.call(&["run"]).exits(0);
    sandbox
}

#[test]
fn the_shares_are_those_of_the_rows() {
    let sandbox = studied();
    let rows = sandbox.rows("results/runs.csv");
    let summary = sandbox.call(&["summarize", "results", "--format", "json"]).exits(0).json();
    let groups = summary["groups"].as_array().unwrap();
    assert_eq!(groups.len(), 4);
    for group in groups {
        let own = rows.iter().filter(|row| {
            group["solver"] == row["solver"].trim_start_matches('\'')
                && group["noise_level"] == row["noise_level"].parse::<f64>().unwrap()
        });
        let solved = own.filter(|row| row["kkt"].parse().is_ok_and(|kkt: f64| kkt <= 0.1));
        assert_eq!(group["share_1e-1"], solved.count() as f64 / 12.0);
    }
}

#[test]
fn every_format_and_grouping_shows_the_label_as_text() {
    let sandbox = studied();
    let labels = [
        ("table", "=gd_50%"),
        ("csv", "'=gd_50%"),
        ("markdown", r"=gd\_50%"),
        ("latex", r"=gd\_50\%"),
    ];
    for (format, label) in labels {
        for by in ["solver", "problem"] {
            let text = sandbox.call(&["summarize", "--format", format, "--by", by]).exits(0).stdout;
            assert!(text.contains(label), "{text}");
            assert_eq!(text.contains("HS43"), by == "problem");
        }
    }
    let table = sandbox.call(&["summarize", "--protocol", "paper"]).exits(0).stdout;
    assert!(table.contains("best-5-of-50") && table.lines().all(|line| line.chars().count() <= 80));
}

#[test]
fn a_spreadsheets_copy_alone_in_a_folder_summarises_alike() {
    let sandbox = studied();
    let german = sandbox.read("results/runs.csv").replace(',', ";").replace('.', ",");
    let saved = format!("\u{feff}My runs;;\n;;\n{german}").replace('\n', "\r\n");
    sandbox.write(
        "copy/runs.csv",
        saved.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    );
    let summary = |path| sandbox.call(&["summarize", path, "--format", "csv"]).exits(0).stdout;
    assert_eq!(summary("copy"), summary("results"));
    assert_eq!(summary("copy/runs.csv"), summary("results"));
}

#[test]
fn a_partial_study_says_so() {
    let sandbox = studied();
    let runs = sandbox.read("results/runs.csv");
    sandbox.write("results/runs.csv", &runs[..runs.len() - 40]);
    let ended = sandbox.call(&["summarize"]).exits(0).says(&["partial", "47 of its 48"]);
    assert!(ended.stdout.contains("partial"));
}

#[test]
fn bad_input_exits_2_and_names_the_cause() {
    let sandbox = studied();
    sandbox.call(&["summarize", "elsewhere"]).exits(2).says(&["elsewhere", "runs.csv"]);
    sandbox.call(&["summarize", "--tolerance", "0"]).exits(2).says(&["positive"]);
    sandbox.write("results/manifest.json", r#"{"format_version": 99}"#);
    sandbox.call(&["summarize"]).exits(2).says(&["format version 99", "update"]);
}

#[test]
fn a_subset_of_several_folders_is_summarised_and_reported() {
    let sandbox = studied();
    sandbox.write("mine.toml", "problems = [\"HS22\"]\nsolvers = [\"adap-qp\"]\nrepeats = 6");
    sandbox.call(&["run", "--problems", "mine.toml", "--out", "mine"]).exits(0);
    let subset =
        "results mine --only-solver adap-qp,adap-newton --only-problem hs22 --only-noise 0.01";
    let call = |command: &str| {
        sandbox.call(&format!("{command} {subset}").split(' ').collect::<Vec<_>>()).exits(0)
    };
    assert_eq!(call("summarize --format json").json()["runs"], 12);
    assert!(call("report --out both").stdout.contains("of 6 runs on 1 problem"));
    sandbox.call(&["summarize", "results", "mine"]).exits(0).says(&["--only-problem"]);
    sandbox.call(&["summarize", "--only-setup", "kappa=8"]).exits(2).says(&["kappa=8", "default"]);
}

#[test]
fn a_weighted_sample_costs_more_of_the_budget_and_the_summary_says_so() {
    let sandbox = Sandbox::with_config(
        "problems = ['HS22']\nsolvers = ['adap-gd', 'adap-qp']\nnoise_levels = [1]\nrepeats = 3\n\
         [settings]\nmax_samples = 1e4\nweight_hessian = 20",
    );
    sandbox.call(&["run"]).exits(0);
    for row in sandbox.rows("results/runs.csv") {
        let [values, gradients, hessians] = ["value", "gradient", "hessian"]
            .map(|kind| row[&format!("samples_{kind}")].parse::<f64>().unwrap());
        assert!(hessians > 0.0 && values + gradients + 20.0 * hessians <= 1e4, "{row:?}");
    }
    let summary = sandbox.call(&["summarize", "results", "--format", "markdown"]);
    assert!(summary.exits(0).stdout.contains("count a Hessian as 20"));
}
