//! Reads a table as a program wrote it or as a spreadsheet saved it.
//!
//! The text may be UTF-8, UTF-16 or Windows-1252, with any line ends. Titles may stand above the
//! header, cells may be parted by commas, semicolons, tabs, bars or spaces, and numbers may have a
//! decimal comma.
//!
//! ```
//! use stosqp_sheet::{Sheet, Text};
//!
//! let text = Text::from("Prices\r\nItem;Unit Price\r\n\r\ntea;1,5\r\n".to_owned());
//! let mut sheet = Sheet::open(text, &["unit_price"])?;
//! let price = sheet.position("unit_price")?.unwrap();
//! assert!(sheet.advance()?);
//! assert_eq!((sheet.line(), sheet.number(price)), (4, Ok(1.5)));
//! # Ok::<(), stosqp_sheet::Error>(())
//! ```

mod decode;
mod dialect;
mod header;
mod number;
mod sheet;

pub use decode::Text;
pub use header::column_name;
pub use number::is_unknown;
pub use sheet::Sheet;

/// The most columns of a table. The names of so many take a few hundred megabytes.
const MOST_COLUMNS: usize = 2_000_000;

/// Why a file cannot be read as a table.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The system could not read it.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// It is no text in a Unicode encoding. This says what it is, and how to mend it.
    #[error("{0}")]
    NotText(String),
    /// It has nothing but white space.
    #[error("the file is empty")]
    Empty,
    /// None of its first rows names all the columns that are required.
    #[error("the header lacks {}", missing.join(", "))]
    #[non_exhaustive]
    Lacks {
        /// Those that the likeliest row does not name.
        missing: Vec<String>,
        /// The cells of that row, as [`column_name`] spells them.
        found: Vec<String>,
    },
    /// Two columns have this name.
    #[error("two columns are named {0}: rename one")]
    Twice(String),
    /// It has this many columns, which is too many.
    #[error("it has {0} columns, over the limit of {MOST_COLUMNS}: keep fewer")]
    TooWide(usize),
    /// A quote on this line is not closed in its row, and would swallow the rows below.
    #[error(
        "line {0}: a quote is not closed in its row: remove it, or write the cell as \"5 \"\" disc\""
    )]
    OpenQuote(u64),
}
