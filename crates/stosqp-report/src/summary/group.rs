//! The statistics of one group of runs.

use std::array;

use crate::stats::{Sample, Share};
use crate::study::{Key, Run, Study};

/// The accuracies whose shares every summary gives.
pub(crate) const THRESHOLDS: [f64; 3] = [1e-1, 1e-3, 1e-5];

pub(super) struct Group {
    /// The key of the first run.
    pub key: Key,
    pub size: usize,
    /// The shares at [`THRESHOLDS`].
    pub reached: [Share; 3],
    /// The number of runs with each status of the study.
    pub endings: Vec<usize>,
    /// The runs that the medians are taken over.
    pub admitted: Share,
    pub kkt: f64,
    pub iterations: f64,
    pub samples: [f64; 3],
    pub seconds: f64,
}

impl Group {
    pub fn new(study: &Study, runs: &[Run], tolerance: f64) -> Self {
        let admits = |run: &Run| study.protocol.admits(run, tolerance);
        let median = |value: &dyn Fn(&Run) -> f64| {
            runs.iter().filter(|run| admits(run)).map(value).collect::<Sample>().median()
        };
        let mut endings = vec![0; study.labels.statuses.len()];
        for run in runs {
            endings[run.status as usize] += 1;
        }
        Self {
            key: runs[0].key,
            size: runs.len(),
            reached: THRESHOLDS.map(|limit| runs.iter().map(|run| run.solved(limit)).collect()),
            endings,
            admitted: runs.iter().map(admits).collect(),
            kkt: median(&|run| run.kkt),
            iterations: median(&|run| run.iterations),
            samples: array::from_fn(|kind| median(&|run| run.samples[kind])),
            seconds: median(&|run| run.seconds),
        }
    }
}
