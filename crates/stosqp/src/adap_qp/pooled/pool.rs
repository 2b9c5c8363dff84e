//! The batches near the solution, as one estimate at their mean point.
//!
//! The mean of gradients at several points is the gradient at the mean point, but for third
//! derivatives. So pooling needs no model, and a wrong Hessian cannot spoil it.

use std::collections::VecDeque;

use stosqp_core::problem::Layout;
use stosqp_linalg::add_scaled;

use crate::adap_qp::observation::Observation;

pub(super) struct Pool {
    /// The oldest first. There is always one.
    batches: VecDeque<Observation>,
    /// Its counts are the samples that each estimate is worth.
    pub mean: Observation,
    /// The samples in all the batches.
    pub cost: f64,
}

impl Pool {
    pub fn of(batch: Observation) -> Self {
        Self { mean: batch.clone(), cost: batch.cost(), batches: VecDeque::from([batch]) }
    }

    pub fn len(&self) -> usize {
        self.batches.len()
    }

    pub fn latest(&self) -> &Observation {
        self.batches.back().unwrap_or(&self.mean)
    }

    pub fn add(&mut self, layout: &Layout, batch: Observation) {
        self.batches.push_back(batch);
        self.average(layout);
    }

    /// Drops the oldest batches for as long as they are stale, and tells whether any was.
    pub fn drop_stale(&mut self, layout: &Layout, is_stale: impl Fn(&Observation) -> bool) -> bool {
        let older = self.batches.iter().take(self.len() - 1);
        let count = older.take_while(|batch| is_stale(batch)).count();
        if count > 0 {
            self.batches.drain(..count);
            self.average(layout);
        }
        count > 0
    }

    /// Weighs each batch by its samples. The sums are of differences from the latest, so that what
    /// never changes stays exact.
    fn average(&mut self, layout: &Layout) {
        self.cost = self.batches.iter().map(Observation::cost).sum();
        let (latest, mut mean) = (self.latest(), self.latest().clone());
        let blend = |sum: &mut [f64], weight: f64, own: &[f64], base: &[f64]| {
            sum.iter_mut()
                .zip(own)
                .zip(base)
                .for_each(|((sum, own), base)| *sum += weight * (own - base));
        };
        let totals: [f64; 3] =
            [0, 1, 2].map(|kind| self.batches.iter().map(|own| own.counts[kind]).sum());
        let mut variances = [0.0; 3];
        mean.spreads.iter_mut().for_each(|spread| spread.numbers_mut().fill(0.0));
        for batch in &self.batches {
            let weight = batch.cost() / self.cost;
            blend(&mut mean.point.x, weight, &batch.point.x, &latest.point.x);
            blend(&mut mean.point.rows, weight, &batch.point.rows, &latest.point.rows);
            blend(&mut mean.point.jacobian, weight, &batch.point.jacobian, &latest.point.jacobian);
            blend(&mut mean.gradient, weight, &batch.gradient, &latest.gradient);
            for kind in (0..3).filter(|&kind| batch.counts[kind] > 0.0) {
                variances[kind] += weight * weight / batch.counts[kind];
                let (sum, own) = (mean.spreads[kind].numbers_mut(), batch.spreads[kind].numbers());
                if sum.len() == own.len() {
                    add_scaled(sum, batch.counts[kind] / totals[kind], own);
                }
            }
        }
        mean.counts = variances.map(|variance| if variance > 0.0 { variance.recip() } else { 0.0 });
        // The trapezoid rule moves each batch's rows to the mean point, exactly if they are quadratic.
        for batch in &self.batches {
            let offset: Vec<f64> =
                mean.point.x.iter().zip(&batch.point.x).map(|(a, b)| a - b).collect();
            for row in 0..layout.general {
                let change = layout.pattern.row_dot(&batch.point.jacobian, row, &offset);
                mean.point.rows[row] += 0.5 * change * batch.cost() / self.cost;
            }
        }
        layout.spread(&mut mean.point);
        self.mean = mean;
    }
}
