//! Learns a unit for each variable, each constraint and the objective, at the start.
//!
//! Every rule here gives a result with the unit of what it is for. So if anything is stated in
//! another unit, the learnt one follows it, and the problem in learnt units stays the same.

use stosqp_core::problem::{Batch, Layout, Units};

use crate::adap_qp::bounds::Bounds;
use crate::adap_qp::constants::scaling::*;
use crate::adap_qp::observation::{GRADIENT, JACOBIAN, Observation, SampledEntries};
use crate::standard_form::Problem;

/// What the start tells of sizes.
struct Sizes<'a> {
    start: &'a Observation,
    bounds: Bounds,
    /// The standard deviation of one sample of each entry of the gradient, where that is known.
    spreads: Vec<f64>,
    /// The root mean square of one sample of each entry of the gradient and of A.
    slopes: Vec<f64>,
    entries: Vec<f64>,
    /// That of each general row, which is at least its distance from its bound.
    distances: Vec<f64>,
    /// The objective's mean and its standard deviation.
    value: f64,
    value_spread: f64,
    /// The unit of each free variable, or zero while it has none.
    units: Vec<f64>,
    /// Whether nothing but a slope has vouched for it.
    is_guess: Vec<bool>,
}

/// The median of the positive, finite `values`, or zero.
fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.filter(|value| value.is_normal()).collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(0.0)
}

impl<'a> Sizes<'a> {
    fn new(problem: &mut Problem, start: &'a Observation) -> Self {
        let sampled = &SampledEntries::new(problem.context);
        let batch = Batch::fresh(start.counts[GRADIENT]).with_covariance();
        let (value, accuracy) = problem.value(&start.point, batch);
        let layout = problem.layout();
        // Known noise says nothing of how steep a function is. Real samples may be steep and cancel.
        let is_real = |kind: usize| {
            f64::from(problem.context.largest_batch().is_finite() && start.is_measured(kind))
        };
        let spread = |j| start.spreads[GRADIENT].get(j, j).max(0.0).sqrt();
        let known = f64::from(start.is_measured(GRADIENT));
        let spreads: Vec<f64> = layout.free.iter().map(|&j| known * spread(j)).collect();
        let slopes =
            start.gradient.iter().zip(&spreads).map(|(g, s)| g.hypot(is_real(GRADIENT) * s));
        let mut entries: Vec<f64> = start.point.jacobian.iter().map(|entry| entry.abs()).collect();
        for own in &sampled.of_jacobian {
            let offset = layout.pattern.columns(own.row).partition_point(|&j| j < own.column);
            let entry = &mut entries[layout.pattern.span(own.row).start + offset];
            let variance = start.spreads[JACOBIAN].get(own.place, own.place).max(0.0);
            *entry = entry.hypot(is_real(JACOBIAN) * variance.sqrt());
        }
        let distance =
            |row: usize| start.point.rows[row].hypot(start.row_variance(sampled, row).sqrt());
        Self {
            start,
            bounds: Bounds::new(problem.context),
            slopes: slopes.collect(),
            spreads,
            entries,
            distances: (0..layout.general).map(distance).collect(),
            value,
            value_spread: accuracy.variance.unwrap_or(0.0).sqrt(),
            units: vec![0.0; layout.free.len()],
            is_guess: vec![false; layout.free.len()],
        }
    }

    fn width(&self, j: usize) -> f64 {
        self.bounds.upper[j] - self.bounds.lower[j]
    }

    /// The size that a variable's start and bounds suggest, or zero.
    fn stated_size(&self, j: usize) -> f64 {
        let (x, lower, upper) = (self.start.point.x[j], self.bounds.lower[j], self.bounds.upper[j]);
        let finite = |size: f64| if size.is_finite() { size.abs() } else { 0.0 };
        let size = if x.abs() > STAND_IN { x.abs() } else { finite(lower).max(finite(upper)) };
        size.min(self.width(j))
    }

