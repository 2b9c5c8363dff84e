//! Oracles over a user's own samples.

mod batches;
mod constraints;
mod moments;
mod objective;
mod random;
mod rule;

pub use constraints::{ConstraintMean, SampledConstraints};
pub use objective::{SampleMean, SampledObjective};
pub use random::Random;
pub use rule::BatchRule;
