//! AdapQP for large problems: one primal-dual interior-point step in each iteration.
//!
//! A QP with thousands of inequalities takes an interior-point method itself, and so a dozen
//! factorisations. This takes one factorisation for each iterate, and draws its estimates as the
//! active-set steps do. `state` has the barrier problem, `newton` its Newton step and `barrier` the
//! choice of μ. The `search` judges a step by the `filter`, or by the `relaxation`'s merit function
//! once `watch` has seen that Newton's steps get nowhere.

mod barrier;
mod filter;
mod newton;
mod relaxation;
mod search;
mod state;
mod watch;

use stosqp_core::referee::{Context, Direction, Outcome};
use stosqp_linalg::{add_scaled, largest, norm};

use super::attempts::{Account, Course, Steps};
use super::globalisation::{Bounds, Progress};
use super::halt::Halt;
use super::settings::AdapQpSettings;
use crate::standard_form::Problem;
use barrier::{BarrierRule, Errors};
use newton::Newton;
use relaxation::Relaxation;
use search::{Accepted, Search, Start};
use state::{State, Step, relative_length};
use watch::Watch;

/// An attempt starts inside each bound by this share of its size, or of the gap to the other.
const BOUND_PUSH: f64 = 1e-2;
/// No entry of the gradient errs by more than this many standard errors, among a million.
const NOISE_ERRORS: f64 = 6.0;
/// H gets this many standard errors of the gradient on its diagonal, so that the gradient's error
/// alone moves a variable by at most about one part in this many.
const NOISE_DAMPING: f64 = 10.0;
/// The norm test is held to these shares of the rate of decrease and of the residual. The residual
/// is ruled by the rows that are furthest from complementarity, and the others need more accuracy.
const ACCURACY_SHARES: (f64, f64) = (0.3, 0.03);
/// Curvature counts as negative beyond this many standard errors of an entry of H.
const CURVATURE_ERRORS: f64 = 4.0;
/// The length of a jump from a saddle point, relative to the variables.
const SADDLE_JUMP: f64 = 0.1;
/// The most such jumps of a run, each of which costs about as much as the first attempt.
const MOST_JUMPS: u32 = 3;

/// AdapQP in mid-run, with interior-point steps.
pub(super) struct Interior {
    /// Its iterate has the multipliers that are reported, and the `state` those of the method.
    course: Course,
    /// Whether another method follows, so that an attempt that stalls should end.
    has_successor: bool,
    jumps: u32,
    /// The bounds that an attempt starts within.
    inner_bounds: Bounds,
    state: State,
    newton: Newton,
    step: Step,
    barrier: BarrierRule,
    relaxation: Relaxation,
    search: Search,
    /// `None` until the first iteration of an attempt.
    watch: Option<Watch>,
}

impl Steps for Interior {
    fn course(&mut self) -> &mut Course {
        &mut self.course
    }

    fn take_steps(&mut self, problem: &mut Problem) -> Result<Account, Halt> {
        // 1. Sample the derivatives.
        if self.course.sample_gradient(problem)? {
            return self.leave_saddle(problem);
        }
        let Course { current, estimates, .. } = &mut self.course;
        Progress::new().check_divergence(problem.layout(), current, estimates)?;
        current.feasibility.set_tolerance(estimates.tolerance());
        let mut watch = self.watch.take().unwrap_or_else(|| self.begin_attempt(problem));
        // 2 and 3. Factorise with the inertia of a minimum, choose μ, and solve for the step.
        self.find_step(problem, &mut watch)?;
        // 4. Search along it, with second-order corrections.
        let Course { current, estimates, .. } = &mut self.course;
        let Self { state, newton, step, relaxation, search, .. } = self;
        let start = Start { at: &current.point, state, relaxation, step };
        let direction = if relaxation.is_on() { Direction::Safeguard } else { Direction::Sqp };
        let accepted = search.run(problem, start, newton, estimates);
        // 5. Move, or change the problem that the next step solves.
        let account = match accepted {
            Some(accepted) => {
                self.accept(problem, &accepted, &mut watch)?;
                let outcome =
                    if accepted.reliable { Outcome::Reliable } else { Outcome::Unreliable };
                (direction, outcome, accepted.alpha)
            }
            None => {
                self.recover(&mut watch)?;
                (direction, Outcome::Rejected, 0.0)
            }
        };
        self.watch = Some(watch);
        Ok(account)
    }

