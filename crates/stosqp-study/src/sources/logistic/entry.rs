//! A config's entry for a regression: where its data is, and its constraints.

use std::fmt;
use std::path::{Path, PathBuf};

use anyhow::ensure;
use serde::{Deserialize, Serialize};
use stosqp_problems::{LinearConstraint, Region};

use crate::sources::request::stem;

/// The keys of which one makes a problem's table an [`Entry`].
pub const ORIGINS: [&str; 3] = ["libsvm", "csv", "generate"];

/// A config entry with one of the [`ORIGINS`], less its `name` and `label`.
///
/// An infinite number in the config arrives as `None`, as a missing one does. The entry's JSON is
/// part of the problem's fingerprint, so a key that 0.1.0 did not have is left out unless it is used.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Entry {
    #[serde(default, skip_serializing_if = "is_default")]
    pub(super) libsvm: Option<PathBuf>,
    start: Option<PerFeature>,
    lower: Option<PerFeature>,
    upper: Option<PerFeature>,
    radius: Option<f64>,
    #[serde(default)]
    linear: Vec<Linear>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(super) csv: Option<PathBuf>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(super) generate: Option<Generate>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(super) label_column: Option<Word>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(super) ignore: Option<Words>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(super) standardize: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(super) intercept: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    random_equalities: Count,
    #[serde(default, skip_serializing_if = "is_default")]
    equalities_seed: Count,
    #[serde(default, skip_serializing_if = "is_default")]
    unit_norm: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(super) neyman_pearson: Option<NeymanPearson>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(super) fairness: Option<Fairness>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(super) features: Option<Words>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(super) categories: Option<Words>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(super) header: Option<bool>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(super) missing: Missing,
}

/// What becomes of a row that lacks a number, its label or its group.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Missing {
    #[default]
    #[serde(alias = "Refuse", alias = "REFUSE")]
    Refuse,
    #[serde(alias = "Drop", alias = "DROP")]
    Drop,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Generate {
    pub rows: Count,
    pub features: Count,
    pub nonzeros: Option<Count>,
    #[serde(default)]
    pub seed: Count,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct NeymanPearson {
    pub class: Word,
    pub bound: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Fairness {
    pub group: Word,
    pub bound: f64,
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

/// A whole number, which may be written `2e4`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "f64")]
pub(super) struct Count(pub u32);

impl TryFrom<f64> for Count {
    type Error = String;

    fn try_from(number: f64) -> Result<Self, String> {
        let fault = || format!("{number} is not a whole number from 0 to {}", u32::MAX);
        Some(Self(number as u32)).filter(|count| f64::from(count.0) == number).ok_or_else(fault)
    }
}

/// The name of a column or of a class, which needs no quotes if it is a number or a switch.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a name or a number")]
pub(super) enum Word {
    Text(String),
    Number(f64),
    Switch(bool),
}

impl Word {
    /// The column that it stands for as a number, which counts from 1.
    pub fn column(&self) -> Option<usize> {
        self.to_string().parse::<usize>().ok()?.checked_sub(1)
    }
}

impl fmt::Display for Word {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text) => text.trim().fmt(out),
            Self::Number(number) => number.fmt(out),
            Self::Switch(switch) => switch.fmt(out),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a column's name, or a list of them")]
pub(super) enum Words {
    One(Word),
    Many(Vec<Word>),
}

impl Words {
    pub fn list(&self) -> &[Word] {
        match self {
            Self::One(word) => std::slice::from_ref(word),
            Self::Many(words) => words,
        }
    }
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
    /// The problem's name, unless the config gives one: its file's, with or without compression.
    pub fn name(&self) -> String {
        let Some(file) = self.libsvm.as_ref().or(self.csv.as_ref()) else {
            return "generated".to_owned();
        };
        let is_packed =
            |end: &&str| file.extension().is_some_and(|own| own.eq_ignore_ascii_case(end));
        if ["bz2", "gz", "xz"].iter().any(is_packed) {
            stem(Path::new(&stem(file)))
        } else {
            stem(file)
        }
    }

    /// All that the entry says but the place of its file, as JSON.
    pub(super) fn description(&self) -> serde_json::Result<String> {
        let [libsvm, csv] =
            [&self.libsvm, &self.csv].map(|file| file.as_ref().map(|_| PathBuf::new()));
        serde_json::to_string(&Self { libsvm, csv, ..self.clone() })
    }

    /// The first key that it has and that only a CSV file takes.
    pub(super) fn key_for_csv(&self) -> Option<&'static str> {
        let keys = [
            ("label_column", self.label_column.is_some()),
            ("ignore", self.ignore.is_some()),
            ("standardize", self.standardize),
            ("features", self.features.is_some()),
            ("categories", self.categories.is_some()),
            ("header", self.header.is_some()),
            ("missing", self.missing != Missing::Refuse),
        ];
        keys.into_iter().find(|(_, is_set)| *is_set).map(|(key, _)| key)
    }

    /// The number of constraints, for data with so many `groups`. All are dense.
    pub(super) fn constraint_count(&self, groups: usize) -> usize {
        let single = [self.radius.is_some() || self.unit_norm, self.neyman_pearson.is_some()];
        let pairs = groups * groups.saturating_sub(1) / 2;
        let linear = self.linear.len() + self.random_equalities.0 as usize;
        linear + pairs + single.into_iter().filter(|&is_set| is_set).count()
    }

    pub(super) fn region(&self, features: usize) -> anyhow::Result<Region> {
        let mut region =
            if self.unit_norm { Region::unit_sphere(features) } else { Region::new(features) };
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
        region.add_random_equalities(
            self.random_equalities.0 as usize,
            self.equalities_seed.0.into(),
        )?;
        Ok(region)
    }
}
