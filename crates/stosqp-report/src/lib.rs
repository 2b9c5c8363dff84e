//! Tables, figures and regression checks from stosqp-bench results.

mod cell;

pub use cell::{spreadsheet_original, spreadsheet_safe};

/// The version of the result files that this crate reads.
pub const FORMAT_VERSION: u32 = 1;