    fn end_attempt(&mut self, _problem: &Problem, halt: Halt) -> Halt {
        self.watch = None;
        halt
    }
}

impl Interior {
    pub fn new(settings: &AdapQpSettings, has_successor: bool, context: &Context) -> Self {
        let bounds = Bounds::new(context);
        let inner_bounds = bounds.inset(BOUND_PUSH);
        let course = Course::new(settings, inner_bounds.clone(), true, context);
        let (layout, step) = (context.layout(), Step::new(context.layout()));
        Self {
            has_successor,
            jumps: 0,
            inner_bounds,
            state: State::new(layout),
            newton: Newton::new(layout),
            barrier: BarrierRule::new(layout, settings.stopping.kkt_tolerance),
            relaxation: Relaxation::default(),
            search: Search::new(settings.corrections, bounds, &course.current.point, &step),
            step,
            watch: None,
            course,
        }
    }

    fn begin_attempt(&mut self, problem: &Problem) -> Watch {
        let Course { current, estimates, .. } = &mut self.course;
        let Self { state, .. } = self;
        state.begin(problem.layout(), current, &estimates.gradient().mean);
        self.barrier.begin(state);
        self.search.filter.begin(state.violation(&current.point.rows, &state.slacks));
        self.relaxation = Relaxation::default();
        self.newton.forget_shifts();
        Watch::new()
    }

    /// Gives the Newton system the derivatives at the iterate, and the method's own multipliers.
    fn load(&mut self, problem: &mut Problem) -> Result<(), Halt> {
        let Course { current, estimates, .. } = &mut self.course;
        let Self { state, newton, .. } = self;
        std::mem::swap(&mut current.multipliers, &mut state.multipliers);
        let loaded = estimates
            .sample_hessian(problem, current)
            .and_then(|()| newton.load(problem, current, estimates));
        std::mem::swap(&mut current.multipliers, &mut state.multipliers);
        loaded
    }

    /// Steps 2 and 3.
    fn find_step(&mut self, problem: &mut Problem, watch: &mut Watch) -> Result<(), Halt> {
        self.load(problem)?;
        let Course { current, estimates, .. } = &mut self.course;
        let Self { state, newton, step, barrier, relaxation, .. } = self;
        let (layout, at, gradient) = (problem.layout(), &current.point, &estimates.gradient().mean);
        let noise = Some(estimates.slope_error()).filter(|error| error.is_finite()).unwrap_or(0.0);
        let stationarity = newton.measure(layout, at, state, gradient);
        let row_noise = if estimates.has_sampled_rows() { estimates.tolerance() } else { 0.0 };
        let errors = Errors::at(
            at,
            state,
            (stationarity - NOISE_ERRORS * noise).max(0.0),
            row_noise,
            watch.gain,
        );
        watch.is_convex &= !newton.rows_are_curved();
        if barrier.update(state, &errors, watch) {
            self.search.filter.clear();
        }
        let noise_damping = NOISE_DAMPING * noise;
        let mut was_singular = false;
        for round in 0.. {
            let damping = |j: usize| watch.damping + noise_damping / at.x[j].abs().max(1.0);
            newton.factor(state, damping, problem.context.deadline())?;
            let is_finite = barrier.find_step(layout, at, state, &errors, newton, step);
            let is_damped = round == 0
                && watch.damp_huge_step(
                    relative_length(&step.x, &at.x),
                    stationarity,
                    newton.shift,
                    state.unit,
                );
            if is_damped || newton.stabilise() {
                continue;
            } else if is_finite {
                break;
            } else if std::mem::replace(&mut was_singular, true) {
                return Err(Halt::NewtonFailed);
            }
            // A model with no curvature, as quasi-Newton's first is, calls for an endless step.
            watch.damp_huge_step(f64::MAX, stationarity, newton.shift, state.unit);
        }
        let slope = |step: &Step| Start { at, state, relaxation, step }.slope(gradient);
        if barrier.may_be_uphill(&errors) && slope(step) > 0.0 {
            BarrierRule::find_plain_step(layout, at, state, newton, step);
        }
        let along_one = estimates.residual / (step.x.len() as f64).sqrt();
        let rate = Some(slope(step).abs() / norm(&step.x)).filter(|rate| *rate > 0.0);
        estimates.note_descent_rate(
            (ACCURACY_SHARES.0 * rate.unwrap_or(f64::INFINITY)).min(ACCURACY_SHARES.1 * along_one),
        );
        Ok(())
    }

