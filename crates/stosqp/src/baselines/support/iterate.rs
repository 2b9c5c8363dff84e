//! A baseline's iterate, and the one place where it evaluates the problem.

use stosqp_core::problem::{Accuracy, Batch, Layout, Row, Statement};
use stosqp_core::referee::{Candidate, Context, Ending, Status};
use stosqp_linalg::{SparseRows, add_scaled, all_finite, largest, norm_squared, project};

/// An iterate with an entry beyond this has run away, and its squares would soon overflow.
const DIVERGED: f64 = 1e50;

/// How a method writes the constraints that are no equalities.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    /// It leaves them out.
    Equalities,
    /// Each finite side is a row h ≤ 0.
    Sides,
    /// Each finite side is a row h + s = 0, with a slack s ≥ 0.
    SidesWithSlacks,
    /// Each is a row c − s = 0, with its bounds on the slack s.
    Slacks,
}

/// A point of the problem "minimise f with c = 0 within bounds", and what was evaluated there.
pub(crate) struct Iterate {
    /// The problem's variables, and then a slack for each row that has one.
    pub x: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    /// g, which is zero for slacks and fixed variables.
    pub gradient: Vec<f64>,
    /// The rows, with the equalities first.
    pub c: Vec<f64>,
    pub jacobian: SparseRows,
    /// The number of the problem's own variables.
    pub n: usize,
    /// The number of rows that are the problem's own equalities.
    pub equalities: usize,
    /// What f is multiplied by.
    pub objective_scale: f64,
    /// The batch of sampled constraints, for a method whose theory has one. Any other method gets
    /// the run's fixed batch.
    pub constraint_batch: Option<Batch>,
    /// Its columns are all the variables, of which the fixed ones have no entries.
    layout: Layout,
    fixed: Vec<usize>,
    /// The coefficient of each slack in its row.
    slack_sign: f64,
    /// Scratch in the problem's own terms.
    by_constraint: Vec<f64>,
    by_entry: Vec<f64>,
}

impl Iterate {
    /// The start, projected into its bounds, with zero slacks. Nothing is evaluated yet.
    pub fn new(statement: &Statement, form: Form) -> Self {
        let Statement { x0, x_lower, x_upper, .. } = statement;
        let (rows, equalities) = rows(statement, form);
        let (mut lower, mut upper) = (x_lower.clone(), x_upper.clone());
        for row in &rows[equalities..] {
            let (low, high) = match form {
                Form::Equalities | Form::Sides => break,
                Form::SidesWithSlacks => (0.0, f64::INFINITY),
                Form::Slacks => (statement.c_lower[row.source], statement.c_upper[row.source]),
            };
            lower.push(low);
            upper.push(high);
        }
        let (n, size) = (statement.n(), lower.len());
        let slack_sign = if form == Form::Slacks { -1.0 } else { 1.0 };
        let position = (0..n).map(|j| (x_lower[j] != x_upper[j]).then_some(j)).collect();
        let slack = |row: usize| (size > n && row >= equalities).then(|| n + row - equalities);
        let layout = Layout::of_rows(statement, position, rows, equalities, slack);
        let values = layout.pattern.entries().map(|(_, j)| if j < n { 0.0 } else { slack_sign });
        let jacobian = SparseRows { values: values.collect(), pattern: layout.pattern.clone() };
        let mut iterate = Self {
            x: (0..size).map(|j| x0.get(j).copied().unwrap_or(0.0)).collect(),
            lower,
            upper,
            gradient: vec![0.0; size],
            c: vec![0.0; layout.rows.len()],
            jacobian,
            n,
            equalities,
            objective_scale: 1.0,
            constraint_batch: None,
            layout,
            fixed: (0..n).filter(|&j| x_lower[j] == x_upper[j]).collect(),
            slack_sign,
            by_constraint: vec![0.0; statement.m()],
            by_entry: vec![0.0; statement.jacobian.entry_count()],
        };
        iterate.project();
        iterate
    }

    /// Draws sampled constraints and their Jacobian in batches of this size, each from new samples.
    pub fn sampling(self, batch: u64) -> Self {
        Self { constraint_batch: Some(Batch::fresh(batch as f64)), ..self }
    }

    /// The number of the problem's variables that are not fixed.
    pub fn free_count(&self) -> usize {
        self.n - self.fixed.len()
    }

    /// Refuses a problem with anything but equalities and fixed variables.
    pub fn require_equalities(statement: &Statement) -> Result<(), Ending> {
        let restricts = |lower: &[f64], upper: &[f64]| {
            lower.iter().zip(upper).any(|(l, u)| l != u && (l.is_finite() || u.is_finite()))
        };
        let reason = if restricts(&statement.c_lower, &statement.c_upper) {
            "the method takes equalities only, and the problem has inequalities"
        } else if restricts(&statement.x_lower, &statement.x_upper) {
            "the method takes equalities only, and the problem has bounds"
        } else {
            return Ok(());
        };
        Err(Ending::new(Status::Unsupported, reason))
    }

    /// Evaluates c and J, and estimates g from a new batch of this size.
    #[inline]
    pub fn evaluate(&mut self, context: &mut Context<'_>, batch: u64) -> Result<(), Ending> {
        self.linearise(context)?;
        self.sample(context, Batch::fresh(batch as f64))?;
        if all_finite(&self.gradient) {
            return Ok(());
        }
        Err(Ending::new(Status::NotFinite, "the gradient's estimate is not finite at the iterate"))
    }

