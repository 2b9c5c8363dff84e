//! Synthetic noise on exact functions. A new model is one module that implements `Law`.

mod additive;
mod batch;
mod biased;
mod constraints;
mod isotropic;
mod law;
mod measured;
mod multiplicative;
mod objective;
mod pattern;
mod recent;
mod structure;
mod student;
mod uniform;

pub use batch::Variance;
pub use constraints::NoisyConstraints;
pub use objective::{NoiseModel, Noisy};
pub use pattern::HessianNoise;
