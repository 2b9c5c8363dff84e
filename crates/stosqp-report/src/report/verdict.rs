//! The answer in words: which solver won, and where each failed.

use std::cmp::Reverse;

use crate::Protocol;
use crate::figures::Scene;
use crate::stats::significance::sign_test;
use crate::stats::{Sample, Share};
use crate::study::{Id, Run, split};
use crate::table::{Cell, Section, Table};
use crate::tally::Tally;
use crate::words::{count, exact, list, percent, plural, rounded};

/// The chance of naming a winner among solvers that are equal.
const ALPHA: f64 = 0.05;
const MOST_NAMES: usize = 40;

/// The solver that solves the most of the instances that all ran. A lead within chance is settled
/// by the samples on the instances that both leaders solve.
pub(super) fn winner(scene: &Scene) -> String {
    let solvers = scene.solvers.len();
    if scene.instances.is_empty() {
        return "There is no winner yet: no run has been done by every solver.".to_owned();
    }
    let solved = |run: &Run| run.solved(scene.tolerance());
    let instances = || scene.instances.chunks(solvers);
    let ranking = ranking(scene);
    let name = |at: usize| scene.study.solver(scene.instances[at].key);
    let (first, share) = ranking[0];
    let cases = plural(share.total, unit(scene));
    let tolerance = exact(scene.tolerance());
    if share.hits == 0 {
        return format!("No solver brings any of its {cases} to a KKT residual of {tolerance}.");
    }
    let score = format!("{} of {cases} to a KKT residual of at most {tolerance}", share.text());
    let Some(&(second, _)) = ranking.get(1) else {
        return format!("{} solves {score}.", name(first));
    };
    let others: Vec<String> = ranking[1..]
        .iter()
        .map(|&(at, share)| format!("{} for {}", share.text(), name(at)))
        .collect();
    let score = format!("{score}, against {}", list(&others, 6));
    let pairs: Vec<[&Run; 2]> = instances().map(|runs| [runs[first], runs[second]]).collect();
    let only = |one: usize| {
        pairs.iter().filter(|pair| solved(pair[one]) && !solved(pair[1 - one])).count()
    };
    if is_beyond_chance(only(0), only(1), solvers) {
        return format!("{} wins: it solves {score}.", name(first));
    }
    let both = pairs.iter().filter(|pair| pair.iter().all(|run| solved(run)));
    let ratios =
        both.map(|pair| pair.map(|run| run.total_samples().max(1.0))).map(|[a, b]| b / a).collect();
    let cost = cheaper(&ratios, [name(first), name(second)], solvers);
    format!("No clear winner by share solved: {} solves {score}.{cost}", name(first))
}

/// Each solver's place in an instance and its share solved, the best first. Among equals the one
/// with the fewest samples leads.
fn ranking(scene: &Scene) -> Vec<(usize, Share)> {
    let solvers = scene.solvers.len();
    let runs = |at: usize| scene.instances.iter().skip(at).step_by(solvers);
    let solved = |run: &Run| run.solved(scene.tolerance());
    let mut ranking: Vec<(usize, Share)> =
        (0..solvers).map(|at| (at, runs(at).map(|run| solved(run)).collect())).collect();
    ranking.sort_by_cached_key(|&(at, share)| {
        let samples: Sample =
            runs(at).filter(|run| solved(run)).map(|run| run.total_samples()).collect();
        (Reverse(share.hits), samples.median().to_bits())
    });
    ranking
}

/// From the ratios of the second solver's samples to the first one's.
fn cheaper(ratios: &Sample, names: [&str; 2], solvers: usize) -> String {
    let above = ratios.values().iter().filter(|&&ratio| ratio > 1.0).count();
    let below = ratios.values().iter().filter(|&&ratio| ratio < 1.0).count();
    let (thrifty, costly, factor) = if is_beyond_chance(above, below, solvers) {
        (names[0], names[1], ratios.median())
    } else if is_beyond_chance(below, above, solvers) {
        (names[1], names[0], ratios.median().recip())
    } else {
        return String::new();
    };
    format!(
        " Where both succeed, {thrifty} is cheaper: {costly} draws a median of {} times its samples.",
        rounded(factor)
    )
}

