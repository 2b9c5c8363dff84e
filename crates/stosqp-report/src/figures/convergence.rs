//! The residual against the samples drawn so far.

use std::collections::BTreeMap;

use super::budget::{LIMIT_NOTE, limit_series};
use super::plan::{Figure, Plan};
use super::progress::{self, Progress};
use super::scene::Scene;
use super::trajectories::no_traces;
use crate::plot::{Axis, Chart, Datum, Line, Mark, Panel};
use crate::stats::Sample;
use crate::study::Id;
use crate::text::Label;
use crate::view::budgets::statistical_limit;
use crate::words::exact;

const POINTS: u32 = 80;
/// A panel ends where this share of each solver's runs has set its last record. A diverging run may
/// draw 1e100 samples, and would squeeze the rest into a corner.
const SHOWN: f64 = 0.9;
/// With more solvers than this the bands hide each other, and a second figure sets them apart.
const MOST_BANDS: usize = 4;

/// The curve of each solver at one noise level, and the statistical limit beside them.
struct Level {
    id: Id,
    limit: Option<Mark>,
    curves: Vec<(Id, Mark)>,
}

impl Level {
    fn panel(&self, title: Label, curves: &[(Id, Mark)]) -> Panel {
        let x = Axis::log("samples").of_family(self.id as usize);
        let y = Axis::log_within("smallest KKT residual", -16, 4);
        let marks = self.limit.iter().chain(curves.iter().map(|curve| &curve.1));
        Panel::new(title, x, y, marks.cloned().collect())
    }
}

pub(super) fn together(scene: &Scene) -> Figure {
    let levels = scene.panel_levels(scene.single_runs());
    figure(scene, "Residual against samples", &levels, |levels| {
        let panel = |level: &Level| level.panel(scene.level_title(level.id), &level.curves);
        Chart {
            columns: if levels.len() == 3 { 3 } else { 2 },
            panels: levels.iter().map(panel).collect(),
        }
    })
}

pub(super) fn apart(scene: &Scene) -> Figure {
    let title = "Residual against samples, solver by solver";
    if scene.solvers.len() <= MOST_BANDS {
        let picture = Err(format!("It is drawn for more than {MOST_BANDS} solvers."));
        return Figure { title, caption: String::new(), picture };
    }
    let largest = Vec::from_iter(scene.panel_levels(scene.single_runs()).pop());
    let mut figure = figure(scene, title, &largest, |levels| {
        let panel =
            |curve: &[(Id, Mark)]| levels[0].panel(scene.series(curve[0].0).label.clone(), curve);
        Chart { columns: 4, panels: levels[0].curves.chunks(1).map(panel).collect() }
    });
    let level = exact(scene.study.labels.levels[largest[0] as usize]);
    figure.caption = format!("At a noise variance of {level}. {}", figure.caption);
    figure
}

fn figure(
    scene: &Scene,
    title: &'static str,
    shown: &[Id],
    arrange: impl Fn(&[Level]) -> Chart,
) -> Figure {
    let runs = scene.single_runs();
    let (levels, source) = match progress::of(scene.view, runs) {
        Ok((progress, source)) => {
            let levels = Vec::from_iter(shown.iter().filter_map(|&id| level(scene, id, &progress)));
            let none = || no_traces("kkt.csv and samples.csv");
            (Some(levels).filter(|levels| !levels.is_empty()).ok_or_else(none), source)
        }
        Err(error) => (Err(error.to_string()), String::new()),
    };
    let mut notes = format!(
        "{}Lines: the median of the runs, failed ones included. Bands: their quartiles. {source}",
        scene.condition_note()
    );
    if levels.iter().flatten().any(|level| level.limit.is_some()) {
        notes +=
            &format!(" {LIMIT_NOTE} So can luck, since the smallest of many residuals is drawn.");
    }
    let caption =
        "The smallest KKT residual so far, against the samples of all kinds drawn so far.";
    Plan { title, caption: caption.to_owned(), notes }
        .chart(scene, levels.map(|levels| arrange(&levels)))
}

/// None if nothing is known of any run at this level.
fn level(scene: &Scene, id: Id, progress: &[Progress]) -> Option<Level> {
    let runs = || scene.single_runs().iter().zip(progress).filter(|(run, _)| run.key.level == id);
    let mut solvers = BTreeMap::<Id, Vec<&Progress>>::new();
    for (run, progress) in runs().filter(|(_, progress)| progress.span().is_some()) {
        solvers.entry(run.key.solver).or_default().push(progress);
    }
    let curves: Vec<_> = solvers.iter().map(|(&solver, runs)| (solver, curve(runs))).collect();
    let budgets: Sample = curves.iter().flat_map(|curve| &curve.1).map(|datum| datum.x).collect();
    let ends = [*budgets.values().first()?, *budgets.values().last()?];
    let limit = ends
        .map(|budget| (budget, statistical_limit(scene.study, runs().map(|run| run.0), budget)));
    let mark = |(solver, data)| (solver, Mark::line(Line::Curve, scene.series(solver), data));
    Some(Level {
        id,
        limit: (limit[0].1 > 0.0).then(|| Mark::line(Line::Guide, &limit_series(), limit)),
        curves: curves.into_iter().map(mark).collect(),
    })
}

/// The median and the quartiles of the runs, from where the median is known.
fn curve(runs: &[&Progress]) -> Vec<Datum> {
    let ends = |end: fn((f64, f64)) -> f64| {
        runs.iter().filter_map(|run| run.span()).map(end).collect::<Sample>()
    };
    let starts = ends(|span| span.0);
    let first = starts.values()[starts.size() / 2];
    let lasts = ends(|span| span.1);
    let last = lasts.values()[((lasts.size() - 1) as f64 * SHOWN).ceil() as usize].max(2.0 * first);
    let datum = |step: u32| {
        let x = match step {
            POINTS => last,
            _ => first * (last / first).powf(f64::from(step) / f64::from(POINTS)),
        };
        let residuals: Sample = runs.iter().map(|run| run.within(x)).collect();
        let range = Some((residuals.quantile(0.25), residuals.quantile(0.75)));
        Datum { range, ..(x, residuals.median()).into() }
    };
    (0..=POINTS).map(datum).filter(|datum| datum.y.is_finite()).collect()
}
