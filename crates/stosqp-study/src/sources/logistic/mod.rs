//! Constrained logistic regression.

mod data;
mod entry;
mod file;
mod levels;
mod table;

use std::path::Path;
use std::sync::{Arc, Mutex};

use anyhow::{Context, anyhow, bail, ensure};
use stosqp::{ConstraintOracle, Oracle};
use stosqp_problems::{Dataset, Design, Logistic};

pub use entry::{Entry, ORIGINS};

use super::limits::{VARIABLES, ensure_room};
use super::{Evaluators, Sampled, Source};
use crate::monitor::Monitor;
use crate::text;
use crate::words::{counted, grouped};
use data::{Data, ensure_room_for};
use entry::{Generate, NeymanPearson};

/// The bytes of one coefficient of a constraint, in the region, its evaluator and their patterns.
const COEFFICIENT_BYTES: f64 = 80.0;

/// Data sets are opened one at a time, so that each is held against the memory that is really free.
static OPENING: Mutex<()> = Mutex::new(());

struct Regression {
    problem: Logistic,
    noise_level: f64,
    fingerprint: String,
    /// Of the variables, if a CSV file has them.
    names: Vec<String>,
}

impl Source for Regression {
    fn evaluators(&self) -> anyhow::Result<Evaluators> {
        Ok(Evaluators {
            constraints: self.problem.constraints(),
            objective: self.problem.objective(),
        })
    }

    fn kind(&self) -> &'static str {
        "logistic"
    }

    fn fingerprint(&self) -> String {
        self.fingerprint.clone()
    }

    fn variable_name(&self, index: usize) -> Option<String> {
        self.names.get(index).cloned()
    }

    fn sampled(&self) -> Option<&dyn Sampled> {
        Some(self)
    }

    fn sampled_constraints(&self, seed: u64) -> Option<Box<dyn ConstraintOracle + '_>> {
        self.problem.constraint_oracle(seed)
    }

    fn rows(&self) -> Option<usize> {
        self.problem.rows()
    }
}

impl Sampled for Regression {
    fn noise_level(&self) -> f64 {
        self.noise_level
    }

    fn oracle(&self, seed: u64) -> Box<dyn Oracle + '_> {
        self.problem.oracle(seed)
    }
}

/// The entry's data, and the problem's fingerprint.
fn read(entry: &Entry, base: &Path, monitor: &dyn Monitor) -> anyhow::Result<(Data, String)> {
    if let Some(key) = entry.key_for_csv().filter(|_| entry.csv.is_none()) {
        bail!("`{key}` is for a `csv` file only");
    }
    let description = entry.description()?;
    let fingerprint = |contents: &str| text::fingerprint(contents.lines().chain([&*description]));
    match (&entry.libsvm, &entry.csv, &entry.generate) {
        (Some(name), None, None) | (None, Some(name), None) => {
            let path = base.join(name);
            let (contents, place) = (Arc::new(file::read(&path)?.into_bytes()), path.display());
            let text = str::from_utf8(&contents)?;
            let data = if entry.csv.is_some() {
                table::read(&contents, entry, &|note| monitor.warning(&format!("{place}: {note}")))
            } else {
                from_libsvm(text, entry)
            };
            Ok((data.with_context(|| place.to_string())?, fingerprint(text)))
        }
        (None, None, Some(Generate { rows, features, nonzeros, seed })) => {
            let nonzeros = nonzeros.map_or(features.0.saturating_sub(1), |count| count.0);
            let [rows, features, nonzeros] = [rows.0, features.0, nonzeros].map(|n| n as usize);
            let examples = ensure_room_for(rows, rows as f64 * nonzeros.min(features) as f64)
                .and_then(|()| Ok(Dataset::generated(rows, features, nonzeros, seed.0.into())?));
            Ok((Data::numbered(examples.context("in `generate`")?, entry)?, fingerprint("")))
        }
        _ => bail!("a problem takes its data from one of `libsvm`, `csv` and `generate`"),
    }
}

