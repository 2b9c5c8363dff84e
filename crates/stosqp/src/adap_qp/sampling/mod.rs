//! All that AdapQP knows of the sampled functions, and the rules that size its batches.
//!
//! | file | job |
//! | --- | --- |
//! | `estimates`, `trial` | what the rest of AdapQP sees, at the iterate and at a trial point |
//! | `sampler` | learns what the oracle can give of one kind of sample |
//! | `mean`, `vector` | running estimates of the gradient, the rows and their Jacobian |
//! | `norm_test`, `budget` | how many samples each of those gets |
//! | `curvature` | second derivatives: a sampled `hessian`, or `quasi_newton` on `secant` pairs |
//! | `change`, `rows` | how the objective and the sampled rows change over a trial step |

mod budget;
mod change;
mod curvature;
mod estimates;
mod hessian;
mod mean;
mod norm_test;
mod quasi_newton;
mod rows;
mod sampler;
mod secant;
mod trial;
mod vector;

pub(super) use change::Change;
pub(super) use estimates::Estimates;
