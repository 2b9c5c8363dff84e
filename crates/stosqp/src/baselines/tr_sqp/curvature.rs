//! A dense B from sampled Hessians of the Lagrangian, and the tangential step that it gives.

use stosqp_core::problem::Batch;
use stosqp_core::referee::{Context, Ending, Status};
use stosqp_linalg::{
    Cholesky, Symmetric, add_scaled, all_finite, dot, norm, norm_squared, packed_product,
    packed_start, set_scaled,
};

use crate::baselines::support::{Iterate, Projector};

/// The most numbers that the Hessians and the working matrices may take: 200 MB.
const MOST_ENTRIES: f64 = 2.5e7;
/// The matrices beside the window's, in units of one packed Hessian.
const WORKING_MATRICES: f64 = 6.0;
/// A step counts as on the boundary of the trust region within this share of the radius.
const BOUNDARY: f64 = 1e-8;
/// The most trial shifts. Newton's method takes a few, and bisection reaches rounding within these.
const MOST_SHIFTS: usize = 60;
/// The least ‖B‖, which the radius is divided by.
const LEAST_NORM: f64 = 1e-12;

pub(super) struct Curvature {
    /// B, which is I until the first sample.
    matrix: Symmetric,
    /// The packed samples, laid end to end and overwritten in turn, and their sum.
    window: Vec<f64>,
    sum: Vec<f64>,
    samples: usize,
    /// PBP as a square.
    reduced: Vec<f64>,
    cholesky: Cholesky,
    /// −P(g + γBv), the step t, and scratch.
    descent: Vec<f64>,
    t: Vec<f64>,
    scratch: Vec<f64>,
    unused: Vec<f64>,
}

impl Curvature {
    /// For the mean of the last `window` samples.
    pub fn new(iterate: &Iterate, window: u64) -> Result<Box<Self>, Ending> {
        let (n, packed) = (iterate.n, packed_start(iterate.n));
        if (window as f64 + WORKING_MATRICES) * packed.max(1) as f64 > MOST_ENTRIES {
            let reason = "the Hessians that model_hessian keeps are too large";
            return Err(Ending::new(Status::Unsupported, reason));
        }
        let mut matrix = Symmetric::zeros(n);
        (0..n)
            .filter(|&j| iterate.lower[j] != iterate.upper[j])
            .for_each(|j| matrix.add(j, j, 1.0));
        Ok(Box::new(Self {
            matrix,
            window: vec![0.0; window as usize * packed],
            sum: vec![0.0; packed],
            samples: 0,
            reduced: vec![0.0; n * n],
            cholesky: Cholesky::new(n),
            descent: vec![0.0; n],
            t: vec![0.0; n],
            scratch: vec![0.0; n],
            unused: vec![0.0; iterate.c.len()],
        }))
    }

    /// ‖B‖.
    pub fn norm(&self) -> f64 {
        let diagonal: f64 = (0..self.t.len()).map(|j| self.matrix.get(j, j).powi(2)).sum();
        (2.0 * norm_squared(self.matrix.lower()) - diagonal).sqrt().max(LEAST_NORM)
    }

    /// Samples the Hessian of the Lagrangian with the multipliers `y`, for the next iteration's B.
    pub fn sample(
        &mut self,
        iterate: &mut Iterate,
        y: &[f64],
        batch: u64,
        context: &mut Context<'_>,
    ) -> Result<(), Ending> {
        let (matrix, n) = (&mut self.matrix, iterate.n);
        let (x, y) = iterate.as_stated(y);
        context.hessian(x, Batch::fresh(batch as f64), matrix)?;
        context.constraint_hessian(x, y, &mut |i, j, value| match i.max(j) < n {
            true => matrix.add(i, j, value),
            false => matrix.lower_mut().fill(f64::NAN),
        })?;
        let sample = matrix.lower_mut();
        for fixed in (0..n).filter(|&j| iterate.lower[j] == iterate.upper[j]) {
            (0..n).for_each(|j| sample[packed_start(j.max(fixed)) + j.min(fixed)] = 0.0);
        }
        if !all_finite(sample) {
            return Err(Ending::new(Status::NotFinite, "a Hessian is not finite at the iterate"));
        }
        let packed = sample.len().max(1);
        let length = (self.window.len() / packed).max(1);
        let slot = &mut self.window[self.samples % length * packed..][..sample.len()];
        add_scaled(&mut self.sum, -1.0, slot);
        add_scaled(&mut self.sum, 1.0, sample);
        slot.copy_from_slice(sample);
        self.samples += 1;
        if self.samples.is_multiple_of(length) {
            // Large early samples would otherwise leave their rounding in the sum for ever.
            self.sum.fill(0.0);
            self.window.chunks_exact(packed).for_each(|old| add_scaled(&mut self.sum, 1.0, old));
        }
        set_scaled(sample, (self.samples.min(length) as f64).recip(), &self.sum);
        Ok(())
    }

