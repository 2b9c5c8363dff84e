//! The safe handle.

use std::ffi::c_int;
use std::path::Path;

use crate::error::check;
use crate::hessian::Buffers;
use crate::instance::Instance;
use crate::products::Products;
use crate::{Description, Error, Files, Hessian, data, versions};

/// An open problem: minimise f(x) within the bounds of its [`Description`].
///
/// Each handle has its own copy of the library, so handles do not affect each other, even those of
/// one problem. A handle may move to another thread. Its calls allocate nothing, once
/// [`reserve_hessians`](Self::reserve_hessians) or a first Hessian has made room for Hessians.
///
/// Opening a problem takes Fortran's unit 6 off the process's standard output. What a problem
/// prints goes to standard error if that is a terminal or a pipe, and otherwise nowhere.
///
/// ```no_run
/// let mut problem = cutest_sys::Problem::open("compiled/HS43")?;
/// let x = problem.description().x0.clone();
/// let mut c = vec![0.0; problem.m()];
/// problem.constraints(&x, &mut c)?;
/// println!("f = {}, c = {c:?}", problem.objective(&x)?);
/// # Ok::<(), cutest_sys::Error>(())
/// ```
#[derive(Debug)]
pub struct Problem {
    instance: Instance,
    description: Description,
    products: Products,
    hessians: Option<Buffers>,
    /// For results that a routine writes and the caller did not ask for.
    spare_reals: Vec<f64>,
    spare_rows: Vec<c_int>,
    spare_columns: Vec<c_int>,
}

impl Problem {
    /// Opens the problem in a folder; see [`Files::in_folder`].
    pub fn open(folder: impl AsRef<Path>) -> Result<Self, Error> {
        Self::load(&Files::in_folder(folder.as_ref())?)
    }

    /// Opens the problem in these files.
    pub fn load(files: &Files) -> Result<Self, Error> {
        let bytes = std::fs::read(&files.data).map_err(Error::io(&files.data))?;
        let grouped = data::grouped_constraints(&String::from_utf8_lossy(&bytes))
            .ok_or_else(|| Error::Data { path: files.data.clone() })?;
        versions::check(&files.library, &bytes)?;
        let (instance, mut description) = Instance::open(files, &bytes)?;
        description.complete(&instance)?;
        let entries = description.jacobian_columns.len();
        Ok(Self {
            products: Products::new(&instance, &description, &grouped)?,
            hessians: None,
            spare_reals: vec![0.0; entries.max(description.x0.len()).max(description.y0.len())],
            spare_rows: vec![0; entries],
            spare_columns: vec![0; entries],
            instance,
            description,
        })
    }

    /// The names, start point, bounds and Jacobian pattern.
    pub fn description(&self) -> &Description {
        &self.description
    }

    /// The number of variables.
    #[inline]
    pub fn n(&self) -> usize {
        self.instance.n as usize
    }

    /// The number of constraints, not counting bounds on variables. It may be 0.
    #[inline]
    pub fn m(&self) -> usize {
        self.instance.m as usize
    }

    /// f(x).
    #[inline]
    pub fn objective(&mut self, x: &[f64]) -> Result<f64, Error> {
        let spare = self.spare_reals.as_mut_ptr();
        // SAFETY: the spare array has at least n entries.
        unsafe { self.cofg(x, spare, false) }
    }

    /// Writes ∇f(x), and returns f(x).
    #[inline]
    pub fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Error> {
        has_length("gradient", gradient, self.n())?;
        // SAFETY: the gradient has n entries.
        unsafe { self.cofg(x, gradient.as_mut_ptr(), true) }
    }

    /// Writes c(x).
    #[inline]
    pub fn constraints(&mut self, x: &[f64], values: &mut [f64]) -> Result<(), Error> {
        has_length("values", values, self.m())?;
        let spare = self.spare_reals.as_mut_ptr();
        // SAFETY: there are m values, and the spare array is at least as long as the Jacobian.
        unsafe { self.ccfsg(x, values.as_mut_ptr(), spare, false) }
    }

    /// Writes the Jacobian's entries, in the order of [`Description::jacobian_columns`].
    #[inline]
    pub fn jacobian(&mut self, x: &[f64], entries: &mut [f64]) -> Result<(), Error> {
        has_length("entries", entries, self.spare_rows.len())?;
        let spare = self.spare_reals.as_mut_ptr();
        // SAFETY: the spare array has at least m entries, and `entries` as many as the Jacobian.
        unsafe { self.ccfsg(x, spare, entries.as_mut_ptr(), true) }
    }

    /// Writes ∇²cᵢ(x)·`vector` for each constraint i, laid out as row i of the Jacobian.
    #[inline]
    pub fn hessian_products(
        &mut self,
        x: &[f64],
        vector: &[f64],
        entries: &mut [f64],
    ) -> Result<(), Error> {
        has_length("x", x, self.n())?;
        has_length("vector", vector, self.n())?;
        has_length("entries", entries, self.spare_rows.len())?;
        // SAFETY: the lengths are checked.
        unsafe { self.products.evaluate(&self.instance, &self.description, (x, vector), entries) }
    }

