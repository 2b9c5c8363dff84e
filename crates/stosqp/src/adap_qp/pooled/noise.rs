//! How the noise in the pool moves the answer.
//!
//! With the firmly active rows A held, an error e in the gradient moves the answer by −Ke, where
//! K = M⁻¹ − M⁻¹Aᵀ(AM⁻¹Aᵀ)⁻¹AM⁻¹. An error in row i moves it along column i of M⁻¹Aᵀ(AM⁻¹Aᵀ)⁻¹.

use stosqp_core::problem::Layout;
use stosqp_linalg::{Cholesky, add_scaled, dot};

use super::model::{Model, Step};
use crate::adap_qp::constants::gap::GAP_ERRORS;
use crate::adap_qp::constants::pooled::*;
use crate::adap_qp::observation::{ByKind, Covariances, Observation, ROWS, SampledEntries};

pub(super) struct Noise {
    /// The expected squared length of the answer's error, in the norm of M.
    pub energy: f64,
    /// The gap that this error leaves: its mean, and a size that it seldom passes.
    pub mean_gap: f64,
    pub most_gap: f64,
    /// The part of the second that comes from the gradient's noise.
    pub curved_gap: f64,
    /// What each kind of sample adds to the squared error of x, and to the gap, times its count.
    pub in_distance: ByKind,
    pub in_gap: ByKind,
    /// The firmly active rows.
    pub firm: Vec<usize>,
}

/// For each of the `rows`, M⁻¹a and the move that changes it by one and holds the others.
fn moves(layout: &Layout, at: &Observation, model: &Model, rows: &[usize]) -> Vec<[Vec<f64>; 2]> {
    let normals: Vec<_> = rows.iter().map(|&row| at.dense_row(layout, row)).collect();
    let images: Vec<_> = normals.iter().map(|normal| model.inverse.times(normal)).collect();
    let mut gram = Cholesky::new(rows.len());
    // Working rows are independent, but may be nearly dependent.
    let entry = |i: usize, j: usize| {
        dot(&normals[i], &images[j]) * if i == j { 1.0 + LEAST_CURVATURE } else { 1.0 }
    };
    if !gram.factor(rows.len(), 0.0, entry) {
        return Vec::new();
    }
    let dual = |index: usize| {
        let (mut weights, mut sum) = (vec![0.0; rows.len()], vec![0.0; at.gradient.len()]);
        weights[index] = 1.0;
        gram.solve(&mut weights);
        weights
            .iter()
            .zip(&images)
            .for_each(|(&weight, image)| add_scaled(&mut sum, weight, image));
        [images[index].clone(), sum]
    };
    (0..rows.len()).map(dual).collect()
}

impl Noise {
    pub fn new(
        (layout, sampled): (&Layout, &SampledEntries),
        at: &Observation,
        covariances: &Covariances,
        (model, step): (&Model, &Step),
    ) -> Self {
        let (n, of_mean) = (at.gradient.len(), covariances.of_mean(at.counts));
        // Noise alone may have pushed the answer against a row, and then it may come off again.
        let mut own_moves = moves(layout, at, model, &step.working);
        let is_firm = |&(&row, [_, dual]): &(&usize, &[Vec<f64>; 2])| {
            row < layout.equalities
                || step.multipliers[row].powi(2) > FIRM * FIRM * of_mean.form(dual)
        };
        let firm: Vec<usize> =
            step.working.iter().zip(&own_moves).filter(is_firm).map(|own| *own.0).collect();
        if firm.len() < own_moves.len() {
            own_moves = moves(layout, at, model, &firm);
        }
        let mut response = model.inverse.clone();
        own_moves.iter().for_each(|[image, dual]| response.add_product(-1.0, image, dual));
        let columns: Vec<Vec<f64>> =
            (0..n).map(|j| (0..n).map(|i| response.get(i, j)).collect()).collect();

        let (mut in_distance, mut in_gap) = ([0.0; 3], [0.0; 3]);
        // ΣK for the pool's whole covariance Σ, by columns.
        let mut product = vec![vec![0.0; n]; n];
        for (covariance, kind) in covariances.by_kind() {
            for (j, column) in columns.iter().enumerate().filter(|_| at.is_noisy(kind)) {
                let image = covariance.times(column);
                in_distance[kind] += dot(column, &image) / model.widths[j].powi(2);
                in_gap[kind] += 0.5 * image[j];
                add_scaled(&mut product[j], at.counts[kind].recip(), &image);
            }
        }
        let pairs = (0..n).flat_map(|i| (0..n).map(move |j| (i, j)));
        let squares: f64 = pairs.map(|(i, j)| product[i][j] * product[j][i]).sum();
        let mut energy = (0..n).map(|j| product[j][j]).sum::<f64>().max(0.0);
        let (quadratic, quadratic_error) = (0.5 * energy, (0.5 * squares.max(0.0)).sqrt());

        for (&row, [_, dual]) in firm.iter().zip(&own_moves) {
            let variance = at.row_variance(sampled, row);
            let lengths = dual.iter().zip(&model.widths).map(|(own, width)| (own / width).powi(2));
            in_distance[ROWS] += variance * lengths.sum::<f64>();
            energy += at.row_error(sampled, row).powi(2) * model.metric.form(dual);
        }
        // A row that is off by e costs |y|·|e|, and an equality three times that on one side.
        let weight = |row: usize| {
            step.multipliers[row].abs() * if row < layout.equalities { 2.0 } else { 1.0 }
        };
        let costs = (0..layout.general).map(|row| weight(row) * at.row_error(sampled, row));
        let (linear, linear_squares) =
            costs.fold((0.0, 0.0), |sums, own| (sums.0 + own, sums.1 + own * own));
        // The mean of |e| is √(2/π) standard errors.
        let share = std::f64::consts::FRAC_2_PI;
        let mean_gap = quadratic + share.sqrt() * linear;
        let error = quadratic_error.hypot(((1.0 - share) * linear_squares).sqrt());
        // That part falls only as the root of the samples.
        in_gap[ROWS] = 0.5 * linear * at.counts[ROWS];
        let curved_gap = quadratic + GAP_ERRORS * quadratic_error;
        Self {
            energy,
            curved_gap,
            mean_gap,
            most_gap: mean_gap + GAP_ERRORS * error,
            in_distance,
            in_gap,
            firm,
        }
    }
}
