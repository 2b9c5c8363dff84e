//! The choice of a setting from a grid.

use serde_json::{Value, json};
use stosqp_report::{Format, Study, Summary, SummaryOptions};

use crate::support::{Row, csv, repeats};

/// `lucky` is best on the even repeats alone, `steady` on the odd ones, and each is the best on one
/// of the problems.
fn summary(format: Format) -> String {
    let (good, bad) = (1e-3, 0.5);
    let mut rows = Vec::new();
    for (setup, on_a, on_b) in [
        ("default", [bad; 4], [bad; 4]),
        ("default/grid:s=lucky", [bad, good, bad, good], [bad, bad, bad, good]),
        ("default/grid:s=steady", [good, bad, good, bad], [good; 4]),
    ] {
        let both = [repeats("A", "mine", &on_a), repeats("B", "mine", &on_b)].concat();
        rows.extend(both.into_iter().map(|row| Row { setup, ..row }));
    }
    rows.extend([repeats("A", "rival", &[good; 4]), repeats("B", "rival", &[bad; 4])].concat());
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("runs.csv"), csv(&rows)).unwrap();
    let study = Study::read(folder.path()).unwrap();
    Summary::new(&study, &SummaryOptions::default()).unwrap().render(format)
}

#[test]
fn a_setting_is_scored_on_other_repeats_than_it_is_chosen_on() {
    let summary: Value = serde_json::from_str(&summary(Format::Json)).unwrap();
    let choices =
        summary["tuning"].as_array().unwrap().iter().filter(|row| row["choice"] != "point");
    let fields = ["solver", "choice", "setting", "runs", "solved"];
    let rows: Vec<Value> =
        choices.clone().map(|row| json!(fields.map(|name| &row[name]))).collect();
    assert_eq!(
        json!(rows),
        json!([
            ["mine", "default", "default", 4, 0],
            ["mine", "held-out", "s=steady", 4, 2],
            ["mine", "per-problem", null, 4, 4],
            ["rival", "default", "default", 4, 2],
        ])
    );
    // The samples of these rows grow with the repeat: 1 + 3 are looked at against 2 + 4.
    let costs = Vec::from_iter(choices.map(|row| row["tuning_samples"].as_f64().unwrap()));
    assert!(costs[0] == 0.0 && costs[1] > 6.0 * 4000.0 && (costs[2] / costs[1] - 1.5).abs() < 0.01);
    // The points stay out of the other tables.
    assert_eq!(summary["groups"].as_array().unwrap().len(), 2);
}

#[test]
fn the_choice_for_each_problem_is_marked_as_optimistic() {
    let text = summary(Format::Markdown);
    assert!(text.contains("| optimistic | best for each problem | 4 | 100%"), "{text}");
}
