//! Where and why each solver fails, as tables.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use crate::figures::Scene;
use crate::stats::{Sample, Share};
use crate::study::{Run, split};
use crate::table::{Cell, Section, Table, mark_best};
use crate::view::Tally;
use crate::words::{count, exact, rounded};

/// A row for each solver: its share solved, and on how many problems it succeeds.
pub(super) fn overview(scene: &Scene) -> Table {
    let tolerance = scene.tolerance();
    let by_problem = Tally::by(scene.setup, tolerance, |key| (key.solver, key.problem));
    let (mut rows, mut scores) = (Vec::new(), Vec::new());
    for (solver, Tally { solved, .. }) in Tally::by(scene.setup, tolerance, |key| key.solver) {
        let shares =
            || by_problem.range((solver, 0)..(solver + 1, 0)).map(|(_, tally)| tally.solved);
        let problems = |holds: fn(Share) -> bool| {
            Cell::Number(count(shares().filter(|&share| share.total > 0 && holds(share)).count()))
        };
        rows.push(vec![
            Cell::solver(scene.study, &scene.series(solver).name),
            Cell::Number(count(solved.total)),
            if solved.total == 0 { Cell::Number("-".to_owned()) } else { Cell::Share(solved) },
            problems(|share| share.hits == share.total),
            problems(|share| (1..share.total).contains(&share.hits)),
            problems(|share| share.hits == 0),
        ]);
        scores.push(-solved.value());
    }
    mark_best(rows.iter_mut().map(|row| &mut row[2]).zip(scores));
    let title = format!(
        "Share solved to a KKT residual ≤ {}, with 95% intervals, and the numbers of problems that \
         each solver always, sometimes and never solves",
        exact(tolerance)
    );
    let units = format!("{}s", scene.view.protocol.unit());
    let headings = ["solver", &units, "solved", "always", "sometimes", "never"].map(String::from);
    Table::new("solved", title, headings.into(), 1, vec![Section { name: None, rows }])
        .with_note(scene.setup_note().trim_end())
        .with_caveats(scene.view.caveats(true))
}

/// The runs that share a status and a reason, the most common first.
pub(super) fn by_reason<'a>(runs: impl IntoIterator<Item = &'a Run>) -> Vec<Vec<&'a Run>> {
    let mut groups = BTreeMap::<_, Vec<&Run>>::new();
    for run in runs {
        groups.entry((run.status, run.reason)).or_default().push(run);
    }
    let mut groups: Vec<_> = groups.into_values().collect();
    groups.sort_by_key(|runs| Reverse(runs.len()));
    groups
}

/// A row for each rule that ends a solver's failed runs. None if no run fails.
pub(super) fn reasons(scene: &Scene) -> Option<Table> {
    let study = scene.source;
    let failed = |run: &&Run| run.is_supported() && !run.solved(scene.tolerance());
    let groups = by_reason_and_solver(scene.setup_in(study).iter().filter(failed));
    let has_reasons = groups.iter().any(|runs| !study.reason(runs[0]).is_empty());
    let row = |runs: &Vec<&Run>| {
        let problems: BTreeSet<_> = runs.iter().map(|run| run.key.problem).collect();
        let iterations: Sample = runs.iter().map(|run| run.iterations).collect();
        let mut cells = vec![
            Cell::solver(study, study.solver(runs[0].key)),
            Cell::text(study.status(runs[0].status)),
        ];
        cells.extend(has_reasons.then(|| Cell::text(study.reason(runs[0]))));
        let numbers = [count(runs.len()), count(problems.len()), rounded(iterations.median())];
        cells.extend(numbers.map(Cell::Number));
        cells
    };
    let headings = ["solver", "status", "reason", "runs", "problems", "iterations"].into_iter();
    let headings = headings.filter(|&heading| has_reasons || heading != "reason").map(String::from);
    let sections = vec![Section { name: None, rows: groups.iter().map(row).collect() }];
    let title = "Why the failed runs ended, with their median number of iterations".to_owned();
    let note = scene.setup_note() + if has_reasons { "" } else { "Format 1 records no reasons." };
    let table =
        Table::new("failures", title, headings.collect(), 2 + usize::from(has_reasons), sections);
    (!groups.is_empty()).then(|| table.with_note(note.trim_end()))
}

fn by_reason_and_solver<'a>(runs: impl Iterator<Item = &'a Run>) -> Vec<Vec<&'a Run>> {
    let mut solvers = BTreeMap::<_, Vec<&Run>>::new();
    runs.for_each(|run| solvers.entry(run.key.solver).or_default().push(run));
    solvers.into_values().flat_map(by_reason).collect()
}

/// The share solved, with a row for each setup and a column for each solver. None for one setup.
pub(super) fn by_setup(scene: &Scene) -> Option<Table> {
    let study = scene.study;
    let row = |runs: &[Run]| {
        let mut cells = vec![Cell::Number("-".to_owned()); study.labels.solvers.len() + 1];
        cells[0] = Cell::text(study.condition_name(runs[0].key));
        let mut scores = vec![f64::NAN; cells.len()];
        for own in split(runs, |key| key.solver) {
            let solved: Share = own.iter().map(|run| run.solved(scene.tolerance())).collect();
            let column = own[0].key.solver as usize + 1;
            (cells[column], scores[column]) = (Cell::Share(solved), -solved.value());
        }
        mark_best(cells.iter_mut().zip(scores));
        cells
    };
    let title = "Share solved in each setup, over all noise levels, with 95% intervals".to_owned();
    let sections = vec![Section { name: None, rows: study.conditions().map(row).collect() }];
    let mut table = Table::new("setups", title, vec!["setup".to_owned()], 1, sections);
    table.headings.extend(study.labels.solvers.iter().map(|label| Cell::solver(study, label)));
    (study.conditions().count() > 1).then(|| table.with_caveats(scene.view.caveats(true)))
}
