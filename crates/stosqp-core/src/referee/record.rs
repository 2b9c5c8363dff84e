//! The referee's record of a run: it measures each iterate, and decides when to stop.

use std::ops::ControlFlow;
use std::time::Instant;

use super::assessor::{Assessor, Fitted};
use super::best::Best;
use super::candidate::Candidate;
use super::ending::{Ending, Status};
use super::iteration::Iteration;
use super::reasons;
use super::solution::{Milestone, Solution};
use super::stopping::{Answer, Measure, Stop, Stopping};
use super::thinning::Thinning;
use crate::problem::{Constraints, Layout, Objective, Samples, Statement};

pub(super) struct RunRecord<'a> {
    pub stopping: Stopping,
    stops_on_truth: bool,
    observers: Observers<'a>,
    /// Holds the last point that was scored.
    assessor: Assessor,
    started: Instant,
    pub iterations: u64,
    samples: Samples,
    constraint_samples: Samples,
    kkt: f64,
    kkt_best: f64,
    kkt_start: f64,
    kkt_estimate: f64,
    kkt_standard_error: f64,
    /// Fitted, once any point has been measured with a fitted multiplier.
    multipliers: Measure,
    milestones: Vec<Milestone>,
    /// Kept only if it is to be the answer.
    best: Option<Best>,
    /// Kept only if the truth is costly.
    thinning: Option<Box<Thinning>>,
}

/// The samples that have been drawn in some part of a run.
#[derive(Clone, Copy)]
pub(super) struct SampleCounts {
    pub objective: Samples,
    pub constraints: Samples,
}

/// Who follows a run from outside. No solver can reach them.
#[derive(Default)]
#[non_exhaustive]
pub struct Observers<'a> {
    /// The exact objective, with which the true residual is measured.
    pub truth: Option<&'a mut dyn Objective>,
    /// Is told of each iteration, and may end the run with a `Break`.
    pub iterations: Option<&'a mut IterationObserver<'a>>,
    /// Is shown each iterate's x, just before that.
    pub points: Option<&'a mut PointObserver<'a>>,
    /// Whether each iteration has its objective and infeasibility, which take evaluations.
    pub tracks_objective: bool,
    /// Whether to evaluate the truth only at the first iterates, at the last, and whenever the
    /// iterations or the samples have grown by a sixteenth.
    pub has_costly_truth: bool,
}

type IterationObserver<'a> = dyn FnMut(&Iteration) -> ControlFlow<()> + 'a;
type PointObserver<'a> = dyn FnMut(&[f64]) + 'a;

impl<'a> RunRecord<'a> {
    pub fn new(
        assessor: Assessor,
        stopping: &Stopping,
        observers: Observers<'a>,
        started: Instant,
    ) -> Self {
        Self {
            stopping: stopping.clone(),
            stops_on_truth: observers.truth.is_some()
                && stopping.stop == Stop::Truth
                && stopping.gap_tolerance.is_none(),
            multipliers: if observers.truth.is_some() { stopping.measure } else { Measure::Own },
            thinning: (observers.has_costly_truth && observers.truth.is_some()).then(Box::default),
            observers,
            best: (stopping.answer == Answer::Best).then(|| Best::new(&assessor)),
            assessor,
            started,
            iterations: 0,
            samples: Samples::default(),
            constraint_samples: Samples::default(),
            kkt: f64::NAN,
            kkt_best: f64::NAN,
            kkt_start: f64::NAN,
            kkt_estimate: f64::NAN,
            kkt_standard_error: f64::NAN,
            milestones: Vec::with_capacity(Milestone::LEVELS.len()),
        }
    }

    /// Scores the problem's start, or the nearest point `within_bounds`, with its start multipliers.
    pub fn score_start(
        &mut self,
        constraints: &mut dyn Constraints,
        (mut x, y): (Vec<f64>, Vec<f64>),
        within_bounds: bool,
    ) {
        let (Statement { x_lower, x_upper, .. }, z) = (constraints.statement(), vec![0.0; x.len()]);
        for (j, x) in x.iter_mut().enumerate().filter(|_| within_bounds) {
            *x = x.min(x_upper[j]).max(x_lower[j]);
        }
        self.score(constraints, &Candidate::at(&x).y(&y).z(&z));
        self.kkt_start = self.kkt;
    }

    pub fn has_truth(&self) -> bool {
        self.observers.truth.is_some()
    }

    /// Whether the true residual ends the run, and not the solver's claim.
    #[inline]
    pub fn stops_on_truth(&self) -> bool {
        self.stops_on_truth
    }

