//! Passes a program's requests to the referee, and words its replies.

use std::collections::BTreeMap;

use serde_json::{Map, Value};
use stosqp::{Accuracy, Batch, Candidate, Context, Ending, SparseSymmetric, Statement, Symmetric};

use super::messages::{ConstraintDraw, Cost, Draw, Matrix, Reply, Request, Start, Triplet, Vector};
use super::process::Fault;

/// Why a request gets no reply of its kind.
pub enum Refusal {
    /// The referee has ended the run.
    Ended(Ending),
    Fault(Fault),
}

impl From<Ending> for Refusal {
    fn from(ending: Ending) -> Self {
        Self::Ended(ending)
    }
}

impl From<Fault> for Refusal {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

/// A point that a program has sent, with the multipliers that came with it.
pub struct Point {
    x: Vec<f64>,
    y: Option<Vec<f64>>,
    z: Option<Vec<f64>>,
}

impl Point {
    pub fn read(
        statement: &Statement,
        x: &Vector,
        y: Option<&Vector>,
        z: Option<&Vector>,
    ) -> Result<Self, Fault> {
        Ok(Self {
            x: x.entries("x", statement.n())?,
            y: y.map(|y| y.entries("y", statement.m())).transpose()?,
            z: z.map(|z| z.entries("z", statement.n())).transpose()?,
        })
    }

    pub fn candidate(&self) -> Candidate<'_> {
        let point = Candidate::at(&self.x);
        let point = self.y.as_ref().map_or(point, |y| point.y(y));
        self.z.as_ref().map_or(point, |z| point.z(z))
    }
}

/// The line that starts a run.
pub fn start(
    context: &Context<'_>,
    seed: u32,
    options: &Map<String, Value>,
) -> Result<Vec<u8>, Fault> {
    let statement @ Statement { x0, y0, x_lower, x_upper, c_lower, c_upper, .. } =
        context.statement();
    let start = |j: usize| if x_lower[j] == x_upper[j] { x_lower[j] } else { x0[j] };
    Reply::Start(Start {
        n: statement.n(),
        m: statement.m(),
        x0: &Vec::from_iter((0..statement.n()).map(start)),
        y0,
        x_lower,
        x_upper,
        c_lower,
        c_upper,
        noise_level: context.noise_level(),
        sampled: context.sampled_constraints(),
        constraint_noise: context.constraint_noise_level(),
        seed,
        stopping: context.stopping(),
        options,
    })
    .line()
}

