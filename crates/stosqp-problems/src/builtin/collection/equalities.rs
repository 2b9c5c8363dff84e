//! Programs with equality constraints alone, by Hock and Schittkowski and by Boggs and Tolle.

use std::f64::consts::{PI, SQRT_2};

use super::programs::product;
use crate::builtin::derivatives::{Jet, Point, Row, Table, joint, separable};

/// The difference of two different variables, the earlier one first.
#[inline(always)]
fn gap(a: Jet<1>, b: Jet<1>) -> Jet<2> {
    separable([a, -b])
}

pub fn hs6_objective(x: &Point, f: &mut Table) {
    (f.row(0) + (1.0 - x.variable(0)).square()).minimise();
}

pub fn hs6(x: &Point, c: &mut Table) {
    let [x1, x2] = x.variables();
    (c.row(0) + 10.0 * x2 - 10.0 * x1.square()).zero();
}

pub fn hs7_objective(x: &Point, f: &mut Table) {
    let [x1, x2] = x.variables();
    (f.row(0) + (x1.square() + 1.0).ln() - x2).minimise();
}

pub fn hs7(x: &Point, c: &mut Table) {
    let [x1, x2] = x.variables();
    (c.row(0) + (x1.square() + 1.0).square() + x2.square() - 4.0).zero();
}

pub fn hs9_objective(x: &Point, f: &mut Table) {
    let [x1, x2] = x.variables();
    let ((sine, _), (_, cosine)) = ((PI / 12.0 * x1).sin_cos(), (PI / 16.0 * x2).sin_cos());
    (f.row(0) + product(sine, cosine)).minimise();
}

pub fn hs9(x: &Point, c: &mut Table) {
    let [x1, x2] = x.variables();
    (c.row(0) + 4.0 * x1 - 3.0 * x2).zero();
}

/// The terms that HS26 and BT2 share.
#[inline(always)]
fn quartic_valley<'a>(x: &Point, f: &'a mut Table) -> Row<'a> {
    let [x1, x2, x3] = x.variables();
    f.row(0) + gap(x1, x2).square() + gap(x2, x3).powi(4)
}

/// The constraint of HS26 and BT2, with its right-hand side.
#[inline(always)]
fn quartic_surface(x: &Point, c: &mut Table, level: f64) {
    let [x1, x2, x3] = x.variables();
    (c.row(0) + product(x1, x2.square() + 1.0) + x3.powi(4) - level).zero();
}

pub fn hs26_objective(x: &Point, f: &mut Table) {
    quartic_valley(x, f).minimise();
}

pub fn hs26(x: &Point, c: &mut Table) {
    quartic_surface(x, c, 3.0);
}

pub fn bt2_objective(x: &Point, f: &mut Table) {
    (quartic_valley(x, f) + (x.variable(0) - 1.0).square()).minimise();
}

pub fn bt2(x: &Point, c: &mut Table) {
    quartic_surface(x, c, 4.0 + 3.0 * SQRT_2);
}

pub fn hs27_objective(x: &Point, f: &mut Table) {
    let [x1, x2] = x.variables();
    (f.row(0) + 0.01 * (x1 - 1.0).square() + gap(x1.square(), x2).square()).minimise();
}

pub fn hs27(x: &Point, c: &mut Table) {
    let [x1, _, x3] = x.variables();
    (c.row(0) + x1 + x3.square() + 1.0).zero();
}

pub fn hs28_objective(x: &Point, f: &mut Table) {
    let [x1, x2, x3] = x.variables();
    (f.row(0) + separable([x1, x2]).square() + separable([x2, x3]).square()).minimise();
}

pub fn hs28(x: &Point, c: &mut Table) {
    let [x1, x2, x3] = x.variables();
    (c.row(0) + x1 + 2.0 * x2 + 3.0 * x3 - 1.0).zero();
}

pub fn hs39_objective(x: &Point, f: &mut Table) {
    (f.row(0) - x.variable(0)).minimise();
}

pub fn hs39(x: &Point, c: &mut Table) {
    let [x1, x2, x3, x4] = x.variables();
    (c.row(0) + x2 - x1.powi(3) - x3.square()).zero();
    (c.row(1) + x1.square() - x2 - x4.square()).zero();
}

pub fn hs40_objective(x: &Point, f: &mut Table) {
    let [x1, x2, x3, x4] = joint(x.variables());
    (f.row(0) - x1 * x2 * x3 * x4).minimise();
}

pub fn hs40(x: &Point, c: &mut Table) {
    let [x1, x2, x3, x4] = x.variables();
    (c.row(0) + x1.powi(3) + x2.square() - 1.0).zero();
    (c.row(1) + product(x1.square(), x4) - x3).zero();
    (c.row(2) + x4.square() - x2).zero();
}

