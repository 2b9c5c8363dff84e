//! A share of a study's runs.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::Error;

/// One of several equal shares of a study's runs. It is parsed from text such as `2/8`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Shard {
    pub(crate) index: u64,
    pub(crate) count: u64,
}

impl Shard {
    /// Which share it is, from 1.
    pub fn index(self) -> u64 {
        self.index
    }

    /// The number of shares.
    pub fn count(self) -> u64 {
        self.count
    }

    /// The one of `count` shards that does the run at this place in the plan.
    ///
    /// Each `count` consecutive runs go to different shards, so sizes differ by one at most. The
    /// deal starts at a scrambled shard each time, or one shard could get all of the slowest solver.
    pub(crate) fn of(run: u64, count: u64) -> Self {
        let scrambled = (run / count).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32;
        Self { index: (run + scrambled) % count + 1, count }
    }

    pub(crate) fn holds(self, run: u64) -> bool {
        Self::of(run, self.count) == self
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text.split_once('/').map(|(index, count)| (index.parse(), count.parse())) {
            Some((Ok(index), Ok(count))) if (1..=count).contains(&index) => {
                Ok(Self { index, count })
            }
            _ => Err(Error::Config("write I/N with I from 1 to N, as in 2/8".to_owned())),
        }
    }
}

impl TryFrom<String> for Shard {
    type Error = Error;

    fn try_from(text: String) -> Result<Self, Error> {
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
