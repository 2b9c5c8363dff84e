//! The points that a solver hands to the referee.

use super::iteration::{Direction, Outcome, PenaltyState};
use crate::problem::{Layout, Point, ProblemError, Samples};

/// A point that a solver hands to the referee, with whatever else it has to say of it.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Candidate<'a> {
    pub(super) x: &'a [f64],
    pub(super) multipliers: Multipliers<'a>,
    pub(super) alpha: f64,
    pub(super) kkt_estimate: f64,
    pub(super) kkt_standard_error: f64,
    pub(super) gap_estimate: f64,
    pub(super) growth_left: f64,
    pub(super) direction: Direction,
    pub(super) outcome: Outcome,
    /// See `Iteration::batches`. `None` stands for the samples counted.
    pub(super) batches: Option<Samples>,
    pub(super) penalty: Option<PenaltyState>,
}

/// The multipliers of a [`Candidate`].
#[derive(Clone, Copy, Debug)]
pub(super) enum Multipliers<'a> {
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
            gap_estimate: f64::NAN,
            growth_left: f64::NAN,
            direction: Direction::Unspecified,
            outcome: Outcome::Unspecified,
            batches: None,
            penalty: None,
        }
    }

    /// A point of the problem's [standard form](Layout::new), with a multiplier for each row.
    #[inline]
    pub fn in_form(point: &'a Point, multipliers: &'a [f64]) -> Self {
        Self { multipliers: Multipliers::ByRow(multipliers), ..Self::at(&point.whole_x) }
    }

    /// Checks the vectors against a problem of `m` constraints with this standard form.
    #[inline]
    pub(super) fn check_lengths(&self, m: usize, layout: &Layout) -> Result<(), ProblemError> {
        let n = layout.position.len();
        let check = |field, given: Option<&[f64]>, expected| match given.map(<[f64]>::len) {
            Some(found) if found != expected => {
                Err(ProblemError::Length { field, expected, found })
            }
            _ => Ok(()),
        };
        check("x", Some(self.x), n)?;
        match self.multipliers {
            Multipliers::Stated { y, z } => check("y", y, m).and_then(|()| check("z", z, n)),
            Multipliers::ByRow(given) => check("multipliers", Some(given), layout.rows.len()),
        }
    }

    /// Adds a multiplier for each constraint, signed as in a [`Solution`](super::Solution).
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

    /// Adds the share of the start's [gap](super::Stopping::gap_tolerance) that is thought to be left.
    #[inline]
    pub fn gap_estimate(self, gap_estimate: f64) -> Self {
        Self { gap_estimate, ..self }
    }

    /// Adds the factor by which the run's samples are expected to grow until it converges.
    #[inline]
    pub fn growth_left(self, growth_left: f64) -> Self {
        Self { growth_left, ..self }
    }

    /// Adds the kind of direction that the iteration tried, and what came of it.
    #[inline]
    pub fn trial(self, direction: Direction, outcome: Outcome) -> Self {
        Self { direction, outcome, ..self }
    }

    /// Adds the sizes of the iteration's main batches, and the state of its merit function.
    #[inline]
    pub fn diagnostics(self, batches: Samples, penalty: PenaltyState) -> Self {
        Self { batches: Some(batches), penalty: Some(penalty), ..self }
    }
}
