//! The traces that the page draws for a problem: one run of each solver at each noise.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};
use stosqp_format::{Table, column};

use crate::error::Error;
use crate::figures::Scene;
use crate::read::{SAMPLES, visit_trace};
use crate::study::{DEFAULT_MODEL, Id, Key, MEND_MEASURE, Multipliers, Run, split};
use crate::text::{escape_markup, with_code};
use crate::words::exact;

/// The points that all traces of a page share, and the fewest and the most that one gets. This
/// bounds the size of the page.
const ALL_POINTS: usize = 250_000;
const POINTS: (usize, usize) = (6, 150);
/// A number is kept as this many times its logarithm, rounded: to about 1%.
const STEPS_PER_DECADE: f64 = 100.0;
/// What stands for zero on a log axis.
const SMALLEST: f64 = 1e-16;
/// A residual that runs away is cut off here, so that it does not flatten the others.
const LARGEST: f64 = 1e12;

/// The places in a [`Row`], which the page's script knows too.
const ITERATION: usize = 0;
const SPENT: usize = 1;
const RESIDUAL: usize = 2;
const INFEASIBILITY: usize = 3;
const STEPSIZE: usize = 4;
const BATCH: usize = 5;

type Row = [f64; 6];

pub(super) struct Traces<'a> {
    scene: &'a Scene<'a>,
    /// By problem. Or why the files could not be read.
    runs: Result<BTreeMap<Id, Vec<Traced<'a>>>, String>,
}

type Traced<'a> = (&'a Run, Vec<Row>);

impl<'a> Traces<'a> {
    pub fn read(scene: &'a Scene<'a>) -> Self {
        let repeats = split(scene.setup_in(scene.source), |key| Key { repeat: 0, ..key });
        // A failure is what needs explaining, if its repeat has a trace.
        let choose = |runs: &'a [Run]| {
            let failed = runs.iter().find(|run| !run.solved(scene.tolerance()));
            failed.filter(|run| scene.source.traces_every_repeat(run)).unwrap_or(&runs[0])
        };
        let wanted: Vec<&Run> = repeats.map(choose).filter(|run| run.is_supported()).collect();
        let by_problem = |rows: Vec<Vec<Row>>| {
            let mut runs = BTreeMap::<Id, Vec<Traced>>::new();
            for (&run, rows) in wanted.iter().zip(rows).filter(|(_, rows)| !rows.is_empty()) {
                runs.entry(run.key.problem).or_default().push((run, rows));
            }
            runs
        };
        Self {
            scene,
            runs: read(scene, &wanted).map(by_problem).map_err(|error| error.to_string()),
        }
    }

    fn traced(&self, problem: Id) -> &[Traced<'a>] {
        self.runs.as_ref().ok().and_then(|runs| runs.get(&problem)).map_or(&[], Vec::as_slice)
    }

    /// The choice of the noise, and the place for the charts.
    pub fn html(&self, problem: Id) -> String {
        let (study, traced) = (self.scene.source, self.traced(problem));
        if traced.is_empty() {
            let none = "No run of this problem has a trace: it ended before its first iteration, or `traces` is \"none\".";
            return format!(
                "<p class=\"left-out\">{}</p>\n",
                with_code(self.runs.as_ref().err().map_or(none, |error| error))
            );
        }
        let option = |(model, level): (Id, Id)| {
            let mut name = exact(study.labels.levels[level as usize]);
            if study.labels.models[model as usize] != DEFAULT_MODEL {
                name += &format!(", {}", study.labels.models[model as usize]);
            }
            format!("<option value=\"{model} {level}\">{}</option>", escape_markup(&name))
        };
        let noises: BTreeSet<_> =
            traced.iter().map(|(run, _)| (run.key.model, run.key.level)).collect();
        let mixed = match traced.iter().all(|(run, _)| study.traces_match(run)) {
            true => String::new(),
            false => format!(
                " Residuals with own and with fitted multipliers are drawn apart. To see them together, {MEND_MEASURE}."
            ),
        };
        format!(
            "<p class=\"controls\"><label>Noise variance <select id=\"noise\">{}</select></label></p>\n\
             <div id=\"charts\"></div>\n<p><small>A marker ends each run. Long runs are thinned, and the batch is \
             then a mean since the point before. Zero is drawn at {}, and a residual beyond {} there.{}</small></p>\n",
            noises.into_iter().map(option).collect::<String>(),
            exact(SMALLEST),
            exact(LARGEST),
            with_code(&mixed),
        )
    }

    /// For the script.
    pub fn of(&self, problem: Id) -> Value {
        let study = self.scene.source;
        let line = |(run, rows): &Traced| {
            let code = |value: f64| {
                let steps = STEPS_PER_DECADE * value.max(SMALLEST).log10();
                (value >= 0.0).then(|| steps.round() as i32)
            };
            let fitted = run.multipliers == Some(Multipliers::Fitted);
            json!({
                "solver": run.key.solver,
                "noise": format!("{} {}", run.key.model, run.key.level),
                "repeat": run.key.repeat,
                "status": study.status(run.status),
                "solved": run.solved(self.scene.tolerance()),
                "fitted": fitted,
                "rows": rows.iter().map(|row| row.map(code)).collect::<Vec<_>>(),
            })
        };
        self.traced(problem).iter().map(line).collect()
    }
}

