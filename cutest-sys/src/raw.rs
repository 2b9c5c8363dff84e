//! CUTEst's double-precision routines, as `cutest.h` and the man pages declare them.
//!
//! Every argument is a pointer, indices count from 1, and Hessians are upper triangles. A library
//! holds the state of one problem, and loading the same path twice shares it.
//!
//! ```no_run
//! use cutest_sys::raw::{Api, file_name};
//!
//! let (unit, mut status, mut n, mut m) = (42, 0, 0, 0);
//! let name = file_name("hs43/OUTSDIF.d".as_ref()).unwrap();
//! // SAFETY: the library is a compiled problem, and each pointer is to a live value.
//! unsafe {
//!     let api = Api::load("hs43/libproblem.so".as_ref())?;
//!     (api.fortran_open)(&unit, name.as_ptr().cast(), &mut status);
//!     (api.cdimen)(&mut status, &unit, &mut n, &mut m);
//! }
//! # Ok::<(), cutest_sys::Error>(())
//! ```

use std::ffi::{c_char, c_int};
use std::path::Path;

use libloading::Library;

use crate::Error;

/// The length of a name, which is padded with blanks.
pub const NAME_LENGTH: usize = 10;
/// A bound of this size or more is no bound.
pub const INFINITY: f64 = 1e20;
/// The longest path that [`Api::fortran_open`] takes, in bytes.
pub const PATH_LENGTH: usize = 256;

