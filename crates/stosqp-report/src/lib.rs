//! Tables, figures and regression checks from stosqp-bench results.
