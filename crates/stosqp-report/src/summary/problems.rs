//! The tables that cover every problem, also those that some solver cannot take.

use super::tables::section_name;
use crate::study::{Run, Study, distinct, split};
use crate::table::{Cell, Section, Table, mark_best};
use crate::view::{Protocol, Tally, View, hardest_first};
use crate::words::{count, exact};

/// A row for each problem, the hardest first, and two columns for each solver.
pub(super) fn outcomes(view: &View) -> Table {
    let (study, tolerance) = (view.by_problem(), view.tolerance);
    let solvers = &study.labels.solvers;
    let section = |runs: &[Run]| {
        let tallies = Tally::by(runs, tolerance, |key| (key.problem, key.solver as usize));
        let row = |problem| {
            let own = || (0..solvers.len()).map(|solver| tallies.get(&(problem, solver)));
            let mut cells: Vec<Cell> = own().flat_map(|tally| outcome(study, tally)).collect();
            let scores = own().map(|tally| tally.map_or(f64::NAN, |tally| -tally.solved.value()));
            mark_best(cells.iter_mut().step_by(2).zip(scores));
            cells.insert(0, Cell::text(&study.labels.problems[problem as usize]));
            cells
        };
        let rows = hardest_first(runs, tolerance).into_iter().map(row).collect();
        Section { name: section_name(study, runs), rows }
    };
    let title = format!(
        "Share of each problem's {} with a KKT residual ≤ {} over all noise levels, with 95% \
         intervals, and the commonest ending of the others",
        if view.protocol == Protocol::Paper { "means" } else { "runs" },
        exact(tolerance),
    );
    let headings =
        solvers.iter().flat_map(|solver| [Cell::solver(study, solver), Cell::text("fails as")]);
    let headings = [Cell::text("problem")].into_iter().chain(headings).collect();
    let table =
        Table::new("problems", title, Vec::new(), 1, study.conditions().map(section).collect());
    Table { headings, group: 2, ..table }.with_caveats(view.caveats(false))
}

fn outcome(study: &Study, tally: Option<&Tally>) -> [Cell; 2] {
    let no_share = |why: &str| [Cell::Number("-".to_owned()), Cell::text(why)];
    match tally {
        None => no_share("not run"),
        Some(tally) if tally.solved.total == 0 => no_share(stosqp_format::status::UNSUPPORTED),
        Some(tally) => {
            let ending = tally.failures().first().map_or("", |&(status, _)| study.status(status));
            [Cell::Share(tally.solved), Cell::text(ending)]
        }
    }
}

/// How many problems each solver can take. None if each can take all.
pub(super) fn coverage(view: &View) -> Option<Table> {
    let study = view.by_problem();
    if study.runs.iter().all(Run::is_supported) {
        return None;
    }
    let row = |runs: &[Run]| {
        let tallies = Tally::by(runs, view.tolerance, |key| key.problem);
        let taken = tallies.values().filter(|tally| tally.solved.total > 0).count();
        let supported = runs.iter().filter(|run| run.is_supported());
        let solved = supported.map(|run| run.solved(view.tolerance)).collect();
        vec![
            Cell::solver(study, study.solver(runs[0].key)),
            Cell::Number(count(taken)),
            Cell::Number(count(distinct(runs, |key| key.problem).len() - taken)),
            if taken == 0 { Cell::Number("-".to_owned()) } else { Cell::Share(solved) },
        ]
    };
    let section = |runs: &[Run]| Section {
        name: section_name(study, runs),
        rows: split(runs, |key| key.solver).map(row).collect(),
    };
    let title = "The problems that each solver can take, and its share solved on those over all \
        noise levels";
    let solved = format!("KKT ≤ {}", exact(view.tolerance));
    let headings = ["solver", "problems", "unsupported", &solved].map(String::from).into();
    let sections = study.conditions().map(section).collect();
    Some(
        Table::new("coverage", title.to_owned(), headings, 1, sections)
            .with_note("The problems differ, so this is no ranking.")
            .with_caveats(view.caveats(false)),
    )
}
