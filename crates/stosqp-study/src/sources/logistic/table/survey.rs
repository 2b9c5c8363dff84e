//! Tells columns of numbers from categories, and both from names and remarks.

use anyhow::{bail, ensure};
use stosqp_sheet::{Sheet, is_unknown};

use super::columns::{Columns, Role};
use crate::sources::logistic::data::ensure_room_for;
use crate::sources::logistic::levels::{Levels, truth_value};
use crate::words::some_of;

/// A column with more different words is taken for names or remarks. The adult data has 42 countries.
pub const MOST_CATEGORIES: usize = 100;
/// So many different words are a category even in a file of a few rows.
const FEW_CATEGORIES: usize = 4;
/// The most columns that one message lists. COMPAS has some twenty of names and dates.
const MOST_LISTED: usize = 60;

/// What a cell holds.
#[derive(Clone, Copy, PartialEq)]
pub enum Cell {
    Missing,
    /// Or `TRUE` or `FALSE`.
    Number,
    /// A number with a unit or a thousands separator, which is refused among others of its kind.
    Quantity,
    Word,
}

impl Cell {
    pub fn of(text: &str) -> Self {
        let text = text.trim_start_matches('\'');
        let other_mark = || text.replace(',', ".").replace('−', "-").parse::<f64>();
        match text.parse().or_else(|_| other_mark()) {
            Ok(number) if number.is_finite() => Self::Number,
            Ok(_) => Self::Missing,
            Err(_) if is_unknown(text) || text == "?" => Self::Missing,
            Err(_) if truth_value(text).is_some() => Self::Number,
            Err(_) if is_quantity(text) => Self::Quantity,
            Err(_) => Self::Word,
        }
    }

    /// Whether a text names a class, a group or a category, as `none` well may.
    pub fn is_label(text: &str) -> bool {
        Self::of(text) != Self::Missing || text.eq_ignore_ascii_case("none")
    }
}

/// Whether a text is like `$1,250`, `12 %` or `EUR 5`, and not like `A11`, `<=50K`, `10th` or `18-25`.
fn is_quantity(text: &str) -> bool {
    let is_digit = |c: char| c.is_ascii_digit();
    let (Some(first), Some(last)) = (text.find(is_digit), text.rfind(is_digit)) else {
        return false;
    };
    let (before, digits, after) = (&text[..first], &text[first..=last], &text[last + 1..]);
    let is_currency = before.len() == 4 && before.ends_with(' ') && before == before.to_uppercase();
    (is_currency || !before.contains(|c: char| c.is_alphabetic() || "<>=≤≥".contains(c)))
        && digits.chars().all(|c| is_digit(c) || c.is_whitespace() || ".,'’_".contains(c))
        && !["st", "nd", "rd", "th", "+"].contains(&after)
}

/// How many cells of each kind a column has.
#[derive(Default)]
struct Counts {
    numbers: usize,
    quantities: usize,
    words: usize,
    /// The different quantities and words, until there are too many.
    different: Option<Box<Levels>>,
}

impl Counts {
    fn add(&mut self, text: &str) {
        match Cell::of(text) {
            Cell::Number => return self.numbers += 1,
            Cell::Quantity => self.quantities += 1,
            Cell::Word => self.words += 1,
            Cell::Missing => return,
        }
        let different = self.different.get_or_insert_default();
        if different.count() <= MOST_CATEGORIES {
            different.number(text);
        }
    }

    /// The column's role, unless it is empty or holds names or remarks.
    fn role(&self, is_group: bool) -> Option<Role> {
        let different = self.different.as_ref().map_or(0, |levels| levels.count());
        let texts = self.quantities + self.words;
        // One number makes any word beside it a typo, which is then refused by its line. Two
        // quantities are the same to a linear model whether they are numbers or a category.
        let is_numeric = self.numbers > 0 || (self.quantities > self.words && different > 2);
        let is_varied = different > MOST_CATEGORIES || different > FEW_CATEGORIES.max(texts / 2);
        match (is_numeric, is_varied) {
            _ if is_group && texts > 0 => Some(Role::Category),
            (_, true) if self.words > self.numbers + self.quantities => None,
            (true, _) => Some(Role::Number),
            (false, _) => (texts > 0).then_some(Role::Category),
        }
    }
}

/// Reads the `sheet` through, and makes a category of each column of words.
pub fn find_categories(mut sheet: Sheet, columns: &mut Columns) -> anyhow::Result<()> {
    let mut counts: Vec<Counts> = columns.roles.iter().map(|_| Counts::default()).collect();
    let (mut rows, mut entries) = (0, 0.0);
    while columns.advance(&mut sheet)? {
        rows += 1;
        for (column, (role, counts)) in columns.roles.iter().zip(&mut counts).enumerate() {
            let text = sheet.text(column).map_err(anyhow::Error::msg)?;
            match role {
                Role::Number => counts.add(text),
                Role::Unnamed if !text.is_empty() => bail!(
                    "line {}: column {} has {text:?} and no name; name it in the header",
                    sheet.line(),
                    column + 1
                ),
                Role::Category => {}
                Role::Other | Role::Unnamed => continue,
            }
            entries += f64::from(!matches!(text, "0" | "0.0"));
        }
    }
    ensure!(rows > 0, "there are no rows below the header");
    // They are held twice, before and after the categories are numbered.
    ensure_room_for(2 * rows, 2.0 * entries)?;

    let mut useless = Vec::new();
    for (column, (role, counts)) in columns.roles.iter_mut().zip(&counts).enumerate() {
        match counts.role(columns.group == Some(column)).filter(|_| *role == Role::Number) {
            Some(found) => *role = found,
            None if *role == Role::Number => {
                useless.push(format!("{:?}", sheet.headings()[column]))
            }
            None => {}
        }
    }
    let (verb, them) =
        if useless.len() == 1 { ("a column is", "it") } else { ("columns are", "them") };
    ensure!(
        useless.is_empty(),
        "{verb} empty, or too varied for a category, as names, dates and remarks are. Leave {them} \
         out with `ignore = [{}]`, or list the columns to keep in `features`. `categories` takes a \
         column of any number of values",
        some_of(useless.iter().cloned(), MOST_LISTED)
    );
    Ok(())
}
