//! Examples from a CSV file with a header, as a spreadsheet saves it.

use anyhow::{Context, anyhow, bail, ensure};
use stosqp_problems::Dataset;
use stosqp_sheet::{Sheet, Text, column_name, is_unknown};

use super::Data;
use super::entry::{Entry, Word, Words};
use super::levels::{Levels, truth_value};
use crate::suggest;

/// The names of a first column of row numbers or row names, as pandas and R write one.
const ROW_NAMES: [&str; 2] = ["", "unnamed:_0"];

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Feature,
    /// A feature that may be words, and is then 1 for the larger value and 0 for the other.
    GroupFeature,
    /// The label, or a column that is left out.
    Other,
    /// It must be empty.
    Unnamed,
}

struct Columns {
    label: usize,
    group: Option<usize>,
    roles: Vec<Role>,
}

impl Columns {
    fn find(sheet: &Sheet, entry: &Entry, label: &Word) -> anyhow::Result<Self> {
        let position = |word: &Word| -> anyhow::Result<usize> {
            let name = column_name(&word.to_string());
            sheet.position(&name)?.with_context(|| suggest::unknown("column", &name, sheet.names()))
        };
        let role = |(column, name): (usize, &String)| match name.as_str() {
            name if column == 0 && ROW_NAMES.contains(&name) => Role::Other,
            "" => Role::Unnamed,
            _ => Role::Feature,
        };
        let mut roles: Vec<Role> = sheet.names().iter().enumerate().map(role).collect();
        let group = entry.fairness.as_ref().map(|fair| position(&fair.group)).transpose()?;
        let label = position(label)?;
        if let Some(group) = group {
            roles[group] = Role::GroupFeature;
        }
        roles[label] = Role::Other;
        for word in entry.ignore.as_ref().map_or(&[][..], Words::list) {
            roles[position(word)?] = Role::Other;
        }
        Ok(Self { label, group, roles })
    }
}

/// The rows so far.
#[derive(Default)]
struct Rows {
    labels: Levels,
    groups: Levels,
    /// The non-zero features of each. A group that is a feature always has an entry, which is NaN
    /// if it is a word.
    entries: Vec<Vec<(usize, f64)>>,
}

impl Rows {
    /// Adds the sheet's current row, or says what is wrong with it.
    fn push(&mut self, sheet: &mut Sheet, columns: &Columns) -> Result<(), String> {
        let named = columns.roles.iter().rposition(|&role| role != Role::Unnamed).unwrap_or(0) + 1;
        if sheet.cell_count() < named || sheet.overflows() {
            let (found, expected) = (sheet.cell_count(), sheet.names().len());
            return Err(format!(
                "the row has {found} cells and the header {expected}; mend or remove it"
            ));
        }
        let two_valued =
            [(Some(columns.label), &mut self.labels), (columns.group, &mut self.groups)];
        for (column, levels) in two_valued {
            let Some(column) = column else { continue };
            let (name, cell) = (&sheet.names()[column], sheet.text(column)?);
            // `none` may well be the name of a class.
            if (is_unknown(cell) && !cell.eq_ignore_ascii_case("none"))
                || cell.eq_ignore_ascii_case("nan")
            {
                return Err(missing(name, cell));
            }
            levels.push(cell).map_err(|fault| format!("`{name}` {fault}"))?;
        }
        let (mut entries, mut feature) = (Vec::new(), 0);
        for (column, role) in columns.roles.iter().enumerate() {
            let value = match role {
                Role::Unnamed if !sheet.text(column)?.is_empty() => {
                    let (place, cell) = (column + 1, sheet.text(column)?);
                    return Err(format!(
                        "column {place} has {cell:?} and no name; name it in the header"
                    ));
                }
                Role::Other | Role::Unnamed => continue,
                Role::Feature => number(sheet, column)?,
                Role::GroupFeature => number(sheet, column).unwrap_or(f64::NAN),
            };
            entries
                .extend((value != 0.0 || *role == Role::GroupFeature).then_some((feature, value)));
            feature += 1;
        }
        self.entries.push(entries);
        Ok(())
    }
}

fn missing(name: &str, cell: &str) -> String {
    let found = if cell.is_empty() { "empty".to_owned() } else { format!("{cell:?}") };
    format!("`{name}` is {found}; fill it in, or remove the row")
}

fn number(sheet: &mut Sheet, column: usize) -> Result<f64, String> {
    let read = sheet.number(column);
    if let Ok(value) = read
        && !value.is_nan()
    {
        return Ok(value);
    }
    let (name, cell) = (&sheet.names()[column], sheet.text(column)?);
    truth_value(cell).ok_or_else(|| match read {
        Ok(_) => missing(name, cell),
        Err(fault) => format!("`{name}` {fault}. If it is no feature, list it in `ignore`"),
    })
}

pub fn read(text: String, entry: &Entry) -> anyhow::Result<Data> {
    let label =
        entry.label_column.as_ref().context("name the column of the labels with `label_column`")?;
    let label_name = column_name(&label.to_string());
    let mut sheet = Sheet::open(Text::from(text), &[&label_name]).map_err(|error| match error {
        stosqp_sheet::Error::Lacks { found, .. } => {
            let unknown = suggest::unknown("column", &label_name, &found);
            anyhow!("no header row names the `label_column`: {unknown}")
        }
        error => error.into(),
    })?;
    let columns = Columns::find(&sheet, entry, label)?;
    let is_feature = |role: &&Role| matches!(role, Role::Feature | Role::GroupFeature);
    let features = columns.roles.iter().filter(is_feature).count();
    ensure!(features > 0, "no column is left for a feature");

    let mut rows = Rows::default();
    while sheet.advance()? {
        rows.push(&mut sheet, &columns)
            .map_err(|fault| anyhow!("line {}: {fault}", sheet.line()))?;
    }
    ensure!(!rows.entries.is_empty(), "there are no rows below the header");
    if let Some(number) = sheet.ambiguous_number() {
        bail!(
            "the mark in {number:?} may part the decimals or the thousands, and no other number \
             tells; save the file with commas between cells, decimal points and no thousands separator"
        );
    }
    let flags = |levels: &Levels, column: usize| {
        levels.flags().map_err(|fault| anyhow!("`{}` {fault}", sheet.names()[column]))
    };
    let positive = flags(&rows.labels, columns.label)?;
    let group = columns.group.map(|column| flags(&rows.groups, column)).transpose()?;
    for (entries, &is_member) in rows.entries.iter_mut().zip(group.iter().flatten()) {
        let words = entries.iter_mut().filter(|(_, value)| value.is_nan());
        words.for_each(|(_, value)| *value = u8::from(is_member).into());
    }
    let examples = Dataset::from_rows(features, positive.into_iter().zip(rows.entries))?;
    let examples = if entry.standardize { examples.standardized() } else { examples };
    Ok(Data { examples, classes: rows.labels, group })
}
