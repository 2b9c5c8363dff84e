//! Oracles that tell less, or give less, than synthetic noise does.

use stosqp::{
    Accuracy, Assessment, Batch, HessianSink, Noisy, Oracle, Random, Run, SampleMean,
    SampledObjective, Solution, Status, Symmetric,
};

use crate::support::{Formula, HS71_SOLUTION, Problem, assert_near, hs71, solver};

/// Synthetic noise behind the manners of an oracle over real samples.
struct Limited {
    noisy: Noisy<Formula>,
    exact: Noisy<Formula>,
    most: f64,
    /// Whether a batch of `most` samples is the whole data set.
    finite: bool,
    /// The smallest batch that comes with a variance.
    variance_from: f64,
    largest_request: f64,
    given: f64,
}

impl Limited {
    fn new(noise: f64, seed: u64) -> Self {
        let (noisy, exact) = (hs71().oracle(noise, seed), hs71().oracle(0.0, 0));
        Self {
            noisy,
            exact,
            most: f64::INFINITY,
            finite: false,
            variance_from: 2.0,
            largest_request: 0.0,
            given: 0.0,
        }
    }

    fn answer(
        &mut self,
        batch: Batch,
        ask: impl FnOnce(&mut dyn Oracle, Batch) -> Accuracy,
    ) -> Accuracy {
        self.largest_request = self.largest_request.max(batch.size);
        let size = batch.size.min(self.most);
        self.given += size;
        let oracle =
            if self.finite && size == self.most { &mut self.exact } else { &mut self.noisy };
        Accuracy::new(
            size,
            ask(oracle, Batch::fresh(size)).variance.filter(|_| size >= self.variance_from),
        )
    }

    /// A run without a truth, and its true residual.
    fn solve(&mut self, tolerance: f64) -> (Solution, f64) {
        let solver = solver(|settings| settings.stopping.kkt_tolerance = tolerance);
        let found = Run::new(&mut hs71(), self).solve(&solver).unwrap();
        assert_eq!(found.samples.total(), self.given, "every sample is counted");
        let truly = Assessment::of(
            &mut hs71(),
            &mut hs71().objective,
            &found.x,
            Some(&found.y),
            Some(&found.z),
        );
        (found, truly.unwrap().kkt)
    }
}

impl Oracle for Limited {
    fn value(&mut self, x: &[f64], batch: Batch) -> (f64, Accuracy) {
        let mut value = 0.0;
        let accuracy = self.answer(batch, |oracle, batch| {
            let accuracy;
            (value, accuracy) = oracle.value(x, batch);
            accuracy
        });
        (value, accuracy)
    }

    fn gradient(&mut self, x: &[f64], batch: Batch, gradient: &mut [f64]) -> Accuracy {
        self.answer(batch, |oracle, batch| oracle.gradient(x, batch, gradient))
    }

    fn hessian(&mut self, x: &[f64], batch: Batch, hessian: &mut Symmetric) -> Accuracy {
        self.answer(batch, |oracle, batch| oracle.hessian(x, batch, hessian))
    }
}

#[test]
fn an_exact_oracle_is_asked_for_one_sample_at_a_time() {
    let mut oracle = Limited { variance_from: 1.0, ..Limited::new(0.0, 0) };
    let solution =
        Run::new(&mut hs71(), &mut oracle).truth(&mut hs71().objective).solve(&solver(|_| ()));
    assert_eq!((solution.unwrap().status, oracle.largest_request), (Status::Converged, 1.0));
}

#[test]
fn a_variance_that_comes_only_with_larger_batches_or_never() {
    for (variance_from, seed) in
        [2.0, f64::INFINITY].into_iter().flat_map(|from| (0..10).map(move |seed| (from, seed)))
    {
        let (solution, kkt) = Limited { variance_from, ..Limited::new(1e-2, seed) }.solve(1e-5);
        assert!(solution.status == Status::Converged && kkt <= 1e-5, "{kkt:e}: {solution:?}");
    }
}

#[test]
fn a_finite_data_set_is_solved_exactly_in_few_passes() {
    for most in [5.0, 1e3, 1e6] {
        let (solution, kkt) = Limited { most, finite: true, ..Limited::new(1.0, 0) }.solve(1e-8);
        assert!(solution.status == Status::Converged && kkt <= 1e-8, "{solution:?}");
        assert!(solution.samples.total() < 100.0 * most, "{solution:?}");
    }
}

