//! The constraints on the coefficients of a regression.

use stosqp::{Constraints, HessianSink, Pattern, Random, Statement};

use super::LogisticError;

/// The most coefficients of random equalities, which are dense.
const MOST_RANDOM_ENTRIES: usize = 25_000_000;
/// Sets those coefficients apart from generated data of the same seed.
const OWN_STREAM: u64 = 0x2545_f491_4f6c_dd1d;

/// Where the coefficients x of a regression may lie, and where they start.
///
/// The constraints are the linear ones in their order, and then the ball or the sphere.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Region {
    /// The start point.
    pub start: Vec<f64>,
    /// The lower bound on each coefficient, or −∞.
    pub lower: Vec<f64>,
    /// The upper bound on each coefficient, or ∞.
    pub upper: Vec<f64>,
    /// Linear constraints.
    pub linear: Vec<LinearConstraint>,
    /// The radius r of a Euclidean ball, which is the constraint ‖x‖² − r² ≤ 0.
    pub radius: Option<f64>,
    /// Whether there is the constraint ‖x‖² − 1 = 0, which takes the place of a ball.
    pub unit_norm: bool,
}

impl Region {
    /// The whole space of this many `features`, with the start at zero.
    pub fn new(features: usize) -> Self {
        Self {
            start: vec![0.0; features],
            lower: vec![f64::NEG_INFINITY; features],
            upper: vec![f64::INFINITY; features],
            linear: Vec::new(),
            radius: None,
            unit_norm: false,
        }
    }

    /// The points of norm 1, with the start at the one whose entries are equal and positive. At zero
    /// the constraint has no gradient.
    pub fn unit_sphere(features: usize) -> Self {
        let start = vec![(features as f64).sqrt().recip(); features];
        Self { start, unit_norm: true, ..Self::new(features) }
    }

    /// Adds `count` linear equalities Ax = b, with standard normal entries that follow from `seed`.
    ///
    /// b is A times a random point of norm 1, so the equalities also meet the unit sphere.
    pub fn add_random_equalities(&mut self, count: usize, seed: u64) -> Result<(), LogisticError> {
        let features = self.start.len();
        let most = features.saturating_sub(1).min(MOST_RANDOM_ENTRIES / features.max(1));
        LogisticError::unless(count <= most, "random_equalities", || {
            format!("is {count}, and must be at most {most} for {features} features")
        })?;
        let mut random = Random::new(seed ^ OWN_STREAM);
        let mut normals = || (0..features).map(|_| random.normal()).collect::<Vec<_>>();
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let direction = normals();
        let length = dot(&direction, &direction).sqrt();
        for _ in 0..count {
            let row = normals();
            let side = dot(&row, &direction) / length;
            self.linear.push(LinearConstraint::new(row, side, side));
        }
        Ok(())
    }

    fn validate(&self, features: usize) -> Result<(), LogisticError> {
        check_length("start", &self.start, features)?;
        check_length("lower", &self.lower, features)?;
        check_length("upper", &self.upper, features)?;
        check_finite("start", &self.start)?;
        for (index, (&lower, &upper)) in self.lower.iter().zip(&self.upper).enumerate() {
            check_order("lower", lower, upper, || format!(" at feature {}", index + 1))?;
        }
        for (index, row) in self.linear.iter().enumerate() {
            let name = |field| format!("linear[{index}].{field}");
            check_length(&name("coefficients"), &row.coefficients, features)?;
            check_finite(&name("coefficients"), &row.coefficients)?;
            check_order(&name("lower"), row.lower, row.upper, String::new)?;
        }
        LogisticError::unless(!(self.unit_norm && self.radius.is_some()), "radius", || {
            "and `unit_norm` both bound ‖x‖; keep one".to_owned()
        })?;
        let radius = self.radius.unwrap_or(1.0);
        LogisticError::unless(radius > 0.0 && radius <= 1e100, "radius", || {
            format!("is {radius:?}, and must be above 0 and at most 1e100")
        })
    }
}

fn check_length(name: &str, values: &[f64], features: usize) -> Result<(), LogisticError> {
    LogisticError::unless(values.len() == features, name, || {
        format!("has {} entries, and needs one for each of the {features} features", values.len())
    })
}

fn check_finite(name: &str, values: &[f64]) -> Result<(), LogisticError> {
    let finite = values.iter().all(|value| value.is_finite());
    LogisticError::unless(finite, name, || "must hold finite numbers".to_owned())
}

