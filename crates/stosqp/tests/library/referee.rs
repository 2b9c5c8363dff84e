//! The referee treats a solver of one's own as it treats the built-in ones.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use stosqp::{
    Accuracy, Assessment, Batch, Candidate, Context, Ending, Iteration, Measure, Method, Milestone,
    NoiseModel, Noisy, Oracle, Run, Solution, SolveError, Solver, Status, Stop, Stopping,
    Symmetric, Variance,
};

use crate::support::{Bowl, Linear};

/// The nearest point to (3, 1) with x₁ ≤ 0 is (0, 1), with the multiplier 3.
fn problem() -> (Linear, Bowl) {
    (Linear::new(2, vec![vec![1.0, 0.0]]), Bowl::around(&[3.0, 1.0]))
}

fn noisy() -> Noisy<Bowl> {
    Noisy::new(problem().1, NoiseModel::Additive, 1e-2, 1).unwrap()
}

struct Script<F>(F, Option<[f64; 2]>);

impl<F: FnMut(&mut Context<'_>) -> Result<(), Ending>> Method for Script<F> {
    fn solve(&mut self, context: &mut Context<'_>) -> Result<(), Ending> {
        self.0(context)
    }

    fn answer(&mut self) -> Option<Candidate<'_>> {
        self.1.as_ref().map(|x| Candidate::at(x))
    }
}

fn play(
    change: impl FnOnce(&mut Stopping),
    answer: Option<[f64; 2]>,
    script: impl FnMut(&mut Context<'_>) -> Result<(), Ending>,
) -> Result<Solution, SolveError> {
    let ((mut constraints, mut truth), mut stopping) = (problem(), Stopping::default());
    change(&mut stopping);
    Run::new(&mut constraints, &mut noisy())
        .truth(&mut truth)
        .solve_with(&mut Script(script, answer), &stopping)
}

/// Draws ten values an iteration, and comes ten times closer to the solution in each.
fn approach(context: &mut Context<'_>) -> Result<(), Ending> {
    (0..).try_for_each(|k| {
        context.value(&[0.0; 2], Batch::fresh(10.0))?;
        context.report(Candidate::at(&[0.0, 1.0 - 0.5 * 0.1f64.powi(k)]))
    })
}

#[test]
fn milestones_charge_the_first_hit() {
    let solution = play(|_| (), None, approach).unwrap();
    assert_eq!((solution.status, solution.iterations), (Status::Converged, 6));
    assert_eq!((solution.multipliers, solution.kkt_start), (Measure::Fitted, 10f64.sqrt()));
    assert_eq!(solution.milestones.len(), 6);
    for (index, milestone) in solution.milestones.iter().enumerate() {
        let expected = (Milestone::LEVELS[index], index as u64 + 1, 10.0 * (index + 1) as f64);
        assert_eq!((milestone.level, milestone.iteration, milestone.samples), expected);
    }
}

#[test]
fn a_fitted_residual_is_never_above_the_solvers_own() {
    // The fit weighs the slack of 0.5 by its multiplier, and so gives up some stationarity.
    for measure in [Measure::Own, Measure::Fitted] {
        let report = |own: &mut Context<'_>| own.report(Candidate::at(&[-0.5, 1.0]).y(&[3.5]));
        let solution = play(|stopping| stopping.measure = measure, None, report).unwrap();
        assert_eq!((solution.kkt, solution.kkt_fitted, solution.y[0]), (0.5, 0.5, 3.5));
        assert_eq!(solution.fit_finished, Some(true));
    }
}

#[test]
fn a_costly_truth_is_evaluated_at_few_iterates_and_at_the_last() {
    let ((mut constraints, mut truth), mut seen) = (problem(), Vec::new());
    let mut observer = |iteration: &Iteration| {
        seen.push(*iteration);
        ControlFlow::Continue(())
    };
    let crawl = |context: &mut Context<'_>| {
        (1..=5000).try_for_each(|k| context.report(Candidate::at(&[0.0, 1.0 + 1.0 / f64::from(k)])))
    };
    let mut stopping = Stopping::default();
    stopping.max_iterations = 9999;
    let solution = Run::new(&mut constraints, &mut noisy())
        .truth(&mut truth)
        .costly_truth(true)
        .observer(&mut observer)
        .solve_with(&mut Script(crawl, None), &stopping)
        .unwrap();
    assert!(seen.iter().map(|iteration| iteration.number).eq(1..=5000));
    seen.retain(|iteration| iteration.is_measured);
    assert!(seen.iter().all(|own| (own.kkt * own.number as f64 - 1.0).abs() < 1e-9));
    assert!(truth.calls < 120 && seen[15].number == 16, "{}", truth.calls);
    assert_eq!(seen.last().map(|last| (last.number, last.kkt)), Some((5000, solution.kkt)));
    assert!((100..=107).contains(&solution.milestones[2].iteration));
}

