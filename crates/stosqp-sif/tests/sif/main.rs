//! The decoder and evaluator, through the public interface and on fixtures of our own.

mod data;
mod errors;
mod evaluation;
mod expressions;
mod free_format;
mod robustness;
mod sizes;

use stosqp_sif::{Decoder, Error, Evaluator, Model};

const ROPEWALK: &str = include_str!("fixtures/ROPEWALK.SIF");

/// Decodes a data part that is given in free format.
fn free(cards: &str) -> Result<Model, Error> {
    Decoder::new().decode(format!("NAME\nFREE FORMAT\n{cards}\nENDATA"))
}

/// The fixture with one passage replaced.
#[track_caller]
fn edited(old: &str, new: &str) -> String {
    assert!(ROPEWALK.contains(old), "the fixture has no `{old}`");
    ROPEWALK.replacen(old, new, 1)
}

/// The line of the fixture on which a passage starts.
fn line_of(passage: &str) -> usize {
    ROPEWALK[..ROPEWALK.find(passage).unwrap()].matches('\n').count() + 1
}

/// Everything that an evaluator gives at a point, with dense matrices in row-major order.
#[derive(Debug, PartialEq)]
struct Results {
    f: f64,
    gradient: Vec<f64>,
    hessian: Vec<f64>,
    c: Vec<f64>,
    jacobian: Vec<f64>,
    /// Of the sum of the constraints, where constraint i has the weight i + 1.
    constraint_hessian: Vec<f64>,
    /// With the vector x.
    products: Vec<f64>,
}

impl Results {
    fn at(evaluator: &mut Evaluator, x: &[f64]) -> Self {
        let model = evaluator.model().clone();
        let (n, m) = (x.len(), model.outline().m());
        let (mut gradient, mut c) = (vec![f64::NAN; n], vec![f64::NAN; m]);
        let (mut hessian, mut constraint_hessian) = (vec![0.0; n * n], vec![0.0; n * n]);
        let add = |matrix: &mut [f64], row: usize, column: usize, value: f64| {
            assert!(row >= column);
            matrix[row * n + column] += value;
            matrix[column * n + row] = matrix[row * n + column];
        };
        let y: Vec<f64> = (1..=m).map(|weight| weight as f64).collect();
        let f = evaluator.objective(x);
        evaluator.gradient(x, &mut gradient);
        evaluator.objective_hessian(x, |i, j, value| add(&mut hessian, i, j, value));
        evaluator
            .constraint_hessian(x, &y, |i, j, value| add(&mut constraint_hessian, i, j, value));
        evaluator.constraints(x, &mut c);
        let mut entries = vec![f64::NAN; model.jacobian_len()];
        evaluator.jacobian(x, &mut entries);
        let jacobian = dense(&model, &entries);
        evaluator.constraint_hessian_products(x, x, &mut entries);
        let products = dense(&model, &entries);
        Self { f, gradient, hessian, c, jacobian, constraint_hessian, products }
    }

    fn at_start(model: Model) -> Self {
        let x0 = model.outline().x0.clone();
        Self::at(&mut Evaluator::new(model), &x0)
    }
}

fn dense(model: &Model, entries: &[f64]) -> Vec<f64> {
    let n = model.outline().n();
    let mut matrix = vec![0.0; n * model.outline().m()];
    let places = model.jacobian_rows().enumerate().flat_map(|(i, row)| row.map(move |j| i * n + j));
    places.zip(entries).for_each(|(place, &entry)| matrix[place] = entry);
    matrix
}
