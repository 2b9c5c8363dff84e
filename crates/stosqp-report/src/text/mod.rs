//! Text that stays text in every format, and the mathematics that a name may be marked to hold.

mod escape;
pub(crate) mod font;
mod label;
mod maths;

pub(crate) use escape::{
    escape_latex, escape_markup, latex_prose, printable, unsettable, with_code,
};
pub(crate) use label::{Label, widest};
pub(crate) use maths::latex_number;
