//! Reads SIF, the format of the CUTEst optimisation problems, with no Fortran compiler.
//!
//! A [`Decoder`] turns the text of a file into an immutable [`Model`], which threads can share.
//! An [`Evaluator`] computes its functions and their derivatives without allocating. The numbers
//! are those of official CUTEst: the file's own derivatives, fields cut at their columns, and
//! Fortran's typing of literals and of integer division.
//!
//! ```
//! use stosqp_sif::{Decoder, Evaluator};
//!
//! // The sum of (xᵢ − 3)² over N variables.
//! let text = "\
//! NAME          BOWL
//!  IE N                   2              $-PARAMETER
//!  IE 1                   1
//! VARIABLES
//!  DO I         1                        N
//!  X  X(I)
//!  ND
//! GROUPS
//!  DO I         1                        N
//!  XN G(I)      X(I)      1.0
//!  ND
//! CONSTANTS
//!  X  BOWL      'DEFAULT' 3.0
//! GROUP TYPE
//!  GV SQUARE    T
//! GROUP USES
//!  XT 'DEFAULT' SQUARE
//! ENDATA
//! GROUPS        BOWL
//! INDIVIDUALS
//!  T  SQUARE
//!  F                      T * T
//!  G                      T + T
//!  H                      2.0
//! ENDATA
//! ";
//! let model = Decoder::new().parameter("N", "3").decode(text)?;
//! assert_eq!(model.outline().n(), 3);
//!
//! let mut evaluator = Evaluator::new(model);
//! let mut gradient = [0.0; 3];
//! assert_eq!(evaluator.gradient(&[0.0, 3.0, 4.0], &mut gradient), 10.0);
//! assert_eq!(gradient, [-6.0, 0.0, 2.0]);
//! # Ok::<(), stosqp_sif::Error>(())
//! ```

mod classification;
mod data;
mod decoder;
mod error;
mod eval;
mod functions;
mod limits;
mod model;
mod name;
mod outline;
mod text;

pub use classification::Classification;
pub use decoder::Decoder;
pub use error::{Error, Place, Warning};
pub use eval::{Evaluator, HessianPart};
pub use limits::Limits;
pub use model::Model;
pub use outline::{ObjectiveForm, Outline, Parameter};
