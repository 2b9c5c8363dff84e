//! Whether SIFDecode wrote its data as CUTEst will read it.
//!
//! Both widened the reals of `OUTSDIF.d` from 16 columns to 18, and neither file says which it
//! has. With a mismatch Fortran ends the process, or reads other numbers.

use std::path::Path;

use crate::Error;

/// Each width, and the Fortran format that stands as text in a library that reads it.
const FORMATS: [(usize, &[u8]); 2] = [(16, b"4D16.8"), (18, b"4D18.10")];

/// Refuses a library that reads reals of another width than those in `data`.
pub(crate) fn check(library: &Path, data: &[u8]) -> Result<(), Error> {
    let Some(written) = real_width(data) else { return Ok(()) };
    let code = std::fs::read(library).map_err(Error::io(library))?;
    let has = |format: &[u8]| code.windows(format.len()).any(|w| w[0] == b'4' && w == format);
    // A library with neither format is linked to a shared CUTEst, and is given the benefit.
    if FORMATS.iter().any(|&(width, format)| width == written && has(format)) {
        return Ok(());
    }
    match FORMATS.iter().find(|(_, format)| has(format)) {
        Some(&(read, _)) => Err(Error::Versions { written, read }),
        None => Ok(()),
    }
}

/// The width of the first real, which ends with an exponent such as `D+00`.
fn real_width(data: &[u8]) -> Option<usize> {
    let ends_at = |line: &[u8], width: usize| {
        let exponent = line.get(width - 5..width);
        line.get(3) == Some(&b'.')
            && matches!(exponent, Some([b'0'..=b'9', b'D', b'+' | b'-', _, _]))
    };
    let mut lines = data.split(|&byte| byte == b'\n').skip(2);
    lines.find_map(|line| FORMATS.iter().map(|format| format.0).find(|&width| ends_at(line, width)))
}
