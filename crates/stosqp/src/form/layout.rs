//! Which variables and rows the standard form has, and where each comes from.

use super::Point;
use crate::{Pattern, Statement};

/// One row h = `weight`·(source − `bound`), where the source is a constraint or a variable.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Row {
    /// The constraint's index or, from [`Layout::general`] on, the variable's among all variables.
    pub source: usize,
    pub sign: f64,
    /// The sign, unless a solver has scaled the row.
    pub weight: f64,
    pub bound: f64,
    /// Whether the source's other side is a row too.
    paired: bool,
}

/// The shape of the standard form c(x) = 0, g(x) ≤ 0 over the free variables.
///
/// The rows are: equalities, upper sides, lower sides, upper bounds, lower bounds.
#[derive(Clone, Debug)]
pub(crate) struct Layout {
    /// The index among all variables of each free one.
    pub free: Vec<usize>,
    /// The index among the free variables of each variable, unless it is fixed.
    pub position: Vec<Option<usize>>,
    pub rows: Vec<Row>,
    /// How many rows, from the first, are equalities.
    pub equalities: usize,
    /// How many rows, from the first, are not bounds on a variable.
    pub general: usize,
    /// The entries of A, the rows' Jacobian. A bound has one.
    pub pattern: Pattern,
    /// Where the entries of the general rows come from.
    pub(super) gather: Vec<Entry>,
}

/// One entry of A, as `weight` times an entry of the problem's own Jacobian.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub row: usize,
    /// Its index among the values of A.
    pub place: usize,
    pub source: usize,
    pub weight: f64,
}

impl Layout {
    pub fn new(statement: &Statement) -> Self {
        let Statement { x_lower, x_upper, c_lower, c_upper, jacobian, .. } = statement;
        let free = unequal(x_lower, x_upper);
        let mut position = vec![None; statement.n()];
        for (index, &variable) in free.iter().enumerate() {
            position[variable] = Some(index);
        }

        let equal = (0..statement.m()).filter(|&i| c_lower[i] == c_upper[i]);
        let mut rows: Vec<Row> = sides(equal, 1.0, c_lower, c_upper).collect();
        let equalities = rows.len();
        let inequalities = unequal(c_lower, c_upper);
        rows.extend(sides(inequalities.iter().copied(), 1.0, c_upper, c_lower));
        rows.extend(sides(inequalities.iter().copied(), -1.0, c_lower, c_upper));
        let general = rows.len();
        rows.extend(sides(free.iter().copied(), 1.0, x_upper, x_lower));
        rows.extend(sides(free.iter().copied(), -1.0, x_lower, x_upper));

        let mut gather = Vec::with_capacity(jacobian.entry_count());
        let pattern = Pattern::from_rows(rows.iter().enumerate().map(|(index, row)| {
            if index >= general {
                return Vec::from_iter(position[row.source]);
            }
            let entries = jacobian.columns(row.source).iter().zip(jacobian.span(row.source));
            let mut kept: Vec<_> = entries.filter_map(|(&j, k)| Some((position[j]?, k))).collect();
            kept.sort_unstable();
            for &(_, source) in &kept {
                gather.push(Entry { row: index, place: gather.len(), source, weight: row.sign });
            }
            kept.into_iter().map(|(column, _)| column).collect()
        }));
        Self { free, position, rows, equalities, general, pattern, gather }
    }

    /// Gives A every entry, for the points that start from now on.
    pub fn fill_in(&mut self) {
        let variables = self.free.len();
        for entry in &mut self.gather {
            let offset = entry.place - self.pattern.span(entry.row).start;
            entry.place = entry.row * variables + self.pattern.columns(entry.row)[offset];
        }
        self.pattern = Pattern::dense(self.rows.len(), variables);
    }

    /// The start point, with each fixed variable at its bound. Nothing is evaluated yet.
    pub fn start(&self, statement: &Statement) -> Point {
        let start = |j: usize| self.position[j].map_or(statement.x_lower[j], |_| statement.x0[j]);
        let mut jacobian = vec![0.0; self.pattern.entry_count()];
        for (index, row) in self.rows.iter().enumerate().skip(self.general) {
            let entries = &mut jacobian[self.pattern.span(index)];
            for (&j, entry) in self.pattern.columns(index).iter().zip(entries) {
                *entry = if self.free[j] == row.source { row.weight } else { 0.0 };
            }
        }
        Point {
            x: self.free.iter().map(|&j| statement.x0[j]).collect(),
            whole_x: (0..statement.n()).map(start).collect(),
            rows: vec![0.0; self.rows.len()],
            jacobian,
        }
    }

    /// Brings `point.whole_x` up to date with the free variables.
    #[inline]
    pub fn spread(&self, point: &mut Point) {
        for (&j, &value) in self.free.iter().zip(&point.x) {
            point.whole_x[j] = value;
        }
    }

    /// Writes the rows of `point`, where the problem's own constraints have these `values`.
    #[inline]
    pub fn gather_rows(&self, values: &[f64], point: &mut Point) {
        for (index, (value, row)) in point.rows.iter_mut().zip(&self.rows).enumerate() {
            let sources = if index < self.general { values } else { &point.whole_x };
            *value = row.weight * (sources[row.source] - row.bound);
        }
    }

    /// Writes the general rows of a matrix laid out as A, from one laid out as the problem's `own`
    /// Jacobian.
    #[inline]
    pub fn gather_entries(&self, own: &[f64], entries: &mut [f64]) {
        for entry in &self.gather {
            entries[entry.place] = entry.weight * own[entry.source];
        }
    }

    /// Writes the rows' multipliers that stand for the constraints' `y` and the bounds' `z`. The
    /// rows of a vector that is not given are left alone.
    ///
    /// Of a pair of sides, the one that the sign points to takes the whole multiplier.
    #[inline]
    pub fn split_multipliers(&self, y: Option<&[f64]>, z: Option<&[f64]>, multipliers: &mut [f64]) {
        for (index, (row, multiplier)) in self.rows.iter().zip(multipliers).enumerate() {
            if let Some(given) = if index < self.general { y } else { z } {
                let value = row.sign * given[row.source] + 0.0;
                *multiplier = if row.paired && value < 0.0 { 0.0 } else { value };
            }
        }
    }

    /// Writes the signed sums, by constraint or by variable, of the multipliers of `rows`.
    #[inline]
    pub fn join_multipliers(rows: &[Row], multipliers: &[f64], joined: &mut [f64]) {
        joined.fill(0.0);
        for (row, multiplier) in rows.iter().zip(multipliers) {
            joined[row.source] += row.sign * multiplier;
        }
    }
}

fn unequal(lower: &[f64], upper: &[f64]) -> Vec<usize> {
    (0..lower.len()).filter(|&i| lower[i] != upper[i]).collect()
}

/// A row for each of the `sources` that has a finite bound on this side.
fn sides(
    sources: impl Iterator<Item = usize>,
    sign: f64,
    bounds: &[f64],
    opposite: &[f64],
) -> impl Iterator<Item = Row> {
    sources.filter(|&source| bounds[source].is_finite()).map(move |source| {
        let (bound, other) = (bounds[source], opposite[source]);
        Row { source, sign, weight: sign, bound, paired: other.is_finite() && other != bound }
    })
}
