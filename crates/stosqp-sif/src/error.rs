//! What can be wrong with a file, and where.

use std::fmt;

use crate::Parameter;

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// A position in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Place {
    /// The line, counted from 1.
    pub line: usize,
    /// The column, counted in bytes from 1.
    pub column: usize,
}

impl Place {
    pub(crate) fn expected(self, expected: impl Into<String>, found: impl fmt::Display) -> Error {
        let found = match found.to_string().trim() {
            "" => "nothing".to_owned(),
            text => format!("`{text}`"),
        };
        self.expected_but(expected, found)
    }

    /// As [`expected`](Self::expected), where `found` is a description and not a quotation.
    pub(crate) fn expected_but(
        self,
        expected: impl Into<String>,
        found: impl Into<String>,
    ) -> Error {
        Error::Malformed {
            place: self,
            expected: expected.into(),
            found: found.into(),
            try_cutest: true,
        }
    }

    pub(crate) fn beyond(self, limit: u64, what: &'static str) -> Error {
        Error::TooLarge { place: self, what, limit }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "line {}, column {}", self.line, self.column)
    }
}

/// Why a file gives no [`Model`](crate::Model).
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The text is not valid SIF.
    #[error("{place}: expected {expected}, found {found}")]
    #[non_exhaustive]
    Malformed {
        /// Where the fault is.
        place: Place,
        /// What SIF allows there.
        expected: String,
        /// What is there.
        found: String,
        /// Whether official CUTEst may be asked instead. It is false for the faults that SIFDecode
        /// passes over in silence, so that it would give another problem than was meant.
        try_cutest: bool,
    },
    /// The problem is beyond a [limit](crate::Limits).
    #[error("{place}: more than the limit of {limit} {what}")]
    #[non_exhaustive]
    TooLarge {
        /// Where the limit is passed.
        place: Place,
        /// What is counted, in the plural.
        what: &'static str,
        /// The largest count allowed.
        limit: u64,
    },
    /// The file calls a Fortran routine of its own, and so needs a compiler.
    ///
    /// [`Decoder::outline`](crate::Decoder::outline) still reads it.
    #[error("{place}: the file calls its own Fortran routine {routine}")]
    #[non_exhaustive]
    FortranRoutine {
        /// Where the routine is first named.
        place: Place,
        /// Its name.
        routine: String,
    },
    /// A parameter was set that the file does not offer.
    #[error("there is no parameter `{name}`; {}", offered(.known))]
    #[non_exhaustive]
    UnknownParameter {
        /// The name that was given.
        name: String,
        /// The file's own parameters.
        known: Vec<Parameter>,
    },
    /// A parameter was set to a value of the wrong kind.
    #[error("the parameter `{name}` takes {expected}, not `{value}`")]
    #[non_exhaustive]
    ParameterValue {
        /// The parameter.
        name: String,
        /// The value that was given.
        value: String,
        /// The kind of value that it takes.
        expected: &'static str,
    },
    /// A start point was asked for that the file does not have.
    #[error("there is no start point `{name}`; the file has [{}]", .known.join(", "))]
    #[non_exhaustive]
    UnknownStartPoint {
        /// The name that was given.
        name: String,
        /// The names of the file's start points.
        known: Vec<String>,
    },
}

impl Error {
    /// Marks a fault that SIFDecode may pass over in silence.
    pub(crate) fn unsafe_for_cutest(mut self) -> Self {
        if let Self::Malformed { try_cutest, .. } = &mut self {
            *try_cutest = false;
        }
        self
    }

    /// Where the fault is, if it is in the file.
    pub fn place(&self) -> Option<Place> {
        match self {
            Self::Malformed { place, .. }
            | Self::TooLarge { place, .. }
            | Self::FortranRoutine { place, .. } => Some(*place),
            _ => None,
        }
    }
}

fn offered(parameters: &[Parameter]) -> String {
    if parameters.is_empty() {
        return "the file marks none with $-PARAMETER".to_owned();
    }
    let list: Vec<_> = parameters.iter().map(Parameter::to_string).collect();
    format!("the file has {}", list.join("; "))
}

/// Something that is read as official CUTEst reads it, but that its author may not have meant.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// Where it is.
    pub place: Place,
    /// What was read, and why.
    pub message: String,
}

impl fmt::Display for Warning {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}: {}", self.place, self.message)
    }
}
