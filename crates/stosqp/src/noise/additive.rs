//! Normal noise of a constant variance.

use super::Law;

pub(super) struct Additive;

impl Law for Additive {}
