//! The parts of an interior-point step, put together.

use stosqp_core::problem::{Layout, Point};
use stosqp_core::referee::{Context, Direction};
use stosqp_linalg::{largest, norm};

use super::barrier::{BarrierRule, Errors};
use super::line_search::{AcceptedStep, Line, LineSearch};
use super::newton::Newton;
use super::relaxation::Relaxation;
use super::safeguards::{Damping, StepHistory};
use super::state::{State, Step};
use crate::adap_qp::constants::NOISE_DAMPING;
use crate::adap_qp::constants::interior::*;
use crate::adap_qp::halt::Halt;
use crate::adap_qp::iterate::{Iterate, relative_length, scale_of};
use crate::adap_qp::sampling::Estimates;
use crate::adap_qp::settings::{AdapQpSettings, Steps};
use crate::adap_qp::stepper::{Stepper, Trial};
use crate::standard_form::Problem;

pub(crate) struct Interior {
    /// It has the method's multipliers. The iterate's are these, with the bounds' fitted.
    state: State,
    newton: Newton,
    step: Step,
    barrier: BarrierRule,
    relaxation: Relaxation,
    search: LineSearch,
    damping: Damping,
    history: StepHistory,
    /// Whether this attempt has set its slacks and multipliers.
    has_begun: bool,
    /// Whether too many directions in a row have brought no progress.
    has_stalled: bool,
}

impl Interior {
    pub fn new(settings: &AdapQpSettings, context: &Context<'_>) -> Self {
        let (layout, step) = (context.layout(), Step::new(context.layout()));
        Self {
            state: State::new(layout),
            newton: Newton::new(layout),
            barrier: BarrierRule::new(layout, settings.stopping.kkt_tolerance),
            relaxation: Relaxation::default(),
            search: LineSearch::new(settings.corrections, context, &step),
            step,
            damping: Damping::default(),
            history: StepHistory::new(),
            has_begun: false,
            has_stalled: false,
        }
    }

    /// Sets the slacks and multipliers at the first iterate of an attempt.
    fn begin(&mut self, layout: &Layout, start: &Iterate, estimates: &Estimates) {
        let state = &mut self.state;
        state.begin(layout, start, estimates.gradient());
        self.barrier.begin(state);
        self.search.filter.begin(state.violation(&start.point.rows, &state.slacks));
        self.newton.forget_shifts();
        (self.relaxation, self.damping) = Default::default();
        (self.history, self.has_begun) = (StepHistory::new(), true);
    }

    /// Moves to the point that the search has found, and adapts the next step to it.
    fn accept(
        &mut self,
        problem: &mut Problem,
        current: &mut Iterate,
        estimates: &mut Estimates,
        taken: &AcceptedStep,
    ) -> Result<(), Halt> {
        let Self { state, step, search, history, newton: Newton { shift, .. }, .. } = self;
        std::mem::swap(&mut state.slacks, &mut search.trial.slacks);
        state.move_multipliers(step, taken.alpha, taken.dual_alpha);
        current.multipliers.copy_from_slice(&state.multipliers);
        estimates.advance(problem, current, &mut search.trial.point);

        self.damping.after_step(taken, &step.x, *shift, state.unit);
        history.record(taken, *shift, estimates.residual);
        if self.relaxation.is_on() {
            self.relaxation.update(state, current, taken.alpha, taken.slope, estimates.residual)?;
            search.filter.clear();
        } else if (self.has_stalled || history.shows_failure(state, *shift, estimates.residual))
            && current.is_infeasible()
        {
            self.relax(&current.point, estimates);
        }
        Ok(())
    }

    /// After a search that has failed: each time, a more cautious kind of step follows.
    fn recover(&mut self, at: &Point, estimates: &Estimates) -> Result<(), Halt> {
        self.search.filter.clear();
        if self.barrier.is_free {
            self.barrier.hold(&mut self.state);
        } else if !self.relaxation.is_on() && self.state.general > 0 {
            self.relax(at, estimates);
        } else {
            return Err(Halt::SearchFailed);
        }
        Ok(())
    }

    /// Hands the rest of the attempt to the method of multipliers.
    fn relax(&mut self, at: &Point, estimates: &Estimates) {
        self.barrier.hold(&mut self.state);
        self.relaxation.start(&mut self.state, at, largest(estimates.gradient()));
        self.newton.forget_shifts();
        self.search.filter.clear();
        self.damping = Damping::default();
    }
}

impl Stepper for Interior {
    const KIND: Steps = Steps::Interior;

