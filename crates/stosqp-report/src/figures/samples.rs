//! Box plots of the samples drawn: figures 2 and 8 of the paper.

use super::boxes::{self, Quantity, none_solved, reading};
use super::plan::{Figure, Plan};
use super::residuals;
use super::scene::Scene;
use crate::plot::{Axis, Chart, Panel};
use crate::study::{Run, SAMPLE_KINDS};

pub(super) fn by_kind(scene: &Scene) -> Figure {
    let plan = Plan {
        title: "Samples of values, gradients and Hessians (the paper's figure 2)",
        caption: "What a solved run draws in all.".to_owned(),
        notes: scene.condition_note() + &reading(&scene.not_admitted()),
    };
    plan.chart(scene, boxes::chart(scene, kind_panels(scene, scene.condition), none_solved(scene)))
}

pub(super) fn by_setup(scene: &Scene) -> Figure {
    let quantity =
        Quantity::of_solved(scene, Axis::log("samples of all kinds"), Run::total_samples);
    let (chart, note) = residuals::by_setup(scene, &quantity);
    let plan = Plan {
        title: "Samples by setup (beside the paper's figure 2)",
        caption: "What a solved run draws under each setup.".to_owned(),
        notes: note + &reading(&scene.not_admitted()),
    };
    let lone = || {
        Err("It needs more than one setup: add a [sweep], as `stosqp-bench init paper` does."
            .to_owned())
    };
    plan.chart(scene, if scene.conditions(false).0.len() < 2 { lone() } else { chart })
}

pub(super) fn multiplicative(scene: &Scene) -> Figure {
    let study = scene.study;
    let candidates =
        || study.conditions().filter(|runs| study.model(runs[0].key) == "multiplicative");
    let own = candidates().find(|runs| runs[0].key.setup == scene.setup[0].key.setup);
    let runs = own.or_else(|| candidates().next());
    let chart = runs.ok_or_else(|| {
        "It needs multiplicative noise: add noise_model = [\"multiplicative\"] under [sweep]."
            .to_owned()
    });
    let chart = chart.and_then(|runs| {
        let residual = Quantity::of_solved(scene, residuals::axis(), |run| run.kkt);
        let mut panels = vec![residual.by_noise(scene, "residual", runs)];
        panels.extend(kind_panels(scene, runs));
        let chart = boxes::chart(scene, panels, none_solved(scene))?;
        Ok(Chart { columns: 2, ..chart })
    });
    let setup = runs.map_or(String::new(), |runs| study.condition_name(runs[0].key));
    let plan = Plan {
        title: "Residual and samples under multiplicative noise (the paper's figure 8)",
        caption: "The variance grows with the norm of the iterate.".to_owned(),
        notes: format!("Setup: {setup}. {}", reading(&scene.not_admitted())),
    };
    plan.chart(scene, chart)
}

fn kind_panels(scene: &Scene, runs: &[Run]) -> Vec<Panel> {
    let panel = |kind: usize| {
        Quantity::of_solved(scene, Axis::log("samples"), move |run| run.samples[kind]).by_noise(
            scene,
            format!("{} samples", SAMPLE_KINDS[kind]),
            runs,
        )
    };
    scene.source.sample_kinds().map(panel).filter(|panel| !panel.marks.is_empty()).collect()
}
