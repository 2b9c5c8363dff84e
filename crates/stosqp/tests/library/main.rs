//! The crate as a library user meets it: noise, own samples, derivative checks and assessments.

mod assessment;
mod checker;
mod noise;
mod sampled;
mod support;
