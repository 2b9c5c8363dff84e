//! AdapQP on small problems with known answers, and with every kind of oracle.

mod difficulties;
mod endings;
mod oracles;
mod sampling;
mod support;
