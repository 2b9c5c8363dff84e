//! The parts of an active-set step, put together.

use stosqp_core::problem::{Layout, Point};
use stosqp_core::referee::{Context, Direction};

use super::curvature::CurvatureSearch;
use super::line_search::LineSearch;
use super::subproblem::{SearchDirection, Subproblem};
use super::trust_region::TrustRegion;
use crate::adap_qp::bounds::Bounds;
use crate::adap_qp::constants::MOST_BLOCKED;
use crate::adap_qp::constants::active_set::LEAST_REDUCTION;
use crate::adap_qp::halt::Halt;
use crate::adap_qp::iterate::Iterate;
use crate::adap_qp::sampling::Estimates;
use crate::adap_qp::settings::{AdapQpSettings, Steps};
use crate::adap_qp::stepper::{Stepper, Trial};
use crate::standard_form::Problem;

pub(crate) struct ActiveSet {
    subproblem: Subproblem,
    trust_region: TrustRegion,
    search: LineSearch,
    curvature: CurvatureSearch,
    first_radius: f64,
    /// How many directions in a row could not reduce the violation.
    blocked: u32,
}

impl ActiveSet {
    pub fn new(settings: &AdapQpSettings, context: &Context<'_>) -> Self {
        let start = Iterate::start(context);
        Self {
            subproblem: Subproblem::new(context, start.feasibility),
            trust_region: TrustRegion::new(settings.radius0),
            search: LineSearch::new(settings, Bounds::new(context), &start.point),
            curvature: CurvatureSearch::new(start),
            first_radius: settings.radius0,
            blocked: 0,
        }
    }

    fn solve_subproblem(
        &mut self,
        problem: &mut Problem,
        at: &Iterate,
        estimates: &Estimates,
    ) -> Result<(), Halt> {
        let gradient = (estimates.gradient(), estimates.slope_error());
        self.subproblem.load(problem, at, gradient, estimates)?;
        let TrustRegion { radius, regularisation } = self.trust_region;
        self.subproblem.solve(&at.point, radius, regularisation).map(|_| ()).ok_or(Halt::QpFailed)
    }
}

impl Stepper for ActiveSet {
    const KIND: Steps = Steps::ActiveSet;

    fn reset(&mut self) {
        self.subproblem.reset();
        self.search.reset();
        (self.trust_region, self.blocked) = (TrustRegion::new(self.first_radius), 0);
    }

    fn is_backtracking(&self) -> bool {
        self.search.is_backtracking()
    }

    fn find_direction(
        &mut self,
        problem: &mut Problem,
        current: &mut Iterate,
        estimates: &mut Estimates,
        _stalled: u32,
    ) -> Result<(), Halt> {
        estimates.sample_hessian(problem, current, &current.multipliers)?;
        self.subproblem.set_tolerance(estimates.tolerance());
        self.solve_subproblem(problem, current, estimates)?;
        let SearchDirection { elastic, multipliers, .. } = self.subproblem.direction();
        if *elastic && estimates.is_too_noisy_for(problem.layout(), multipliers) {
            // A higher penalty has magnified the noise of A, which the step would then follow.
            current.multipliers.copy_from_slice(multipliers);
            estimates.sample_gradient(problem, current)?;
            self.subproblem.hold_penalty();
            self.solve_subproblem(problem, current, estimates)?;
        }
        let direction = self.subproblem.direction();
        estimates.note_descent_rate(direction.descent_rate());
        let is_blocked = direction.violation_reduction.abs() < LEAST_REDUCTION;
        self.blocked = if is_blocked && current.is_infeasible() { self.blocked + 1 } else { 0 };
        if self.blocked < MOST_BLOCKED { Ok(()) } else { Err(Halt::Blocked) }
    }

    fn direction(&self) -> &[f64] {
        &self.subproblem.direction().step
    }

    fn try_step(
        &mut self,
        problem: &mut Problem,
        current: &mut Iterate,
        estimates: &mut Estimates,
    ) -> Result<Trial, Halt> {
        let Self { subproblem, trust_region, search, .. } = self;
        let alpha = search.stepsize(subproblem.direction(), trust_region.radius)?;
        let step = search.try_step(problem, &current.point, subproblem, estimates, alpha);
        let found = subproblem.direction();
        if let Some(step) = &step {
            trust_region.update(step, found, estimates.needs_pooling());
            // The multipliers go the same share of the way to the QP's as x does.
            for (y, new) in current.multipliers.iter_mut().zip(&found.multipliers) {
                *y = (1.0 - alpha) * *y + alpha * new;
            }
            estimates.advance(problem, current, &mut search.trial);
        }
        let direction = if found.elastic { Direction::Safeguard } else { Direction::Sqp };
        Ok(Trial { direction, alpha, accepted: step.map(|step| step.accepted) })
    }

    fn find_negative_curvature(
        &mut self,
        problem: &mut Problem,
        current: &Iterate,
        estimates: &Estimates,
        least: f64,
        direction: &mut [f64],
    ) -> Option<f64> {
        self.curvature.search(problem, current, &mut self.subproblem, estimates, least, direction)
    }

    fn proves_infeasible(&mut self, layout: &Layout, at: &Point) -> bool {
        self.subproblem.proves_infeasible(layout, at)
    }
}
