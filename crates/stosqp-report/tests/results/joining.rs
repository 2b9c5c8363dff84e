//! Several folders as one study, and a chosen part of it.

use serde_json::json;
use stosqp_report::{Format, Selection, Study};

use crate::support::{
    Row, assert_has, csv, csv_2, folder, rendered, repeats, row, study, write_manifest,
    write_milestones,
};

fn solvers(names: &[&str]) -> Selection {
    let mut selection = Selection::default();
    selection.solvers = names.iter().map(|&name| name.to_owned()).collect();
    selection
}

#[test]
fn folders_read_together_are_the_study_of_all_their_rows() {
    let [a, b, c] = ["a", "b", "c"].map(|solver| repeats("P", solver, &[1e-6, 0.5]));
    let folders = [[&c[..], &b].concat(), [&a[..], &b].concat()].map(|rows| folder(csv(&rows)));
    let joined = Study::read_together(&folders, &Selection::default()).unwrap();
    assert_eq!(rendered(&joined, Format::Csv), rendered(&study(&[a, b, c].concat()), Format::Csv));
    assert!(joined.warnings().is_empty());
}

#[test]
fn a_run_with_two_results_is_refused_unless_it_is_left_out() {
    let folders =
        [1e-6, 0.5].map(|kkt| folder(csv(&[row("P", "a", 1, kkt), row("P", "b", 1, 0.1)])));
    let error = Study::read_together(&folders, &Selection::default()).unwrap_err().to_string();
    let paths = folders.each_ref().map(|folder| folder.path().to_str().unwrap());
    assert_has(&error, &[paths[0], paths[1], "line 2", "another label"]);
    assert!(Study::read_together(&folders, &solvers(&["b"])).is_ok());
}

#[test]
fn each_run_takes_its_milestones_and_settings_from_its_own_folder() {
    let folders =
        [("P", "a"), ("Q", "a")].map(|(p, solver)| folder(csv_2(&[row(p, solver, 1, 1e-6)])));
    // The row for the other folder's run was left by a run that never finished.
    write_milestones(&folders[0], &[("P", "a", 0.1, 300.0)]);
    write_milestones(&folders[1], &[("Q", "a", 0.1, 1500.0), ("P", "a", 0.1, 7.0)]);
    for (folder, beta) in folders.iter().zip([0.1, 0.2]) {
        write_manifest(folder, &[("a", "default", json!({ "beta": beta }))]);
    }
    let joined = Study::read_together(&folders, &Selection::default()).unwrap();
    // The geometric mean of 400 and 1,600, less the shift of 100.
    assert_has(&rendered(&joined, Format::Markdown), &["| 700 |", "different settings to a"]);
}

#[test]
fn a_selection_is_the_study_of_the_chosen_rows_on_their_own_measure() {
    let chosen = [row("P", "a", 1, 0.5), row("P", "b,c", 1, 0.5)];
    let others = [
        Row { multipliers: "fitted", ..row("P", "d", 1, 9.0) },
        Row { level: 1.0, ..row("P", "a", 1, 1e-6) },
        Row { setup: "beta=2,rho=3", ..row("P", "a", 1, 1e-6) },
        row("Q", "a", 1, 1e-6),
    ];
    let (all, part) = (folder(csv_2(&[&others[..], &chosen].concat())), folder(csv_2(&chosen)));
    let mut selection = solvers(&["A", "b,c"]);
    selection.problems = vec!["p".to_owned()];
    selection.setups = vec!["default".to_owned()];
    selection.noise_levels = vec![1e-2];
    let selected = Study::read_together(&[&all], &selection).unwrap();
    assert_eq!(
        rendered(&selected, Format::Csv),
        rendered(&Study::read(part).unwrap(), Format::Csv)
    );

    let error = Study::read_together(&[&all], &solvers(&["a,e"])).unwrap_err().to_string();
    assert_has(&error, &["no solver \"e\"", "b,c and d"]);
    selection.noise_levels = vec![0.5];
    assert_has(
        &Study::read_together(&[&all], &selection).unwrap_err().to_string(),
        &["1e-2 and 1"],
    );
}
