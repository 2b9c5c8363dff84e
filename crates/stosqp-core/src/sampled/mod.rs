//! Oracles over a user's own samples.

mod batches;
mod constraints;
mod moments;
mod objective;
mod random;

pub use constraints::{ConstraintMean, SampledConstraints};
pub use objective::{SampleMean, SampledObjective};
pub use random::Random;
