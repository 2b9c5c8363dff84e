//! Nonlinear programs, most from the collections of Hock and Schittkowski.

use crate::builtin::derivatives::{Jet, Point, Row, Table, joint};

/// The product of two different variables, the earlier one first.
#[inline(always)]
pub fn product(a: Jet<1>, b: Jet<1>) -> Jet<2> {
    let [a, b] = joint([a, b]);
    a * b
}

pub fn hs10_objective(x: &Point, f: &mut Table) {
    let [x1, x2] = x.variables();
    (f.row(0) + x1 - x2).minimise();
}

pub fn hs10(x: &Point, c: &mut Table) {
    let [x1, x2] = x.variables();
    (c.row(0) - 3.0 * x1.square() + 2.0 * product(x1, x2) - x2.square() + 1.0).at_least_zero();
}

pub fn hs11_objective(x: &Point, f: &mut Table) {
    let [x1, x2] = x.variables();
    (f.row(0) + (x1 - 5.0).square() + x2.square() - 25.0).minimise();
}

pub fn hs11(x: &Point, c: &mut Table) {
    let [x1, x2] = x.variables();
    (c.row(0) + x2 - x1.square()).at_least_zero();
}

pub fn hs12_objective(x: &Point, f: &mut Table) {
    let [x1, x2] = x.variables();
    (f.row(0) + 0.5 * x1.square() + x2.square() - product(x1, x2) - 7.0 * x1 - 7.0 * x2).minimise();
}

pub fn hs12(x: &Point, c: &mut Table) {
    let [x1, x2] = x.variables();
    (c.row(0) + 25.0 - 4.0 * x1.square() - x2.square()).at_least_zero();
}

pub fn hs22_objective(x: &Point, f: &mut Table) {
    let [x1, x2] = x.variables();
    (f.row(0) + (x1 - 2.0).square() + (x2 - 1.0).square()).minimise();
}

pub fn hs22(x: &Point, c: &mut Table) {
    let [x1, x2] = x.variables();
    (c.row(0) + 2.0 - x1 - x2).at_least_zero();
    (c.row(1) + x2 - x1.square()).at_least_zero();
}

pub fn hs29_objective(x: &Point, f: &mut Table) {
    let [x1, x2, x3] = joint(x.variables());
    (f.row(0) - x1 * x2 * x3).minimise();
}

pub fn hs29(x: &Point, c: &mut Table) {
    let [x1, x2, x3] = x.variables();
    (c.row(0) + 48.0 - x1.square() - 2.0 * x2.square() - 4.0 * x3.square()).at_least_zero();
}

pub fn hs43_objective(x: &Point, f: &mut Table) {
    let [x1, x2, x3, x4] = x.variables();
    let squares = f.row(0) + x1.square() + x2.square() + 2.0 * x3.square() + x4.square();
    (squares - 5.0 * x1 - 5.0 * x2 - 21.0 * x3 + 7.0 * x4).minimise();
}

pub fn hs43(x: &Point, c: &mut Table) {
    let [x1, x2, x3, x4] = x.variables();
    let [s1, s2, s3, s4] = [x1.square(), x2.square(), x3.square(), x4.square()];
    (c.row(0) + 8.0 - s1 - s2 - s3 - s4 - x1 + x2 - x3 + x4).at_least_zero();
    (c.row(1) + 10.0 - s1 - 2.0 * s2 - s3 - 2.0 * s4 + x1 + x4).at_least_zero();
    (c.row(2) + 5.0 - 2.0 * s1 - s2 - s3 - 2.0 * x1 + x2 + x4).at_least_zero();
}

/// The objective of HS100 and DIPIGRI, with this weight on the fourth variable's term.
#[inline(always)]
fn wong_objective(x: &Point, f: &mut Table, weight: f64) {
    let [x1, x2, x3, x4, x5, x6, x7] = x.variables();
    let sum = f.row(0) + (x1 - 10.0).square() + 5.0 * (x2 - 12.0).square() + x3.powi(4);
    let sum = sum + weight * (x4 - 11.0).square() + 10.0 * x5.powi(6) + 7.0 * x6.square();
    (sum + x7.powi(4) - 4.0 * product(x6, x7) - 10.0 * x6 - 8.0 * x7).minimise();
}

pub fn dipigri_objective(x: &Point, f: &mut Table) {
    wong_objective(x, f, 3.0);
}

pub fn hs100_objective(x: &Point, f: &mut Table) {
    // CUTEst divides by a third, written to ten places.
    wong_objective(x, f, 1.0 / 0.333_333_333_3);
}

/// The constraints of HS100 and its relatives: c ≥ 0 for a `sign` of 1, and −c ≤ 0 for −1.
/// The last is linear in x₄, x₅ and x₆ with these coefficients.
#[inline(always)]
fn wong(x: &Point, c: &mut Table, sign: f64, [a4, a5, a6]: [f64; 3]) {
    let [x1, x2, x3, x4, x5, x6, x7] = x.variables();
    let [s1, s2, s3] = [x1.square(), x2.square(), x3.square()];
    let finish = |row: Row| if sign > 0.0 { row.at_least_zero() } else { row.at_most_zero() };
    let sum = c.signed_row(0, sign) + 127.0 - 2.0 * s1 - 3.0 * x2.powi(4) - x3;
    finish(sum - 4.0 * x4.square() - 5.0 * x5);
    finish(c.signed_row(1, sign) + 282.0 - 7.0 * x1 - 3.0 * x2 - 10.0 * s3 - x4 + x5);
    finish(c.signed_row(2, sign) + 196.0 - 23.0 * x1 - s2 - 6.0 * x6.square() + 8.0 * x7);
    let sum = c.signed_row(3, sign) - 4.0 * s1 - s2 + 3.0 * product(x1, x2) - 2.0 * s3;
    finish(sum + a4 * x4 + a5 * x5 + a6 * x6 + 11.0 * x7);
}

