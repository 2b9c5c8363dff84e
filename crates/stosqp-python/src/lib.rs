//! The extension module `stosqp._core`, on which the package in `python/package` is built.
//!
//! The package has the names, the documentation and the checks of arguments. This crate passes its
//! calls to the libraries, and their calls back to Python. `_core.pyi` lists what it offers.
#![cfg(feature = "python")]

mod buffers;
mod context;
mod dispatcher;
mod errors;
mod lock;
mod mean;
mod minimize;
mod model;
mod problem;
mod results;
mod study;

#[pyo3::pymodule]
mod _core {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::context::Context;
    #[pymodule_export]
    use crate::minimize::minimize;
    #[pymodule_export]
    use crate::problem::{Noisy, Problem, catalog};
    #[pymodule_export]
    use crate::results::{remove_report, report, summarize};
    #[pymodule_export]
    use crate::study::{command, run, serve};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_init]
    fn init(_module: &Bound<'_, PyModule>) -> PyResult<()> {
        // A panic becomes an exception, which says all that the usual hook would print.
        std::panic::set_hook(Box::new(|_| {}));
        stosqp_study::internal::set_python_loader(crate::study::load_named);
        Ok(())
    }
}
