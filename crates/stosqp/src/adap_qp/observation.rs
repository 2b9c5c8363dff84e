//! One batch each of the objective's gradient, the rows and their Jacobian, at one point.

use stosqp_core::problem::{Accuracy, Batch, Layout, Point, Spread};
use stosqp_core::referee::Context;
use stosqp_linalg::{Symmetric, add_scaled, all_finite};

use crate::standard_form::Problem;

/// The kinds of sample, as indices.
pub(super) const GRADIENT: usize = 0;
pub(super) const ROWS: usize = 1;
pub(super) const JACOBIAN: usize = 2;

pub(super) const KINDS: [usize; 3] = [GRADIENT, ROWS, JACOBIAN];

/// A number for each kind of sample.
pub(super) type ByKind = [f64; 3];

/// The power of two that is nearest to a batch's `size`. Few sizes spare a JIT compiler its work.
pub(super) fn power_of_two(size: f64) -> f64 {
    size.max(2.0).log2().round().exp2()
}

#[derive(Clone)]
pub(super) struct Observation {
    /// x, with the rows and their Jacobian there.
    pub point: Point,
    pub gradient: Vec<f64>,
    /// The samples behind each estimate. Exact constraints have none.
    pub counts: ByKind,
    /// Of one sample of each kind. Those of the constraints cover the [`SampledEntries`] alone.
    pub spreads: [Spread; 3],
    /// Whether each is the oracle's own, and does not merely stand for its one variance.
    has_spread: [bool; 3],
}

impl Observation {
    /// Draws these `batches` at the x of a `point`, unless a function is not finite there.
    pub fn draw(problem: &mut Problem, mut point: Point, batches: [Batch; 3]) -> Option<Self> {
        let [of_gradient, of_rows, of_jacobian] = batches.map(Batch::with_covariance);
        let (is_finite, rows) = problem.with_batch(of_rows, |own| own.evaluate_rows(&mut point));
        let rows = is_finite.then(|| (rows, problem.context.constraint_spread()))?;
        let (is_finite, jacobian) =
            problem.with_batch(of_jacobian, |own| own.evaluate_jacobian(&mut point));
        let jacobian = is_finite.then(|| (jacobian, problem.context.constraint_spread()))?;
        let mut gradient = vec![0.0; point.x.len()];
        let accuracy = problem.gradient(&point, of_gradient, &mut gradient);
        let kinds = [
            (accuracy, problem.context.gradient_spread().filter(|own| all_finite(own.numbers()))),
            rows,
            jacobian,
        ];
        let spread = |(accuracy, own): (Accuracy, Option<Spread>)| {
            own.unwrap_or(Spread::Equal(accuracy.variance.unwrap_or(0.0)))
        };
        let counts = kinds.each_ref().map(|kind| kind.0.samples);
        let has_spread = kinds.each_ref().map(|kind| kind.1.is_some());
        let spreads = kinds.map(spread);
        let is_finite =
            all_finite(&gradient) && spreads.iter().all(|own| all_finite(own.numbers()));
        is_finite.then_some(Self { point, gradient, counts, spreads, has_spread })
    }

    /// The samples of all kinds.
    pub fn cost(&self) -> f64 {
        self.counts.iter().sum()
    }

    /// Whether the spread of this `kind` is known for each entry by itself.
    pub fn is_measured(&self, kind: usize) -> bool {
        self.has_spread[kind] && !matches!(self.spreads[kind], Spread::Equal(_))
    }

    /// Whether the samples of this `kind` have differed at all.
    pub fn is_noisy(&self, kind: usize) -> bool {
        self.spreads[kind].numbers().iter().any(|&number| number != 0.0)
    }

    pub fn has_noise(&self) -> bool {
        KINDS.into_iter().any(|kind| self.is_noisy(kind))
    }

    /// ∇f + Aᵀy, for the multipliers `y` of the first rows.
    pub fn lagrangian_gradient(&self, layout: &Layout, y: &[f64]) -> Vec<f64> {
        let mut gradient = self.gradient.clone();
        for (row, &y) in y.iter().enumerate().filter(|(_, y)| **y != 0.0) {
            layout.pattern.add_row(&self.point.jacobian, row, y, &mut gradient);
        }
        gradient
    }

    /// A `row` of A as a dense vector.
    pub fn dense_row(&self, layout: &Layout, row: usize) -> Vec<f64> {
        let mut vector = vec![0.0; self.gradient.len()];
        layout.pattern.add_row(&self.point.jacobian, row, 1.0, &mut vector);
        vector
    }

