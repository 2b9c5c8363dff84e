//! Formulas behind the solvers' traits.

use stosqp::{Constraints, HessianSink, Objective, Pattern, Statement};

use super::table::{Sense, Shape, hessian_cell};
use super::{Formula, MAX_VARIABLES, Point, Table};

/// A formula with its tables at the last two points: a solver alternates between its iterate
/// and a trial point.
struct Passes {
    formula: Formula,
    points: [Point; 2],
    tables: [Table; 2],
    latest: usize,
}

impl Passes {
    fn new(formula: Formula, start: &[f64]) -> Self {
        let mut point = Point([0.0; MAX_VARIABLES]);
        point.0[..start.len()].copy_from_slice(start);
        let mut tables = [Table::new(), Table::new()];
        tables.iter_mut().for_each(|table| formula(&point, table));
        Self { formula, points: [point; 2], tables, latest: 0 }
    }

    fn shapes(&self) -> Vec<Shape> {
        self.tables[0].shapes.iter().map_while(|&shape| shape).collect()
    }

    #[inline(always)]
    fn at(&mut self, x: &[f64]) -> &Table {
        let holds = |point: &Point| point.0.iter().zip(x).all(|(a, b)| a.to_bits() == b.to_bits());
        let mut slot = self.latest & 1;
        if !holds(&self.points[slot]) {
            slot ^= 1;
            self.latest = slot;
            if !holds(&self.points[slot]) {
                self.points[slot].0.iter_mut().zip(x).for_each(|(kept, &new)| *kept = new);
                (self.formula)(&self.points[slot], &mut self.tables[slot]);
            }
        }
        &self.tables[slot]
    }
}

/// An entry (i, j) of the Hessian of one row, with j ≤ i.
#[derive(Clone, Copy)]
struct HessianEntry {
    row: usize,
    cell: usize,
    i: usize,
    j: usize,
    /// Whether no later row has this entry.
    last: bool,
}

/// The entries that the rows write, with those at one position next to each other.
fn hessian_entries(shapes: &[Shape], n: usize) -> Vec<HessianEntry> {
    let mut entries = Vec::new();
    for (i, j) in (0..n).flat_map(|i| (0..=i).map(move |j| (i, j))) {
        let cell = hessian_cell(i, j);
        let rows = (0..shapes.len()).filter(|&row| shapes[row].writes(cell));
        entries.extend(rows.map(|row| HessianEntry { row, cell, i, j, last: false }));
        if let Some(entry) = entries.last_mut() {
            entry.last = true;
        }
    }
    entries
}

pub struct BuiltinObjective {
    passes: Passes,
    hessian: Vec<HessianEntry>,
}

impl BuiltinObjective {
    pub fn new(formula: Formula, start: &[f64]) -> Self {
        let passes = Passes::new(formula, start);
        Self { hessian: hessian_entries(&passes.shapes(), start.len()), passes }
    }
}

impl Objective for BuiltinObjective {
    fn value(&mut self, x: &[f64]) -> f64 {
        self.passes.at(x).values[0]
    }

    fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) {
        let cells = &self.passes.at(x).cells[0];
        gradient.iter_mut().zip(cells).for_each(|(entry, &cell)| *entry = cell);
    }

    fn hessian(&mut self, x: &[f64], add: &mut HessianSink<'_>) {
        if !self.hessian.is_empty() {
            let cells = &self.passes.at(x).cells[0];
            self.hessian.iter().for_each(|entry| add(entry.i, entry.j, cells[entry.cell]));
        }
    }
}

pub struct BuiltinConstraints {
    statement: Statement,
    passes: Passes,
    /// The row and column of each entry of the Jacobian.
    jacobian: Vec<(usize, usize)>,
    hessian: Vec<HessianEntry>,
    products: Vec<Product>,
}

/// One multiplication of a Hessian product: a cell times the vector's entry at `column`.
struct Product {
    row: usize,
    cell: usize,
    column: usize,
    /// The entry of the result that it adds to.
    target: usize,
}

impl BuiltinConstraints {
    pub fn new(formula: Formula, start: &[f64]) -> Self {
        let passes = Passes::new(formula, start);
        let (shapes, n) = (passes.shapes(), start.len());
        let columns = |shape: Shape| (0..n).filter(move |&j| shape.writes(j));
        let pattern = Pattern::from_rows(shapes.iter().copied().map(columns));
        let jacobian: Vec<_> = pattern.entries().collect();
        let mut statement = Statement::sparse(start.to_vec(), pattern);
        for (row, shape) in shapes.iter().enumerate() {
            (statement.c_lower[row], statement.c_upper[row]) = match shape.sense {
                Sense::AtMostZero => (f64::NEG_INFINITY, 0.0),
                Sense::AtLeastZero => (0.0, f64::INFINITY),
                Sense::Zero => (0.0, 0.0),
            };
        }
        // Column by column, so that consecutive products add to different entries.
        let mut products = Vec::new();
        for column in 0..n {
            for (target, &(row, i)) in jacobian.iter().enumerate() {
                let cell = hessian_cell(i.max(column), i.min(column));
                if shapes[row].writes(cell) {
                    products.push(Product { row, cell, column, target });
                }
            }
        }
        Self { statement, hessian: hessian_entries(&shapes, n), passes, jacobian, products }
    }
}

impl Constraints for BuiltinConstraints {
    fn statement(&self) -> &Statement {
        &self.statement
    }

    fn values(&mut self, x: &[f64], values: &mut [f64]) {
        let table = self.passes.at(x);
        values.iter_mut().zip(&table.values).for_each(|(value, &kept)| *value = kept);
    }

    fn jacobian(&mut self, x: &[f64], entries: &mut [f64]) {
        let table = self.passes.at(x);
        for (entry, &(row, column)) in entries.iter_mut().zip(&self.jacobian) {
            *entry = table.cells[row][column];
        }
    }

    fn hessian(&mut self, x: &[f64], y: &[f64], add: &mut HessianSink<'_>) {
        let table = self.passes.at(x);
        let mut sum = 0.0;
        for entry in &self.hessian {
            sum += y[entry.row] * table.cells[entry.row][entry.cell];
            if entry.last {
                add(entry.i, entry.j, std::mem::take(&mut sum));
            }
        }
    }

    fn hessian_products(&mut self, x: &[f64], vector: &[f64], entries: &mut [f64]) {
        let table = self.passes.at(x);
        entries.fill(0.0);
        for &Product { row, cell, column, target } in &self.products {
            entries[target] += table.cells[row][cell] * vector[column];
        }
    }
}
