//! The libraries' errors and panics as exceptions, and exceptions as the text of a failed run.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};

use pyo3::exceptions::{PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use stosqp_study::Error;

/// What a panic or an aborted run unwinds with.
pub type Payload = Box<dyn Any + Send>;

/// The flags that the library's messages name, and the keywords that stand for them in Python.
const KEYWORDS: [(&str, &str); 5] = [
    ("--overwrite", "overwrite=True"),
    ("--retry-errors", "retry_errors=True"),
    ("--redo", "redo=[LABEL]"),
    ("--out", "out="),
    ("--sif-dir", "sif_dir="),
];

pub fn invalid(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string())
}

pub fn of_study(error: Error) -> PyErr {
    let mut text = error.to_string();
    let named = KEYWORDS.iter().filter(|(flag, _)| text.contains(flag));
    let notes: Vec<_> = named.map(|(flag, keyword)| format!("{flag} is {keyword}")).collect();
    if !notes.is_empty() {
        text += &format!("\n(In Python, {}.)", notes.join(", and "));
    }
    match error {
        Error::Unreadable(_) => PyOSError::new_err(text),
        _ if error.is_bad_input() => invalid(text),
        _ => PyRuntimeError::new_err(text),
    }
}

pub fn of_report(error: stosqp_report::Error) -> PyErr {
    match &error {
        stosqp_report::Error::Io { source, .. } => PyOSError::new_err(format!("{error}: {source}")),
        stosqp_report::Error::NoResults(_) => PyOSError::new_err(error.to_string()),
        stosqp_report::Error::InTheWay(text) => invalid(text.replace("--out", "`out=`")),
        _ => invalid(error),
    }
}

pub fn of_panic(payload: Payload) -> PyErr {
    if let Some(error) = payload.downcast_ref::<Error>() {
        return of_study(error.clone());
    }
    let text = payload.downcast_ref::<String>().map(String::as_str);
    let text = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no message");
    PyRuntimeError::new_err(format!("an internal error in stosqp: {text}"))
}

/// Does `work`, and turns a panic in it into an exception.
pub fn guarded<T>(work: impl FnOnce() -> PyResult<T>) -> PyResult<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| Err(of_panic(payload)))
}

/// The exception on the first line, which goes to the `message` column, and then its traceback.
pub fn story(py: Python<'_>, error: &PyErr) -> String {
    let trace = || -> PyResult<Vec<String>> {
        let arguments = (error.get_type(py), error.value(py), error.traceback(py));
        py.import("traceback")?.call_method1("format_exception", arguments)?.extract()
    };
    format!("{error}\n{}", trace().unwrap_or_default().concat())
}
