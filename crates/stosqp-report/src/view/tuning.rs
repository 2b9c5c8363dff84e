//! What a solver's tuning grid is worth, chosen honestly and chosen as papers often do.

use std::collections::BTreeMap;

use stosqp_format::split_tuning_setup;

use super::counted::View;
use crate::study::{Id, Key, Run, Study, split};

/// Residuals are clipped to this range in a geometric mean, so that neither one exact zero nor one
/// runaway decides a choice.
const RESIDUALS: (f64, f64) = (1e-12, 1e6);

/// The points of the grid of each solver in each setup, with the setup that holds each one's runs.
type Grids<'a> = BTreeMap<(Id, Id), BTreeMap<Id, &'a str>>;

fn grids(study: &Study) -> Grids<'_> {
    let arms = Vec::from_iter(study.arms().map(|runs| runs[0].key));
    let mut grids = Grids::new();
    for &key in &arms {
        let Some((base, point)) = split_tuning_setup(study.setup(key)) else { continue };
        // Without its base, as under --only-setup, a point is a setup like any other.
        let is_base = |other: &&Key| other.solver == key.solver && study.setup(**other) == base;
        if let Some(base) = arms.iter().find(is_base) {
            grids.entry((base.setup, key.solver)).or_default().insert(key.setup, point);
        }
    }
    grids
}

/// The study without the runs of its grids, or None if it has none.
pub(super) fn without_grids(study: &Study) -> Option<Study> {
    let grids = grids(study);
    let points = grids
        .iter()
        .flat_map(|(&(_, solver), points)| points.keys().map(move |&setup| (setup, solver)));
    let points = std::collections::BTreeSet::from_iter(points);
    let others = study.runs.iter().filter(|run| !points.contains(&(run.key.setup, run.key.solver)));
    (!points.is_empty()).then(|| study.with_runs(others.copied().collect()))
}

/// How a setting was arrived at.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Choice {
    /// The solver as its table has it.
    Default,
    /// The best single setting on the odd repeats.
    HeldOut,
    /// The best setting for each problem, on the very repeats that are scored.
    PerProblem,
    /// One point of the grid, on every repeat.
    Point,
}

impl Choice {
    pub fn name(self) -> &'static str {
        match self {
            Self::Default => "default",
            Self::HeldOut => "held-out",
            Self::PerProblem => "per-problem",
            Self::Point => "point",
        }
    }
}

/// The runs that one way of choosing is scored on.
pub(crate) struct Outcome<'a> {
    /// A run of the untuned solver, which has the setup, noise and solver.
    pub base: &'a Run,
    pub choice: Choice,
    /// The point, or `default`. It is empty where each problem has its own.
    pub setting: &'a str,
    pub runs: Vec<&'a Run>,
    /// The samples of all the runs that the choice looked at.
    pub samples: f64,
}

/// The runs of one setting, in the order of the untuned solver's.
struct Candidate<'a> {
    setting: &'a str,
    runs: Vec<&'a Run>,
}

impl<'a> Candidate<'a> {
    fn on(&self, wanted: impl Fn(Key) -> bool) -> Vec<&'a Run> {
        self.runs.iter().copied().filter(|run| wanted(run.key)).collect()
    }
}

impl View<'_> {
    /// The outcomes of every solver in each setup in which one is tuned, in the order of the runs.
    pub fn tuning(&self) -> Vec<Outcome<'_>> {
        let grids = grids(self.source);
        let is_tuned = |setup: Id| grids.keys().any(|key| key.0 == setup);
        let groups =
            split(&self.comparable().runs, |key| (key.setup, key.model, key.solver, key.level));
        let mut outcomes = Vec::new();
        for base in groups.filter(|runs| is_tuned(runs[0].key.setup)) {
            let grid = grids.get(&(base[0].key.setup, base[0].key.solver));
            let points = grid.into_iter().flatten();
            let mut candidates =
                vec![Candidate { setting: "default", runs: base.iter().collect() }];
            candidates
                .extend(points.filter_map(|(&setup, point)| self.candidate(base, setup, point)));
            outcomes.extend(self.choose(&base[0], &candidates));
        }
        outcomes
    }

    /// None while a partial study lacks some of the point's runs, since it cannot yet be compared.
    fn candidate<'a>(&'a self, base: &[Run], setup: Id, setting: &'a str) -> Option<Candidate<'a>> {
        let runs = &self.source.runs;
        let twin = |run: &Run| {
            let place = runs.binary_search_by_key(&Key { setup, ..run.key }, |run| run.key);
            place.ok().map(|place| &runs[place])
        };
        Some(Candidate { setting, runs: base.iter().map(twin).collect::<Option<_>>()? })
    }

    fn choose<'a>(&self, base: &'a Run, candidates: &[Candidate<'a>]) -> Vec<Outcome<'a>> {
        let outcome =
            |choice, setting, runs, samples| Outcome { base, choice, setting, runs, samples };
        let default = &candidates[0];
        let has = |parity: u32| default.runs.iter().any(|run| run.key.repeat % 2 == parity);
        let can_hold_out = has(0) && has(1);
        let is_scored = |key: Key| !can_hold_out || key.repeat.is_multiple_of(2);
        let cost = |wanted: &dyn Fn(Key) -> bool| {
            let runs = candidates.iter().flat_map(|candidate| candidate.on(wanted));
            runs.map(|run| run.total_samples()).filter(|samples| !samples.is_nan()).sum::<f64>()
        };

        let mut outcomes =
            vec![outcome(Choice::Default, default.setting, default.on(is_scored), 0.0)];
        if candidates.len() == 1 {
            return outcomes;
        }
        if can_hold_out {
            let is_seen = |key: Key| !is_scored(key);
            let best = &candidates[self.best(candidates.iter().map(|each| each.on(is_seen)))];
            outcomes.push(outcome(
                Choice::HeldOut,
                best.setting,
                best.on(is_scored),
                cost(&is_seen),
            ));
        }
        let scored = Vec::from_iter(candidates.iter().map(|each| each.on(is_scored)));
        let (mut runs, mut start) = (Vec::new(), 0);
        for problem in scored[0].chunk_by(|a, b| a.key.problem == b.key.problem) {
            let span = start..start + problem.len();
            let best = self.best(scored.iter().map(|each| &each[span.clone()]));
            runs.extend(&scored[best][span.clone()]);
            start = span.end;
        }
        outcomes.push(outcome(Choice::PerProblem, "", runs, cost(&is_scored)));
        let points = candidates.iter();
        outcomes.extend(
            points.map(|each| outcome(Choice::Point, each.setting, each.runs.clone(), 0.0)),
        );
        outcomes
    }

    /// The place of the runs with the fewest failures, and then the least geometric mean of the
    /// residual. The first of equals wins, so that a tie keeps the default.
    fn best<'a>(&self, sets: impl Iterator<Item = impl AsRef<[&'a Run]>>) -> usize {
        let loss = |runs: &[&Run]| {
            let failures = runs.iter().filter(|run| !run.solved(self.tolerance)).count();
            let logs =
                runs.iter().map(|run| run.ranked_residual().clamp(RESIDUALS.0, RESIDUALS.1).ln());
            (failures, logs.sum::<f64>())
        };
        let losses = sets.map(|runs| loss(runs.as_ref())).enumerate();
        let least = losses.min_by(|(_, a), (_, b)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        least.map_or(0, |(place, _)| place)
    }
}
