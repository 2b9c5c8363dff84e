//! What each column of a CSV file is for.

use anyhow::{anyhow, bail, ensure};
use stosqp_sheet::{Sheet, column_name};

use crate::sources::logistic::entry::{Entry, Word, Words};
use crate::suggest;

/// The names of a first column of row numbers or row names, as pandas and R write one.
const ROW_NAMES: [&str; 2] = ["", "unnamed:_0"];

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// One feature.
    Number,
    /// A feature for each value but the first, which is 1 in the rows that have that value.
    Category,
    /// The label, or a column that is left out.
    Other,
    /// It must be empty.
    Unnamed,
}

pub struct Columns {
    pub label: usize,
    pub group: Option<usize>,
    pub roles: Vec<Role>,
    /// The fewest cells of a whole row.
    width: usize,
}

/// The columns of this name or, if there are none, the one of this number.
fn all_called(sheet: &Sheet, word: &Word) -> anyhow::Result<Vec<usize>> {
    let (name, names) = (column_name(&word.to_string()), sheet.names());
    let named = Vec::from_iter((0..names.len()).filter(|&column| names[column] == name));
    match word.column() {
        _ if !named.is_empty() => Ok(named),
        Some(column) if column < names.len() => Ok(vec![column]),
        None if name != "0" => Err(anyhow!(suggest::unknown("column", &name, names))),
        _ => bail!("there is no column {name}; the columns count from 1 to {}", names.len()),
    }
}

fn one_called(sheet: &Sheet, word: &Word) -> anyhow::Result<usize> {
    match all_called(sheet, word)?[..] {
        [column] => Ok(column),
        ref all => bail!(
            "columns {} and {} are both named {word}; give the number of one",
            all[0] + 1,
            all[1] + 1
        ),
    }
}

impl Columns {
    /// The roles as far as the `entry` tells them. Any feature that it does not call a category is a
    /// [`Role::Number`] so far.
    pub fn find(sheet: &Sheet, entry: &Entry, label: &Word) -> anyhow::Result<Self> {
        let role = |(column, name): (usize, &String)| match name.as_str() {
            _ if entry.features.is_some() => Role::Other,
            name if column == 0 && ROW_NAMES.contains(&name) => Role::Other,
            "" => Role::Unnamed,
            _ => Role::Number,
        };
        let mut roles: Vec<Role> = sheet.names().iter().enumerate().map(role).collect();
        let lists = [
            (&entry.features, Role::Number),
            (&entry.categories, Role::Category),
            (&entry.ignore, Role::Other),
        ];
        for (words, role) in lists {
            for word in words.as_ref().map_or(&[][..], Words::list) {
                all_called(sheet, word)?.into_iter().for_each(|column| roles[column] = role);
            }
        }
        let group = entry.fairness.as_ref().map(|own| one_called(sheet, &own.group)).transpose()?;
        let label = one_called(sheet, label)?;
        roles[label] = Role::Other;
        let is_feature = |role: &Role| matches!(role, Role::Number | Role::Category);
        ensure!(roles.iter().any(is_feature), "no column is left for a feature");
        let width = sheet.names().iter().rposition(|name| !name.is_empty()).unwrap_or(0) + 1;
        Ok(Self { label, group, roles, width })
    }

    /// Moves the `sheet` to its next row, which must be whole, and says whether there is one.
    pub fn advance(&self, sheet: &mut Sheet) -> anyhow::Result<bool> {
        let mut has_row = sheet.advance()?;
        // The UCI repository's files start a comment with a bar, as where two of them were joined.
        while has_row && sheet.cell_count() == 1 && sheet.bytes(0).starts_with(b"|") {
            has_row = sheet.advance()?;
        }
        let (found, expected) = (sheet.cell_count(), sheet.names().len());
        ensure!(
            !has_row || (found >= self.width && !sheet.overflows()),
            "line {}: the row has {found} cells and the table {expected}; mend or remove it",
            sheet.line()
        );
        Ok(has_row)
    }
}

/// What a message calls a column.
pub fn called(sheet: &Sheet, column: usize) -> String {
    match &sheet.names()[column] {
        name if name.is_empty() || *name == (column + 1).to_string() => {
            format!("column {}", column + 1)
        }
        name => format!("`{name}`"),
    }
}
