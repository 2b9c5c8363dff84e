//! A run is a series of attempts. `progress` notices when one is stuck, `saddle` when it has ended
//! at a point that is no minimum, and `restart` begins the next. `best` keeps the run's answer.

mod best;
mod gap_estimate;
mod progress;
mod restart;
mod saddle;

pub(super) use best::BestPoints;
pub(super) use gap_estimate::GapEstimate;
pub(super) use progress::Progress;
pub(super) use restart::Restarts;
pub(super) use saddle::SaddleEscape;
