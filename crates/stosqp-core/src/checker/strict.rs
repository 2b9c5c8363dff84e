//! Strict checks, for the tests of a small smooth problem.
//!
//! First derivatives are checked first, since the second are differences of them.

use std::collections::BTreeMap;

use stosqp_linalg::HessianSink;

use super::differences::Comparison;
use super::error::{Derivative, DerivativeError};
use crate::problem::{Constraints, Objective, ProblemError};
use crate::sampled::{Random, SampledObjective};

/// How many samples [`check_sampled`] tries.
pub(super) const SAMPLES: usize = 5;

/// The multiplier that a constraint's Hessian is asked with. With 1, ignoring it would pass.
const MULTIPLIER: f64 = -2.0;

/// Checks an objective's gradient and Hessian at `x` against finite differences.
///
/// The function must be smooth within 1e-4·max(|xⱼ|, 1) of `x`. Choose a point with no zeros and
/// no equal entries, where mistakes cannot hide.
///
/// ```
/// # use stosqp_core::{checker::check_objective, problem::Objective};
/// # use stosqp_linalg::HessianSink;
/// struct Cube;
///
/// impl Objective for Cube {
///     fn value(&mut self, x: &[f64]) -> f64 {
///         x[0].powi(3)
///     }
///     fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) {
///         gradient[0] = 3.0 * x[0] * x[0];
///     }
///     fn hessian(&mut self, x: &[f64], add: &mut HessianSink<'_>) {
///         add(0, 0, 3.0 * x[0]); // It should be 6x.
///     }
/// }
///
/// let error = check_objective(&mut Cube, &[2.0]).unwrap_err();
/// assert!(error.to_string().starts_with("entry (0, 0) of the objective's Hessian is given as 6"));
/// ```
pub fn check_objective(objective: &mut dyn Objective, x: &[f64]) -> Result<(), DerivativeError> {
    let mut gradient = vec![f64::NAN; x.len()];
    objective.gradient(x, &mut gradient);
    let mut first = Comparison::default();
    let value = |x: &[f64], value: &mut [f64]| value[0] = objective.value(x);
    first.differentiate(x, 1, value, |_, j| (Derivative::Gradient(j), gradient[j]));
    first.verdict()?;

    let hessian = Entries::collect(x.len(), |add| objective.hessian(x, add))?;
    let mut second = Comparison::default();
    let given = |i, j| (Derivative::Hessian(i, j), hessian.get(i, j));
    second.differentiate(x, x.len(), |x, gradient| objective.gradient(x, gradient), given);
    second.verdict()
}

/// As [`check_objective`], for each of a few samples.
pub fn check_sampled(
    objective: &mut impl SampledObjective,
    x: &[f64],
) -> Result<(), DerivativeError> {
    let mut random = Random::new(0);
    (0..SAMPLES).try_for_each(|_| {
        let sample = objective.draw(&mut random);
        check_objective(&mut OneSample(objective, sample), x)
    })
}

/// As [`check_objective`], for the Jacobian with its pattern, each constraint's Hessian, and the
/// Hessian products.
pub fn check_constraints(
    constraints: &mut dyn Constraints,
    x: &[f64],
) -> Result<(), DerivativeError> {
    let statement = constraints.statement();
    statement.validate()?;
    let (n, m) = (statement.n(), statement.m());
    if x.len() != n {
        return Err(ProblemError::Length { field: "x", expected: n, found: x.len() }.into());
    }
    let pattern: Vec<_> = statement.jacobian.entries().collect();
    check_jacobian(constraints, x, &pattern)?;
    let hessian = |row| {
        let y: Vec<_> = (0..m).map(|k| if k == row { MULTIPLIER } else { 0.0 }).collect();
        Entries::collect(n, |add| {
            constraints.hessian(x, &y, &mut |i, j, value| add(i, j, value / MULTIPLIER));
        })
    };
    let hessians: Vec<_> = (0..m).map(hessian).collect::<Result<_, _>>()?;
    check_hessians(constraints, x, &pattern, &hessians)?;
    check_products(constraints, x, &pattern, &hessians)
}

