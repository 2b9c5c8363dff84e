//! Tests that drive the binary as a user does.

mod check;
#[cfg(unix)]
mod chromium;
mod compare;
mod config;
mod constraint_noise;
mod cutest;
mod data;
mod external;
mod field;
mod interface;
mod large;
mod limits;
mod logistic;
#[cfg(unix)]
mod own_files;
mod page;
mod profile;
mod redo;
mod report;
mod resume;
mod run;
mod shards;
mod sif;
mod stored;
mod submit;
mod summarize;
mod support;
mod tables;
mod tuning;
mod units;
