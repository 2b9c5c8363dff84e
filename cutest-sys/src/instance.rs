//! A private copy of a library, from its set-up to its clean-up.

use std::ffi::c_int;
use std::path::{Path, PathBuf};

use libloading::Library;
use tempfile::TempDir;

use crate::error::{check, size};
use crate::raw::{self, Api};
use crate::units::{self, Refusal, Units};
use crate::{Description, Error, Files, files};

/// A NaN that no file holds. It shows whether `csetup` filled the whole of an array of doubles.
const UNWRITTEN: u64 = 0x7ff8_5151_5151_5151;

/// A library whose Fortran state is its own, and set up.
#[derive(Debug)]
pub(crate) struct Instance {
    // Dropped first: once the library is unloaded, another may get its address.
    units: Units,
    pub api: Api,
    pub n: c_int,
    pub m: c_int,
    is_set_up: bool,
    /// Where a loaded file cannot be deleted, it goes after the library is unloaded.
    copies: Option<TempDir>,
}

impl Instance {
    /// `data` is the content of `files.data`. The description has the start point and bounds.
    pub fn open(files: &Files, data: &[u8]) -> Result<(Self, Description), Error> {
        let (library, copies) = load_copy(&files.library)?;
        let input = copies.path().join(files::DATA);
        std::fs::write(&input, data).map_err(Error::io(&input))?;
        // SAFETY: the user trusts this to be a compiled problem, as the crate's documentation asks.
        let api = unsafe { Api::bind(library, &files.library) }?;
        let units = Units::reserve(&api).ok_or_else(|| Error::Load {
            library: files.library.clone(),
            reason: "it shares a CUTEst library with a problem that is open; link it with the \
                     static libcutest_double.a"
                .to_owned(),
        })?;
        let mut instance = Self { units, api, n: 0, m: 0, is_set_up: false, copies: Some(copies) };
        let description = instance.read(&input, &files.library)?;
        if cfg!(unix) {
            // A crash then leaves nothing behind.
            instance.copies = None;
        }
        Ok((instance, description))
    }

    fn read(&mut self, input: &Path, library: &Path) -> Result<Description, Error> {
        let unit = self.units.input();
        let connected =
            units::divert_output(&self.api).and_then(|()| units::connect(&self.api, unit, input));
        connected.map_err(|refusal| match refusal {
            Refusal::File => Error::Load {
                library: library.to_owned(),
                reason: format!(
                    "Fortran cannot open {}; set $TMPDIR to a folder with a short path",
                    input.display()
                ),
            },
            Refusal::WideIntegers => {
                Error::Precision { library: library.to_owned(), found: "64-bit integers" }
            }
        })?;
        let description = self.set_up(library);
        let mut status = 0;
        // SAFETY: both pointers are to live integers.
        unsafe { (self.api.fortran_close)(&unit, &mut status) };
        let description = description?;
        check("fortran_close", status)?;
        Ok(description)
    }

    fn set_up(&mut self, library: &Path) -> Result<Description, Error> {
        let (input, scratch, mut status) = (self.units.input(), self.units.scratch(), 0);
        // SAFETY: the unit is connected to a complete data file.
        unsafe { (self.api.cdimen)(&mut status, &input, &mut self.n, &mut self.m) };
        check("cdimen", status)?;
        let (n, m) = (size("cdimen", self.n)?, size("cdimen", self.m)?);
        let mut found = Description::sized(n, m);
        found.x0.fill(f64::from_bits(UNWRITTEN));
        let (silent, file_order, mut n_again, mut m_again) = (0, 0, self.n, self.m);
        // SAFETY: each array has the n or m entries that the routine is told of.
        unsafe {
            (self.api.csetup)(
                &mut status,
                &input,
                &silent,
                &scratch,
                &mut n_again,
                &mut m_again,
                found.x0.as_mut_ptr(),
                found.x_lower.as_mut_ptr(),
                found.x_upper.as_mut_ptr(),
                found.y0.as_mut_ptr(),
                found.c_lower.as_mut_ptr(),
                found.c_upper.as_mut_ptr(),
                found.is_equality.as_mut_ptr(),
                found.is_linear.as_mut_ptr(),
                &file_order,
                &file_order,
                &file_order,
            );
        }
        check("csetup", status)?;
        self.is_set_up = true;
        if (n_again, m_again) != (self.n, self.m) {
            return Err(Error::Inconsistent { routine: "csetup" });
        }
        // Older versions give their single-precision routines the same names.
        if found
            .x0
            .last()
            .is_some_and(|last| last.to_ne_bytes()[4..] == UNWRITTEN.to_ne_bytes()[4..])
        {
            return Err(Error::Precision {
                library: library.to_owned(),
                found: "single precision",
            });
        }
        Ok(found)
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        if self.is_set_up {
            // SAFETY: the problem is set up, and is not used again. A failure has no remedy.
            unsafe { (self.api.cterminate)(&mut 0) };
        }
    }
}

/// The system loads a path only once, so each instance loads a copy. The copy goes beside the
/// original if it does not load from the temporary folder, which may forbid running code.
fn load_copy(library: &Path) -> Result<(Library, TempDir), Error> {
    std::fs::metadata(library).map_err(Error::io(library))?;
    let beside = || Path::new(".").join(library).parent().map_or_else(PathBuf::new, Path::to_owned);
    load_copy_in(library, &std::env::temp_dir())
        .or_else(|first| load_copy_in(library, &beside()).map_err(|_| first))
}

fn load_copy_in(library: &Path, parent: &Path) -> Result<(Library, TempDir), Error> {
    let folder = tempfile::Builder::new().prefix(".cutest-").rand_bytes(12).tempdir_in(parent);
    let folder = folder.map_err(Error::io(parent))?;
    let copy = folder.path().join(library.file_name().unwrap_or_default());
    std::fs::copy(library, &copy).map_err(Error::io(&copy))?;
    // SAFETY: the user trusts this to be a compiled problem, as the crate's documentation asks.
    let loaded = unsafe { raw::open(&copy) }.map_err(|mut reason| {
        if reason.contains("libgfortran") {
            reason += "; install gfortran's runtime (libgfortran5 on Debian and Ubuntu)";
        } else if ["elfun_", "group_", "range_"].iter().any(|routine| reason.ends_with(routine)) {
            reason +=
                "; the problem's routines are missing, or are in another precision than CUTEst";
        }
        Error::Load { library: library.to_owned(), reason }
    })?;
    Ok((loaded, folder))
}
