//! Tables, figures and regression checks from stosqp-bench results.

mod cell;
mod error;
mod protocol;
mod read;
mod stats;
mod study;
mod summary;
mod table;
mod tally;
mod words;

pub use cell::{spreadsheet_original, spreadsheet_safe};
pub use error::Error;
pub use protocol::Protocol;
pub use study::Study;
pub use summary::{Grouping, Summary, SummaryOptions};
pub use table::Format;

/// The version of the result files that this crate reads.
pub const FORMAT_VERSION: u32 = 1;

/// The final KKT residual up to which a run counts as solved, unless an option says otherwise.
pub const DEFAULT_TOLERANCE: f64 = 0.1;
