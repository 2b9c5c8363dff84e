//! The numbers of a summary, and its formats.

use serde_json::json;
use stosqp_report::{Format, Grouping, Protocol, Summary, SummaryOptions};

use crate::support::{AWKWARD, Row, assert_has, json, rendered, repeats, row, study};

#[test]
fn shares_count_every_run_and_medians_the_solved_ones() {
    let mut rows = repeats("P", "a", &[1e-5, 1e-3, 0.05, 0.1, 0.11, 40.0, f64::NAN, f64::NAN]);
    rows[7].status = "out-of-coffee";
    let summary = json(&study(&rows), &SummaryOptions::default());
    let expected = json!({
        "runs": 8, "share_1e-1": 0.5, "share_1e-3": 0.25, "share_1e-5": 0.125,
        "status_converged": 1, "status_small-step": 4, "status_diverged": 2, "status_out-of-coffee": 1,
        "solved": 4, "median_iterations": 25.0, "median_samples_value": 2500.0,
    });
    for (field, value) in expected.as_object().unwrap() {
        assert_eq!(&summary["groups"][0][field], value, "{field}");
    }
    assert!((summary["groups"][0]["median_kkt"].as_f64().unwrap() - 0.0255).abs() < 1e-15);
}

#[test]
fn the_papers_protocol_averages_the_best_five_that_qualify() {
    let mut kept = repeats("KEPT", "a", &[0.2, 0.4, 0.6, 0.8, 1.0, 1.4, 1.6, 1e-9]);
    kept[7].status = "budget";
    let dropped = repeats("DROPPED", "a", &[1e-6, 1e-6, 1e-6, 1e-6, 1.6]);
    let study = study(&[kept, dropped].concat());
    let mut options = SummaryOptions::default();
    options.protocol = Protocol::Paper;
    let group = &json(&study, &options)["groups"][0];
    assert_eq!([&group["problems"], &group["status_kept"], &group["status_dropped"]], [2, 1, 1]);
    // The best residuals are 0.1 to 0.5, on 1,000 to 5,000 samples.
    assert!((group["median_kkt"].as_f64().unwrap() - 0.3).abs() < 1e-15);
    assert_eq!(group["median_samples_value"], 3000.0);
    for format in [Format::Table, Format::Csv, Format::Markdown, Format::Latex] {
        assert_has(
            &Summary::new(&study, &options).unwrap().render(format).to_lowercase(),
            &["protocol", "paper"],
        );
    }
}

#[test]
fn by_problem_puts_the_failures_first() {
    let study =
        study(&[repeats("EASY", "a", &[1e-6; 2]), repeats("HARD", "a", &[9.0; 2])].concat());
    let mut options = SummaryOptions::default();
    options.by = Grouping::Problem;
    let table = Summary::new(&study, &options).unwrap().render(Format::Markdown);
    assert_has(&table, &["| HARD | 0% [0, 66] | diverged |\n| EASY | 100% [34, 100] |  |"]);
    assert_eq!(json(&study, &options)["groups"][1]["problem"], "HARD");
}

#[test]
fn the_table_fits_a_terminal_with_every_status() {
    let statuses = [
        "converged",
        "small-step",
        "diverged",
        "budget",
        "sample-budget",
        "time-limit",
        "infeasible",
        "not-finite",
        "stopped",
        "error",
    ];
    let run = |(status, repeat)| Row {
        status,
        samples: 1e100,
        ..row("P", "adap-newton-robust", repeat, 1e-7)
    };
    let table = rendered(
        &study(&statuses.into_iter().zip(1..).map(run).collect::<Vec<_>>()),
        Format::Table,
    );
    assert_has(&table, &statuses);
    assert!(table.lines().all(|line| line.chars().count() <= 100), "{table}");
}

#[test]
fn labels_stay_text_in_every_format() {
    let study = study(&AWKWARD.map(|solver| row("P", solver, 1, 1e-3)));
    let groups = json(&study, &SummaryOptions::default())["groups"].take();
    assert!(
        AWKWARD.iter().all(|label| groups
            .as_array()
            .unwrap()
            .iter()
            .any(|group| group["solver"] == *label))
    );
    assert_has(&rendered(&study, Format::Csv), &["\n'=50%_of|{it},", "\"two\nlines\""]);
    assert_has(&rendered(&study, Format::Table), &["two\\nlines"]);
    assert_has(&rendered(&study, Format::Markdown), &["&lt;script&gt;a&amp;b", r"=50%\_of\|{it}"]);
    assert_has(
        &rendered(&study, Format::Latex),
        &[
            r"=50\%\_of$|$\{it\}",
            r"$<$script$>$a\&b",
            r"{[}$\kappa${]}",
            "U+6F22",
            r"\textbackslash{}x",
        ],
    );
}
