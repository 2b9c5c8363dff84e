//! A share of a study's runs.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// Share `index` of `count`, from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Shard {
    pub index: u64,
    pub count: u64,
}

impl Shard {
    /// The one of `count` shards that does the run at this place in the plan.
    ///
    /// Each `count` consecutive runs go to different shards, so sizes differ by one at most. The
    /// deal starts at a scrambled shard each time, or one shard could get all of the slowest solver.
    pub fn of(run: u64, count: u64) -> Self {
        let scrambled = (run / count).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32;
        Self { index: (run + scrambled) % count + 1, count }
    }

    pub fn holds(self, run: u64) -> bool {
        Self::of(run, self.count) == self
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.split_once('/').map(|(index, count)| (index.parse(), count.parse())) {
            Some((Ok(index), Ok(count))) if (1..=count).contains(&index) => {
                Ok(Self { index, count })
            }
            _ => Err("write I/N with I from 1 to N, as in 2/8".to_owned()),
        }
    }
}

impl TryFrom<String> for Shard {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<Shard> for String {
    fn from(shard: Shard) -> Self {
        shard.to_string()
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}/{}", self.index, self.count)
    }
}
