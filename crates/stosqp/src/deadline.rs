//! The end of a run's time.

use std::time::{Duration, Instant};

/// When a run's time is up, if ever. Long loops take a copy, and give up once it has passed.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Deadline(Option<Instant>);

impl Deadline {
    pub fn after(start: Instant, limit: Option<Duration>) -> Self {
        Self(limit.and_then(|limit| start.checked_add(limit)))
    }

    /// This deadline, put off by `grace`.
    pub fn extended(self, grace: Duration) -> Self {
        Self(self.0.and_then(|end| end.checked_add(grace)))
    }

    /// Without a time limit this does not read the clock.
    #[inline]
    pub fn has_passed(&self) -> bool {
        self.0.is_some_and(|end| Instant::now() >= end)
    }

    pub fn left(&self) -> Option<Duration> {
        self.0.map(|end| end.saturating_duration_since(Instant::now()))
    }
}