#[test]
fn a_batch_beyond_the_budget_is_refused_and_nothing_after_it_is_scored() {
    let solution = play(
        |stopping| stopping.max_samples = Some(1e5),
        None,
        |context| {
            context.value(&[0.0; 2], Batch::fresh(400.0))?;
            context.report(Candidate::at(&[0.0, 0.5]))?;
            assert_eq!(context.samples_left(), 99_600.0);
            assert!(context.gradient(&[0.0; 2], Batch::fresh(1e20), &mut [0.0; 2]).is_err());
            assert!(context.value(&[0.0; 2], Batch::fresh(1.0)).is_err());
            assert!(context.report(Candidate::at(&[0.0, 1.0])).is_err());
            Err(Status::Converged.into())
        },
    );
    let solution = solution.unwrap();
    assert_eq!((solution.status, solution.samples.total()), (Status::SampleBudget, 400.0));
    assert_eq!((solution.iterations, solution.x), (1, vec![0.0, 0.5]));
}

#[test]
fn a_sample_costs_its_weight() {
    let dear = |stopping: &mut Stopping| {
        (stopping.max_samples, stopping.weights.value) = (Some(100.0), 4.0);
    };
    let solution = play(dear, None, approach).unwrap();
    assert_eq!((solution.status, solution.samples.total()), (Status::SampleBudget, 20.0));
    assert_eq!(Vec::from_iter(solution.milestones.iter().map(|hit| hit.samples)), [40.0, 80.0]);
}

#[test]
fn the_answer_is_asked_for_at_a_limit_unless_it_was_forfeited() {
    let limits: [fn(&mut Stopping); 2] =
        [|limit| limit.max_iterations = 2, |limit| limit.max_samples = Some(25.0)];
    for limit in limits {
        let solution = play(limit, Some([0.0, 0.999]), approach).unwrap();
        assert_eq!((solution.iterations, solution.x), (2, vec![0.0, 0.999]));
        assert!((solution.kkt - 1e-3).abs() < 1e-12 && solution.kkt_best == solution.kkt);
    }
    let solution = play(limits[1], Some([0.0, 1.0]), |context| {
        approach(context).unwrap_err();
        context.forfeit();
        assert_eq!(context.value(&[0.0; 2], Batch::fresh(1e20))?.1.samples, 1e20);
        context.report(Candidate::at(&[0.0, 1.0]))
    });
    let solution = solution.unwrap();
    assert_eq!((solution.status, solution.samples.total()), (Status::SampleBudget, 20.0));
    assert_eq!(solution.x, [0.0, 0.95]);
}

#[test]
fn a_claim_counts_only_where_the_solver_stops_the_run() {
    let claim = |context: &mut Context<'_>| {
        context.report(Candidate::at(&[0.0, 0.5]))?;
        Err(Status::Converged.into())
    };
    assert_eq!(play(|_| (), None, claim).unwrap().status, Status::Stopped);
    let own =
        |stopping: &mut Stopping| (stopping.stop, stopping.max_iterations) = (Stop::Solver, 9);
    let claimed = play(own, None, claim).unwrap();
    assert_eq!((claimed.status, claimed.kkt), (Status::Converged, 0.5));
    let silent = play(own, None, approach).unwrap();
    assert!(silent.status == Status::Budget && silent.kkt < 1e-8);
}

#[test]
fn the_fitted_residual_does_not_depend_on_the_multipliers_reported() {
    let wrong = |context: &mut Context<'_>| context.report(Candidate::at(&[0.0, 0.5]).y(&[9.0]));
    let own = play(|_| (), None, wrong).unwrap();
    assert_eq!((own.multipliers, own.kkt), (Measure::Own, 6f64.hypot(0.5)));
    let fitted = play(|stopping| stopping.measure = Measure::Fitted, None, wrong).unwrap();
    assert_eq!((fitted.multipliers, fitted.kkt, fitted.y[0]), (Measure::Fitted, 0.5, 3.0));
    for solution in [own, fitted] {
        assert_eq!((solution.kkt_fitted, solution.stationarity), (0.5, 0.5));
    }
}

