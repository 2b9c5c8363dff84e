//! From the Lagrangian's Hessian H to a positive definite B = H + A_WᵀΣA_W + sD + rI.
//!
//! The second term is that of an augmented Lagrangian on the working set W, s is the inertia
//! correction and r the regularisation.

use stosqp_linalg::qp::{Qp, RowStatus};
use stosqp_linalg::{Symmetric, add_outer, first_definite_shift, largest, packed_start};

use crate::adap_qp::constants::active_set::*;

pub(super) struct Convexification {
    /// The rows W that are expected to stay active, each with its entry of Σ.
    working_set: Vec<(usize, f64)>,
    /// The largest entry of H.
    magnitude: f64,
    /// D: the largest entry in each row of H, over the largest of all.
    shift_weights: Vec<f64>,
    /// The last s.
    shift: f64,
}

impl Convexification {
    pub fn new(size: usize, rows: usize) -> Self {
        Self {
            working_set: Vec::with_capacity(rows),
            magnitude: 0.0,
            shift_weights: vec![0.0; size],
            shift: 0.0,
        }
    }

    /// Takes a new H, and the working set of the last QP.
    pub fn load(&mut self, hessian: &Symmetric, qp: &Qp) {
        let is_active = |&row: &usize| match qp.statuses()[row] {
            RowStatus::Working => true,
            RowStatus::Inactive => row < qp.program.equalities,
            RowStatus::Violated => false,
        };
        self.working_set.clear();
        self.working_set.extend((0..qp.statuses().len()).filter(is_active).map(|row| (row, 0.0)));
        self.magnitude = largest(hessian.lower());
        let weights = &mut self.shift_weights;
        weights.fill(LEAST_SHIFT_WEIGHT);
        for i in 0..hessian.size() {
            for (j, entry) in hessian.lower()[packed_start(i)..][..=i].iter().enumerate() {
                let share = entry.abs() / self.magnitude;
                weights[i] = weights[i].max(share);
                weights[j] = weights[j].max(share);
            }
        }
    }

    /// Gives the QP a positive definite B for the `regularisation` r, and tells whether there is one.
    ///
    /// Augmentation comes before a shift, since it leaves Newton's step as it is.
    pub fn convexify(&mut self, hessian: &Symmetric, qp: &mut Qp, regularisation: f64) -> bool {
        let last_shift = std::mem::take(&mut self.shift);
        let tries = [(0.0, 0.0), (LOCAL_AUGMENTATION, 0.0), (0.0, UNIFORM_AUGMENTATION)];
        for &(local, uniform) in &tries[..if self.working_set.is_empty() { 1 } else { tries.len() }]
        {
            self.augment(qp, local, uniform);
            if self.factor(hessian, qp, regularisation, 0.0) {
                return true;
            }
        }
        self.augment(qp, LOCAL_AUGMENTATION, 0.0);
        let first =
            (last_shift / QP_SHIFT_DECAY).max(regularisation).max(LEAST_QP_SHIFT * self.magnitude);
        let shift = first_definite_shift(first, QP_SHIFT_GROWTH, usize::MAX, |shift| {
            self.factor(hessian, qp, regularisation, shift)
        });
        self.shift = shift.unwrap_or(0.0);
        shift.is_some()
    }

    /// Sets each entry of Σ to `local` times the entries of H on the row's own variables, plus
    /// `uniform` times the largest entry of H.
    fn augment(&mut self, qp: &Qp, local: f64, uniform: f64) {
        for (row, sigma) in &mut self.working_set {
            let (columns, values) = qp.program.rows.row(*row);
            let own = columns.iter().zip(values).map(|(&j, a)| a * a * self.shift_weights[j]);
            *sigma = self.magnitude * (local * own.sum::<f64>() + uniform);
        }
    }

    fn factor(&self, hessian: &Symmetric, qp: &mut Qp, regularisation: f64, shift: f64) -> bool {
        let program = &mut qp.program;
        program.hessian.lower_mut().copy_from_slice(hessian.lower());
        for (i, weight) in self.shift_weights.iter().enumerate() {
            program.hessian.add(i, i, regularisation + shift * weight);
        }
        for &(row, sigma) in self.working_set.iter().filter(|(_, sigma)| *sigma > 0.0) {
            add_outer(program.hessian.lower_mut(), sigma, program.rows.row(row));
        }
        qp.factor()
    }

    pub fn is_augmented(&self) -> bool {
        self.working_set.iter().any(|&(_, sigma)| sigma > 0.0)
    }

    /// Adds A_WᵀΣh_W to the QP's gradient, which centres the augmentation where its rows hold.
    /// It then leaves the multipliers as they are too, but the step may fail to descend.
    pub fn centre(&self, qp: &mut Qp) {
        let program = &mut qp.program;
        for &(row, sigma) in &self.working_set {
            program.rows.add_row(row, sigma * program.offsets[row], &mut program.gradient);
        }
    }
}
