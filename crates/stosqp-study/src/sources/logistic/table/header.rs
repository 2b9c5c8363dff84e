//! Whether a file has a header.

use std::sync::Arc;

use anyhow::anyhow;
use stosqp_sheet::{Error, Sheet, column_name};

use super::survey::Cell;
use crate::sources::logistic::entry::Word;
use crate::sources::logistic::levels::Levels;
use crate::suggest;

/// The most cells of the first row that are compared with those below. So many tell well enough.
const COLUMNS_COMPARED: usize = 50;
/// The rows that they are compared with. The column of the labels is read to its end.
const ROWS_COMPARED: usize = 1000;

enum Header {
    /// The row that has this name.
    Naming(String),
    /// The first row below any titles.
    First,
    None,
}

/// Opens a text at its first row of data, as often as is needed.
pub struct Opener<'a> {
    text: &'a Arc<Vec<u8>>,
    header: Header,
}

impl<'a> Opener<'a> {
    /// A `label` that is a name needs a header. With a number the rows tell, unless `has_header` does.
    pub fn new(
        text: &'a Arc<Vec<u8>>,
        label: &Word,
        has_header: Option<bool>,
        warn: &dyn Fn(String),
    ) -> anyhow::Result<Self> {
        let name = column_name(&label.to_string());
        let with = |header| Self { text, header };
        let has_header = match has_header {
            Some(has_header) => has_header,
            None if name.parse::<usize>().is_err() => true,
            None => starts_with_header(with(Header::None).open()?, label, warn)?,
        };
        let is_first = || -> anyhow::Result<bool> {
            let first = with(Header::First).open()?;
            Ok(first.names().contains(&name) || label.column() < Some(first.names().len()))
        };
        Ok(with(match has_header {
            false => Header::None,
            true if label.column().is_some() && is_first()? => Header::First,
            true => Header::Naming(name),
        }))
    }

    pub fn open(&self) -> anyhow::Result<Sheet> {
        let text = Arc::clone(self.text).into();
        Ok(match &self.header {
            Header::First => Sheet::open_by_shape(text, true)?,
            Header::None => Sheet::open_by_shape(text, false)?,
            Header::Naming(name) => Sheet::open(text, &[name]).map_err(|error| match error {
                Error::Lacks { found, .. } => anyhow!(
                    "no header row names the `label_column`: {}. If the file has no header, give \
                     the column's number, from 1",
                    suggest::unknown("column", name, &found)
                ),
                error => error.into(),
            })?,
        })
    }
}

/// Whether the first row of a `sheet` that was opened with no header is one all the same.
fn starts_with_header(
    mut sheet: Sheet,
    label: &Word,
    warn: &dyn Fn(String),
) -> anyhow::Result<bool> {
    let (width, name) = (sheet.names().len(), label.to_string());
    if !sheet.advance()? {
        return Ok(false);
    }
    let cell = |sheet: &Sheet, column| sheet.text(column).unwrap_or_default().to_owned();
    let first: Vec<String> = (0..width).map(|column| cell(&sheet, column)).collect();
    let named = first.iter().position(|heading| *heading == name);
    let Some(placed) = label.column().filter(|&column| column < width) else { return Ok(true) };

    // A cell fits its column if it comes again there, or is a number above numbers.
    let mut fits = vec![false; width.min(COLUMNS_COMPARED)];
    let (mut by_place, mut by_name, mut rows) = (Levels::default(), Levels::default(), 0);
    while sheet.advance()? {
        for (column, fits) in fits.iter_mut().enumerate().filter(|_| rows < ROWS_COMPARED) {
            let (own, above) = (cell(&sheet, column), &first[column]);
            *fits |= own == *above || [&own, above].map(|text| Cell::of(text)) == [Cell::Number; 2];
        }
        for (levels, column) in [(&mut by_place, Some(placed)), (&mut by_name, named)] {
            let text = column.map(|column| cell(&sheet, column)).filter(|_| levels.count() <= 2);
            text.filter(|text| Cell::is_label(text)).map(|text| levels.number(&text));
        }
        rows += 1;
    }
    let is_mostly_data = 2 * fits.iter().filter(|&&fits| fits).count() >= fits.len();
    if named.is_none() || by_name.count() != 2 {
        return Ok(!is_mostly_data);
    }
    // The number is also a heading above two classes. pandas writes 0, 1, 2 for columns with no name.
    let numbers = || first.iter().skip_while(|heading| heading.is_empty());
    let counts_from = |start| numbers().zip(start..).all(|(heading, k)| *heading == format!("{k}"));
    let has_label = by_place.count() == 2 && by_place.rank(&first[placed]).is_ok();
    let is_header = !is_mostly_data || !has_label || counts_from(0) || counts_from(1);
    if is_header && is_mostly_data && has_label {
        warn("the first row only counts up, so it is taken for a header; `header` decides".into());
    }
    Ok(is_header)
}
