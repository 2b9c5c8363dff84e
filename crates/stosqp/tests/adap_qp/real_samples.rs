//! Real samples: any units, the statistical bound, and claims on the gap.

use stosqp::{Random, Run, SampleMean, SampledObjective, Solution, Solver, Status, Units};

use crate::support::{HS71_SOLUTION, Problem, assert_near, hs71, solver};

/// Σ wⱼ(xⱼ − cⱼ − ξⱼ)²/2 for standard normal ξ.
struct Bowl;
const WEIGHTS: [f64; 3] = [1.0, 4.0, 2.0];
const CENTRE: [f64; 3] = [2.0, 1.0, -1.0];

impl SampledObjective for Bowl {
    type Sample = [f64; 3];

    fn draw(&self, random: &mut Random) -> [f64; 3] {
        CENTRE.map(|centre| centre + random.normal())
    }

    fn value(&mut self, x: &[f64], sample: &[f64; 3]) -> f64 {
        (0..3).map(|j| 0.5 * WEIGHTS[j] * (x[j] - sample[j]).powi(2)).sum()
    }

    fn gradient(&mut self, x: &[f64], sample: &[f64; 3], gradient: &mut [f64]) {
        (0..3).for_each(|j| gradient[j] = WEIGHTS[j] * (x[j] - sample[j]));
    }
}

/// The bowl's minimum on the plane where the variables add up to 9, at which y = −4.
const ON_PLANE: [f64; 3] = [6.0, 2.0, 1.0];

fn plane(x0: &[f64]) -> Problem {
    Problem::new(x0, |_| 0.0, 1, &[|[a, b, c, _]| a + b + c - 9.0])
}

fn on_gap(tolerance: f64) -> Solver {
    solver(|settings| settings.stopping.gap_tolerance = Some(tolerance))
}

/// Powers of two, which round nothing.
fn odd_units(problem: &Problem) -> Units {
    let mut units = Units::of(&problem.statement);
    let powers = [-20, 13, 5, -9, 27, -14, 17].into_iter().cycle();
    units.iter_mut().zip(powers).for_each(|(unit, power)| *unit = 2f64.powi(power));
    units
}

fn solve(mut problem: Problem, solver: &Solver, seed: u64) -> Solution {
    Run::new(&mut problem, &mut SampleMean::new(Bowl, seed)).solve(solver).unwrap()
}

#[test]
fn other_units_give_the_same_run() {
    for x0 in [[0.0; 3], [1.0, 5.0, 3.0]] {
        let (mut problem, usual) = (plane(&x0), solve(plane(&x0), &on_gap(0.01), 1));
        let (units, mut oracle) = (odd_units(&problem), SampleMean::new(Bowl, 1));
        let other = Run::new(&mut problem, &mut oracle).units(units).solve(&on_gap(0.01)).unwrap();
        assert_eq!((other.status, other.samples), (Status::Converged, usual.samples));
        assert_near(&other, &usual.x, 1e-9);
        assert_near(&other, &ON_PLANE, 0.05);
        assert!((other.y[0] + 4.0).abs() < 0.1, "{other:?}");
    }
}

#[test]
fn exact_and_synthetic_problems_are_solved_in_other_units() {
    for noise in [0.0, 1e-2] {
        let (mut problem, mut oracle, mut truth) =
            (hs71(), hs71().oracle(noise, 0), hs71().objective);
        let units = odd_units(&problem);
        let run = Run::new(&mut problem, &mut oracle).truth(&mut truth).units(units);
        let solution = run.solve(&solver(|_| ())).unwrap();
        assert!(solution.kkt <= 1e-5 && !problem.left_bounds, "{solution:?}");
        assert_near(&solution, &HS71_SOLUTION, 1e-4);
    }
}

