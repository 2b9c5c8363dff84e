//! Sparse Hessians, and the room that CUTEst writes them to.

use std::ffi::c_int;
use std::slice::Iter;

use crate::Error;
use crate::error::{check, size};
use crate::raw::Api;

/// The entries `(row, column, value)` of a Hessian's lower triangle: `row >= column`, from 0.
///
/// It reads the problem's own buffers, so it copies nothing.
#[derive(Clone, Debug, Default)]
pub struct Hessian<'a> {
    rows: Iter<'a, c_int>,
    columns: Iter<'a, c_int>,
    values: Iter<'a, f64>,
}

impl Iterator for Hessian<'_> {
    type Item = (usize, usize, f64);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let value = *self.values.next()?;
        let (&i, &j) = (self.rows.next()?, self.columns.next()?);
        Some(((i.max(j) - 1) as usize, (i.min(j) - 1) as usize, value))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.values.size_hint()
    }
}

impl ExactSizeIterator for Hessian<'_> {}

/// Room for the Lagrangian's Hessian, and so for any part of it.
#[derive(Debug)]
pub(crate) struct Buffers {
    pub room: c_int,
    pub values: Vec<f64>,
    pub rows: Vec<c_int>,
    pub columns: Vec<c_int>,
}

impl Buffers {
    pub fn new(api: &Api) -> Result<Self, Error> {
        let (mut status, mut room) = (0, 0);
        // SAFETY: both pointers are to live integers.
        unsafe { (api.cdimsh)(&mut status, &mut room) };
        check("cdimsh", status)?;
        let count = size("cdimsh", room)?;
        Ok(Self { room, values: vec![0.0; count], rows: vec![0; count], columns: vec![0; count] })
    }

    /// The first `count` entries, which `routine` wrote.
    #[inline]
    pub fn entries(&self, routine: &'static str, count: c_int) -> Result<Hessian<'_>, Error> {
        let Some(values) = self.values.get(..count as usize) else {
            return Err(Error::Inconsistent { routine });
        };
        Ok(Hessian { rows: self.rows.iter(), columns: self.columns.iter(), values: values.iter() })
    }
}
