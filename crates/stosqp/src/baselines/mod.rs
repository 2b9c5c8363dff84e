//! Six published methods that take one gradient estimate an iteration, and no values.
//!
//! Each module is one method, and reads as the numbered steps of `docs/baselines.md`. They see a
//! run through the public calls of a [`Context`](crate::Context) alone, as a user's solver does.
//! What they share is in [`support`].

mod bcor;
mod bcrz;
mod crz;
mod ssl_alm;
mod subgradient;
mod support;
mod tr_sqp;

pub(crate) use bcor::Bcor;
pub use bcor::BcorSettings;
pub(crate) use bcrz::Bcrz;
pub use bcrz::BcrzSettings;
pub(crate) use crz::Crz;
pub use crz::CrzSettings;
pub(crate) use ssl_alm::SslAlm;
pub use ssl_alm::SslAlmSettings;
pub(crate) use subgradient::Subgradient;
pub use subgradient::SubgradientSettings;
pub use support::{MeritSettings, SearchSettings, StepSettings, has_full_rank};
pub(crate) use tr_sqp::TrSqp;
pub use tr_sqp::{ModelHessian, TrSqpSettings};