macro_rules! routines {
    ($($(#[$doc:meta])* $name:ident = $symbol:literal ($($argument:ident: $type:ty),*);)*) => {
        /// The routines of one loaded library. They may be called while it is alive.
        #[derive(Debug)]
        pub struct Api {
            $($(#[$doc])* pub $name: unsafe extern "C" fn($($argument: $type),*),)*
            _library: Library,
        }

        /// The symbols that a library must have.
        pub(crate) const SYMBOLS: &[&str] = &[$($symbol),*];

        impl Api {
            /// # Safety
            ///
            /// The library's symbols must have CUTEst's signatures.
            pub(crate) unsafe fn bind(library: Library, path: &Path) -> Result<Self, Error> {
                Ok(Self {
                    // SAFETY: the caller vouches for the type, and the library is kept with it.
                    $($name: *unsafe { library.get($symbol) }
                        .map_err(|_| missing(&library, path, $symbol))?,)*
                    _library: library,
                })
            }
        }
    };
}

routines! {
    /// Reads the problem from the unit `input`. Messages go to the unit `out` if it is positive.
    csetup = "cutest_cint_csetup_"(
        status: *mut c_int, input: *const c_int, out: *const c_int, io_buffer: *const c_int,
        n: *mut c_int, m: *mut c_int, x: *mut f64, x_lower: *mut f64, x_upper: *mut f64,
        y: *mut f64, c_lower: *mut f64, c_upper: *mut f64, equation: *mut bool, linear: *mut bool,
        e_order: *const c_int, l_order: *const c_int, v_order: *const c_int
    );
    /// Connects a Fortran unit to a file. Make the name with [`file_name`].
    fortran_open = "fortran_open_"(unit: *const c_int, name: *const c_char, status: *mut c_int);
    /// Closes a Fortran unit.
    fortran_close = "fortran_close_"(unit: *const c_int, status: *mut c_int);
    /// The numbers of variables and constraints, before the set-up.
    cdimen = "cutest_cdimen_"(
        status: *mut c_int, input: *const c_int, n: *mut c_int, m: *mut c_int
    );
    /// The number of entries of the Jacobian and the objective's gradient together.
    cdimsj = "cutest_cdimsj_"(status: *mut c_int, nnzj: *mut c_int);
    /// The number of entries in a triangle of the Lagrangian's Hessian.
    cdimsh = "cutest_cdimsh_"(status: *mut c_int, nnzh: *mut c_int);
    /// The number of entries that `cchprods` writes.
    cdimchp = "cutest_cdimchp_"(status: *mut c_int, nnzchp: *mut c_int);
    /// The names, [`NAME_LENGTH`] bytes each. This is the Fortran routine, which every version
    /// has, so that length follows once for each of the three strings.
    cnames = "cutest_cnames_"(
        status: *mut c_int, n: *const c_int, m: *const c_int, problem: *mut c_char,
        variables: *mut c_char, constraints: *mut c_char, problem_length: usize,
        variable_length: usize, constraint_length: usize
    );
    /// The positions of the Jacobian's entries.
    csjp = "cutest_csjp_"(
        status: *mut c_int, nnzj: *mut c_int, lj: *const c_int, variables: *mut c_int,
        constraints: *mut c_int
    );
    /// The objective and, if `grad`, its dense gradient.
    cofg = "cutest_cint_cofg_"(
        status: *mut c_int, n: *const c_int, x: *const f64, f: *mut f64, gradient: *mut f64,
        grad: *const bool
    );
    /// The constraints and, if `grad`, their sparse Jacobian.
    ccfsg = "cutest_cint_ccfsg_"(
        status: *mut c_int, n: *const c_int, m: *const c_int, x: *const f64, c: *mut f64,
        nnzj: *mut c_int, lj: *const c_int, values: *mut f64, variables: *mut c_int,
        constraints: *mut c_int, grad: *const bool
    );
    /// The sparse Hessian of the objective (`iprob` = 0) or of one constraint.
    cish = "cutest_cish_"(
        status: *mut c_int, n: *const c_int, x: *const f64, iprob: *const c_int, nnzh: *mut c_int,
        lh: *const c_int, values: *mut f64, rows: *mut c_int, columns: *mut c_int
    );
    /// The sparse Hessian of the Lagrangian f + yᵀc.
    csh = "cutest_csh_"(
        status: *mut c_int, n: *const c_int, m: *const c_int, x: *const f64, y: *const f64,
        nnzh: *mut c_int, lh: *const c_int, values: *mut f64, rows: *mut c_int, columns: *mut c_int
    );
    /// The sparse Hessian of yᵀc.
    cshc = "cutest_cshc_"(
        status: *mut c_int, n: *const c_int, m: *const c_int, x: *const f64, y: *const f64,
        nnzh: *mut c_int, lh: *const c_int, values: *mut f64, rows: *mut c_int, columns: *mut c_int
    );
    /// The Hessian of yᵀc, times a vector.
    chcprod = "cutest_cint_chcprod_"(
        status: *mut c_int, n: *const c_int, m: *const c_int, goth: *const bool, x: *const f64,
        y: *const f64, vector: *const f64, result: *mut f64
    );
    /// Each constraint's Hessian, times a vector. In CUTEst 2.7.1 it is wrong for a constraint
    /// that has a group function; [`Problem::hessian_products`](crate::Problem::hessian_products)
    /// is right for all.
    cchprods = "cutest_cint_cchprods_"(
        status: *mut c_int, n: *const c_int, m: *const c_int, goth: *const bool, x: *const f64,
        vector: *const f64, lchp: *const c_int, values: *mut f64, variables: *mut c_int,
        starts: *mut c_int
    );
    /// Frees what `csetup` allocated.
    cterminate = "cutest_cterminate_"(status: *mut c_int);
}

impl Api {
    /// Loads a library and looks up every routine.
    ///
    /// # Safety
    ///
    /// The library's initialisers run, and its symbols must have CUTEst's signatures.
    pub unsafe fn load(path: &Path) -> Result<Self, Error> {
        // SAFETY: these are the caller's promises.
        unsafe {
            let library =
                open(path).map_err(|reason| Error::Load { library: path.to_owned(), reason })?;
            Self::bind(library, path)
        }
    }
}

/// A path as [`Api::fortran_open`] needs it, unless it is too long.
///
/// It is padded with blanks, since the routine keeps the tail of a longer name from an earlier call.
pub fn file_name(path: &Path) -> Option<[u8; PATH_LENGTH + 1]> {
    let bytes = path.as_os_str().as_encoded_bytes();
    let mut name = [b' '; PATH_LENGTH + 1];
    name[..PATH_LENGTH].get_mut(..bytes.len())?.copy_from_slice(bytes);
    name[PATH_LENGTH] = 0;
    Some(name)
}

/// Resolves every symbol now, so that a missing one is an error here and not a crash later.
///
/// # Safety
///
/// The library's initialisers run.
pub(crate) unsafe fn open(path: &Path) -> Result<Library, String> {
    // A bare name would be looked up on the system's search path.
    let path = Path::new(".").join(path);
    #[cfg(unix)]
    // SAFETY: this is the caller's promise.
    let library = unsafe {
        use libloading::os::unix::{Library, RTLD_LOCAL, RTLD_NOW};
        Library::open(Some(path.as_os_str()), RTLD_NOW | RTLD_LOCAL).map(Into::into)
    };
    #[cfg(not(unix))]
    // SAFETY: this is the caller's promise.
    let library = unsafe { Library::new(path.as_os_str()) };
    library.map_err(|error| {
        let reason = std::error::Error::source(&error).unwrap_or(&error).to_string();
        reason.replace(&format!("{}: ", path.display()), "")
    })
}

/// A missing symbol, or the other precision that explains it.
fn missing(library: &Library, path: &Path, symbol: &'static str) -> Error {
    for (suffix, found) in [("s_", "single precision"), ("q_", "quadruple precision")] {
        // SAFETY: the symbol is not used.
        if unsafe { library.get::<*const ()>(format!("{symbol}{suffix}").as_str()) }.is_ok() {
            return Error::Precision { library: path.to_owned(), found };
        }
    }
    Error::MissingSymbol { library: path.to_owned(), symbol }
}
