//! One run as the benchmark keeps it: the evaluations, the count of samples and the truth.

use serde_json::{Map, Value};
use stosqp::{Assessment, Batch, Samples, Statement, Status, Symmetric};

use super::Task;
use super::messages::{Draw, Iterate, Reply, Start, Triplet, Vector};
use super::process::Fault;
use crate::execute::record::{Answer, Step};
use crate::text;

pub struct Referee<'a> {
    task: Task<'a>,
    statement: Statement,
    /// The last iterate, or the start.
    current: Assessment,
    kkt_best: f64,
    iterations: u64,
    /// Up to the last iterate, and since then.
    samples: Samples,
    recent_samples: Samples,
}

impl<'a> Referee<'a> {
    pub fn new(task: Task<'a>) -> anyhow::Result<Self> {
        let statement = task.constraints.statement().clone();
        let (Statement { x0, y0, .. }, z0) = (&statement, vec![0.0; statement.n()]);
        let current = Assessment::of(task.constraints, task.truth, x0, Some(y0), Some(&z0))?;
        let (kkt_best, samples) = (current.kkt, Samples::default());
        Ok(Self {
            task,
            statement,
            current,
            kkt_best,
            iterations: 0,
            samples,
            recent_samples: samples,
        })
    }

    pub fn start<'b>(&'b self, options: &'b Map<String, Value>) -> Reply<'b> {
        let Statement { y0, x_lower, x_upper, c_lower, c_upper, .. } = &self.statement;
        let [a, b, c, d, ..] = text::digest([&b"program"[..], &self.task.seed.to_le_bytes()]);
        Reply::Start(Start {
            n: self.statement.n(),
            m: self.statement.m(),
            x0: &self.current.x,
            y0,
            x_lower,
            x_upper,
            c_lower,
            c_upper,
            noise_level: self.task.oracle.noise_level(),
            // Every language takes 31 bits as a seed.
            seed: u32::from_le_bytes([a, b, c, d]) >> 1,
            stopping: &self.task.settings.stopping,
            options,
        })
    }

    fn point(&self, x: &Vector) -> Result<Vec<f64>, Fault> {
        x.entries("x", self.statement.n())
    }