#[test]
fn a_vector_of_the_wrong_length_is_an_error() {
    let short = play(|_| (), None, |context| context.report(Candidate::at(&[0.0])));
    assert_eq!(short.unwrap_err().to_string(), "`x` has 1 entries, and needs 2");
    let long = play(|_| (), None, |context| context.constraints(&[0.0; 2], &mut [0.0; 3]));
    assert_eq!(long.unwrap_err().to_string(), "`values` has 3 entries, and needs 1");
}

#[test]
fn samples_that_are_left_out_of_the_count_are_still_charged_to_the_budget() {
    let script = |context: &mut Context<'_>| {
        let (x, mut gradient) = ([0.0; 2], [0.0; 2]);
        assert!(context.is_defined(&x)? && !context.is_defined(&[f64::NAN; 2])?);
        context.gradient(&x, Batch::fresh(10.0), &mut gradient)?;
        context.supersede_gradient(30.0);
        context.gradient(&x, Batch::fresh(30.0), &mut gradient)?;
        // A smaller batch supersedes nothing.
        context.supersede_gradient(5.0);
        assert_eq!(context.samples_left(), 100.0 - 4.0 - 10.0 - 30.0);
        Ok(())
    };
    let solution = play(|stopping| stopping.max_samples = Some(100.0), None, script).unwrap();
    assert_eq!((solution.samples.value, solution.samples.gradient), (0.0, 30.0));
}

#[test]
fn a_time_limit_stops_a_solver_that_never_reports() {
    let mut script =
        Script(|context: &mut Context<'_>| (0..).try_for_each(|_| context.proceed()), None);
    let (mut constraints, mut oracle) = (problem().0, noisy());
    let run = Run::new(&mut constraints, &mut oracle).time_limit(Duration::from_millis(1));
    assert_eq!(
        run.solve_with(&mut script, &Stopping::default()).unwrap().status,
        Status::TimeLimit
    );
}

#[test]
fn a_flag_stops_a_solver_within_an_iteration() {
    static FLAG: AtomicBool = AtomicBool::new(false);
    let raise = |context: &mut Context<'_>| {
        context.proceed().unwrap();
        FLAG.store(true, Ordering::Relaxed);
        context.proceed()
    };
    let (mut constraints, mut oracle) = (problem().0, noisy());
    let run = Run::new(&mut constraints, &mut oracle).interrupt(&FLAG);
    let solution = run.solve_with(&mut Script(raise, None), &Stopping::default()).unwrap();
    assert_eq!(solution.status, Status::TimeLimit);
}

/// Counts what is really drawn, whatever the referee makes of it.
struct Meter(Noisy<Bowl>, f64);

impl Oracle for Meter {
    fn value(&mut self, x: &[f64], batch: Batch) -> (f64, Accuracy) {
        self.1 += batch.size;
        self.0.value(x, batch)
    }

    fn gradient(&mut self, x: &[f64], batch: Batch, gradient: &mut [f64]) -> Accuracy {
        self.1 += batch.size;
        self.0.gradient(x, batch, gradient)
    }

    fn hessian(&mut self, x: &[f64], batch: Batch, hessian: &mut Symmetric) -> Accuracy {
        self.1 += batch.size;
        self.0.hessian(x, batch, hessian)
    }
}

#[test]
fn no_built_in_solver_draws_beyond_its_budget() {
    for (name, solver) in Solver::named() {
        for (budget, has_truth) in [(1.0, true), (40.0, false), (1e3, true), (1e5, false)] {
            let mut settings = serde_json::to_value(&solver).unwrap();
            (settings["max_samples"], settings["kkt_tolerance"]) = (budget.into(), 0.into());
            let solver = serde_json::from_value(settings).unwrap();
            let ((mut constraints, mut truth), mut meter) = (problem(), Meter(noisy(), 0.0));
            let run = Run::new(&mut constraints, &mut meter);
            let solution = if has_truth { run.truth(&mut truth) } else { run }.solve(&solver);
            let counted = solution.unwrap().samples.total();
            assert!(counted <= meter.1 && meter.1 <= budget, "{name}: {} of {budget}", meter.1);
        }
    }
}

