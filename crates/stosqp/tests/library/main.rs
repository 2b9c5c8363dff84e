//! The crate as a library user meets it: the referee, noise, own samples, derivative checks and assessments.

mod assessment;
mod audit;
mod baselines;
mod checker;
mod noise;
mod referee;
mod sampled;
mod sampled_constraints;
mod sparse;
mod support;
