//! The public account of the data part.

use super::store::{Data, Group, Kind, Term, Variable};
use crate::text::number::stored;
use crate::{ObjectiveForm, Outline, Warning};

/// A bound of this size or more is no bound.
const INFINITE: f64 = 1e20;

impl Data {
    /// `linear` says which groups have neither elements nor a function.
    fn objective_form(&self, linear: &[bool]) -> ObjectiveForm {
        let in_objective = |term: &&Term| self.groups[term.row].kind == Kind::Objective;
        let mut terms = self.linear.iter().chain(&self.uses).filter(in_objective).peekable();
        let varies = terms.peek().is_some();
        if !self.quadratic.is_empty() || terms.any(|term| !linear[term.row as usize]) {
            ObjectiveForm::Nonlinear
        } else if varies {
            ObjectiveForm::Linear
        } else if self.groups.items.iter().any(|group| group.kind == Kind::Objective) {
            ObjectiveForm::Constant
        } else {
            ObjectiveForm::Absent
        }
    }

    pub fn into_outline(self, warnings: Vec<Warning>) -> Outline {
        let mut linear: Vec<_> = self.groups.items.iter().map(|g| g.function.is_none()).collect();
        self.uses.iter().for_each(|term| linear[term.row as usize] = false);
        let objective = self.objective_form(&linear);
        let (groups, defaults) = (&self.groups.items, &self.vectors);
        let rows = || (0..groups.len()).filter(|&row| groups[row].kind != Kind::Objective);
        let (c_lower, c_upper) = rows().map(|row| groups[row].bounds(defaults.range)).unzip();
        let variables = &self.variables.items;
        let each =
            |value: &dyn Fn(&Variable) -> f64| variables.iter().map(value).map(stored).collect();
        Outline {
            name: self.name,
            classification: self.header.classification,
            parameters: self.header.parameters,
            start_points: defaults.start_points(),
            x0: each(&|variable| variable.start.unwrap_or(defaults.start)),
            y0: rows()
                .map(|row| stored(groups[row].multiplier.unwrap_or(defaults.multiplier)))
                .collect(),
            x_lower: each(&|variable| widen(variable.lower.unwrap_or(defaults.lower))),
            x_upper: each(&|variable| widen(variable.upper.unwrap_or(defaults.upper))),
            x_scales: each(&|variable| variable.scale.unwrap_or(1.0)),
            integer_variables: (0..variables.len()).filter(|&i| variables[i].integer).collect(),
            c_lower,
            c_upper,
            linear: rows().map(|row| linear[row]).collect(),
            objective,
            objective_bounds: defaults.objective,
            warnings,
            constraint_names: rows().map(|row| self.groups.names[row]).collect(),
            variable_names: self.variables.names,
        }
    }
}

impl Group {
    fn bounds(&self, default_range: f64) -> (f64, f64) {
        let range = stored(widen(self.range.unwrap_or(default_range).abs()));
        match self.kind {
            Kind::Greater => (0.0, range),
            Kind::Less => (-range, 0.0),
            Kind::Equal | Kind::Objective => (0.0, 0.0),
        }
    }
}

fn widen(bound: f64) -> f64 {
    if bound.abs() >= INFINITE { f64::INFINITY.copysign(bound) } else { bound }
}
