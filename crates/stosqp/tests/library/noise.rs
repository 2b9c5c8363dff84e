use rand::{RngExt, SeedableRng};
use stosqp::{Batch, NoiseModel, Noisy, Oracle, Symmetric};

use crate::support::Bowl;

const X: [f64; 2] = [3.0, 4.0];
const MODELS: [NoiseModel; 3] =
    [NoiseModel::Additive, NoiseModel::Multiplicative, NoiseModel::StudentT { degrees: 8.0 }];

/// The errors of a value, a gradient and a Hessian of the bowl around `X`, at `X`.
fn errors(oracle: &mut dyn Oracle, batch: Batch, hessian: &mut Symmetric) -> [f64; 6] {
    let mut gradient = [0.0; 2];
    oracle.gradient(&X, batch, &mut gradient);
    oracle.hessian(&X, batch, hessian);
    let (value, lower) = (oracle.value(&X, batch).0, hessian.lower());
    [value, gradient[0], gradient[1], lower[0] - 1.0, lower[1], lower[2] - 1.0]
}

#[test]
fn covariances_are_as_stated() {
    let (repeats, mut hessian) = (20_000, Symmetric::zeros(2));
    let [additive, multiplicative, student] = MODELS;
    for (model, level, size, variance) in [
        (additive, 0.5, 1.0, 0.5),
        (additive, 1e-8, 1e25, 1e-8),
        (multiplicative, 0.5, 10.0, 3.0),
        (multiplicative, 50.0, 1.0, 100.0),
        (student, 0.5, 1.0, 0.5),
        (student, 0.5, 5.0, 0.5),
        (student, 0.5, 33.0, 0.5),
        (student, 0.5, 1e20, 0.5),
        (NoiseModel::StudentT { degrees: 1e300 }, 0.5, 40.0, 0.5),
    ] {
        let mut oracle = Noisy::new(Bowl::around(&X), model, level, 1).unwrap();
        let batch = Batch::fresh(size);
        assert_eq!(oracle.value(&X, batch).1.variance, Some(variance));
        assert_eq!(oracle.gradient(&X, batch, &mut [0.0; 2]).variance, Some(2.0 * variance));
        let draws: Vec<_> =
            (0..repeats).map(|_| errors(&mut oracle, batch, &mut hessian)).collect();
        // Noise this small is lost beside the Hessian's diagonal of ones.
        let kept = (0..6).filter(|&i| size < 1e25 || i != 3 && i != 5);
        for (i, j) in kept.clone().flat_map(|i| kept.clone().map(move |j| (i, j))) {
            let sum: f64 = draws.iter().map(|draw| draw[i] * draw[j]).sum();
            let found = sum / f64::from(repeats) * size / variance;
            let in_gradient = [i, j].iter().all(|k| (1..=2).contains(k));
            let expected = f64::from(u8::from(i == j) + u8::from(in_gradient));
            assert!((found - expected).abs() < 0.08, "{model:?} {size} ({i}, {j}): {found}");
        }
    }
}

/// Batch means against means of that many variates from another generator, in the bulk and in
/// the tail, where a normal approximation would have a fifth of the weight or less.
#[test]
fn means_of_students_t_match_brute_force() {
    let repeats = 60_000;
    let mut generator = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(0);
    for (degrees, size) in [(4.0, 1), (4.0, 32), (4.0, 33), (3.0, 33), (2.5, 33), (2.5, 200)] {
        let (law, count) = (rand_distr::StudentT::new(degrees).unwrap(), f64::from(size));
        let scale = ((degrees - 2.0) / degrees / count).sqrt();
        let mut brute = |_| scale * (0..size).map(|_| generator.sample(law)).sum::<f64>();
        let expected: Vec<f64> = (0..repeats).map(&mut brute).collect();
        let model = NoiseModel::StudentT { degrees };
        let mut oracle = Noisy::new(Bowl::around(&X), model, count, 1).unwrap();
        let found: Vec<_> = (0..repeats).map(|_| oracle.value(&X, Batch::fresh(count)).0).collect();
        for edge in [0.25, 0.5, 1.0, 2.0, 3.0, 4.0, 6.0] {
            let beyond = |means: &[f64]| means.iter().filter(|m| m.abs() > edge).count() as f64;
            let (found, expected) = (beyond(&found), beyond(&expected));
            let allowed = 4.0 * (found + expected).sqrt();
            assert!(
                (found - expected).abs() <= allowed,
                "{degrees} {size} {edge}: {found} {expected}"
            );
        }
    }
}

#[test]
fn extreme_degrees_and_batches_stay_finite() {
    for degrees in [2.0 + 1e-15, 2.001, 1e3, f64::MAX] {
        let mut oracle =
            Noisy::new(Bowl::around(&X), NoiseModel::StudentT { degrees }, 1.0, 0).unwrap();
        for size in [1.0, 33.0, 1e100] {
            assert!((0..100).all(|_| oracle.value(&X, Batch::fresh(size)).0.is_finite()));
        }
    }
}

#[test]
fn bad_settings_are_refused() {
    let name = |model, level| Noisy::new(Bowl::default(), model, level, 0).err().map(|e| e.name);
    for bad in [-1.0, f64::NAN, f64::INFINITY] {
        assert_eq!(name(NoiseModel::Additive, bad), Some("noise_level"));
    }
    for degrees in [2.0, f64::NAN, f64::INFINITY] {
        assert_eq!(name(NoiseModel::StudentT { degrees }, 1.0), Some("degrees_of_freedom"));
    }
}

