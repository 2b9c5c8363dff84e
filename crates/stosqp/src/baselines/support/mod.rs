//! What several baselines share. None of it is a step of any one method.

mod iterate;
mod lipschitz;
mod merit;
mod normal;
mod polyhedron;
mod projector;
pub(super) mod settings;
#[cfg(test)]
mod tests;

pub(super) use iterate::{Form, Iterate};
pub use lipschitz::StepSettings;
pub(super) use lipschitz::{Constants, Schedule};
pub use merit::{MeritSettings, SearchSettings};
pub(super) use merit::{Norm, Phi};
pub(super) use polyhedron::Polyhedron;
pub(super) use projector::Projector;
pub use projector::has_full_rank;
