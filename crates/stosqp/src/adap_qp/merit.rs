//! The constraints' part of the ℓ₁ merit function, with a penalty for each row.

use super::model::Model;
use crate::form::{Layout, Point};

/// A penalty is this many times its multiplier.
const MARGIN: f64 = 1.5;
/// No penalty is below this share of the largest multiplier, in units of the weights.
const LEAST_SHARE: f64 = 0.1;
/// The share of a penalty's excess that outlasts one direction.
const MEMORY: f64 = 0.8;

/// The weighted violations of the general rows. Iterates never violate a bound.
pub(super) struct Merit {
    equalities: usize,
    /// What makes the rows comparable: one over the size of each.
    pub weights: Vec<f64>,
    penalties: Vec<f64>,
}

impl Merit {
    pub fn new(layout: &Layout) -> Self {
        let count = layout.general;
        Self {
            equalities: layout.equalities,
            weights: vec![1.0; count],
            penalties: vec![0.0; count],
        }
    }

    pub fn forget(&mut self) {
        self.penalties.fill(0.0);
    }

    /// Sizes each row by its gradient or, if that is smaller, its value.
    pub fn reweigh(&mut self, model: &Model, at: &Point) {
        for (row, weight) in self.weights.iter_mut().enumerate() {
            *weight = 1.0 / model.lengths[row].max(at.rows[row].abs());
        }
    }

    /// The largest of the multipliers `y`, in units of the weights.
    pub fn level(&self, y: &[f64]) -> f64 {
        y.iter().zip(&self.weights).map(|(y, weight)| y.abs() / weight).fold(0.0, f64::max)
    }

    /// Puts each penalty above its multiplier and within its cap, so the QP's step is a descent
    /// direction. A penalty that is too high comes down by degrees.
    pub fn update(&mut self, y: &[f64], cap: f64) {
        let least = LEAST_SHARE * self.level(y);
        for ((penalty, y), weight) in self.penalties.iter_mut().zip(y).zip(&self.weights) {
            let needed = (MARGIN * y.abs()).max(least * weight);
            *penalty = needed.max(needed + MEMORY * (*penalty - needed)).min(cap * weight);
        }
    }

    /// Σ penaltyᵢ·violationᵢ, for rows with these values.
    pub fn penalty(&self, value: impl Fn(usize) -> f64) -> f64 {
        self.sum(&self.penalties, value)
    }

    /// Σ weightᵢ·violationᵢ, for rows with these values.
    pub fn violation(&self, value: impl Fn(usize) -> f64) -> f64 {
        self.sum(&self.weights, value)
    }

    /// The Euclidean length of the violations, for rows with these values.
    pub fn infeasibility(&self, value: impl Fn(usize) -> f64) -> f64 {
        let squares = (0..self.weights.len()).map(|row| self.violation_of(row, value(row)).powi(2));
        squares.sum::<f64>().sqrt()
    }

    /// What rounding may add to [`penalty`](Self::penalty).
    pub fn rounding(&self, model: &Model) -> f64 {
        let program = &model.qp.program;
        self.penalty(|row| {
            let near = row < self.equalities || program.offsets[row] > -1e-6;
            if near { program.tolerances[row] * model.lengths[row] } else { 0.0 }
        })
    }

    fn sum(&self, factors: &[f64], value: impl Fn(usize) -> f64) -> f64 {
        factors
            .iter()
            .enumerate()
            .map(|(row, factor)| factor * self.violation_of(row, value(row)))
            .sum()
    }

    fn violation_of(&self, row: usize, value: f64) -> f64 {
        if row < self.equalities { value.abs() } else { value.max(0.0) }
    }
}