#[test]
fn level_zero_is_exact_and_later_calls_allocate_nothing() {
    let (batch, mut hessian) = (Batch::fresh(100.0), Symmetric::zeros(2));
    for (model, level) in MODELS.into_iter().flat_map(|model| [(model, 0.0), (model, 1.0)]) {
        let mut oracle = Noisy::new(Bowl::around(&X), model, level, 0).unwrap();
        assert_eq!(errors(&mut oracle, batch, &mut hessian) == [0.0; 6], level == 0.0);
        let counted = allocation_counter::measure(|| {
            oracle.hessian(&[1.0, 2.0], batch, &mut hessian);
            errors(&mut oracle, batch, &mut hessian);
        });
        assert_eq!(counted.count_total, 0);
    }
}

#[test]
fn the_last_two_points_are_not_evaluated_again() {
    let mut bowl = Bowl::around(&[0.0]);
    let mut oracle = Noisy::new(&mut bowl, NoiseModel::Additive, 0.0, 0).unwrap();
    for x in [0.0, 0.0, 2.0, 0.0, 3.0, 0.0, 3.0, 2.0] {
        assert_eq!(oracle.value(&[x], Batch::fresh(1.0)).0, 0.5 * x * x);
    }
    drop(oracle);
    assert_eq!(bowl.calls, 4);
}

#[test]
fn a_hessian_entry_outside_the_matrix_gives_nan() {
    for misplaced in [1, usize::MAX] {
        let (bowl, mut hessian) = (Bowl { misplaced, ..Bowl::around(&X) }, Symmetric::zeros(2));
        let mut oracle = Noisy::new(bowl, NoiseModel::Additive, 1.0, 0).unwrap();
        oracle.hessian(&X, Batch::fresh(1.0), &mut hessian);
        assert!(hessian.lower().iter().all(|entry| entry.is_nan()));
    }
}

/// The mean, the variance and the largest magnitude of each entry's error in a gradient, and the
/// covariance of the two, all scaled as if the batch were one sample.
fn gradient_moments(oracle: &mut dyn Oracle, size: f64) -> [f64; 4] {
    let (repeats, mut gradient, mut moments) = (20_000.0, [0.0; 2], [0.0; 4]);
    for _ in 0..repeats as u32 {
        oracle.gradient(&X, Batch::fresh(size), &mut gradient);
        let [a, b] = gradient.map(|entry| entry * size.sqrt());
        let [mean, variance, largest, covariance] = moments;
        let sums = [mean + a / repeats, variance + a * a / repeats, covariance + a * b / repeats];
        moments = [sums[0], sums[1], a.abs().max(largest), sums[2]];
    }
    moments
}

#[test]
fn isotropic_and_uniform_noise_are_independent_across_entries() {
    for (model, expected) in [(NoiseModel::Isotropic, 2.0), (NoiseModel::Uniform, 4.0)] {
        for size in [1.0, 3.0, 33.0, 1e20] {
            let mut oracle = Noisy::new(Bowl::around(&X), model, 4.0, 1).unwrap();
            let told = oracle.gradient(&X, Batch::fresh(size), &mut [0.0; 2]).variance;
            let [mean, variance, largest, covariance] = gradient_moments(&mut oracle, size);
            assert!(told == Some(expected) && (variance / expected - 1.0).abs() < 0.04);
            assert!(mean.abs() < 0.05 && covariance.abs() < 0.1, "{model:?} {size}");
            assert_eq!(largest <= 12f64.sqrt(), model == NoiseModel::Uniform && size == 1.0);
        }
    }
}

/// The sample variance of N uniform variates has the relative variance 2/(N − 1) − 1.2/N.
#[test]
fn a_measured_variance_of_uniform_noise_has_the_true_mean_and_spread() {
    let oracle = Noisy::new(Bowl::around(&X), NoiseModel::Uniform, 1.0, 1).unwrap();
    let mut oracle = oracle.variance(stosqp::Variance::Measured);
    let told = (0..20_000).map(|_| oracle.value(&X, Batch::fresh(10.0)).1.variance.unwrap() - 1.0);
    let (mean, square) =
        told.fold((0.0, 0.0), |(a, b), miss| (a + miss / 2e4, b + miss * miss / 2e4));
    assert!(mean.abs() < 0.01 && (square - (2.0 / 9.0 - 0.12)).abs() < 0.01, "{mean} {square}");
}

#[test]
fn a_bias_outlasts_any_batch_and_agrees_between_values_and_gradients() {
    let (model, huge) = (NoiseModel::Biased { bias: 0.25 }, Batch::fresh(1e40));
    let slopes = [1, 2].map(|seed| {
        let (mut oracle, mut b) =
            (Noisy::new(Bowl::around(&X), model, 4.0, seed).unwrap(), [0.0; 2]);
        assert_eq!(oracle.gradient(&X, huge, &mut b).variance, Some(8.0));
        assert!((b[0].hypot(b[1]) - 0.5).abs() < 1e-12);
        let rise = oracle.value(&[X[0] + 1.0, X[1]], huge).0 - oracle.value(&X, huge).0;
        assert!((rise - 0.5 - b[0]).abs() < 1e-12);
        b
    });
    assert_ne!(slopes[0], slopes[1]);
    assert!(Noisy::new(Bowl::default(), NoiseModel::Biased { bias: -1.0 }, 1.0, 0).is_err());
}
