//! Constrained logistic regression.

mod entry;
mod file;
mod levels;
mod table;

use std::path::Path;

use anyhow::{Context, anyhow, bail, ensure};
use stosqp::{ConstraintOracle, Oracle};
use stosqp_problems::{Dataset, Design, Logistic};

pub use entry::{Entry, ORIGINS};

use super::{Evaluators, Sampled, Source};
use crate::text;
use entry::{Fairness, Generate, NeymanPearson};
use levels::Levels;

struct Regression {
    problem: Logistic,
    noise_level: f64,
    fingerprint: String,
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

/// Examples, with what the constraints need to know of them.
struct Data {
    examples: Dataset,
    /// What the two classes are called.
    classes: Levels,
    /// Whether each row is in the group of a fairness constraint.
    group: Option<Vec<bool>>,
}

impl Data {
    /// For examples whose labels are numbers, and whose features go by their indices.
    fn numbered(examples: Dataset, entry: &Entry) -> anyhow::Result<Self> {
        let group = |Fairness { group, .. }: &Fairness| -> anyhow::Result<_> {
            let index = group.to_string().parse().ok();
            let values = index.and_then(|index| examples.feature(index)).with_context(|| {
                let count = examples.features();
                format!("`fairness.group` is {group}, and must be the index of one of the {count} features")
            })?;
            let mut levels = Levels::default();
            for (row, value) in (1..).zip(values) {
                let added = levels.push(&value.to_string());
                added.map_err(|fault| {
                    anyhow!("in example {row}, the group's feature {group} {fault}")
                })?;
            }
            levels.flags().map_err(|fault| anyhow!("the group's feature {group} {fault}"))
        };
        let group = entry.fairness.as_ref().map(group).transpose()?;
        Ok(Self { classes: Levels::of(examples.labels()), examples, group })
    }
}

/// The entry's data, and the problem's fingerprint.
fn read(entry: &Entry, base: &Path) -> anyhow::Result<(Data, String)> {
    let is_for_csv = entry.label_column.is_some() || entry.ignore.is_some() || entry.standardize;
    ensure!(
        entry.csv.is_some() || !is_for_csv,
        "`label_column`, `ignore` and `standardize` are for a `csv` file only"
    );
    let description = entry.description()?;
    let fingerprint = |contents: &str| text::fingerprint(contents.lines().chain([&*description]));
    match (&entry.libsvm, &entry.csv, &entry.generate) {
        (Some(name), None, None) | (None, Some(name), None) => {
            let path = base.join(name);
            let contents = file::read(&path)?;
            let fingerprint = fingerprint(&contents);
            let data = if entry.csv.is_some() {
                table::read(contents, entry)
            } else {
                let examples = Dataset::from_libsvm(&contents).map_err(anyhow::Error::from);
                examples.and_then(|examples| Data::numbered(examples, entry))
            };
            Ok((data.with_context(|| path.display().to_string())?, fingerprint))
        }
        (None, None, Some(Generate { rows, features, nonzeros, seed })) => {
            let nonzeros = nonzeros.map_or(features.0.saturating_sub(1), |count| count.0);
            let [rows, features, nonzeros] = [rows.0, features.0, nonzeros].map(|n| n as usize);
            let examples = Dataset::generated(rows, features, nonzeros, seed.0.into());
            Ok((Data::numbered(examples.context("in `generate`")?, entry)?, fingerprint("")))
        }
        _ => bail!("a problem takes its data from one of `libsvm`, `csv` and `generate`"),
    }
}

/// Reads the entry's data. Paths are relative to `base`.
pub fn open(entry: &Entry, base: &Path) -> anyhow::Result<Box<dyn Source>> {
    let (Data { examples, classes, group }, fingerprint) = read(entry, base)?;
    let examples = if entry.intercept { examples.with_intercept() } else { examples };
    let region = entry.region(examples.features())?;
    let mut problem = Logistic::new(examples, &region)?;
    if let Some(NeymanPearson { class, bound }) = &entry.neyman_pearson {
        let positive = classes.is_larger(&class.to_string());
        let positive = positive.map_err(|fault| anyhow!("`neyman_pearson.class` {fault}"))?;
        problem = problem.neyman_pearson(positive, *bound)?;
    }
    if let Some((group, fairness)) = group.zip(entry.fairness.as_ref()) {
        problem = problem.fairness(&group, fairness.bound)?;
    }
    // The level only names the runs, so two digits do.
    let noise_level: f64 = format!("{:.1e}", problem.feature_variance()).parse()?;
    ensure!(noise_level.is_finite(), "the features of {} overflow; scale them", entry.name());
    Ok(Box::new(Regression { problem, noise_level, fingerprint }))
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
    Ok(Some((name.clone(), Box::new(Regression { problem, noise_level, fingerprint: name }))))
}

/// One spelling for each number: 1e-2, 0.5, 100, 1e4.
fn short(value: f64) -> String {
    if (0.1..1e4).contains(&value) { value.to_string() } else { format!("{value:e}") }
}
