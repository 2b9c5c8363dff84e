//! The loss of one example, and its sums over many.

use stosqp::HessianSink;

use super::softplus::{curvature, excess, slope};

/// An example's features times its label, b·a. The loss depends on nothing else.
pub trait Example {
    /// The entries that may be non-zero, by ascending feature.
    fn entries(&self) -> impl Iterator<Item = (usize, f64)>;

    /// The margin b·aᵀx.
    #[inline(always)]
    fn margin(&self, x: &[f64]) -> f64 {
        self.entries().map(|(j, a)| a * x[j]).sum()
    }
}

/// The loss, its gradient, or the lower triangle of its Hessian.
pub trait Quantity {
    /// The order of the derivative.
    const ORDER: usize;

    /// Adds one example's entries to `sum`, and gives the sum of their squares.
    fn add(example: &impl Example, x: &[f64], sum: &mut [f64]) -> f64;
}

/// The loss less log 2, its value at a margin of 0, so that a small variance keeps its digits.
pub struct Excess;
pub struct Gradient;
pub struct Hessian;

impl Quantity for Excess {
    const ORDER: usize = 0;

    #[inline(always)]
    fn add(example: &impl Example, x: &[f64], sum: &mut [f64]) -> f64 {
        let excess = excess(example.margin(x));
        sum[0] += excess;
        excess * excess
    }
}

impl Quantity for Gradient {
    const ORDER: usize = 1;

    #[inline(always)]
    fn add(example: &impl Example, x: &[f64], sum: &mut [f64]) -> f64 {
        add_row(example, slope(example.margin(x)), sum)
    }
}

impl Quantity for Hessian {
    const ORDER: usize = 2;

    #[inline(always)]
    fn add(example: &impl Example, x: &[f64], sum: &mut [f64]) -> f64 {
        add_outer(example, curvature(example.margin(x)), sum)
    }
}

/// Adds `weight` times the example to `sum`, and gives the sum of the squares of what it added.
#[inline(always)]
pub fn add_row(example: &impl Example, weight: f64, sum: &mut [f64]) -> f64 {
    let mut squares = 0.0;
    for (j, a) in example.entries() {
        sum[j] += weight * a;
        squares += a * a;
    }
    weight * weight * squares
}

/// As [`add_row`], for the `lower` triangle of the example's outer product.
#[inline(always)]
pub fn add_outer(example: &impl Example, weight: f64, lower: &mut [f64]) -> f64 {
    let (mut row_squares, mut squares) = (0.0, 0.0);
    for (count, (i, a)) in example.entries().enumerate() {
        let row = &mut lower[i * (i + 1) / 2..];
        example.entries().take(count + 1).for_each(|(j, b)| row[j] += weight * a * b);
        row_squares += a * a;
        squares += a * a * row_squares;
    }
    weight * weight * squares
}

/// Gives `weight` times the example's outer product to `add`, where a triangle would not fit.
pub fn give_outer(example: &impl Example, weight: f64, add: &mut HessianSink<'_>) {
    for (count, (i, a)) in example.entries().enumerate() {
        example.entries().take(count + 1).for_each(|(j, b)| add(i, j, weight * a * b));
    }
}

/// Gives the non-zero entries of the `lower` triangle of a matrix with `n` rows to `add`.
pub fn give_triangle(n: usize, lower: &[f64], add: &mut HessianSink<'_>) {
    let positions = (0..n).flat_map(|i| (0..=i).map(move |j| (i, j)));
    for ((i, j), &entry) in positions.zip(lower).filter(|(_, entry)| **entry != 0.0) {
        add(i, j, entry);
    }
}
