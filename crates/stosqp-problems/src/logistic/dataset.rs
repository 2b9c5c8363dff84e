//! A finite set of examples, and the exact mean over it.

use std::f64::consts::LN_2;
use std::sync::Arc;

use stosqp::{HessianSink, Objective, Random, Symmetric};

use super::batches::Population;
use super::loss::{Example, Excess, Gradient, Hessian, Quantity, give_outer, give_triangle};
use super::softplus::curvature;

/// A larger index is taken for a mistake, before vectors of its size exhaust the memory.
pub(super) const LARGEST_INDEX: u32 = 10_000_000;

/// Examples of two classes, with sparse features. [`from_libsvm`](Self::from_libsvm) reads one.
#[derive(Clone, Debug, PartialEq)]
pub struct Dataset {
    pub(super) features: usize,
    /// Whether each example has the larger of the two labels, b = 1.
    pub(super) positive: Vec<bool>,
    /// Where each example's entries start, and where the last one's end.
    pub(super) starts: Vec<usize>,
    pub(super) columns: Vec<u32>,
    pub(super) values: Vec<f64>,
    pub(super) naming: Naming,
}

/// What a data set's file calls its classes and its first feature.
#[derive(Clone, Copy, Debug)]
pub(super) struct Naming {
    pub labels: [f64; 2],
    pub first_index: usize,
}

impl Default for Naming {
    fn default() -> Self {
        Self { labels: [-1.0, 1.0], first_index: 1 }
    }
}

/// The same examples are the same data under any names.
impl PartialEq for Naming {
    fn eq(&self, _other: &Self) -> bool {
        true
    }
}

pub(super) struct Row<'a> {
    label: f64,
    columns: &'a [u32],
    values: &'a [f64],
}

impl Example for Row<'_> {
    #[inline(always)]
    fn entries(&self) -> impl Iterator<Item = (usize, f64)> {
        self.columns.iter().zip(self.values).map(|(&j, a)| (j as usize, self.label * a))
    }
}

impl Dataset {
    /// The number of examples.
    pub fn rows(&self) -> usize {
        self.positive.len()
    }

    /// The number of features, and so of variables.
    pub fn features(&self) -> usize {
        self.features
    }

    /// The labels that stand for b = −1 and b = 1.
    pub fn labels(&self) -> [f64; 2] {
        self.naming.labels
    }

    /// Each row's value of the feature with this `index`, if there is one. Indices count from 1,
    /// unless the LIBSVM file's count from 0.
    pub fn feature(&self, index: usize) -> Option<Vec<f64>> {
        let column = index.checked_sub(self.naming.first_index).filter(|&j| j < self.features)?;
        let value = |row| {
            let Row { columns, values, .. } = self.row(row);
            columns.binary_search(&(column as u32)).map_or(0.0, |place| values[place])
        };
        Some((0..self.rows()).map(value).collect())
    }

    pub(super) fn feature_variance(&self) -> f64 {
        let (mut means, rows) = (vec![0.0; self.features], self.rows() as f64);
        for (&j, a) in self.columns.iter().zip(&self.values) {
            means[j as usize] += a / rows;
        }
        let squares = |values: &[f64]| values.iter().map(|a| a * a).sum::<f64>();
        (squares(&self.values) / rows - squares(&means)).max(0.0) / self.features as f64
    }

    #[inline(always)]
    pub(super) fn row(&self, index: usize) -> Row<'_> {
        let span = self.starts[index]..self.starts[index + 1];
        let label = if self.positive[index] { 1.0 } else { -1.0 };
        Row { label, columns: &self.columns[span.clone()], values: &self.values[span] }
    }

    fn mean<Q: Quantity>(&self, x: &[f64], mean: &mut [f64]) {
        mean.fill(0.0);
        for index in 0..self.rows() {
            Q::add(&self.row(index), x, mean);
        }
        mean.iter_mut().for_each(|sum| *sum /= self.rows() as f64);
    }
}

impl Population for Arc<Dataset> {
    type Drawn = usize;

    fn noise_level(&self) -> Option<f64> {
        None
    }

    fn largest_batch(&self) -> usize {
        self.rows()
    }

    #[inline(always)]
    fn draw(&self, random: &mut Random) -> usize {
        random.index(self.rows())
    }

    #[inline(always)]
    fn example<'a>(&'a self, index: &'a usize) -> impl Example {
        self.row(*index)
    }
}

/// The true objective of a data set.
pub struct FullMean {
    data: Arc<Dataset>,
    /// Room for the Hessian, once it is asked for.
    lower: Vec<f64>,
}

impl FullMean {
    pub fn new(data: Arc<Dataset>) -> Self {
        Self { data, lower: Vec::new() }
    }
}

impl Objective for FullMean {
    fn value(&mut self, x: &[f64]) -> f64 {
        let mut excess = [0.0];
        self.data.mean::<Excess>(x, &mut excess);
        LN_2 + excess[0]
    }

    fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) {
        self.data.mean::<Gradient>(x, gradient);
    }

    fn hessian(&mut self, x: &[f64], add: &mut HessianSink<'_>) {
        let n = self.data.features;
        if n > Symmetric::LARGEST {
            for row in (0..self.data.rows()).map(|row| self.data.row(row)) {
                give_outer(&row, curvature(row.margin(x)) / self.data.rows() as f64, add);
            }
            return;
        }
        self.lower.resize(n * (n + 1) / 2, 0.0);
        self.data.mean::<Hessian>(x, &mut self.lower);
        give_triangle(n, &self.lower, add);
    }
}
