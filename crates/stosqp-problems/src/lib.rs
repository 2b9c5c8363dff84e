//! Test problems for stochastic constrained optimisation.
