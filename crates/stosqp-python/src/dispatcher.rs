//! Long work on a thread of its own, and its way back into Python.
//!
//! The caller's thread waits without the GIL, and looks for Ctrl-C however long an iteration takes.
//! It also makes the work's calls into Python, so that the user's functions see their own thread's
//! state, get Ctrl-C themselves, and can be debugged.

use std::cell::Cell;
use std::ffi::CString;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use pyo3::exceptions::{PyKeyboardInterrupt, PyRuntimeError, PyUserWarning};
use pyo3::prelude::*;
use stosqp_study::internal::abort_run;
use stosqp_study::{Error, Monitor, Progress};

use crate::errors::{of_panic, story};

/// How often the waiting thread looks for a signal.
const TICK: Duration = Duration::from_millis(20);
/// How long interrupted work is waited for. It is then left to end by itself.
const GRACE: Duration = Duration::from_millis(400);
/// The stack of a main thread on Linux, which is where the command does the same work.
const STACK_BYTES: usize = 8 << 20;

thread_local! {
    /// Whether this is a thread of Python's that has called into a run.
    static IS_FROM_PYTHON: Cell<bool> = const { Cell::new(false) };
}

/// Does `work`, which must not unwind, and makes its calls into Python right here. A solver may have
/// started this thread, and the caller's thread is then busy with waiting for it.
pub fn on_this_thread<T>(_py: Python<'_>, work: impl FnOnce() -> T) -> T {
    let before = IS_FROM_PYTHON.replace(true);
    let outcome = work();
    IS_FROM_PYTHON.set(before);
    outcome
}

/// A call into Python, borrowed from a thread that waits for it.
struct Task {
    call: *mut (dyn FnMut(Python<'_>) + 'static),
    /// Dropping this releases that thread.
    _release: Sender<()>,
}

// SAFETY: the thread that owns all that `call` borrows is blocked for as long as the task exists,
// so no two threads touch it at once, and the channels order their accesses.
#[allow(unsafe_code)]
unsafe impl Send for Task {}

/// The thread that has called from Python, and waits for the work.
struct Caller {
    thread: ThreadId,
    /// `None` says that the work has ended.
    tasks: Sender<Option<Task>>,
    /// The exception that ends the work.
    raised: Mutex<Option<PyErr>>,
}

/// Makes calls from Rust into Python, on the thread that Python has called from.
#[derive(Clone)]
pub struct Dispatcher {
    /// Without one, each call is made on the thread that needs it.
    caller: Option<Arc<Caller>>,
    /// Whether an exception costs only the run that it is raised in.
    isolates_errors: bool,
}

impl Dispatcher {
    /// For a process that does nothing but runs.
    pub const DIRECT: Self = Self { caller: None, isolates_errors: true };

    /// The same dispatcher, for the functions in a study.
    pub fn isolating_errors(&self) -> Self {
        Self { isolates_errors: true, ..self.clone() }
    }

