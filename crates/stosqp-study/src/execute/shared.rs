//! One evaluator behind both the noise and the truth, so that they share what it has computed.

use std::cell::RefCell;

use stosqp::{Constraints, HessianParts, HessianSink, Objective, Statement};

pub struct Shared<'a, 'b>(pub &'a RefCell<&'b mut (dyn Objective + 'static)>);

impl Objective for Shared<'_, '_> {
    fn value(&mut self, x: &[f64]) -> f64 {
        self.0.borrow_mut().value(x)
    }

    fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) {
        self.0.borrow_mut().gradient(x, gradient);
    }

    fn hessian(&mut self, x: &[f64], add: &mut HessianSink<'_>) {
        self.0.borrow_mut().hessian(x, add);
    }

    fn hessian_parts(&mut self, x: &[f64], parts: &mut HessianParts<'_>) {
        self.0.borrow_mut().hessian_parts(x, parts);
    }
}

pub struct SharedConstraints<'a, 'b> {
    evaluator: &'a RefCell<&'b mut (dyn Constraints + 'static)>,
    /// A copy, since a borrow of the evaluator's own would have to outlast the call.
    statement: Statement,
}

impl<'a, 'b> SharedConstraints<'a, 'b> {
    pub fn new(evaluator: &'a RefCell<&'b mut (dyn Constraints + 'static)>) -> Self {
        Self { evaluator, statement: evaluator.borrow().statement().clone() }
    }
}

impl Constraints for SharedConstraints<'_, '_> {
    fn statement(&self) -> &Statement {
        &self.statement
    }

    fn values(&mut self, x: &[f64], values: &mut [f64]) {
        self.evaluator.borrow_mut().values(x, values);
    }

    fn jacobian(&mut self, x: &[f64], entries: &mut [f64]) {
        self.evaluator.borrow_mut().jacobian(x, entries);
    }

    fn hessian(&mut self, x: &[f64], y: &[f64], add: &mut HessianSink<'_>) {
        self.evaluator.borrow_mut().hessian(x, y, add);
    }

    fn hessian_parts(&mut self, x: &[f64], y: &[f64], parts: &mut HessianParts<'_>) {
        self.evaluator.borrow_mut().hessian_parts(x, y, parts);
    }

    fn hessian_products(&mut self, x: &[f64], vector: &[f64], entries: &mut [f64]) {
        self.evaluator.borrow_mut().hessian_products(x, vector, entries);
    }
}
