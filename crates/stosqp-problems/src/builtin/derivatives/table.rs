//! Where a formula adds up its terms.

use std::ops::{Add, Sub};

use super::{Jet, MAX_VARIABLES};

const MAX_ROWS: usize = 8;

/// The cells of a row: a gradient, and the lower triangle of a Hessian.
const WIDTH: usize = hessian_cell(MAX_VARIABLES, 0);

/// The cell of a row that holds the Hessian's entry (i, j), where j ≤ i.
#[inline(always)]
pub const fn hessian_cell(i: usize, j: usize) -> usize {
    MAX_VARIABLES + i * (i + 1) / 2 + j
}

/// The values, gradients and Hessians of some functions at one point.
pub struct Table {
    pub(super) values: [f64; MAX_ROWS],
    pub(super) cells: [[f64; WIDTH]; MAX_ROWS],
    pub(super) shapes: [Option<Shape>; MAX_ROWS],
}

/// What is known of a row at every point.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    /// A bit for each cell that some term writes. The other cells stay zero.
    written: u128,
    pub sense: Sense,
}

/// What a constraint asks of its row.
#[derive(Clone, Copy)]
pub(super) enum Sense {
    AtMostZero,
    AtLeastZero,
    Zero,
}

impl Shape {
    pub fn writes(self, cell: usize) -> bool {
        self.written >> cell & 1 == 1
    }
}

impl Table {
    pub(super) fn new() -> Self {
        Self { values: [0.0; MAX_ROWS], cells: [[0.0; WIDTH]; MAX_ROWS], shapes: [None; MAX_ROWS] }
    }

    /// Starts a row at zero: `(table.row(0) + x1.square() - x2 + 1.0).at_most_zero()`.
    #[inline(always)]
    pub fn row(&mut self, index: usize) -> Row<'_> {
        self.signed_row(index, 1.0)
    }

    /// Starts a row whose whole sum is multiplied by `sign`.
    #[inline(always)]
    pub fn signed_row(&mut self, index: usize, sign: f64) -> Row<'_> {
        Row { table: self, index, sign, value: -0.0, written: 0 }
    }
}

/// A sum in the making, to which `+` and `-` add constants and terms in any variables.
#[must_use]
pub struct Row<'a> {
    table: &'a mut Table,
    index: usize,
    sign: f64,
    value: f64,
    written: u128,
}

impl Row<'_> {
    /// Ends the sum as the objective.
    #[inline(always)]
    pub fn minimise(self) {
        self.finish(Sense::AtMostZero);
    }

    /// Ends the sum as a constraint c ≤ 0.
    #[inline(always)]
    pub fn at_most_zero(self) {
        self.finish(Sense::AtMostZero);
    }

    /// Ends the sum as a constraint c ≥ 0.
    #[inline(always)]
    pub fn at_least_zero(self) {
        self.finish(Sense::AtLeastZero);
    }

    /// Ends the sum as a constraint c = 0.
    #[inline(always)]
    pub fn zero(self) {
        self.finish(Sense::Zero);
    }

    #[inline(always)]
    fn finish(self, sense: Sense) {
        self.table.values[self.index] = self.sign * self.value;
        self.table.shapes[self.index] = Some(Shape { written: self.written, sense });
    }

    /// The first write to a cell replaces it, so that the table never has to be cleared.
    #[inline(always)]
    fn accumulate(&mut self, cell: usize, value: f64) {
        let (sum, value) = (&mut self.table.cells[self.index][cell], self.sign * value);
        *sum = if self.written >> cell & 1 == 1 { *sum + value } else { value };
        self.written |= 1 << cell;
    }

    #[inline(always)]
    fn with_term<const K: usize>(mut self, sign: f64, term: &Jet<K>) -> Self {
        self.value += sign * term.value;
        for i in 0..K {
            self.accumulate(term.variables[i], sign * term.gradient[i]);
            for j in 0..if term.curved { i + 1 } else { 0 } {
                let cell = hessian_cell(term.variables[i], term.variables[j]);
                self.accumulate(cell, sign * term.hessian[i][j]);
            }
        }
        self
    }
}

impl<const K: usize> Add<Jet<K>> for Row<'_> {
    type Output = Self;

    #[inline(always)]
    fn add(self, term: Jet<K>) -> Self {
        self.with_term(1.0, &term)
    }
}

impl<const K: usize> Sub<Jet<K>> for Row<'_> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, term: Jet<K>) -> Self {
        self.with_term(-1.0, &term)
    }
}

impl Add<f64> for Row<'_> {
    type Output = Self;

    #[inline(always)]
    fn add(self, constant: f64) -> Self {
        Self { value: self.value + constant, ..self }
    }
}

impl Sub<f64> for Row<'_> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, constant: f64) -> Self {
        Self { value: self.value - constant, ..self }
    }
}
