//! From the Lagrangian's Hessian H to a positive definite B = H + A_WᵀΣA_W + sD + rI.
//!
//! The second term is that of an augmented Lagrangian on the working set W, s is the inertia
//! correction and r the regularisation. Each term keeps the sparsity of H and A, which absolute
//! eigenvalues would not.

use stosqp_linalg::qp::{Qp, Standing};
use stosqp_linalg::{Envelope, first_definite_shift};

/// How the entries of Σ are chosen.
#[derive(Clone, Copy)]
enum Augmentation {
    /// This multiple of the largest entry of H, for every row.
    Uniform(f64),
    /// This multiple of the entries of H on the row's own variables.
    Local(f64),
}

/// The augmentations that are tried without a shift. The weakest comes first, since a strong one
/// costs accuracy, and slows a step that leaves a row of W.
const AUGMENTATIONS: [Augmentation; 3] =
    [Augmentation::Local(3.0), Augmentation::Local(1e2), Augmentation::Uniform(1e4)];
/// The augmentation beside a shift: strong enough that s answers only to curvature along W.
const SHIFTED_AUGMENTATION: Augmentation = Augmentation::Local(300.0);
/// The search for s starts this many times below the last one, so that s can fall.
const SHIFT_DECAY: f64 = 16.0;
/// Each shift that is tried is this many times the one before.
const SHIFT_GROWTH: f64 = 3.0;
/// The least shift that is tried, relative to the largest entry of H.
const LEAST_SHIFT: f64 = 1e-10;
/// The least entry of D, so that a shift also reaches the variables that H leaves out.
const LEAST_SHIFT_WEIGHT: f64 = 1e-6;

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
    pub fn load(&mut self, hessian: &Envelope, qp: &Qp) {
        let is_active = |&row: &usize| match qp.standings()[row] {
            Standing::Working => true,
            Standing::Idle => row < qp.program.equalities,
            Standing::Capped => false,
        };
        self.working_set.clear();
        self.working_set.extend((0..qp.standings().len()).filter(is_active).map(|row| (row, 0.0)));
        self.magnitude = hessian.largest();
        let weights = &mut self.shift_weights;
        weights.fill(LEAST_SHIFT_WEIGHT);
        for i in 0..hessian.size() {
            let (first, row) = hessian.row(i);
            for (j, entry) in (first..).zip(row) {
                let share = entry.abs() / self.magnitude;
                weights[i] = weights[i].max(share);
                weights[j] = weights[j].max(share);
            }
        }
    }

    /// Gives the QP a positive definite B for the `regularisation` r, and tells whether there is one.
    ///
    /// Augmentation comes before a shift, since it leaves Newton's step as it is.
    pub fn convexify(&mut self, hessian: &Envelope, qp: &mut Qp, regularisation: f64) -> bool {
        let last_shift = std::mem::take(&mut self.shift);
        let tries = if self.working_set.is_empty() { 0 } else { AUGMENTATIONS.len() };
        for &augmentation in [Augmentation::Uniform(0.0)].iter().chain(&AUGMENTATIONS[..tries]) {
            self.augment(qp, augmentation);
            if self.factor(hessian, qp, regularisation, 0.0) {
                return true;
            }
        }
        self.augment(qp, SHIFTED_AUGMENTATION);
        let first =
            (last_shift / SHIFT_DECAY).max(regularisation).max(LEAST_SHIFT * self.magnitude);
        let shift = first_definite_shift(first, SHIFT_GROWTH, usize::MAX, |shift| {
            self.factor(hessian, qp, regularisation, shift)
        });
        self.shift = shift.unwrap_or(0.0);
        shift.is_some()
    }

    fn augment(&mut self, qp: &Qp, augmentation: Augmentation) {
        for (row, sigma) in &mut self.working_set {
            *sigma = match augmentation {
                Augmentation::Uniform(factor) => factor * self.magnitude,
                Augmentation::Local(factor) => {
                    let entries = std::iter::zip(
                        qp.program.rows.row(*row).0.iter().copied(),
                        qp.program.rows.row(*row).1.iter().copied(),
                    );
                    factor
                        * self.magnitude
                        * entries.map(|(j, a)| a * a * self.shift_weights[j]).sum::<f64>()
                }
            };
        }
    }

    fn factor(&self, hessian: &Envelope, qp: &mut Qp, regularisation: f64, shift: f64) -> bool {
        let program = &mut qp.program;
        program.hessian.copy_from(hessian);
        for (i, weight) in self.shift_weights.iter().enumerate() {
            program.hessian.add(i, i, regularisation + shift * weight);
        }
        for &(row, sigma) in self.working_set.iter().filter(|(_, sigma)| *sigma > 0.0) {
            program.hessian.add_outer(sigma, program.rows.row(row));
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
