//! `runs.csv`: a row a run.

use std::collections::HashMap;

use stosqp_format::column::{self, CONSTRAINT_SAMPLES, OBJECTIVE_SAMPLES};
use stosqp_format::{DEFAULT_SETUP, FORMAT_1_RELEASE, status};

use super::names::Names;
use super::sheet::{Column, Sheet};
use crate::error::Error;
use crate::study::{
    DEFAULT_MODEL, Ending, Id, Key, Labels, Multipliers, Run, Source, folded, round_level,
};

const MEASURES: [&str; 4] = [column::ITERATIONS, column::KKT, column::KKT_BEST, column::SECONDS];
const RESIDUALS: [&str; 4] =
    [column::KKT_FITTED, column::KKT_START, column::STATIONARITY, column::INFEASIBILITY];
/// The columns of the samples of every kind.
pub(crate) const SAMPLES: [&str; 6] = {
    let ([a, b, c], [d, e, f]) = (OBJECTIVE_SAMPLES, CONSTRAINT_SAMPLES);
    [a, b, c, d, e, f]
};
const STATUS_ORDER: [&str; 4] =
    [status::CONVERGED, status::SMALL_STEP, status::DIVERGED, status::BUDGET];
/// The `method` of a solver that is a program of its own.
const OUTSIDE_METHOD: &str = "external";

/// The rows so far, with their labels numbered in order of appearance.
#[derive(Default)]
pub(super) struct Rows {
    runs: Vec<Run>,
    setups: Names,
    models: Names,
    solvers: Names,
    levels: HashMap<u64, Id>,
    problems: Names,
    statuses: Names,
    reasons: Names,
    versions: Names,
}

impl Rows {
    /// Adds the rows of the source with this number, and notes in it how many there are.
    pub fn read(&mut self, source: &mut Source, number: usize) -> Result<(), Error> {
        let required =
            [&column::KEY[..], &[column::STATUS], &MEASURES, &OBJECTIVE_SAMPLES].concat();
        let mut sheet = Sheet::open(&source.file, &required)?;
        let columns = Columns::find(&sheet)?;
        // Format 1 has no column for the version. Nor has a table that another program wrote, which
        // comes with no manifest.
        let unnamed_version = if source.manifest.is_some() && !columns.version.exists() {
            FORMAT_1_RELEASE
        } else {
            ""
        };
        while sheet.advance()? {
            let run = self.run(&mut sheet, &columns, unnamed_version)?;
            self.runs.push(Run { source: number as Id, ..run });
            source.rows += 1;
        }
        (source.torn_line, source.guessed_line) = (sheet.torn_line, sheet.guessed_line());
        if source.rows == 0 {
            let reason = "no run has finished yet, so the study is partial: run it first";
            return Err(Error::in_file(&source.file, reason));
        }
        Ok(())
    }

    /// Sorts the labels and brings the runs' ids into line.
    pub fn finish(mut self) -> (Labels, Vec<Run>) {
        let (setups, setup_ids) = self.setups.sorted(&[DEFAULT_SETUP]);
        let (models, model_ids) = self.models.sorted(&[DEFAULT_MODEL]);
        let (solvers, solver_ids) = self.solvers.sorted(&["adap-newton", "adap-gd", "adap-qp"]);
        let (levels, level_ids) = sorted_levels(&self.levels);
        let (problems, problem_ids) = self.problems.sorted(&[]);
        let (statuses, status_ids) = self.statuses.sorted(&STATUS_ORDER);
        let (reasons, reason_ids) = self.reasons.sorted(&[]);
        let (versions, version_ids) = self.versions.sorted(&[]);
        let endings: Vec<Ending> = statuses.iter().map(|name| Ending::of(&folded(name))).collect();
        for Run { key, status, ending, reason, version, .. } in &mut self.runs {
            key.setup = setup_ids[key.setup as usize];
            key.model = model_ids[key.model as usize];
            key.solver = solver_ids[key.solver as usize];
            key.level = level_ids[key.level as usize];
            key.problem = problem_ids[key.problem as usize];
            *status = status_ids[*status as usize];
            *ending = endings[*status as usize];
            *reason = reason_ids[*reason as usize];
            *version = version_ids[*version as usize];
        }
        let labels =
            Labels { setups, models, solvers, levels, problems, statuses, reasons, versions };
        (labels, self.runs)
    }

