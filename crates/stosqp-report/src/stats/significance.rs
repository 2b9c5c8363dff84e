//! One-sided tests that assume nothing about the distribution of the data.

use std::f64::consts::{LN_2, SQRT_2};

/// The most steps to spend on an exact distribution. Beyond it there are enough runs for the normal
/// approximation, whose far tail is the heavier of the two.
const EXACT_WORK: f64 = 2e6;

/// A test's p-value, and the least that any shuffle of the same data could give.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Evidence {
    pub p: f64,
    pub least_p: f64,
}

/// The chance of at least `worse` heads in `worse + better` tosses of a fair coin.
pub(crate) fn sign_test(worse: usize, better: usize) -> f64 {
    let tosses = worse + better;
    let chance = |heads| (ln_choose(tosses, heads) - tosses as f64 * LN_2).exp();
    (worse..=tosses).map(chance).sum::<f64>().min(1.0)
}

/// Runs that are exchangeable if nothing changed, each with a score: the higher, the worse.
#[derive(Clone, Debug)]
pub(crate) struct Stratum {
    /// Sorted.
    scores: Vec<usize>,
    /// How many of the scores are the candidate's, and their sum.
    drawn: usize,
    sum: usize,
}

impl Stratum {
    pub fn new(baseline: &[usize], candidate: &[usize]) -> Self {
        let mut scores = [baseline, candidate].concat();
        scores.sort_unstable();
        Self { scores, drawn: candidate.len(), sum: candidate.iter().sum() }
    }

    /// Scores the values by twice their rank, with ties sharing the mean.
    pub fn ranked(baseline: &[f64], candidate: &[f64]) -> Self {
        let mut all = [baseline, candidate].concat();
        all.sort_unstable_by(f64::total_cmp);
        let rank =
            |value: &f64| all.partition_point(|v| v < value) + all.partition_point(|v| v <= value);
        let ranks = |values: &[f64]| values.iter().map(rank).collect::<Vec<_>>();
        Self::new(&ranks(baseline), &ranks(candidate))
    }

    fn is_informative(&self) -> bool {
        self.drawn > 0
            && self.drawn < self.scores.len()
            && self.scores.first() != self.scores.last()
    }

    fn largest_sum(&self) -> usize {
        self.scores.iter().rev().take(self.drawn).sum()
    }

    /// The mean and the variance of the candidate's sum over all shuffles.
    fn moments(&self) -> (f64, f64) {
        let (size, drawn) = (self.scores.len() as f64, self.drawn as f64);
        let mean = self.scores.iter().sum::<usize>() as f64 / size;
        let squares: f64 = self.scores.iter().map(|&score| (score as f64 - mean).powi(2)).sum();
        (drawn * mean, drawn * (size - drawn) / (size * (size - 1.0)) * squares)
    }

    /// The chance of each sum, from the number of subsets of each size that have it.
    fn distribution(&self) -> Vec<f64> {
        let mut subsets = vec![vec![0.0; self.largest_sum() + 1]; self.drawn + 1];
        subsets[0][0] = 1.0;
        for &score in &self.scores {
            for size in (1..=self.drawn).rev() {
                let (smaller, larger) = subsets.split_at_mut(size);
                larger[0][score..]
                    .iter_mut()
                    .zip(&smaller[size - 1])
                    .for_each(|(with, without)| *with += without);
            }
        }
        let total: f64 = subsets[self.drawn].iter().sum();
        subsets[self.drawn].iter().map(|count| count / total).collect()
    }
}

/// The chance that shuffling each stratum gives the candidate a sum of scores at least as high as
/// it has. With scores of 0 and 1 this is Fisher's exact test, and with ranks Wilcoxon's.
pub(crate) fn permutation_test<'a>(strata: impl Iterator<Item = &'a Stratum>) -> Evidence {
    let strata: Vec<&Stratum> = strata.filter(|stratum| stratum.is_informative()).collect();
    let observed: usize = strata.iter().map(|stratum| stratum.sum).sum();
    let largest: usize = strata.iter().map(|stratum| stratum.largest_sum()).sum();
    let work = |stratum: &&Stratum| {
        stratum.largest_sum() as f64 * (stratum.scores.len() * stratum.drawn + largest) as f64
    };
    // The number of subsets of more than 1,000 runs overflows.
    let countable = strata.iter().all(|stratum| stratum.scores.len() <= 1000);
    if countable && strata.iter().map(work).sum::<f64>() <= EXACT_WORK {
        let chances =
            strata.iter().fold(vec![1.0], |sums, next| convolve(&sums, &next.distribution()));
        return Evidence {
            p: chances[observed..].iter().sum::<f64>().min(1.0),
            least_p: chances[largest],
        };
    }
    let moments = strata.iter().map(|stratum| stratum.moments());
    let (mean, variance) = moments.fold((0.0, 0.0), |sum, next| (sum.0 + next.0, sum.1 + next.1));
    let tail =
        |sum: usize| 0.5 * libm::erfc((sum as f64 - 0.5 - mean) / (variance.sqrt() * SQRT_2));
    Evidence { p: tail(observed), least_p: tail(largest) }
}

