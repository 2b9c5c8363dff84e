//! LDLᵀ factors of the working set's KKT matrix, for QPs whose rows couple nearby variables.
//!
//! Each working row is eliminated right after its last variable. Every leading block is then a
//! KKT matrix itself, so no pivoting is needed, and the factor stays inside a narrow envelope.

use super::{Factors, Program};
use crate::vector::{add_scaled_if_nonzero, flush, medium_dot};

/// A row is dependent if its pivot keeps less than this share of the terms that it sums.
const INDEPENDENT_SHARE: f64 = 1e-12;
/// Below this many variables the dense factors are faster.
const SMALLEST: usize = 40;
/// They are also faster once the rows of B and A together span more than n² over this.
const NARROWNESS: usize = 6;
/// A row is independent if two formulas for its curvature agree to this share.
const CURVATURE_AGREEMENT: f64 = 0.01;

/// A variable or a working row, as a row of L.
#[derive(Clone, Copy)]
struct Node {
    /// Its first column in L.
    first: usize,
    /// Where its entries, without the unit diagonal, begin.
    start: usize,
    /// One over its pivot.
    inverse: f64,
}

pub(super) struct Banded {
    size: usize,
    /// The items in the order of elimination, each behind the variable that it follows. An item
    /// is a variable, or the number of variables plus a row.
    order: Vec<(usize, usize)>,
    /// Whether each variable and row takes part.
    present: Vec<bool>,
    /// The node of each that does.
    places: Vec<usize>,
    nodes: Vec<Node>,
    /// The entries of L. It never outgrows its first capacity.
    entries: Vec<f64>,
    /// The nodes from this variable on are out of date.
    stale: Option<usize>,
    /// Whether L did not fit. Every solution is then NaN.
    overflowed: bool,
    work: Vec<f64>,
    product: Vec<f64>,
}

impl Banded {
    pub fn new(program: &Program) -> Self {
        let (size, count) = (program.gradient.len(), program.offsets.len());
        let mut order: Vec<_> = (0..size).map(|j| (j, j)).collect();
        order.extend((0..count).map(|row| (last_column(program, row), size + row)));
        order.sort_unstable();
        Self {
            size,
            order,
            present: (0..size + count).map(|item| item < size).collect(),
            places: vec![0; size + count],
            nodes: Vec::with_capacity(size + count),
            entries: Vec::with_capacity(if size < SMALLEST { 0 } else { size * size }),
            stale: Some(0),
            overflowed: false,
            work: vec![0.0; size + count],
            product: vec![0.0; size],
        }
    }

    /// Whether B and A are narrow enough for these factors to beat the dense ones.
    pub fn suits(program: &Program) -> bool {
        let size = program.gradient.len();
        let width = |row| last_column(program, row) - program.rows.row(row).0.first().unwrap_or(&0);
        let widths = (0..size).map(|i| program.hessian.row(i).1.len());
        size >= SMALLEST
            && widths.chain((0..program.offsets.len()).map(width)).sum::<usize>()
                <= size * size / NARROWNESS
    }

    fn mark(&mut self, program: &Program, row: usize, present: bool) {
        self.present[self.size + row] = present;
        let variable = last_column(program, row);
        self.stale = Some(self.stale.map_or(variable, |stale| stale.min(variable)));
    }

    /// Computes the nodes that are out of date. A pivot must keep `share` of its terms.
    fn refresh(&mut self, program: &Program, share: f64) {
        let Some(variable) = self.stale.take().filter(|_| !self.overflowed) else { return };
        let kept = if variable == 0 { 0 } else { self.places[variable] };
        self.entries.truncate(self.nodes.get(kept).map_or(0, |node| node.start));
        self.nodes.truncate(kept);
        for index in self.order.partition_point(|&(after, _)| after < variable)..self.order.len() {
            let item = self.order[index].1;
            if self.present[item] && !self.overflowed {
                self.eliminate(program, item, share);
            }
        }
    }

    /// Appends the node of a variable or a row.
    fn eliminate(&mut self, program: &Program, item: usize, share: f64) {
        let (place, start) = (self.nodes.len(), self.entries.len());
        self.places[item] = place;
        let first = self.scatter(program, item);
        if start + place - first > self.entries.capacity() {
            self.overflowed = true;
            return;
        }
        let (mut pivot, mut terms) = (self.work[place], 0.0);
        for column in first..place {
            let node = self.nodes[column];
            let from = first.max(node.first);
            let above = &self.entries[node.start + from - node.first..];
            let value = flush(self.work[column] - medium_dot(&self.work[from..column], above));
            let entry = value * node.inverse;
            self.work[column] = value;
            self.entries.push(entry);
            pivot -= entry * value;
            terms += (entry * value).abs();
        }
        if item >= self.size && -pivot <= share * terms && share > 0.0 {
            self.present[item] = false;
            self.entries.truncate(start);
        } else {
            self.nodes.push(Node { first, start, inverse: 1.0 / pivot });
        }
    }

