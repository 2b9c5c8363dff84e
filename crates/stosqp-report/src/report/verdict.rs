//! The answer in words: which solver won.

use crate::figures::Scene;
use crate::stats::significance::sign_test;
use crate::stats::{Sample, Share};
use crate::study::Run;
use crate::view::{Cost, Protocol};
use crate::words::{count, exact, list, plural, rounded};

/// The chance of naming a winner among solvers that are equal.
const ALPHA: f64 = 0.05;

/// The instances that every solver ran, with a run of each solver, problem by problem.
///
/// The repeats of a problem say much about that problem and nothing about the next one, so a problem
/// gives one vote however often it was run.
struct Contest<'a> {
    scene: &'a Scene<'a>,
    problems: Vec<Vec<&'a [&'a Run]>>,
}

/// The problems on which one solver does better than another, and worse.
#[derive(Clone, Copy)]
struct Votes {
    wins: usize,
    losses: usize,
}

impl Votes {
    /// From a lead on each problem.
    fn of(leads: impl Iterator<Item = f64>) -> Self {
        leads.fold(Self { wins: 0, losses: 0 }, |votes, lead| Self {
            wins: votes.wins + usize::from(lead > 0.0),
            losses: votes.losses + usize::from(lead < 0.0),
        })
    }

    /// A sign test, corrected for there being this many claims that the data could have suggested.
    fn is_beyond_chance(self, claims: usize) -> bool {
        sign_test(self.wins, self.losses) * claims as f64 <= ALPHA
    }
}

/// The solver that solves the most of the instances that all ran, if it beats each of the others on
/// more problems than chance explains. Otherwise the two leaders are compared by their samples.
pub(super) fn winner(scene: &Scene) -> String {
    if scene.instances.is_empty() {
        return "There is no winner: no run has been done by every solver.".to_owned();
    }
    let contest = Contest::new(scene);
    let ranking = contest.ranking();
    let (first, share) = ranking[0];
    let (leader, cases) = (contest.name(first), plural(share.total, unit(scene)));
    let tolerance = exact(scene.tolerance());
    if share.hits == 0 {
        return format!(
            "No solver brings a run to a solution with a KKT residual of at most {tolerance}, in {cases} each."
        );
    }
    let problems = plural(contest.problems.len(), "problem");
    let score = format!(
        "{} of {cases} on {problems} to a KKT residual of at most {tolerance}",
        share.text()
    );
    let rivals = &ranking[1..];
    let votes = rivals.iter().map(|&(rival, _)| (rival, contest.votes(first, rival)));
    let chance = |votes: Votes| sign_test(votes.wins, votes.losses);
    let Some((closest, votes)) = votes.min_by(|a, b| chance(b.1).total_cmp(&chance(a.1))) else {
        return format!("{leader} solves {score}.");
    };
    let rival =
        |&(at, share): &(usize, Share)| format!("{} for {}", share.text(), contest.name(at));
    let score = format!("{score}, against {}", list(&Vec::from_iter(rivals.iter().map(rival)), 6));
    if scene.source.mixes_measures(scene.setup) {
        return format!(
            "No winner can be named, since the rows of format 1 are on another measure: {leader} \
             solves {score}."
        );
    }
    let evidence = format!(
        "It does better than {} on {} and worse on {}",
        contest.name(closest),
        plural(votes.wins, "problem"),
        count(votes.losses)
    );
    if votes.is_beyond_chance(ranking.len()) {
        return format!("{leader} wins: it solves {score}. {evidence}.");
    }
    format!(
        "No clear winner by share solved: {leader} solves {score}. {evidence}, which could be \
         chance.{}",
        contest.cheaper(first, rivals[0].0).unwrap_or_default()
    )
}

impl<'a> Contest<'a> {
    fn new(scene: &'a Scene<'a>) -> Self {
        let mut instances: Vec<&[&Run]> = scene.instances.chunks(scene.solvers.len()).collect();
        instances.sort_by_key(|runs| runs[0].key.problem);
        let problems = instances.chunk_by(|a, b| a[0].key.problem == b[0].key.problem);
        Self { scene, problems: problems.map(<[_]>::to_vec).collect() }
    }

    fn name(&self, solver: usize) -> &str {
        self.scene.study.solver(self.scene.instances[solver].key)
    }

    fn solved(&self, run: &Run) -> bool {
        run.solved(self.scene.tolerance())
    }

    fn samples(&self, run: &Run) -> f64 {
        self.scene.charges.of(run, Cost::Samples)
    }

    /// Each solver's place in an instance and its share solved, the best first. Among equals the one
    /// with the fewest samples leads.
    fn ranking(&self) -> Vec<(usize, Share)> {
        let runs = |solver: usize| self.problems.iter().flatten().map(move |runs| runs[solver]);
        let share = |solver| (solver, runs(solver).map(|run| self.solved(run)).collect());
        let mut ranking: Vec<(usize, Share)> = (0..self.scene.solvers.len()).map(share).collect();
        ranking.sort_by_cached_key(|&(solver, share)| {
            let solved = runs(solver).filter(|run| self.solved(run));
            let samples: Sample = solved.map(|run| self.samples(run)).collect();
            (std::cmp::Reverse(share.hits), samples.median().to_bits())
        });
        ranking
    }

    fn votes(&self, one: usize, other: usize) -> Votes {
        Votes::of(self.problems.iter().map(|instances| {
            let solved =
                |solver: usize| instances.iter().filter(move |runs| self.solved(runs[solver]));
            solved(one).count() as f64 - solved(other).count() as f64
        }))
    }

    /// A sentence on which of two solvers needs fewer samples where both succeed, if one does.
    fn cheaper(&self, one: usize, other: usize) -> Option<String> {
        let log_ratio = |instances: &Vec<&[&Run]>| {
            let both =
                instances.iter().filter(|runs| self.solved(runs[one]) && self.solved(runs[other]));
            let ratios =
                both.map(|runs| (self.samples(runs[other]) / self.samples(runs[one])).ln());
            ratios.collect::<Sample>().median()
        };
        let leads: Sample = self.problems.iter().map(log_ratio).collect();
        let solvers = self.scene.solvers.len();
        [(one, other, 1.0), (other, one, -1.0)].into_iter().find_map(|(thrifty, costly, sign)| {
            let votes = Votes::of(leads.values().iter().map(|lead| sign * lead));
            votes.is_beyond_chance(solvers * (solvers - 1)).then(|| {
                format!(
                    " Where both succeed, {} is cheaper on {} of {}: {} draws a median of {} times \
                     its samples to get there.",
                    self.name(thrifty),
                    count(votes.wins),
                    plural(leads.size(), "problem"),
                    self.name(costly),
                    rounded((sign * leads.median()).exp())
                )
            })
        })
    }
}

fn unit(scene: &Scene) -> &'static str {
    match scene.view.protocol {
        Protocol::All => "run",
        Protocol::Paper => "best-5 mean",
    }
}
