//! Examples from a CSV file, as a spreadsheet saves it or as the field's data sets are distributed.
//!
//! The file is read twice: once to learn which columns hold numbers, and once for its rows.

mod columns;
mod header;
mod rows;
mod survey;

use std::sync::Arc;

use anyhow::Context;

use super::data::Data;
use super::entry::Entry;
use columns::Columns;
use header::Opener;

/// Reads the `text`, and tells `warn` of each guess and of the rows that it drops.
pub fn read(text: &Arc<Vec<u8>>, entry: &Entry, warn: &dyn Fn(String)) -> anyhow::Result<Data> {
    let label =
        entry.label_column.as_ref().context("name the column of the labels with `label_column`")?;
    let opener = Opener::new(text, label, entry.header, warn)?;
    let sheet = opener.open()?;
    let mut columns = Columns::find(&sheet, entry, label)?;
    survey::find_categories(sheet, &mut columns)?;
    rows::read(opener.open()?, &columns, entry, warn)
}