/// The reply to a request within a run.
pub fn reply(context: &mut Context<'_>, request: &Request) -> Result<Reply<'static>, Refusal> {
    let (n, m) = (context.statement().n(), context.statement().m());
    Ok(match request {
        Request::Constraints(ConstraintDraw { x, batch, paired }) => {
            let (x, mut c) = (x.entries("x", n)?, vec![0.0; m]);
            let cost =
                evaluate(context, *batch, *paired, |context| context.constraints(&x, &mut c))?;
            Reply::Constraints { c, cost }
        }
        Request::Jacobian(ConstraintDraw { x, batch, paired }) => {
            let x = x.entries("x", n)?;
            let mut values = vec![0.0; context.statement().jacobian.entry_count()];
            let cost =
                evaluate(context, *batch, *paired, |context| context.jacobian(&x, &mut values))?;
            let entries = context.statement().jacobian.entries().zip(values);
            let jacobian = entries.map(|((i, j), value)| (i, j, value)).collect();
            Reply::Jacobian { jacobian, cost }
        }
        Request::ConstraintHessian { x, y, batch, paired, sparse } => {
            let (x, y, mut matrix) =
                (x.entries("x", n)?, y.entries("y", m)?, SparseSymmetric::zeros(n));
            let cost = evaluate(context, *batch, *paired, |context| {
                context.sparse_constraint_hessian(&x, &y, &mut matrix)
            })?;
            Reply::ConstraintHessian { matrix: word(&matrix, *sparse)?, cost }
        }
        Request::Value(draw) => {
            let (value, accuracy) = context.value(&draw.x.entries("x", n)?, batch(draw)?)?;
            Reply::Value { value, cost: cost(context, accuracy) }
        }
        Request::Gradient(draw) => {
            let (x, mut gradient) = (draw.x.entries("x", n)?, vec![0.0; n]);
            let accuracy = context.gradient(&x, batch(draw)?, &mut gradient)?;
            Reply::Gradient { gradient, cost: cost(context, accuracy) }
        }
        Request::Hessian { x, batch, paired, sparse } => {
            let (x, mut matrix) = (x.entries("x", n)?, SparseSymmetric::zeros(n));
            let accuracy = context.sparse_hessian(&x, batch_of(*batch, *paired)?, &mut matrix)?;
            Reply::Hessian { matrix: word(&matrix, *sparse)?, cost: cost(context, accuracy) }
        }
        Request::Iterate(iterate) => {
            let (y, z) = (iterate.y.as_ref(), iterate.z.as_ref());
            let point = Point::read(context.statement(), &iterate.x, y, z)?;
            let [alpha, estimate] =
                [iterate.alpha, iterate.kkt_estimate].map(|number| number.unwrap_or(f64::NAN));
            context.report(point.candidate().alpha(alpha).kkt_estimate(estimate))?;
            Reply::Continue
        }
        Request::Ready { .. } | Request::Done(_) => {
            return Err(
                Fault::Breach("sent `ready` within a run; end it with `done`".into()).into()
            );
        }
    })
}

/// Makes a `call` for the constraints, from a batch of this `size` or else from the fixed one.
/// Exact constraints that are asked for without a batch have no cost to tell.
fn evaluate(
    context: &mut Context<'_>,
    size: Option<f64>,
    paired: bool,
    call: impl FnOnce(&mut Context<'_>) -> Result<(), Ending>,
) -> Result<Option<Cost>, Refusal> {
    if paired && size.is_none() {
        return Err(Fault::Breach("sent `paired` without a `batch`; give its size".into()).into());
    }
    let batch = size.map(|size| batch_of(size, paired)).transpose()?;
    let accuracy = context.with_constraint_batch(batch, call)?;
    let is_told = batch.is_some() || !context.sampled_constraints().is_empty();
    Ok(is_told.then(|| cost(context, accuracy)))
}

fn batch(draw: &Draw) -> Result<Batch, Fault> {
    batch_of(draw.batch, draw.paired)
}

fn batch_of(size: f64, paired: bool) -> Result<Batch, Fault> {
    if size <= 0.0 {
        return Err(Fault::Breach(format!("asked for a `batch` of {size:?}; ask for 1 or more")));
    }
    let batch = Batch::fresh(size);
    Ok(if paired { batch.paired() } else { batch })
}

fn cost(context: &Context<'_>, accuracy: Accuracy) -> Cost {
    let Accuracy { samples, variance, .. } = accuracy;
    Cost { samples, variance, samples_left: context.samples_left() }
}

/// A Hessian as a reply has it. Unless it may stay `sparse`, its outer products are written out.
fn word(matrix: &SparseSymmetric, sparse: bool) -> Result<Matrix, Fault> {
    let is_nonzero = |entry: &Triplet| entry.2 != 0.0;
    let terms = || matrix.outer_products();
    if sparse || terms().next().is_none() {
        let terms = terms().map(|term| (term.weight, term.columns.to_vec(), term.values.to_vec()));
        let hessian = matrix.entries().filter(is_nonzero).collect();
        return Ok(Matrix { hessian, outer_products: sparse.then(|| terms.collect()) });
    }
    if terms().any(|term| term.columns.len() > Symmetric::LARGEST) {
        let advice = "asked for a Hessian that is too dense to write out; add `\"sparse\":true`";
        return Err(Fault::Breach(advice.into()));
    }
    let mut sums: BTreeMap<_, _> = matrix.entries().map(|(i, j, value)| ((i, j), value)).collect();
    for term in terms() {
        for (count, (i, left)) in term.entries().enumerate() {
            for (j, right) in term.entries().take(count + 1) {
                *sums.entry((i.max(j), i.min(j))).or_insert(0.0) += term.weight * left * right;
            }
        }
    }
    let hessian =
        sums.into_iter().map(|((i, j), value)| (i, j, value)).filter(is_nonzero).collect();
    Ok(Matrix { hessian, outer_products: None })
}
