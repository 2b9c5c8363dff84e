//! From the Lagrangian's Hessian H to a positive definite B = H + A_WᵀΣA_W + sD + rI.
//!
//! Each term keeps the sparsity of H and A, which absolute eigenvalues would not.

use super::qp::{Envelope, Qp, Standing};

/// The springs that are tried without a shift, relative to H: a factor, and whether it is on the
/// largest entry of all rather than on those of the row's own variables.
const SPRINGS: [(f64, bool); 3] = [(3.0, false), (1e2, false), (1e4, true)];
/// The factor of the springs beside a shift.
const SHIFTED_SPRING: f64 = 300.0;
/// The least entry of D, relative to its largest.
const FLATTEST: f64 = 1e-6;

pub(super) struct Convexity {
    /// The rows W that are expected to stay active, each with its spring: its entry of Σ.
    held: Vec<(usize, f64)>,
    /// The largest entry of H.
    magnitude: f64,
    /// D: the largest entry in each row of H, over the largest of all.
    profile: Vec<f64>,
    /// The last s.
    shift: f64,
}

impl Convexity {
    pub fn new(size: usize, rows: usize) -> Self {
        Self {
            held: Vec::with_capacity(rows),
            magnitude: 0.0,
            profile: vec![0.0; size],
            shift: 0.0,
        }
    }

    /// Takes a new H, and the working set of the last QP.
    pub fn load(&mut self, hessian: &Envelope, qp: &Qp) {
        let is_held = |&row: &usize| match qp.standings()[row] {
            Standing::Working => true,
            Standing::Idle => row < qp.program.equalities,
            Standing::Capped => false,
        };
        self.held.clear();
        self.held.extend((0..qp.standings().len()).filter(is_held).map(|row| (row, 0.0)));
        self.magnitude = hessian.largest();
        self.profile.fill(FLATTEST);
        for i in 0..hessian.size() {
            let (first, row) = hessian.row(i);
            for (j, entry) in (first..).zip(row) {
                let share = entry.abs() / self.magnitude;
                self.profile[i] = self.profile[i].max(share);
                self.profile[j] = self.profile[j].max(share);
            }
        }
    }

    /// Gives the QP a positive definite B for the `damping` r, and tells whether there is one.
    ///
    /// Springs on the active rows come before a shift, since they leave Newton's step as it is.
    pub fn convexify(&mut self, hessian: &Envelope, qp: &mut Qp, damping: f64) -> bool {
        let last_shift = std::mem::take(&mut self.shift);
        let tries = if self.held.is_empty() { 0 } else { SPRINGS.len() };
        for &(factor, uniform) in [(0.0, true)].iter().chain(&SPRINGS[..tries]) {
            self.set_springs(qp, factor, uniform);
            if self.factor(hessian, qp, damping) {
                return true;
            }
        }
        self.set_springs(qp, SHIFTED_SPRING, false);
        self.shift = (last_shift / 16.0).max(damping).max(1e-10 * self.magnitude);
        while self.shift.is_normal() {
            if self.factor(hessian, qp, damping) {
                return true;
            }
            self.shift *= 3.0;
        }
        self.shift = 0.0;
        false
    }

    fn set_springs(&mut self, qp: &Qp, factor: f64, uniform: bool) {
        for (row, spring) in &mut self.held {
            let own = qp.program.rows.entries(*row).map(|(j, a)| a * a * self.profile[j]);
            *spring = factor * self.magnitude * if uniform { 1.0 } else { own.sum() };
        }
    }

    fn factor(&self, hessian: &Envelope, qp: &mut Qp, damping: f64) -> bool {
        let program = &mut qp.program;
        program.hessian.copy_from(hessian);
        for (i, share) in self.profile.iter().enumerate() {
            program.hessian.add(i, i, damping + self.shift * share);
        }
        for &(row, spring) in self.held.iter().filter(|held| held.1 > 0.0) {
            program.hessian.add_outer(spring, program.rows.row(row));
        }
        qp.factor()
    }

    pub fn has_springs(&self) -> bool {
        self.held.iter().any(|held| held.1 > 0.0)
    }

    /// Adds A_WᵀΣh_W to the QP's gradient, so that the springs are at rest where their rows hold.
    /// They then leave the multipliers as they are too, but the step may fail to descend.
    pub fn centre(&self, qp: &mut Qp) {
        let program = &mut qp.program;
        for &(row, spring) in &self.held {
            program.rows.add_to(row, spring * program.offsets[row], &mut program.gradient);
        }
    }
}
