//! Tests of the public API on made-up results.

mod comparing;
mod reading;
mod reporting;
mod summarising;
mod support;
