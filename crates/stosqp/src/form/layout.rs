//! Which variables and rows the standard form has, and where each comes from.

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
        let mut rows: Vec<Row> = sides(equal, 1.0, c_lower).collect();
        let equalities = rows.len();
        let inequalities = unequal(c_lower, c_upper);
        rows.extend(sides(inequalities.iter().copied(), 1.0, c_upper));
        rows.extend(sides(inequalities.iter().copied(), -1.0, c_lower));
        let general = rows.len();
        rows.extend(sides(free.iter().copied(), 1.0, x_upper));
        rows.extend(sides(free.iter().copied(), -1.0, x_lower));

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

    /// The rows' multipliers that stand for the constraints' `y` and the bounds' `z`.
    ///
    /// Of a pair of sides, the one that the sign points to takes the whole multiplier.
    pub fn split_multipliers(&self, statement: &Statement, y: &[f64], z: &[f64]) -> Vec<f64> {
        let split = |(index, row): (usize, &Row)| {
            let (given, lower, upper) = if index < self.general {
                (y, &statement.c_lower, &statement.c_upper)
            } else {
                (z, &statement.x_lower, &statement.x_upper)
            };
            let value = row.sign * given[row.source] + 0.0;
            let paired = lower[row.source].is_finite() && upper[row.source].is_finite();
            if paired && index >= self.equalities { value.max(0.0) } else { value }
        };
        self.rows.iter().enumerate().map(split).collect()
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

fn sides(
    sources: impl Iterator<Item = usize>,
    sign: f64,
    bounds: &[f64],
) -> impl Iterator<Item = Row> {
    sources
        .map(move |source| Row { source, sign, weight: sign, bound: bounds[source] })
        .filter(|row| row.bound.is_finite())
}
