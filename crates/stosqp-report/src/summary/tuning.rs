//! The tables of the solvers that have a tuning grid.

use serde_json::{Value, json};

use super::tables::{Entry, least, most, ranked_section, unranked};
use crate::stats::{Sample, Share};
use crate::table::{Cell, Section, Table};
use crate::view::tuning::{Choice, Outcome};
use crate::view::{Protocol, View};
use crate::words::{count, exact, rounded};

fn solved(view: &View, outcome: &Outcome) -> Share {
    outcome.runs.iter().map(|run| run.solved(view.tolerance)).collect()
}

fn median(outcome: &Outcome) -> f64 {
    outcome.runs.iter().map(|run| run.ranked_residual()).collect::<Sample>().median()
}

fn text(text: &str) -> Entry {
    (Cell::text(text), f64::NAN)
}

/// The choices of a setting, and every point of the grids. None without a grid, and under the
/// paper's protocol, which is a selection of its own.
pub(super) fn tables(view: &View) -> [Option<Table>; 2] {
    let outcomes = if view.protocol == Protocol::All { view.tuning() } else { Vec::new() };
    let (points, choices): (Vec<_>, Vec<_>) =
        outcomes.iter().partition(|outcome| outcome.choice == Choice::Point);
    let solved_heading = format!("KKT ≤ {}", exact(view.tolerance));
    let scores = |outcome: &Outcome| {
        let runs = unranked(count(outcome.runs.len()));
        let mut entries = vec![runs, most(solved(view, outcome)), least(median(outcome))];
        // Only what a user could have had in advance may be marked as the best.
        if matches!(outcome.choice, Choice::PerProblem | Choice::Point) {
            entries.iter_mut().for_each(|entry| entry.1 = f64::NAN);
        }
        entries
    };

    let rule = if choices.iter().any(|outcome| outcome.choice == Choice::HeldOut) {
        "Tuning, scored on the even repeats. The held-out setting is the best on the odd repeats"
    } else {
        "Tuning. A held-out choice needs two repeats or more"
    };
    let title = format!(
        "{rule}. The best for each problem is chosen on the runs that score it, so it is optimistic. \
         The best solves most runs, and then has the least geometric mean of the residual"
    );
    let headings = ["choice", "setting", "runs", &solved_heading, "median KKT", "tuning samples"];
    let chosen = table(view, ("tuning", title), &headings, &choices, |outcome| {
        let (choice, setting) = match outcome.choice {
            Choice::PerProblem => ("optimistic", "best for each problem"),
            choice => (choice.name(), outcome.setting),
        };
        let cost = unranked(rounded(outcome.samples));
        [vec![text(choice), text(setting)], scores(outcome), vec![cost]].concat()
    });

    let title = "Every point of the tuning grids, on all repeats".to_owned();
    let headings = ["setting", "runs", &solved_heading, "median KKT"];
    let grid = table(view, ("tuning-grid", title), &headings, &points, |outcome| {
        [vec![text(outcome.setting)], scores(outcome)].concat()
    });
    [chosen, grid]
}

/// A row for each outcome, in a section for each condition.
fn table(
    view: &View,
    (name, title): (&'static str, String),
    headings: &[&str],
    outcomes: &[&Outcome],
    entries: impl Fn(&Outcome) -> Vec<Entry>,
) -> Option<Table> {
    let study = view.comparable();
    let condition = |outcome: &Outcome| (outcome.base.key.setup, outcome.base.key.model);
    let is_named = study.conditions().count() > 1;
    let section = |outcomes: &[&Outcome]| -> Section {
        let name = is_named.then(|| study.condition_name(outcomes[0].base.key));
        ranked_section(study, name, outcomes.iter().map(|each| (each.base, entries(each))))
    };
    let sections = outcomes.chunk_by(|a, b| condition(a) == condition(b)).map(section).collect();
    let headings = ["solver", "noise"].iter().chain(headings).map(|&text| text.to_owned());
    let table = Table::new(name, title, headings.collect(), 3, sections);
    (!outcomes.is_empty()).then(|| table.with_caveats(view.caveats(true)))
}

/// The rows of both tables, with every digit.
pub(super) fn json(view: &View) -> Vec<Value> {
    let study = view.source;
    let row = |outcome: &Outcome| {
        let key = outcome.base.key;
        json!({
            "solver": study.solver(key),
            "setup": study.setup(key),
            "noise_model": study.model(key),
            "noise_level": study.level(key),
            "choice": outcome.choice.name(),
            "optimistic": outcome.choice == Choice::PerProblem,
            "setting": Some(outcome.setting).filter(|setting| !setting.is_empty()),
            "runs": outcome.runs.len(),
            "solved": solved(view, outcome).hits,
            "median_all_kkt": median(outcome),
            "tuning_samples": outcome.samples,
        })
    };
    view.tuning().iter().map(row).collect()
}