    pub fn constraints(&mut self, x: &Vector) -> Result<Reply<'static>, Fault> {
        let (x, mut c) = (self.point(x)?, vec![0.0; self.statement.m()]);
        self.task.constraints.values(&x, &mut c);
        Ok(Reply::Constraints { c })
    }

    pub fn jacobian(&mut self, x: &Vector) -> Result<Reply<'static>, Fault> {
        let (x, pattern) = (self.point(x)?, &self.statement.jacobian);
        let mut values = vec![0.0; pattern.entry_count()];
        self.task.constraints.jacobian(&x, &mut values);
        let jacobian = pattern.entries().zip(values).map(|((i, j), value)| (i, j, value)).collect();
        Ok(Reply::Jacobian { jacobian })
    }

    pub fn constraint_hessian(&mut self, x: &Vector, y: &Vector) -> Result<Reply<'static>, Fault> {
        let (x, y) = (self.point(x)?, y.entries("y", self.statement.m())?);
        let mut sums = std::collections::BTreeMap::new();
        self.task.constraints.hessian(&x, &y, &mut |i, j, value| {
            *sums.entry((i.max(j), i.min(j))).or_insert(0.0) += value;
        });
        let hessian = sums.into_iter().map(|((i, j), value)| (i, j, value)).collect();
        Ok(Reply::ConstraintHessian { hessian })
    }

    fn request(&self, draw: &Draw) -> Result<(Vec<f64>, Batch), Fault> {
        if draw.batch <= 0.0 {
            let size = draw.batch;
            return Err(Fault::Breach(format!(
                "asked for a `batch` of {size:?}; ask for 1 or more"
            )));
        }
        let batch = Batch::fresh(draw.batch);
        Ok((self.point(&draw.x)?, if draw.paired { batch.paired() } else { batch }))
    }

    pub fn value(&mut self, draw: &Draw) -> Result<Reply<'static>, Fault> {
        let (x, batch) = self.request(draw)?;
        let (value, accuracy) = self.task.oracle.value(&x, batch);
        self.recent_samples.value += accuracy.samples;
        Ok(Reply::Value { value, samples: accuracy.samples, variance: accuracy.variance })
    }

    pub fn gradient(&mut self, draw: &Draw) -> Result<Reply<'static>, Fault> {
        let (x, batch) = self.request(draw)?;
        let mut gradient = vec![0.0; x.len()];
        let accuracy = self.task.oracle.gradient(&x, batch, &mut gradient);
        self.recent_samples.gradient += accuracy.samples;
        Ok(Reply::Gradient { gradient, samples: accuracy.samples, variance: accuracy.variance })
    }

    pub fn hessian(&mut self, draw: &Draw) -> Result<Reply<'static>, Fault> {
        let (x, batch) = self.request(draw)?;
        let mut matrix = Symmetric::zeros(x.len());
        let accuracy = self.task.oracle.hessian(&x, batch, &mut matrix);
        self.recent_samples.hessian += accuracy.samples;
        let hessian = nonzeros(&matrix);
        Ok(Reply::Hessian { hessian, samples: accuracy.samples, variance: accuracy.variance })
    }

    /// Records an iterate, and gives the status if the run ends with it.
    pub fn judge(&mut self, iterate: &Iterate) -> Result<Option<Status>, Fault> {
        let x = self.point(&iterate.x)?;
        let y = iterate.y.as_ref().map(|y| y.entries("y", self.statement.m())).transpose()?;
        let z = iterate.z.as_ref().map(|z| z.entries("z", self.statement.n())).transpose()?;
        let Task { constraints, truth, .. } = &mut self.task;
        self.current = Assessment::of(*constraints, *truth, &x, y.as_deref(), z.as_deref())
            .map_err(|error| Fault::Breach(format!("sent an unusable iterate: {error}")))?;
        self.kkt_best = self.kkt_best.min(self.current.kkt);
        self.iterations += 1;
        let samples = std::mem::take(&mut self.recent_samples);
        self.samples += samples;
        let flow = (self.task.observer)(&Step {
            direction: None,
            outcome: None,
            alpha: iterate.alpha.unwrap_or(f64::NAN),
            epsilon: f64::NAN,
            nu: f64::NAN,
            delta: f64::NAN,
            kkt: self.current.kkt,
            kkt_estimate: iterate.kkt_estimate.unwrap_or(f64::NAN),
            samples,
        });
        let undefined = (!self.current.kkt.is_finite()).then_some(Status::NotFinite);
        Ok(undefined.or(self.verdict()).or(flow.is_break().then_some(Status::Stopped)))
    }

    /// The status, if the stopping rules end the run here.
    pub fn verdict(&self) -> Option<Status> {
        let stopping = &self.task.settings.stopping;
        if self.current.kkt <= stopping.kkt_tolerance {
            Some(Status::Converged)
        } else if self.iterations >= stopping.max_iterations {
            Some(Status::Budget)
        } else {
            let spent = |most| self.samples.total() >= most;
            stopping.max_samples.is_some_and(spent).then_some(Status::SampleBudget)
        }
    }

    pub fn answer(self, status: Status) -> Answer {
        let Self { current, kkt_best, iterations, mut samples, recent_samples, .. } = self;
        let Assessment { x, y, z, kkt, objective, infeasibility, .. } = current;
        samples += recent_samples;
        let status = status.name();
        Answer { status, iterations, x, y, z, kkt, kkt_best, objective, infeasibility, samples }
    }
}

fn nonzeros(matrix: &Symmetric) -> Vec<Triplet> {
    let lower = (0..matrix.size()).flat_map(|i| (0..=i).map(move |j| (i, j, matrix.get(i, j))));
    lower.filter(|entry| entry.2 != 0.0).collect()
}
