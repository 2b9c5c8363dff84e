//! Statistics on plain numbers.

pub(crate) mod profile;
mod quantile;
mod share;
pub(crate) mod significance;

pub(crate) use quantile::Sample;
pub(crate) use share::Share;