    /// Whether the last point that was scored ends the run as converged.
    #[inline]
    pub fn has_converged(&self) -> bool {
        self.stops_on_truth() && self.kkt <= self.stopping.kkt_tolerance
    }

    /// The problem's standard form.
    #[inline]
    pub fn layout(&self) -> &Layout {
        self.assessor.layout()
    }

    /// The last point that was scored.
    pub fn x(&self) -> &[f64] {
        self.assessor.whole_x()
    }

    #[inline]
    pub fn count(&mut self, drawn: SampleCounts) {
        self.samples += drawn.objective;
        self.constraint_samples += drawn.constraints;
    }

    /// Takes estimated `values` of the constraints for those of the last point that was scored.
    pub fn adopt(&mut self, values: &[f64]) {
        self.assessor.adopt(values);
    }

    /// Makes `point` the run's answer so far, and measures it.
    #[inline]
    pub fn score(&mut self, constraints: &mut dyn Constraints, point: &Candidate<'_>) {
        self.place(point);
        self.score_placed(constraints);
    }

    #[inline]
    fn score_placed(&mut self, constraints: &mut dyn Constraints) {
        self.measure(constraints);
        if let Some(best) = &mut self.best {
            let estimate = (self.kkt_estimate, self.kkt_standard_error);
            best.offer(&mut self.assessor, constraints, self.kkt, estimate);
        }
    }

    /// Makes the best point the run's answer, if the settings ask for that and it has not converged.
    pub fn return_to_best(&mut self) {
        let best = self.best.take().filter(|_| !self.has_converged());
        if let Some((point, kkt)) = best.as_ref().and_then(Best::point) {
            self.place(&point);
            self.kkt = kkt;
        }
    }

    #[inline]
    fn place(&mut self, point: &Candidate<'_>) {
        self.kkt_estimate = point.kkt_estimate;
        self.kkt_standard_error = point.kkt_standard_error;
        self.assessor.place(point);
    }

    #[inline]
    fn measure(&mut self, constraints: &mut dyn Constraints) {
        let Some(truth) = &mut self.observers.truth else {
            self.kkt = self.kkt_estimate;
            self.kkt_best = self.kkt_best.min(self.kkt);
            return;
        };
        self.kkt = self.assessor.residual(constraints, *truth, self.stopping.measure);
        if self.assessor.has_fitted() {
            self.multipliers = Measure::Fitted;
        }
        self.kkt_best = self.kkt_best.min(self.kkt);
        while let Some(&level) = Milestone::LEVELS.get(self.milestones.len())
            && self.kkt <= level
        {
            let iteration = self.iterations;
            let samples = self.stopping.weights.cost(self.samples, self.constraint_samples);
            let seconds = self.started.elapsed().as_secs_f64();
            self.milestones.push(Milestone { level, iteration, samples, seconds });
        }
    }

    /// Records an iteration with the samples `drawn` in it, and tells the observer of it.
    #[inline]
    pub fn add_iteration(
        &mut self,
        constraints: &mut dyn Constraints,
        iterate: &Candidate<'_>,
        drawn: SampleCounts,
    ) -> ControlFlow<()> {
        self.iterations += 1;
        self.count(drawn);
        self.place(iterate);
        let iteration = Iteration {
            number: self.iterations,
            direction: iterate.direction,
            outcome: iterate.outcome,
            alpha: iterate.alpha,
            kkt: f64::NAN,
            is_measured: false,
            kkt_estimate: iterate.kkt_estimate,
            gap_estimate: iterate.gap_estimate,
            samples_forecast: self.forecast(iterate.growth_left),
            objective: f64::NAN,
            infeasibility: f64::NAN,
            samples: drawn.objective,
            constraint_samples: drawn.constraints,
            batches: iterate.batches.unwrap_or(drawn.objective),
            penalty: iterate.penalty,
        };
        if self.thinning.is_some() {
            return self.add_thinned(constraints, iteration);
        }
        self.show_point();
        self.complete(constraints, iteration)
    }

    /// The samples in all, if they are to `grow` by this factor.
    #[inline]
    fn forecast(&self, growth: f64) -> f64 {
        if growth.is_nan() {
            return growth;
        }
        let samples = self.stopping.weights.cost(self.samples, self.constraint_samples);
        (samples * growth.max(1.0)).min(self.stopping.max_samples.unwrap_or(f64::INFINITY))
    }

