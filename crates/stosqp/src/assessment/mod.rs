//! The true quality of a point that any solver has found.

mod multipliers;

use crate::form::{Layout, StandardForm};
use crate::{Constraints, Objective, ProblemError, Run, SolveError};

/// A point with its true KKT residual, measured as a [`Run`] measures its own iterates.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Assessment {
    /// The point, with each fixed variable at its bound.
    pub x: Vec<f64>,
    /// The constraints' multipliers, signed as in a [`Solution`](crate::Solution).
    pub y: Vec<f64>,
    /// The multipliers of the variables' bounds.
    pub z: Vec<f64>,
    /// The KKT residual. It is not finite where a function or a multiplier is not.
    pub kkt: f64,
    /// The objective's value.
    pub objective: f64,
    /// The Euclidean norm of the violations of the constraints and bounds.
    pub infeasibility: f64,
}

impl Assessment {
    /// Assesses `x` with the multipliers `y` and `z`.
    ///
    /// Multipliers that are not given minimise ‖∇ₓL‖² + ‖λ∘min(g, 0)‖² subject to λ ≥ 0, where λ
    /// are those of the inequalities g ≤ 0. The second term keeps them off inactive constraints.
    ///
    /// ```
    /// # use stosqp::{Assessment, Constraints, HessianSink, Objective, Statement};
    /// # struct AtMostOne(Statement);
    /// # impl Constraints for AtMostOne {
    /// #     fn statement(&self) -> &Statement { &self.0 }
    /// #     fn values(&mut self, x: &[f64], values: &mut [f64]) { values[0] = x[0] - 1.0 }
    /// #     fn jacobian(&mut self, _: &[f64], entries: &mut [f64]) { entries[0] = 1.0 }
    /// #     fn hessian(&mut self, _: &[f64], _: &[f64], _: &mut HessianSink<'_>) {}
    /// # }
    /// # struct Slope;
    /// # impl Objective for Slope {
    /// #     fn value(&mut self, x: &[f64]) -> f64 { -3.0 * x[0] }
    /// #     fn gradient(&mut self, _: &[f64], gradient: &mut [f64]) { gradient[0] = -3.0 }
    /// #     fn hessian(&mut self, _: &[f64], _: &mut HessianSink<'_>) {}
    /// # }
    /// # let (mut constraints, mut objective) = (AtMostOne(Statement::new(vec![0.0], 1)), Slope);
    /// // Minimise −3x subject to x − 1 ≤ 0.
    /// let found = Assessment::of(&mut constraints, &mut objective, &[1.0], None, None)?;
    /// assert_eq!((found.kkt, found.y[0]), (0.0, 3.0));
    /// let given = Assessment::of(&mut constraints, &mut objective, &[1.0], Some(&[2.0]), None)?;
    /// assert_eq!(given.kkt, 1.0);
    /// # Ok::<(), stosqp::SolveError>(())
    /// ```
    pub fn of(
        constraints: &mut dyn Constraints,
        objective: &mut dyn Objective,
        x: &[f64],
        y: Option<&[f64]>,
        z: Option<&[f64]>,
    ) -> Result<Self, SolveError> {
        Run::check(constraints.statement())?;
        let (n, m) = (constraints.statement().n(), constraints.statement().m());
        let (x, has_y, has_z) = (filled("x", Some(x), n)?, y.is_some(), z.is_some());
        let (mut y, mut z) = (filled("y", y, m)?, filled("z", z, n)?);

        let mut form = StandardForm::new(constraints);
        let mut point = form.start();
        point.x = form.layout.free.iter().map(|&j| x[j]).collect();
        let finite = form.evaluate_rows(&mut point) & form.evaluate_jacobian(&mut point);
        let mut whole_gradient = vec![0.0; n];
        objective.gradient(&point.whole_x, &mut whole_gradient);

        let layout = &form.layout;
        let mut gradient: Vec<f64> = layout.free.iter().map(|&j| whole_gradient[j]).collect();
        let mut multipliers = layout.split_multipliers(form.statement(), &y, &z);
        let first = if has_y { layout.general } else { 0 };
        let end = if has_z { layout.general } else { layout.rows.len() };
        multipliers::estimate(layout, &point, &gradient, first..end, &mut multipliers);
        let (general, bounds) = layout.rows.split_at(layout.general);
        let defined = finite && y.iter().chain(&z).all(|value| value.is_finite());
        Layout::join_multipliers(general, &multipliers, &mut y);
        Layout::join_multipliers(bounds, &multipliers[layout.general..], &mut z);
        Ok(Self {
            kkt: if defined {
                layout.residual(&point, &multipliers, &mut gradient)
            } else {
                f64::NAN
            },
            objective: objective.value(&point.whole_x),
            infeasibility: layout.infeasibility(&point),
            x: point.whole_x,
            y,
            z,
        })
    }
}

/// A copy of `given`, which must have the `expected` length, or else zeros.
fn filled(
    field: &'static str,
    given: Option<&[f64]>,
    expected: usize,
) -> Result<Vec<f64>, ProblemError> {
    match given {
        None => Ok(vec![0.0; expected]),
        Some(values) if values.len() == expected => Ok(values.to_vec()),
        Some(values) => Err(ProblemError::Length { field, expected, found: values.len() }),
    }
}
