//! The choices of a report, which its figures and its page both read.

use std::collections::BTreeMap;

use crate::tolerance::DEFAULT_TOLERANCE;
use crate::view::{Cost, Protocol};

/// The choices of a [`Report`](crate::Report). Start from the default and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ReportOptions {
    /// Which runs count.
    pub protocol: Protocol,
    /// The final KKT residual up to which a run counts as solved.
    pub tolerance: f64,
    /// The profiles get a panel for each of these: by default all three.
    pub costs: Vec<Cost>,
    /// The setup on which the solvers are compared: by default `default`, or else the first.
    pub setup: Option<String>,
    /// Up to eight problems for the trajectories: by default the five most often solved.
    pub problems: Vec<String>,
    /// For each name that `stosqp-bench solve --solver` takes, its default settings, with the values
    /// as JSON. The command that repeats a run of such a solver then spells out what differs, and
    /// needs no config. By default there are none.
    pub default_settings: BTreeMap<String, BTreeMap<String, String>>,
}

impl Default for ReportOptions {
    fn default() -> Self {
        Self {
            protocol: Protocol::default(),
            tolerance: DEFAULT_TOLERANCE,
            costs: vec![Cost::Samples, Cost::Iterations, Cost::Time],
            setup: None,
            problems: Vec::new(),
            default_settings: BTreeMap::new(),
        }
    }
}
