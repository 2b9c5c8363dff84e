//! How well a solver did, by one measure for both.

use std::fmt;
use std::sync::Arc;

use anyhow::Result;
use stosqp::{Assessment, Stopping};
use stosqp_sif::Model;
use stosqp_study::Evaluators;

use crate::solvers::Answer;

/// The shifts of the geometric means, in seconds. A shift keeps the shortest solves from ruling.
const SHIFTS: [f64; 3] = [0.0, 0.1, 1.0];
/// Objectives differ if they do so by this share of the larger, or of one.
const SAME_OBJECTIVE: f64 = 1e-4;

/// A solver's true KKT residual on a problem, its objective, and its time.
#[derive(Clone, Copy)]
pub struct Score {
    kkt: f64,
    objective: f64,
    pub seconds: f64,
    pub is_claimed: bool,
    pub is_solved: bool,
}

impl Score {
    /// Of a solver that was not run.
    pub const ABSENT: Self = Self {
        kkt: f64::NAN,
        objective: f64::NAN,
        seconds: f64::NAN,
        is_claimed: false,
        is_solved: false,
    };

    pub fn of(model: &Arc<Model>, answer: Answer, limit: f64) -> Result<Self> {
        let Evaluators { mut constraints, mut objective, .. } = Evaluators::of_model(model);
        let Answer { x, y, z, seconds, is_claimed } = answer;
        let Assessment { kkt, objective, .. } =
            Assessment::of(&mut *constraints, &mut *objective, &x, Some(&y), Some(&z))?;
        let is_solved = kkt <= Stopping::default().kkt_tolerance && seconds <= limit;
        Ok(Self { kkt, objective, seconds, is_claimed, is_solved })
    }
}

/// Three cells of a CSV row.
impl fmt::Display for Score {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.seconds.is_nan() {
            return write!(formatter, ",,");
        }
        write!(formatter, "{:.1e},{:.9e},{:.6}", self.kkt, self.objective, self.seconds)
    }
}

/// Tells stderr how AdapQP, which is first in each pair, compares with Ipopt.
pub fn summarise(scores: &[[Score; 2]]) {
    let [ours, theirs] = [0, 1].map(|k| scores.iter().filter(|pair| pair[k].is_solved).count());
    eprintln!("of {} problems, AdapQP solves {ours} and Ipopt {theirs}", scores.len());
    let both: Vec<_> = scores.iter().filter(|[a, b]| a.is_solved && b.is_solved).collect();
    if both.is_empty() {
        return;
    }
    let ahead = both.iter().filter(|[ours, theirs]| ours.seconds < theirs.seconds).count();
    eprintln!("both solve {}, and AdapQP is faster on {ahead}", both.len());
    let compare = |what: String, [ours, theirs]: [f64; 2]| {
        eprintln!(
            "{what}: AdapQP {ours:.4} s, Ipopt {theirs:.4} s, a ratio of {:.3}",
            ours / theirs
        );
    };
    compare("total".into(), [0, 1].map(|k| both.iter().map(|pair| pair[k].seconds).sum()));
    for shift in SHIFTS {
        let mean = |k: usize| {
            let logarithms = both.iter().map(|pair| (pair[k].seconds + shift).ln());
            (logarithms.sum::<f64>() / both.len() as f64).exp() - shift
        };
        compare(format!("geometric mean, shifted by {shift} s"), [0, 1].map(mean));
    }
    let is_below = |a: f64, b: f64| b - a > SAME_OBJECTIVE * a.abs().max(b.abs()).max(1.0);
    let [lower, higher] = [0, 1].map(|k| {
        both.iter().filter(|pair| is_below(pair[k].objective, pair[1 - k].objective)).count()
    });
    eprintln!("AdapQP's objective is lower on {lower}, and higher on {higher}");
}