    /// Writes an item's row of the KKT matrix to the work vector, and gives its first column.
    fn scatter(&mut self, program: &Program, item: usize) -> usize {
        let (places, work) = (&self.places, &mut self.work);
        let mut write = |entries: &mut dyn Iterator<Item = (usize, f64)>, first: Option<usize>| {
            let first = places[first.unwrap_or(item)];
            work[first..=places[item]].fill(0.0);
            entries.for_each(|(j, value)| work[places[j]] = value);
            first
        };
        if let Some(row) = item.checked_sub(self.size) {
            write(
                &mut std::iter::zip(
                    program.rows.row(row).0.iter().copied(),
                    program.rows.row(row).1.iter().copied(),
                ),
                program.rows.row(row).0.first().copied(),
            )
        } else {
            let (first, row) = program.hessian.row(item);
            write(&mut (first..).zip(row.iter().copied()), Some(first))
        }
    }

    fn substitute(&mut self) {
        let work = &mut self.work[..self.nodes.len()];
        for (place, node) in self.nodes.iter().enumerate() {
            work[place] = flush(
                work[place] - medium_dot(&work[node.first..place], &self.entries[node.start..]),
            );
        }
        for (entry, node) in work.iter_mut().zip(&self.nodes) {
            *entry *= node.inverse;
        }
        for (place, node) in self.nodes.iter().enumerate().rev() {
            let weight = -flush(work[place]);
            add_scaled_if_nonzero(
                &mut work[node.first..place],
                weight,
                &self.entries[node.start..],
            );
        }
    }
}

impl Factors for Banded {
    fn reset(&mut self, program: &Program, working: &mut Vec<usize>) {
        self.present[self.size..].fill(false);
        working.iter().for_each(|&row| self.present[self.size + row] = true);
        (self.stale, self.overflowed) = (Some(0), false);
        self.refresh(program, INDEPENDENT_SHARE);
        working.retain(|&row| self.present[self.size + row]);
    }

    fn solve(
        &mut self,
        program: &Program,
        working: &[usize],
        primal: &mut [f64],
        dual: &mut [f64],
    ) {
        self.refresh(program, 0.0);
        if self.overflowed {
            return primal.fill(f64::NAN);
        }
        let (variables, rows) = self.places.split_at(self.size);
        variables.iter().zip(&*primal).for_each(|(&place, &value)| self.work[place] = value);
        working.iter().zip(&*dual).for_each(|(&row, &value)| self.work[rows[row]] = value);
        self.substitute();
        let (variables, rows) = self.places.split_at(self.size);
        variables.iter().zip(primal).for_each(|(&place, value)| *value = self.work[place]);
        working.iter().zip(dual).for_each(|(&row, value)| *value = self.work[rows[row]]);
    }

    fn direction(
        &mut self,
        program: &Program,
        working: &[usize],
        row: usize,
        primal: &mut [f64],
        dual: &mut [f64],
    ) -> Option<f64> {
        primal.fill(0.0);
        dual.fill(0.0);
        program.rows.add_row(row, 1.0, primal);
        self.solve(program, working, primal, dual);
        // aᵀz = zᵀBz, but where z is all rounding the second is far smaller than the first.
        self.product.fill(0.0);
        program.hessian.add_product(1.0, primal, &mut self.product);
        let (linear, quadratic) =
            (program.rows.row_dot(row, primal), medium_dot(primal, &self.product));
        let independent =
            working.len() < self.size && (linear - quadratic).abs() < CURVATURE_AGREEMENT * linear;
        if !independent {
            primal.fill(0.0);
        }
        independent.then_some(linear)
    }

    fn push(&mut self, program: &Program, row: usize) {
        self.mark(program, row, true);
    }

    fn remove(&mut self, program: &Program, row: usize, _: usize) {
        self.mark(program, row, false);
    }
}

fn last_column(program: &Program, row: usize) -> usize {
    program.rows.row(row).0.last().copied().unwrap_or(0)
}
