//! What is known of a problem without evaluating it.

use crate::Error;
use crate::error::{check, size};
use crate::instance::Instance;
use crate::raw::{INFINITY, NAME_LENGTH};

/// A problem's names, start point, bounds and Jacobian pattern, in the order of its SIF file:
/// `x_lower ≤ x ≤ x_upper` and `c_lower ≤ c(x) ≤ c_upper`.
///
/// A missing bound is infinite, and indices count from 0.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Description {
    /// The problem's name, cut to ten letters.
    pub name: String,
    /// The names of the variables.
    pub variable_names: Vec<String>,
    /// The names of the constraints.
    pub constraint_names: Vec<String>,
    /// The start point.
    pub x0: Vec<f64>,
    /// The start multipliers.
    pub y0: Vec<f64>,
    /// The lower bounds on the variables.
    pub x_lower: Vec<f64>,
    /// The upper bounds on the variables.
    pub x_upper: Vec<f64>,
    /// The lower bounds on the constraints.
    pub c_lower: Vec<f64>,
    /// The upper bounds on the constraints.
    pub c_upper: Vec<f64>,
    /// Which constraints are equalities.
    pub is_equality: Vec<bool>,
    /// Which constraints are linear.
    pub is_linear: Vec<bool>,
    /// Row i of the Jacobian has the entries `jacobian_starts[i]..jacobian_starts[i + 1]`.
    pub jacobian_starts: Vec<usize>,
    /// The variable of each entry of the Jacobian. Within a row they are in no special order.
    pub jacobian_columns: Vec<usize>,
}

impl Description {
    /// The variables that a constraint depends on, in the order of its entries in the Jacobian.
    ///
    /// # Panics
    ///
    /// If there is no such constraint.
    pub fn jacobian_row(&self, constraint: usize) -> &[usize] {
        &self.jacobian_columns[self.span(constraint)]
    }

    pub(crate) fn span(&self, constraint: usize) -> std::ops::Range<usize> {
        self.jacobian_starts[constraint]..self.jacobian_starts[constraint + 1]
    }

    /// With room for what `csetup` writes.
    pub(crate) fn sized(n: usize, m: usize) -> Self {
        Self {
            x0: vec![0.0; n],
            y0: vec![0.0; m],
            x_lower: vec![0.0; n],
            x_upper: vec![0.0; n],
            c_lower: vec![0.0; m],
            c_upper: vec![0.0; m],
            is_equality: vec![false; m],
            is_linear: vec![false; m],
            ..Self::default()
        }
    }

    /// Adds what `csetup` does not give. No function of the problem is evaluated.
    pub(crate) fn complete(&mut self, instance: &Instance) -> Result<(), Error> {
        for bounds in [&mut self.x_lower, &mut self.x_upper, &mut self.c_lower, &mut self.c_upper] {
            for bound in bounds.iter_mut().filter(|bound| bound.abs() >= INFINITY) {
                *bound = f64::INFINITY.copysign(*bound);
            }
        }
        self.read_names(instance)?;
        self.read_pattern(instance)
    }

    fn read_names(&mut self, instance: &Instance) -> Result<(), Error> {
        let blanks = |count| vec![[b' '; NAME_LENGTH]; count];
        let [mut problem, mut variables, mut constraints] =
            [1, self.x0.len(), self.y0.len()].map(blanks);
        let mut status = 0;
        // SAFETY: there is room for 1, n and m names.
        unsafe {
            (instance.api.cnames)(
                &mut status,
                &instance.n,
                &instance.m,
                problem.as_mut_ptr().cast(),
                variables.as_mut_ptr().cast(),
                constraints.as_mut_ptr().cast(),
                NAME_LENGTH,
                NAME_LENGTH,
                NAME_LENGTH,
            );
        }
        self.name = text(&problem[0]);
        self.variable_names = variables.iter().map(text).collect();
        self.constraint_names = constraints.iter().map(text).collect();
        check("cnames", status)
    }

    fn read_pattern(&mut self, instance: &Instance) -> Result<(), Error> {
        let (mut status, mut room, mut count) = (0, 0, 0);
        // SAFETY: both pointers are to live integers.
        unsafe { (instance.api.cdimsj)(&mut status, &mut room) };
        check("cdimsj", status)?;
        let mut columns = vec![0; size("cdimsj", room)?];
        let mut rows = columns.clone();
        // SAFETY: both arrays have `room` entries.
        unsafe {
            let (columns, rows) = (columns.as_mut_ptr(), rows.as_mut_ptr());
            (instance.api.csjp)(&mut status, &mut count, &room, columns, rows);
        }
        check("csjp", status)?;
        rows.truncate(size("csjp", count)?);
        columns.truncate(rows.len());
        let within = |indices: &[i32], last| indices.iter().all(|index| (1..=last).contains(index));
        if !(rows.is_sorted() && within(&rows, instance.m) && within(&columns, instance.n)) {
            return Err(Error::Inconsistent { routine: "csjp" });
        }
        self.jacobian_starts =
            (0..=instance.m).map(|before| rows.partition_point(|&row| row <= before)).collect();
        self.jacobian_columns = columns.iter().map(|&column| column as usize - 1).collect();
        Ok(())
    }
}

fn text(name: &[u8; NAME_LENGTH]) -> String {
    String::from_utf8_lossy(name).trim().to_owned()
}
