//! A CUTEst problem as the solvers see one.

use std::cell::RefCell;
use std::rc::Rc;

use cutest_sys::{Description, Error, Hessian, Problem, Status};
use stosqp::{Constraints, HessianSink, Objective, Pattern, Statement, Symmetric};

use crate::sources::Evaluators;

struct CutestObjective(Rc<RefCell<Problem>>);

struct CutestConstraints {
    problem: Rc<RefCell<Problem>>,
    statement: Statement,
}

pub fn evaluators(mut problem: Problem) -> anyhow::Result<Evaluators> {
    let statement = statement(problem.description());
    // CUTEst writes every Hessian out, so that of a large problem gets room only if it is asked for.
    if statement.n() <= Symmetric::LARGEST {
        problem.reserve_hessians()?;
    }
    let problem = Rc::new(RefCell::new(problem));
    Ok(Evaluators {
        objective: Box::new(CutestObjective(Rc::clone(&problem))),
        constraints: Box::new(CutestConstraints { problem, statement }),
    })
}

fn statement(problem: &Description) -> Statement {
    let rows = (0..problem.y0.len()).map(|row| problem.jacobian_row(row).iter().copied());
    let mut statement = Statement::sparse(problem.x0.clone(), Pattern::from_rows(rows));
    statement.y0.clone_from(&problem.y0);
    statement.x_lower.clone_from(&problem.x_lower);
    statement.x_upper.clone_from(&problem.x_upper);
    statement.c_lower.clone_from(&problem.c_lower);
    statement.c_upper.clone_from(&problem.c_upper);
    statement
}

/// `None` where the problem is undefined. The traits have no way to report another failure, such
/// as a lack of memory, so that is a panic, which makes the run an `error`.
fn defined<T>(result: Result<T, Error>) -> Option<T> {
    match result {
        Ok(value) => Some(value),
        Err(Error::Routine { status: Status::Evaluation, .. }) => None,
        Err(error) => panic!("{error}"),
    }
}

/// Has `evaluate` write `output`, which is all NaN where the problem is undefined.
fn write<T>(output: &mut [f64], evaluate: impl FnOnce(&mut [f64]) -> Result<T, Error>) {
    if defined(evaluate(output)).is_none() {
        output.fill(f64::NAN);
    }
}

fn give(hessian: Result<Hessian<'_>, Error>, add: &mut HessianSink<'_>) {
    match defined(hessian) {
        Some(entries) => entries.for_each(|(row, column, value)| add(row, column, value)),
        None => add(0, 0, f64::NAN),
    }
}

impl Objective for CutestObjective {
    fn value(&mut self, x: &[f64]) -> f64 {
        defined(self.0.borrow_mut().objective(x)).unwrap_or(f64::NAN)
    }

    fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) {
        write(gradient, |gradient| self.0.borrow_mut().gradient(x, gradient));
    }

    fn hessian(&mut self, x: &[f64], add: &mut HessianSink<'_>) {
        give(self.0.borrow_mut().objective_hessian(x), add);
    }
}

impl Constraints for CutestConstraints {
    fn statement(&self) -> &Statement {
        &self.statement
    }

    fn values(&mut self, x: &[f64], values: &mut [f64]) {
        write(values, |values| self.problem.borrow_mut().constraints(x, values));
    }

    fn jacobian(&mut self, x: &[f64], entries: &mut [f64]) {
        write(entries, |entries| self.problem.borrow_mut().jacobian(x, entries));
    }

    fn hessian(&mut self, x: &[f64], y: &[f64], add: &mut HessianSink<'_>) {
        give(self.problem.borrow_mut().constraint_hessian(x, y), add);
    }

    fn hessian_products(&mut self, x: &[f64], vector: &[f64], entries: &mut [f64]) {
        write(entries, |entries| self.problem.borrow_mut().hessian_products(x, vector, entries));
    }
}
