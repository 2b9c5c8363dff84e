//! A column that takes two values, as labels and groups do.

/// A cell as it is compared: `1`, `1.0`, `1,0` and `TRUE` are one value, and so are `Yes` and `yes`.
#[derive(Clone, Debug, PartialEq, PartialOrd)]
enum Value {
    Number(f64),
    Text(String),
}

impl Value {
    fn of(cell: &str) -> Self {
        let parsed = cell.replace(',', ".").replace('−', "-").parse().ok();
        let number = parsed.filter(|number: &f64| number.is_finite()).or_else(|| truth_value(cell));
        number.map_or_else(|| Self::Text(cell.to_lowercase()), Self::Number)
    }
}

/// 1 for `TRUE` and 0 for `FALSE`, in any case.
pub fn truth_value(cell: &str) -> Option<f64> {
    let place = ["false", "true"].iter().position(|word| word.eq_ignore_ascii_case(cell))?;
    Some(place as f64)
}

#[derive(Default)]
pub struct Levels {
    /// Each value with its first spelling, in the order of their first use.
    seen: Vec<(Value, String)>,
    /// Whether each row has the second of them.
    has_second: Vec<bool>,
}

impl Levels {
    /// The two values of a column whose rows are not needed.
    pub fn of(values: [f64; 2]) -> Self {
        let seen = values.map(|value| (Value::Number(value), value.to_string()));
        Self { seen: seen.into(), has_second: Vec::new() }
    }

    /// Adds a row, or says what is wrong with it.
    pub fn push(&mut self, cell: &str) -> Result<(), String> {
        let value = Value::of(cell);
        let place = self.seen.iter().position(|(own, _)| *own == value).unwrap_or(self.seen.len());
        if let (2, [(_, first), (_, second)]) = (place, &self.seen[..]) {
            return Err(format!(
                "has a third value, {cell:?}, after {first:?} and {second:?}; keep two"
            ));
        }
        if place == self.seen.len() {
            self.seen.push((value, cell.to_owned()));
        }
        self.has_second.push(place == 1);
        Ok(())
    }

    /// Whether the second value is the larger: the later in the alphabet, if they are words.
    fn ascends(&self) -> bool {
        self.seen.is_sorted_by_key(|(value, _)| value)
    }

    /// Whether each row has the larger value, or what is wrong with the column.
    pub fn flags(&self) -> Result<Vec<bool>, String> {
        if let [(_, only)] = &self.seen[..] {
            return Err(format!("is {only:?} in every row; it needs two values"));
        }
        let ascends = self.ascends();
        Ok(self.has_second.iter().map(|&has_second| has_second == ascends).collect())
    }

    /// Whether the value of this `name` is the larger, or which values there are.
    pub fn is_larger(&self, name: &str) -> Result<bool, String> {
        let wanted = Value::of(name);
        let place = self.seen.iter().position(|(value, _)| *value == wanted).ok_or_else(|| {
            let spellings: Vec<_> = self.seen.iter().map(|(_, cell)| format!("{cell:?}")).collect();
            format!("is {name:?}, and must be {}", spellings.join(" or "))
        })?;
        Ok((place == 1) == self.ascends())
    }
}
