//! Minimax problems: minimise a level u, the last variable, that no piece pᵢ(x) may exceed.

use crate::builtin::derivatives::{Jet, Point, Table, joint, separable};

/// The objective u.
pub fn level<const N: usize>(x: &Point, f: &mut Table) {
    (f.row(0) + x.variables::<N>()[N - 1]).minimise();
}

/// The two variables of a problem in the plane.
#[inline(always)]
fn plane(x: &Point) -> [Jet<2>; 2] {
    joint(x.variables())
}

/// The constraints pᵢ − u ≤ 0, for pieces in the first `K` variables.
#[inline(always)]
fn pieces_below<const K: usize, const M: usize>(x: &Point, c: &mut Table, pieces: [Jet<K>; M]) {
    for (row, piece) in pieces.iter().enumerate() {
        (c.row(row) + *piece - x.variable(K)).at_most_zero();
    }
}

/// The constraints u − pᵢ ≥ 0, for pieces in the first `K` variables.
#[inline(always)]
fn level_above<const K: usize, const M: usize>(x: &Point, c: &mut Table, pieces: [Jet<K>; M]) {
    for (row, piece) in pieces.iter().enumerate() {
        (c.row(row) + x.variable(K) - *piece).at_least_zero();
    }
}

/// The pieces of Charalambous and Bandler's problems, which differ in the powers of the first.
#[inline(always)]
fn charalambous_bandler(x: &Point, powers: [i32; 2]) -> [Jet<2>; 3] {
    let [x1, x2] = plane(x);
    let distance = (2.0 - x1).square() + (2.0 - x2).square();
    [x1.powi(powers[0]) + x2.powi(powers[1]), distance, 2.0 * (x2 - x1).exp()]
}

pub fn cb2(x: &Point, c: &mut Table) {
    level_above(x, c, charalambous_bandler(x, [2, 4]));
}

pub fn cb3(x: &Point, c: &mut Table) {
    level_above(x, c, charalambous_bandler(x, [4, 2]));
}

pub fn chaconn1(x: &Point, c: &mut Table) {
    pieces_below(x, c, charalambous_bandler(x, [2, 4]));
}

pub fn chaconn2(x: &Point, c: &mut Table) {
    pieces_below(x, c, charalambous_bandler(x, [4, 2]));
}

pub fn demymalo(x: &Point, c: &mut Table) {
    let [x1, x2, u] = x.variables();
    (c.row(0) + 5.0 * x1 + x2 - u).at_most_zero();
    (c.row(1) - 5.0 * x1 + x2 - u).at_most_zero();
    (c.row(2) + x1.square() + x2.square() + 4.0 * x2 - u).at_most_zero();
}

pub fn gigomez1(x: &Point, c: &mut Table) {
    let [x1, x2, u] = x.variables();
    (c.row(0) + u + 5.0 * x1 - x2).at_least_zero();
    (c.row(1) + u - x1.square() - x2.square() - 4.0 * x2).at_least_zero();
    (c.row(2) + u - 5.0 * x1 - x2).at_least_zero();
}

pub fn kiwcresc(x: &Point, c: &mut Table) {
    let [x1, x2, u] = x.variables();
    (c.row(0) + x1.square() + (x2 - 1.0).square() + x2 - 1.0 - u).at_most_zero();
    (c.row(1) - x1.square() - (x2 - 1.0).square() + x2 + 1.0 - u).at_most_zero();
}

pub fn makela1(x: &Point, c: &mut Table) {
    let [x1, x2, u] = x.variables();
    (c.row(0) - x1 - x2 - u).at_most_zero();
    (c.row(1) + x1.square() + x2.square() - x1 - x2 - 1.0 - u).at_most_zero();
}

pub fn makela2(x: &Point, c: &mut Table) {
    let [x1, x2, u] = x.variables();
    (c.row(0) + x1.square() + x2.square() - u).at_most_zero();
    (c.row(1) + x1.square() + x2.square() - 40.0 * x1 - 10.0 * x2 + 40.0 - u).at_most_zero();
    (c.row(2) + x1.square() + x2.square() - 10.0 * x1 - 20.0 * x2 + 60.0 - u).at_most_zero();
}

pub fn mifflin1(x: &Point, c: &mut Table) {
    let [x1, x2, u] = x.variables();
    (c.row(0) + x1.square() + x2.square() - x1 - 1.0 - u).at_most_zero();
    (c.row(1) - x1 - u).at_most_zero();
}

pub fn mifflin2(x: &Point, c: &mut Table) {
    let [x1, x2, u] = x.variables();
    (c.row(0) + 3.75 * x1.square() + 3.75 * x2.square() - x1 - 3.75 - u).at_most_zero();
    (c.row(1) + 0.25 * x1.square() + 0.25 * x2.square() - x1 - 0.25 - u).at_most_zero();
}