fn check_jacobian(
    constraints: &mut dyn Constraints,
    x: &[f64],
    pattern: &[(usize, usize)],
) -> Result<(), DerivativeError> {
    let mut entries = vec![f64::NAN; pattern.len()];
    constraints.jacobian(x, &mut entries);
    let jacobian: BTreeMap<_, _> = pattern.iter().copied().zip(entries).collect();
    let given = |k, j| (Derivative::Jacobian(k, j), jacobian.get(&(k, j)).copied().unwrap_or(0.0));
    let (m, mut comparison) = (constraints.statement().m(), Comparison::default());
    comparison.differentiate(x, m, |x, values| constraints.values(x, values), given);
    comparison.verdict()
}

fn check_hessians(
    constraints: &mut dyn Constraints,
    x: &[f64],
    pattern: &[(usize, usize)],
    hessians: &[Entries],
) -> Result<(), DerivativeError> {
    let given = |entry: usize, j| {
        let (k, i) = pattern[entry];
        (Derivative::ConstraintHessian(k, i, j), hessians[k].get(i, j))
    };
    let mut comparison = Comparison::default();
    comparison.differentiate(
        x,
        pattern.len(),
        |x, entries| constraints.jacobian(x, entries),
        given,
    );
    // An entry in two variables that the constraint does not have is no difference of the Jacobian.
    for (k, hessian) in hessians.iter().enumerate() {
        let columns = constraints.statement().jacobian.columns(k);
        for (&(i, j), &value) in &hessian.0 {
            if !columns.contains(&i) && !columns.contains(&j) {
                comparison.note(Derivative::ConstraintHessian(k, i, j), value, 0.0, 0.0);
            }
        }
    }
    comparison.verdict()
}

fn check_products(
    constraints: &mut dyn Constraints,
    x: &[f64],
    pattern: &[(usize, usize)],
    hessians: &[Entries],
) -> Result<(), DerivativeError> {
    let mut random = Random::new(0);
    let vector: Vec<_> = x.iter().map(|_| random.normal()).collect();
    let mut products = vec![f64::NAN; pattern.len()];
    constraints.hessian_products(x, &vector, &mut products);
    let mut comparison = Comparison::default();
    for (&(k, i), given) in pattern.iter().zip(products) {
        let terms = vector.iter().enumerate().map(|(j, entry)| hessians[k].get(i, j) * entry);
        let rounding = 1e-12 * terms.clone().map(f64::abs).sum::<f64>();
        comparison.note(Derivative::HessianProduct(k, i), given, terms.sum(), rounding);
    }
    comparison.verdict()
}

/// The lower triangle of a sparse Hessian.
struct Entries(BTreeMap<(usize, usize), f64>);

impl Entries {
    fn collect(n: usize, give: impl FnOnce(&mut HessianSink<'_>)) -> Result<Self, DerivativeError> {
        let mut entries = BTreeMap::new();
        give(&mut |i, j, value| *entries.entry((i.max(j), i.min(j))).or_insert(0.0) += value);
        match entries.last_key_value() {
            Some((&(row, column), _)) if row >= n => Err(DerivativeError::Outside { row, column }),
            _ => Ok(Self(entries)),
        }
    }

    fn get(&self, i: usize, j: usize) -> f64 {
        self.0.get(&(i.max(j), i.min(j))).copied().unwrap_or(0.0)
    }
}

/// F(·; ξ) for a fixed ξ.
struct OneSample<'a, F: SampledObjective>(&'a mut F, F::Sample);

impl<F: SampledObjective> Objective for OneSample<'_, F> {
    fn value(&mut self, x: &[f64]) -> f64 {
        self.0.value(x, &self.1)
    }

    fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) {
        gradient.fill(0.0);
        self.0.gradient(x, &self.1, gradient);
    }

    fn hessian(&mut self, x: &[f64], add: &mut HessianSink<'_>) {
        self.0.hessian(x, &self.1, add);
    }
}
