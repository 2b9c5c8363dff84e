//! The rows of a CSV file as examples.

use std::collections::BTreeMap;

use anyhow::{anyhow, bail, ensure};
use stosqp_problems::Dataset;
use stosqp_sheet::Sheet;

use super::columns::{Columns, Role, called};
use super::survey::{Cell, MOST_CATEGORIES};
use crate::sources::logistic::data::{Data, ensure_room_for, group_of};
use crate::sources::logistic::entry::{Entry, Missing};
use crate::sources::logistic::levels::{Levels, truth_value};
use crate::words::{counted, grouped};

/// The value of a category in a row that does not tell it.
const UNKNOWN: &str = "?";

/// The rows so far.
#[derive(Default)]
struct Rows {
    labels: Levels,
    groups: Levels,
    /// By column.
    categories: BTreeMap<usize, Levels>,
    /// For each row, the numbers of its label and its group, and where its entries end.
    heads: Vec<(u8, u8, usize)>,
    /// A column, and its non-zero number or the number of its category.
    entries: Vec<(usize, f64)>,
}

impl Rows {
    /// Adds the sheet's current row, or says what is wrong with it. If it lacks a cell, it is left
    /// out, and that column is given.
    fn push(&mut self, sheet: &mut Sheet, columns: &Columns) -> Result<Option<usize>, String> {
        let (start, mut lacking) = (self.entries.len(), None);
        for column in [Some(columns.label), columns.group].into_iter().flatten() {
            lacking = lacking.or((!Cell::is_label(sheet.text(column)?)).then_some(column));
        }
        for (column, role) in columns.roles.iter().enumerate() {
            match role {
                Role::Number => match number(sheet, column)? {
                    None => lacking = lacking.or(Some(column)),
                    Some(0.0) => {}
                    Some(value) => self.entries.push((column, value)),
                },
                Role::Category => self.entries.push((column, f64::NAN)),
                Role::Other | Role::Unnamed => {}
            }
        }
        if lacking.is_some() {
            self.entries.truncate(start);
            return Ok(lacking);
        }
        // Only now is it known that the row's words count.
        for (column, value) in self.entries[start..].iter_mut().filter(|entry| entry.1.is_nan()) {
            let text = Some(sheet.text(*column)?).filter(|text| Cell::is_label(text));
            *value =
                self.categories.entry(*column).or_default().number(text.unwrap_or(UNKNOWN)) as f64;
        }
        let label = self.labels.number(sheet.text(columns.label)?);
        if label > 1 {
            let [first, second, third] = [0, 1, 2].map(|number| self.labels.spelling(number));
            let name = called(sheet, columns.label);
            return Err(format!(
                "{name} has a third value, {third:?}, after {first:?} and {second:?}; keep two"
            ));
        }
        let group = columns.group.map_or(Ok(0), |column| {
            group_of(sheet.text(column)?, &mut self.groups)
                .map_err(|fault| format!("{} {fault}", called(sheet, column)))
        })?;
        self.heads.push((label as u8, group as u8, self.entries.len()));
        Ok(None)
    }

    /// A warning for each category that one row alone has, and that looks like a common one mistyped.
    fn slips(&self, sheet: &Sheet) -> Vec<String> {
        let mut counts: BTreeMap<usize, Vec<usize>> =
            self.categories.iter().map(|(&column, own)| (column, vec![0; own.count()])).collect();
        for (column, value) in &self.entries {
            counts.get_mut(column).into_iter().for_each(|own| own[*value as usize] += 1);
        }
        let mut warnings = Vec::new();
        for (column, counts) in counts.iter().filter(|(_, own)| own.len() <= MOST_CATEGORIES) {
            let spelt = |is_rare: bool| {
                let numbers = (0..counts.len()).filter(move |&own| (counts[own] == 1) == is_rare);
                numbers.map(|number| self.categories[column].spelling(number))
            };
            warnings.extend(spelt(true).filter_map(|rare| {
                let common = spelt(false).find(|common| is_slip(rare, common))?;
                let name = called(sheet, *column);
                Some(format!("{name} is {rare:?} in one row, which is kept apart from {common:?}"))
            }));
        }
        warnings
    }

    /// The name of each feature, and the first feature of each column.
    fn features(&self, sheet: &Sheet, columns: &Columns) -> (Vec<String>, Vec<usize>) {
        let (mut names, mut firsts) = (Vec::new(), Vec::new());
        for (column, heading) in sheet.headings().iter().enumerate() {
            firsts.push(names.len());
            names.extend((columns.roles[column] == Role::Number).then(|| heading.clone()));
            if let Some(levels) = self.categories.get(&column) {
                let name = |number| format!("{heading}={}", levels.spelling(number));
                names.extend(levels.in_order().into_iter().skip(1).map(name));
            }
        }
        (names, firsts)
    }

