//! Statistics on plain numbers.

mod mean;
pub(crate) mod profile;
mod quantile;
mod share;
pub(crate) mod significance;

pub(crate) use mean::shifted_geometric_mean;
pub(crate) use quantile::Sample;
pub(crate) use share::Share;