pub fn polak1(x: &Point, c: &mut Table) {
    let [x1, x2] = x.variables();
    // CUTEst has this coefficient in single precision.
    let flat = f64::from(0.001_f32) * x1.square();
    let piece = |shift: f64| separable([flat, (x2 + shift).square()]).exp();
    pieces_below(x, c, [piece(-1.0), piece(1.0)]);
}

pub fn polak2(x: &Point, c: &mut Table) {
    let mut squares = x.variables::<10>();
    squares.iter_mut().for_each(|variable| *variable = variable.square());
    squares[0] = 1e-8 * squares[0];
    squares[3] = 4.0 * squares[3];
    for (row, shift) in [(0, 2.0), (1, -2.0)] {
        squares[1] = (x.variable(1) + shift).square();
        (c.row(row) + separable(squares).exp() - x.variable(10)).at_most_zero();
    }
}

pub fn polak4(x: &Point, c: &mut Table) {
    let [x1, x2, u] = x.variables();
    (c.row(0) + 2.0 * x1.square() + 2.0 * x2.square() - x1 - 1.0 - u).at_most_zero();
    (c.row(1) + 0.01 * x1.square() + 0.01 * x2.square() - 0.01 - u).at_most_zero();
    (c.row(2) + 1e5 * (x1 - 2.0).square() + x2.square() - 1e5 - u).at_most_zero();
}

pub fn polak5(x: &Point, c: &mut Table) {
    let [x1, x2] = plane(x);
    let (bowl, valley) = (3.0 * x1.square(), x1 - x2.powi(4));
    let piece = |shift: f64| bowl + 50.0 * (valley + shift).square();
    pieces_below(x, c, [piece(-1.0), piece(1.0)]);
}

/// The pieces of Rosen and Suzuki's problem in minimax form: the coefficients of the squares of
/// four variables, those of the variables, and a constant.
const ROSEN_SUZUKI: [([f64; 4], [f64; 4], f64); 4] = [
    ([1.0, 1.0, 2.0, 1.0], [-5.0, -5.0, -21.0, 7.0], 0.0),
    ([11.0, 11.0, 12.0, 11.0], [5.0, -15.0, -11.0, -3.0], -80.0),
    ([11.0, 21.0, 12.0, 21.0], [-15.0, -5.0, -21.0, -3.0], -100.0),
    ([11.0, 11.0, 12.0, 1.0], [15.0, -15.0, -21.0, -3.0], -50.0),
];

#[inline(always)]
fn parabola<const K: usize>(row: usize, k: usize, z: Jet<K>) -> Jet<K> {
    let (squares, slopes, _) = ROSEN_SUZUKI[row];
    squares[k] * z.square() + slopes[k] * z
}

/// Rosen and Suzuki's pieces, with `z1` and `z2` in place of the first two variables.
#[inline(always)]
fn rosen_suzuki<const K: usize>(x: &Point, c: &mut Table, z1: Jet<K>, z2: Jet<K>) {
    let [_, _, x3, x4, u] = x.variables();
    for (row, (_, _, constant)) in ROSEN_SUZUKI.into_iter().enumerate() {
        let sum = c.row(row) + parabola(row, 0, z1) + parabola(row, 1, z2);
        (sum + parabola(row, 2, x3) + parabola(row, 3, x4) + constant - u).at_most_zero();
    }
}

pub fn rosenmmx(x: &Point, c: &mut Table) {
    rosen_suzuki(x, c, x.variable(0), x.variable(1));
}

pub fn polak6(x: &Point, c: &mut Table) {
    let [x1, x2, _, x4] = x.variables();
    let [x1, x2, bend] = joint([x1, x2, (x4 + 1.0).powi(4)]);
    let z1 = x1 - bend;
    rosen_suzuki(x, c, z1, x2 - z1.powi(4));
}

pub fn spiral(x: &Point, c: &mut Table) {
    let [x1, x2] = plane(x);
    let squared = x1.square() + x2.square();
    let radius = squared.sqrt();
    let (sin, cos) = radius.sin_cos();
    let bowl = 0.005 * squared;
    level_above(x, c, [(x1 - radius * cos).square() + bowl, (x2 - radius * sin).square() + bowl]);
}

pub fn womflet(x: &Point, c: &mut Table) {
    let [x1, x2, u] = x.variables();
    // CUTEst has this shift in single precision.
    let ratio = 5.0 * (x1 / (x1 + f64::from(0.1_f32)));
    (c.row(0) + u - 0.5 * x1 - ratio - x2.square()).at_least_zero();
    (c.row(1) + u + 0.5 * x1 - ratio - x2.square()).at_least_zero();
    (c.row(2) + u + 0.5 * x1 + ratio + x2.square()).at_least_zero();
}
