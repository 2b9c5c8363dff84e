//! Box plots of the KKT residual: figures 1 and 9 of the paper.

use super::boxes::{self, Quantity, none_solved, reading};
use super::plan::{Figure, Plan};
use super::scene::Scene;
use crate::plot::{Axis, Chart, Panel};
use crate::study::{Id, Key, Run, distinct};
use crate::text::Label;
use crate::view::Protocol;

const NO_SYNTHETIC_NOISE: &str =
    "It needs problems with synthetic noise: `stosqp-bench init paper` has them.";
/// The prefix of each synthetic design's names, its panel's title, and what the rest of a name is.
const DESIGNS: [[&str; 3]; 3] = [
    ["logistic-normal-", "normal design", "variance of the entries"],
    ["logistic-exponential-", "exponential design", "rate of the entries"],
    ["", "data sets", "problem"],
];
const PROBLEMS_PER_PANEL: usize = 12;
const MOST_PANELS: usize = 32;

/// Diverged runs reach 1e30 and more, which would flatten the rest.
pub(super) fn axis() -> Axis {
    Axis::log_within("KKT residual", -16, 6)
}

/// Every run that has a residual, and how to read its boxes.
pub(super) fn of_all(scene: &Scene) -> (Quantity<'static>, String) {
    let left_out = match scene.view.protocol {
        Protocol::All => "runs with no finite residual".to_owned(),
        Protocol::Paper => scene.not_admitted(),
    };
    (Quantity::new(axis(), |run| run.kkt), reading(&left_out))
}

pub(super) fn all(scene: &Scene) -> Figure {
    let (quantity, reading) = of_all(scene);
    let (chart, note) = by_setup(scene, &quantity);
    let plan = Plan {
        title: "KKT residual by noise level and setup (the paper's figure 1)",
        caption: "Each box pools the problems.".to_owned(),
        notes: note + &reading,
    };
    plan.chart(scene, chart)
}

pub(super) fn solved(scene: &Scene) -> Figure {
    let quantity = Quantity::of_solved(scene, axis(), |run| run.kkt);
    let (chart, note) = by_setup(scene, &quantity);
    let plan = Plan {
        title: "KKT residual of the solved runs (beside the paper's figure 1)",
        caption: "How accurate a solver is when it works. Read each box with the count above it."
            .to_owned(),
        notes: note + &reading(&scene.not_admitted()),
    };
    let redundant = || {
        Err("The paper's protocol has no failed runs to set apart: leave out --protocol paper."
            .to_owned())
    };
    plan.chart(scene, if scene.view.protocol == Protocol::Paper { redundant() } else { chart })
}

/// A panel for each setup, and a sentence if some are not shown.
pub(super) fn by_setup(scene: &Scene, quantity: &Quantity) -> (Result<Chart, String>, String) {
    let (conditions, note) = scene.conditions(false);
    let otherwise =
        if conditions.is_empty() { NO_SYNTHETIC_NOISE.to_owned() } else { none_solved(scene) };
    let panel =
        |runs: &[Run]| quantity.by_noise(scene, scene.study.condition_name(runs[0].key), runs);
    (boxes::chart(scene, conditions.into_iter().map(panel).collect(), otherwise), note)
}

pub(super) fn logistic(scene: &Scene) -> Figure {
    let (quantity, reading) = of_all(scene);
    let (conditions, mut note) = scene.conditions(true);
    let otherwise = match conditions.len() {
        0 => "It needs logistic regression: run the study of `stosqp-bench init logistic`."
            .to_owned(),
        _ => none_solved(scene),
    };
    let named = conditions.len() > 1;
    let mut panels: Vec<Panel> =
        conditions.iter().flat_map(|runs| design_panels(scene, &quantity, runs, named)).collect();
    if panels.len() > MOST_PANELS {
        note = format!("The first {MOST_PANELS} of {} panels. ", panels.len());
        panels.truncate(MOST_PANELS);
    }
    let plan = Plan {
        title: "KKT residual of constrained logistic regression (the paper's figure 9)",
        caption: "The batches are real samples. Each box holds the repeats of one problem."
            .to_owned(),
        notes: note + &reading,
    };
    plan.chart(scene, boxes::chart(scene, panels, otherwise))
}

fn design_panels(scene: &Scene, quantity: &Quantity, runs: &[Run], named: bool) -> Vec<Panel> {
    let name = |problem: Id| scene.study.labels.problems[problem as usize].as_str();
    let mut rest = distinct(runs, |key| key.problem);
    let mut panels = Vec::new();
    for [prefix, design, meaning] in DESIGNS {
        let members: Vec<Id> =
            rest.extract_if(.., |problem| name(*problem).starts_with(prefix)).collect();
        let setup = scene.study.setup(runs[0].key);
        let title = if named { format!("{design}, {setup}") } else { design.to_owned() };
        for problems in members.chunks(PROBLEMS_PER_PANEL) {
            let label = |&problem: &Id| match (&name(problem)[prefix.len()..], prefix) {
                (text, "") => Label::from(text),
                (text, _) => text.parse().map_or_else(|_| text.into(), Label::number),
            };
            let x = Axis::categories(meaning, problems.iter().map(label).collect());
            let category = |key: Key| problems.iter().position(|&problem| problem == key.problem);
            panels.push(quantity.panel(scene, &title, x, runs, category));
        }
    }
    panels
}
