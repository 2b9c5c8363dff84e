//! An error that no batch averages out.
//!
//! The estimates are those of f(x) + b₀ + bᵀx. Values, gradients and Hessians thus agree with each
//! other, and no solver can find the error by comparing them.

use rand::RngExt;
use rand_distr::StandardNormal;
use stosqp_linalg::{add_scaled, dot, norm};

use super::law::Generator;

pub(super) struct Bias {
    /// ‖b‖, which is also b₀.
    size: f64,
    generator: Generator,
    /// b, in a uniformly random direction. It is drawn once the dimension is known.
    slope: Vec<f64>,
}

impl Bias {
    /// Its direction comes from a stream of its own, so the random noise stays that of the seed.
    pub fn new(size: f64, beside: &Generator) -> Self {
        let mut generator = beside.clone();
        generator.long_jump();
        Self { size, generator, slope: Vec::new() }
    }

    pub fn of_value(&mut self, x: &[f64]) -> f64 {
        self.size + dot(self.slope(x.len()), x)
    }

    pub fn add_to_gradient(&mut self, gradient: &mut [f64]) {
        add_scaled(gradient, 1.0, self.slope(gradient.len()));
    }

    fn slope(&mut self, variables: usize) -> &[f64] {
        if self.slope.len() != variables {
            self.slope = (0..variables).map(|_| self.generator.sample(StandardNormal)).collect();
            let scale = self.size / norm(&self.slope);
            self.slope.iter_mut().for_each(|entry| *entry *= scale);
        }
        &self.slope
    }
}
