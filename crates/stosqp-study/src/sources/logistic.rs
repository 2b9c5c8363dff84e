//! Constrained logistic regression.

use std::path::{Path, PathBuf};

use anyhow::{Context, bail, ensure};
use serde::{Deserialize, Serialize};
use stosqp::Oracle;
use stosqp_problems::{Dataset, Design, LinearConstraint, Logistic, Region};

use super::{Evaluators, Sampled, Source};
use crate::text;

const COMPRESSED: [&str; 5] = ["bz2", "gz", "xz", "zip", "zst"];

/// A config entry with a `libsvm` key, less its `name` and `label`.
///
/// An infinite number in the config arrives as `None`, as a missing one does.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Entry {
    pub libsvm: PathBuf,
    start: Option<PerFeature>,
    lower: Option<PerFeature>,
    upper: Option<PerFeature>,
    radius: Option<f64>,
    #[serde(default)]
    linear: Vec<Linear>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Linear {
    coefficients: PerFeature,
    lower: Option<f64>,
    upper: Option<f64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a number, or a list with a number for each feature")]
enum PerFeature {
    All(f64),
    Each(Vec<Option<f64>>),
}

/// A number for each feature, with `missing` where there is no finite one.
fn spread(given: Option<&PerFeature>, features: usize, missing: f64) -> Vec<f64> {
    match given {
        None => vec![missing; features],
        Some(PerFeature::All(value)) => vec![*value; features],
        Some(PerFeature::Each(values)) => values.iter().map(|v| v.unwrap_or(missing)).collect(),
    }
}

impl Entry {
    fn region(&self, features: usize) -> anyhow::Result<Region> {
        let mut region = Region::new(features);
        if self.start.is_some() {
            region.start = spread(self.start.as_ref(), features, f64::NAN);
        }
        region.lower = spread(self.lower.as_ref(), features, f64::NEG_INFINITY);
        region.upper = spread(self.upper.as_ref(), features, f64::INFINITY);
        region.radius = self.radius;
        for (index, Linear { coefficients, lower, upper }) in self.linear.iter().enumerate() {
            ensure!(lower.or(*upper).is_some(), "`linear[{index}]` needs a `lower` or an `upper`");
            region.linear.push(LinearConstraint::new(
                spread(Some(coefficients), features, f64::NAN),
                lower.unwrap_or(f64::NEG_INFINITY),
                upper.unwrap_or(f64::INFINITY),
            ));
        }
        Ok(region)
    }
}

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
}

impl Sampled for Regression {
    fn noise_level(&self) -> f64 {
        self.noise_level
    }

    fn oracle(&self, seed: u64) -> Box<dyn Oracle + '_> {
        self.problem.oracle(seed)
    }
}

/// Reads the entry's data. Paths are relative to `base`.
pub fn open(entry: &Entry, base: &Path) -> anyhow::Result<Box<dyn Source>> {
    let path = base.join(&entry.libsvm);
    let place = || path.display().to_string();
    let compressed = COMPRESSED.iter().any(|end| path.extension().is_some_and(|own| own == *end));
    ensure!(!compressed, "{} is compressed; unpack it, and name the text file", place());
    let contents = text::read(&path)?;
    let data = Dataset::from_libsvm(&contents).with_context(place)?;
    let region = entry.region(data.features())?;
    let problem = Logistic::new(data, &region)?;
    // The level only names the runs, so two digits do.
    let noise_level: f64 = format!("{:.1e}", problem.feature_variance()).parse()?;
    ensure!(noise_level.is_finite(), "the features of {} overflow; scale them", place());
    let constraints = serde_json::to_string(&Entry { libsvm: PathBuf::new(), ..entry.clone() })?;
    let fingerprint = text::fingerprint(contents.lines().chain([constraints.as_str()]));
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
