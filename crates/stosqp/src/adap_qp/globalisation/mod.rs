//! Globalisation: how far to go along a direction, and what to do when a run is stuck.
//!
//! The `line_search` tries points against the ℓ₁ `merit` function, and the `trust_region` learns
//! from it how long the next step should be. `progress` notices when an attempt is stuck, and
//! `restart` begins another, while `best` keeps the run's answer. `saddle` leaves a stationary
//! point that is no minimum.

mod best;
mod bounds;
mod line_search;
mod merit;
mod progress;
mod restart;
mod saddle;
mod trust_region;

pub(super) use best::BestPoints;
pub(super) use bounds::Bounds;
pub(super) use line_search::LineSearch;
pub(super) use progress::Progress;
pub(super) use restart::Restarts;
pub(super) use saddle::SaddleEscape;
pub(super) use trust_region::TrustRegion;
