//! The part of Ipopt's C interface (`IpStdCInterface.h`) that the benchmark uses.
//!
//! Ipopt's `Bool` is an `int` up to 3.13 and a `bool` after. The callbacks return an `int` of 0
//! or 1, which both read alike, and ignore the flags that they are given.

use std::ffi::{c_char, c_int, c_void};
use std::path::Path;

use anyhow::{Context, Result};
use libloading::Library;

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

type Create = unsafe extern "C" fn(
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
type SetOption<T> = unsafe extern "C" fn(*mut c_void, *const c_char, T) -> bool;
type Solve = unsafe extern "C" fn(
    problem: *mut c_void,
    x: *mut f64,
    c: *mut f64,
    objective: *mut f64,
    y: *mut f64,
    z_lower: *mut f64,
    z_upper: *mut f64,
    data: *mut c_void,
) -> c_int;

/// Ipopt's functions, from a shared library that stays loaded while this lives.
pub struct Ipopt {
    pub create: Create,
    pub free: unsafe extern "C" fn(*mut c_void),
    pub set_text: SetOption<*const c_char>,
    pub set_number: SetOption<f64>,
    pub set_integer: SetOption<c_int>,
    pub solve: Solve,
    _library: Library,
}

impl Ipopt {
    pub fn load(path: &Path) -> Result<Self> {
        // SAFETY: the user vouches that the file is Ipopt, whose functions have these types.
        unsafe {
            let library = Library::new(path).with_context(|| {
                format!("cannot load {}: give Ipopt's shared library with --ipopt", path.display())
            })?;
            Ok(Self {
                create: *library.get("CreateIpoptProblem")?,
                free: *library.get("FreeIpoptProblem")?,
                set_text: *library.get("AddIpoptStrOption")?,
                set_number: *library.get("AddIpoptNumOption")?,
                set_integer: *library.get("AddIpoptIntOption")?,
                solve: *library.get("IpoptSolve")?,
                _library: library,
            })
        }
    }
}
