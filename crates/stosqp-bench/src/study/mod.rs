//! Planning a study's runs, and doing them.

mod bench;
mod execute;
mod outline;
mod plan;
mod record;
mod shard;
pub mod worker;

pub use bench::{Bench, Trial};
pub use execute::execute;
pub use outline::{ArmOutline, MAX_RUNS, Outline, ProblemOutline};
pub use plan::{Key, Plan, RunSet};
pub use record::{Answer, Step, Tally};
pub use shard::Shard;
