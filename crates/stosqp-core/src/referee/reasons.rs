//! The referee's own rules for ending a run, in the words of the `reason` column.

pub const AT_THE_START: &str = "the start already meets kkt_tolerance";
pub const TOLERANCE: &str = "the true residual reached kkt_tolerance";
pub const ITERATIONS: &str = "the iterations reached max_iterations";
pub const SAMPLES: &str = "the samples reached max_samples";
pub const BATCH_REFUSED: &str = "the next batch would have passed max_samples";
pub const UNDEFINED: &str = "a function or a multiplier is not finite at the iterate";
pub const OBSERVER: &str = "the observer asked to stop";
pub const FALSE_CLAIM: &str = "the solver claimed convergence, which the true residual denies";
pub const DENSE_HESSIAN: &str = "the oracle's Hessian is dense, and too large to form";
