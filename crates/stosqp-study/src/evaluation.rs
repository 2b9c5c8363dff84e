//! All that the `eval` command prints of a problem at a point.

use std::collections::BTreeMap;

use serde::Serialize;
use stosqp::SparseSymmetric;

use crate::sources::Evaluators;

/// The most entries that group functions of long sums may bring into a Hessian that is listed.
const DENSE_ENTRIES: usize = 20_000_000;

/// An entry of a matrix: its row, its column and its value.
type Triplet = (usize, usize, f64);

/// A problem's data, and its values and derivatives at one point.
#[derive(Serialize)]
pub struct Evaluation {
    /// The number of variables.
    pub n: usize,
    /// The number of constraints.
    pub m: usize,
    /// The start point.
    pub x0: Vec<f64>,
    /// The multipliers at the start.
    pub y0: Vec<f64>,
    /// The lower bounds on the variables.
    pub x_lower: Vec<f64>,
    /// The upper bounds on the variables.
    pub x_upper: Vec<f64>,
    /// The lower bounds on the constraints.
    pub c_lower: Vec<f64>,
    /// The upper bounds on the constraints.
    pub c_upper: Vec<f64>,
    /// The objective's value.
    pub f: f64,
    /// The objective's gradient.
    pub gradient: Vec<f64>,
    /// The constraints' values.
    pub c: Vec<f64>,
    /// The constraints' Jacobian.
    pub jacobian: Vec<Triplet>,
    /// The lower triangle of the Lagrangian's Hessian, or `None` if it has too many entries to list.
    pub hessian: Option<Vec<Triplet>>,
}

impl Evaluation {
    /// Evaluates the problem at `x`, with the multipliers `y` in the Lagrangian.
    pub fn new(evaluators: &mut Evaluators, x: &[f64], y: &[f64]) -> Self {
        let hessian = hessian(evaluators, x, y);
        let Evaluators { constraints, objective, .. } = evaluators;
        let statement = constraints.statement().clone();
        let (n, m) = (statement.n(), statement.m());
        let (mut gradient, mut c) = (vec![0.0; n], vec![0.0; m]);
        let mut entries = vec![0.0; statement.jacobian.entry_count()];
        let f = objective.value(x);
        objective.gradient(x, &mut gradient);
        constraints.values(x, &mut c);
        constraints.jacobian(x, &mut entries);
        Self {
            n,
            m,
            jacobian: statement
                .jacobian
                .entries()
                .zip(entries)
                .map(|((i, j), value)| (i, j, value))
                .collect(),
            hessian,
            x0: statement.x0,
            y0: statement.y0,
            x_lower: statement.x_lower,
            x_upper: statement.x_upper,
            c_lower: statement.c_lower,
            c_upper: statement.c_upper,
            f,
            gradient,
            c,
        }
    }

    /// One JSON object, in which a number that is not finite is `null`.
    pub fn json(&self) -> serde_json::Result<String> {
        serde_json::to_string(self)
    }
}

/// The lower triangle of the Lagrangian's Hessian, unless it is too dense to hold.
fn hessian(evaluators: &mut Evaluators, x: &[f64], y: &[f64]) -> Option<Vec<Triplet>> {
    let Evaluators { constraints, objective, .. } = evaluators;
    let triangle = |size: usize| size * (size + 1) / 2;
    if triangle(x.len()) > DENSE_ENTRIES {
        let mut matrix = SparseSymmetric::zeros(x.len());
        matrix.assemble(|parts| {
            objective.hessian_parts(x, parts);
            constraints.hessian_parts(x, y, parts);
        });
        let dense = matrix.outer_products().map(|outer| triangle(outer.columns.len()));
        if dense.sum::<usize>() > DENSE_ENTRIES {
            return None;
        }
    }
    let mut hessian = BTreeMap::new();
    let mut add = |i: usize, j: usize, value: f64| {
        *hessian.entry((i.max(j), i.min(j))).or_insert(0.0) += value
    };
    objective.hessian(x, &mut add);
    constraints.hessian(x, y, &mut add);
    Some(hessian.into_iter().map(|((i, j), value)| (i, j, value)).collect())
}
