//! Which point a run answers with, and what it calls it.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use stosqp::{
    Constraints, HessianSink, Iteration, NoiseModel, Noisy, Objective, Random, Run, SampleMean,
    SampledObjective, Solution, Statement, Status,
};

use crate::support::{Problem, assert_near, hs71, solver};

type Function = fn([f64; 4]) -> f64;

/// A run that has no truth to stop it.
fn self_stopped(problem: &mut Problem, noise: f64) -> Solution {
    let mut oracle = problem.oracle(noise, 1);
    Run::new(problem, &mut oracle).solve(&solver(|_| ())).unwrap()
}

#[test]
fn an_unbounded_problem_is_named_so_though_it_has_a_stationary_point() {
    let cubes = Problem::new(
        &[1.0, 1.0],
        |[x, y, ..]| -x.powi(3) - y.powi(3),
        0,
        &[|[x, y, ..]| 1.0 - x - y],
    );
    // This one overflows long before its variable is large.
    let exponential = Problem::new(&[0.0], |[x, ..]| -x.exp(), 0, &[]);
    for mut problem in [cubes, exponential] {
        for noise in [0.0, 1e-2] {
            let solution = problem.solve(noise, 0);
            assert!(
                solution.status == Status::Diverged && solution.objective < -1e9,
                "{solution:?}"
            );
        }
    }
}

#[test]
fn iterates_that_run_away_beside_a_curved_constraint_have_diverged() {
    let mut problem = Problem::new(&[1.0, 3.0], |[_, y, ..]| -y, 1, &[|[x, y, ..]| y - x * x]);
    for (noise, seed) in [(0.0, 0), (1e-2, 0), (1e-2, 1)] {
        assert_eq!(problem.solve(noise, seed).status, Status::Diverged);
    }
}

