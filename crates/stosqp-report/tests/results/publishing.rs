//! The files that go into a paper.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::json;
use stosqp_report::{Format, Report, ReportOptions, Study};
use tempfile::TempDir;

use crate::support::{
    AWKWARD, Row, assert_has, csv_2, folder, rendered, repeats, row, write_milestones,
};

fn reported(folder: TempDir) -> TempDir {
    let report = Report::new(&Study::read(&folder).unwrap(), &ReportOptions::default()).unwrap();
    report.write(&folder).unwrap();
    folder
}

fn text(folder: &TempDir, file: &str) -> String {
    fs::read_to_string(folder.path().join(file)).unwrap()
}

fn with_styles(rows: &[Row], styles: serde_json::Value) -> TempDir {
    let folder = folder(csv_2(rows));
    let manifest = json!({ "format_version": 2, "config": { "styles": styles } });
    fs::write(folder.path().join("manifest.json"), manifest.to_string()).unwrap();
    folder
}

/// What a program prints, which must be installed and must succeed.
fn output(folder: &Path, program: &str, arguments: &[&str]) -> String {
    let output = Command::new(program).args(arguments).current_dir(folder).output();
    let output = output.unwrap_or_else(|error| panic!("cannot start {program}: {error}"));
    let text = String::from_utf8_lossy(&output.stdout).into_owned();
    assert!(output.status.success(), "{program}: {text}");
    text
}

/// Labels that mean something to TeX, a name with mathematics, and a sweep over the budget.
fn awkward() -> TempDir {
    let mut rows = Vec::new();
    for solver in AWKWARD.into_iter().chain(["styled"]) {
        for setup in ["max_samples=1000", "max_samples=100000"] {
            let runs = repeats(AWKWARD[1], solver, &[0.0, 1e-3, 0.5, 1e200, f64::NAN]);
            rows.extend(runs.into_iter().map(|run| Row { setup, ..run }));
        }
    }
    reported(with_styles(&rows, json!({ "styled": { "latex": r"50% $\bar\beta_k^{-1/2}$" } })))
}

#[test]
fn the_document_names_every_figure_and_table() {
    let folder = awkward();
    let document = text(&folder, "report.tex");
    for entry in ["figures", "tables"]
        .iter()
        .flat_map(|name| fs::read_dir(folder.path().join(name)).unwrap())
    {
        let path = entry.unwrap().path().with_extension("");
        assert_has(&document, &[path.strip_prefix(&folder).unwrap().to_str().unwrap()]);
    }
}

#[test]
#[ignore = "needs pdflatex, with pgfplots, booktabs and lmodern"]
fn the_document_compiles_whatever_the_labels_hold() {
    let flags = ["-interaction=nonstopmode", "-halt-on-error", "-draftmode", "report.tex"];
    let log = output(awkward().path(), "pdflatex", &flags);
    assert!(!log.contains("Overfull") && !log.contains("multiply defined"), "{log}");
}

#[test]
fn a_pdf_embeds_its_font() {
    let folder = awkward();
    let pdf = fs::read(folder.path().join("figures/solved.pdf")).unwrap();
    assert_has(&String::from_utf8_lossy(&pdf), &["%PDF-1.4", "/FontFile2", "/ToUnicode"]);
}

#[test]
#[ignore = "needs pdftotext, from Poppler"]
fn the_text_of_a_pdf_can_be_read_back() {
    let words = output(awkward().path(), "pdftotext", &["figures/solved.pdf", "-"]);
    assert_has(&words, &[AWKWARD[0], AWKWARD[1], "[κ] \"[U+6F22]\"", "β", "KKT residual ≤"]);
}

#[test]
fn a_style_reaches_every_format_and_other_text_stays_text() {
    let styles = json!({
        "a": { "latex": r"$\ell_1$-SQP", "color": "#123456", "dash": "long-dash", "marker": "pentagon" },
        "b": { "name": r"$\ell_2$" },
        "c": { "latex": r"$\input{x}$" },
    });
    let folder =
        reported(with_styles(&["a", "b", "c"].map(|solver| row("P", solver, 1, 1e-3)), styles));
    let [marked, plain] = [r"$\ell _{1}$-SQP", r"\$\textbackslash{}ell\_2\$"];
    assert_has(
        &text(&folder, "figures/solved.svg"),
        &["#123456", "\"9 2.4\"", ">ℓ<", r">$\ell_2$<"],
    );
    assert_has(
        &text(&folder, "figures/solved.tex"),
        &["{HTML}{123456}", "pentagon*", marked, plain],
    );
    assert_has(&text(&folder, "tables/accuracy.tex"), &[marked, plain, "    c & "]);
    assert_has(&text(&folder, "figures/solved.csv"), &[",a,1e-2,1.0,"]);
    assert_has(
        &text(&folder, "report.html"),
        &["<i>ℓ</i><sub>1</sub>-SQP", r"\input is not among"],
    );
}

