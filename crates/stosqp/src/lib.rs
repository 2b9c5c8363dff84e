//! Stochastic SQP solvers for noisy objectives with deterministic constraints.
