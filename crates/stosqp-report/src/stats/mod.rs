//! Statistics on plain numbers.

mod quantile;
mod share;

pub(crate) use quantile::Sample;
pub(crate) use share::Share;