fn check_order(
    name: &str,
    lower: f64,
    upper: f64,
    place: impl FnOnce() -> String,
) -> Result<(), LogisticError> {
    let holds = lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY;
    LogisticError::unless(holds, name, || {
        format!("is {lower:?} and `upper` is {upper:?}{}; leave a number between them", place())
    })
}

/// The constraint `lower` ≤ `coefficients`ᵀx ≤ `upper`.
#[derive(Clone, Debug, PartialEq)]
pub struct LinearConstraint {
    coefficients: Vec<f64>,
    lower: f64,
    upper: f64,
}

impl LinearConstraint {
    /// A coefficient for each feature. A missing bound is infinite, and equal ones make an equality.
    pub fn new(coefficients: Vec<f64>, lower: f64, upper: f64) -> Self {
        Self { coefficients, lower, upper }
    }
}

#[derive(Clone, Debug)]
pub struct RegionConstraints {
    statement: Statement,
    /// The non-zero coefficients of each linear constraint, with their columns.
    linear: Vec<Vec<(usize, f64)>>,
    /// The constant in each constraint. If there is one more than linear ones, it is the ball's.
    constants: Vec<f64>,
}

impl RegionConstraints {
    pub fn new(region: &Region, features: usize) -> Result<Self, LogisticError> {
        region.validate(features)?;
        let rows: Vec<_> = region.linear.iter().map(|row| row.coefficients.clone()).collect();
        let mut constants = vec![0.0; rows.len()];
        let radius = region.radius.or(region.unit_norm.then_some(1.0));
        constants.extend(radius.map(|radius| -radius * radius));
        let mut constraints = Self::at_most_zero(&rows, constants, region.start.clone(), 0.0);
        let statement = &mut constraints.statement;
        (statement.x_lower, statement.x_upper) = (region.lower.clone(), region.upper.clone());
        for (index, row) in region.linear.iter().enumerate() {
            (statement.c_lower[index], statement.c_upper[index]) = (row.lower, row.upper);
        }
        if region.unit_norm {
            statement.c_lower[region.linear.len()] = 0.0;
        }
        Ok(constraints)
    }

    /// Constraints c(x) ≤ 0 on free variables, with every multiplier starting at `multiplier`.
    pub fn at_most_zero(
        rows: &[Vec<f64>],
        constants: Vec<f64>,
        start: Vec<f64>,
        multiplier: f64,
    ) -> Self {
        let nonzeros = |row: &Vec<f64>| -> Vec<_> {
            row.iter().copied().enumerate().filter(|&(_, a)| a != 0.0).collect()
        };
        let linear: Vec<_> = rows.iter().map(nonzeros).collect();
        let columns = (0..constants.len()).map(|index| match linear.get(index) {
            Some(row) => row.iter().map(|&(j, _)| j).collect(),
            None => Vec::from_iter(0..start.len()),
        });
        let pattern = Pattern::from_rows(columns);
        let mut statement = Statement::sparse(start, pattern);
        statement.y0.fill(multiplier);
        Self { statement, linear, constants }
    }

    /// The ball's entries, the last of the Jacobian, are twice `vector`.
    fn write_ball(&self, vector: &[f64], entries: &mut [f64]) {
        let linear: usize = self.linear.iter().map(Vec::len).sum();
        entries.iter_mut().skip(linear).zip(vector).for_each(|(entry, v)| *entry = 2.0 * v);
    }
}

impl Constraints for RegionConstraints {
    fn statement(&self) -> &Statement {
        &self.statement
    }

    fn values(&mut self, x: &[f64], values: &mut [f64]) {
        for (index, (value, constant)) in values.iter_mut().zip(&self.constants).enumerate() {
            let sum: f64 = match self.linear.get(index) {
                Some(row) => row.iter().map(|&(j, a)| a * x[j]).sum(),
                None => x.iter().map(|x| x * x).sum(),
            };
            *value = sum + constant;
        }
    }

    fn jacobian(&mut self, x: &[f64], entries: &mut [f64]) {
        entries
            .iter_mut()
            .zip(self.linear.iter().flatten())
            .for_each(|(entry, (_, a))| *entry = *a);
        self.write_ball(x, entries);
    }

    fn hessian(&mut self, x: &[f64], y: &[f64], add: &mut HessianSink<'_>) {
        if let Some(multiplier) = y.get(self.linear.len()) {
            (0..x.len()).for_each(|j| add(j, j, 2.0 * multiplier));
        }
    }

    fn hessian_products(&mut self, _x: &[f64], vector: &[f64], entries: &mut [f64]) {
        entries.fill(0.0);
        self.write_ball(vector, entries);
    }
}
