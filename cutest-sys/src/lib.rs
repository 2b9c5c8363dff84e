//! Bindings to optimisation problems compiled with [CUTEst](https://github.com/ralna/CUTEst).
//!
//! A compiled problem is a folder with a shared library and its `OUTSDIF.d`. Nothing is linked
//! at build time, so this crate builds without CUTEst and without Fortran.
//!
//! - [`Problem`] is a safe handle. Any number may be open at once, on any threads.
//! - [`Toolchain`] finds an installed CUTEst, and compiles a SIF file with it.
//! - [`raw`] has the routines as CUTEst declares them.
//!
//! ```no_run
//! use cutest_sys::{Problem, Toolchain};
//!
//! let sif = std::fs::read_to_string("SVANBERG.SIF")?;
//! Toolchain::find()?.compile(&sif, &[("N", "100")], "svanberg".as_ref())?;
//!
//! let mut problem = Problem::open("svanberg")?;
//! let x = problem.description().x0.clone();
//! let mut gradient = vec![0.0; problem.n()];
//! let value = problem.gradient(&x, &mut gradient)?;
//! for (row, column, entry) in problem.objective_hessian(&x)? {
//!     println!("{row} {column} {entry}");
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Trust
//!
//! A compiled problem is native code that runs in your process. Open only what you would run as
//! a program. A Fortran `STOP` in it ends the process, so use a child process where that matters.

mod data;
mod description;
mod error;
mod files;
mod hessian;
mod instance;
mod problem;
mod products;
pub mod raw;
mod toolchain;
mod units;
mod versions;

pub use description::Description;
pub use error::{Error, Status};
pub use files::Files;
pub use hessian::Hessian;
pub use problem::Problem;
pub use toolchain::{Tool, Toolchain};