#[test]
fn every_limit_answers_with_the_best_point() {
    // Newton's method does not lower the gradient steadily along this valley.
    let valley: Function = |[x, y, ..]| 100.0 * (y - x * x).powi(2) + (1.0 - x).powi(2);
    let mut returns = [0; 3];
    for (limit, count) in (0..3).flat_map(|limit| (2..16).map(move |count| (limit, count))) {
        let mut problem = Problem::new(&[-1.2, 1.0], valley, 0, &[]);
        let (mut oracle, mut truth, mut last) = (problem.oracle(0.0, 0), problem.objective, 0.0);
        let solver = solver(|settings| match limit {
            0 => settings.stopping.max_iterations = count,
            1 => settings.stopping.max_samples = Some(3.0 * count as f64),
            _ => (),
        });
        let mut observer = |iteration: &Iteration| {
            last = iteration.kkt;
            let stops = limit == 2 && iteration.number == count;
            if stops { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let run = Run::new(&mut problem, &mut oracle).truth(&mut truth).observer(&mut observer);
        let solution = run.solve(&solver).unwrap();
        assert_eq!(solution.kkt, solution.kkt_best, "{solution:?}");
        returns[limit] += u32::from(solution.kkt < last);
    }
    assert!(!returns.contains(&0), "each limit met a point worse than an earlier one: {returns:?}");
}

#[test]
fn a_run_that_stops_itself_leaves_saddles_and_maxima() {
    let saddle: Function = |[x, y, ..]| 0.5 * (x * x + y * y) + 5.0 * x * y;
    let circle: Function = |[x, y, ..]| x * x + y * y - 1.0;
    let cases = [
        (Problem::new(&[0.0, 0.0], saddle, 0, &[]).within(-1.0, 1.0), -4.0),
        // The curvature is the constraint's alone.
        (Problem::new(&[1.0, 0.0], |[x, ..]| x, 1, &[circle]), -1.0),
        // The start is stationary, so no QP has been solved before.
        (
            Problem::new(
                &[0.0, 0.0],
                |[x, y, ..]| x * y - 3.0 * (x + y).powi(2),
                1,
                &[|[x, y, ..]| x + y],
            )
            .within(-1.0, 1.0),
            -1.0,
        ),
        // Every bound is active with no multiplier, and only one side of the cone leads down.
        (Problem::new(&[0.0, 0.0], |[x, y, ..]| -x * y, 0, &[]).within(0.0, 1.0), -1.0),
        (Problem::new(&[0.0], |[x, ..]| -x * x, 0, &[|[x, ..]| x]).within(-2.0, 1.0), -4.0),
        // The steepest curvature is along a variable that its multiplier holds on its bound.
        (
            Problem::new(&[0.0, 0.0], |[x, y, ..]| x - 0.9 * x * x - 0.01 * y * y, 0, &[])
                .within(0.0, 1.0),
            -0.01,
        ),
    ];
    for (mut problem, least) in cases {
        for noise in [0.0, 1e-2] {
            let solution = self_stopped(&mut problem, noise);
            assert_eq!(solution.status, Status::Converged);
            let value = problem.objective.value(&solution.x);
            assert!((value - least).abs() < 1e-4, "expected {least}: {solution:?}");
        }
    }
}

#[test]
fn a_saddle_that_there_is_no_time_to_leave_is_named() {
    let mut problem = Problem::new(&[0.0], |[x, ..]| -x * x, 0, &[]).within(-9.0, 9.0);
    let mut oracle = problem.oracle(0.0, 0);
    let solver = solver(|settings| settings.stopping.max_iterations = 1);
    let solution = Run::new(&mut problem, &mut oracle).solve(&solver).unwrap();
    assert_eq!((solution.status, solution.x[0]), (Status::Converged, 0.0));
    assert!(solution.reason.contains("saddle"), "{solution:?}");
}

#[test]
fn curvature_that_leads_out_of_the_feasible_set_is_not_followed() {
    let mut problem = Problem::new(&[0.0, 0.0], |[x, y, ..]| x * y, 0, &[]).within(0.0, 1.0);
    let solution = self_stopped(&mut problem, 0.0);
    assert_eq!((solution.status, solution.iterations), (Status::Converged, 0));
}

/// x^`power` + `slope`·x + (y − 1)² for x ≥ 0, with one more entry in its Hessian.
#[derive(Clone, Copy)]
struct Power {
    power: f64,
    slope: f64,
    extra: (usize, usize, f64),
}

impl Objective for Power {
    fn value(&mut self, x: &[f64]) -> f64 {
        x[0].powf(self.power) + self.slope * x[0] + (x[1] - 1.0).powi(2)
    }

    fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) {
        gradient[0] = self.power * x[0].powf(self.power - 1.0) + self.slope;
        gradient[1] = 2.0 * (x[1] - 1.0);
    }

    fn hessian(&mut self, x: &[f64], add: &mut HessianSink<'_>) {
        add(0, 0, self.power * (self.power - 1.0) * x[0].powf(self.power - 2.0));
        add(1, 1, 2.0);
        add(self.extra.0, self.extra.1, self.extra.2);
    }
}

fn solve_power(x0: f64, mut objective: Power) -> Solution {
    let mut problem = Problem::new(&[x0, 3.0], |_| 0.0, 0, &[]).within(0.0, 9.0);
    let mut oracle = Noisy::new(objective, NoiseModel::Additive, 0.0, 0).unwrap();
    Run::new(&mut problem, &mut oracle).truth(&mut objective).solve(&solver(|_| ())).unwrap()
}

#[test]
fn a_derivative_may_be_infinite_on_a_bound() {
    for (x0, power, slope, least) in
        [(0.0, 1.5, -1.5, 1.0), (2.0, 1.5, 1.0, 0.0), (2.0, 0.5, 0.0, 0.0)]
    {
        let solution = solve_power(x0, Power { power, slope, extra: (0, 0, 0.0) });
        assert_eq!(solution.status, Status::Converged, "{solution:?}");
        assert_near(&solution, &[least, 1.0], 1e-4);
    }
}

/// A problem with one more entry in its constraints' Hessian.
struct Spoilt(Problem, (usize, usize, f64));

impl Constraints for Spoilt {
    fn statement(&self) -> &Statement {
        self.0.statement()
    }

    fn values(&mut self, x: &[f64], values: &mut [f64]) {
        self.0.values(x, values);
    }

    fn jacobian(&mut self, x: &[f64], entries: &mut [f64]) {
        self.0.jacobian(x, entries);
    }

    fn hessian(&mut self, x: &[f64], y: &[f64], add: &mut HessianSink<'_>) {
        self.0.hessian(x, y, add);
        add(self.1.0, self.1.1, self.1.2);
    }
}

#[test]
fn a_faulty_hessian_is_named() {
    for extra in [(1, 1, f64::NAN), (7, 0, 1.0)] {
        let solution = solve_power(2.0, Power { power: 2.0, slope: -1.0, extra });
        assert_eq!(solution.status, Status::NotFinite);
        assert!(solution.reason.contains("objective's Hessian"), "{solution:?}");

        let (mut problem, mut oracle) = (Spoilt(hs71(), extra), hs71().oracle(0.0, 0));
        let solution = Run::new(&mut problem, &mut oracle).solve(&solver(|_| ())).unwrap();
        assert_eq!(solution.status, Status::NotFinite);
        assert!(solution.reason.contains("constraint's Hessian"), "{solution:?}");
    }
}

/// ½(x − ξ)², where a sample takes a millisecond or more.
struct Slow;

impl SampledObjective for Slow {
    type Sample = f64;

    fn draw(&self, random: &mut Random) -> f64 {
        let started = Instant::now();
        while started.elapsed() < Duration::from_millis(1) {}
        random.normal()
    }

    fn value(&mut self, x: &[f64], sample: &f64) -> f64 {
        0.5 * (x[0] - sample).powi(2)
    }

    fn gradient(&mut self, x: &[f64], sample: &f64, gradient: &mut [f64]) {
        gradient[0] = x[0] - sample;
    }

    fn hessian(&mut self, _: &[f64], sample: &f64, add: &mut HessianSink<'_>) {
        add(0, 0, 1.0 + 0.1 * sample);
    }
}

#[test]
fn no_batch_is_drawn_that_would_take_far_longer_than_the_time_limit() {
    let (mut problem, mut oracle) =
        (Problem::new(&[0.0], |_| 0.0, 0, &[]), SampleMean::new(Slow, 0));
    let run = Run::new(&mut problem, &mut oracle).time_limit(Duration::from_millis(200));
    let solution = run.solve(&solver(|_| ())).unwrap();
    assert_eq!(solution.status, Status::TimeLimit);
    // The norm test asks for thousands at once. A slower machine only draws fewer.
    assert!(solution.samples.gradient < 1000.0, "{solution:?}");
}
