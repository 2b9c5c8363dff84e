//! Examples, with what the constraints need to know of them.

use anyhow::{Context, anyhow};
use stosqp_problems::{Dataset, Logistic};

use super::entry::{Entry, Fairness};
use super::levels::Levels;
use crate::sources::limits::ensure_room;

/// The bytes of a non-zero feature, 12, and of a row, 10. A vector that grows can take twice that.
const ENTRY_BYTES: f64 = 24.0;
const ROW_BYTES: f64 = 20.0;

pub struct Data {
    pub examples: Dataset,
    /// What the two classes are called.
    pub classes: Levels,
    /// Each row's group in a fairness constraint, from 0. It is empty if there is none.
    pub groups: Vec<usize>,
    /// What a CSV file calls each feature.
    pub names: Vec<String>,
}

/// Refuses so many rows and non-zero features if they would not fit the memory.
pub fn ensure_room_for(rows: usize, entries: f64) -> anyhow::Result<()> {
    let bytes = ROW_BYTES * rows as f64 + ENTRY_BYTES * entries;
    ensure_room(bytes, "the rows", "keep fewer, or use a machine with more")
}

/// The number of the group that a cell names, or what is wrong with it.
pub fn group_of(cell: &str, groups: &mut Levels) -> Result<usize, String> {
    let most = Logistic::MOST_GROUPS;
    Some(groups.number(cell)).filter(|&group| group < most).ok_or_else(|| {
        format!("has more values than the limit of {most} groups; join them into fewer")
    })
}

impl Data {
    /// For examples whose labels are numbers, and whose features go by their indices.
    pub fn numbered(examples: Dataset, entry: &Entry) -> anyhow::Result<Self> {
        let groups = |Fairness { group, .. }: &Fairness| -> anyhow::Result<Vec<usize>> {
            let index = group.to_string().parse().ok();
            let values = index.and_then(|index| examples.feature(index)).with_context(|| {
                let count = examples.features();
                format!("`fairness.group` is {group}, and must be the index of one of the {count} features")
            })?;
            let named = |fault| anyhow!("the group's feature {group} {fault}");
            let mut levels = Levels::default();
            let numbers = values.iter().map(|value| group_of(&value.to_string(), &mut levels));
            let numbers: Vec<usize> = numbers.collect::<Result<_, _>>().map_err(named)?;
            let ranks = levels.ranks_of_several().map_err(named)?;
            Ok(numbers.into_iter().map(|number| ranks[number]).collect())
        };
        let groups = entry.fairness.as_ref().map(groups).transpose()?.unwrap_or_default();
        Ok(Self { classes: Levels::of(&examples.labels()), examples, groups, names: Vec::new() })
    }

    /// The number of rows in each group.
    pub fn group_sizes(&self) -> Vec<usize> {
        let mut sizes = vec![0; self.groups.iter().max().map_or(0, |last| last + 1)];
        self.groups.iter().for_each(|&group| sizes[group] += 1);
        sizes
    }
}
