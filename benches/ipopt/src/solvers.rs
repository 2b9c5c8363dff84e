//! One solve by each solver, timed and limited in CPU time, which load stretches least.
//! Decoding the file and building evaluators are not timed.

use std::ffi::c_int;
use std::ops::ControlFlow;
use std::ptr::null_mut;
use std::sync::Arc;

use anyhow::{Result, ensure};
use cpu_time::ProcessTime;
use stosqp::{AdapQpSettings, Iteration, NoiseModel, Noisy, Run, Solver, Status};
use stosqp_sif::Model;
use stosqp_study::Evaluators;

use crate::callbacks::{self, Callbacks};
use crate::ffi::Ipopt;

/// Ipopt's statuses for a solve to its `tol`, and to its looser "acceptable" level.
const IPOPT_SUCCESSES: [c_int; 2] = [0, 1];

/// A solver's last point, its multipliers in the signs of `stosqp`, and its time.
pub struct Answer {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    pub z: Vec<f64>,
    pub seconds: f64,
    /// Whether the solver says that it has converged.
    pub is_claimed: bool,
}

/// AdapQP, for up to `limit` seconds. It stops by itself, as Ipopt does.
pub fn adap_qp(model: &Arc<Model>, settings: &AdapQpSettings, limit: f64) -> Result<Answer> {
    let Evaluators { mut constraints, mut objective, .. } = Evaluators::of_model(model);
    let mut oracle = Noisy::new(&mut *objective, NoiseModel::Additive, 0.0, 0)?;
    let solver = Solver::AdapQp(settings.clone());
    let (start, wall) = (ProcessTime::now(), std::time::Instant::now());
    let watch = &mut |_: &Iteration| {
        // The wall clock is far quicker to read, and is never behind.
        let is_late = wall.elapsed().as_secs_f64() > limit && start.elapsed().as_secs_f64() > limit;
        if is_late { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let solution = Run::new(&mut *constraints, &mut oracle).observer(watch).solve(&solver)?;
    let (seconds, is_claimed) =
        (start.elapsed().as_secs_f64(), solution.status == Status::Converged);
    Ok(Answer { x: solution.x, y: solution.y, z: solution.z, seconds, is_claimed })
}

/// Ipopt with exact Hessians, this `tol` and `bound_relax_factor`, a `limit` in seconds, and
/// otherwise its defaults. Only `IpoptSolve` is timed.
pub fn ipopt(
    library: &Ipopt,
    model: &Arc<Model>,
    (tolerance, relaxation): (f64, f64),
    limit: f64,
) -> Result<Answer> {
    let mut data = Callbacks::new(Evaluators::of_model(model));
    let mut hessian_entries = 0_usize;
    data.visit_hessian(|_, _, _| hessian_entries += 1);
    let statement = data.constraints.statement().clone();
    let (n, m) = (statement.n(), statement.m());
    let (mut x, mut y) = (statement.x0.clone(), vec![0.0; m]);
    let (mut z_lower, mut z_upper) = (vec![0.0; n], vec![0.0; n]);
    // SAFETY: each array has the length that is stated for it, `data` outlives the solve, and
    // the handle is checked before its use and freed once.
    let (seconds, status) = unsafe {
        let handle = (library.create)(
            n as c_int,
            statement.x_lower.as_ptr(),
            statement.x_upper.as_ptr(),
            m as c_int,
            or_null(&statement.c_lower),
            or_null(&statement.c_upper),
            statement.jacobian.entry_count() as c_int,
            c_int::try_from(hessian_entries)?,
            0,
            callbacks::objective,
            callbacks::constraints,
            callbacks::gradient,
            callbacks::jacobian,
            callbacks::hessian,
        );
        ensure!(!handle.is_null(), "Ipopt refuses the problem's sizes");
        let accepted = (library.set_integer)(handle, c"print_level".as_ptr(), 0)
            && (library.set_text)(handle, c"sb".as_ptr(), c"yes".as_ptr())
            && (library.set_number)(handle, c"tol".as_ptr(), tolerance)
            && (library.set_number)(handle, c"bound_relax_factor".as_ptr(), relaxation)
            && (library.set_number)(handle, c"max_cpu_time".as_ptr(), limit);
        let start = ProcessTime::now();
        let status = (library.solve)(
            handle,
            x.as_mut_ptr(),
            null_mut(),
            null_mut(),
            y.as_mut_ptr(),
            z_lower.as_mut_ptr(),
            z_upper.as_mut_ptr(),
            (&raw mut data).cast(),
        );
        let seconds = start.elapsed().as_secs_f64();
        (library.free)(handle);
        ensure!(accepted, "Ipopt refuses an option");
        (seconds, status)
    };
    let z = z_upper.iter().zip(&z_lower).map(|(upper, lower)| upper - lower).collect();
    Ok(Answer { x, y, z, seconds, is_claimed: IPOPT_SUCCESSES.contains(&status) })
}

/// Ipopt wants a null pointer for an empty array.
fn or_null(array: &[f64]) -> *const f64 {
    if array.is_empty() { std::ptr::null() } else { array.as_ptr() }
}