    /// Evaluates c and J.
    #[inline]
    pub fn linearise(&mut self, context: &mut Context<'_>) -> Result<(), Ending> {
        if largest(&self.x) > DIVERGED {
            return Err(Status::Diverged.into());
        }
        self.evaluate_rows(context)?;
        self.differentiate(context, self.constraint_batch)?;
        if all_finite(&self.c) && all_finite(&self.jacobian.values) {
            return Ok(());
        }
        Err(Ending::new(Status::NotFinite, "a constraint is not finite at the iterate"))
    }

    /// Evaluates c alone, which need not come out finite.
    #[inline]
    pub fn evaluate_rows(&mut self, context: &mut Context<'_>) -> Result<(), Ending> {
        let (variables, slacks) = self.x.split_at(self.n);
        let values =
            |context: &mut Context<'_>| context.constraints(variables, &mut self.by_constraint);
        context.with_constraint_batch(self.constraint_batch, values)?;
        self.layout.gather_rows(&self.by_constraint, variables, &mut self.c);
        add_scaled(&mut self.c[self.equalities..], self.slack_sign, slacks);
        Ok(())
    }

    /// The same for J, from this `batch` where it is sampled. Gives the samples that it took.
    #[inline]
    pub fn differentiate(
        &mut self,
        context: &mut Context<'_>,
        batch: Option<Batch>,
    ) -> Result<f64, Ending> {
        let call =
            |context: &mut Context<'_>| self.differentiate_with(|x, to| context.jacobian(x, to));
        Ok(context.with_constraint_batch(batch, call)?.samples)
    }

    /// Takes J from `jacobian(x, entries)`, which writes the entries of the problem's own.
    #[inline]
    pub fn differentiate_with<E>(
        &mut self,
        jacobian: impl FnOnce(&[f64], &mut [f64]) -> Result<(), E>,
    ) -> Result<(), E> {
        jacobian(&self.x[..self.n], &mut self.by_entry)?;
        self.layout.gather_entries(&self.by_entry, &mut self.jacobian.values);
        Ok(())
    }

    /// Estimates g alone, which need not come out finite.
    #[inline]
    pub fn sample(&mut self, context: &mut Context<'_>, batch: Batch) -> Result<Accuracy, Ending> {
        let gradient = &mut self.gradient[..self.n];
        let accuracy = context.gradient(&self.x[..self.n], batch, gradient)?;
        self.fixed.iter().for_each(|&j| gradient[j] = 0.0);
        if self.objective_scale != 1.0 {
            gradient.iter_mut().for_each(|entry| *entry *= self.objective_scale);
        }
        Ok(accuracy)
    }

    /// From now on, scales f and each row down so that no entry of its gradient here is above
    /// `limit`. It takes a batch of this size, and is for a form without slacks.
    pub fn rescale(
        &mut self,
        context: &mut Context<'_>,
        batch: u64,
        limit: f64,
    ) -> Result<(), Ending> {
        self.evaluate(context, batch)?;
        let scale = |gradient: &[f64]| limit / limit.max(largest(gradient));
        self.objective_scale = scale(&self.gradient);
        for (index, row) in self.layout.rows.iter_mut().enumerate() {
            row.weight *= scale(self.jacobian.row(index).1);
        }
        self.layout.follow_weights();
        Ok(())
    }

    /// Moves to the nearest point within the bounds.
    #[inline]
    pub fn project(&mut self) {
        project(&mut self.x, &self.lower, &self.upper);
    }

    /// ‖(∇ₓL, c)‖ on the problem as stated, where the scaled one has this ‖∇ₓL‖².
    #[inline]
    pub fn residual(&self, stationarity_squared: f64) -> f64 {
        let unscaled =
            self.c.iter().zip(&self.layout.rows).map(|(c, row)| (c / row.weight).powi(2));
        (stationarity_squared / self.objective_scale.powi(2) + unscaled.sum::<f64>()).sqrt()
    }

    /// ‖c‖.
    #[inline]
    pub fn violation(&self) -> f64 {
        norm_squared(&self.c).sqrt()
    }

    /// The problem's variables, and the multipliers of its constraints for those `y` of the rows.
    #[inline]
    pub fn as_stated(&mut self, y: &[f64]) -> (&[f64], &[f64]) {
        let unscale = self.objective_scale.recip();
        Layout::join_multipliers(&self.layout.rows, unscale, y, &mut self.by_constraint);
        (&self.x[..self.n], &self.by_constraint)
    }

    /// The point for the referee, with a multiplier for each row.
    #[inline]
    pub fn candidate(&mut self, y: &[f64]) -> Candidate<'_> {
        let (x, y) = self.as_stated(y);
        Candidate::at(x).y(y)
    }
}

/// The rows of a problem in this form, and how many of them, from the first, are equalities.
fn rows(statement: &Statement, form: Form) -> (Vec<Row>, usize) {
    let bounds = statement.c_lower.iter().zip(&statement.c_upper).enumerate();
    let (equal, unequal): (Vec<_>, Vec<_>) = bounds.partition(|(_, (low, high))| low == high);
    let mut rows: Vec<_> =
        equal.iter().filter_map(|&(i, (&bound, _))| Row::new(i, 1.0, bound)).collect();
    let equalities = rows.len();
    for (i, (&lower, &upper)) in unequal {
        let sides = [Row::new(i, 1.0, upper), Row::new(i, -1.0, lower)].into_iter().flatten();
        match form {
            Form::Equalities => {}
            Form::Sides | Form::SidesWithSlacks => rows.extend(sides),
            Form::Slacks => rows.extend(sides.last().and(Row::new(i, 1.0, 0.0))),
        }
    }
    (rows, equalities)
}
