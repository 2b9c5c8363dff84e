//! `runs.csv`: a row a run.

use std::collections::HashMap;
use std::path::Path;

use super::KEY_COLUMNS;
use super::names::Names;
use super::sheet::{Column, Sheet};
use crate::Error;
use crate::study::{Id, Key, Labels, Run};

const MEASURES: [&str; 4] = ["iterations", "kkt", "kkt_best", "seconds"];
pub(crate) const SAMPLES: [&str; 3] = ["samples_value", "samples_gradient", "samples_hessian"];
const PAPER_SAMPLES: [&str; 3] =
    ["paper_samples_value", "paper_samples_gradient", "paper_samples_hessian"];
const DIAGNOSTICS: [&str; 5] = [
    "sqp_unsolvable",
    "sqp_non_descent",
    "last_epsilon_change",
    "feasibility_triggers",
    "feasibility_triggers_after_failure",
];
const STATUS_ORDER: [&str; 4] = ["converged", "small-step", "diverged", "budget"];

/// The labels, the runs in order, and the last line if it was cut short.
pub(super) fn read(path: &Path) -> Result<(Labels, Vec<Run>, Option<u64>), Error> {
    let required = [&KEY_COLUMNS[..], &["status"], &MEASURES, &SAMPLES].concat();
    let mut sheet = Sheet::open(path, &required)?;
    let columns = Columns::find(&sheet)?;
    let mut seen = Seen::default();
    let mut runs = Vec::new();
    while sheet.advance()? {
        runs.push(columns.run(&mut sheet, &mut seen)?);
    }
    if runs.is_empty() {
        return Err(Error::in_file(
            path,
            "no run has finished yet, so the study is partial: run it first",
        ));
    }
    let labels = seen.renumber(&mut runs);
    runs.sort_unstable_by_key(|run| (run.key, run.line));
    if let Some([first, second]) = runs.windows(2).find(|pair| pair[0].key == pair[1].key) {
        let reason = format!(
            "the row repeats the run of line {}: remove one, or give it another solver or setup",
            first.line
        );
        return Err(Error::at_line(path, second.line.into(), reason));
    }
    Ok((labels, runs, sheet.torn_line))
}

/// A noise level to 12 digits, which is what survives a spreadsheet and `1/rate²` alike.
pub(super) fn round_level(level: f64) -> f64 {
    format!("{level:.11e}").parse().unwrap_or(level)
}

struct Columns {
    key: [Column; 6],
    status: [Column; 1],
    measures: [Column; 4],
    samples: [Column; 3],
    paper_samples: [Column; 3],
    diagnostics: [Column; 5],
}

impl Columns {
    fn find(sheet: &Sheet) -> Result<Self, Error> {
        Ok(Self {
            key: sheet.columns(KEY_COLUMNS)?,
            status: sheet.columns(["status"])?,
            measures: sheet.columns(MEASURES)?,
            samples: sheet.columns(SAMPLES)?,
            paper_samples: sheet.columns(PAPER_SAMPLES)?,
            diagnostics: sheet.columns(DIAGNOSTICS)?,
        })
    }

    fn run(&self, sheet: &mut Sheet, seen: &mut Seen) -> Result<Run, Error> {
        let key = self.key(sheet, seen)?;
        let [iterations, kkt, kkt_best, seconds] = sheet.numbers(self.measures)?;
        Ok(Run {
            key,
            status: seen.statuses.id(sheet.label(self.status[0])?),
            line: sheet.line() as u32,
            iterations,
            kkt,
            kkt_best,
            seconds,
            samples: sheet.numbers(self.samples)?,
            paper_samples: sheet.numbers(self.paper_samples)?,
            diagnostics: sheet.numbers(self.diagnostics)?.map(|count| (count / iterations) as f32),
        })
    }

    fn key(&self, sheet: &mut Sheet, seen: &mut Seen) -> Result<Key, Error> {
        let [problem, solver, setup, model, level, repeat] = self.key;
        let [level, repeat] = sheet.numbers([level, repeat])?;
        if level.is_nan() {
            return Err(sheet.error("noise_level is empty: fill it in or remove the row"));
        }
        if f64::from(repeat as u32) != repeat {
            return Err(sheet.error("repeat is not a whole number: mend or remove the row"));
        }
        let next_level = seen.levels.len() as Id;
        Ok(Key {
            setup: seen.setups.id(sheet.label(setup)?),
            model: seen.models.id(sheet.label(model)?),
            solver: seen.solvers.id(sheet.label(solver)?),
            level: *seen.levels.entry(level.to_bits()).or_insert(next_level),
            problem: seen.problems.id(sheet.label(problem)?),
            repeat: repeat as u32,
        })
    }
}

/// The labels so far, numbered in order of appearance.
#[derive(Default)]
struct Seen {
    setups: Names,
    models: Names,
    solvers: Names,
    levels: HashMap<u64, Id>,
    problems: Names,
    statuses: Names,
}

impl Seen {
    /// Sorts the labels and brings the runs' ids into line.
    fn renumber(self, runs: &mut [Run]) -> Labels {
        let (setups, setup_ids) = self.setups.sorted(&["default"]);
        let (models, model_ids) = self.models.sorted(&["additive"]);
        let (solvers, solver_ids) = self.solvers.sorted(&["adap-newton", "adap-gd", "adap-qp"]);
        let (levels, level_ids) = sorted_levels(&self.levels);
        let (problems, problem_ids) = self.problems.sorted(&[]);
        let (statuses, status_ids) = self.statuses.sorted(&STATUS_ORDER);
        for Run { key, status, .. } in runs {
            key.setup = setup_ids[key.setup as usize];
            key.model = model_ids[key.model as usize];
            key.solver = solver_ids[key.solver as usize];
            key.level = level_ids[key.level as usize];
            key.problem = problem_ids[key.problem as usize];
            *status = status_ids[*status as usize];
        }
        Labels { setups, models, solvers, levels, problems, statuses }
    }
}

fn sorted_levels(seen: &HashMap<u64, Id>) -> (Vec<f64>, Vec<Id>) {
    let level = |bits: &u64| round_level(f64::from_bits(*bits));
    let mut levels: Vec<f64> = seen.keys().map(level).collect();
    levels.sort_by(f64::total_cmp);
    levels.dedup();
    let mut new_ids = vec![0; seen.len()];
    for (bits, &id) in seen {
        new_ids[id as usize] = levels.partition_point(|&lower| lower < level(bits)) as Id;
    }
    (levels, new_ids)
}
