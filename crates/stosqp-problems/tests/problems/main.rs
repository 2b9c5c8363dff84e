//! The problems against finite differences, known optima and brute force.

mod builtin;
mod libsvm;
mod logistic;
mod means;
