//! Fortran's unit numbers, which all libraries of a process share.

use std::ffi::c_int;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::raw::{Api, file_name};

/// Far above the numbers that programs and problems choose for themselves.
const FIRST_UNIT: c_int = 71_000;
/// Where `PRINT *` and `WRITE (6, …)` go.
const OUTPUT_UNIT: c_int = 6;
const NOWHERE: &str = if cfg!(windows) { "NUL" } else { "/dev/null" };
const STANDARD_ERROR: &str = "/dev/stderr";

/// For each pair of units that is in use, the address of its holder's `csetup`.
static HOLDERS: Mutex<Vec<Option<usize>>> = Mutex::new(Vec::new());

fn holders() -> MutexGuard<'static, Vec<Option<usize>>> {
    HOLDERS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Two units that no other open problem uses.
#[derive(Debug)]
pub(crate) struct Units(usize);

impl Units {
    /// `None` if an open problem has the same CUTEst, and so the same state.
    pub fn reserve(api: &Api) -> Option<Self> {
        let (mut holders, holder) = (holders(), Some(api.csetup as usize));
        if holders.contains(&holder) {
            return None;
        }
        let free = holders.iter().position(Option::is_none).unwrap_or_else(|| {
            holders.push(None);
            holders.len() - 1
        });
        holders[free] = holder;
        Some(Self(free))
    }

    /// For reading `OUTSDIF.d`.
    pub fn input(&self) -> c_int {
        FIRST_UNIT + 2 * self.0 as c_int
    }

    /// For CUTEst's scratch file.
    pub fn scratch(&self) -> c_int {
        self.input() + 1
    }
}

impl Drop for Units {
    fn drop(&mut self) {
        holders()[self.0] = None;
    }
}

/// Why a unit could not be connected.
pub(crate) enum Refusal {
    File,
    /// The library takes 64-bit integers.
    WideIntegers,
}

/// Connects `unit` to a file. This is the first call into a library, so it allows for integers of
/// either width.
pub(crate) fn connect(api: &Api, unit: c_int, path: &Path) -> Result<(), Refusal> {
    let name = file_name(path).ok_or(Refusal::File)?;
    let (unit, mut status) = ([unit, 0], [-1, -1]);
    // SAFETY: the name has the full length and a terminator, and both integers have 64 bits.
    unsafe { (api.fortran_open)(unit.as_ptr(), name.as_ptr().cast(), status.as_mut_ptr()) };
    match status {
        [0, -1] => Ok(()),
        [_, -1] => Err(Refusal::File),
        _ => Err(Refusal::WideIntegers),
    }
}

/// Takes Fortran's output unit off standard output, for as long as its runtime stays loaded.
///
/// It goes to standard error, unless that is a file: Fortran would open the file anew and write
/// over its start.
pub(crate) fn divert_output(api: &Api) -> Result<(), Refusal> {
    let _one_at_a_time = holders();
    let is_stream = std::fs::metadata(STANDARD_ERROR).is_ok_and(|stream| !stream.is_file());
    if is_stream && connect(api, OUTPUT_UNIT, STANDARD_ERROR.as_ref()).is_ok() {
        return Ok(());
    }
    connect(api, OUTPUT_UNIT, NOWHERE.as_ref())
}