fn from_libsvm(text: &str, entry: &Entry) -> anyhow::Result<Data> {
    let count = |mark: u8| text.bytes().filter(|&byte| byte == mark).count();
    ensure_room_for(count(b'\n'), count(b':') as f64)?;
    Data::numbered(Dataset::from_libsvm(text)?, entry)
}

/// Refuses a problem that is too large, before its constraints are made.
fn check_size(entry: &Entry, features: usize, groups: usize) -> anyhow::Result<()> {
    let (name, most) = (entry.name(), VARIABLES.into());
    ensure!(
        features as u64 <= most,
        "{name} cannot be solved: it has {}, over the limit of {}; keep fewer features",
        counted(features as u64, "variable"),
        grouped(most)
    );
    let constraints = entry.constraint_count(groups) as u64;
    let what =
        format!("{} on the {features} features of {name}", counted(constraints, "constraint"));
    ensure_room(COEFFICIENT_BYTES * constraints as f64 * features as f64, &what, "keep fewer")
}

/// Reads the entry's data. Paths are relative to `base`.
pub fn open(entry: &Entry, base: &Path, monitor: &dyn Monitor) -> anyhow::Result<Box<dyn Source>> {
    let _alone = OPENING.lock();
    let (data, fingerprint) = read(entry, base, monitor)?;
    let sizes = data.group_sizes();
    if sizes.len() > 2 && sizes.contains(&1) {
        monitor.warning(&format!(
            "one of the {} groups of {} has a single row; is its `fairness.group` mistyped there?",
            sizes.len(),
            entry.name()
        ));
    }
    let Data { examples, classes, groups, mut names } = data;
    let examples = if entry.intercept { examples.with_intercept() } else { examples };
    names.extend((entry.intercept && entry.csv.is_some()).then(|| "intercept".to_owned()));
    check_size(entry, examples.features(), sizes.len())?;
    let region = entry.region(examples.features())?;
    let mut problem = Logistic::new(examples, &region)?;
    if let Some(NeymanPearson { class, bound }) = &entry.neyman_pearson {
        let rank = classes.rank(&class.to_string());
        let rank = rank.map_err(|fault| anyhow!("`neyman_pearson.class` {fault}"))?;
        problem = problem.neyman_pearson(rank == 1, *bound)?;
    }
    if let Some(fairness) = &entry.fairness {
        problem = problem.fairness_among(&groups, fairness.bound)?;
    }
    // The level only names the runs, so two digits do.
    let noise_level: f64 = format!("{:.1e}", problem.feature_variance()).parse()?;
    ensure!(noise_level.is_finite(), "the features of {} overflow; scale them", entry.name());
    Ok(Box::new(Regression { problem, noise_level, fingerprint, names }))
}

/// The synthetic design of this name with the name's proper spelling, or `None` for other names.
pub fn named(name: &str) -> anyhow::Result<Option<(String, Box<dyn Source>)>> {
    let lowercase = name.to_lowercase();
    let is_path = name.contains(std::path::is_separator) || lowercase.ends_with(".sif");
    let Some(rest) = lowercase.strip_prefix("logistic-").filter(|_| !is_path) else {
        return Ok(None);
    };
    let (family, parameter) = rest.split_once('-').unwrap_or((rest, ""));
    let (design, proper) = match (family, parameter.parse::<f64>()) {
        ("normal", Ok(variance)) => (Design::Normal { variance }, short(variance)),
        ("exponential", Ok(rate)) => (Design::Exponential { rate }, short(rate)),
        _ => bail!(
            "unknown problem `{name}`; write logistic-normal-VARIANCE or \
             logistic-exponential-RATE, as in logistic-normal-1e-2"
        ),
    };
    let problem = Logistic::synthetic(design).with_context(|| name.to_owned())?;
    let name = format!("logistic-{family}-{proper}");
    let noise_level = problem.feature_variance();
    let regression = Regression { problem, noise_level, fingerprint: name.clone(), names: vec![] };
    Ok(Some((name, Box::new(regression))))
}

/// One spelling for each number: 1e-2, 0.5, 100, 1e4.
fn short(value: f64) -> String {
    if (0.1..1e4).contains(&value) { value.to_string() } else { format!("{value:e}") }
}
