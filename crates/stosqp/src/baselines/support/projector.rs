//! The nearest point at which the linearised constraints take given values.

use stosqp_core::problem::{Constraints, ProblemError};
use stosqp_core::referee::{Context, Ending, Status};
use stosqp_linalg::{SparseRows, all_finite, largest, norm};

use super::iterate::{Form, Iterate};
use super::normal::NormalEquations;

/// A row holds once it misses by less than this share of the size of its terms.
pub(super) const ROUNDING: f64 = 1e-14;
/// The most solves of one projection. Each after the first corrects for an ill-conditioned JJᵀ.
const MOST_PASSES: usize = 4;

/// Projects onto the affine sets {d : Jd = b} of one J, of any rank.
pub(crate) struct Projector {
    equations: NormalEquations,
    /// The Euclidean length of each row of J.
    pub lengths: Vec<f64>,
    misses: Vec<f64>,
}

impl Projector {
    pub fn new(iterate: &Iterate) -> Self {
        let zeros = vec![0.0; iterate.c.len()];
        let equations = NormalEquations::new(&iterate.jacobian, iterate.x.len());
        Self { equations, lengths: zeros.clone(), misses: zeros }
    }

    /// Takes a new J, and tells whether its rows are independent.
    #[inline]
    pub fn factor(&mut self, jacobian: &SparseRows) -> bool {
        for (row, length) in self.lengths.iter_mut().enumerate() {
            *length = norm(&jacobian.values[jacobian.pattern.span(row)]);
        }
        self.equations.factor(jacobian, std::iter::empty(), 0.0, &self.lengths)
    }

    /// Refuses a problem that has more than equalities, or dependent ones at its start.
    pub fn require_full_rank(
        &mut self,
        iterate: &mut Iterate,
        context: &mut Context<'_>,
    ) -> Result<(), Ending> {
        Iterate::require_equalities(context.statement())?;
        iterate.linearise(context)?;
        if self.factor(&iterate.jacobian) {
            return Ok(());
        }
        let reason = "the method needs a Jacobian of full rank, and it is deficient at the start";
        Err(Ending::new(Status::Unsupported, reason))
    }

    /// Takes a new J, for a method that cannot go on without independent rows. It led there
    /// itself, so the run has failed, and the problem is not put down as unsupported.
    #[inline]
    pub fn factor_full_rank(&mut self, jacobian: &SparseRows) -> Result<(), Ending> {
        if self.factor(jacobian) {
            return Ok(());
        }
        Err(Ending::new(Status::Stopped, "the Jacobian lost its full rank at the iterate"))
    }

    /// Moves `point` by −Jᵀy, to the nearest one at which each row of J gives `target(row)`.
    #[inline]
    pub fn project(
        &mut self,
        jacobian: &SparseRows,
        target: impl Fn(usize) -> f64,
        point: &mut [f64],
        y: &mut [f64],
    ) {
        let size = largest(point);
        y.fill(0.0);
        for pass in 0..MOST_PASSES {
            let mut holds = pass > 0;
            for (row, (miss, length)) in self.misses.iter_mut().zip(&self.lengths).enumerate() {
                *miss = jacobian.row_dot(row, point) - target(row);
                holds &= miss.abs() <= ROUNDING * (length * size + target(row).abs());
            }
            if holds {
                return;
            }
            self.equations.solve(&mut self.misses);
            jacobian.add_transposed(|row| -self.misses[row], point);
            y.iter_mut().zip(&self.misses).for_each(|(y, change)| *y += change);
        }
    }
}

/// Whether the equality constraints have independent gradients at the start, as the solvers that
/// need a Jacobian of full rank test it.
///
/// The start is projected into its bounds, and fixed variables do not count. A problem with no
/// equalities passes, and one whose Jacobian is not finite there does not.
pub fn has_full_rank(constraints: &mut dyn Constraints) -> Result<bool, ProblemError> {
    constraints.statement().validate()?;
    let mut iterate = Iterate::new(constraints.statement(), Form::Equalities);
    iterate.differentiate_with(|x, entries| {
        constraints.jacobian(x, entries);
        Ok::<(), ProblemError>(())
    })?;
    Ok(all_finite(&iterate.jacobian.values) && Projector::new(&iterate).factor(&iterate.jacobian))
}
