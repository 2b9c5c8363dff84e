//! A module a command: its arguments, and an `execute` that joins the stages.

pub mod check;
pub mod compare;
pub mod compile;
pub mod completions;
pub mod doctor;
pub mod eval;
mod filter_args;
pub mod init;
pub mod list;
pub mod man;
pub mod merge;
mod problem_args;
pub mod profile;
pub mod report;
mod results_args;
pub mod run;
mod solution;
pub mod solve;
pub mod submit;
pub mod summarize;
