//! Normal noise of a constant variance.

use super::law::Law;

pub(super) struct Additive;

impl Law for Additive {}