    /// Step 5, after a search that has found a point.
    fn accept(
        &mut self,
        problem: &mut Problem,
        accepted: &Accepted,
        watch: &mut Watch,
    ) -> Result<(), Halt> {
        let Course { current, estimates, best, restarts, .. } = &mut self.course;
        let Self { state, step, search, newton, relaxation, .. } = self;
        best.offer(current, estimates);
        let (ends, length) =
            ((&current.point, &mut search.trial.point), accepted.alpha * accepted.length);
        estimates.advance(problem, ends, &search.change, length, accepted.value);
        std::mem::swap(&mut current.point, &mut search.trial.point);
        std::mem::swap(&mut state.slacks, &mut search.trial.slacks);
        state.move_multipliers(step, accepted.alpha, accepted.dual_alpha);
        current.multipliers.copy_from_slice(&state.multipliers);
        estimates.update_residual(problem.layout(), current);

        watch.note_step(accepted, step, newton.shift, state.unit, estimates);
        if watch.has_stalled() && (self.has_successor || restarts.any_left()) {
            return Err(Halt::Stalled);
        }
        if relaxation.is_on() {
            relaxation.update(state, current, accepted, estimates.residual)?;
            search.filter.clear();
        } else if watch.is_astray(state, newton.shift, estimates.residual)
            && current.is_infeasible()
        {
            self.relax(watch);
        }
        Ok(())
    }

    /// Step 5, after a search that has failed: each time, a more cautious kind of step follows.
    fn recover(&mut self, watch: &mut Watch) -> Result<(), Halt> {
        self.search.filter.clear();
        watch.note_failure();
        if self.barrier.is_free {
            self.barrier.hold(&mut self.state);
        } else if !self.relaxation.is_on() && self.state.general > 0 {
            self.relax(watch);
        } else if !watch.damp_failed_step(self.newton.shift, self.state.unit) {
            return Err(Halt::SearchFailed);
        }
        Ok(())
    }

    fn relax(&mut self, watch: &mut Watch) {
        self.barrier.hold(&mut self.state);
        let gradient_size = largest(&self.course.estimates.gradient().mean);
        self.relaxation.start(&mut self.state, &self.course.current.point, gradient_size);
        self.newton.forget_shifts();
        self.search.filter.clear();
        watch.note_relaxation();
    }

    /// At a stationary point: starts again along negative curvature, or claims convergence.
    fn leave_saddle(&mut self, problem: &mut Problem) -> Result<Account, Halt> {
        let (Some(error), watch) = (self.course.estimates.hessian_error(), self.watch.take())
        else {
            return Err(Halt::Converged);
        };
        match watch {
            // The last step needed no help to have the inertia of a minimum.
            Some(watch)
                if self.newton.shift + watch.damping
                    <= self.course.settings.stopping.kkt_tolerance =>
            {
                return Err(Halt::Converged);
            }
            Some(_) => {}
            None => {
                // The start is stationary with its own multipliers, and not with the barrier's.
                self.begin_attempt(problem);
                for row in self.state.inequalities() {
                    self.state.multipliers[row] =
                        self.course.current.multipliers[row].max(f64::EPSILON);
                }
            }
        }
        // A point that meets the tolerance does so whatever its Hessian is.
        self.load(problem).map_err(|_| Halt::Converged)?;
        let Course { settings, current, estimates, best, .. } = &mut self.course;
        let Self { state, newton, step, .. } = self;
        // Less curvature than this would not make the slope after a jump exceed the tolerance.
        let least = settings.stopping.kkt_tolerance / SADDLE_JUMP + CURVATURE_ERRORS * error;
        if !newton.find_negative_curvature(state, least, problem.context.deadline(), &mut step.x) {
            return Err(Halt::Converged);
        }
        self.jumps += 1;
        if self.jumps > MOST_JUMPS {
            return Err(Halt::ConvergedAtSaddle);
        }
        best.end_attempt(Halt::ConvergedAtSaddle, current, estimates);
        let share = SADDLE_JUMP / relative_length(&step.x, &current.point.x);
        add_scaled(&mut current.point.x, share, &step.x);
        self.inner_bounds.project(&mut current.point.x);
        estimates.forget();
        if !estimates.begin_at(problem, &mut current.point) {
            return Err(Halt::UndefinedGradient);
        }
        estimates.update_residual(problem.layout(), current);
        Ok((Direction::Safeguard, Outcome::Reliable, 1.0))
    }
}