    /// Makes every entry of the gradient equally noisy: a unit is a common factor over the spread of
    /// its slope. That factor is the spread of the value, unless the samples are real.
    fn by_spread(&mut self, is_real: bool) {
        let n = self.units.len();
        let ratios = (0..n).map(|j| self.spreads[j] / self.start.gradient[j].abs());
        let least = if is_real { LEAST_RELATIVE_SPREAD * median(ratios) } else { 0.0 };
        let spreads: Vec<f64> =
            (0..n).map(|j| self.spreads[j].max(least * self.start.gradient[j].abs())).collect();
        // A real value's noise may be none, or have nothing to do with x. So the start and the bounds
        // tell the common factor.
        let stated = median((0..n).map(|j| self.stated_size(j) * spreads[j]));
        let common = if is_real && stated > 0.0 { stated } else { self.value_spread };
        for j in
            (0..n).filter(|&j| self.spreads[j] > 0.0 && self.units[j] == 0.0).collect::<Vec<_>>()
        {
            let most = if is_real { self.width(j) } else { f64::INFINITY };
            self.units[j] = (common / spreads[j]).min(most);
            self.is_guess[j] = is_real;
        }
    }

    /// Gives each other variable the size of its start or bounds. A start may be near zero by chance,
    /// so one whose move by that size is hardly felt by any function gets a larger unit.
    fn by_start(&mut self, layout: &Layout) {
        let open: Vec<usize> = (0..self.units.len()).filter(|&j| self.units[j] == 0.0).collect();
        for &j in &open {
            (self.units[j], self.is_guess[j]) =
                (self.stated_size(j), self.start.point.x[j].abs() <= STAND_IN);
        }
        let objective = self.objective();
        let mut shares: Vec<f64> = self
            .slopes
            .iter()
            .zip(&self.units)
            .map(|(slope, unit)| slope * unit / objective)
            .collect();
        for row in 0..layout.general {
            let size = self.change_of(layout, row).max(self.distances[row]);
            for (&j, entry) in
                layout.pattern.columns(row).iter().zip(&self.entries[layout.pattern.span(row)])
            {
                shares[j] = shares[j].max(entry * self.units[j] / size);
            }
        }
        for j in open.into_iter().filter(|&j| shares[j] > 0.0 && shares[j] < LEAST_INFLUENCE) {
            let raise = (LEAST_INFLUENCE / shares[j]).min(MOST_RAISE);
            (self.units[j], self.is_guess[j]) = ((raise * self.units[j]).min(self.width(j)), true);
        }
    }

    /// The most that the objective changes by over one unit of a variable.
    fn objective(&self) -> f64 {
        self.slopes.iter().zip(&self.units).fold(0.0, |most, (slope, unit)| most.max(slope * unit))
    }

    /// The same for a general `row`.
    fn change_of(&self, layout: &Layout, row: usize) -> f64 {
        let entries =
            layout.pattern.columns(row).iter().zip(&self.entries[layout.pattern.span(row)]);
        entries.fold(0.0, |most, (&j, entry)| f64::max(most, entry * self.units[j]))
    }

    /// Gives each other variable the move that changes the objective or a row by its own size.
    fn by_slopes(&mut self, layout: &Layout) {
        for _ in 0..PROPAGATIONS {
            if !self.units.contains(&0.0) {
                return;
            }
            let objective =
                Some(self.objective()).filter(|&size| size > 0.0).unwrap_or(self.value.abs());
            let mut moves: Vec<f64> = self.slopes.iter().map(|slope| objective / slope).collect();
            for row in 0..layout.general {
                let size = self.change_of(layout, row).max(self.distances[row]);
                let entries =
                    layout.pattern.columns(row).iter().zip(&self.entries[layout.pattern.span(row)]);
                for (&j, entry) in entries.filter(|(_, entry)| (size / **entry).is_normal()) {
                    moves[j] = if moves[j].is_normal() {
                        moves[j].min(size / entry)
                    } else {
                        size / entry
                    };
                }
            }
            for (j, length) in moves.into_iter().enumerate() {
                if self.units[j] == 0.0 && length.is_normal() {
                    (self.units[j], self.is_guess[j]) = (length, true);
                }
            }
        }
    }

    /// The change of the gradient over a part of the unit of each variable, toward the side with more room.
    fn probe(&self, problem: &mut Problem) -> Option<Vec<f64>> {
        let (mut point, mut ends) =
            (self.start.point.clone(), [(); 2].map(|()| self.slopes.clone()));
        let batch = Batch::fresh(self.start.counts[GRADIENT]).with_covariance();
        problem.gradient(&point, batch, &mut ends[0]);
        for (j, x) in point.x.iter_mut().enumerate() {
            let is_up = self.bounds.upper[j] - *x >= (*x - self.bounds.lower[j]).min(self.units[j]);
            *x += PROBE_LENGTH * if is_up { self.units[j] } else { -self.units[j] };
        }
        self.bounds.project(&mut point.x);
        problem.layout().spread(&mut point);
        problem.gradient(&point, batch.paired(), &mut ends[1]);
        let changes: Vec<f64> = ends[1].iter().zip(&ends[0]).map(|(a, b)| (a - b).abs()).collect();
        stosqp_linalg::all_finite(&changes).then_some(changes)
    }

