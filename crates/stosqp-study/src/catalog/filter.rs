//! Which problems are wanted.

use anyhow::ensure;
use serde::de::Error;
use serde::{Deserialize, Deserializer};
use wildmatch::WildMatch;

use super::class::{ConstraintClass, ObjectiveClass};
use super::entry::{Entry, Origin};
use crate::choice::{self, Choice, choice};

/// The paper's problems have fewer free variables than this.
const PAPER_SIZE: usize = 1000;

choice! {
    /// Something that a problem has or lacks.
    pub enum Feature {
        /// An equality constraint
        Equalities = "equalities" | "equality",
        /// An inequality constraint, one-sided or a range
        Inequalities = "inequalities" | "inequality",
        /// A constraint with two different finite bounds
        Ranges = "ranges" | "range",
        /// A variable with a bound that does not fix it
        Bounds = "bounds" | "bound",
        /// A fixed variable
        Fixed = "fixed",
        /// A variable that is marked as an integer
        Integers = "integers" | "integer",
        /// A SIF parameter that can be set
        Parameters = "parameters",
        /// Fortran routines of its own, which need official CUTEst
        Fortran = "fortran",
    }
}

choice! {
    /// The rank of the equality constraints' Jacobian at the start, over the free variables.
    pub enum Rank {
        /// The gradients are independent, or there are no equalities
        Full = "full",
        /// They are dependent, or not finite
        Deficient = "deficient",
    }
}

/// Tests that a problem must all pass: a config's `[select]` table. The default passes any problem.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Filter {
    /// Names that match one of these patterns, where * is any text and ? any letter.
    #[serde(deserialize_with = "words")]
    pub name: Vec<String>,
    /// Names that match none of these patterns.
    #[serde(deserialize_with = "words")]
    pub exclude: Vec<String>,
    /// An objective of one of these classes, by name or by CUTEst's letter.
    #[serde(deserialize_with = "choices")]
    pub objective: Vec<ObjectiveClass>,
    /// Constraints of one of these classes, by name or by CUTEst's letter.
    #[serde(deserialize_with = "choices")]
    pub constraints: Vec<ConstraintClass>,
    /// At least this many variables.
    pub min_n: Option<usize>,
    /// At most this many variables.
    pub max_n: Option<usize>,
    /// At least this many constraints, not counting bounds.
    pub min_m: Option<usize>,
    /// At most this many constraints, not counting bounds.
    pub max_m: Option<usize>,
    /// Problems that have all of these.
    #[serde(deserialize_with = "choices")]
    pub with: Vec<Feature>,
    /// Problems that have none of these.
    #[serde(deserialize_with = "choices")]
    pub without: Vec<Feature>,
    /// Equality constraints whose Jacobian has this rank at the start.
    #[serde(deserialize_with = "one_choice")]
    pub rank: Option<Rank>,
    /// Problems classified as regular: twice continuously differentiable everywhere.
    pub regular: bool,
    /// The paper's rule: an objective that varies, under 1,000 free variables, an inequality, no
    /// more constraints than variables, and no network.
    pub paper: bool,
}

impl Filter {
    /// Refuses what no problem could pass.
    pub(super) fn validate(&self) -> anyhow::Result<()> {
        for (size, least, most) in [("n", self.min_n, self.max_n), ("m", self.min_m, self.max_m)] {
            if let Some((least, most)) = least.zip(most) {
                ensure!(least <= most, "the least {size}, {least}, is above the greatest, {most}");
            }
        }
        let both = self.with.iter().find(|feature| self.without.contains(feature));
        if let Some(feature) = both {
            anyhow::bail!("`{}` is in both `with` and `without`", feature.name());
        }
        Ok(())
    }

    pub(super) fn admits_name(&self, name: &str) -> bool {
        let matches = |pattern: &String| WildMatch::new_case_insensitive(pattern).matches(name);
        (self.name.is_empty() || self.name.iter().any(matches)) && !self.exclude.iter().any(matches)
    }

    pub(super) fn admits(&self, entry: &Entry) -> bool {
        let within = |size, least: Option<usize>, most: Option<usize>| {
            (least.unwrap_or(0)..=most.unwrap_or(usize::MAX)).contains(&size)
        };
        self.admits_name(&entry.name)
            && (self.objective.is_empty() || self.objective.contains(&entry.objective))
            && (self.constraints.is_empty() || self.constraints.contains(&entry.constraints))
            && within(entry.n, self.min_n, self.max_n)
            && within(entry.m, self.min_m, self.max_m)
            && self.with.iter().all(|feature| feature.is_in(entry))
            && !self.without.iter().any(|feature| feature.is_in(entry))
            && (!self.regular || entry.regular)
            && (!self.paper || passes_paper_rule(entry))
    }
}

/// The paper asks for fewer constraints than variables, but its own list has some with as many.
fn passes_paper_rule(entry: &Entry) -> bool {
    entry.objective_varies
        && entry.n - entry.fixed < PAPER_SIZE
        && entry.inequalities > 0
        && entry.m <= entry.n
        && entry.constraints != ConstraintClass::Network
        && !entry.contradictory
}

impl Feature {
    fn is_in(self, entry: &Entry) -> bool {
        match self {
            Self::Equalities => entry.equalities > 0,
            Self::Inequalities => entry.inequalities > 0,
            Self::Ranges => entry.ranges > 0,
            Self::Bounds => entry.bounded > 0,
            Self::Fixed => entry.fixed > 0,
            Self::Integers => entry.integers > 0,
            Self::Parameters => !entry.parameters.is_empty(),
            Self::Fortran => entry.source == Origin::Cutest,
        }
    }
}

/// A list of strings, or one string that is read as its flag's value would be.
fn words<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "expected a string or a list of strings")]
    enum Words {
        One(String),
        Many(Vec<String>),
    }
    Ok(match Words::deserialize(deserializer)? {
        Words::One(text) => text.split(',').map(|word| word.trim().to_owned()).collect(),
        Words::Many(words) => words,
    })
}

/// A string that names a `T`.
fn one_choice<'de, D: Deserializer<'de>, T: Choice>(
    deserializer: D,
) -> Result<Option<T>, D::Error> {
    choice::parse("value", &String::deserialize(deserializer)?).map(Some).map_err(D::Error::custom)
}

/// [`words`], each of which names a `T`.
fn choices<'de, D: Deserializer<'de>, T: Choice>(deserializer: D) -> Result<Vec<T>, D::Error> {
    let words = words(deserializer)?;
    words.iter().map(|word| choice::parse("value", word).map_err(D::Error::custom)).collect()
}