#[test]
fn a_solver_looks_the_same_whoever_else_is_in_the_study() {
    let look = |others: &[&str]| {
        let rows = others.iter().chain(&["mine"]).map(|solver| row("P", solver, 1, 1e-3));
        let picture =
            text(&reported(folder(csv_2(&Vec::from_iter(rows)))), "figures/data-profile.tex");
        // The legend's last key is a line and then a marker.
        let keys = picture.lines().filter(|line| line.starts_with("\\path")).rev().take(2);
        keys.map(|line| line.split(']').next().unwrap().to_owned()).collect::<Vec<_>>()
    };
    assert_has(&look(&[]).concat(), &["mark=", "draw=rgb"]);
    assert_eq!(look(&[]), look(&["adap-qp", "another", "better"]));
}

#[test]
fn tables_have_labels_and_the_best_of_each_noise_level_in_bold() {
    let at = |level, solver, kkt| Row { level, ..row("P", solver, 1, kkt) };
    let rows = [at(0.01, "a", 1e-6), at(0.01, "b", 0.05), at(1.0, "a", 0.5), at(1.0, "b", 0.05)];
    let tables = rendered(&Study::read(folder(csv_2(&rows))).unwrap(), Format::Latex);
    let (all, none) = (r"100\% [20, 100]", r"0\% [0, 80]");
    let best = format!(r"\textbf{{\boldmath {all}}}");
    assert_has(
        &tables,
        &[
            r"\label{tab:accuracy}",
            r"\label{tab:mean-cost}",
            &format!("a & $10^{{-2}}$ & $1$ & {all} & {best} & {best} "),
            &format!("b & $1$ & $1$ & {best} & {none} & {none} "),
        ],
    );
}

#[test]
fn a_convergence_curve_is_the_median_of_all_runs_beside_the_limit() {
    let names = ["P", "Q", "R"];
    let folder = folder(csv_2(&names.map(|problem| row(problem, "a", 1, 2e-3))));
    let hits = names.iter().zip([10.0, 100.0, 1000.0]).flat_map(|(&problem, samples)| {
        [1.0, 0.1, 0.01, 0.001].map(|level| (problem, "a", level, samples))
    });
    write_milestones(&folder, &Vec::from_iter(hits));
    let numbers = text(&reported(folder), "figures/convergence.csv");
    let mut seen = 0;
    for line in numbers.lines().skip(1) {
        let cells: Vec<&str> = line.split(',').collect();
        let [x, y] = [2, 3].map(|at| cells[at].parse::<f64>().unwrap());
        // The limit is the root of 2nσ² = 0.04 over the samples, and the runs start at 50.
        let expected = match cells[1] {
            "statistical limit" => (0.04 / x).sqrt(),
            _ if x < 100.0 => 50.0,
            _ => 1e-3,
        };
        assert!((y / expected - 1.0).abs() < 1e-9, "{line}");
        seen += 1;
    }
    assert!(seen > 50 && numbers.contains("statistical limit"));
}

#[test]
fn removing_a_report_leaves_the_users_own_files() {
    let folder = reported(folder(csv_2(&[row("P", "a", 1, 1e-3)])));
    fs::write(folder.path().join("tables/mine.tex"), "mine").unwrap();
    Report::remove(&folder).unwrap();
    let names = |path: &Path| {
        let names = fs::read_dir(path).unwrap().map(|entry| entry.unwrap().file_name());
        std::collections::BTreeSet::from_iter(names).into_iter().collect::<Vec<_>>()
    };
    assert_eq!(names(folder.path()), ["runs.csv", "tables"]);
    assert_eq!(names(&folder.path().join("tables")), ["mine.tex"]);
}