    fn run(
        &mut self,
        sheet: &mut Sheet,
        columns: &Columns,
        unnamed_version: &str,
    ) -> Result<Run, Error> {
        let key = self.key(sheet, columns.key)?;
        let [iterations, kkt, kkt_best, seconds] = sheet.numbers(columns.measures)?;
        let [kkt_fitted, kkt_start, stationarity, infeasibility] =
            sheet.numbers(columns.residuals)?;
        let version = Some(sheet.text(columns.version)?).filter(|version| !version.is_empty());
        Ok(Run {
            key,
            source: 0,
            line: sheet.line() as u32,
            version: self.versions.id(version.unwrap_or(unnamed_version)),
            status: self.statuses.id(sheet.label(columns.status)?),
            ending: Ending::default(),
            reason: self.reasons.id(sheet.text(columns.reason)?),
            multipliers: columns.multipliers(sheet)?,
            outside: sheet.text(columns.method)?.eq_ignore_ascii_case(OUTSIDE_METHOD),
            // A seed that a spreadsheet has rounded to 1.65E+14 is lost, and must not be guessed.
            seed: sheet.text(columns.seed)?.parse().ok(),
            size: sheet.numbers(columns.size)?.map(|size| size as f32),
            iterations,
            kkt,
            kkt_recorded: kkt,
            // Releases up to 0.2.0 could store a fit that was worse than the solver's own multipliers.
            kkt_fitted: if kkt < kkt_fitted { kkt } else { kkt_fitted },
            fit_is_unfinished: sheet.text(columns.fit)?.eq_ignore_ascii_case(column::fit(false)),
            kkt_best,
            kkt_start,
            stationarity,
            infeasibility,
            objective: sheet.signed_number(columns.objective)?,
            seconds,
            samples: sheet.numbers(columns.samples)?,
            constraint_batch: sheet.numbers([columns.constraint_batch])?[0] as f32,
            weights: Default::default(),
            paper_samples: sheet.numbers(columns.paper_samples)?,
            diagnostics: sheet
                .numbers(columns.diagnostics)?
                .map(|count| (count / iterations) as f32),
        })
    }

    fn key(&mut self, sheet: &mut Sheet, columns: [Column; 6]) -> Result<Key, Error> {
        let [problem, solver, setup, model, level, repeat] = columns;
        let [level, repeat] = sheet.numbers([level, repeat])?;
        if level.is_nan() {
            return Err(sheet.error("noise_level is empty: fill it in or remove the row"));
        }
        if f64::from(repeat as u32) != repeat {
            return Err(sheet.error("repeat is not a whole number: mend or remove the row"));
        }
        let next_level = self.levels.len() as Id;
        Ok(Key {
            setup: self.setups.id(sheet.label(setup)?),
            model: self.models.id(sheet.label(model)?),
            solver: self.solvers.id(sheet.label(solver)?),
            level: *self.levels.entry(level.to_bits()).or_insert(next_level),
            problem: self.problems.id(sheet.label(problem)?),
            repeat: repeat as u32,
        })
    }
}

struct Columns {
    key: [Column; 6],
    status: Column,
    reason: Column,
    version: Column,
    multipliers: Column,
    fit: Column,
    method: Column,
    seed: Column,
    objective: Column,
    constraint_batch: Column,
    size: [Column; 2],
    measures: [Column; 4],
    residuals: [Column; 4],
    samples: [Column; 6],
    paper_samples: [Column; 3],
    diagnostics: [Column; 5],
}

impl Columns {
    fn find(sheet: &Sheet) -> Result<Self, Error> {
        Ok(Self {
            key: sheet.columns(column::KEY)?,
            status: sheet.column(column::STATUS)?,
            reason: sheet.column(column::REASON)?,
            version: sheet.column(column::VERSION)?,
            multipliers: sheet.column(column::MULTIPLIERS)?,
            fit: sheet.column(column::FIT)?,
            method: sheet.column(column::METHOD)?,
            seed: sheet.column(column::SEED)?,
            objective: sheet.column(column::OBJECTIVE)?,
            constraint_batch: sheet.column(column::CONSTRAINT_BATCH)?,
            size: sheet.columns([column::N, column::M])?,
            measures: sheet.columns(MEASURES)?,
            residuals: sheet.columns(RESIDUALS)?,
            samples: sheet.columns(SAMPLES)?,
            paper_samples: sheet.columns(column::PAPER_SAMPLES)?,
            diagnostics: sheet.columns(column::DIAGNOSTICS)?,
        })
    }

    /// Without a column of fitted residuals, a row with its own multipliers is as one of format 1.
    fn multipliers(&self, sheet: &Sheet) -> Result<Option<Multipliers>, Error> {
        let ([kkt_fitted, ..], text) = (self.residuals, sheet.text(self.multipliers)?);
        let named = |word: &str| match word {
            "" => Some(None),
            column::OWN => Some(kkt_fitted.exists().then_some(Multipliers::Own)),
            column::FITTED => Some(Some(Multipliers::Fitted)),
            _ => None,
        };
        named(text).or_else(|| named(&folded(text))).ok_or_else(|| {
            sheet.error(format!("multipliers is {text:?}: put back `own` or `fitted`"))
        })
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