    fn reset(&mut self) {
        self.has_begun = false;
    }

    fn find_direction(
        &mut self,
        problem: &mut Problem,
        current: &mut Iterate,
        estimates: &mut Estimates,
        stalled: u32,
    ) -> Result<(), Halt> {
        if !self.has_begun {
            self.begin(problem.layout(), current, estimates);
        }
        self.has_stalled = stalled >= NEWTON_PATIENCE;
        let Self { state, newton, step, barrier, relaxation, damping, history, .. } = self;
        estimates.sample_hessian(problem, current, &state.multipliers)?;
        let (layout, at, gradient) = (problem.layout(), &current.point, estimates.gradient());
        newton.load(layout, at, estimates.lagrangian_hessian())?;

        // Choose μ, by errors from which the part that noise explains is left out.
        let noise = Some(estimates.slope_error()).filter(|error| error.is_finite()).unwrap_or(0.0);
        let stationarity = newton.measure(layout, at, state, gradient);
        let beyond_noise = (stationarity - LARGEST_ENTRY_ERRORS * noise).max(0.0);
        let row_noise = if estimates.has_sampled_rows() { estimates.tolerance() } else { 0.0 };
        let errors = Errors::at(at, state, beyond_noise, row_noise, history.gain);
        history.is_convex &= !estimates.has_curved_rows();
        if barrier.update(state, &errors, history) {
            self.search.filter.clear();
        }

        // Factorise with the inertia of a minimum, and solve. A useless step is solved again.
        let mut was_singular = false;
        for round in 0.. {
            let diagonal = |j: usize| damping.0 + NOISE_DAMPING * noise / scale_of(at.x[j]);
            newton.factor(state, diagonal, problem.context.deadline())?;
            let is_finite = barrier.find_step(layout, at, state, &errors, newton, step);
            let length = relative_length(&step.x, &at.x);
            if !(round == 0 && length > HUGE_STEP && length.is_finite()) {
                if newton.stabilise() {
                    continue;
                } else if is_finite {
                    break;
                } else if std::mem::replace(&mut was_singular, true) {
                    return Err(Halt::NewtonFailed);
                }
            }
            damping.after_huge_step(stationarity, newton.shift, state.unit);
        }
        let slope = |step: &Step| Line { at, state, relaxation, step }.slope(gradient);
        if barrier.may_be_uphill(&errors) && slope(step) > 0.0 {
            newton.solve(layout, at, state, |_| state.barrier, STEP_ACCURACY, step);
        }

        let rate = Some(slope(step).abs() / norm(&step.x)).filter(|rate| *rate > 0.0);
        let most = RESIDUAL_SHARE * estimates.residual / (step.x.len() as f64).sqrt();
        estimates.note_descent_rate(rate.map_or(most, |rate| most.min(rate)));
        Ok(())
    }

    fn direction(&self) -> &[f64] {
        &self.step.x
    }

    fn try_step(
        &mut self,
        problem: &mut Problem,
        current: &mut Iterate,
        estimates: &mut Estimates,
    ) -> Result<Trial, Halt> {
        let Self { state, newton, step, relaxation, search, .. } = self;
        let direction = if relaxation.is_on() { Direction::Safeguard } else { Direction::Sqp };
        let line = Line { at: &current.point, state, relaxation, step };
        let Some(taken) = search.run(problem, line, newton, estimates) else {
            self.recover(&current.point, estimates)?;
            return Ok(Trial { direction, alpha: 0.0, accepted: None });
        };
        self.accept(problem, current, estimates, &taken)?;
        Ok(Trial { direction, alpha: taken.alpha, accepted: Some(taken.accepted) })
    }

    fn find_negative_curvature(
        &mut self,
        problem: &mut Problem,
        current: &Iterate,
        estimates: &Estimates,
        least: f64,
        direction: &mut [f64],
    ) -> Option<f64> {
        if !self.has_begun {
            // The start is stationary with its own multipliers, and not with the barrier's.
            self.begin(problem.layout(), current, estimates);
            for row in self.state.inequalities() {
                self.state.multipliers[row] = current.multipliers[row].max(f64::EPSILON);
            }
        } else if self.newton.shift + self.damping.0 <= least {
            // The last system had the inertia of a minimum with no more help than that.
            return None;
        }
        self.newton.load(problem.layout(), &current.point, estimates.lagrangian_hessian()).ok()?;
        self.newton.find_negative_curvature(
            &self.state,
            least,
            problem.context.deadline(),
            direction,
        )
    }
}