#[test]
fn a_largest_batch_that_cannot_reach_the_tolerance_is_not_called_converged() {
    for most in [1.0, 1e4] {
        let (solution, kkt) = Limited { most, ..Limited::new(1e-2, 0) }.solve(1e-7);
        assert_eq!(solution.status, Status::Budget);
        assert!(solution.reason.contains("largest batch"), "{solution:?}");
        assert!(most == 1.0 || solution.iterations < 100, "{solution:?}");
        assert!(kkt < 0.3 / most.sqrt(), "{kkt:e} with batches of {most}");
        assert_near(&solution, &HS71_SOLUTION, 0.1);
    }
}

#[test]
fn small_batches_add_up_to_an_accuracy_that_none_has_alone() {
    // One batch has an error of 2.8e-3.
    let (solution, kkt) = Limited { most: 1e4, ..Limited::new(1e-2, 0) }.solve(1e-3);
    assert!(solution.status == Status::Converged && kkt <= 1e-3, "{solution:?}");
}

/// ½(x − ξ)², where ξ is 1 with probability 0.2 and else 0. Small batches are often all alike.
struct Coin;

impl SampledObjective for Coin {
    type Sample = f64;

    fn draw(&self, random: &mut Random) -> f64 {
        f64::from(random.uniform() < 0.2)
    }

    fn value(&mut self, x: &[f64], sample: &f64) -> f64 {
        0.5 * (x[0] - sample).powi(2)
    }

    fn gradient(&mut self, x: &[f64], sample: &f64, gradient: &mut [f64]) {
        gradient[0] = x[0] - sample;
    }

    fn hessian(&mut self, _: &[f64], _: &f64, add: &mut HessianSink<'_>) {
        add(0, 0, 1.0);
    }
}

#[test]
fn samples_that_are_equal_by_chance_are_not_taken_for_exact() {
    for seed in 0..20 {
        let mut problem = Problem::new(&[0.0], |_| 0.0, 0, &[|[x, ..]| x - 5.0]);
        let solver = solver(|settings| settings.stopping.kkt_tolerance = 1e-2);
        let solution =
            Run::new(&mut problem, &mut SampleMean::new(Coin, seed)).solve(&solver).unwrap();
        assert_eq!(solution.status, Status::Converged);
        assert_near(&solution, &[0.2], 1.5e-2);
    }
}

/// (0.02 + ξ₁)x + ξ₂y + 0.05y², for standard normal ξ.
struct GentleSlope;

impl SampledObjective for GentleSlope {
    type Sample = [f64; 2];

    fn draw(&self, random: &mut Random) -> [f64; 2] {
        [random.normal(), random.normal()]
    }

    fn value(&mut self, x: &[f64], sample: &[f64; 2]) -> f64 {
        (0.02 + sample[0]) * x[0] + (sample[1] + 0.05 * x[1]) * x[1]
    }

    fn gradient(&mut self, x: &[f64], sample: &[f64; 2], gradient: &mut [f64]) {
        gradient.copy_from_slice(&[0.02 + sample[0], sample[1] + 0.1 * x[1]]);
    }

    fn hessian(&mut self, _: &[f64], _: &[f64; 2], add: &mut HessianSink<'_>) {
        add(1, 1, 0.1);
    }
}

#[test]
fn a_multiplier_as_small_as_the_noise_is_kept() {
    let multiplier = |seed| {
        let mut problem = Problem::new(&[0.0, 0.0], |_| 0.0, 0, &[|[x, ..]| -x]);
        let mut oracle = SampleMean::new(GentleSlope, seed).largest_batch(2500);
        let solver = solver(|settings| settings.stopping.max_iterations = 10);
        Run::new(&mut problem, &mut oracle).solve(&solver).unwrap().y[0]
    };
    let mean = (0..20).map(multiplier).sum::<f64>() / 20.0;
    assert!((mean - 0.02).abs() < 0.01, "{mean}");
}

#[test]
fn steps_shorten_until_small_batches_can_be_pooled() {
    let miss = |seed| {
        let mut problem = Problem::new(&[0.0, 1.0], |_| 0.0, 0, &[|[x, ..]| -x]);
        let mut oracle = SampleMean::new(GentleSlope, seed).largest_batch(2500);
        let solver = solver(|settings| {
            (settings.stopping.max_iterations, settings.stopping.kkt_tolerance) = (200, 0.0);
        });
        Run::new(&mut problem, &mut oracle).solve(&solver).unwrap().x[1].abs()
    };
    // Newton's step on one batch misses by 0.2.
    let mean = (0..5).map(miss).sum::<f64>() / 5.0;
    assert!(mean < 0.05, "{mean}");
}