    /// Calls into Python from within a run, which an exception aborts.
    pub fn call<T>(&self, call: impl FnOnce(Python<'_>) -> PyResult<T>) -> T {
        self.try_call(call).unwrap_or_else(|error| abort_run(error))
    }

    /// Calls into Python. It gives [`Error::Cancelled`] once the work is to end.
    pub fn try_call<T>(&self, call: impl FnOnce(Python<'_>) -> PyResult<T>) -> Result<T, Error> {
        let (mut call, mut outcome) = (Some(call), Ok(Err(Error::Cancelled)));
        self.enter(&mut |py| {
            if let Some(call) = call.take() {
                let classified = || call(py).map_err(|error| self.classify(py, error));
                outcome = catch_unwind(AssertUnwindSafe(classified));
            }
        });
        outcome.unwrap_or_else(|payload| resume_unwind(payload))
    }

    /// Has `call` made on the caller's thread, unless that has stopped waiting.
    #[allow(unsafe_code)]
    fn enter(&self, call: &mut dyn FnMut(Python<'_>)) {
        let is_here = |own: &Caller| IS_FROM_PYTHON.get() || own.thread == thread::current().id();
        let elsewhere = self.caller.as_ref().filter(|own| !is_here(own));
        let Some(caller) = elsewhere else { return Python::attach(call) };
        let (_release, released) = mpsc::channel();
        // SAFETY: this only extends the lifetime, and the task is dropped before the wait ends.
        let call = unsafe {
            std::mem::transmute::<
                *mut (dyn FnMut(Python<'_>) + '_),
                *mut (dyn FnMut(Python<'_>) + 'static),
            >(call)
        };
        _ = caller.tasks.send(Some(Task { call, _release }));
        _ = released.recv();
    }

    /// Decides whether an exception ends one run, or all the work.
    fn classify(&self, py: Python<'_>, error: PyErr) -> Error {
        match &self.caller {
            Some(caller)
                if !self.isolates_errors || error.is_instance_of::<PyKeyboardInterrupt>(py) =>
            {
                if let Ok(mut raised) = caller.raised.lock() {
                    raised.get_or_insert(error);
                }
                Error::Cancelled
            }
            _ => Error::Unfinished(story(py, &error)),
        }
    }
}

/// Makes Python's warnings of the library's, and tells a function of the progress.
pub struct Listener {
    pub dispatcher: Dispatcher,
    pub progress: Option<Py<PyAny>>,
}

impl Monitor for Listener {
    fn warning(&self, text: &str) {
        _ = self.dispatcher.try_call(|py| {
            // The second frame is that of the package's caller.
            PyErr::warn(py, &py.get_type::<PyUserWarning>(), &CString::new(text)?, 2)
        });
    }

    fn progress(&self, progress: Progress) -> ControlFlow<()> {
        let told = self.dispatcher.try_call(|py| {
            let tell = |own: &Py<PyAny>| own.call1(py, (progress.done, progress.total));
            self.progress.as_ref().map(tell).transpose().map(drop)
        });
        if told.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }
}

/// Does `work` on another thread, and serves its calls until it ends or an exception ends it.
#[allow(unsafe_code)]
pub fn in_background<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(Dispatcher) -> PyResult<T> + Send + 'static,
) -> PyResult<T> {
    let (sender, mut tasks) = mpsc::channel();
    let (thread, raised) = (thread::current().id(), Mutex::new(None));
    let caller = Arc::new(Caller { thread, tasks: sender.clone(), raised });
    let dispatcher = Dispatcher { caller: Some(Arc::clone(&caller)), isolates_errors: false };
    let worker = thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
        let outcome = catch_unwind(AssertUnwindSafe(|| work(dispatcher)));
        _ = sender.send(None);
        outcome
    })?;
    let error = loop {
        let inbox = &mut tasks;
        match py.detach(move || inbox.recv_timeout(TICK)) {
            // SAFETY: the thread that lent the call waits until the task is dropped.
            Ok(Some(task)) => unsafe { (*task.call)(py) },
            Err(RecvTimeoutError::Timeout) => {}
            _ => {
                let outcome = py.detach(|| worker.join()).and_then(|outcome| outcome);
                return outcome.unwrap_or_else(|payload| Err(of_panic(payload)));
            }
        }
        let raised = caller.raised.lock().ok().and_then(|mut raised| raised.take());
        if let Some(error) = raised.or_else(|| py.check_signals().err()) {
            break error;
        }
    };
    // From here on every call through the dispatcher fails, which ends the work.
    drop(tasks);
    let since = Instant::now();
    py.detach(|| {
        while !worker.is_finished() && since.elapsed() < GRACE {
            thread::sleep(Duration::from_millis(1));
        }
    });
    Err(error)
}

/// Does `work` with threads of its own. Those of rayon's global pool would be missing in a process
/// that `multiprocessing` forks later, which would then wait for them for ever.
pub fn with_own_pool<T: Send>(work: impl FnOnce() -> T + Send) -> PyResult<T> {
    let pool = rayon::ThreadPoolBuilder::new().build();
    Ok(pool.map_err(|error| PyRuntimeError::new_err(error.to_string()))?.install(work))
}
