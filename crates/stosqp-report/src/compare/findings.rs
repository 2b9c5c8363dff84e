//! Runs every test, corrects for their number, and keeps what is worth telling.

use std::array;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::measure::{Case, Measure, evidence, typical};
use super::options::CompareOptions;
use super::pairing::Pair;
use crate::stats::significance::{Evidence, threshold};
use crate::study::{Id, Key};

/// The parts of alpha for the shares solved, the finer shares and the magnitudes. A lost problem
/// matters most, and with its part of the default alpha five runs can show it: 1/252 < 0.004.
const PARTS: [f64; 3] = [0.8, 0.1, 0.1];

/// A noise level and a problem, where none stands for all.
pub(super) type Scope = (Option<Id>, Option<Id>);

pub(super) struct Test {
    /// The setup, the noise model and the solver. The rest is zero.
    pub arm: Key,
    pub scope: Scope,
    pub measure: Measure,
    pub evidence: Evidence,
    pub typical: [f64; 2],
    /// The problems of the scope that have more worse pairs than better ones, the worst first.
    pub problems: Vec<Id>,
}

pub(super) struct Findings {
    pub tests: usize,
    pub regressions: Vec<Test>,
    /// Problems that went from always solved to never, in too few runs to rule out chance.
    pub doubtful: Vec<Test>,
}

impl Findings {
    pub fn new(pairs: &[Pair], sample_kinds: usize, options: &CompareOptions) -> Self {
        let arms = pairs.chunk_by(|a, b| arm_of(a[0].key) == arm_of(b[0].key));
        let tolerance = options.tolerance;
        let tests: Vec<Test> = arms
            .flat_map(|arm| {
                Measure::all(tolerance, sample_kinds)
                    .flat_map(move |measure| tests_of(arm, measure, tolerance))
            })
            .collect();
        let limits: [f64; 3] = array::from_fn(|index| {
            let members = tests.iter().filter(|test| family(test.measure) == index);
            threshold(
                &members.map(|test| test.evidence).collect::<Vec<_>>(),
                PARTS[index] * options.alpha,
            )
        });
        let significant = |test: &Test| {
            test.evidence.p <= limits[family(test.measure)]
                && (test.measure.is_share() || test.typical[1] > options.margin * test.typical[0])
        };
        let total = tests.len();
        let (regressions, mut doubtful): (Vec<_>, Vec<_>) =
            tests.into_iter().partition(significant);
        doubtful.retain(|test| {
            test.measure == Measure::Solved
                && test.typical == [1.0, 0.0]
                && matches!(test.scope, (None, Some(_)))
        });
        Self { tests: total, regressions: without_echoes(regressions), doubtful }
    }
}

/// The index into [`PARTS`].
fn family(measure: Measure) -> usize {
    match measure {
        Measure::Solved => 0,
        Measure::Reached(_) => 1,
        Measure::Residual | Measure::Samples(_) => 2,
    }
}

pub(super) fn arm_of(key: Key) -> Key {
    Key { level: 0, problem: 0, repeat: 0, ..key }
}

/// A test for each problem, for each noise level and for the whole arm; and for a share,
/// for each problem at each level. A scope with the same runs as another is tested once.
fn tests_of(arm: &[Pair], measure: Measure, tolerance: f64) -> Vec<Test> {
    let case = |pair: &Pair| (pair[0].key.level, pair[0].key.problem);
    let cases: Vec<Case> = arm
        .chunk_by(|a, b| case(a) == case(b))
        .map(|pairs| Case::new(pairs, measure, tolerance))
        .collect();
    let mut scopes = BTreeMap::<Scope, Vec<&Case>>::new();
    for case in &cases {
        let (level, problem) = (Some(case.key.level), Some(case.key.problem));
        let finest = measure.is_share().then_some((level, problem));
        for scope in [(None, None), (None, problem), (level, None)].into_iter().chain(finest) {
            scopes.entry(scope).or_default().push(case);
        }
    }
    let is_new = |scope: Scope, members: &[&Case]| {
        let several_problems =
            members.iter().any(|case| case.key.problem != members[0].key.problem);
        match scope {
            (None, Some(_)) => true,
            (None, None) => several_problems,
            (Some(_), None) => several_problems && members.len() < cases.len(),
            (Some(_), problem) => scopes[&(None, problem)].len() > 1,
        }
    };
    let test = |(&scope, members): (&Scope, &Vec<&Case>)| Test {
        arm: arm_of(arm[0][0].key),
        scope,
        measure,
        evidence: evidence(members, measure),
        typical: typical(members, measure),
        problems: worst_problems(members),
    };
    scopes.iter().filter(|(scope, members)| is_new(**scope, members)).map(test).collect()
}

fn worst_problems(cases: &[&Case]) -> Vec<Id> {
    let mut balance = BTreeMap::<Id, isize>::new();
    for case in cases {
        *balance.entry(case.key.problem).or_default() += case.worse as isize - case.better as isize;
    }
    let mut worse: Vec<_> = balance.into_iter().filter(|&(_, balance)| balance > 0).collect();
    worse.sort_by_key(|&(_, balance)| Reverse(balance));
    worse.into_iter().map(|(problem, _)| problem).collect()
}

/// Drops what follows from another finding: one noise level where all of them are worse, and a
/// finer loss of accuracy where there is a coarser one.
fn without_echoes(mut found: Vec<Test>) -> Vec<Test> {
    let known: BTreeSet<_> =
        found.iter().map(|test| (test.arm, test.scope, test.measure)).collect();
    found.retain(|&Test { arm, scope, measure, .. }| {
        let wider = (None, scope.1);
        let everywhere = scope != wider && known.contains(&(arm, wider, measure));
        let coarser =
            |scope| known.range((arm, scope, Measure::Solved)..(arm, scope, measure)).next();
        let implied =
            !matches!(measure, Measure::Samples(_)) && coarser(scope).or(coarser(wider)).is_some();
        !(everywhere || implied)
    });
    found.sort_by_key(|test| (test.arm, test.scope.1, test.scope.0, test.measure));
    found
}
