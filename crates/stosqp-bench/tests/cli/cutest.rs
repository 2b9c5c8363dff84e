//! `cutest`.
