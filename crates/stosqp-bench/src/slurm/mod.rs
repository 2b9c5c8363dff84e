//! A study as Slurm jobs: an array with a task for each shard, and then a merge.

pub mod client;
pub mod layout;
pub mod resources;
pub mod scripts;