    /// Adds to `d`, which is γv, the t that minimises (g + Bd)ᵀt + ½tᵀBt with Jt = 0 within the
    /// `radius`. Gives dᵀBd for the new d.
    pub fn add_tangential_step(
        &mut self,
        iterate: &Iterate,
        projector: &mut Projector,
        radius: f64,
        d: &mut [f64],
    ) -> f64 {
        if radius > 0.0 {
            let (n, Self { matrix, reduced, descent, unused, .. }) = (iterate.n, &mut *self);
            let mut project =
                |vector: &mut [f64]| projector.project(&iterate.jacobian, |_| 0.0, vector, unused);
            packed_product(matrix.lower(), d, descent);
            descent.iter_mut().zip(&iterate.gradient).for_each(|(entry, g)| *entry = -*entry - g);
            project(descent);
            // Projecting the rows of B gives BP, and projecting those of its transpose gives PBP.
            for (index, entry) in reduced.iter_mut().enumerate() {
                *entry = matrix.get(index / n, index % n);
            }
            reduced.chunks_exact_mut(n).for_each(&mut project);
            (0..n).for_each(|i| (0..i).for_each(|j| reduced.swap(i * n + j, j * n + i)));
            reduced.chunks_exact_mut(n).for_each(&mut project);
            self.solve_within(radius);
            // A small shift magnifies what rounding has left outside the null space.
            projector.project(&iterate.jacobian, |_| 0.0, &mut self.t, &mut self.unused);
            add_scaled(d, 1.0, &self.t);
        }
        packed_product(self.matrix.lower(), d, &mut self.scratch);
        dot(d, &self.scratch)
    }

    /// Finds the least shift σ at which PBP + σI is positive definite and t = (PBP + σI)⁻¹·`descent`
    /// is within the `radius`, by the safeguarded Newton method of Moré and Sorensen.
    ///
    /// In their hard case, which noise rules out, t stays inside the trust region.
    fn solve_within(&mut self, radius: f64) {
        let (n, size, pull) = (self.t.len(), self.norm(), norm(&self.descent) / radius);
        // PBP is singular, so the least shift is a trace above zero.
        let (mut low, mut high) = ((pull - size).max(BOUNDARY * size), pull + 2.0 * size);
        let mut shift = low;
        self.t.fill(0.0);
        for _ in 0..MOST_SHIFTS {
            let entry = |i, j| self.reduced[i * n + j] + if i == j { shift } else { 0.0 };
            let mut next = f64::NAN;
            if self.cholesky.factor(n, 0.0, entry) {
                self.t.copy_from_slice(&self.descent);
                self.cholesky.solve(&mut self.t);
                let length = norm(&self.t);
                if (length - radius).abs() <= BOUNDARY * radius || (length < radius && shift == low)
                {
                    break;
                }
                *(if length < radius { &mut high } else { &mut low }) = shift;
                self.scratch.copy_from_slice(&self.t);
                self.cholesky.solve(&mut self.scratch);
                next =
                    shift + length.powi(2) / dot(&self.t, &self.scratch) * (length / radius - 1.0);
            } else {
                low = shift;
            }
            shift = if next > low && next < high { next } else { 0.5 * (low + high) };
        }
        let excess = (norm(&self.t) / radius).max(1.0);
        self.t.iter_mut().for_each(|entry| *entry /= excess);
    }
}
