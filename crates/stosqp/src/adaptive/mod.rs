//! AdapNewton and AdapGD: the active-set stochastic SQP method of Na, Anitescu and Kolar
//! (arXiv:2109.11502), whose equation numbers these modules use.

mod batches;
mod curvature;
mod derivatives;
mod directions;
mod estimator;
mod iterate;
mod line_search;
mod merit;
mod newton;
mod repairs;
mod scaling;
mod settings;
mod shape;
mod solver;
mod sqp;

#[cfg(test)]
mod tests;

pub(crate) use directions::Safeguard;
pub use settings::{AdaptiveSettings, OnExit, Sampling, SqpMatrix};
pub(crate) use solver::begin;
