//! The problems: their names, sources and start points. The modules hold their formulas.

mod equalities;
mod heating;
mod minimax;
mod programs;

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

use equalities::*;
use heating::{duration, heating};
use minimax::*;
use programs::*;

use super::Builtin;

const POLAK: &str = "Polak, Mayne and Higgins, J. Optim. Theory Appl. 69, 407-439, 1991";
const MAKELA: &str = "Mäkelä, Nonsmooth Optimization, PhD thesis, University of Jyväskylä, 1990";
const GIGOLA: &str = "Gigola and Gomez, SIAM J. Numer. Anal. 27, 1621-1634, 1990";
const DEMYANOV: &str = "Demyanov and Malozemov, Introduction to Minimax, Wiley, 1974";
const CHARALAMBOUS: &str = "Charalambous and Conn, SIAM J. Numer. Anal. 15, 162-187, 1978";
const KIWIEL: &str =
    "Kiwiel, Methods of Descent for Nondifferentiable Optimization, Springer, 1985";
const WOMERSLEY: &str = "Womersley and Fletcher, J. Optim. Theory Appl. 48, 493-523, 1986";
const HOCK: &str =
    "Hock and Schittkowski, Test Examples for Nonlinear Programming Codes, Springer, 1981";
const POLAK_BARRIER: &str = "Polak, Higgins and Mayne, Math. Program. 54, 155-176, 1992";
const TOINT: &str = "Toint, for the CUTE collection";
const SCHITTKOWSKI: &str =
    "Schittkowski, More Test Examples for Nonlinear Programming Codes, Springer, 1987";
const HOCK_TOINT: &str =
    "Toint's variant, for the CUTE collection, of problem 100 of Hock and Schittkowski, 1981";
const DI_PILLO: &str = "Di Pillo and Grippo, J. Optim. Theory Appl. 36, 495-519, 1982";
const BOGGS: &str = "Boggs and Tolle, SIAM J. Numer. Anal. 26, 600-623, 1989";

const HS47_START: [f64; 5] = [2.0, SQRT_2, -1.0, 2.0 - SQRT_2, 0.5];
/// The angles are asin √(1/4.2) and asin √(5/7.2), to CUTEst's eight digits.
const HS56_START: [f64; 7] = [1.0, 1.0, 1.0, 0.50973968, 0.50973968, 0.50973968, 0.98511078];
const HS100_START: [f64; 7] = [1.0, 2.0, 0.0, 4.0, 0.0, 1.0, 1.0];
const HS113_START: [f64; 10] = [2.0, 3.0, 5.0, 5.0, 1.0, 2.0, 7.0, 3.0, 6.0, 10.0];
const POLAK2_START: [f64; 11] = [100.0, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1];

macro_rules! problems {
    ($($name:ident, $class:literal, $source:ident, $start:expr, $f:expr, $c:expr;)*) => {
        [$(Builtin {
            name: stringify!($name),
            citation: $source,
            classification: $class,
            start: &$start,
            objective: $f,
            constraints: $c,
        }),*]
    };
}

