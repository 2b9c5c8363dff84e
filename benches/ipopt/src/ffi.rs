//! The part of Ipopt's C interface (`IpStdCInterface.h`) that the benchmark uses.
//!
//! Ipopt's `Bool` is an `int` up to 3.13 and a `bool` after. The callbacks return an `int` of 0
//! or 1, which both read alike, and ignore the flags that they are given.

use std::ffi::{c_char, c_int, c_void};

pub type Function = unsafe extern "C" fn(c_int, *const f64, c_int, *mut f64, *mut c_void) -> c_int;
pub type Values =
    unsafe extern "C" fn(c_int, *const f64, c_int, c_int, *mut f64, *mut c_void) -> c_int;
pub type Jacobian = unsafe extern "C" fn(
    c_int,
    *const f64,
    c_int,
    c_int,
    c_int,
    *mut c_int,
    *mut c_int,
    *mut f64,
    *mut c_void,
) -> c_int;
pub type Hessian = unsafe extern "C" fn(
    c_int,
    *const f64,
    c_int,
    f64,
    c_int,
    *const f64,
    c_int,
    c_int,
    *mut c_int,
    *mut c_int,
    *mut f64,
    *mut c_void,
) -> c_int;

#[link(name = "ipopt")]
unsafe extern "C" {
    pub fn CreateIpoptProblem(
        n: c_int,
        x_lower: *const f64,
        x_upper: *const f64,
        m: c_int,
        c_lower: *const f64,
        c_upper: *const f64,
        jacobian_entries: c_int,
        hessian_entries: c_int,
        first_index: c_int,
        objective: Function,
        constraints: Values,
        gradient: Function,
        jacobian: Jacobian,
        hessian: Hessian,
    ) -> *mut c_void;
    pub fn FreeIpoptProblem(problem: *mut c_void);
    pub fn AddIpoptStrOption(
        problem: *mut c_void,
        key: *const c_char,
        value: *const c_char,
    ) -> bool;
    pub fn AddIpoptNumOption(problem: *mut c_void, key: *const c_char, value: f64) -> bool;
    pub fn AddIpoptIntOption(problem: *mut c_void, key: *const c_char, value: c_int) -> bool;
    pub fn IpoptSolve(
        problem: *mut c_void,
        x: *mut f64,
        c: *mut f64,
        objective: *mut f64,
        y: *mut f64,
        z_lower: *mut f64,
        z_upper: *mut f64,
        data: *mut c_void,
    ) -> c_int;
}
