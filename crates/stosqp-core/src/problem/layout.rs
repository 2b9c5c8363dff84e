//! The standard form of a problem: equalities c(x) = 0 and inequalities g(x) ≤ 0 over the free
//! variables. Together they are the rows h, with Jacobian A.

use stosqp_linalg::Pattern;

use super::statement::Statement;

/// A point, with room for the rows and their Jacobian there.
#[derive(Clone, Debug, Default)]
pub struct Point {
    /// The free variables.
    pub x: Vec<f64>,
    /// Every variable, as of the last [`Layout::spread`].
    pub whole_x: Vec<f64>,
    /// h = (c, g).
    pub rows: Vec<f64>,
    /// The values of A, in the order of [`Layout::pattern`].
    pub jacobian: Vec<f64>,
}

/// One row h = `weight`·(source − `bound`), where the source is a constraint or a variable.
#[derive(Clone, Copy, Debug)]
pub struct Row {
    /// The constraint's index or, from [`Layout::general`] on, the variable's among all variables.
    pub source: usize,
    /// 1 for an equality or an upper side, and −1 for a lower side.
    pub sign: f64,
    /// The sign, unless a solver has scaled the row.
    pub weight: f64,
    /// The value of the source at which the row is zero.
    pub bound: f64,
    /// Whether the source's other side is a row too.
    paired: bool,
}

impl Row {
    /// The row `sign`·(source − `bound`), unless that bound is infinite.
    pub fn new(source: usize, sign: f64, bound: f64) -> Option<Self> {
        bound.is_finite().then_some(Self { source, sign, weight: sign, bound, paired: false })
    }
}

/// Which variables and rows a form of a problem has, and where each comes from.
#[derive(Clone, Debug)]
pub struct Layout {
    /// The index among all variables of each free one.
    pub free: Vec<usize>,
    /// The column of A for each variable, unless it is fixed.
    pub position: Vec<Option<usize>>,
    /// The rows h.
    pub rows: Vec<Row>,
    /// How many rows, from the first, are equalities.
    pub equalities: usize,
    /// How many rows, from the first, are not bounds on a variable.
    pub general: usize,
    /// The entries of A, with ascending columns in each row. A bound has one.
    pub pattern: Pattern,
    /// Where the entries of the general rows come from.
    gather: Vec<Entry>,
}

/// One entry of A, as `weight` times the entry `source` of the problem's own Jacobian.
#[derive(Clone, Copy, Debug)]
struct Entry {
    row: usize,
    /// Its index among the values of A.
    place: usize,
    source: usize,
    weight: f64,
}

impl Layout {
    /// The standard form of a valid `statement`. Its columns are the free variables, and its rows
    /// are the equalities, upper sides, lower sides, upper bounds and lower bounds, in that order.
    pub fn new(statement: &Statement) -> Self {
        let Statement { x_lower, x_upper, c_lower, c_upper, .. } = statement;
        let (free, inequalities) = (unequal(x_lower, x_upper), unequal(c_lower, c_upper));
        let equal = (0..statement.m()).filter(|&i| c_lower[i] == c_upper[i]);
        let mut rows: Vec<Row> = sides(equal, 1.0, c_lower, c_upper).collect();
        let equalities = rows.len();
        rows.extend(sides(inequalities.iter().copied(), 1.0, c_upper, c_lower));
        rows.extend(sides(inequalities.iter().copied(), -1.0, c_lower, c_upper));
        let mut position = vec![None; statement.n()];
        free.iter().enumerate().for_each(|(column, &j)| position[j] = Some(column));

        let mut layout = Self::of_rows(statement, position, rows, equalities, |_| None);
        let uppers = sides(free.iter().copied(), 1.0, x_upper, x_lower);
        for bound in uppers.chain(sides(free.iter().copied(), -1.0, x_lower, x_upper)) {
            layout.pattern.push_row(layout.position[bound.source]);
            layout.rows.push(bound);
        }
        layout
    }

    /// A form with these general `rows` and no others. `slack(row)` may give a row one more column,
    /// beyond those in `position`, whose entry of A is then left to the caller.
    pub fn of_rows(
        statement: &Statement,
        position: Vec<Option<usize>>,
        rows: Vec<Row>,
        equalities: usize,
        slack: impl Fn(usize) -> Option<usize>,
    ) -> Self {
        let (own, mut pattern) = (&statement.jacobian, Pattern::dense(0, 0));
        let (mut gather, mut kept) = (Vec::with_capacity(own.entry_count()), Vec::new());
        for (row, &Row { source, weight, .. }) in rows.iter().enumerate() {
            let entries = own.columns(source).iter().zip(own.span(source));
            kept.extend(entries.filter_map(|(&j, entry)| Some((position[j]?, entry))));
            kept.sort_unstable();
            let places = kept.iter().zip(pattern.entry_count()..);
            gather.extend(places.map(|(&(_, source), place)| Entry { row, place, source, weight }));
            pattern.push_row(kept.drain(..).map(|(column, _)| column).chain(slack(row)));
        }
        let free = (0..position.len()).filter(|&j| position[j].is_some()).collect();
        Self { free, position, general: rows.len(), rows, equalities, pattern, gather }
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

    /// The start multipliers, one for each row.
    pub fn start_multipliers(&self, statement: &Statement) -> Vec<f64> {
        let mut multipliers = vec![0.0; self.rows.len()];
        self.split_multipliers(Some(&statement.y0), None, &mut multipliers);
        multipliers
    }

    /// Brings `point.whole_x` up to date with the free variables.
    #[inline]
    pub fn spread(&self, point: &mut Point) {
        for (&j, &value) in self.free.iter().zip(&point.x) {
            point.whole_x[j] = value;
        }
    }

    /// Follows a change of the rows' weights. A bound's entry of A in a point stays as it is.
    pub fn follow_weights(&mut self) {
        self.gather.iter_mut().for_each(|entry| entry.weight = self.rows[entry.row].weight);
    }

    /// Writes the `rows` at `whole_x`, where the problem's own constraints have these `values`.
    #[inline]
    pub fn gather_rows(&self, values: &[f64], whole_x: &[f64], rows: &mut [f64]) {
        for (index, (value, row)) in rows.iter_mut().zip(&self.rows).enumerate() {
            let sources = if index < self.general { values } else { whole_x };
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
    pub(crate) fn split_multipliers(
        &self,
        y: Option<&[f64]>,
        z: Option<&[f64]>,
        multipliers: &mut [f64],
    ) {
        for (index, (row, multiplier)) in self.rows.iter().zip(multipliers).enumerate() {
            if let Some(given) = if index < self.general { y } else { z } {
                let value = row.sign * given[row.source] + 0.0;
                *multiplier = if row.paired && value < 0.0 { 0.0 } else { value };
            }
        }
    }

    /// Writes the multipliers of the constraints or of the variables that stand for those of `rows`,
    /// times `scale`.
    #[inline]
    pub fn join_multipliers(rows: &[Row], scale: f64, multipliers: &[f64], joined: &mut [f64]) {
        joined.fill(0.0);
        for (row, multiplier) in rows.iter().zip(multipliers) {
            joined[row.source] += scale * row.weight * multiplier;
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
    sources.filter_map(move |source| {
        let (bound, other) = (bounds[source], opposite[source]);
        Some(Row { paired: other.is_finite() && other != bound, ..Row::new(source, sign, bound)? })
    })
}
