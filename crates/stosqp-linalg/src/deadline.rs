//! The end of a run's time.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// When a run's time is up, if ever. Long loops take a copy, and give up once it has passed.
#[derive(Clone, Copy, Debug, Default)]
pub struct Deadline {
    end: Option<Instant>,
    /// Once this is set, the time is up at once.
    interrupt: Option<&'static AtomicBool>,
}

impl Deadline {
    /// The deadline that passes `limit` after `start`, or as soon as the `interrupt` is set.
    pub fn new(
        start: Instant,
        limit: Option<Duration>,
        interrupt: Option<&'static AtomicBool>,
    ) -> Self {
        Self { end: limit.and_then(|limit| start.checked_add(limit)), interrupt }
    }

    /// This deadline, put off by `grace`.
    pub fn extended(self, grace: Duration) -> Self {
        Self { end: self.end.and_then(|end| end.checked_add(grace)), ..self }
    }

    /// Whether the time is up. Without a time limit this does not read the clock.
    #[inline]
    pub fn has_passed(&self) -> bool {
        self.interrupt.is_some_and(|flag| flag.load(Ordering::Relaxed))
            || self.end.is_some_and(|end| Instant::now() >= end)
    }

    /// The time that is left, if there is a limit.
    pub fn left(&self) -> Option<Duration> {
        self.end.map(|end| end.saturating_duration_since(Instant::now()))
    }
}
