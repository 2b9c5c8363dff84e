//! How a caller follows the work.

use std::ops::ControlFlow;

/// Receives warnings and progress. Each method does nothing unless it is implemented.
pub trait Monitor: Sync {
    /// Something is odd, and the work goes on. It may be called from any thread.
    fn warning(&self, _text: &str) {}

    /// So many of a folder's SIF files have been decoded. It may be called from any thread.
    fn decoded(&self, _progress: Progress) {}

    /// The SIF file of this name takes long to decode, and so many hundredths of that are done.
    ///
    /// It is called every two seconds, and may be called from any thread.
    fn decoding(&self, _name: &str, _progress: Progress) {}

    /// A [`SingleRun`](crate::SingleRun) has taken so long, and this is its latest iteration.
    ///
    /// It is called at most every two seconds, so not at all in a short run.
    fn iterating(&self, _iteration: &stosqp::Iteration, _elapsed: std::time::Duration) {}

    /// So many of the runs that the results folder lacked have been done.
    ///
    /// It is called on the thread that called [`Study::run`](crate::Study::run): first with none
    /// done, then about ten times a second, and last when the runs have ended. A `Break` cancels
    /// the study. Runs in progress then end as they would at a time limit, and are dropped.
    fn progress(&self, _progress: Progress) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}

/// How far some work has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The items that are done.
    pub done: u64,
    /// All of the items.
    pub total: u64,
}

/// The [`Monitor`] that ignores everything.
#[derive(Clone, Copy, Debug, Default)]
pub struct Silent;

impl Monitor for Silent {}