/// The largest p-value that is significant, if the chance of any false alarm among `tests` is to be
/// at most `alpha`. This is Bonferroni's bound with Tarone's refinement: a test that could not reach
/// the threshold, whatever the shuffle, takes no share of `alpha`.
pub(crate) fn threshold(tests: &[Evidence], alpha: f64) -> f64 {
    let mut least: Vec<f64> = tests.iter().map(|test| test.least_p).collect();
    least.sort_unstable_by(f64::total_cmp);
    let suffices =
        |&shares: &usize| least.partition_point(|&p| p <= alpha / shares as f64) <= shares;
    alpha / (1..=tests.len()).find(suffices).unwrap_or(1) as f64
}

fn convolve(first: &[f64], second: &[f64]) -> Vec<f64> {
    let mut sums = vec![0.0; first.len() + second.len() - 1];
    for (shift, &chance) in second.iter().enumerate().filter(|(_, chance)| **chance > 0.0) {
        sums[shift..].iter_mut().zip(first).for_each(|(sum, other)| *sum += chance * other);
    }
    sums
}

fn ln_choose(n: usize, k: usize) -> f64 {
    let ln_factorial = |n: usize| libm::lgamma(n as f64 + 1.0);
    ln_factorial(n) - ln_factorial(k) - ln_factorial(n - k)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn assert_close(found: f64, expected: f64) {
        assert!((found / expected - 1.0).abs() < 1e-9, "{found} is not {expected}");
    }

    #[test]
    fn sign_test_sums_the_binomial_tail() {
        assert_close(sign_test(8, 2), (45.0 + 10.0 + 1.0) / 1024.0);
        assert_close(sign_test(0, 0), 1.0);
    }

    #[test]
    fn fishers_tea_tasting() {
        let evidence = permutation_test([Stratum::new(&[0, 0, 0, 1], &[1, 1, 1, 0])].iter());
        assert_close(evidence.p, 17.0 / 70.0);
        assert_close(evidence.least_p, 1.0 / 70.0);
    }

    #[test]
    fn ranks_with_ties_match_a_count_of_all_shuffles() {
        // The mean ranks are 1, 2.5, 2.5, 4, 5, and of the ten pairs three sum to 7.5 or more.
        let tied = Stratum::ranked(&[0.1, 0.2, 0.7], &[0.2, 9.0]);
        assert_close(permutation_test([&tied].into_iter()).p, 0.3);
    }

    #[test]
    fn strata_multiply_and_constant_ones_say_nothing() {
        let collapse = Stratum::new(&[0; 5], &[1; 5]);
        let constant = Stratum::new(&[1; 5], &[1; 5]);
        let evidence = permutation_test([&collapse, &constant, &collapse].into_iter());
        assert_close(evidence.p, 1.0 / (252.0 * 252.0));
    }

    #[test]
    fn the_normal_approximation_is_near_the_exact_tail_and_above_it() {
        // 2,000 strata of one discordant pair each are a sign test.
        let (worse, better) = (Stratum::new(&[0], &[1]), Stratum::new(&[1], &[0]));
        let strata = (0..2000).map(|index| if index < 1100 { &worse } else { &better });
        let ratio = permutation_test(strata).p / sign_test(1100, 900);
        assert!(ratio > 1.001 && ratio < 1.05, "{ratio}");
    }

    #[test]
    fn only_tests_that_could_be_significant_share_alpha() {
        let tests = [1e-9, 1e-4, 0.02, 0.5, 1.0].map(|least_p| Evidence { p: 1.0, least_p });
        assert_close(threshold(&tests, 0.01), 0.005);
    }
}
