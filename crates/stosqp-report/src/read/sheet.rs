//! Streams the rows of a table of results, as written or as a spreadsheet saved it.

use std::path::{Path, PathBuf};

use stosqp_format::spreadsheet_original;
use stosqp_sheet::{Text, is_unknown};

use crate::error::Error;
use crate::words::list;

/// A column that is looked up once. One that the file lacks reads as empty.
#[derive(Clone, Copy)]
pub(super) struct Column {
    name: &'static str,
    position: Option<usize>,
}

impl Column {
    pub fn exists(self) -> bool {
        self.position.is_some()
    }
}

pub(super) struct Sheet {
    path: PathBuf,
    rows: stosqp_sheet::Sheet,
    /// The fewest cells that hold every required column.
    needed_width: usize,
    /// Whether a whole row has dropped its empty cells at the end, as some programs do.
    ragged: bool,
    /// The last line, if it was cut short.
    pub torn_line: Option<u64>,
}

impl Sheet {
    pub fn open(path: &Path, required: &[&str]) -> Result<Self, Error> {
        Self::open_with(path, required, "put back what `run` wrote")
    }

    /// `mend` says what to do about a missing column.
    pub fn open_with(path: &Path, required: &[&str], mend: &str) -> Result<Self, Error> {
        let text = Text::open(path).map_err(explain(path))?;
        let rows = stosqp_sheet::Sheet::open(text, required).map_err(|error| match error {
            stosqp_sheet::Error::Lacks { missing, .. } => {
                let names = list(&missing, 20);
                Error::in_file(
                    path,
                    if missing.len() == required.len() {
                        format!("there is no header row: it must name {names}")
                    } else {
                        format!("the header lacks {names}: {mend}")
                    },
                )
            }
            error => explain(path)(error),
        })?;
        let mut needed_width = 0;
        for name in required {
            let position = rows.position(name).map_err(explain(path))?;
            needed_width = needed_width.max(position.map_or(0, |at| at + 1));
        }
        Ok(Self { path: path.to_owned(), rows, needed_width, ragged: false, torn_line: None })
    }

    /// The name of each column, as it is looked up.
    pub fn names(&self) -> &[String] {
        self.rows.names()
    }

    /// The same as it is written.
    pub fn headings(&self) -> &[String] {
        self.rows.headings()
    }

    /// The first line so far that had to be read as Windows-1252.
    pub fn guessed_line(&self) -> Option<u64> {
        self.rows.guessed_line()
    }

    pub fn column(&self, name: &'static str) -> Result<Column, Error> {
        self.column_called(name, name)
    }

    /// The column under `heading`, which messages call `name`.
    pub fn column_called(&self, heading: &str, name: &'static str) -> Result<Column, Error> {
        Ok(Column { name, position: self.rows.position(heading).map_err(explain(&self.path))? })
    }

    /// A number that has been read as a fraction, though its mark may part thousands.
    pub fn ambiguous_number(&self) -> Option<&str> {
        self.rows.ambiguous_number()
    }

    pub fn columns<const N: usize>(&self, names: [&'static str; N]) -> Result<[Column; N], Error> {
        let mut columns = names.map(|name| Column { name, position: None });
        for column in &mut columns {
            *column = self.column(column.name)?;
        }
        Ok(columns)
    }

    /// Moves to the next row of data, and says whether there is one.
    pub fn advance(&mut self) -> Result<bool, Error> {
        if !self.rows.advance().map_err(explain(&self.path))? {
            return Ok(false);
        }
        let (found, expected) = (self.rows.cell_count(), self.rows.names().len());
        let shortest_whole = if self.ragged { self.needed_width } else { expected };
        if self.is_unterminated() && found < shortest_whole {
            self.torn_line = Some(self.line());
            return Ok(false);
        }
        if found < self.needed_width || self.rows.overflows() {
            return Err(self.wrong_width());
        }
        self.ragged |= found < expected;
        Ok(true)
    }

    /// Refuses a row that lacks a cell, even an empty one at its end.
    pub fn ensure_whole(&self) -> Result<(), Error> {
        let named = self.names().iter().rposition(|name| !name.is_empty());
        if Some(self.rows.cell_count()) > named { Ok(()) } else { Err(self.wrong_width()) }
    }

    fn wrong_width(&self) -> Error {
        let (found, expected) = (self.rows.cell_count(), self.names().len());
        self.error(format!(
            "the row has {found} cells and the header {expected}: mend or remove the row"
        ))
    }

    /// Whether the file ended in this row, before any line break.
    pub fn is_unterminated(&self) -> bool {
        self.rows.is_unterminated()
    }

    /// The line on which the row ends.
    pub fn line(&self) -> u64 {
        self.rows.line()
    }

    pub fn bytes(&self, column: Column) -> &[u8] {
        column.position.map_or(&[], |at| self.rows.bytes(at))
    }

    fn trimmed(&self, column: Column) -> Result<&str, Error> {
        column.position.map_or(Ok(""), |at| self.rows.text(at)).map_err(|reason| self.error(reason))
    }

    /// A cell's text, which must not be empty.
    pub fn label(&self, column: Column) -> Result<&str, Error> {
        match self.trimmed(column)? {
            "" => {
                Err(self.error(format!("{} is empty: fill it in or remove the row", column.name)))
            }
            text => Ok(spreadsheet_original(text)),
        }
    }

    /// A cell's text, which is empty where the cell is, or says `NA`.
    pub fn text(&self, column: Column) -> Result<&str, Error> {
        let text = self.trimmed(column)?;
        Ok(if is_unknown(text) { "" } else { spreadsheet_original(text) })
    }

    /// A cell's number, which must not be negative, or NaN where it has none.
    pub fn number(&mut self, column: Column) -> Result<f64, Error> {
        match self.signed_number(column)? {
            value if value < 0.0 => {
                let (name, text) = (column.name, self.text(column)?);
                Err(self.error(format!("{name} {text:?} is negative, which no run gives")))
            }
            value => Ok(value.abs()),
        }
    }

    pub fn signed_number(&mut self, column: Column) -> Result<f64, Error> {
        let number = column.position.map_or(Ok(f64::NAN), |at| self.rows.number(at));
        number.map_err(|reason| self.error(format!("{} {reason}", column.name)))
    }

    pub fn numbers<const N: usize>(&mut self, columns: [Column; N]) -> Result<[f64; N], Error> {
        self.each(columns, Self::number)
    }

    pub fn signed_numbers<const N: usize>(
        &mut self,
        columns: [Column; N],
    ) -> Result<[f64; N], Error> {
        self.each(columns, Self::signed_number)
    }

    fn each<const N: usize>(
        &mut self,
        columns: [Column; N],
        read: impl Fn(&mut Self, Column) -> Result<f64, Error>,
    ) -> Result<[f64; N], Error> {
        let mut values = [0.0; N];
        for (value, column) in values.iter_mut().zip(columns) {
            *value = read(self, column)?;
        }
        Ok(values)
    }

    pub fn error(&self, reason: impl Into<String>) -> Error {
        Error::at_line(&self.path, self.line(), reason)
    }
}

/// Words what is wrong with the file at `path`.
pub(super) fn explain(path: &Path) -> impl Fn(stosqp_sheet::Error) -> Error {
    move |error| match error {
        stosqp_sheet::Error::Io(source) => Error::io(path)(source),
        error => Error::in_file(path, error.to_string()),
    }
}
