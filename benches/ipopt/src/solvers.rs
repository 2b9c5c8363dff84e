//! One solve by each solver, timed in CPU time of the calling thread, which load does not stretch.
//! Decoding the file and building evaluators are not timed.

use std::ffi::c_int;
use std::ptr::null_mut;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, ensure};
use cpu_time::ThreadTime;
use stosqp::{AdapQpSettings, NoiseModel, Noisy, Run, Solver};
use stosqp_sif::Model;

use crate::callbacks::{self, Callbacks};
use crate::ffi;

/// A solver's last point, its multipliers in the signs of `stosqp`, and its time.
pub struct Answer {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    pub z: Vec<f64>,
    pub time: Duration,
}

/// AdapQP with its defaults. It stops by itself, as Ipopt does.
pub fn adap_qp(model: &Arc<Model>) -> Result<Answer> {
    let (mut constraints, mut objective) = evaluators(model);
    let mut oracle = Noisy::new(&mut *objective, NoiseModel::Additive, 0.0, 0)?;
    let solver = Solver::AdapQp(AdapQpSettings::default());
    let start = ThreadTime::now();
    let solution = Run::new(&mut *constraints, &mut oracle).solve(&solver)?;
    Ok(Answer { time: start.elapsed(), x: solution.x, y: solution.y, z: solution.z })
}

/// Ipopt with exact Hessians, this `tol` and `bound_relax_factor`, and otherwise its defaults.
/// Only `IpoptSolve` is timed.
pub fn ipopt(model: &Arc<Model>, (tolerance, relaxation): (f64, f64)) -> Result<Answer> {
    let mut data = Callbacks::new(evaluators(model));
    let statement = data.constraints.statement().clone();
    let (n, m) = (statement.n(), statement.m());
    let (mut x, mut y) = (statement.x0.clone(), vec![0.0; m]);
    let (mut z_lower, mut z_upper) = (vec![0.0; n], vec![0.0; n]);
    // SAFETY: each array has the length that is stated for it, `data` outlives the solve, and
    // the handle is checked before its use and freed once.
    let time = unsafe {
        let handle = ffi::CreateIpoptProblem(
            n as c_int,
            statement.x_lower.as_ptr(),
            statement.x_upper.as_ptr(),
            m as c_int,
            or_null(&statement.c_lower),
            or_null(&statement.c_upper),
            statement.jacobian.entry_count() as c_int,
            data.hessian_pattern.len() as c_int,
            0,
            callbacks::objective,
            callbacks::constraints,
            callbacks::gradient,
            callbacks::jacobian,
            callbacks::hessian,
        );
        ensure!(!handle.is_null(), "Ipopt refuses the problem's sizes");
        let accepted = ffi::AddIpoptIntOption(handle, c"print_level".as_ptr(), 0)
            && ffi::AddIpoptStrOption(handle, c"sb".as_ptr(), c"yes".as_ptr())
            && ffi::AddIpoptNumOption(handle, c"tol".as_ptr(), tolerance)
            && ffi::AddIpoptNumOption(handle, c"bound_relax_factor".as_ptr(), relaxation);
        let start = ThreadTime::now();
        ffi::IpoptSolve(
            handle,
            x.as_mut_ptr(),
            null_mut(),
            null_mut(),
            y.as_mut_ptr(),
            z_lower.as_mut_ptr(),
            z_upper.as_mut_ptr(),
            (&raw mut data).cast(),
        );
        let time = start.elapsed();
        ffi::FreeIpoptProblem(handle);
        ensure!(accepted, "Ipopt refuses an option");
        time
    };
    ensure!(
        !data.missed_entry,
        "the Hessian has an entry outside the pattern that Ipopt was given"
    );
    let z = z_upper.iter().zip(&z_lower).map(|(upper, lower)| upper - lower).collect();
    Ok(Answer { x, y, z, time })
}

/// Ipopt wants a null pointer for an empty array.
fn or_null(array: &[f64]) -> *const f64 {
    if array.is_empty() { std::ptr::null() } else { array.as_ptr() }
}

/// A model's functions, as a study evaluates them.
pub fn evaluators(
    model: &Arc<Model>,
) -> (Box<dyn stosqp::Constraints>, Box<dyn stosqp::Objective>) {
    let evaluators = stosqp_study::Evaluators::of_model(model);
    (evaluators.constraints, evaluators.objective)
}
