//! The loss of one example, and its sums over many.

use super::softplus::{excess, slope};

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
        let slope = slope(example.margin(x));
        let mut squares = 0.0;
        for (j, a) in example.entries() {
            sum[j] += slope * a;
            squares += a * a;
        }
        slope * slope * squares
    }
}

impl Quantity for Hessian {
    const ORDER: usize = 2;

    #[inline(always)]
    fn add(example: &impl Example, x: &[f64], sum: &mut [f64]) -> f64 {
        let odds = (-example.margin(x).abs()).exp();
        let curvature = odds / ((1.0 + odds) * (1.0 + odds));
        let (mut row_squares, mut squares) = (0.0, 0.0);
        for (count, (i, a)) in example.entries().enumerate() {
            let row = &mut sum[i * (i + 1) / 2..];
            example.entries().take(count + 1).for_each(|(j, b)| row[j] += curvature * a * b);
            row_squares += a * a;
            squares += a * a * row_squares;
        }
        curvature * curvature * squares
    }
}
