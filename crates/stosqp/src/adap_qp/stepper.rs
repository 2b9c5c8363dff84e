//! What a kind of step has to do. All else in AdapQP is the same for both.

use stosqp_core::problem::{Layout, Point};
use stosqp_core::referee::Direction;

use super::halt::Halt;
use super::iterate::Iterate;
use super::sampling::Estimates;
use super::settings::Steps;
use crate::standard_form::Problem;

/// What one iteration tried.
pub(super) struct Trial {
    pub direction: Direction,
    /// The stepsize α.
    pub alpha: f64,
    /// The objective's change, and whether the step is reliable, if it was accepted.
    pub accepted: Option<Accepted>,
}

/// A step that passed its test.
#[derive(Clone, Copy)]
pub(super) struct Accepted {
    pub objective_change: f64,
    /// Whether the predicted decrease stands out from the noise.
    pub reliable: bool,
}

/// A kind of step.
pub(super) trait Stepper {
    /// Its name in the settings and in the results.
    const KIND: Steps;

    /// Forgets the last attempt, after the iterate has jumped.
    fn reset(&mut self);

    /// Whether the next iteration tries a shorter step along the last direction.
    fn is_backtracking(&self) -> bool {
        false
    }

    /// Builds a model at the iterate, and finds a direction. So many directions in a row have
    /// `stalled`.
    fn find_direction(
        &mut self,
        problem: &mut Problem,
        current: &mut Iterate,
        estimates: &mut Estimates,
        stalled: u32,
    ) -> Result<(), Halt>;

    /// That direction.
    fn direction(&self) -> &[f64];

    /// Tries a step along that direction, and moves the iterate and its estimates if it passes.
    fn try_step(
        &mut self,
        problem: &mut Problem,
        current: &mut Iterate,
        estimates: &mut Estimates,
    ) -> Result<Trial, Halt>;

    /// At a stationary point, looks for a `direction` d that keeps the active rows, and along which
    /// the Hessian H of the Lagrangian has a curvature below −`least`. Gives −½dᵀHd.
    fn find_negative_curvature(
        &mut self,
        problem: &mut Problem,
        current: &Iterate,
        estimates: &Estimates,
        least: f64,
        direction: &mut [f64],
    ) -> Option<f64>;

    /// Whether the last direction proves that the linearised rows have no solution.
    fn proves_infeasible(&mut self, _layout: &Layout, _at: &Point) -> bool {
        false
    }
}
