//! Gives each distinct label a number, in an order that does not depend on the order of the rows.

use std::collections::HashMap;

use crate::study::Id;

#[derive(Default)]
pub(super) struct Names {
    ids: HashMap<String, Id>,
    names: Vec<String>,
    /// Neighbouring rows mostly share their labels, which saves the look-up.
    last: Id,
}

impl Names {
    pub fn id(&mut self, name: &str) -> Id {
        if self.names.get(self.last as usize).is_some_and(|last| last == name) {
            return self.last;
        }
        self.last = self.ids.get(name).copied().unwrap_or_else(|| {
            let id = self.names.len() as Id;
            self.ids.insert(name.to_owned(), id);
            self.names.push(name.to_owned());
            id
        });
        self.last
    }

    /// The names with `leading` first and the rest in natural order, and each old id's new one.
    pub fn sorted(self, leading: &[&str]) -> (Vec<String>, Vec<Id>) {
        let mut sorted = self.names.clone();
        sorted.sort_by_cached_key(|name| {
            let rank = leading.iter().position(|first| first == name).unwrap_or(leading.len());
            (rank, natural_key(name), name.clone())
        });
        let mut new_ids = vec![0; sorted.len()];
        for (name, new_id) in sorted.iter().zip(0..) {
            new_ids[self.ids[name] as usize] = new_id;
        }
        (sorted, new_ids)
    }
}

/// Alternating text and numbers, so that `HS9` precedes `HS10` and `eta=1e-3` precedes `eta=0.5`.
fn natural_key(name: &str) -> Vec<(String, u64)> {
    let mut parts = Vec::new();
    let mut rest = name;
    while !rest.is_empty() {
        let (text, tail) =
            rest.split_at(rest.find(|c: char| c.is_ascii_digit()).unwrap_or(rest.len()));
        let numeric =
            tail.bytes().take_while(|byte| b"0123456789.e-".contains(byte)).take(32).count();
        let longest =
            (1..=numeric).rev().find_map(|end| Some((end, tail[..end].parse::<f64>().ok()?)));
        let (length, number) = longest.unwrap_or((0, 0.0));
        // The bits of floats that are not negative sort as the floats do.
        parts.push((text.to_lowercase(), number.to_bits()));
        rest = &tail[length..];
    }
    parts
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_in_names_sort_by_value() {
        let mut names = Names::default();
        for name in ["HS10", "eta=0.5", "HS9", "default", "eta=1e-3", "HS9"] {
            names.id(name);
        }
        let (sorted, new_ids) = names.sorted(&["default"]);
        assert_eq!(sorted, ["default", "eta=1e-3", "eta=0.5", "HS9", "HS10"]);
        assert_eq!(new_ids, [4, 2, 3, 0, 1]);
    }
}
