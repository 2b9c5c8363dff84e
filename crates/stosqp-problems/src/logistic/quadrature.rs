//! The true objective of a synthetic design, as an integral in one dimension.
//!
//! Averaged over the label, the loss at t = aᵀx is log 2 + log cosh(t/2), and
//! log cosh(t/2) = ∫₀^∞ (1 − cos ωt) / (ω sinh πω) dω. The mean of cos ωt is the real part of t's
//! characteristic function φ(ω), which is a product over the independent features.
//!
//! The midpoint rule with step h errs only by aliasing: by the mean of about exp(|t| − 2π/h).

use std::f64::consts::{LN_2, PI};

use num_complex::Complex64 as Complex;
use stosqp::{HessianSink, Objective};

use super::Design;
use super::design::FEATURES;

/// The integrand is below 1e-16 of its peak from this frequency on.
const LAST_FREQUENCY: f64 = 13.5;

/// The period 2π/h is this many times 1 + s, where s is the standard deviation of t.
const PERIOD: f64 = 40.0;

/// The nodes grow with s. Beyond this s the objective is all but homogeneous, and is scaled up
/// from its value there.
const LARGEST_SPREAD: f64 = 1e3;

pub struct Quadrature {
    design: Design,
}

/// One node: φ times the node's weight, and the derivatives of log φ by each variable.
struct Node {
    weight: f64,
    term: Complex,
    slopes: [Complex; FEATURES],
    curvatures: [Complex; FEATURES],
}

impl Quadrature {
    pub fn new(design: Design) -> Self {
        Self { design }
    }

    /// The nodes for x/k, and that k ≥ 1. Where x is not finite, one node of NaN.
    fn nodes<'a>(&'a self, x: &'a [f64]) -> (impl Iterator<Item = Node> + 'a, f64) {
        let deviation = self.design.variance().sqrt();
        let spread = deviation * x.iter().map(|x| x * x).sum::<f64>().sqrt();
        let shrink = (spread / LARGEST_SPREAD).max(1.0);
        let step = 2.0 * PI / (PERIOD * (1.0 + spread / shrink));
        let nodes = (0..=(LAST_FREQUENCY / step) as usize).map(move |index| {
            let frequency = (index as f64 + 0.5) * step;
            let weight = step / (frequency * (PI * frequency).sinh());
            self.node(weight, frequency * deviation, x, shrink)
        });
        (nodes, shrink)
    }

    /// `rate` is ω times the features' standard deviation.
    fn node(&self, weight: f64, rate: f64, x: &[f64], shrink: f64) -> Node {
        let zeros = [Complex::ZERO; FEATURES];
        let mut node = Node { weight, term: weight.into(), slopes: zeros, curvatures: zeros };
        let mut exponent = Complex::ZERO;
        for (j, x) in x.iter().enumerate().take(FEATURES) {
            let u = rate * x / shrink;
            // A feature's factor of φ is exp(−u²/2), or exp(−iu)/(1 − iu).
            let (power, pole) = match self.design {
                Design::Normal { .. } => (Complex::from(-0.5 * u * u), Complex::ONE),
                Design::Exponential { .. } => (Complex::new(0.0, -u), Complex::new(1.0, -u).inv()),
            };
            exponent += power;
            node.term *= pole;
            node.slopes[j] = -rate * u * pole;
            node.curvatures[j] = -rate * rate * pole * pole;
        }
        node.term *= exponent.exp();
        node
    }
}

impl Objective for Quadrature {
    fn value(&mut self, x: &[f64]) -> f64 {
        let (nodes, shrink) = self.nodes(x);
        shrink * (LN_2 + nodes.map(|node| node.weight - node.term.re).sum::<f64>())
    }

    fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) {
        gradient.fill(0.0);
        for node in self.nodes(x).0 {
            for (entry, slope) in gradient.iter_mut().zip(node.slopes) {
                *entry -= (node.term * slope).re;
            }
        }
    }

    fn hessian(&mut self, x: &[f64], add: &mut HessianSink<'_>) {
        let (nodes, shrink) = self.nodes(x);
        let mut hessian = [[0.0; FEATURES]; FEATURES];
        for Node { term, slopes, curvatures, .. } in nodes {
            for (i, row) in hessian.iter_mut().enumerate() {
                row[i] -= (term * curvatures[i]).re;
                for (entry, slope) in row.iter_mut().zip(&slopes[..=i]) {
                    *entry -= (term * slopes[i] * slope).re;
                }
            }
        }
        for (i, row) in hessian.iter().enumerate() {
            row[..=i].iter().enumerate().for_each(|(j, entry)| add(i, j, entry / shrink));
        }
    }
}
