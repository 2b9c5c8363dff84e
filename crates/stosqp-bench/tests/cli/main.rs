//! Tests that drive the binary as a user does.

mod check;
mod compare;
mod config;
mod constraint_noise;
mod cutest;
mod data;
mod external;
mod field;
mod interface;
mod logistic;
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
mod tuning;
