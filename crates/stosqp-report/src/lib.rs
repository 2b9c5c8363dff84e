//! Tables, figures and regression checks from stosqp-bench results.
//!
//! Read a [`Study`], then make a [`Summary`], a [`Report`] or a [`Comparison`] of it. The crate reads
//! files alone, so it serves any solver whose runs are written in the same columns. [`Profiles`] needs
//! no more than a table of costs.
//!
//! ```
//! use stosqp_report::{CompareOptions, Comparison, Format, Report, ReportOptions};
//! use stosqp_report::{Study, Summary, SummaryOptions};
//!
//! let folder = tempfile::tempdir()?;
//! std::fs::write(
//!     folder.path().join("runs.csv"),
//!     "problem,solver,setup,noise_model,noise_level,repeat,status,iterations,kkt,kkt_best,\
//!      samples_value,samples_gradient,samples_hessian,seconds\n\
//!      HS43,mine,default,additive,0.01,1,converged,40,8e-6,8e-6,900,300,40,0.002\n\
//!      HS43,mine,default,additive,0.01,2,diverged,7,,2.5,90,30,7,0.001\n",
//! )?;
//! let study = Study::read(folder.path())?;
//!
//! let summary = Summary::new(&study, &SummaryOptions::default())?;
//! assert!(summary.render(Format::Markdown).contains("| mine | 1e-2 | 2 | 50% [9, 91] |"));
//!
//! let report = Report::new(&study, &ReportOptions::default())?;
//! assert!(report.verdict().starts_with("mine solves 50% of 2 runs"));
//! assert!(report.write(folder.path())?.ends_with("report.html"));
//!
//! assert!(Comparison::new(&study, &study, &CompareOptions::default())?.passed());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// Each module uses only those before it:
// words, text, stats, error, tolerance -> study -> read -> view -> table, plot, files
// -> summary, compare, report_options -> figures -> report, profiles.
mod compare;
mod error;
mod figures;
mod files;
mod plot;
mod profiles;
mod read;
mod report;
mod report_options;
mod stats;
mod study;
mod summary;
mod table;
mod text;
mod tolerance;
mod view;
mod words;

pub use compare::{CompareOptions, Comparison};
pub use error::Error;
pub use profiles::{ProfileOptions, Profiles};
pub use read::DecimalMark;
pub use report::Report;
pub use report_options::ReportOptions;
pub use stosqp_format::{FORMAT_VERSION, spreadsheet_original, spreadsheet_safe};
pub use study::{Selection, Study};
pub use summary::{Grouping, Summary, SummaryOptions};
pub use table::Format;
pub use tolerance::DEFAULT_TOLERANCE;
pub use view::{Cost, Protocol};
