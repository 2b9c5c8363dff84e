//! The sizes of batches under each rule, and what is counted.

use stosqp_core::noise::{NoiseModel, Noisy};
use stosqp_core::problem::{Accuracy, Batch, Oracle};
use stosqp_core::referee::Status;
use stosqp_linalg::Symmetric;

use super::scalar::{BOWL, Scalar};
use super::{both, solve};
use crate::adaptive::settings::{AdaptiveSettings, Sampling};
use crate::run::Run;
use crate::tests::planted::Planted;

fn solver(sampling: Sampling, change: impl FnOnce(&mut AdaptiveSettings)) -> crate::Solver {
    let [newton, _] = both(AdaptiveSettings::default(), |settings| {
        settings.sampling = sampling;
        change(settings);
    });
    newton
}

#[test]
fn exact_estimates_take_one_sample() {
    for sampling in [Sampling::Capped, Sampling::Uncapped, Sampling::Data] {
        let (_, trace) = solve(&Planted::new(9, 3, 0), &solver(sampling, |_| {}), 0.0);
        assert!(trace.iter().all(|it| it.batches.value <= 1.0
            && it.batches.gradient == 1.0
            && it.batches.hessian == 1.0));
    }
}

#[test]
fn the_first_batches_follow_the_formulas() {
    // Far from the minimum every error bound is 1, and log(d/p) is log 10.
    let far = Scalar::new(100.0, BOWL, &[]);
    for (sampling, gradient, value) in [
        (Sampling::Capped, 5.0, 5.0),
        (Sampling::Uncapped, 25.0, 19.0),
        (Sampling::Data, 25.0, 5.0),
    ] {
        let first = solve(&far, &solver(sampling, |_| {}), 4.0).1[0];
        assert_eq!(
            (first.batches.gradient, first.batches.value),
            (gradient, value),
            "{sampling:?}"
        );
        let counted = first.samples;
        assert_eq!(
            (counted.value, counted.gradient, counted.hessian),
            (2.0 * value, gradient + 2.0 * value, gradient)
        );
    }
}

#[test]
fn the_caps_are_reached_and_kept() {
    for (sampling, gradient, value) in
        [(Sampling::Capped, 625.0, 500.0), (Sampling::Data, 625.0, 1e3)]
    {
        let solver = solver(sampling, |s| (s.variance_floor, s.value_cap) = (1e-3, 1e3));
        let (_, trace) = solve(&Scalar::new(0.0, BOWL, &[]), &solver, 0.5);
        let largest = trace
            .iter()
            .fold((0.0, 0.0), |(g, v), it| (it.batches.gradient.max(g), it.batches.value.max(v)));
        assert_eq!(largest, (gradient, value), "{sampling:?}");
    }
}

/// An oracle like one over real data: it has `rows` samples, and knows a variance only from a batch.
struct Table {
    noisy: Noisy<Scalar>,
    rows: f64,
    values: Vec<Batch>,
    largest_gradient: f64,
}

impl Table {
    fn new(rows: f64) -> Self {
        let noisy = Noisy::new(Scalar::new(0.0, BOWL, &[]), NoiseModel::Additive, 1e-2, 3).unwrap();
        Self { noisy, rows, values: Vec::new(), largest_gradient: 0.0 }
    }

    fn limit(&self, batch: Batch) -> Batch {
        Batch::fresh(batch.size.min(self.rows))
    }
}

fn measured(accuracy: Accuracy) -> Accuracy {
    Accuracy::new(accuracy.samples, accuracy.variance.filter(|_| accuracy.samples > 1.0))
}

impl Oracle for Table {
    fn value(&mut self, x: &[f64], batch: Batch) -> (f64, Accuracy) {
        self.values.push(batch);
        let (value, accuracy) = self.noisy.value(x, self.limit(batch));
        (value, measured(accuracy))
    }

    fn gradient(&mut self, x: &[f64], batch: Batch, gradient: &mut [f64]) -> Accuracy {
        self.largest_gradient = self.largest_gradient.max(batch.size);
        measured(self.noisy.gradient(x, self.limit(batch), gradient))
    }

    fn hessian(&mut self, x: &[f64], batch: Batch, hessian: &mut Symmetric) -> Accuracy {
        measured(self.noisy.hessian(x, self.limit(batch), hessian))
    }
}

#[test]
fn a_measured_variance_stands_in_for_the_noise_level() {
    let mut table = Table::new(f64::INFINITY);
    let solution = Run::new(&mut Scalar::new(0.0, BOWL, &[]), &mut table)
        .solve(&solver(Sampling::Uncapped, |_| {}))
        .unwrap();
    assert!(
        solution.status == Status::Converged && (solution.x[0] - 2.0).abs() < 1e-4,
        "{solution:?}"
    );
    let (pairs, _) = table.values.as_chunks::<2>();
    assert!(
        pairs.len() > 5
            && pairs.iter().all(|[here, there]| !here.paired && here.paired() == *there)
    );
}

#[test]
fn a_batch_stops_growing_when_the_samples_run_out() {
    let mut table = Table::new(30.0);
    let solver = solver(Sampling::Data, |s| (s.variance_floor, s.value_cap) = (1e-12, 30.0));
    let solution = Run::new(&mut Scalar::new(0.0, BOWL, &[]), &mut table).solve(&solver).unwrap();
    assert_eq!(table.largest_gradient, 125.0);
    assert!(solution.samples.gradient <= 90.0 * (solution.iterations + 1) as f64);
}
