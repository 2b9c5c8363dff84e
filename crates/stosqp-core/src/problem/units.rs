//! Units for a problem's variables, objective and constraints.

use super::statement::Statement;

/// The units in which a solver sees a problem: it sees xⱼ/`variables`ⱼ, f/`objective` and
/// cᵢ/`constraints`ᵢ. Each is positive and finite.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Units {
    /// One for each variable.
    pub variables: Vec<f64>,
    /// That of the objective.
    pub objective: f64,
    /// One for each constraint.
    pub constraints: Vec<f64>,
}

impl Units {
    /// The units in which a problem is stated, all of which are 1.
    pub fn of(statement: &Statement) -> Self {
        let (variables, constraints) = (vec![1.0; statement.n()], vec![1.0; statement.m()]);
        Self { variables, objective: 1.0, constraints }
    }

    /// The same, but with the variables in their [`x_scale`](Statement::x_scale) if that is given.
    pub fn given(statement: &Statement) -> Self {
        let mut units = Self::of(statement);
        units.variables.iter_mut().zip(&statement.x_scale).for_each(|(unit, size)| *unit = *size);
        units
    }

    /// Every unit, of whatever it is.
    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut f64> {
        self.variables.iter_mut().chain([&mut self.objective]).chain(&mut self.constraints)
    }

    /// Whether these are units for the problem of this `statement`.
    pub(crate) fn suit(&self, statement: &Statement) -> bool {
        let mut all = self.variables.iter().chain([&self.objective]).chain(&self.constraints);
        (self.variables.len(), self.constraints.len()) == (statement.n(), statement.m())
            && all.all(|unit| unit.is_normal() && *unit > 0.0)
    }

    /// A `statement` in these units.
    pub(crate) fn restate(&self, statement: &Statement) -> Statement {
        let over =
            |values: &[f64], units: &[f64]| values.iter().zip(units).map(|(a, b)| a / b).collect();
        let multipliers = statement.y0.iter().zip(&self.constraints);
        Statement {
            x0: over(&statement.x0, &self.variables),
            y0: multipliers.map(|(y, unit)| y * unit / self.objective).collect(),
            x_lower: over(&statement.x_lower, &self.variables),
            x_upper: over(&statement.x_upper, &self.variables),
            x_scale: over(&statement.x_scale, &self.variables),
            c_lower: over(&statement.c_lower, &self.constraints),
            c_upper: over(&statement.c_upper, &self.constraints),
            jacobian: statement.jacobian.clone(),
        }
    }
}