pub fn hs42_objective(x: &Point, f: &mut Table) {
    let [x1, x2, x3, x4] = x.variables();
    let first = f.row(0) + (x1 - 1.0).square() + (x2 - 2.0).square();
    (first + (x3 - 3.0).square() + (x4 - 4.0).square()).minimise();
}

pub fn hs42(x: &Point, c: &mut Table) {
    let [x1, _, x3, x4] = x.variables();
    (c.row(0) + x1 - 2.0).zero();
    (c.row(1) + x3.square() + x4.square() - 2.0).zero();
}

/// The objective of HS46 and HS49, to which HS77 adds a term.
#[inline(always)]
fn rising_powers<'a>(x: &Point, f: &'a mut Table) -> Row<'a> {
    let [x1, x2, x3, x4, x5] = x.variables();
    f.row(0) + gap(x1, x2).square() + (x3 - 1.0).square() + (x4 - 1.0).powi(4) + (x5 - 1.0).powi(6)
}

/// The constraints of HS46 and HS77, with their right-hand sides.
#[inline(always)]
fn sine_surfaces(x: &Point, c: &mut Table, levels: [f64; 2]) {
    let [x1, x2, x3, x4, x5] = x.variables();
    (c.row(0) + product(x1.square(), x4) + gap(x4, x5).sin_cos().0 - levels[0]).zero();
    (c.row(1) + x2 + product(x3.powi(4), x4.square()) - levels[1]).zero();
}

pub fn hs46_objective(x: &Point, f: &mut Table) {
    rising_powers(x, f).minimise();
}

pub fn hs46(x: &Point, c: &mut Table) {
    sine_surfaces(x, c, [1.0, 2.0]);
}

pub fn hs49(x: &Point, c: &mut Table) {
    let [x1, x2, x3, x4, x5] = x.variables();
    (c.row(0) + x1 + x2 + x3 + 4.0 * x4 - 7.0).zero();
    (c.row(1) + x3 + 5.0 * x5 - 6.0).zero();
}

pub fn hs77_objective(x: &Point, f: &mut Table) {
    (rising_powers(x, f) + (x.variable(0) - 1.0).square()).minimise();
}

pub fn hs77(x: &Point, c: &mut Table) {
    sine_surfaces(x, c, [2.0 * SQRT_2, 8.0 + SQRT_2]);
}

/// (x₁ − x₂)² + (x₂ − x₃)^`second` + (x₃ − x₄)⁴ + (x₄ − x₅)^`last`, for HS47, HS50 and HS79.
#[inline(always)]
fn chain<'a>(x: &Point, f: &'a mut Table, second: i32, last: i32) -> Row<'a> {
    let [x1, x2, x3, x4, x5] = x.variables();
    let first = f.row(0) + gap(x1, x2).square() + gap(x2, x3).powi(second);
    first + gap(x3, x4).powi(4) + gap(x4, x5).powi(last)
}

/// The constraints of HS47 and HS79, with their right-hand sides.
#[inline(always)]
fn cubic_surfaces(x: &Point, c: &mut Table, levels: [f64; 3]) {
    let [x1, x2, x3, x4, x5] = x.variables();
    (c.row(0) + x1 + x2.square() + x3.powi(3) - levels[0]).zero();
    (c.row(1) + x2 - x3.square() + x4 - levels[1]).zero();
    (c.row(2) + product(x1, x5) - levels[2]).zero();
}

pub fn hs47_objective(x: &Point, f: &mut Table) {
    chain(x, f, 3, 4).minimise();
}

pub fn hs47(x: &Point, c: &mut Table) {
    cubic_surfaces(x, c, [3.0, 1.0, 1.0]);
}

pub fn hs50_objective(x: &Point, f: &mut Table) {
    chain(x, f, 2, 2).minimise();
}

pub fn hs50(x: &Point, c: &mut Table) {
    let [x1, x2, x3, x4, x5] = x.variables();
    (c.row(0) + x1 + 2.0 * x2 + 3.0 * x3 - 6.0).zero();
    (c.row(1) + x2 + 2.0 * x3 + 3.0 * x4 - 6.0).zero();
    (c.row(2) + x3 + 2.0 * x4 + 3.0 * x5 - 6.0).zero();
}

pub fn hs79_objective(x: &Point, f: &mut Table) {
    (chain(x, f, 2, 4) + (x.variable(0) - 1.0).square()).minimise();
}

pub fn hs79(x: &Point, c: &mut Table) {
    cubic_surfaces(x, c, [2.0 + 3.0 * SQRT_2, 2.0 * SQRT_2 - 2.0, 2.0]);
}

pub fn hs48_objective(x: &Point, f: &mut Table) {
    let [x1, x2, x3, x4, x5] = x.variables();
    (f.row(0) + (x1 - 1.0).square() + gap(x2, x3).square() + gap(x4, x5).square()).minimise();
}

