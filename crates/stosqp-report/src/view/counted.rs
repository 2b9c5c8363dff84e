//! The sets of runs that a table or a figure can start from.

use super::coverage::Coverage;
use super::protocol::Protocol;
use crate::study::{Run, Study};

/// A study under a protocol and a tolerance.
#[derive(Clone, Debug)]
pub(crate) struct View<'a> {
    /// Every run that was read.
    pub source: &'a Study,
    pub protocol: Protocol,
    pub tolerance: f64,
    /// The study without the runs of its tuning grids, if it has any. Only the tuning tables show those.
    pub(super) untuned: Option<Study>,
    /// None if every solver can take every problem.
    pub(super) coverage: Option<Coverage>,
    /// What the protocol makes of the comparable runs and of all, unless it counts them as they are.
    pub(super) selected: Option<[Study; 2]>,
}

impl View<'_> {
    /// Every run but those that try a point of a tuning grid.
    pub fn untuned(&self) -> &Study {
        self.untuned.as_ref().unwrap_or(self.source)
    }

    /// The single runs on the problems that every solver can take.
    pub fn comparable(&self) -> &Study {
        self.coverage.as_ref().map_or(self.untuned(), |coverage| &coverage.comparable)
    }

    /// What the protocol counts of those. Whatever pools problems starts from here.
    pub fn counted(&self) -> &Study {
        self.selected.as_ref().map_or(self.comparable(), |[comparable, _]| comparable)
    }

    /// What the protocol counts of every problem, for whatever shows them one by one.
    pub fn by_problem(&self) -> &Study {
        self.selected.as_ref().map_or(self.untuned(), |[_, all]| all)
    }

    /// Whether a run belongs among those whose cost is reported.
    pub fn admits(&self, run: &Run) -> bool {
        self.protocol.admits(run, self.tolerance)
    }
}
