//! Forward differentiation to second order.

use std::ops::{Add, Div, Mul, Neg, Sub};

/// A function of `K` of the variables, with its gradient and Hessian at one point.
///
/// Arithmetic needs both sides in the same variables: see [`joint`].
#[derive(Clone, Copy, Debug)]
pub struct Jet<const K: usize> {
    /// The index of each variable in the problem, ascending.
    pub variables: [usize; K],
    pub value: f64,
    pub gradient: [f64; K],
    /// Only the lower triangle is kept.
    pub hessian: [[f64; K]; K],
    /// False where the Hessian is zero at every point.
    pub curved: bool,
}

impl Jet<1> {
    #[inline(always)]
    pub fn variable(index: usize, value: f64) -> Self {
        Self { variables: [index], value, gradient: [1.0], hessian: [[0.0]], curved: false }
    }
}

/// Functions of one variable each, as functions of all those variables.
#[inline(always)]
pub fn joint<const K: usize>(parts: [Jet<1>; K]) -> [Jet<K>; K] {
    let mut jets = [Jet::zero(&parts); K];
    for (k, jet) in jets.iter_mut().enumerate() {
        jet.include(k, parts[k]);
    }
    jets
}

/// The sum of functions of one variable each.
#[inline(always)]
pub fn separable<const K: usize>(parts: [Jet<1>; K]) -> Jet<K> {
    let mut sum = Jet::zero(&parts);
    for (k, part) in parts.iter().enumerate() {
        sum.include(k, *part);
    }
    sum
}

impl<const K: usize> Jet<K> {
    /// The constant 0, in the variables of `parts`.
    #[inline(always)]
    pub fn zero(parts: &[Jet<1>; K]) -> Self {
        let mut variables = [0; K];
        for (variable, part) in variables.iter_mut().zip(parts) {
            *variable = part.variables[0];
        }
        Self { variables, value: 0.0, gradient: [0.0; K], hessian: [[0.0; K]; K], curved: false }
    }

    /// Adds a function of the `k`th variable, on which `self` does not depend yet.
    #[inline(always)]
    fn include(&mut self, k: usize, part: Jet<1>) {
        self.value += part.value;
        self.gradient[k] = part.gradient[0];
        self.hessian[k][k] = part.hessian[0][0];
        self.curved |= part.curved;
    }

    /// The chain rule, for an outer function with this value and these two derivatives.
    #[inline(always)]
    fn compose(self, value: f64, slope: f64, curvature: f64) -> Self {
        let mut outer = Self { value, curved: true, ..self };
        for i in 0..K {
            outer.gradient[i] *= slope;
            for j in 0..i + 1 {
                let inner = if self.curved { slope * self.hessian[i][j] } else { -0.0 };
                outer.hessian[i][j] = curvature * self.gradient[i] * self.gradient[j] + inner;
            }
        }
        outer
    }

    /// Applies `combine` to each pair of corresponding numbers.
    #[inline(always)]
    fn zip(mut self, other: Self, combine: impl Fn(f64, f64) -> f64) -> Self {
        debug_assert!(self.variables == other.variables, "the jets' variables differ");
        self.value = combine(self.value, other.value);
        self.curved |= other.curved;
        for i in 0..K {
            self.gradient[i] = combine(self.gradient[i], other.gradient[i]);
            for j in 0..i + 1 {
                self.hessian[i][j] = combine(self.hessian[i][j], other.hessian[i][j]);
            }
        }
        self
    }

    #[inline(always)]
    pub fn square(self) -> Self {
        self.compose(self.value * self.value, 2.0 * self.value, 2.0)
    }

    /// A power of 2 or more.
    #[inline(always)]
    pub fn powi(self, power: i32) -> Self {
        let (x, n) = (self.value, f64::from(power));
        let low = x.powi(power - 2);
        self.compose(low * x * x, n * low * x, n * (n - 1.0) * low)
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        let root = self.value.sqrt();
        let slope = 0.5 / root;
        self.compose(root, slope, -0.5 * slope / self.value)
    }

    #[inline(always)]
    pub fn exp(self) -> Self {
        let exp = self.value.exp();
        self.compose(exp, exp, exp)
    }

    #[inline(always)]
    pub fn ln(self) -> Self {
        let inverse = 1.0 / self.value;
        self.compose(self.value.ln(), inverse, -inverse * inverse)
    }

    #[inline(always)]
    pub fn sin_cos(self) -> (Self, Self) {
        let (sin, cos) = self.value.sin_cos();
        (self.compose(sin, cos, -sin), self.compose(cos, -sin, -cos))
    }

    #[inline(always)]
    fn reciprocal(self) -> Self {
        let inverse = 1.0 / self.value;
        self.compose(inverse, -inverse * inverse, 2.0 * inverse * inverse * inverse)
    }

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        let mut product = self.zip(other, |a, b| a * other.value + b * self.value);
        product.value = self.value * other.value;
        product.curved = true;
        for i in 0..K {
            for j in 0..i + 1 {
                product.hessian[i][j] +=
                    self.gradient[i] * other.gradient[j] + self.gradient[j] * other.gradient[i];
            }
        }
        product
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident($a:ident: $left:ty, $b:ident: $right:ty) $body:block)*) => {$(
        impl<const K: usize> $trait<$right> for $left {
            type Output = Jet<K>;

            #[inline(always)]
            fn $method(self, $b: $right) -> Jet<K> {
                let $a = self;
                $body
            }
        }
    )*};
}

operators! {
    Add add(a: Jet<K>, b: Jet<K>) { a.zip(b, |a, b| a + b) }
    Sub sub(a: Jet<K>, b: Jet<K>) { a.zip(b, |a, b| a - b) }
    Mul mul(a: Jet<K>, b: Jet<K>) { a.times(b) }
    Div div(a: Jet<K>, b: Jet<K>) { a.times(b.reciprocal()) }
    Add add(a: Jet<K>, b: f64) { Jet { value: a.value + b, ..a } }
    Sub sub(a: Jet<K>, b: f64) { Jet { value: a.value - b, ..a } }
    Sub sub(a: f64, b: Jet<K>) { Jet { value: a - b.value, ..-b } }
    Mul mul(a: f64, b: Jet<K>) { b.zip(b, |b, _| a * b) }
}

impl<const K: usize> Neg for Jet<K> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        self.zip(self, |a, _| -a)
    }
}
