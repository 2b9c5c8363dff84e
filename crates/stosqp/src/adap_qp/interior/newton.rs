//! Newton's method on the barrier problem's optimality conditions (Nocedal and Wright, 19.3).
//!
//! With the slacks and the bounds' multipliers eliminated, a step solves
//!
//! (H + Σ + δI, Aᵀ; A, −S/Y − σ) (Δx, Δy) = −(∇ₓL, residuals),
//!
//! where Σ is y/s summed over a variable's bounds, and the shift δ corrects the inertia.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use stosqp_core::problem::{Layout, Point};
use stosqp_linalg::{Deadline, Kkt, SparseSymmetric, all_finite, dot, largest, norm, set_scaled};

use super::state::{State, Step};
use crate::adap_qp::constants::interior::*;
use crate::adap_qp::halt::Halt;

pub(super) struct Newton {
    kkt: Option<Kkt>,
    /// The diagonals of the system, and the first of them without δ.
    primal: Vec<f64>,
    dual: Vec<f64>,
    unshifted: Vec<f64>,
    /// δ, as of the last factorisation.
    pub shift: f64,
    /// The last δ that the inertia called for, and in how many iterations in a row one has.
    last_shift: f64,
    streak: u32,
    /// ∇f + Aᵀy over the general rows.
    stationarity: Vec<f64>,
    vector: Vec<f64>,
    /// The relative residual of the last step.
    error: f64,
}

impl Newton {
    pub fn new(layout: &Layout) -> Self {
        let zeros = || vec![0.0; layout.free.len()];
        Self {
            kkt: None,
            primal: zeros(),
            dual: vec![0.0; layout.general],
            unshifted: zeros(),
            shift: 0.0,
            last_shift: 0.0,
            streak: 0,
            stationarity: zeros(),
            vector: vec![0.0; layout.free.len() + layout.general],
            error: 0.0,
        }
    }

    pub fn forget_shifts(&mut self) {
        (self.last_shift, self.streak) = (0.0, 0);
    }

    /// Takes the derivatives at a new iterate.
    pub fn load(
        &mut self,
        layout: &Layout,
        at: &Point,
        hessian: &SparseSymmetric,
    ) -> Result<(), Halt> {
        if !self.kkt.as_ref().is_some_and(|kkt| kkt.fits(hessian)) {
            // The old factors are freed first, since they may take gigabytes.
            self.kkt = None;
            self.kkt = Kkt::new(hessian, (&layout.pattern, &at.jacobian), layout.general);
        }
        self.kkt.as_mut().ok_or(Halt::FactorsTooLarge)?.load(hessian, &at.jacobian);
        Ok(())
    }

    /// Computes ∇f + Aᵀy, and gives its largest entry.
    pub fn measure(&mut self, layout: &Layout, at: &Point, state: &State, gradient: &[f64]) -> f64 {
        self.stationarity.copy_from_slice(gradient);
        layout.pattern.add_transposed(
            &at.jacobian,
            &state.multipliers[..state.general],
            &mut self.stationarity,
        );
        let whole = &mut self.vector[..gradient.len()];
        whole.copy_from_slice(&self.stationarity);
        for (&(j, sign), y) in state.bounds.iter().zip(&state.multipliers[state.general..]) {
            whole[j] += sign * y;
        }
        largest(whole)
    }

    /// Factorises the system with the least δ that it finds for the inertia of a minimum. Variable
    /// j has `damping(j)` on its diagonal in any case.
    pub fn factor(
        &mut self,
        state: &State,
        damping: impl Fn(usize) -> f64,
        deadline: Deadline,
    ) -> Result<(), Halt> {
        self.unshifted.iter_mut().enumerate().for_each(|(j, entry)| *entry = damping(j));
        for (&(j, _), row) in state.bounds.iter().zip(state.general..) {
            self.unshifted[j] += state.multipliers[row] / state.slacks[row];
        }
        self.dual.copy_from_slice(&state.relaxations);
        for row in state.equalities..state.general {
            self.dual[row] += state.slacks[row] / state.multipliers[row];
        }
        let skips_zero = self.streak >= 2 && !self.streak.is_multiple_of(ZERO_SHIFT_PERIOD);
        if !skips_zero && self.try_shift(0.0, deadline) {
            self.streak = 0;
            return Ok(());
        }
        let (mut shift, growth) = if self.last_shift == 0.0 {
            (FIRST_SHIFT * state.unit, SHIFT_GROWTH * SHIFT_GROWTH)
        } else {
            ((self.last_shift / SHIFT_DECAY).max(LEAST_SHIFT * state.unit), SHIFT_GROWTH)
        };
        while !self.try_shift(shift, deadline) {
            shift *= growth;
            if shift > LARGEST_SHIFT * state.unit || deadline.has_passed() {
                return Err(Halt::NewtonFailed);
            }
        }
        (self.last_shift, self.streak) = (shift, self.streak + 1);
        Ok(())
    }

