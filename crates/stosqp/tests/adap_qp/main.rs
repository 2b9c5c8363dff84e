//! AdapQP on small problems with known answers, and with every kind of oracle.

mod difficulties;
mod endings;
mod large;
mod oracles;
mod quasi_newton;
mod real_samples;
mod sampled_constraints;
mod sampling;
mod support;
