//! What a solver is to the referee: the trait, and the points that it hands in.

use crate::form::Point;
use crate::{Context, Direction, Ending, Outcome, PenaltyState, ProblemError, Samples};

/// A solver. The built-in ones, yours and outside programs all run through this trait.
///
/// Pass one to [`Run::solve_with`](crate::Run::solve_with). This is projected stochastic
/// gradient descent, for a problem that has bounds alone:
///
/// ```
/// use stosqp::{Batch, Candidate, Context, Ending, Method, Status};
///
/// struct Descent {
///     stepsize: f64,
/// }
///
/// impl Method for Descent {
///     fn solve(&mut self, context: &mut Context<'_>) -> Result<(), Ending> {
///         let problem = context.statement().clone();
///         if problem.m() > 0 {
///             return Err(Ending::new(Status::Unsupported, "the problem has constraints"));
///         }
///         let (mut x, mut gradient) = (problem.x0.clone(), vec![0.0; problem.n()]);
///         loop {
///             context.gradient(&x, Batch::fresh(10.0), &mut gradient)?;
///             for j in 0..x.len() {
///                 let moved = x[j] - self.stepsize * gradient[j];
///                 x[j] = moved.max(problem.x_lower[j]).min(problem.x_upper[j]);
///             }
///             context.report(Candidate::at(&x).alpha(self.stepsize))?;
///         }
///     }
/// }
/// ```
pub trait Method {
    /// Iterates, and ends each iteration with [`Context::report`].
    ///
    /// Once the referee has ended the run, every call on `context` fails: pass that on with `?`.
    /// To end the run yourself, return an [`Ending`] of your own, or `Ok` for
    /// [`Status::Stopped`](crate::Status::Stopped).
    fn solve(&mut self, context: &mut Context<'_>) -> Result<(), Ending>;

    /// The point to be scored in place of the last iterate, such as the best one or an average.
    ///
    /// The referee asks once, after [`solve`](Self::solve), unless the last iterate has met the
    /// tolerance. If a limit allows no iteration at all, it asks without calling `solve`.
    fn answer(&mut self) -> Option<Candidate<'_>> {
        None
    }
}

/// A point that a solver hands to the referee, with whatever else it has to say of it.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Candidate<'a> {
    pub(crate) x: &'a [f64],
    pub(crate) multipliers: Multipliers<'a>,
    pub(crate) alpha: f64,
    pub(crate) kkt_estimate: f64,
    pub(crate) kkt_standard_error: f64,
    pub(crate) direction: Direction,
    pub(crate) outcome: Outcome,
    /// See [`crate::Iteration::batches`]. `None` stands for the samples counted.
    pub(crate) batches: Option<Samples>,
    pub(crate) penalty: Option<PenaltyState>,
}

/// The multipliers of a [`Candidate`].
#[derive(Clone, Copy, Debug)]
pub(crate) enum Multipliers<'a> {
    /// One for each constraint and one for each variable, as far as they are given.
    Stated { y: Option<&'a [f64]>, z: Option<&'a [f64]> },
    /// One for each row of the standard form, which tells the two sides of a range apart.
    ByRow(&'a [f64]),
}

impl<'a> Candidate<'a> {
    /// The point `x`, with every variable. A fixed variable counts as being at its bound.
    ///
    /// Multipliers that are not added are fitted to the true gradient.
    #[inline]
    pub fn at(x: &'a [f64]) -> Self {
        Self {
            x,
            multipliers: Multipliers::Stated { y: None, z: None },
            alpha: f64::NAN,
            kkt_estimate: f64::NAN,
            kkt_standard_error: f64::NAN,
            direction: Direction::Unspecified,
            outcome: Outcome::Unspecified,
            batches: None,
            penalty: None,
        }
    }

    /// An evaluated point of the standard form, with a multiplier for each row.
    #[inline]
    pub(crate) fn in_form(point: &'a Point, multipliers: &'a [f64]) -> Self {
        Self { multipliers: Multipliers::ByRow(multipliers), ..Self::at(&point.whole_x) }
    }

    /// Checks the vectors against a problem of `n` variables and `m` constraints.
    #[inline]
    pub(crate) fn check_lengths(&self, n: usize, m: usize) -> Result<(), ProblemError> {
        let check = |field, given: Option<&[f64]>, expected| match given.map(<[f64]>::len) {
            Some(found) if found != expected => {
                Err(ProblemError::Length { field, expected, found })
            }
            _ => Ok(()),
        };
        check("x", Some(self.x), n)?;
        match self.multipliers {
            Multipliers::Stated { y, z } => check("y", y, m).and_then(|()| check("z", z, n)),
            Multipliers::ByRow(_) => Ok(()),
        }
    }

    /// Adds a multiplier for each constraint, signed as in a [`Solution`](crate::Solution).
    #[inline]
    pub fn y(mut self, multipliers: &'a [f64]) -> Self {
        if let Multipliers::Stated { y, .. } = &mut self.multipliers {
            *y = Some(multipliers);
        }
        self
    }

    /// Adds a multiplier for each variable's bounds.
    #[inline]
    pub fn z(mut self, multipliers: &'a [f64]) -> Self {
        if let Multipliers::Stated { z, .. } = &mut self.multipliers {
            *z = Some(multipliers);
        }
        self
    }

    /// Adds the stepsize that the iteration tried.
    #[inline]
    pub fn alpha(self, alpha: f64) -> Self {
        Self { alpha, ..self }
    }

    /// Adds the solver's own estimate of the KKT residual.
    #[inline]
    pub fn kkt_estimate(self, kkt_estimate: f64) -> Self {
        Self { kkt_estimate, ..self }
    }

    /// Adds the standard error of that estimate.
    #[inline]
    pub fn kkt_standard_error(self, kkt_standard_error: f64) -> Self {
        Self { kkt_standard_error, ..self }
    }

    /// Adds the kind of direction that the iteration tried, and what came of it.
    #[inline]
    pub fn trial(self, direction: Direction, outcome: Outcome) -> Self {
        Self { direction, outcome, ..self }
    }
}
