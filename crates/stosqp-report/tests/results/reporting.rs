//! The page and its figures.

use std::fs;
use std::path::Path;

use stosqp_report::{Protocol, Report, ReportOptions, Study};

use crate::support::{AWKWARD, Row, assert_has, csv, folder, repeats, row, study};

fn verdict(rows: &[Vec<Row>]) -> String {
    Report::new(&study(&rows.concat()), &ReportOptions::default()).unwrap().verdict().to_owned()
}

fn write(folder: &Path, options: &ReportOptions) -> String {
    let report = Report::new(&Study::read(folder).unwrap(), options).unwrap();
    fs::read_to_string(report.write(folder).unwrap()).unwrap()
}

fn beside(folder: &Path, figure: &str, extension: &str) -> String {
    fs::read_to_string(folder.join(format!("figures/{figure}.{extension}"))).unwrap()
}

/// The texts of a figure, which must be well-formed, with every number finite.
fn texts(folder: &Path, name: &str) -> Vec<String> {
    let svg = fs::read_to_string(folder.join(format!("figures/{name}.svg"))).unwrap();
    let document =
        roxmltree::Document::parse(&svg).unwrap_or_else(|error| panic!("{name}: {error}"));
    for attribute in document.descendants().flat_map(|node| node.attributes()) {
        assert!(
            !attribute.value().contains("NaN") && !attribute.value().contains("inf"),
            "{name}: {attribute:?}"
        );
    }
    document
        .descendants()
        .filter(|node| node.has_tag_name("text"))
        .filter_map(|node| node.text())
        .map(str::to_owned)
        .collect()
}

/// A run on each of several problems.
fn problems(solver: &str, residuals: &[f64]) -> Vec<Row> {
    residuals.iter().enumerate().map(|(at, &kkt)| row(&format!("P{at}"), solver, 1, kkt)).collect()
}

#[test]
fn a_winner_is_named_only_beyond_chance() {
    let (always, never) = (problems("a", &[1e-6; 10]), problems("b", &[9.0; 10]));
    assert_has(&verdict(&[never, always.clone()]), &["a wins", "100% of 10 runs", "0% for b"]);
    let mut nearly = problems("b", &[1e-6; 10]);
    nearly[0].kkt = 9.0;
    assert_has(&verdict(&[always.clone(), nearly.clone()]), &["No clear winner"]);
    nearly.iter_mut().for_each(|run| run.samples /= 10.0);
    assert_has(&verdict(&[always, nearly]), &["b is cheaper on 9 of 9 problems"]);
}

#[test]
fn repeats_of_one_problem_are_one_vote() {
    let (always, never) = (repeats("P", "a", &[1e-6; 50]), repeats("P", "b", &[9.0; 50]));
    assert_has(&verdict(&[always.clone(), never]), &["No clear winner", "on 1 problem and"]);
    let thrifty = always.iter().map(|run| Row { solver: "b".into(), samples: 1.0, ..run.clone() });
    assert!(!verdict(&[thrifty.collect(), always]).contains("cheaper"));
}

#[test]
fn a_winner_must_beat_every_rival_and_not_only_the_second() {
    // The third fails more runs than the second, but all of them on one problem.
    let many = |solver, kkt| repeats("MANY", solver, &[kkt; 30]);
    let first = [problems("a", &[1e-6; 10]), many("a", 1e-6)].concat();
    let second = [problems("b", &[9.0; 10]), many("b", 1e-6)].concat();
    let third = [problems("c", &[1e-6; 10]), many("c", 9.0)].concat();
    assert_has(&verdict(&[first, second, third]), &["No clear winner", "than c on 1 problem"]);
}

#[test]
fn solvers_are_ranked_on_the_runs_that_all_have_done() {
    let ahead = repeats("HARD", "a", &[9.0; 30]);
    let shared = [
        problems("a", &[1e-6; 10]),
        problems("b", &[1e-6, 9.0, 9.0, 9.0, 9.0, 9.0, 9.0, 9.0, 9.0, 1e-6]),
    ];
    assert_has(&verdict(&[ahead, shared.concat()]), &["a wins", "100% of 10 runs", "20% for b"]);
}

