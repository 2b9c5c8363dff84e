//! Tests of the public API on made-up results.

mod comparing;
mod fairness;
mod joining;
mod profiling;
mod publishing;
mod reading;
mod reporting;
mod summarising;
mod support;
mod tuning;
