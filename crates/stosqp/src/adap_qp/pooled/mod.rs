//! The phase in which noise dominates real samples.
//!
//! Every batch near the solution goes into one [`pool`], and the answer is one SQP step from the
//! pool's mean point. Each new batch is drawn beyond that answer, which drives the pool's mean
//! gradient to zero. So the answer has the error of one estimate from all the samples, even though
//! the [`curvature`] is known only roughly. Far from the solution the pool holds one batch, and the
//! phase is a trust-region method.

mod claim;
mod curvature;
mod model;
mod noise;
mod phase;
mod pool;
mod schedule;
mod state;
mod trial;

pub(super) use phase::Pooled;
