//! The figures of a report. Each is drawn, or says what the study lacks for it.

mod boxes;
mod convergence;
mod diagnostics;
mod profiles;
mod residuals;
mod samples;
mod scene;
mod success;
mod trajectories;

pub(crate) use scene::Scene;
pub(crate) use trajectories::MOST_PROBLEMS;

use crate::plot::{Chart, HeatMap};

/// A figure's SVG, or a sentence on how to get it.
pub(crate) type Drawing = Result<String, String>;

#[derive(Clone, Debug)]
pub(crate) struct Figure {
    /// The stem of the file's name.
    pub name: &'static str,
    pub title: &'static str,
    pub caption: String,
    pub drawing: Drawing,
}

/// The figures that compare the solvers.
pub(crate) fn comparisons(scene: &Scene) -> Vec<Figure> {
    vec![
        success::shares(scene),
        success::map(scene),
        profiles::performance(scene),
        profiles::data(scene),
        convergence::figure(scene),
    ]
}

/// The nine figures of the paper, in its order, with two companions.
pub(crate) fn of_the_paper(scene: &Scene) -> Vec<Figure> {
    vec![
        residuals::all(scene),
        residuals::solved(scene),
        samples::by_kind(scene),
        samples::by_setup(scene),
        trajectories::sample_ratios(scene),
        trajectories::stepsizes(scene),
        diagnostics::failed_steps(scene),
        diagnostics::epsilon(scene),
        diagnostics::feasibility(scene),
        samples::multiplicative(scene),
        residuals::logistic(scene),
    ]
}

/// What is known of a figure before it is drawn.
struct Plan {
    name: &'static str,
    title: &'static str,
    caption: String,
    /// Small print inside the file: what it must say to be read alone.
    footnote: String,
}

impl Plan {
    fn chart(self, scene: &Scene, chart: Result<Chart, String>) -> Figure {
        let footnote =
            |chart: &Chart| scene.footnote(&(self.footnote.clone() + &boxes::totals(chart)));
        let drawing = chart.map(|chart| chart.svg(self.title, &footnote(&chart)));
        self.with(drawing)
    }

    fn heat_map(self, scene: &Scene, map: &HeatMap) -> Figure {
        let drawing = Ok(map.svg(self.title, &scene.footnote(&self.footnote)));
        self.with(drawing)
    }

    fn with(self, drawing: Drawing) -> Figure {
        Figure { name: self.name, title: self.title, caption: self.caption, drawing }
    }
}
