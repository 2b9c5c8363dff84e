//! The check of sampled constraints, one sample at a time.

use stosqp_linalg::HessianSink;

use super::error::DerivativeError;
use super::strict::{SAMPLES, check_constraints};
use crate::problem::{Constraints, Statement};
use crate::sampled::{Random, SampledConstraints};

/// As [`check_constraints`], for each of a few samples.
pub fn check_sampled_constraints(
    constraints: &mut impl SampledConstraints,
    x: &[f64],
) -> Result<(), DerivativeError> {
    let statement = &Statement::new(x.to_vec(), constraints.bounds().len());
    let mut random = Random::new(0);
    (0..SAMPLES).try_for_each(|_| {
        let sample = constraints.draw(&mut random);
        check_constraints(&mut OneDraw { statement, constraints, sample }, x)
    })
}

/// C(·; ξ) for a fixed ξ.
struct OneDraw<'a, S: SampledConstraints> {
    statement: &'a Statement,
    constraints: &'a mut S,
    sample: S::Sample,
}

impl<S: SampledConstraints> Constraints for OneDraw<'_, S> {
    fn statement(&self) -> &Statement {
        self.statement
    }

    fn values(&mut self, x: &[f64], values: &mut [f64]) {
        self.constraints.values(x, &self.sample, values);
    }

    fn jacobian(&mut self, x: &[f64], entries: &mut [f64]) {
        entries.fill(0.0);
        self.constraints.jacobian(x, &self.sample, entries);
    }

    fn hessian(&mut self, x: &[f64], y: &[f64], add: &mut HessianSink<'_>) {
        self.constraints.hessian(x, y, &self.sample, add);
    }
}