    /// Corrects the guesses by the curvature, and gives the objective's unit.
    fn by_curvature(&mut self, problem: &mut Problem, has_no_unit: &[bool]) -> f64 {
        let mut objective = self.objective();
        for shrink in (1..=MOST_PROBES).map(|count| PROBE_SHRINK.powi(count)) {
            let Some(changes) = self.probe(problem) else {
                let guesses = self.units.iter_mut().zip(&self.is_guess);
                guesses.filter(|(_, is_guess)| **is_guess).for_each(|(unit, _)| *unit *= shrink);
                continue;
            };
            let bends = changes.iter().zip(&self.units).map(|(change, unit)| change * unit);
            let bends: Vec<f64> = bends.collect();
            let own = self.objective();
            let size = if own > 0.0 { own } else { self.value.abs().max(self.value_spread) };
            let mut has_changed = false;
            for (j, bend) in bends.iter().enumerate().filter(|(_, bend)| **bend > 0.0 && size > 0.0)
            {
                let factor = match size / bend {
                    // With no slope, this is the unit over which the curvature alone gives that size.
                    ratio if has_no_unit[j] => ratio.sqrt(),
                    ratio if self.is_guess[j] && ratio * STEEP < 1.0 => ratio.max(shrink),
                    _ => 1.0,
                };
                self.units[j] *= factor;
                has_changed |= factor.max(factor.recip()) > STEEP.sqrt();
            }
            objective = self.objective().max(FLAT_START_SHARE * stosqp_linalg::largest(&bends));
            if !has_changed {
                break;
            }
        }
        objective
    }
}

/// The units for a run with this `start`. Those of the variables may begin `from_stated` ones. If it
/// `may_probe`, it also measures the curvature.
pub(super) fn learn(
    problem: &mut Problem,
    start: &Observation,
    from_stated: bool,
    may_probe: bool,
) -> Units {
    let mut sizes = Sizes::new(problem, start);
    let (layout, statement) = (problem.layout(), problem.context.statement());
    let mut units = Units::of(statement);
    if !statement.x_scale.is_empty() {
        sizes.units = layout.free.iter().map(|&j| statement.x_scale[j]).collect();
    } else if from_stated {
        sizes.units.fill(1.0);
        sizes.is_guess.fill(true);
    }
    sizes.by_spread(problem.context.largest_batch().is_finite());
    sizes.by_start(layout);
    sizes.by_slopes(layout);
    // What is left has no start, bound or slope. The stated unit is the first try for it.
    let has_no_unit: Vec<bool> = sizes.units.iter().map(|&unit| unit == 0.0).collect();
    for j in (0..has_no_unit.len()).filter(|&j| has_no_unit[j]) {
        (sizes.units[j], sizes.is_guess[j]) = (1.0, true);
    }
    let objective =
        if may_probe { sizes.by_curvature(problem, &has_no_unit) } else { sizes.objective() };

    let layout = problem.layout();
    layout.free.iter().zip(&sizes.units).for_each(|(&j, &unit)| units.variables[j] = unit);
    let fallbacks = [objective, sizes.value_spread, sizes.value.abs()];
    units.objective = fallbacks.into_iter().find(|size| size.is_normal()).unwrap_or(1.0);
    for (index, row) in layout.rows[..layout.general].iter().enumerate() {
        // A row that is flat at the start has only its distance from its bound, or that bound.
        let (change, distance) = (sizes.change_of(layout, index), sizes.distances[index]);
        let sizes =
            [if change > FLAT_ROW_SHARE * distance { change } else { distance }, row.bound.abs()];
        units.constraints[row.source] =
            sizes.into_iter().find(|size| size.is_normal()).unwrap_or(1.0);
    }
    for unit in units.iter_mut() {
        *unit =
            if unit.is_normal() { unit.clamp(FURTHEST_UNIT.recip(), FURTHEST_UNIT) } else { 1.0 };
    }
    units
}
