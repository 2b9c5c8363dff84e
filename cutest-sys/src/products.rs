//! Each constraint's Hessian times one vector.
//!
//! `cchprods` does this in one call, but for a constraint with a group function it adds to a work
//! vector that it has not cleared. Such constraints go through `chcprod` instead, which gives a sum
//! over constraints. Those with no variable in common share a call, since their terms do not mix.

use std::ffi::c_int;

use crate::error::{check, size};
use crate::instance::Instance;
use crate::{Description, Error};

#[derive(Debug)]
pub(crate) struct Products {
    /// What `cchprods` writes beside the values.
    variables: Vec<c_int>,
    starts: Vec<c_int>,
    /// Whether any constraint is left to `cchprods`.
    has_plain: bool,
    /// The constraints with a group function, in sets with no variable in common.
    batches: Vec<Vec<usize>>,
    /// All zero between calls.
    weights: Vec<f64>,
    sum: Vec<f64>,
}

impl Products {
    /// `grouped` tells which constraints have a group function.
    pub fn new(
        instance: &Instance,
        problem: &Description,
        grouped: &[bool],
    ) -> Result<Self, Error> {
        let (mut status, mut count) = (0, 0);
        // SAFETY: both pointers are to live integers.
        unsafe { (instance.api.cdimchp)(&mut status, &mut count) };
        check("cdimchp", status)?;
        let (count, m) = (size("cdimchp", count)?, problem.y0.len());
        if count != problem.jacobian_columns.len() || grouped.len() != m {
            return Err(Error::Inconsistent { routine: "cdimchp" });
        }
        Ok(Self {
            variables: vec![0; count],
            starts: vec![0; m + 1],
            has_plain: grouped.contains(&false),
            batches: disjoint_batches(problem, grouped),
            weights: vec![0.0; m],
            sum: vec![0.0; problem.x0.len()],
        })
    }

    /// # Safety
    ///
    /// `x` and `vector` must have n entries, and `entries` as many as the Jacobian.
    #[inline]
    pub unsafe fn evaluate(
        &mut self,
        instance: &Instance,
        problem: &Description,
        (x, vector): (&[f64], &[f64]),
        entries: &mut [f64],
    ) -> Result<(), Error> {
        let (Instance { api, n, m, .. }, mut status) = (instance, 0);
        let (x, vector, room) = (x.as_ptr(), vector.as_ptr(), entries.len() as c_int);
        if self.has_plain {
            let (variables, starts) = (self.variables.as_mut_ptr(), self.starts.as_mut_ptr());
            let values = entries.as_mut_ptr();
            // SAFETY: the caller checked its slices, and the others were sized for this.
            unsafe {
                (api.cchprods)(
                    &mut status,
                    n,
                    m,
                    &false,
                    x,
                    vector,
                    &room,
                    values,
                    variables,
                    starts,
                );
            }
            check("cchprods", status)?;
        }
        for batch in &self.batches {
            batch.iter().for_each(|&row| self.weights[row] = 1.0);
            let (weights, sum) = (self.weights.as_ptr(), self.sum.as_mut_ptr());
            // SAFETY: as above.
            unsafe { (api.chcprod)(&mut status, n, m, &false, x, weights, vector, sum) };
            for &row in batch {
                self.weights[row] = 0.0;
                let row_entries = entries[problem.span(row)].iter_mut();
                for (entry, &column) in row_entries.zip(problem.jacobian_row(row)) {
                    *entry = self.sum[column];
                }
            }
            check("chcprod", status)?;
        }
        Ok(())
    }
}

/// A greedy colouring: each chosen constraint joins the first batch that has none of its variables.
fn disjoint_batches(problem: &Description, chosen: &[bool]) -> Vec<Vec<usize>> {
    let mut batches: Vec<Vec<usize>> = Vec::new();
    let mut batches_of_variable = vec![Vec::new(); problem.x0.len()];
    // For each batch, the last constraint that was found to clash with it.
    let mut clashes = Vec::new();
    for row in (0..chosen.len()).filter(|&row| chosen[row]) {
        let columns = problem.jacobian_row(row);
        for &batch in columns.iter().flat_map(|&column| &batches_of_variable[column]) {
            clashes[batch] = row;
        }
        let batch = clashes.iter().position(|&last| last != row).unwrap_or_else(|| {
            clashes.push(row);
            batches.push(Vec::new());
            batches.len() - 1
        });
        batches[batch].push(row);
        columns.iter().for_each(|&column| batches_of_variable[column].push(batch));
    }
    batches
}
