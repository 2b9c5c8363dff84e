//! What is compared, and what the repeats of one problem at one noise level say about it.

use super::pairing::Pair;
use crate::stats::significance::{Evidence, Stratum, permutation_test, sign_test};
use crate::study::{Key, Run, SAMPLE_KINDS};
use crate::summary::THRESHOLDS;
use crate::words::exact;

/// Residuals below this differ by rounding alone.
const SMALLEST_RESIDUAL: f64 = 1e-12;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Measure {
    Solved,
    Residual,
    /// The share that reaches one of the [`THRESHOLDS`]. It shows a loss of accuracy in a minority
    /// of the runs, which hardly moves the ranks of the residuals.
    Reached(usize),
    /// Of one of the [`SAMPLE_KINDS`].
    Samples(usize),
}

impl Measure {
    pub fn all(tolerance: f64, sample_kinds: usize) -> impl Iterator<Item = Self> {
        let finer = (0..THRESHOLDS.len()).filter(move |&index| THRESHOLDS[index] < tolerance);
        [Self::Solved, Self::Residual]
            .into_iter()
            .chain(finer.map(Self::Reached))
            .chain((0..sample_kinds).map(Self::Samples))
    }

    pub fn name(self) -> String {
        match self {
            Self::Solved => "share solved".to_owned(),
            Self::Residual => "residual".to_owned(),
            Self::Reached(index) => format!("share ≤ {}", exact(THRESHOLDS[index])),
            Self::Samples(kind) => format!("{} samples", SAMPLE_KINDS[kind]),
        }
    }

    pub fn is_share(self) -> bool {
        matches!(self, Self::Solved | Self::Reached(_))
    }

    /// How bad a run is: 0 or 1 for a share, and otherwise a logarithm. A failure has no
    /// residual and no cost here: how far it strays says nothing, and failing early is no saving.
    fn badness(self, run: &Run, tolerance: f64) -> Option<f64> {
        let solved = run.solved(tolerance);
        let (value, least) = match self {
            Self::Solved => return Some(f64::from(!solved)),
            Self::Reached(index) => return Some(f64::from(!run.solved(THRESHOLDS[index]))),
            Self::Residual => (run.kkt, SMALLEST_RESIDUAL),
            Self::Samples(kind) => (run.samples[kind], 1.0),
        };
        (solved && !value.is_nan()).then(|| value.max(least).ln())
    }
}

/// One measure over the repeats of one problem at one noise level.
pub(super) struct Case {
    pub key: Key,
    stratum: Stratum,
    /// The pairs in which the candidate is worse, and better.
    pub worse: usize,
    pub better: usize,
    /// The mean badness in the baseline and in the candidate, and the weight of those means.
    means: [f64; 2],
    weight: f64,
}

impl Case {
    pub fn new(pairs: &[Pair], measure: Measure, tolerance: f64) -> Self {
        let scored: Vec<_> =
            pairs.iter().map(|pair| pair.map(|run| measure.badness(run, tolerance))).collect();
        let [old, mut new] =
            [0, 1].map(|side| scored.iter().filter_map(|pair| pair[side]).collect::<Vec<_>>());
        let stratum = if measure.is_share() {
            let failures =
                |values: &[f64]| values.iter().map(|&value| value as usize).collect::<Vec<_>>();
            Stratum::new(&failures(&old), &failures(&new))
        } else {
            Stratum::ranked(&old, &new)
        };
        let changes = || scored.iter().filter_map(|&[old, new]| Some(new? - old?));
        // Runs that only the candidate solves are a gain, however rough or dear they are.
        new.sort_unstable_by(f64::total_cmp);
        new.truncate(old.len());
        Self {
            key: pairs[0][0].key,
            stratum,
            worse: changes().filter(|&change| change > 0.0).count(),
            better: changes().filter(|&change| change < 0.0).count(),
            weight: new.len() as f64,
            means: [old, new].map(|values| values.iter().sum::<f64>() / values.len().max(1) as f64),
        }
    }
}

/// The evidence that the candidate is worse over some cases.
///
/// Shuffling within each case is the stronger test where the seeds differ, and the signs of the
/// pairs where they are the same. A magnitude takes the better of the two, and pays for the choice.
pub(super) fn evidence(cases: &[&Case], measure: Measure) -> Evidence {
    let shuffled = permutation_test(cases.iter().map(|case| &case.stratum));
    if measure.is_share() {
        return shuffled;
    }
    let (worse, better) =
        (cases.iter().map(|case| case.worse).sum(), cases.iter().map(|case| case.better).sum());
    // The two tests shuffle differently, so no least p-value holds for both.
    Evidence { p: (2.0 * shuffled.p.min(sign_test(worse, better))).min(1.0), least_p: 0.0 }
}

/// The share, or the geometric mean, in the baseline and in the candidate.
pub(super) fn typical(cases: &[&Case], measure: Measure) -> [f64; 2] {
    let weight: f64 = cases.iter().map(|case| case.weight).sum();
    [0, 1].map(|side| {
        let mean = cases.iter().map(|case| case.weight * case.means[side]).sum::<f64>() / weight;
        if measure.is_share() { 1.0 - mean } else { mean.exp() }
    })
}
