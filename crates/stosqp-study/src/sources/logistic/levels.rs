//! A column that takes a few values, as labels, groups and categories do.

use std::cmp::Ordering;
use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

/// A cell as it is compared: `1`, `1.0`, `1,0` and `TRUE` are one value, and so are `Yes`, `yes`
/// and `yes.`, which is how the adult data's two files differ. Nor do kinds of spaces count, or the
/// way that an accent is composed.
#[derive(Clone, Debug, PartialEq, PartialOrd)]
enum Value {
    Number(f64),
    Text(String),
}

impl Value {
    fn of(cell: &str) -> Self {
        let parsed = cell.replace(',', ".").replace('−', "-").parse().ok();
        let number = parsed.filter(|number: &f64| number.is_finite()).or_else(|| truth_value(cell));
        let text = || {
            let plain: String = cell.strip_suffix('.').unwrap_or(cell).nfkc().collect();
            Self::Text(plain.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase())
        };
        number.map_or_else(text, |number| Self::Number(number + 0.0))
    }

    /// A text that two values share only if they are equal.
    fn key(&self) -> String {
        format!("{self:?}")
    }
}

/// 1 for `TRUE` and 0 for `FALSE`, in any case.
pub fn truth_value(cell: &str) -> Option<f64> {
    let place = ["false", "true"].iter().position(|word| word.eq_ignore_ascii_case(cell))?;
    Some(place as f64)
}

/// The values so far. Each has a number, in the order of their first use.
#[derive(Default)]
pub struct Levels {
    /// Each value with its first spelling.
    seen: Vec<(Value, String)>,
    by_value: HashMap<String, usize>,
    /// The same, which spares most cells from being parsed.
    by_spelling: HashMap<String, usize>,
}

impl Levels {
    /// The values of a column of numbers.
    pub fn of(values: &[f64]) -> Self {
        let mut levels = Self::default();
        values.iter().for_each(|value| _ = levels.number(&value.to_string()));
        levels
    }

    /// The number of a cell's value, which may be a new one.
    pub fn number(&mut self, cell: &str) -> usize {
        if let Some(&number) = self.by_spelling.get(cell) {
            return number;
        }
        let value = Value::of(cell);
        let number = *self.by_value.entry(value.key()).or_insert(self.seen.len());
        if number == self.seen.len() {
            self.seen.push((value, cell.to_owned()));
        }
        self.by_spelling.insert(cell.to_owned(), number);
        number
    }

    pub fn count(&self) -> usize {
        self.seen.len()
    }

    pub fn spelling(&self, number: usize) -> &str {
        &self.seen[number].1
    }

    /// The numbers in the order of their values: numbers by size, and then words by the alphabet.
    pub fn in_order(&self) -> Vec<usize> {
        let mut order = Vec::from_iter(0..self.count());
        let value = |number: &usize| &self.seen[*number].0;
        order.sort_by(|a, b| value(a).partial_cmp(value(b)).unwrap_or(Ordering::Equal));
        order
    }

    /// For each number, its place in that order.
    pub fn ranks(&self) -> Vec<usize> {
        let mut ranks = vec![0; self.count()];
        self.in_order().into_iter().enumerate().for_each(|(rank, number)| ranks[number] = rank);
        ranks
    }

    /// [`ranks`](Self::ranks) for a column that must part the rows, or what is wrong with it.
    pub fn ranks_of_several(&self) -> Result<Vec<usize>, String> {
        match &self.seen[..] {
            [(_, only)] => Err(format!("is {only:?} in every row; it needs two values")),
            _ => Ok(self.ranks()),
        }
    }

    /// The rank of the value of this `name`, or which values there are.
    pub fn rank(&self, name: &str) -> Result<usize, String> {
        let number = self.by_value.get(&Value::of(name).key()).ok_or_else(|| {
            let spellings: Vec<_> = self.seen.iter().map(|(_, cell)| format!("{cell:?}")).collect();
            format!("is {name:?}, and must be {}", spellings.join(" or "))
        })?;
        Ok(self.ranks()[*number])
    }
}
