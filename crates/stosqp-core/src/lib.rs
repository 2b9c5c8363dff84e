//! What a stochastic constrained problem is, and how a run on one is judged.
//!
//! This crate knows no solver. The built-in ones are in `stosqp`, which re-exports what most users
//! need, and they reach a problem through the same public [`Context`](referee::Context) as yours.

pub mod checker;
pub mod noise;
pub mod problem;
pub mod referee;
pub mod sampled;
pub mod settings;
