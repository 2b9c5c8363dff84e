//! The `VARIABLES`, `GROUPS` and `QUADRATIC` sections.

use super::statement::Mention;
use super::store::{Data, Group, Kind, Term, Variable};
use crate::error::Result;
use crate::name::Name;

pub(super) const A_VARIABLE: &str = "a variable that is declared in VARIABLES";
pub(super) const A_GROUP: &str = "a group that is declared in GROUPS";

impl Data {
    /// The first card that names a group fixes its kind.
    pub(super) fn declare_group(&mut self, group: Mention<'_>, kind: Kind) -> Result<u32> {
        let index = self.groups.find_or_add(group.name, || Group {
            kind,
            factor: 1.0,
            constant: None,
            range: None,
            multiplier: None,
            function: None,
        });
        self.check_index(index, group, "groups")
    }

    pub(super) fn declare_variable(&mut self, variable: Mention<'_>) -> Result<u32> {
        let index = self.variables.find_or_add(variable.name, Variable::default);
        self.check_index(index, variable, "variables")
    }

    pub(super) fn check_index(
        &self,
        index: u32,
        at: Mention<'_>,
        what: &'static str,
    ) -> Result<u32> {
        if index >= self.limits.items {
            return Err(at.place().beyond(self.limits.items.into(), what));
        }
        Ok(index)
    }

    pub(super) fn describe_group(
        &mut self,
        row: u32,
        object: Mention<'_>,
        value: f64,
    ) -> Result<()> {
        match (is_scale(object.name), value == 0.0) {
            (true, true) => {
                return Err(object
                    .place()
                    .expected("a scale other than zero", value)
                    .unsafe_for_cutest());
            }
            (true, false) => self.groups[row].factor = 1.0 / value,
            // SIFDecode drops a zero coefficient without looking at its name.
            (false, true) => {}
            (false, false) => {
                let column = object.find(&self.variables, A_VARIABLE)?;
                self.linear.push(Term { row, column, value });
            }
        }
        Ok(())
    }

    /// Adds `factor` times the linear part of `source` to a group.
    pub(super) fn combine_groups(
        &mut self,
        row: u32,
        source: Mention<'_>,
        factor: f64,
    ) -> Result<()> {
        let from = source.find(&self.groups, A_GROUP)?;
        self.combinations.push((Term { row, column: from, value: factor }, source.place()));
        Ok(())
    }

    /// Copies the coefficients that `D` cards ask for, once all are known.
    pub(super) fn complete_combinations(&mut self) -> Result<()> {
        if self.combinations.is_empty() {
            return Ok(());
        }
        let mut rows = vec![Vec::new(); self.groups.len()];
        self.linear.iter().for_each(|term| rows[term.row as usize].push(*term));
        for (Term { row, column: source, value: factor }, place) in &self.combinations {
            let start = self.linear.len();
            self.check_entries(start + rows[*source as usize].len(), *place)?;
            let mut size = self.size();
            size.coefficients += rows[*source as usize].len() as u64;
            size.check(&self.limits, *place)?;
            let scaled = |term: &Term| Term { row: *row, value: factor * term.value, ..*term };
            self.linear.extend(rows[*source as usize].iter().map(scaled));
            rows[*row as usize].extend(&self.linear[start..]);
        }
        Ok(())
    }

    pub(super) fn describe_variable(
        &mut self,
        column: u32,
        object: Mention<'_>,
        value: f64,
    ) -> Result<()> {
        match object.name.as_bytes() {
            _ if is_scale(object.name) => self.variables[column].scale = Some(value),
            b"'INTEGER'" | b"'ZERO-ONE'" => self.variables[column].integer = true,
            // The collection leaves the quotes out. Such a word is no marker if it names a group.
            b"INTEGER" | b"ZERO-ONE" if value == 0.0 && self.groups.find(object.name).is_none() => {
                self.variables[column].integer = true;
            }
            _ if value == 0.0 => {}
            _ => self.linear.push(Term { row: object.find(&self.groups, A_GROUP)?, column, value }),
        }
        Ok(())
    }

    pub(super) fn add_quadratic(
        &mut self,
        first: Mention<'_>,
        second: Mention<'_>,
        value: f64,
    ) -> Result<()> {
        let row = first.find(&self.variables, A_VARIABLE)?;
        let column = second.find(&self.variables, A_VARIABLE)?;
        self.quadratic.push(Term { row, column, value });
        Ok(())
    }
}

/// SIFDecode also takes this marker one column late.
fn is_scale(name: Name) -> bool {
    name == Name::SCALE || name == Name::new(b" 'SCALE'")
}
