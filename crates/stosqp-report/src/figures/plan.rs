//! A figure, and how its caption is put together.

use super::boxes;
use super::scene::Scene;
use crate::plot::{Chart, Picture};

pub(crate) struct Figure {
    pub title: &'static str,
    /// All that a reader needs besides the picture. Backticks mark code.
    pub caption: String,
    /// Or a sentence on how to get it.
    pub picture: Result<Picture, String>,
}

/// What is known of a figure before it is drawn.
pub(super) struct Plan {
    pub title: &'static str,
    /// What it shows.
    pub caption: String,
    /// How to read it, and what it counts.
    pub notes: String,
}

impl Plan {
    pub fn chart(self, scene: &Scene, chart: Result<Chart, String>) -> Figure {
        let mut parts = vec![self.caption, self.notes];
        if let Ok(chart) = &chart {
            parts.push(boxes::totals(chart));
            parts.extend(
                chart.is_cut().then(|| "What lies beyond an axis is drawn at its end.".into()),
            );
        }
        parts.push(scene.view.caveats(true).join(" "));
        Figure { title: self.title, caption: sentences(&parts), picture: chart.map(Picture::Chart) }
    }
}

/// The parts that are not empty, with one space between them.
pub(super) fn sentences(parts: &[String]) -> String {
    let parts = parts.iter().map(|part| part.trim()).filter(|part| !part.is_empty());
    parts.collect::<Vec<_>>().join(" ")
}