pub static PAPER: [Builtin; 39] = problems! {
    POLAK4, "LQR2-AN-3-3", POLAK, [0.9, 0.1, 0.0], level::<3>, polak4;
    MIFFLIN1, "LQR2-AN-3-2", MAKELA, [0.8, 0.6, 0.0], level::<3>, mifflin1;
    GIGOMEZ1, "LQR2-AN-3-3", GIGOLA, [2.0, 2.0, 2.0], level::<3>, gigomez1;
    GIGOMEZ2, "LOR2-AY-3-3", GIGOLA, [2.0, 2.0, 2.0], level::<3>, cb2;
    DEMYMALO, "LQR2-AN-3-3", DEMYANOV, [1.0, 1.0, 0.0], level::<3>, demymalo;
    CHACONN1, "LOR2-AY-3-3", CHARALAMBOUS, [1.0, -0.1, 0.0], level::<3>, chaconn1;
    KIWCRESC, "LQR2-AN-3-2", KIWIEL, [-1.5, 2.0, 0.0], level::<3>, kiwcresc;
    WOMFLET, "LOR2-AN-3-3", WOMERSLEY, [3.0, 1.0, 7.5], level::<3>, womflet;
    GIGOMEZ3, "LOR2-AY-3-3", GIGOLA, [2.0, 2.0, 2.0], level::<3>, cb3;
    HS10, "LQR2-AN-2-1", HOCK, [-10.0, 10.0], hs10_objective, hs10;
    MAKELA2, "LQR2-AN-3-3", MAKELA, [-1.0, 5.0, 0.0], level::<3>, makela2;
    MIFFLIN2, "LQR2-AN-3-2", MAKELA, [-1.0, -1.0, 0.0], level::<3>, mifflin2;
    CHACONN2, "LOR2-AY-3-3", CHARALAMBOUS, [2.0, 2.0, 0.0], level::<3>, chaconn2;
    ROSENMMX, "LQR2-AN-5-4", MAKELA, [0.0; 5], level::<5>, rosenmmx;
    SPIRAL, "LOR2-AN-3-2", POLAK_BARRIER, [1.41831, -4.79462, 1.0], level::<3>, spiral;
    CB2, "LOR2-AN-3-3", WOMERSLEY, [2.0, 2.0, 1.0], level::<3>, cb2;
    POLAK6, "LOR2-AN-5-4", POLAK, [0.0; 5], level::<5>, polak6;
    POLAK1, "LOR2-AN-3-2", POLAK, [50.0, 0.05, 0.0], level::<3>, polak1;
    SNAKE, "LOR2-AN-2-2", TOINT, [1.0, 5.0], snake_objective, snake;
    MAKELA1, "LQR2-AN-3-2", MAKELA, [-0.5, -0.5, 0.0], level::<3>, makela1;
    POLAK5, "LOR2-AN-3-2", POLAK, [0.1, 0.1, 0.0], level::<3>, polak5;
    CB3, "LOR2-AN-3-3", WOMERSLEY, [2.0, 2.0, 1.0], level::<3>, cb3;
    S268, "QLR2-AN-5-5", SCHITTKOWSKI, [1.0; 5], s268_objective, s268;
    HS113, "QQR2-AN-10-8", HOCK, HS113_START, hs113_objective, hs113;
    HS43, "QQR2-AN-4-3", HOCK, [0.0; 4], hs43_objective, hs43;
    HS91, "QOR2-MN-5-1", HOCK, [0.5, -0.5, 0.5, -0.5, 0.5], duration::<5>, heating::<5>;
    HS88, "QOR2-MN-2-1", HOCK, [0.5, -0.5], duration::<2>, heating::<2>;
    HS90, "QOR2-MN-4-1", HOCK, [0.5, -0.5, 0.5, -0.5], duration::<4>, heating::<4>;
    HS92, "QOR2-MN-6-1", HOCK, [0.5, -0.5, 0.5, -0.5, 0.5, -0.5], duration::<6>, heating::<6>;
    HS89, "QOR2-MN-3-1", HOCK, [0.5, -0.5, 0.5], duration::<3>, heating::<3>;
    HS12, "QQR2-AN-2-1", HOCK, [0.0, 0.0], hs12_objective, hs12;
    HS268, "QLR2-AN-5-5", SCHITTKOWSKI, [1.0; 5], s268_objective, s268;
    HS22, "QQR2-AN-2-2", HOCK, [2.0, 2.0], hs22_objective, hs22;
    HS11, "SQR2-AN-2-1", HOCK, [4.9, 0.1], hs11_objective, hs11;
    HS100, "OOR2-AN-7-4", HOCK, HS100_START, hs100_objective, hs100;
    HS100MOD, "OOR2-AN-7-4", HOCK_TOINT, HS100_START, hs100_objective, hs100mod;
    HS29, "OQR2-AN-3-1", HOCK, [1.0; 3], hs29_objective, hs29;
    POLAK2, "LOR2-AN-11-2", POLAK, POLAK2_START, level::<11>, polak2;
    DIPIGRI, "OOR2-AN-7-4", DI_PILLO, HS100_START, dipigri_objective, dipigri;
};

pub static EQUALITIES: [Builtin; 24] = problems! {
    BT1, "QQR2-AN-2-1", BOGGS, [0.08, 0.06], bt1_objective, bt1;
    BT2, "QQR2-AY-3-1", BOGGS, [10.0; 3], bt2_objective, bt2;
    BT5, "QQR2-AN-3-2", BOGGS, [2.0; 3], bt5_objective, bt5;
    HS6, "QQR2-AN-2-1", HOCK, [-1.2, 1.0], hs6_objective, hs6;
    HS7, "OOR2-AN-2-1", HOCK, [2.0; 2], hs7_objective, hs7;
    HS9, "OLR2-AN-2-1", HOCK, [0.0; 2], hs9_objective, hs9;
    HS26, "OOR2-AY-3-1", HOCK, [-2.6, 2.0, 2.0], hs26_objective, hs26;
    HS27, "SQR2-AN-3-1", HOCK, [2.0; 3], hs27_objective, hs27;
    HS28, "SLR2-AY-3-1", HOCK, [-4.0, 1.0, 1.0], hs28_objective, hs28;
    HS39, "LOR2-AN-4-2", HOCK, [2.0; 4], hs39_objective, hs39;
    HS40, "OOR2-AN-4-3", HOCK, [0.8; 4], hs40_objective, hs40;
    HS42, "SQR2-AN-4-2", HOCK, [1.0; 4], hs42_objective, hs42;
    HS46, "OOR2-AY-5-2", HOCK, [FRAC_1_SQRT_2, 1.75, 0.5, 2.0, 2.0], hs46_objective, hs46;
    HS47, "OOR2-AY-5-3", HOCK, HS47_START, hs47_objective, hs47;
    HS48, "SLR2-AY-5-2", HOCK, [3.0, 5.0, -3.0, 2.0, -2.0], hs48_objective, hs48;
    HS49, "OLR2-AY-5-2", HOCK, [10.0, 7.0, 2.0, -3.0, 0.8], hs46_objective, hs49;
    HS50, "OLR2-AY-5-3", HOCK, [35.0, -31.0, 11.0, 5.0, -5.0], hs50_objective, hs50;
    HS51, "QLR2-AY-5-3", HOCK, [2.5, 0.5, 2.0, -1.0, 0.5], hs51_objective, hs51;
    HS52, "QLR2-AY-5-3", HOCK, [2.0; 5], hs52_objective, hs52;
    HS56, "OOR2-AN-7-4", HOCK, HS56_START, hs29_objective, hs56;
    HS61, "QQR2-AN-3-2", HOCK, [0.0; 3], hs61_objective, hs61;
    HS77, "OOR2-AY-5-2", HOCK, [2.0; 5], hs77_objective, hs77;
    HS78, "OOR2-AN-5-3", HOCK, [-2.0, 1.5, 2.0, -1.0, -1.0], hs78_objective, hs78;
    HS79, "OOR2-AY-5-3", HOCK, [2.0; 5], hs79_objective, hs79;
};
