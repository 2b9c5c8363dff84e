//! What can go wrong.

use std::path::{Path, PathBuf};

use crate::Tool;

/// Why a problem could not be compiled, opened or evaluated.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read, written or run.
    #[error("cannot use {}", path.display())]
    Io {
        /// The file.
        path: PathBuf,
        /// The system's reason.
        source: std::io::Error,
    },
    /// A folder does not hold exactly one compiled problem.
    #[error("{} is not a compiled problem: {reason}", folder.display())]
    Folder {
        /// The folder.
        folder: PathBuf,
        /// What it lacks, or has too many of.
        reason: String,
    },
    /// An `OUTSDIF.d` is cut short, or is something else.
    #[error("{} is not a complete OUTSDIF.d; compile the problem again", path.display())]
    Data {
        /// The file.
        path: PathBuf,
    },
    /// The system refused to load a library, or the library cannot be used.
    #[error("cannot load {}: {reason}", library.display())]
    Load {
        /// The library.
        library: PathBuf,
        /// What is wrong with it.
        reason: String,
    },
    /// A library lacks one of CUTEst's routines.
    #[error(
        "{} has no symbol `{symbol}`; link the problem with the whole of libcutest_double.a",
        library.display()
    )]
    MissingSymbol {
        /// The library.
        library: PathBuf,
        /// The first routine that it lacks.
        symbol: &'static str,
    },
    /// A library does not use double precision and 32-bit integers.
    #[error(
        "{} is built for {found}; decode the problem in double precision and link it with \
         libcutest_double.a",
        library.display()
    )]
    Precision {
        /// The library.
        library: PathBuf,
        /// What it uses.
        found: &'static str,
    },
    /// SIFDecode and CUTEst are of versions that do not go together.
    #[error(
        "the versions of SIFDecode and CUTEst are a mismatch: the decoder writes reals in {written} \
         columns, and the library reads them in {read}; install SIFDecode 2.6.4 or later with CUTEst \
         2.5.5 or later"
    )]
    #[non_exhaustive]
    Versions {
        /// The width of a real in `OUTSDIF.d`.
        written: usize,
        /// The width that the library reads.
        read: usize,
    },
    /// A routine reported a failure.
    #[error("CUTEst's {routine} reports {status}")]
    Routine {
        /// Its name, as `cofg`.
        routine: &'static str,
        /// What it reported.
        status: Status,
    },
    /// A routine gave sizes or indices that contradict the problem's.
    #[error("CUTEst's {routine} gives sizes or indices that do not fit the problem")]
    Inconsistent {
        /// Its name.
        routine: &'static str,
    },
    /// A slice has the wrong length.
    #[error("`{argument}` has {found} entries, and needs {expected}")]
    Length {
        /// The argument's name.
        argument: &'static str,
        /// The length that the problem calls for.
        expected: usize,
        /// Its length.
        found: usize,
    },
    /// Part of the toolchain is not installed.
    #[error("{tool} is not found; {}", tool.advice())]
    NotInstalled {
        /// The first part that is missing.
        tool: Tool,
    },
    /// A SIF parameter cannot be set.
    #[error("cannot set the parameter `{name}`: {reason}")]
    Parameter {
        /// Its name.
        name: String,
        /// What is wrong with the name or the value.
        reason: String,
    },
    /// The decoder or the compiler refused a problem.
    #[error("{tool} failed:\n{output}")]
    Compile {
        /// Which of them.
        tool: Tool,
        /// The end of what it printed.
        output: String,
    },
}

impl Error {
    /// For `map_err`.
    pub(crate) fn io(path: &Path) -> impl FnOnce(std::io::Error) -> Self + '_ {
        |source| Self::Io { path: path.to_owned(), source }
    }
}

/// A routine's `status` other than 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Status {
    /// 1: memory could not be allocated or freed.
    #[error("an allocation error (status 1)")]
    Allocation,
    /// 2: an array is too small, or the problem is empty.
    #[error("an array bound error (status 2)")]
    ArrayBound,
    /// 3: the problem's functions are not defined at the point. Other points may do.
    #[error("an evaluation error (status 3)")]
    Evaluation,
    /// 4: a thread's number is out of range.
    #[error("a thread out of range (status 4)")]
    Thread,
    /// A code that CUTEst does not document.
    #[error("status {0}")]
    Other(i32),
}

/// Turns a routine's `status` into a result.
#[inline]
pub(crate) fn check(routine: &'static str, status: i32) -> Result<(), Error> {
    if status == 0 { Ok(()) } else { Err(failure(routine, status)) }
}

#[cold]
fn failure(routine: &'static str, code: i32) -> Error {
    let status = match code {
        1 => Status::Allocation,
        2 => Status::ArrayBound,
        3 => Status::Evaluation,
        4 => Status::Thread,
        code => Status::Other(code),
    };
    Error::Routine { routine, status }
}

/// A size that a routine gave.
pub(crate) fn size(routine: &'static str, count: i32) -> Result<usize, Error> {
    usize::try_from(count).map_err(|_| Error::Inconsistent { routine })
}