/// A sign test, corrected for the pair having been picked from all ordered pairs of solvers.
fn is_beyond_chance(wins: usize, losses: usize, solvers: usize) -> bool {
    sign_test(wins, losses) * (solvers * (solvers - 1)) as f64 <= ALPHA
}

fn unit(scene: &Scene) -> &'static str {
    match scene.study.protocol {
        Protocol::All => "run",
        Protocol::Paper => "best-5 mean",
    }
}

/// Each solver's name, and where and how it fails.
pub(super) fn failures<'a>(scene: &'a Scene) -> impl Iterator<Item = (&'a str, String)> {
    let by_solver = Tally::by(scene.setup, scene.tolerance(), |key| key.solver);
    let by_problem = Tally::by(scene.setup, scene.tolerance(), |key| (key.solver, key.problem));
    by_solver.into_iter().map(move |(solver, tally)| {
        let own = by_problem.range((solver, 0)..=(solver, Id::MAX));
        let problems: Vec<(&str, Share)> = own
            .map(|(&(_, problem), tally)| {
                (scene.study.labels.problems[problem as usize].as_str(), tally.solved)
            })
            .collect();
        (scene.study.labels.solvers[solver as usize].as_str(), describe(scene, &tally, &problems))
    })
}

fn describe(scene: &Scene, tally: &Tally, problems: &[(&str, Share)]) -> String {
    let Share { hits, total } = tally.solved;
    if hits == total {
        return format!("never fails in {}.", plural(total, unit(scene)));
    }
    let ending =
        |(status, runs): (Id, usize)| format!("{} {}", count(runs), scene.study.status(status));
    let endings: Vec<String> = tally.failures().into_iter().map(ending).collect();
    let share = percent(1.0 - tally.solved.value());
    let mut text =
        format!("fails in {share} of {} ({}).", plural(total, unit(scene)), endings.join(", "));
    let never: Vec<&str> =
        problems.iter().filter(|(_, solved)| solved.hits == 0).map(|problem| problem.0).collect();
    if !never.is_empty() {
        text += &format!(
            " It never solves {} of {}: {}.",
            never.len(),
            plural(problems.len(), "problem"),
            list(&never, MOST_NAMES)
        );
    }
    let mut partly: Vec<_> =
        problems.iter().filter(|(_, solved)| (1..solved.total).contains(&solved.hits)).collect();
    partly.sort_by(|a, b| a.1.value().total_cmp(&b.1.value()));
    if !partly.is_empty() {
        let names: Vec<String> =
            partly.iter().map(|(name, solved)| format!("{name} ({})", solved.text())).collect();
        text += &format!(" It only sometimes solves {}.", list(&names, MOST_NAMES));
    }
    text
}

/// The share solved, with a row for each setup and a column for each solver.
pub(super) fn scoreboard(scene: &Scene) -> Table {
    let solvers = &scene.study.labels.solvers;
    let row = |runs: &[Run]| {
        let mut cells = vec![Cell::Number("-".to_owned()); solvers.len() + 1];
        cells[0] = Cell::text(scene.study.condition_name(runs[0].key));
        for own in split(runs, |key| key.solver) {
            let solved = own.iter().map(|run| run.solved(scene.tolerance())).collect();
            cells[own[0].key.solver as usize + 1] = Cell::Share(solved);
        }
        cells
    };
    Table {
        title: "Share solved over all problems and noise levels, with 95% intervals".to_owned(),
        headings: [&["setup".to_owned()], &solvers[..]].concat(),
        key_columns: 1,
        group: 1,
        sections: vec![Section { name: None, rows: scene.study.conditions().map(row).collect() }],
    }
}