    fn into_data(self, sheet: &Sheet, columns: &Columns) -> anyhow::Result<Data> {
        let ranks_in = |column: usize, levels: &Levels| {
            levels.ranks_of_several().map_err(|fault| anyhow!("{} {fault}", called(sheet, column)))
        };
        let classes = ranks_in(columns.label, &self.labels)?;
        let mut groups = Vec::new();
        if let Some(column) = columns.group {
            let ranks = ranks_in(column, &self.groups)?;
            groups.extend(self.heads.iter().map(|&(_, group, _)| ranks[usize::from(group)]));
        }
        let (names, firsts) = self.features(sheet, columns);
        ensure!(!names.is_empty(), "no column is left for a feature: each has a single value");
        let ranks: BTreeMap<usize, Vec<usize>> =
            self.categories.iter().map(|(&column, levels)| (column, levels.ranks())).collect();
        let feature = |&(column, value): &(usize, f64)| match ranks.get(&column) {
            Some(ranks) => Some((firsts[column] + ranks[value as usize].checked_sub(1)?, 1.0)),
            None => Some((firsts[column], value)),
        };
        let mut start = 0;
        let examples = self.heads.iter().map(|&(label, _, end)| {
            let entries = &self.entries[std::mem::replace(&mut start, end)..end];
            (classes[usize::from(label)] == 1, entries.iter().filter_map(feature))
        });
        let examples = Dataset::from_rows(names.len(), examples)?;
        Ok(Data { examples, classes: self.labels, groups, names })
    }
}

/// Whether a `rare` word is a `common` one with a letter wrong, or with markup around it. Codes such
/// as `A11` and `A12`, and short words, differ that little on purpose.
fn is_slip(rare: &str, common: &str) -> bool {
    let is_word = common.len() > 4 && !common.contains(|c: char| c.is_ascii_digit());
    let has_markup = rare.starts_with(|c: char| !c.is_alphanumeric()) && rare.contains(common);
    has_markup || (is_word && strsim::osa_distance(rare, common) == 1)
}

/// A cell's number, unless it is missing, or what is wrong with it.
fn number(sheet: &mut Sheet, column: usize) -> Result<Option<f64>, String> {
    let fault = match sheet.number(column) {
        Ok(value) => return Ok(Some(value).filter(|value| !value.is_nan())),
        Err(fault) => fault,
    };
    let text = sheet.text(column)?;
    if Cell::of(text) == Cell::Missing {
        return Ok(None);
    }
    truth_value(text).map(Some).ok_or_else(|| {
        let name = called(sheet, column);
        format!(
            "{name} {fault}. If the column is no number, list it in `categories` or in `ignore`"
        )
    })
}

pub fn read(
    mut sheet: Sheet,
    columns: &Columns,
    entry: &Entry,
    warn: &dyn Fn(String),
) -> anyhow::Result<Data> {
    // For each column, the rows that are dropped because they lack it first.
    let (mut rows, mut dropped) = (Rows::default(), BTreeMap::<usize, u64>::new());
    while columns.advance(&mut sheet)? {
        let line = sheet.line();
        let lacking =
            rows.push(&mut sheet, columns).map_err(|why| anyhow!("line {line}: {why}"))?;
        let Some(column) = lacking else { continue };
        if entry.missing == Missing::Refuse {
            let found = match sheet.text(column).unwrap_or_default() {
                "" => "empty".to_owned(),
                text => format!("{text:?}"),
            };
            bail!(
                "line {line}: {} is {found}; fill it in, or leave out such rows with \
                 `missing = \"drop\"`",
                called(&sheet, column)
            );
        }
        *dropped.entry(column).or_default() += 1;
    }
    if let Some((&column, _)) = dropped.iter().max_by_key(|(_, count)| **count) {
        let (lost, kept) = (dropped.values().sum::<u64>(), rows.heads.len() as u64);
        let (most, all) = (called(&sheet, column), counted(lost + kept, "row"));
        ensure!(kept > 0, "every row lacks a cell, most of them in {most}; list it in `ignore`");
        warn(format!(
            "dropped {} of {all} for a missing cell, most often in {most}",
            grouped(lost)
        ));
    }
    if let Some(number) = sheet.ambiguous_number() {
        bail!(
            "the mark in {number:?} may part the decimals or the thousands, and no other number \
             tells; save the file with commas between cells, decimal points and no thousands separator"
        );
    }
    rows.slips(&sheet).into_iter().for_each(warn);
    let mut data = rows.into_data(&sheet, columns)?;
    if entry.standardize {
        let (rows, features) = (data.examples.rows(), data.examples.features());
        ensure_room_for(rows, rows as f64 * features as f64)
            .map_err(|error| error.context("`standardize` makes every row dense"))?;
        data.examples = data.examples.standardized();
    }
    Ok(data)
}