    /// Makes room for Hessians now. Opening does not, since they can dwarf the rest of a problem.
    pub fn reserve_hessians(&mut self) -> Result<(), Error> {
        reserved(&mut self.hessians, &self.instance).map(drop)
    }

    /// ∇²f(x).
    #[inline]
    pub fn objective_hessian(&mut self, x: &[f64]) -> Result<Hessian<'_>, Error> {
        has_length("x", x, self.n())?;
        let buffers = reserved(&mut self.hessians, &self.instance)?;
        let (objective, mut status, mut count) = (0, 0, 0);
        // SAFETY: x has n entries, and the buffers have room for the whole Lagrangian's Hessian.
        unsafe {
            (self.instance.api.cish)(
                &mut status,
                &self.instance.n,
                x.as_ptr(),
                &objective,
                &mut count,
                &buffers.room,
                buffers.values.as_mut_ptr(),
                buffers.rows.as_mut_ptr(),
                buffers.columns.as_mut_ptr(),
            );
        }
        check("cish", status)?;
        buffers.entries("cish", count)
    }

    /// Σ yᵢ∇²cᵢ(x).
    #[inline]
    pub fn constraint_hessian(&mut self, x: &[f64], y: &[f64]) -> Result<Hessian<'_>, Error> {
        self.weighted_hessian(x, y, false)
    }

    /// ∇²f(x) + Σ yᵢ∇²cᵢ(x).
    #[inline]
    pub fn lagrangian_hessian(&mut self, x: &[f64], y: &[f64]) -> Result<Hessian<'_>, Error> {
        self.weighted_hessian(x, y, true)
    }

    #[inline]
    fn weighted_hessian(
        &mut self,
        x: &[f64],
        y: &[f64],
        with_objective: bool,
    ) -> Result<Hessian<'_>, Error> {
        has_length("x", x, self.n())?;
        has_length("y", y, self.m())?;
        // Without constraints, `cshc` gives the objective's Hessian.
        if y.is_empty() && !with_objective {
            return Ok(Hessian::default());
        }
        let Instance { api, n, m, .. } = &self.instance;
        let (name, routine) = if with_objective { ("csh", api.csh) } else { ("cshc", api.cshc) };
        let buffers = reserved(&mut self.hessians, &self.instance)?;
        let (mut status, mut count) = (0, 0);
        // SAFETY: x and y have n and m entries, and the buffers have the room that `cdimsh` asks.
        unsafe {
            routine(
                &mut status,
                n,
                m,
                x.as_ptr(),
                y.as_ptr(),
                &mut count,
                &buffers.room,
                buffers.values.as_mut_ptr(),
                buffers.rows.as_mut_ptr(),
                buffers.columns.as_mut_ptr(),
            );
        }
        check(name, status)?;
        buffers.entries(name, count)
    }

    /// # Safety
    ///
    /// `gradient` must have room for n entries.
    #[inline]
    unsafe fn cofg(&mut self, x: &[f64], gradient: *mut f64, derive: bool) -> Result<f64, Error> {
        has_length("x", x, self.n())?;
        let (Instance { api, n, .. }, mut status, mut value) = (&self.instance, 0, 0.0);
        // SAFETY: both arrays have n entries.
        unsafe { (api.cofg)(&mut status, n, x.as_ptr(), &mut value, gradient, &derive) };
        check("cofg", status).map(|()| value)
    }

    /// # Safety
    ///
    /// `values` must have room for m entries, and `entries` for those of the Jacobian.
    #[inline]
    unsafe fn ccfsg(
        &mut self,
        x: &[f64],
        values: *mut f64,
        entries: *mut f64,
        derive: bool,
    ) -> Result<(), Error> {
        has_length("x", x, self.n())?;
        // Without constraints, the routine does not set its status.
        if self.instance.m == 0 {
            return Ok(());
        }
        let (mut status, mut count, room) = (0, 0, self.spare_rows.len() as c_int);
        // SAFETY: each array has the length that the routine is told of.
        unsafe {
            (self.instance.api.ccfsg)(
                &mut status,
                &self.instance.n,
                &self.instance.m,
                x.as_ptr(),
                values,
                &mut count,
                &room,
                entries,
                self.spare_columns.as_mut_ptr(),
                self.spare_rows.as_mut_ptr(),
                &derive,
            );
        }
        check("ccfsg", status)
    }
}

#[inline]
fn reserved<'a>(
    buffers: &'a mut Option<Buffers>,
    instance: &Instance,
) -> Result<&'a mut Buffers, Error> {
    match buffers {
        Some(buffers) => Ok(buffers),
        None => Ok(buffers.insert(Buffers::new(&instance.api)?)),
    }
}

#[inline]
fn has_length(argument: &'static str, slice: &[f64], expected: usize) -> Result<(), Error> {
    let found = slice.len();
    if found == expected { Ok(()) } else { Err(Error::Length { argument, expected, found }) }
}
