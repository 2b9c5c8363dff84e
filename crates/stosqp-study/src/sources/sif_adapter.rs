//! A decoded model behind the solvers' traits.

use std::sync::Arc;

use stosqp::{Constraints, HessianParts, HessianSink, Objective, Pattern, Statement};
use stosqp_sif::{Evaluator, HessianPart, Model};

use super::Evaluators;

impl Evaluators {
    /// The functions of a model that the SIF decoder has made.
    pub fn of_model(model: &Arc<Model>) -> Self {
        let outline = model.outline();
        let pattern = Pattern::from_rows(model.jacobian_rows());
        let mut statement = Statement::sparse(outline.x0.clone(), pattern);
        statement.y0.clone_from(&outline.y0);
        statement.x_lower.clone_from(&outline.x_lower);
        statement.x_upper.clone_from(&outline.x_upper);
        statement.c_lower.clone_from(&outline.c_lower);
        statement.c_upper.clone_from(&outline.c_upper);
        let evaluator = || Evaluator::new(Arc::clone(model));
        Self::new(SifConstraints { statement, evaluator: evaluator() }, SifObjective(evaluator()))
    }
}

#[inline(always)]
fn pass_on(part: HessianPart<'_>, parts: &mut HessianParts<'_>) {
    match part {
        HessianPart::Entry { row, column, value } => parts.add(row, column, value),
        HessianPart::Outer { weight, columns, values } => {
            parts.add_outer(weight, columns.iter().zip(values).map(|(&j, &v)| (j as usize, v)));
        }
    }
}

struct SifObjective(Evaluator);

impl Objective for SifObjective {
    fn value(&mut self, x: &[f64]) -> f64 {
        self.0.objective(x)
    }

    fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) {
        self.0.gradient(x, gradient);
    }

    fn hessian(&mut self, x: &[f64], add: &mut HessianSink<'_>) {
        self.0.objective_hessian(x, add);
    }

    fn hessian_parts(&mut self, x: &[f64], parts: &mut HessianParts<'_>) {
        self.0.objective_hessian_parts(x, |part| pass_on(part, parts));
    }
}

struct SifConstraints {
    statement: Statement,
    evaluator: Evaluator,
}

impl Constraints for SifConstraints {
    fn statement(&self) -> &Statement {
        &self.statement
    }

    fn values(&mut self, x: &[f64], values: &mut [f64]) {
        self.evaluator.constraints(x, values);
    }

    fn jacobian(&mut self, x: &[f64], entries: &mut [f64]) {
        self.evaluator.jacobian(x, entries);
    }

    fn hessian(&mut self, x: &[f64], y: &[f64], add: &mut HessianSink<'_>) {
        self.evaluator.constraint_hessian(x, y, add);
    }

    fn hessian_parts(&mut self, x: &[f64], y: &[f64], parts: &mut HessianParts<'_>) {
        self.evaluator.constraint_hessian_parts(x, y, |part| pass_on(part, parts));
    }

    fn hessian_products(&mut self, x: &[f64], vector: &[f64], entries: &mut [f64]) {
        self.evaluator.constraint_hessian_products(x, vector, entries);
    }
}
