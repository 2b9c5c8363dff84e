//! The summary as tables for people.

use super::group::{Group, THRESHOLDS};
use crate::Protocol;
use crate::study::{Run, Study, split};
use crate::table::{Cell, Section, Table};
use crate::tally::{Tally, hardest_first};
use crate::words::{count, exact, percent, rounded};

/// Accuracy, endings and cost, each with a row for a solver at a noise level.
pub(crate) fn by_solver(study: &Study, tolerance: f64) -> Vec<Table> {
    let groups = |runs| {
        let groups = split(runs, |key| (key.solver, key.level));
        (section_name(study, runs), groups.map(|runs| Group::new(study, runs, tolerance)).collect())
    };
    let layout = Layout { study, sections: study.conditions().map(groups).collect() };
    vec![layout.accuracy(), layout.endings(), layout.cost(tolerance)]
}

/// A row for each problem, the hardest first, and two columns for each solver.
pub(crate) fn by_problem(study: &Study, tolerance: f64) -> Table {
    let solvers = &study.labels.solvers;
    let section = |runs: &[Run]| {
        let tallies = Tally::by(runs, tolerance, |key| (key.problem, key.solver as usize));
        let row = |problem| {
            let cells =
                (0..solvers.len()).flat_map(|at| outcome(study, tallies.get(&(problem, at))));
            [Cell::text(&study.labels.problems[problem as usize])]
                .into_iter()
                .chain(cells)
                .collect()
        };
        let rows = hardest_first(runs, tolerance).into_iter().map(row).collect();
        Section { name: section_name(study, runs), rows }
    };
    let headings = solvers.iter().flat_map(|solver| [solver.clone(), "fails as".to_owned()]);
    Table {
        title: format!(
            "Share of each problem's {} with a KKT residual ≤ {} over all noise levels, with 95% \
             intervals, and the commonest ending of the others",
            if study.protocol == Protocol::Paper { "means" } else { "runs" },
            exact(tolerance),
        ),
        headings: ["problem".to_owned()].into_iter().chain(headings).collect(),
        key_columns: 1,
        group: 2,
        sections: study.conditions().map(section).collect(),
    }
}

fn outcome(study: &Study, tally: Option<&Tally>) -> [Cell; 2] {
    let Some(tally) = tally else {
        return [Cell::Number("-".to_owned()), Cell::text("not run")];
    };
    let ending = tally.failures().first().map_or("", |&(status, _)| study.status(status));
    [Cell::Share(tally.solved), Cell::text(ending)]
}

/// A study of the default setup alone needs no sections.
fn section_name(study: &Study, runs: &[Run]) -> Option<String> {
    let name = study.condition_name(runs[0].key);
    (name != "default" || runs.len() < study.runs.len()).then_some(name)
}

struct Layout<'a> {
    study: &'a Study,
    sections: Vec<(Option<String>, Vec<Group>)>,
}

impl Layout<'_> {
    fn accuracy(&self) -> Table {
        let unit = self.study.protocol.unit();
        let mut headings = vec![format!("{unit}s")];
        headings.extend(THRESHOLDS.map(|limit| format!("KKT ≤ {}", exact(limit))));
        let title = format!("Share of {unit}s that end at each accuracy, with 95% intervals");
        self.table(title, headings, |group| {
            let size = Cell::Number(count(group.size));
            [size].into_iter().chain(group.reached.map(Cell::Share)).collect()
        })
    }

    fn endings(&self) -> Table {
        let title = match self.study.protocol {
            Protocol::All => "How the runs ended",
            Protocol::Paper => "Problems that the selection keeps",
        };
        self.table(title.to_owned(), self.study.labels.statuses.clone(), |group| {
            let share = |&runs: &usize| Cell::Number(percent(runs as f64 / group.size as f64));
            group.endings.iter().map(share).collect()
        })
    }

    fn cost(&self, tolerance: f64) -> Table {
        let admitted = match self.study.protocol {
            Protocol::All => format!("runs that end with KKT ≤ {}", exact(tolerance)),
            Protocol::Paper => "kept problems".to_owned(),
        };
        let units = format!("{}s", self.study.protocol.unit());
        let headings = [&units, "KKT", "iterations", "values", "gradients", "Hessians"];
        let title = format!("Median residual, iterations and samples of the {admitted}");
        self.table(title, headings.map(str::to_owned).into(), |group| {
            let medians = [group.kkt, group.iterations].into_iter().chain(group.samples);
            [count(group.admitted.hits)]
                .into_iter()
                .chain(medians.map(rounded))
                .map(Cell::Number)
                .collect()
        })
    }

    fn table(
        &self,
        title: String,
        headings: Vec<String>,
        cells: impl Fn(&Group) -> Vec<Cell>,
    ) -> Table {
        let row = |group: &Group| {
            let solver = Cell::text(self.study.solver(group.key));
            [vec![solver, Cell::Number(exact(self.study.level(group.key)))], cells(group)].concat()
        };
        let section = |(name, groups): &(Option<String>, Vec<Group>)| Section {
            name: name.clone(),
            rows: groups.iter().map(row).collect(),
        };
        Table {
            title,
            headings: [vec!["solver".to_owned(), "noise".to_owned()], headings].concat(),
            key_columns: 2,
            group: 1,
            sections: self.sections.iter().map(section).collect(),
        }
    }
}
