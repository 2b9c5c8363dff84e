//! Constraints that are weighted means over the rows of a data set.

use std::f64::consts::LN_2;
use std::sync::Arc;

use stosqp::Random;

use super::Dataset;
use super::batches::Population;
use super::loss::{Example, add_outer, add_row};
use super::softplus::{curvature, excess, slope};

/// A function ψ of a row's margin. Both are zero at 0, so that a small variance keeps its digits.
#[derive(Clone, Copy, Debug)]
enum Shape {
    /// The loss less log 2.
    Loss,
    /// The probability of the row's own label, less ½.
    Probability,
}

impl Shape {
    /// The derivative of this `order`, from 0 to 2.
    #[inline(always)]
    fn derivative(self, order: usize, margin: f64) -> f64 {
        match (self, order) {
            (Self::Loss, 0) => excess(margin),
            (Self::Loss, 1) => slope(margin),
            (Self::Loss, _) | (Self::Probability, 1) => curvature(margin),
            (Self::Probability, 0) => slope(margin) + 0.5,
            (Self::Probability, _) => -2.0 * curvature(margin) * (slope(margin) + 0.5),
        }
    }
}

/// The constraint `lower` ≤ `constant` + Σ wᵣψ(margin of row r) ≤ `upper`.
#[derive(Clone, Debug)]
pub struct Mean {
    shape: Shape,
    weights: Vec<f64>,
    pub constant: f64,
    pub lower: f64,
    pub upper: f64,
}

/// For each row, 1 over the number of rows that have the same flag.
fn shares(flags: &[bool]) -> impl Iterator<Item = f64> {
    let set = flags.iter().filter(|&&flag| flag).count();
    flags.iter().map(move |&flag| 1.0 / if flag { set } else { flags.len() - set } as f64)
}

impl Mean {
    /// The mean loss on one class is at most `bound`.
    pub fn class_loss(data: &Dataset, positive: bool, bound: f64) -> Self {
        let weigh = |(&own, share)| if own == positive { share } else { 0.0 };
        let weights = data.positive.iter().zip(shares(&data.positive)).map(weigh).collect();
        Self { shape: Shape::Loss, weights, constant: LN_2, lower: f64::NEG_INFINITY, upper: bound }
    }

    /// The mean probability of b = 1 in the `group`, less that outside it, is within ±`bound`.
    pub fn gap(data: &Dataset, group: &[bool], bound: f64) -> Self {
        // A row's probability of b = 1 is ½ + bψ, and the halves cancel between the groups.
        let signs = data.positive.iter().zip(group).map(|(b, g)| if b == g { 1.0 } else { -1.0 });
        let weights = signs.zip(shares(group)).map(|(sign, share)| sign * share).collect();
        Self { shape: Shape::Probability, weights, constant: 0.0, lower: -bound, upper: bound }
    }
}

/// All of a problem's means. One sample of them is one row, among those that any of them weighs.
#[derive(Clone, Debug)]
pub struct Means {
    data: Arc<Dataset>,
    pub list: Vec<Mean>,
    pub rows: Vec<usize>,
}

impl Means {
    pub fn new(data: Arc<Dataset>, list: Vec<Mean>) -> Self {
        let is_weighed = |&row: &usize| list.iter().any(|mean| mean.weights[row] != 0.0);
        Self { rows: (0..data.rows()).filter(is_weighed).collect(), data, list }
    }

    pub fn row(&self, row: usize) -> impl Example {
        self.data.row(row)
    }

    /// For each mean, the sample that this `row` gives of its derivative by the margin.
    #[inline(always)]
    fn terms(&self, order: usize, row: usize, x: &[f64]) -> impl Iterator<Item = f64> {
        let (margin, count) = (self.data.row(row).margin(x), self.rows.len() as f64);
        let term =
            move |mean: &Mean| count * mean.weights[row] * mean.shape.derivative(order, margin);
        self.list.iter().map(term)
    }

    /// Adds a row's sample of the values, less their constants. Gives the sum of its squares.
    #[inline(always)]
    pub fn add_values(&self, row: usize, x: &[f64], sums: &mut [f64]) -> f64 {
        let add = |(term, sum): (f64, &mut f64)| {
            *sum += term;
            term * term
        };
        self.terms(0, row, x).zip(sums).map(add).sum()
    }

    /// The same for the dense Jacobian.
    #[inline(always)]
    pub fn add_jacobian(&self, row: usize, x: &[f64], sums: &mut [f64]) -> f64 {
        let gradients = self.terms(1, row, x).zip(sums.chunks_exact_mut(x.len()));
        gradients.map(|(term, sum)| add_row(&self.data.row(row), term, sum)).sum()
    }

    /// A row's sample of Σ yᵢ∇²cᵢ is this times aaᵀ.
    #[inline(always)]
    pub fn curvature(&self, row: usize, x: &[f64], y: &[f64]) -> f64 {
        self.terms(2, row, x).zip(y).map(|(term, y)| term * y).sum()
    }

    /// As [`add_values`](Self::add_values), for the lower triangle of Σ yᵢ∇²cᵢ.
    pub fn add_hessian(&self, row: usize, x: &[f64], y: &[f64], lower: &mut [f64]) -> f64 {
        add_outer(&self.data.row(row), self.curvature(row, x, y), lower)
    }

    /// As [`add_values`](Self::add_values), for each Hessian times `vector`.
    pub fn add_products(&self, row: usize, x: &[f64], vector: &[f64], sums: &mut [f64]) -> f64 {
        let example = self.data.row(row);
        let along = example.margin(vector);
        let products = self.terms(2, row, x).zip(sums.chunks_exact_mut(x.len()));
        products.map(|(term, sum)| add_row(&example, term * along, sum)).sum()
    }
}

impl Population for Arc<Means> {
    type Drawn = usize;

    fn noise_level(&self) -> Option<f64> {
        None
    }

    fn largest_batch(&self) -> usize {
        self.rows.len()
    }

    #[inline(always)]
    fn draw(&self, random: &mut Random) -> usize {
        self.rows[random.index(self.rows.len())]
    }

    #[inline(always)]
    fn example<'a>(&'a self, row: &'a usize) -> impl Example {
        self.data.row(*row)
    }
}