    #[cold]
    fn add_thinned(
        &mut self,
        constraints: &mut dyn Constraints,
        iteration: Iteration,
    ) -> ControlFlow<()> {
        let samples = self.stopping.weights.cost(self.samples, self.constraint_samples);
        let Some(thinning) = &mut self.thinning else { return ControlFlow::Continue(()) };
        let is_due = thinning.is_due(iteration.number, samples);
        let earlier = std::mem::replace(&mut thinning.pending, (!is_due).then_some(iteration));
        let flow = earlier.map_or(ControlFlow::Continue(()), |earlier| self.tell(&earlier));
        self.kkt = f64::NAN;
        self.show_point();
        if is_due {
            self.complete(constraints, iteration)?;
        }
        flow
    }

    /// Measures the run's last iterate, if that was put off.
    pub fn catch_up(&mut self, constraints: &mut dyn Constraints) {
        if let Some(last) = self.thinning.as_mut().and_then(|own| own.pending.take()) {
            _ = self.complete(constraints, last);
        }
    }

    /// Scores the iterate that has been placed, and tells the observer of its `iteration`.
    #[inline(always)]
    fn complete(
        &mut self,
        constraints: &mut dyn Constraints,
        mut iteration: Iteration,
    ) -> ControlFlow<()> {
        self.score_placed(constraints);
        (iteration.kkt, iteration.is_measured) = (self.kkt, true);
        if self.observers.tracks_objective && self.observers.iterations.is_some() {
            iteration.infeasibility = self.assessor.infeasibility(constraints);
            if let Some(truth) = &mut self.observers.truth {
                iteration.objective = self.assessor.objective(*truth);
            }
        }
        self.tell(&iteration)
    }

    #[inline]
    fn show_point(&mut self) {
        if let Some(observer) = &mut self.observers.points {
            observer(self.assessor.whole_x());
        }
    }

    #[inline]
    fn tell(&mut self, iteration: &Iteration) -> ControlFlow<()> {
        let observer = self.observers.iterations.as_mut();
        observer.map_or(ControlFlow::Continue(()), |observer| observer(iteration))
    }

    /// The rule that ends the run at the last point that was scored, if any does.
    #[inline]
    pub fn stopping_rule(&self, samples_left: f64, observer: ControlFlow<()>) -> Option<Ending> {
        let starting = self.iterations == 0;
        let (status, reason) = if self.has_converged() {
            (Status::Converged, if starting { reasons::AT_THE_START } else { reasons::TOLERANCE })
        } else if !starting
            && self.has_truth()
            && !self.kkt.is_finite()
            && !self.assessor.is_defined()
        {
            // A solver may find its way from an undefined start, but must not move to such a point.
            (Status::NotFinite, reasons::UNDEFINED)
        } else if observer.is_break() {
            (Status::Stopped, reasons::OBSERVER)
        } else if self.iterations >= self.stopping.max_iterations {
            (Status::Budget, reasons::ITERATIONS)
        } else if samples_left < 1.0 {
            (Status::SampleBudget, reasons::SAMPLES)
        } else {
            return None;
        };
        Some(Ending::new(status, reason))
    }

    /// The run's result. `estimate` stands in for the objective where there is no truth.
    pub fn conclude(
        mut self,
        constraints: &mut dyn Constraints,
        ending: Ending,
        estimate: f64,
    ) -> Solution {
        let Ending { status, reason } = match ending.status {
            Status::Converged if self.has_converged() => ending,
            Status::Converged if self.stops_on_truth() => {
                Ending::new(Status::Stopped, reasons::FALSE_CLAIM)
            }
            _ if self.has_converged() => Ending::new(Status::Converged, reasons::TOLERANCE),
            _ => ending,
        };
        let (y, z) = self.assessor.multipliers(constraints.statement());
        let (objective, fitted) = match self.observers.truth {
            Some(truth) => (
                self.assessor.objective(truth),
                self.assessor.fitted(constraints, truth, self.stopping.kkt_tolerance),
            ),
            None => {
                (estimate, Fitted { kkt: f64::NAN, stationarity: f64::NAN, has_finished: None })
            }
        };
        Solution {
            status,
            reason,
            iterations: self.iterations,
            x: self.assessor.whole_x().to_vec(),
            y,
            z,
            multipliers: self.multipliers,
            kkt: self.kkt,
            kkt_best: self.kkt_best,
            kkt_start: self.kkt_start,
            kkt_fitted: fitted.kkt,
            stationarity: fitted.stationarity,
            fit_finished: fitted.has_finished,
            kkt_estimate: self.kkt_estimate,
            kkt_standard_error: Some(self.kkt_standard_error).filter(|error| !error.is_nan()),
            objective,
            infeasibility: self.assessor.infeasibility(constraints),
            samples: self.samples,
            constraint_samples: self.constraint_samples,
            constraint_batch: None,
            steps: None,
            gap_estimate: None,
            milestones: self.milestones,
        }
    }
}
