//! The data that a user's own code reads, by which a study notices that it has changed.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::words::some_of;

/// The most variables that a message names.
const MOST_NAMED: usize = 8;

/// A digest of each variable, by its name. One that cannot be compared, such as a file or a
/// connection, has none. A study of a release up to 0.2.0 lists no variable.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct WatchedData(pub BTreeMap<String, Option<String>>);

fn listed<'a>(names: impl Iterator<Item = &'a String>) -> Option<String> {
    let names = some_of(names.map(|name| format!("`{name}`")), MOST_NAMED);
    Some(names).filter(|names| !names.is_empty())
}

impl WatchedData {
    /// Whether it lists no variable.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The variables that are known to differ in `next`, if any do.
    pub fn changed(&self, next: &Self) -> Option<String> {
        if self.is_empty() || next.is_empty() {
            return None;
        }
        let added = next.0.keys().filter(|name| !self.0.contains_key(*name));
        listed(self.0.keys().chain(added).filter(|name| self.0.get(*name) != next.0.get(*name)))
    }

    /// The variables of `next` that cannot be shown to be as they were, if there are any.
    pub fn in_doubt(&self, next: &Self) -> Option<String> {
        let doubtful = next.0.iter().filter(|(_, digest)| digest.is_none() || self.is_empty());
        listed(doubtful.map(|(name, _)| name))
    }
}