#[test]
fn every_box_says_what_it_leaves_out() {
    let residuals = [[1e-3; 7].as_slice(), &[9.0; 11], &[f64::NAN; 13]].concat();
    let folder = folder(csv(&repeats("P", "a", &residuals)));
    write(folder.path(), &ReportOptions::default());
    for (figure, left_out) in [("kkt", "13"), ("kkt-solved", "24"), ("samples", "24")] {
        let texts = texts(folder.path(), figure);
        assert!(texts.iter().any(|text| text == left_out), "{figure}: {texts:?}");
        assert_has(&texts.join(" "), &["left out"]);
        assert_has(&beside(folder.path(), figure, "txt"), &["out of 31"]);
        assert_has(&beside(folder.path(), figure, "csv"), &[&format!(",{left_out},31\n")]);
    }
}

#[test]
fn awkward_labels_and_extreme_numbers_give_well_formed_files() {
    let mut rows = Vec::new();
    for (index, label) in AWKWARD.into_iter().enumerate() {
        for (model, level) in [("additive", 0.0), ("multiplicative", 1e-300), ("sampled", 1e300)] {
            let runs = repeats(label, label, &[0.0, 1e-300, 1e-3, 1e-3, 1e-3, 1.7e308, f64::NAN]);
            let samples = [0.0, 1.0, 1.7e308, f64::NAN][index];
            rows.extend(runs.into_iter().map(|run| Row {
                model,
                level,
                samples,
                problem: AWKWARD[0].to_owned(),
                ..run
            }));
        }
    }
    let folder = folder(csv(&rows));
    for protocol in [Protocol::All, Protocol::Paper] {
        let mut options = ReportOptions::default();
        options.protocol = protocol;
        let page = write(folder.path(), &options);
        assert!(!page.contains(AWKWARD[0]) && page.contains("&lt;script&gt;"));
        for figure in [
            "solved",
            "success-map",
            "performance-profile",
            "data-profile",
            "kkt",
            "samples",
            "multiplicative",
            "logistic",
        ] {
            let text = texts(folder.path(), figure).join(" ");
            assert_has(&text, &[AWKWARD[1]]);
            let caption = beside(folder.path(), figure, "txt");
            assert_eq!(caption.contains("Paper protocol"), protocol == Protocol::Paper, "{figure}");
            assert!(!text.contains("protocol"), "{figure}");
        }
    }
}

#[test]
fn a_figure_without_data_says_how_to_get_it_and_leaves_no_stale_file() {
    let folder = folder(csv(&[row("P", "a", 1, 1e-3), row("P", "b", 1, 1e-3)]));
    write(folder.path(), &ReportOptions::default());
    assert!(folder.path().join("figures/performance-profile.svg").exists());
    fs::write(folder.path().join("figures/mine.svg"), "").unwrap();
    fs::write(folder.path().join("runs.csv"), csv(&[row("P", "a", 1, f64::NAN)])).unwrap();
    let page = write(folder.path(), &ReportOptions::default());
    assert_has(
        &page,
        &[
            "No solver brings",
            "It needs two solvers",
            "init logistic",
            "stepsize.csv",
            "no manifest.json",
        ],
    );
    assert!(!folder.path().join("figures/performance-profile.svg").exists());
    assert!(folder.path().join("figures/mine.svg").exists());
}

#[test]
fn traces_may_be_torn_or_ahead_of_the_runs_and_a_bad_one_costs_one_figure() {
    let folder = folder(csv(&[row("P", "a", 1, 1e-3)]));
    let header = "problem,solver,setup,noise_model,noise_level,repeat,iteration,alpha\n";
    let rows = "AHEAD,a,default,additive,0.01,1,1,1\nP,a,default,additive,1e-2,1,1,1\nP,a,default,additive,1e-2,1,2,0.5\n";
    let trace = folder.path().join("stepsize.csv");
    fs::write(&trace, format!("{header}{rows}P,a,default,additive,1e-2,1,3,1e-")).unwrap();
    write(folder.path(), &ReportOptions::default());
    let texts = texts(folder.path(), "stepsizes");
    assert!(texts.contains(&"P".to_owned()) && !texts.contains(&"AHEAD".to_owned()));

    fs::write(&trace, format!("{header}{}", rows.replace("0.5", "half"))).unwrap();
    assert_has(
        &write(folder.path(), &ReportOptions::default()),
        &["stepsize.csv, line 4", "id=\"kkt\""],
    );
}