    /// The variance of one sample of a `row`.
    pub fn row_variance(&self, entries: &SampledEntries, row: usize) -> f64 {
        let place = entries.of_rows.get(row).copied().flatten();
        place.map_or(0.0, |place| self.spreads[ROWS].get(place, place).max(0.0))
    }

    /// The standard error of a `row`.
    pub fn row_error(&self, entries: &SampledEntries, row: usize) -> f64 {
        (self.row_variance(entries, row) / self.counts[ROWS].max(1.0)).sqrt()
    }

    /// The covariances of one sample of ∇f and of Aᵀ`y`, over the free variables.
    pub fn covariances(&self, layout: &Layout, entries: &SampledEntries, y: &[f64]) -> Covariances {
        let n = layout.free.len();
        let [mut of_gradient, mut of_rows] = [(); 2].map(|()| Symmetric::zeros(n));
        let pairs = (0..n).flat_map(|i| (0..=i).map(move |j| (layout.free[i], layout.free[j])));
        for (entry, (i, j)) in of_gradient.lower_mut().iter_mut().zip(pairs) {
            *entry = self.spreads[GRADIENT].get(i, j);
        }
        let weighted = entries.of_jacobian.iter().filter(|entry| y[entry.row] != 0.0);
        let weighted: Vec<_> =
            weighted.map(|own| (own, layout.rows[own.row].weight * y[own.row])).collect();
        let is_correlated = matches!(self.spreads[JACOBIAN], Spread::Covariance(_));
        for (index, (one, weight)) in weighted.iter().enumerate() {
            let others = if is_correlated { &weighted[..] } else { &weighted[index..=index] };
            for (other, other_weight) in others.iter().filter(|own| own.0.column <= one.column) {
                let covariance = self.spreads[JACOBIAN].get(one.place, other.place);
                of_rows.add(one.column, other.column, weight * other_weight * covariance);
            }
        }
        Covariances { of_gradient, of_rows }
    }
}

/// The covariances in the gradient of the Lagrangian: of one sample of ∇f, and of one of Aᵀy.
pub(super) struct Covariances {
    pub of_gradient: Symmetric,
    pub of_rows: Symmetric,
}

impl Covariances {
    /// Each with the kind of sample that it is of.
    pub fn by_kind(&self) -> [(&Symmetric, usize); 2] {
        [(&self.of_gradient, GRADIENT), (&self.of_rows, JACOBIAN)]
    }

    /// That of an estimate from so many samples of each kind.
    pub fn of_mean(&self, counts: ByKind) -> Symmetric {
        let mut sum = Symmetric::zeros(self.of_gradient.size());
        for (own, kind) in self.by_kind() {
            add_scaled(sum.lower_mut(), counts[kind].max(1.0).recip(), own.lower());
        }
        sum
    }
}

/// Where the standard form's sampled rows and entries of A stand in the constraints' spreads.
pub(super) struct SampledEntries {
    /// For each general row.
    pub of_rows: Vec<Option<usize>>,
    pub of_jacobian: Vec<SampledEntry>,
}

pub(super) struct SampledEntry {
    pub row: usize,
    pub column: usize,
    pub place: usize,
}

impl SampledEntries {
    pub fn new(context: &Context<'_>) -> Self {
        let (layout, sampled) = (context.layout(), context.sampled_constraints());
        let (pattern, mut starts) = (&context.statement().jacobian, vec![0]);
        sampled.iter().for_each(|&i| starts.push(starts[starts.len() - 1] + pattern.span(i).len()));
        let general = &layout.rows[..layout.general];
        let of_rows: Vec<_> =
            general.iter().map(|row| sampled.binary_search(&row.source).ok()).collect();
        let mut of_jacobian = Vec::new();
        for (row, index) in of_rows.iter().enumerate().filter_map(|(row, own)| Some((row, (*own)?)))
        {
            let columns = pattern.columns(sampled[index]).iter().zip(starts[index]..);
            let entry = |(&j, place): (&usize, _)| {
                Some(SampledEntry { row, column: layout.position[j]?, place })
            };
            of_jacobian.extend(columns.filter_map(entry));
        }
        Self { of_rows, of_jacobian }
    }

    pub fn is_empty(&self) -> bool {
        self.of_rows.iter().all(Option::is_none)
    }
}
