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
    /// The class or the group that each row is in, which many means may share.
    parts: Arc<[u8]>,
    /// wᵣ for the rows of each part, with b = −1 and with b = 1.
    weights: Vec<[f64; 2]>,
    pub constant: f64,
    pub lower: f64,
    pub upper: f64,
}

/// 1 over the number of rows in a `part`.
fn share(parts: &[u8], part: u8) -> f64 {
    1.0 / parts.iter().filter(|&&own| own == part).count() as f64
}

impl Mean {
    /// The mean loss on one class is at most `bound`.
    pub fn class_loss(data: &Dataset, positive: bool, bound: f64) -> Self {
        let parts: Arc<[u8]> = data.positive.iter().map(|&b| u8::from(b == positive)).collect();
        let (shape, weights) = (Shape::Loss, vec![[0.0; 2], [share(&parts, 1); 2]]);
        Self { shape, parts, weights, constant: LN_2, lower: f64::NEG_INFINITY, upper: bound }
    }

    /// For each pair among so many groups: the mean probability of b = 1 in the later one, less that
    /// in the earlier one, is within ±`bound`.
    pub fn gaps(groups: Arc<[u8]>, count: u8, bound: f64) -> Vec<Self> {
        let shares: Vec<f64> = (0..count).map(|group| share(&groups, group)).collect();
        let gap = |(later, earlier): (usize, usize)| {
            // A row's probability of b = 1 is ½ + bψ, and the halves cancel between the groups.
            let mut weights = vec![[0.0; 2]; shares.len()];
            weights[later] = [-shares[later], shares[later]];
            weights[earlier] = [shares[earlier], -shares[earlier]];
            let (shape, parts) = (Shape::Probability, Arc::clone(&groups));
            Self { shape, parts, weights, constant: 0.0, lower: -bound, upper: bound }
        };
        let pairs = (0..shares.len()).flat_map(|later| (0..later).map(move |other| (later, other)));
        pairs.map(gap).collect()
    }

    #[inline(always)]
    fn weight(&self, data: &Dataset, row: usize) -> f64 {
        self.weights[usize::from(self.parts[row])][usize::from(data.positive[row])]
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
        let is_weighed = |&row: &usize| list.iter().any(|mean| mean.weight(&data, row) != 0.0);
        Self { rows: (0..data.rows()).filter(is_weighed).collect(), data, list }
    }

    pub fn row(&self, row: usize) -> impl Example {
        self.data.row(row)
    }

    /// For each mean, the sample that this `row` gives of its derivative by the margin.
    #[inline(always)]
    fn terms(&self, order: usize, row: usize, x: &[f64]) -> impl Iterator<Item = f64> {
        let (margin, count) = (self.data.row(row).margin(x), self.rows.len() as f64);
        // Among many groups, most pairs do not have the row.
        let term = move |mean: &Mean| match mean.weight(&self.data, row) {
            0.0 => 0.0,
            weight => count * weight * mean.shape.derivative(order, margin),
        };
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