#[test]
fn a_budget_is_used_almost_as_well_as_one_mean_of_all_of_it() {
    let (budget, seeds) = (2e4, 60);
    let on_budget = solver(|settings| {
        (settings.stopping.max_samples, settings.stopping.kkt_tolerance) = (Some(budget), 0.0);
    });
    let squared_error = |seed| {
        let solution = solve(plane(&[1.0, 5.0, 3.0]), &on_budget, seed);
        assert!(solution.samples.total() <= budget && solution.infeasibility < 1e-9);
        assert!(solution.gap_estimate.is_some_and(|share| share < 1e-3), "{solution:?}");
        (0..3).map(|j| (solution.x[j] - ON_PLANE[j]).powi(2)).sum::<f64>()
    };
    // The best estimate is the samples' mean ξ, projected: its error is ξⱼ − sⱼΣξ with s = (4, 1, 2)/7.
    let least =
        [4.0, 1.0, 2.0].map(|s: f64| 1.0 - 2.0 * s / 7.0 + 3.0 * s * s / 49.0).iter().sum::<f64>();
    let ratio = (0..seeds).map(squared_error).sum::<f64>() / seeds as f64 * budget / least;
    // One Newton step from half of the budget would have 2.
    assert!((0.7..1.5).contains(&ratio), "{ratio}");
}

#[test]
fn a_claim_leaves_no_more_of_the_gap_than_it_says() {
    let (x0, tolerance) = ([6.5, 1.8, 0.7], 2e-3);
    let gap = |x: &[f64]| (0..3).map(|j| WEIGHTS[j] * (x[j] - ON_PLANE[j]).powi(2)).sum::<f64>();
    let is_within = |seed: &u64| {
        let solution = solve(plane(&x0), &on_gap(tolerance), *seed);
        assert!(solution.reason.contains("gap_tolerance"), "{solution:?}");
        assert!(solution.samples.total() < 2e5, "{solution:?}");
        gap(&solution.x) <= tolerance * gap(&x0)
    };
    assert!((0..20).filter(is_within).count() >= 18);
}

#[test]
fn a_start_that_is_a_solution_ends_soon_and_says_so() {
    let solution = solve(plane(&ON_PLANE), &on_gap(0.01), 0);
    assert_eq!((solution.status, solution.gap_estimate), (Status::Converged, None));
    assert!(solution.reason.contains("start is already a solution"), "{solution:?}");
    assert!(solution.samples.total() < 1e5, "{solution:?}");
}

#[test]
fn rows_with_no_solution_are_no_success() {
    let rows: [fn([f64; 4]) -> f64; 2] = [|[a, ..]| a - 1.0, |[a, ..]| a - 2.0];
    let solution = solve(Problem::new(&[0.0; 3], |_| 0.0, 2, &rows), &on_gap(0.01), 0);
    assert_eq!(solution.status, Status::Infeasible);
}

#[test]
fn a_small_objective_does_not_converge_at_its_start() {
    let flat = |[a, b, ..]: [f64; 4]| 1e-12 * ((a - 3.0).powi(2) + (b - a).powi(2));
    let mut problem = Problem::new(&[1.0, 1.0], flat, 0, &[]);
    let mut oracle = problem.oracle(0.0, 0);
    let solution = Run::new(&mut problem, &mut oracle).solve(&on_gap(0.01)).unwrap();
    assert_eq!(solution.status, Status::Converged);
    assert_near(&solution, &[3.0, 3.0], 1e-4);
}

#[test]
fn sizes_and_units_are_checked() {
    let mut problem = plane(&[0.0; 3]);
    problem.statement.x_scale = vec![1.0, 0.0, 1.0];
    assert!(problem.statement.validate().unwrap_err().to_string().contains("x_scale"));
    let (mut problem, mut oracle) = (plane(&[0.0; 3]), SampleMean::new(Bowl, 0));
    let run = Run::new(&mut problem, &mut oracle).units(Units::of(&hs71().statement));
    assert!(run.solve(&on_gap(0.01)).unwrap_err().to_string().contains("units"));
    assert_eq!(on_gap(1.5).validate().unwrap_err().name, "gap_tolerance");
}
