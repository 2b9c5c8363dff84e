//! `logistic`.
