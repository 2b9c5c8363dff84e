//! The best point at which an attempt has ended.

use crate::adap_qp::halt::Halt;
use crate::adap_qp::iterate::Iterate;
use crate::form::{Point, StandardForm};

/// What points are compared by, in this order. Less is better.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) struct Rank {
    excess_violation: f64,
    pub residual: f64,
}

impl Rank {
    pub fn of(iterate: &Iterate, residual: f64) -> Self {
        let residual = if residual.is_nan() { f64::INFINITY } else { residual };
        Self { excess_violation: iterate.excess_violation(), residual }
    }
}

/// How an attempt ended.
#[derive(Clone, Copy)]
pub(super) struct Ending {
    pub status: Halt,
    pub rank: Rank,
}

pub(super) struct BestPoint {
    ending: Option<Ending>,
    x: Vec<f64>,
    multipliers: Vec<f64>,
}

impl BestPoint {
    pub fn new(start: &Point) -> Self {
        Self { ending: None, x: start.x.clone(), multipliers: vec![0.0; start.rows.len()] }
    }

    /// Keeps the `iterate` unless an attempt has ended at least as well, and gives the best ending.
    pub fn offer(&mut self, iterate: &Iterate, ending: Ending) -> Ending {
        if let Some(best) = self.ending.filter(|best| best.rank <= ending.rank) {
            return best;
        }
        self.x.copy_from_slice(&iterate.point.x);
        self.multipliers.copy_from_slice(&iterate.multipliers);
        *self.ending.insert(ending)
    }

    /// The best ending, if it is better than this `rank`.
    pub fn better_than(&self, rank: Rank) -> Option<Ending> {
        self.ending.filter(|best| best.rank < rank)
    }

    /// Moves the `iterate` to the point that was kept.
    pub fn restore(&self, form: &mut StandardForm, iterate: &mut Iterate) {
        iterate.point.x.copy_from_slice(&self.x);
        iterate.multipliers.copy_from_slice(&self.multipliers);
        form.evaluate_rows(&mut iterate.point);
        form.evaluate_jacobian(&mut iterate.point);
    }
}