    /// Writes a unit `direction` d along the active rows whose curvature is below −`least`, and
    /// gives −½dᵀHd, if there is one. It is found by inverse iteration, with the corrected factors.
    pub fn find_negative_curvature(
        &mut self,
        state: &State,
        least: f64,
        deadline: Deadline,
        direction: &mut [f64],
    ) -> Option<f64> {
        self.streak = 0;
        if self.factor(state, |_| least, deadline).is_err() || self.shift == 0.0 {
            return None;
        }
        // The nearer the shift is to the least that does, the faster the iteration converges.
        let mut enough = self.shift;
        while enough > least && self.try_shift(0.5 * enough, deadline) {
            enough *= 0.5;
        }
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
        direction.fill_with(|| rng.random_range(-1.0..1.0));
        let is_factorised = self.try_shift(enough, deadline);
        let kkt = self.kkt.as_mut().filter(|_| is_factorised)?;
        let mut curvature = 0.0;
        for _ in (0..INVERSE_ITERATIONS).take_while(|_| !deadline.has_passed()) {
            self.vector.fill(0.0);
            self.vector[..direction.len()].copy_from_slice(direction);
            kkt.solve_to(&mut self.vector, LOOSE_ACCURACY);
            let image = &self.vector[..direction.len()];
            let length = norm(image);
            curvature = dot(image, direction) / (length * length) - enough;
            set_scaled(direction, length.recip(), image);
        }
        (curvature < 0.0).then_some(0.5 * (least - curvature))
    }

    fn try_shift(&mut self, shift: f64, deadline: Deadline) -> bool {
        self.shift = shift;
        self.primal.iter_mut().zip(&self.unshifted).for_each(|(entry, own)| *entry = own + shift);
        self.kkt.as_mut().is_some_and(|kkt| kkt.factor(&self.primal, &self.dual, deadline))
    }

    /// After a solve that was too inaccurate: regularises the next factors more, if it still can.
    pub fn stabilise(&mut self) -> bool {
        (self.error > LOOSE_ACCURACY || self.error.is_nan())
            && self.kkt.as_mut().is_some_and(Kkt::stabilise)
    }

    /// Writes the step towards sᵢyᵢ = `target(i)`, and tells whether it is finite.
    pub fn solve(
        &mut self,
        layout: &Layout,
        at: &Point,
        state: &State,
        target: impl Fn(usize) -> f64,
        accuracy: f64,
        step: &mut Step,
    ) -> bool {
        let State { slacks, multipliers, .. } = state;
        let (primal, dual) = self.vector.split_at_mut(step.x.len());
        set_scaled(primal, -1.0, &self.stationarity);
        for (&(j, sign), row) in state.bounds.iter().zip(state.general..) {
            primal[j] -= sign * target(row) / slacks[row];
        }
        dual.iter_mut().enumerate().for_each(|(row, entry)| *entry = -state.residual(at, row));
        for row in state.equalities..state.general {
            dual[row] += slacks[row] - target(row) / multipliers[row];
        }
        let Some(kkt) = &mut self.kkt else { return false };
        self.error = kkt.solve_to(&mut self.vector, accuracy);
        let (primal, dual) = self.vector.split_at(step.x.len());
        step.x.copy_from_slice(primal);
        step.multipliers[..state.general].copy_from_slice(dual);
        for row in 0..state.general {
            step.rows[row] = layout.pattern.row_dot(&at.jacobian, row, primal);
        }
        for row in state.equalities..state.general {
            let (s, y) = (slacks[row], multipliers[row]);
            // Either equation gives Δs. That of complementarity keeps a small slack accurate.
            step.slacks[row] = if y > s * state.unit * state.weights[row].powi(2) {
                (target(row) - s * (y + dual[row])) / y
            } else {
                state.relaxations[row] * dual[row] - state.residual(at, row) - step.rows[row]
            };
            step.rows[row] += step.slacks[row];
        }
        for (&(j, sign), row) in state.bounds.iter().zip(state.general..) {
            step.slacks[row] = -sign * primal[j];
            step.multipliers[row] =
                (target(row) - multipliers[row] * (slacks[row] + step.slacks[row])) / slacks[row];
        }
        all_finite(&self.vector) && self.error < 1.0
    }

    /// Writes the shortest move of x and s, in the norm of the system, that changes each general
    /// row's h + s by `change(row)`.
    pub fn correct(
        &mut self,
        state: &State,
        change: impl Fn(usize) -> f64,
        step: &mut Step,
    ) -> bool {
        let Some(kkt) = &mut self.kkt else { return false };
        let (primal, dual) = self.vector.split_at_mut(step.x.len());
        primal.fill(0.0);
        dual.iter_mut().enumerate().for_each(|(row, entry)| *entry = change(row));
        kkt.solve_to(&mut self.vector, LOOSE_ACCURACY);
        let (primal, dual) = self.vector.split_at(step.x.len());
        step.x.copy_from_slice(primal);
        for (row, multiplier) in dual.iter().enumerate().skip(state.equalities) {
            step.slacks[row] = -state.slacks[row] / state.multipliers[row] * multiplier;
        }
        for (&(j, sign), row) in state.bounds.iter().zip(state.general..) {
            step.slacks[row] = -sign * primal[j];
        }
        for (row, multiplier) in dual.iter().enumerate() {
            step.rows[row] = change(row) + state.relaxations[row] * multiplier;
        }
        all_finite(&self.vector)
    }
}