/// The first row in each of some strips of the logarithm of the iteration, and the last row.
fn read(scene: &Scene, wanted: &[&Run]) -> Result<Vec<Vec<Row>>, Error> {
    let strips = (ALL_POINTS / wanted.len().max(1)).clamp(POINTS.0, POINTS.1) as f64;
    let mut runs = vec![Vec::<Row>::new(); wanted.len()];
    let names = [column::KKT, column::INFEASIBILITY];
    visit_trace(
        scene.source,
        Table::Kkt,
        names,
        wanted,
        |run, iteration, [kkt, infeasibility]| {
            let (rows, last) = (&mut runs[run], wanted[run].iterations);
            if iteration == 1.0 {
                rows.clear();
            }
            let strip = |iteration: f64| (strips * iteration.ln() / last.ln()).floor();
            let is_new = |row: &Row| strip(iteration) > strip(row[ITERATION]);
            if rows.last().is_none_or(is_new) || iteration == last {
                let [kkt, infeasibility] =
                    [kkt, infeasibility].map(|value| value.clamp(0.0, LARGEST));
                let mut row = [f64::NAN; 6];
                (row[ITERATION], row[RESIDUAL], row[INFEASIBILITY]) =
                    (iteration, kkt, infeasibility);
                rows.push(row);
            }
        },
    )?;
    fn row_at(rows: &mut [Row], iteration: f64) -> Option<&mut Row> {
        let place = rows.binary_search_by(|row| row[ITERATION].total_cmp(&iteration));
        Some(&mut rows[place.ok()?])
    }
    visit_trace(
        scene.source,
        Table::Stepsize,
        [column::ALPHA],
        wanted,
        |run, iteration, [alpha]| {
            if let Some(row) = row_at(&mut runs[run], iteration) {
                row[STEPSIZE] = alpha;
            }
        },
    )?;
    // For each run: the samples so far, and the iteration and the samples at the last row kept.
    let mut sums = vec![(0.0, (0.0, 0.0)); wanted.len()];
    visit_trace(scene.source, Table::Samples, SAMPLES, wanted, |run, iteration, samples| {
        let (spent, before) = &mut sums[run];
        if iteration == 1.0 {
            (*spent, *before) = (0.0, (0.0, 0.0));
        }
        let samples = wanted[run].weights.apply(samples);
        *spent += samples.iter().filter(|samples| !samples.is_nan()).sum::<f64>();
        if let Some(row) = row_at(&mut runs[run], iteration) {
            let batch = (*spent - before.1) / (iteration - before.0);
            (row[SPENT], row[BATCH]) = (spent.max(1.0), if batch > 0.0 { batch } else { f64::NAN });
            *before = (iteration, *spent);
        }
    })?;
    Ok(runs)
}
