//! What happens inside AdapNewton and AdapGD: figures 5 to 7 of the paper.

use super::boxes::{self, Quantity, reading};
use super::plan::{Figure, Plan};
use super::scene::Scene;
use crate::plot::Axis;
use crate::study::{Run, split};
use crate::view::Protocol;

const NO_COLUMNS: &str = "It needs the diagnostic columns of runs.csv, which adap-newton and \
    adap-gd fill: add one to `solvers`.";

/// An index into [`Run::diagnostics`], the title of its panel, and that of its axis.
type Diagnostic = (usize, &'static str, &'static str);

pub(super) fn failed_steps(scene: &Scene) -> Figure {
    let title = "Iterations whose SQP step fails (the paper's figure 5)";
    let caption = "Such an iteration takes the safeguard direction.";
    let panels = [
        (0, "system (12) is unsolvable", "share of iterations"),
        (1, "the step does not descend (21)", "share of iterations"),
    ];
    figure(scene, [title, caption], &panels)
}

pub(super) fn epsilon(scene: &Scene) -> Figure {
    let title = "When the penalty parameter ε settles (the paper's figure 6)";
    let caption = "The last iteration that changes ε, over the run's iterations: 0% if none does.";
    figure(scene, [title, caption], &[(2, "", "last change of ε, as share of run")])
}

pub(super) fn feasibility(scene: &Scene) -> Figure {
    let title = "Iterations that trigger the feasibility condition (19) (the paper's figure 7)";
    let caption = "The condition lowers ε when the constraint error outweighs the merit gradient. \
        The panels have different scales.";
    let panels = [
        (3, "(19) is triggered", "share of iterations"),
        (4, "(19) is triggered after an unsuccessful step", "share of all iterations"),
    ];
    figure(scene, [title, caption], &panels)
}

/// Boxes for the solvers that report these diagnostics.
fn figure(scene: &Scene, [title, caption]: [&'static str; 2], panels: &[Diagnostic]) -> Figure {
    let reports = |runs: &&[Run]| runs.iter().any(|run| !run.diagnostics[panels[0].0].is_nan());
    let runs: Vec<Run> =
        split(scene.condition, |key| key.solver).filter(reports).flatten().copied().collect();
    let panel = |&(index, title, axis): &Diagnostic| {
        let quantity =
            Quantity::new(Axis::fitted_share(axis), move |run| run.diagnostics[index].into());
        Quantity { with_mean: true, ..quantity }.by_noise(scene, title, &runs)
    };
    let left_out = match scene.view.protocol {
        Protocol::All => "runs with no iteration".to_owned(),
        Protocol::Paper => scene.not_admitted(),
    };
    let notes = format!("{}Black crosses: means. {}", scene.condition_note(), reading(&left_out));
    let otherwise = if scene.condition.iter().all(|run| run.iterations.is_nan()) {
        boxes::none_solved(scene)
    } else {
        NO_COLUMNS.to_owned()
    };
    let chart = boxes::chart(scene, panels.iter().map(panel).collect(), otherwise);
    Plan { title, caption: caption.to_owned(), notes }.chart(scene, chart)
}
