//! A check of all of a problem's derivatives, at any size and without false alarms.

use super::error::{DerivativeError, Verdict};
use super::maps::{ConstraintHessians, Gradient, Hessian, Jacobian, Map};
use super::probes::Probes;
use crate::problem::{Constraints, Objective, ProblemError, Statement};
use crate::sampled::Random;

/// How far the points are from the start, relative to each variable. Mistakes hide at the start
/// itself, which has zeros and equal entries.
const DISTANCES: [f64; 2] = [0.1, 0.001];
/// A point at which a function is undefined is moved towards the start by these factors.
const RETREATS: [f64; 4] = [1.0, 1e-2, 1e-4, 0.0];
/// Between close bounds a direction is still this share of the variable, or steps would be lost in
/// its rounding.
const LEAST_SCALE: f64 = 0.1;
/// A quick check leaves out the Hessians of a problem with more variables, since they may be dense.
const QUICK_HESSIANS: usize = 1000;

/// How much a check may cost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effort {
    /// About ten evaluations, where all is right. It lets an error of 0.1% pass, and leaves out the
    /// Hessians above 1,000 variables.
    Quick,
    /// Two points, and each entry by itself unless the problem is large. It lets 0.001% pass.
    Thorough,
}

impl Effort {
    /// The relative error that an entry may have.
    pub fn tolerance(self) -> f64 {
        match self {
            Self::Quick => 1e-3,
            Self::Thorough => 1e-5,
        }
    }

    /// The number of probes, for a derivative of which one evaluation gives `size` numbers.
    fn probes(self, size: usize) -> usize {
        match self {
            Self::Quick => (10_000 / size).clamp(1, 3),
            Self::Thorough => (4_000_000 / size).max(2),
        }
    }
}

/// The verdict on each of a problem's derivatives.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Audit {
    /// On the objective's gradient.
    pub gradient: Verdict,
    /// On the constraints' Jacobian.
    pub jacobian: Verdict,
    /// On the objective's Hessian.
    pub hessian: Verdict,
    /// On each constraint's Hessian.
    pub constraint_hessians: Verdict,
}

/// Compares a problem's derivatives with differences, near its start or else `at` a given point.
///
/// Unlike [`check_objective`](super::check_objective) it suits problems that are large, badly
/// scaled or not smooth. It probes along directions and traces only what disagrees to an entry, and
/// calls an entry wrong only where differences at several steps agree on another value. Fixed
/// variables are left out. The same problem always gets the same verdicts.
///
/// # Errors
/// If the statement is inconsistent, or the point has the wrong length.
pub fn check_problem(
    objective: &mut dyn Objective,
    constraints: &mut dyn Constraints,
    at: Option<&[f64]>,
    effort: Effort,
) -> Result<Audit, DerivativeError> {
    let statement = constraints.statement();
    statement.validate()?;
    let (n, entries) = (statement.n(), statement.jacobian.entry_count());
    let mut random = Random::new(0);
    let points = match at {
        Some(x) if x.len() == n => vec![x.to_vec()],
        Some(x) => {
            return Err(ProblemError::Length { field: "x", expected: n, found: x.len() }.into());
        }
        None => {
            let distances = if effort == Effort::Quick { &DISTANCES[..1] } else { &DISTANCES };
            let near = |&distance| defined_point(objective, constraints, distance, &mut random);
            distances.iter().map(near).collect()
        }
    };
    let moves: Vec<_> =
        points.iter().map(|x| moves(constraints.statement(), x, &mut random)).collect();
    let verdict = |map: &mut dyn Map, size: usize| {
        let (count, tolerance) = (effort.probes(size.max(1)), effort.tolerance());
        let mut verdict = Verdict::Undefined;
        for (x, moves) in points.iter().zip(&moves) {
            match (Probes { x, moves, count, tolerance }).verdict(map) {
                wrong @ Verdict::Wrong(_) => return wrong,
                Verdict::Agrees => verdict = Verdict::Agrees,
                _ => {}
            }
        }
        verdict
    };
    let goes_on = |first: &Verdict| {
        *first == Verdict::Agrees && (effort != Effort::Quick || n <= QUICK_HESSIANS)
    };
    let mut audit = Audit {
        gradient: verdict(&mut Gradient(objective), n),
        jacobian: verdict(&mut Jacobian(constraints), n + entries),
        hessian: Verdict::Skipped,
        constraint_hessians: Verdict::Skipped,
    };
    if goes_on(&audit.gradient) {
        let mut hessian = Hessian::new(objective, n);
        let size = hessian.size(&points[0]);
        audit.hessian = verdict(&mut hessian, size);
    }
    if goes_on(&audit.jacobian) {
        audit.constraint_hessians = verdict(&mut ConstraintHessians(constraints), n + entries);
    }
    Ok(audit)
}

/// The size of a variable at `x`, but at most the room between its bounds.
fn scale(statement: &Statement, x: &[f64], variable: usize) -> f64 {
    let room = statement.x_upper[variable] - statement.x_lower[variable];
    x[variable].abs().max(1.0).min(room.abs())
}

/// Each variable that is not fixed, with a random entry of a direction. None is near zero.
fn moves(statement: &Statement, x: &[f64], random: &mut Random) -> Vec<(usize, f64)> {
    let free = (0..x.len()).filter(|&j| statement.x_lower[j] != statement.x_upper[j]);
    free.map(|j| (j, scale(statement, x, j).max(LEAST_SCALE * x[j].abs()) * signed(random)))
        .collect()
}

/// A random number whose size is between ½ and 1.
fn signed(random: &mut Random) -> f64 {
    let share = random.uniform() - 0.5;
    share + 0.5_f64.copysign(share)
}

/// A random point within the bounds, near enough to the start for the functions to be finite.
fn defined_point(
    objective: &mut dyn Objective,
    constraints: &mut dyn Constraints,
    distance: f64,
    random: &mut Random,
) -> Vec<f64> {
    let (mut x, mut c) = (Vec::new(), vec![0.0; constraints.statement().m()]);
    for retreat in RETREATS {
        let statement = constraints.statement();
        let coordinate = |j: usize| {
            let (lower, upper) = (statement.x_lower[j], statement.x_upper[j]);
            let start = statement.x0[j].max(lower).min(upper);
            let step = retreat * distance * scale(statement, &statement.x0, j) * signed(random);
            if (lower..=upper).contains(&(start + step)) { start + step } else { start - step }
        };
        x = (0..statement.n()).map(coordinate).collect();
        constraints.values(&x, &mut c);
        if objective.value(&x).is_finite() && c.iter().all(|value| value.is_finite()) {
            break;
        }
    }
    x
}
