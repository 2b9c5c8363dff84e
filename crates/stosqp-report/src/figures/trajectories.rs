//! Single runs, iteration by iteration: figures 3 and 4 of the paper.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::rc::Rc;

use stosqp_format::{Table, column};

use super::plan::{Figure, Plan};
use super::scene::Scene;
use crate::plot::{Axis, Chart, Line, Mark, Panel, Series, Style, Thinned};
use crate::read::visit_trace;
use crate::study::{Id, Key, Run, find};
use crate::text::Label;
use crate::view::Tally;

const PROBLEMS: usize = 5;
pub(crate) const MOST_PROBLEMS: usize = 8;
const MOST_SOLVERS: usize = 4;
/// About one strip to each point of a narrow panel.
const STRIPS_PER_DECADE: f64 = 30.0;

/// The first repeat of the scene's condition, at the noise levels that get a panel.
fn traced_runs<'a>(scene: &Scene<'a>) -> Vec<&'a Run> {
    let runs = scene.single_runs();
    let levels = scene.panel_levels(runs);
    let first = runs.iter().map(|run| run.key.repeat).min();
    runs.iter()
        .filter(|run| Some(run.key.repeat) == first && levels.contains(&run.key.level))
        .collect()
}

/// How to get a figure whose traces are not there.
pub(super) fn no_traces(files: &str) -> String {
    format!(
        "It needs the rows of a run of several iterations in {files}, beside runs.csv: run the study with `traces` at its default."
    )
}

pub(super) fn sample_ratios(scene: &Scene) -> Figure {
    let choice = Choice::new(scene);
    let ratios =
        |[values, gradients, hessians]: [f64; 3]| [gradients / values, hessians / gradients];
    let axes = ["gradients / values", "Hessians / gradients"];
    let plan = Plan {
        title: "Ratios of the batch sizes along a run (the paper's figure 3)",
        caption: format!(
            "An iteration that draws none of a kind has no ratio. In a thinned trace, a ratio is over the iterations since the row before. {}",
            choice.caption()
        ),
        notes: choice.notes(),
    };
    plan.chart(scene, choice.chart(Table::Samples, column::OBJECTIVE_SAMPLES, ratios, axes))
}

pub(super) fn stepsizes(scene: &Scene) -> Figure {
    let mut choice = Choice::new(scene);
    // A column for each solver, since wider panels show the recoveries.
    choice.row_a_solver = false;
    choice.columns = scene.solvers.len().min(MOST_SOLVERS);
    let plan = Plan {
        title: "Stepsizes along a run (the paper's figure 4)",
        caption: format!("The stepsize that each iteration tries. {}", choice.caption()),
        notes: choice.notes(),
    };
    plan.chart(scene, choice.chart(Table::Stepsize, [column::ALPHA], |alpha| alpha, ["stepsize α"]))
}

/// The runs to draw.
struct Choice<'a> {
    scene: &'a Scene<'a>,
    problems: Vec<Id>,
    runs: Vec<&'a Run>,
    columns: usize,
    row_a_solver: bool,
}

impl<'a> Choice<'a> {
    fn new(scene: &'a Scene<'a>) -> Self {
        let runs = traced_runs(scene);
        let names = &scene.study.labels.problems;
        let mut problems: Vec<Id> = scene
            .options
            .problems
            .iter()
            .filter_map(|name| find("problem", name, names).ok())
            .collect();
        if problems.is_empty() {
            let mut tallies: Vec<_> =
                Tally::by(runs.iter().copied(), scene.tolerance(), |key| key.problem)
                    .into_iter()
                    .collect();
            tallies.sort_by_key(|(_, tally)| Reverse(tally.solved.hits));
            problems = tallies.iter().take(PROBLEMS).map(|(problem, _)| *problem).collect();
        }
        problems.sort_unstable();
        problems.dedup();
        let solvers = &scene.solvers[..scene.solvers.len().min(MOST_SOLVERS)];
        let columns = runs.iter().map(|run| run.key.level).collect::<BTreeSet<_>>().len();
        let drawn =
            |run: &&Run| problems.contains(&run.key.problem) && solvers.contains(&run.key.solver);
        let runs = runs.into_iter().filter(drawn).collect();
        Self { scene, problems, runs, columns, row_a_solver: columns > 1 }
    }

    fn caption(&self) -> &'static str {
        match self.scene.options.problems.len() {
            0 => "These are the problems whose first repeat is solved most often.",
            _ => "",
        }
    }

    fn notes(&self) -> String {
        let more =
            if self.scene.solvers.len() > MOST_SOLVERS { " of the first four solvers" } else { "" };
        format!(
            "{}Each line is the first repeat{more}, whether or not it is solved.",
            self.scene.condition_note()
        )
    }

    /// For each of the `axes`, a panel for each solver at each noise level.
    fn chart<const N: usize, const M: usize>(
        &self,
        table: Table,
        columns: [&'static str; N],
        derive: impl Fn([f64; N]) -> [f64; M],
        axes: [&str; M],
    ) -> Result<Chart, String> {
        let blank = [(); M].map(|()| Thinned::new(STRIPS_PER_DECADE));
        let mut lines = vec![blank.clone(); self.runs.len()];
        visit_trace(self.scene.source, table, columns, &self.runs, |run, iteration, values| {
            if iteration == 1.0 {
                lines[run] = blank.clone();
            }
            let positive =
                lines[run].iter_mut().zip(derive(values)).filter(|(_, value)| *value > 0.0);
            positive.for_each(|(line, value)| line.push((iteration, value)));
        })
        .map_err(|error| error.to_string())?;

        let mut runs: Vec<_> = self.runs.iter().map(|run| &run.key).zip(lines).collect();
        if !self.row_a_solver {
            runs.sort_by_key(|(key, _)| key.level);
        }
        let mut panels = Vec::new();
        for (index, axis) in axes.into_iter().enumerate() {
            let cells = runs.chunk_by(|a, b| (a.0.solver, a.0.level) == (b.0.solver, b.0.level));
            panels.extend(cells.filter_map(|cell| {
                self.panel(axis, cell.iter().map(|(key, lines)| (**key, lines[index].clone())))
            }));
        }
        if panels.is_empty() {
            return Err(no_traces(table.file()));
        }
        Ok(Chart { columns: self.columns.max(2), panels })
    }

    fn panel(&self, axis: &str, runs: impl Iterator<Item = (Key, Thinned)>) -> Option<Panel> {
        let (mut drawn, mut marks) = (None, vec![Mark::Level(1.0)]);
        for (key, line) in runs {
            let points = line.points();
            if points.len() > 1 {
                let rank = self.problems.partition_point(|&problem| problem < key.problem);
                let (name, style) = (self.scene.study.problem(key), Style::numbered(rank));
                let series = Series { rank, name: name.to_owned(), label: name.into(), style };
                marks.push(Mark::line(Line::Fine, &Rc::new(series), points));
                drawn = Some(key);
            }
        }
        let key = drawn?;
        let solver = self.scene.series(key.solver).label.clone();
        let title = solver.then(&Label::from(", ")).then(&self.scene.level_title(key.level));
        // A row of one solver gets its own range, since methods differ by many decades.
        let family = if self.row_a_solver { key.solver as usize } else { 0 };
        Some(Panel::new(title, Axis::log("iteration"), Axis::log(axis).of_family(family), marks))
    }
}
