//! The format of a results folder, for the program that writes it and for those that read it.
//!
//! A format only grows: a later one adds files, and adds columns at the end of a table. Each
//! [`Column`] says which format brought it, and what it holds in a row that is older than that.
//!
//! ```
//! use stosqp_format::{FORMAT_VERSION, Table};
//!
//! assert_eq!(Table::Kkt.file(), "kkt.csv");
//! assert!(Table::Kkt.header(1).ends_with("iteration,kkt,kkt_estimate"));
//! assert!(Table::Kkt.header(FORMAT_VERSION).starts_with(&Table::Kkt.header(1)));
//! ```

mod cell;
pub mod column;
#[doc(hidden)]
pub mod own_files;
pub mod status;
pub mod style;
mod table;
mod tuning;

use serde::{Deserialize, Serialize};

pub use cell::{spreadsheet_original, spreadsheet_safe};
pub use table::{Column, Table};
pub use tuning::{split_tuning_setup, tuning_setup};

/// The newest format. All earlier ones, from 1, can be read.
pub const FORMAT_VERSION: u32 = 3;

/// The only release that wrote format 1, whose rows do not name their version.
pub const FORMAT_1_RELEASE: &str = "0.1.0";

/// The file that says what made a folder's results.
pub const MANIFEST: &str = "manifest.json";

/// The file with the whole text of each error.
pub const ERROR_LOG: &str = "errors.log";

/// The page that a report adds to a folder.
pub const REPORT_PAGE: &str = "report.html";

/// The folder of that page's figures.
pub const FIGURES: &str = "figures";

/// The `noise_model` of a problem with real samples.
pub const SAMPLED: &str = "sampled";

/// The `setup` of a run with no variation.
pub const DEFAULT_SETUP: &str = "default";

/// The fields that the manifest of every format has. Read them first: the rest may be unknown.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Versions {
    /// The format of the folder.
    pub format_version: u64,
    /// The release that last wrote to the folder. Each row names the one that made it.
    #[serde(default)]
    pub version: Option<String>,
}

impl Versions {
    /// For a folder that `release` writes in the newest format.
    pub fn current(release: &str) -> Self {
        Self { format_version: FORMAT_VERSION.into(), version: Some(release.to_owned()) }
    }

    /// Whether the folder's format is newer than [`FORMAT_VERSION`], and so cannot be read.
    pub fn is_too_new(&self) -> bool {
        self.format_version > FORMAT_VERSION.into()
    }
}
