//! The sizes of a problem and the products with its Jacobian.
//!
//! The solver is generic over these. With a few variables most of an iteration would go to loop
//! counters and column indices, so it is compiled once more for each of the smallest sizes.

use std::ops::Range;

use stosqp_core::problem::Layout;
use stosqp_linalg::{Pattern, add_scaled, dot};

pub(super) trait Shape {
    /// The number of free variables, d.
    fn variables(&self) -> usize;

    /// The indices of the rows of h.
    fn rows(&self) -> Range<usize>;

    /// Whether a row belongs to c, and not to g.
    fn is_equality(&self, row: usize) -> bool;

    /// The entries of A.
    fn pattern(&self) -> &Pattern;

    /// One row of a matrix laid out as A, times `vector`.
    fn row_dot(&self, values: &[f64], row: usize, vector: &[f64]) -> f64;

    /// Adds `weight` times one row of a matrix laid out as A to `sum`.
    fn add_row(&self, values: &[f64], row: usize, weight: f64, sum: &mut [f64]);

    /// The length of (x, y).
    #[inline(always)]
    fn size(&self) -> usize {
        self.variables() + self.rows().end
    }
}

/// A problem of any size and pattern.
pub(super) struct Sparse {
    pattern: Pattern,
    variables: usize,
    rows: usize,
    equalities: usize,
}

impl Sparse {
    pub fn new(layout: &Layout) -> Self {
        let (variables, rows) = (layout.free.len(), layout.rows.len());
        Self { pattern: layout.pattern.clone(), variables, rows, equalities: layout.equalities }
    }
}

impl Shape for Sparse {
    #[inline(always)]
    fn variables(&self) -> usize {
        self.variables
    }

    #[inline(always)]
    fn rows(&self) -> Range<usize> {
        0..self.rows
    }

    #[inline(always)]
    fn is_equality(&self, row: usize) -> bool {
        row < self.equalities
    }

    fn pattern(&self) -> &Pattern {
        &self.pattern
    }

    #[inline(always)]
    fn row_dot(&self, values: &[f64], row: usize, vector: &[f64]) -> f64 {
        self.pattern.row_dot(values, row, vector)
    }

    #[inline(always)]
    fn add_row(&self, values: &[f64], row: usize, weight: f64, sum: &mut [f64]) {
        self.pattern.add_row(values, row, weight, sum);
    }
}

/// A problem with `D` free variables, whose Jacobian has its zeros filled in.
pub(super) struct Dense<const D: usize>(Sparse);

impl<const D: usize> Dense<D> {
    /// Fills in the pattern of `layout`.
    pub fn new(layout: &mut Layout) -> Self {
        layout.fill_in();
        Self(Sparse::new(layout))
    }
}

impl<const D: usize> Shape for Dense<D> {
    #[inline(always)]
    fn variables(&self) -> usize {
        D
    }

    #[inline(always)]
    fn rows(&self) -> Range<usize> {
        self.0.rows()
    }

    #[inline(always)]
    fn is_equality(&self, row: usize) -> bool {
        self.0.is_equality(row)
    }

    fn pattern(&self) -> &Pattern {
        &self.0.pattern
    }

    #[inline(always)]
    fn row_dot(&self, values: &[f64], row: usize, vector: &[f64]) -> f64 {
        dot(&values.as_chunks::<D>().0[row], &vector[..D])
    }

    #[inline(always)]
    fn add_row(&self, values: &[f64], row: usize, weight: f64, sum: &mut [f64]) {
        let entries = values.as_chunks::<D>().0[row];
        add_scaled(&mut sum[..D], weight, &entries);
    }
}