/// The fit starts from the last point's multipliers, which must not show in its result.
#[test]
fn residuals_along_a_run_are_those_of_each_point_alone() {
    let mut random = stosqp::Random::new(3);
    let mut vector = || (0..4).map(|_| random.normal()).collect::<Vec<_>>();
    let (rows, centre) = (Vec::from_iter((0..7).map(|_| vector())), vector());
    let points = Vec::from_iter((0..200).map(|_| vector()));
    let mut seen = Vec::new();
    let observer = &mut |iteration: &Iteration| {
        seen.push([iteration.kkt, iteration.objective, iteration.infeasibility]);
        ControlFlow::Continue(())
    };
    let visit = |context: &mut Context<'_>| {
        points.iter().try_for_each(|x| context.report(Candidate::at(x)))
    };
    let (mut linear, mut bowl) = (Linear::new(4, rows), Bowl::around(&centre));
    Run::new(&mut linear, &mut noisy())
        .truth(&mut bowl)
        .observer(observer)
        .track_objective(true)
        .solve_with(&mut Script(visit, None), &Stopping::default())
        .unwrap();
    assert_eq!(seen.len(), points.len());
    for (x, [kkt, objective, infeasibility]) in points.iter().zip(seen) {
        let alone = Assessment::of(&mut linear, &mut bowl, x, None, None).unwrap();
        assert!((kkt - alone.kkt).abs() < 1e-9, "{kkt} and {}", alone.kkt);
        assert_eq!((objective, infeasibility), (alone.objective, alone.infeasibility));
    }
}

/// Against the sample variances of batches that are really drawn, one sample at a time.
#[test]
fn a_measured_variance_is_distributed_as_a_batch_would_measure_it() {
    let (mut told, mut known) = (noisy().variance(Variance::Measured), noisy());
    let (x, mut gradient, mut twin) = ([0.0; 2], [0.0; 2], [0.0; 2]);
    assert_eq!(told.gradient(&x, Batch::fresh(1.0), &mut gradient).variance, None);
    known.gradient(&x, Batch::fresh(1.0), &mut twin);
    assert_eq!((gradient, told.noise_level()), (twin, None));

    let mut quantiles = [false, true].map(|real| {
        let mut variances = Vec::from_iter((0..20_000).map(|_| {
            if !real {
                return told.gradient(&x, Batch::fresh(3.0), &mut gradient).variance.unwrap();
            }
            let samples = [(); 3].map(|()| {
                known.gradient(&x, Batch::fresh(1.0), &mut twin);
                twin
            });
            let squares = |j: usize| {
                let mean = samples.iter().map(|sample| sample[j]).sum::<f64>() / 3.0;
                samples.iter().map(|sample| (sample[j] - mean).powi(2)).sum::<f64>()
            };
            (squares(0) + squares(1)) / 4.0
        }));
        variances.sort_by(f64::total_cmp);
        [2_000, 10_000, 18_000].map(|rank| variances[rank]).into_iter()
    });
    for drawn in quantiles[0].clone() {
        let real = quantiles[1].next().unwrap();
        assert!((drawn / real - 1.0).abs() < 0.06, "{drawn} and {real}");
    }
}

#[test]
fn the_best_answer_is_the_least_infeasible_and_then_the_most_stationary() {
    // x₁ ≤ 0 is the constraint, and the start (1, 0) violates it.
    let points =
        [[0.5, 1.0], [0.1, 9.0], [0.2, 1.0], [0.0, 5.0], [1e-7, 1.5], [1e-3, 1.0], [0.0, 3.0]];
    for (count, best) in [(3, 1), (4, 3), (7, 4)] {
        let ((mut constraints, mut truth), mut stopping) = (problem(), Stopping::default());
        (constraints.statement.x0[0], stopping.answer) = (1.0, stosqp::Answer::Best);
        let visit = |context: &mut Context<'_>| {
            points[..count].iter().try_for_each(|x| context.report(Candidate::at(x)))
        };
        let solution = Run::new(&mut constraints, &mut noisy())
            .truth(&mut truth)
            .solve_with(&mut Script(visit, None), &stopping)
            .unwrap();
        let alone =
            Assessment::of(&mut constraints, &mut truth, &points[best], None, None).unwrap();
        assert_eq!((&solution.x, solution.iterations), (&alone.x, count as u64));
        assert_eq!(
            (solution.objective, solution.infeasibility),
            (alone.objective, alone.infeasibility)
        );
        assert!(
            (solution.kkt - alone.kkt).abs() < 1e-12 && (solution.y[0] - alone.y[0]).abs() < 1e-12
        );
    }
}