pub fn hs100(x: &Point, c: &mut Table) {
    wong(x, c, 1.0, [0.0, 0.0, -5.0]);
}

pub fn hs100mod(x: &Point, c: &mut Table) {
    wong(x, c, 1.0, [587.0, 391.0, 2193.0]);
}

pub fn dipigri(x: &Point, c: &mut Table) {
    wong(x, c, -1.0, [0.0, 0.0, -5.0]);
}

pub fn hs113_objective(x: &Point, f: &mut Table) {
    let [x1, x2, x3, x4, x5, x6, x7, x8, x9, x10] = x.variables();
    let sum = f.row(0) + x1.square() + x2.square() + product(x1, x2) - 14.0 * x1 - 16.0 * x2;
    let sum = sum + (x3 - 10.0).square() + 4.0 * (x4 - 5.0).square() + (x5 - 3.0).square();
    let sum = sum + 2.0 * (x6 - 1.0).square() + 5.0 * x7.square() + 7.0 * (x8 - 11.0).square();
    (sum + 2.0 * (x9 - 10.0).square() + (x10 - 7.0).square() + 45.0).minimise();
}

pub fn hs113(x: &Point, c: &mut Table) {
    let [x1, x2, x3, x4, x5, x6, x7, x8, x9, x10] = x.variables();
    (c.row(0) + 105.0 - 4.0 * x1 - 5.0 * x2 + 3.0 * x7 - 9.0 * x8).at_least_zero();
    (c.row(1) - 10.0 * x1 + 8.0 * x2 + 17.0 * x7 - 2.0 * x8).at_least_zero();
    (c.row(2) + 12.0 + 8.0 * x1 - 2.0 * x2 - 5.0 * x9 + 2.0 * x10).at_least_zero();
    let sum = c.row(3) + 120.0 - 3.0 * (x1 - 2.0).square() - 4.0 * (x2 - 3.0).square();
    (sum - 2.0 * x3.square() + 7.0 * x4).at_least_zero();
    let sum = c.row(4) + 40.0 - 5.0 * x1.square() - 8.0 * x2;
    (sum - (x3 - 6.0).square() + 2.0 * x4).at_least_zero();
    let sum = c.row(5) + 30.0 - 0.5 * (x1 - 8.0).square() - 2.0 * (x2 - 4.0).square();
    (sum - 3.0 * x5.square() + x6).at_least_zero();
    let sum = c.row(6) - x1.square() - 2.0 * (x2 - 2.0).square() + 2.0 * product(x1, x2);
    (sum - 14.0 * x5 + 6.0 * x6).at_least_zero();
    (c.row(7) + 3.0 * x1 - 6.0 * x2 - 12.0 * (x9 - 8.0).square() + 7.0 * x10).at_least_zero();
}

/// The least-squares objective xᵀDx − 2bᵀx + 14463.
pub fn s268_objective(x: &Point, f: &mut Table) {
    const D: [[f64; 5]; 5] = [
        [10197.0, -12454.0, -1013.0, 1948.0, 329.0],
        [-12454.0, 20909.0, -1733.0, -4914.0, -186.0],
        [-1013.0, -1733.0, 1755.0, 1089.0, -174.0],
        [1948.0, -4914.0, 1089.0, 1515.0, -22.0],
        [329.0, -186.0, -174.0, -22.0, 27.0],
    ];
    const B: [f64; 5] = [-9170.0, 17099.0, -2271.0, -4336.0, -43.0];
    let x = x.variables::<5>();
    let mut form = Jet { curved: true, ..Jet::zero(&x) };
    for i in 0..5 {
        let row: f64 = (0..5).map(|j| D[i][j] * x[j].value).sum();
        form.value += (row - 2.0 * B[i]) * x[i].value;
        form.gradient[i] = 2.0 * (row - B[i]);
        form.hessian[i] = D[i].map(|entry| 2.0 * entry);
    }
    (f.row(0) + form + 14463.0).minimise();
}

pub fn s268(x: &Point, c: &mut Table) {
    let [x1, x2, x3, x4, x5] = x.variables();
    (c.row(0) - x1 - x2 - x3 - x4 - x5 + 5.0).at_least_zero();
    (c.row(1) + 10.0 * x1 + 10.0 * x2 - 3.0 * x3 + 5.0 * x4 + 4.0 * x5 - 20.0).at_least_zero();
    (c.row(2) - 8.0 * x1 + x2 - 2.0 * x3 - 5.0 * x4 + 3.0 * x5 + 40.0).at_least_zero();
    (c.row(3) + 8.0 * x1 - x2 + 2.0 * x3 + 5.0 * x4 - 3.0 * x5 - 11.0).at_least_zero();
    (c.row(4) - 4.0 * x1 - 2.0 * x2 + 3.0 * x3 - 5.0 * x4 + x5 + 30.0).at_least_zero();
}

pub fn snake_objective(x: &Point, f: &mut Table) {
    (f.row(0) + x.variable(0)).minimise();
}

pub fn snake(x: &Point, c: &mut Table) {
    let [x1, x2] = x.variables();
    let (sin, _) = x1.sin_cos();
    (c.row(0) + sin - x2).at_most_zero();
    (c.row(1) + sin + 1e-4 * x1 - x2).at_least_zero();
}
