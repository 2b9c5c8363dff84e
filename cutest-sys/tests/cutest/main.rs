//! The handle on a stand-in library, and on official CUTEst where that is installed.

mod errors;
mod handle;
mod official;

use cutest_mock as mock;

/// A folder with a stand-in problem.
fn folder(variant: &str, data: &str) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    mock::fill(folder.path(), variant, data);
    folder
}

/// The folder is gone by the time that the problem is used.
fn open(n: usize, m: usize, behaviour: &str) -> Result<cutest_sys::Problem, cutest_sys::Error> {
    cutest_sys::Problem::open(folder("double", &mock::data(n, m, behaviour)))
}
