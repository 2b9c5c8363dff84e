//! The objective that each solver reaches on a problem, beside the best of the study.
//!
//! A small residual shows a stationary point, and not which one. The objective tells them apart.

use crate::stats::Sample;
use crate::study::{Run, Study};
use crate::table::{Cell, Section, Table};
use crate::words::{count, exact, rounded};

/// The infeasibility up to which an objective can be the best. It is the default `kkt_tolerance`, so
/// that every run which converges at that qualifies.
const FEASIBLE: f64 = 1e-5;
/// The least excess over the best that marks another solution, as a part of the best or of 1.
const LEAST_EXCESS: f64 = 0.01;

/// For each problem, the feasible run with the least objective, in any setup.
pub(super) fn best_runs(study: &Study) -> Vec<Option<&Run>> {
    let mut best: Vec<Option<&Run>> = vec![None; study.labels.problems.len()];
    for run in &study.runs {
        let best = &mut best[run.key.problem as usize];
        if run.infeasibility <= FEASIBLE
            && run.objective < best.map_or(f64::INFINITY, |best| best.objective)
        {
            *best = Some(run);
        }
    }
    best
}

/// Whether a run is solved, and further above the best than its own residual explains.
pub(super) fn is_worse(run: &Run, best: &Run, tolerance: f64) -> bool {
    let margin = best.objective.abs().max(1.0) * run.kkt.max(LEAST_EXCESS);
    run.solved(tolerance) && run.objective > best.objective + margin
}

/// Seven digits, without the zeros at the end.
fn digits(value: f64) -> String {
    match format!("{value:.6e}").parse::<f64>().unwrap_or(value) {
        value if value.is_nan() => "-".to_owned(),
        value if value == 0.0 || (1e-3..1e7).contains(&value.abs()) => (value + 0.0).to_string(),
        value => format!("{value:e}"),
    }
}

/// A row for each solver, from its runs on one problem.
pub(super) fn table(
    study: &Study,
    solvers: &[&[&Run]],
    best: Option<&Run>,
    tolerance: f64,
) -> Table {
    let row = |runs: &&[&Run]| {
        let objectives = |holds: &dyn Fn(&Run) -> bool| -> Sample {
            runs.iter().filter(|run| holds(run)).map(|run| run.objective).collect()
        };
        let solved = objectives(&|run| run.solved(tolerance));
        let excess = solved.median() - best.map_or(f64::NAN, |best| best.objective);
        let worse =
            objectives(&|run| best.is_some_and(|best| is_worse(run, best, tolerance))).size();
        let numbers = [
            digits(objectives(&|run| run.infeasibility <= FEASIBLE).quantile(0.0)),
            digits(solved.median()),
            if excess < 0.0 { format!("-{}", rounded(-excess)) } else { rounded(excess) },
            format!("{} of {}", count(worse), count(solved.size())),
            digits(objectives(&|run| !run.solved(tolerance)).median()),
        ];
        [Cell::solver(study, study.solver(runs[0].key))]
            .into_iter()
            .chain(numbers.map(Cell::Number))
            .collect()
    };
    let title = match best {
        None => {
            format!("No run of the study ends with an infeasibility of at most {}", exact(FEASIBLE))
        }
        Some(best) => format!(
            "The best feasible run of the study reaches {} ({}, setup {})",
            digits(best.objective),
            study.solver(best.key),
            study.condition_name(best.key)
        ),
    };
    let headings = [
        "solver",
        "best feasible",
        "median of solved",
        "above the best",
        "clearly worse",
        "median of failed",
    ];
    let rows =
        solvers.iter().filter(|runs| runs.iter().any(|run| run.is_supported())).map(row).collect();
    Table::new("objectives", title, headings.map(String::from).into(), 1, vec![Section { name: None, rows }])
        .with_note(format!(
            "Feasible: an infeasibility of at most {}. Clearly worse: solved runs that end further above \
             the best than their residual explains, as at another local solution.",
            exact(FEASIBLE)
        ))
}