pub fn hs48(x: &Point, c: &mut Table) {
    let [x1, x2, x3, x4, x5] = x.variables();
    (c.row(0) + x1 + x2 + x3 + x4 + x5 - 5.0).zero();
    (c.row(1) + x3 - 2.0 * x4 - 2.0 * x5 + 3.0).zero();
}

/// The objective of HS51 and HS52, which weigh x₁ differently.
#[inline(always)]
fn four_squares(x: &Point, f: &mut Table, weight: f64) {
    let [x1, x2, x3, x4, x5] = x.variables();
    let first = f.row(0) + gap(weight * x1, x2).square() + (separable([x2, x3]) - 2.0).square();
    (first + (x4 - 1.0).square() + (x5 - 1.0).square()).minimise();
}

/// The constraints of HS51 and HS52, with the right-hand side of the first.
#[inline(always)]
fn three_planes(x: &Point, c: &mut Table, level: f64) {
    let [x1, x2, x3, x4, x5] = x.variables();
    (c.row(0) + x1 + 3.0 * x2 - level).zero();
    (c.row(1) + x3 + x4 - 2.0 * x5).zero();
    (c.row(2) + x2 - x5).zero();
}

pub fn hs51_objective(x: &Point, f: &mut Table) {
    four_squares(x, f, 1.0);
}

pub fn hs51(x: &Point, c: &mut Table) {
    three_planes(x, c, 4.0);
}

pub fn hs52_objective(x: &Point, f: &mut Table) {
    four_squares(x, f, 4.0);
}

pub fn hs52(x: &Point, c: &mut Table) {
    three_planes(x, c, 0.0);
}

/// Its objective is that of HS29.
pub fn hs56(x: &Point, c: &mut Table) {
    let [x1, x2, x3, x4, x5, x6, x7] = x.variables();
    let sine_squared = |angle: Jet<1>| angle.sin_cos().0.square();
    (c.row(0) + x1 - 4.2 * sine_squared(x4)).zero();
    (c.row(1) + x2 - 4.2 * sine_squared(x5)).zero();
    (c.row(2) + x3 - 4.2 * sine_squared(x6)).zero();
    (c.row(3) + x1 + 2.0 * x2 + 2.0 * x3 - 7.2 * sine_squared(x7)).zero();
}

pub fn hs61_objective(x: &Point, f: &mut Table) {
    let [x1, x2, x3] = x.variables();
    let squares = f.row(0) + 4.0 * x1.square() + 2.0 * x2.square() + 2.0 * x3.square();
    (squares - 33.0 * x1 + 16.0 * x2 - 24.0 * x3).minimise();
}

/// At the start, which is the origin, the two gradients are parallel.
pub fn hs61(x: &Point, c: &mut Table) {
    let [x1, x2, x3] = x.variables();
    (c.row(0) + 3.0 * x1 - 2.0 * x2.square() - 7.0).zero();
    (c.row(1) + 4.0 * x1 - x3.square() - 11.0).zero();
}

pub fn hs78_objective(x: &Point, f: &mut Table) {
    let [x1, x2, x3, x4, x5] = joint(x.variables());
    (f.row(0) + x1 * x2 * x3 * x4 * x5).minimise();
}

pub fn hs78(x: &Point, c: &mut Table) {
    let [x1, x2, x3, x4, x5] = x.variables();
    (c.row(0) + x1.square() + x2.square() + x3.square() + x4.square() + x5.square() - 10.0).zero();
    (c.row(1) + product(x2, x3) - 5.0 * product(x4, x5)).zero();
    (c.row(2) + x1.powi(3) + x2.powi(3) + 1.0).zero();
}

pub fn bt1_objective(x: &Point, f: &mut Table) {
    let [x1, x2] = x.variables();
    (f.row(0) + 100.0 * x1.square() + 100.0 * x2.square() - x1 - 100.0).minimise();
}

pub fn bt1(x: &Point, c: &mut Table) {
    let [x1, x2] = x.variables();
    (c.row(0) + x1.square() + x2.square() - 1.0).zero();
}

pub fn bt5_objective(x: &Point, f: &mut Table) {
    let [x1, x2, x3] = x.variables();
    let squares = f.row(0) + 1000.0 - x1.square() - 2.0 * x2.square() - x3.square();
    (squares - product(x1, x2) - product(x1, x3)).minimise();
}

pub fn bt5(x: &Point, c: &mut Table) {
    let [x1, x2, x3] = x.variables();
    (c.row(0) + x1.square() + x2.square() + x3.square() - 25.0).zero();
    (c.row(1) + 8.0 * x1 + 14.0 * x2 + 7.0 * x3 - 56.0).zero();
}
