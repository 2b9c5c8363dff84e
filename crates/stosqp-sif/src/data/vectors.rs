//! The sections that give named vectors: constants, ranges, bounds and start points.

use super::declare::{A_GROUP, A_VARIABLE};
use super::statement::{Action, Bound, Mention, Start};
use super::store::{Data, Kind};
use crate::error::Result;
use crate::name::{Name, Table};

/// Which vector of each section is in use, and its default values.
pub(super) struct Vectors {
    /// For constants, ranges, bounds, start points and objective bounds.
    chosen: [Option<Name>; 5],
    start_points: Table<()>,
    pub constant: f64,
    pub range: f64,
    pub lower: f64,
    pub upper: f64,
    pub start: f64,
    pub multiplier: f64,
    pub objective: (f64, f64),
}

impl Vectors {
    pub fn new(start_point: Option<&str>) -> Self {
        Self {
            chosen: [None, None, None, start_point.map(|name| Name::new(name.as_bytes())), None],
            start_points: Table::default(),
            constant: 0.0,
            range: f64::INFINITY,
            lower: 0.0,
            upper: f64::INFINITY,
            start: 0.0,
            multiplier: 0.0,
            objective: (f64::NEG_INFINITY, f64::INFINITY),
        }
    }

    /// Whether a card is about the vector in use, which is its section's first unless one is set.
    pub fn is_chosen(&mut self, action: Action, vector: Name) -> bool {
        let section = match action {
            Action::Constant => 0,
            Action::Range => 1,
            Action::Bound(_) => 2,
            Action::Start(_) => {
                self.start_points.find_or_add(vector, || ());
                3
            }
            _ => 4,
        };
        *self.chosen[section].get_or_insert(vector) == vector
    }

    pub fn start_points(&self) -> Vec<String> {
        self.start_points.names.iter().map(Name::to_string).collect()
    }
}

impl Data {
    pub(super) fn set_constant(&mut self, group: Mention<'_>, value: f64) -> Result<()> {
        if group.name == Name::DEFAULT {
            self.vectors.constant = value;
        } else {
            let index = group.find(&self.groups, A_GROUP)?;
            self.groups[index].constant = Some(value);
        }
        Ok(())
    }

    pub(super) fn set_range(&mut self, group: Mention<'_>, value: f64) -> Result<()> {
        if group.name == Name::DEFAULT {
            self.vectors.range = value;
        } else {
            let index = group.find(&self.groups, A_GROUP)?;
            self.groups[index].range = Some(value);
            if !matches!(self.groups[index].kind, Kind::Greater | Kind::Less) {
                self.idle_range.get_or_insert(group.place());
            }
        }
        Ok(())
    }

    pub(super) fn set_bound(
        &mut self,
        bound: Bound,
        object: Mention<'_>,
        value: f64,
    ) -> Result<()> {
        let defaults = &mut self.vectors;
        if object.name == Name::DEFAULT {
            (defaults.lower, defaults.upper) = bound.apply(value, defaults.lower, defaults.upper);
            return Ok(());
        }
        let index = object.find(&self.variables, A_VARIABLE)?;
        let variable = &mut self.variables[index];
        let lower = variable.lower.unwrap_or(defaults.lower);
        let (lower, upper) = bound.apply(value, lower, variable.upper.unwrap_or(defaults.upper));
        (variable.lower, variable.upper) = (Some(lower), Some(upper));
        Ok(())
    }

    pub(super) fn set_start(
        &mut self,
        start: Start,
        object: Mention<'_>,
        value: f64,
    ) -> Result<()> {
        let (variables, multipliers) = (start != Start::Multiplier, start != Start::Variable);
        if object.name == Name::DEFAULT {
            if variables {
                self.vectors.start = value;
            }
            if multipliers {
                self.vectors.multiplier = value;
            }
        } else if let Some(index) = self.variables.find(object.name).filter(|_| variables) {
            self.variables[index].start = Some(value);
        } else if let Some(index) = self.groups.find(object.name).filter(|_| multipliers) {
            self.groups[index].multiplier = Some(value);
        } else {
            return Err(object.expected(if variables { A_VARIABLE } else { A_GROUP }));
        }
        Ok(())
    }

    pub(super) fn set_objective_bound(&mut self, bound: Bound, value: f64) -> Result<()> {
        let (lower, upper) = &mut self.vectors.objective;
        *(if bound == Bound::Lower { lower } else { upper }) = value;
        Ok(())
    }
}

impl Bound {
    /// The bounds that a card with this `value` leaves.
    fn apply(self, value: f64, lower: f64, upper: f64) -> (f64, f64) {
        // As in MPS, MI and an upper bound of 0 turn a non-negative variable into a non-positive one.
        let non_negative = (lower, upper) == (0.0, f64::INFINITY);
        match self {
            Self::NoLower if non_negative => (f64::NEG_INFINITY, 0.0),
            Self::Upper if non_negative && value == 0.0 => (f64::NEG_INFINITY, 0.0),
            Self::Lower => (value, upper),
            Self::Upper => (lower, value),
            Self::Fixed => (value, value),
            Self::Free => (f64::NEG_INFINITY, f64::INFINITY),
            Self::NoLower => (f64::NEG_INFINITY, upper),
            Self::NoUpper => (lower, f64::INFINITY),
        }
    }
}
