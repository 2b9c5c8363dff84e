//! A lock that Python's threads wait for without the GIL.

use std::sync::{Mutex, MutexGuard, PoisonError, TryLockError};
use std::thread::{self, ThreadId};
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

/// How long a waiting thread sleeps before it looks again, for the lock and for Ctrl-C.
const PAUSE: Duration = Duration::from_micros(200);

/// A value that threads use in turn. The one that has it may need the GIL to go on, so a thread
/// that waited while it held the GIL would wait for ever.
pub struct Lock<T> {
    value: Mutex<T>,
    /// The thread that has the value, or had it last.
    holder: Mutex<Option<ThreadId>>,
}

impl<T> Lock<T> {
    pub fn new(value: T) -> Self {
        Self { value: Mutex::new(value), holder: Mutex::new(None) }
    }

    /// Waits for the value. Ctrl-C ends the wait, and a thread that has the value already is refused.
    pub fn acquire(&self, py: Python<'_>) -> PyResult<MutexGuard<'_, T>> {
        // The GIL keeps this in step with the lock itself.
        let holder = || self.holder.lock().unwrap_or_else(PoisonError::into_inner);
        let own = Some(thread::current().id());
        let guard = loop {
            match self.value.try_lock() {
                Ok(guard) => break guard,
                Err(TryLockError::Poisoned(poisoned)) => break poisoned.into_inner(),
                Err(TryLockError::WouldBlock) if *holder() == own => {
                    return Err(PyRuntimeError::new_err(
                        "a problem's own function cannot use the problem or the run that calls it",
                    ));
                }
                Err(TryLockError::WouldBlock) => {}
            }
            py.detach(|| thread::sleep(PAUSE));
            py.check_signals()?;
        };
        *holder() = own;
        Ok(guard)
    }

    /// Waits for the value whatever happens meanwhile.
    pub fn take_back(&self, py: Python<'_>) -> MutexGuard<'_, T> {
        pyo3::sync::MutexExt::lock_py_attached(&self.value, py)
            .unwrap_or_else(PoisonError::into_inner)
    }
}
