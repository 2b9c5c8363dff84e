//! `summarize`.
