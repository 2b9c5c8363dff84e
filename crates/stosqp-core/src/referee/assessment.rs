//! The true quality of a point that any solver has found.

use super::assessor::Assessor;
use super::candidate::{Candidate, Multipliers};
use super::limits::{Limits, SolveError};
use super::stopping::Measure;
use crate::problem::{Constraints, Layout, Objective};

/// A point with its true KKT residual, measured as the referee measures each iterate.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Assessment {
    /// The point, with each fixed variable at its bound.
    pub x: Vec<f64>,
    /// The constraints' multipliers, signed as in a [`Solution`](super::Solution).
    pub y: Vec<f64>,
    /// The multipliers of the variables' bounds.
    pub z: Vec<f64>,
    /// The KKT residual. It is not finite where a function or a multiplier is not.
    pub kkt: f64,
    /// False if rounding ended the fit of multipliers, so that `kkt` is only an upper bound.
    pub fit_finished: bool,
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
    /// # use stosqp_core::{problem::*, referee::*};
    /// # struct AtMostOne(Statement);
    /// # impl Constraints for AtMostOne {
    /// #     fn statement(&self) -> &Statement { &self.0 }
    /// #     fn values(&mut self, x: &[f64], values: &mut [f64]) { values[0] = x[0] - 1.0 }
    /// #     fn jacobian(&mut self, _: &[f64], entries: &mut [f64]) { entries[0] = 1.0 }
    /// # }
    /// # struct Slope;
    /// # impl Objective for Slope {
    /// #     fn value(&mut self, x: &[f64]) -> f64 { -3.0 * x[0] }
    /// #     fn gradient(&mut self, _: &[f64], gradient: &mut [f64]) { gradient[0] = -3.0 }
    /// # }
    /// # let (mut constraints, mut objective) = (AtMostOne(Statement::new(vec![0.0], 1)), Slope);
    /// // Minimise −3x subject to x − 1 ≤ 0.
    /// let found = Assessment::of(&mut constraints, &mut objective, &[1.0], None, None)?;
    /// assert_eq!((found.kkt, found.y[0]), (0.0, 3.0));
    /// let given = Assessment::of(&mut constraints, &mut objective, &[1.0], Some(&[2.0]), None)?;
    /// assert_eq!(given.kkt, 1.0);
    /// # Ok::<(), SolveError>(())
    /// ```
    pub fn of(
        constraints: &mut dyn Constraints,
        objective: &mut dyn Objective,
        x: &[f64],
        y: Option<&[f64]>,
        z: Option<&[f64]>,
    ) -> Result<Self, SolveError> {
        Limits::ANY.check(constraints.statement())?;
        let statement = constraints.statement();
        let point = Candidate { multipliers: Multipliers::Stated { y, z }, ..Candidate::at(x) };
        let mut assessor = Assessor::new(Layout::new(statement), statement);
        point.check_lengths(statement.m(), assessor.layout())?;
        assessor.place(&point);
        let kkt = assessor.residual(constraints, objective, Measure::Own);
        let (y, z) = assessor.multipliers(constraints.statement());
        Ok(Self {
            x: assessor.whole_x().to_vec(),
            y,
            z,
            kkt: if assessor.is_defined() { kkt } else { f64::NAN },
            fit_finished: assessor.fit_finished,
            objective: assessor.objective(objective),
            infeasibility: assessor.infeasibility(constraints),
        })
    }
}
