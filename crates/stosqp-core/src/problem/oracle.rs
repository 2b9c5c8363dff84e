//! The only view that a solver has of the objective.

use stosqp_linalg::{SparseSymmetric, Symmetric};

use super::spread::Spread;

/// Estimates of the objective and its derivatives, each the mean of a batch of samples.
///
/// [`Noisy`](crate::noise::Noisy) makes one from an exact objective. `x` always holds every variable.
pub trait Oracle {
    /// The nominal variance σ² of one sample, if it is known. Zero means exact.
    fn noise_level(&self) -> Option<f64> {
        None
    }

    /// The most samples that one estimate takes, however many are asked for.
    ///
    /// A run under a sample budget refuses a batch that it cannot pay for. An oracle over a finite
    /// data set gives its size here, so that a request for more is charged as what it costs.
    fn most_samples(&self) -> f64 {
        f64::INFINITY
    }

    /// Estimates f(x).
    fn value(&mut self, x: &[f64], batch: Batch) -> (f64, Accuracy);

    /// Overwrites `gradient` with an estimate of ∇f(x).
    fn gradient(&mut self, x: &[f64], batch: Batch, gradient: &mut [f64]) -> Accuracy;

    /// How the entries of the last gradient's samples vary, if the oracle can tell. AdapQP learns the
    /// sizes of the variables from it, and pools its batches if it [can have](Batch::with_covariance)
    /// their covariance.
    fn gradient_spread(&self) -> Option<Spread> {
        None
    }

    /// Overwrites `hessian` with an estimate of ∇²f(x).
    ///
    /// The default gives NaN, which serves a solver that asks for no second derivatives, such as
    /// a quasi-Newton method.
    fn hessian(&mut self, _x: &[f64], _batch: Batch, hessian: &mut Symmetric) -> Accuracy {
        hessian.lower_mut().fill(f64::NAN);
        Accuracy::new(0.0, None)
    }

    /// Whether [`sparse_hessian`](Self::sparse_hessian) is this oracle's own, for a problem with so
    /// many `variables`: its estimates keep the Hessian's pattern, and no dense matrix is formed.
    fn has_sparse_hessian(&self, _variables: usize) -> bool {
        false
    }

    /// Overwrites `hessian` with an estimate of ∇²f(x), by [`SparseSymmetric::assemble`].
    ///
    /// The default allocates a dense matrix for [`hessian`](Self::hessian), and keeps the entries
    /// that are not zero. A problem of over [`Symmetric::LARGEST`] variables needs better.
    fn sparse_hessian(
        &mut self,
        x: &[f64],
        batch: Batch,
        hessian: &mut SparseSymmetric,
    ) -> Accuracy {
        through_dense(hessian, |dense| self.hessian(x, batch, dense))
    }
}

/// Overwrites `hessian` with the dense estimate that `draw` writes.
pub(crate) fn through_dense(
    hessian: &mut SparseSymmetric,
    draw: impl FnOnce(&mut Symmetric) -> Accuracy,
) -> Accuracy {
    let mut dense = Symmetric::zeros(hessian.size());
    let accuracy = draw(&mut dense);
    hessian.read_dense(&dense);
    accuracy
}

/// Every float from 2⁵² on is a whole number, so adding this rounds to one.
const ALWAYS_WHOLE: f64 = (1u64 << 52) as f64;

/// A request for samples.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Batch {
    /// How many: a whole number from 1 to [`LARGEST`](Self::LARGEST).
    pub size: f64,
    /// Whether to reuse the samples of the last estimate of the same kind, at the new point.
    ///
    /// An oracle over real samples does, so that two points are compared on equal terms.
    /// Synthetic noise is always independent.
    pub paired: bool,
    /// The samples that the run's budget still allows. An oracle that rounds `size` up should
    /// stay within this, since an estimate from more is thrown away and ends the run.
    pub limit: f64,
    /// Whether the solver wants the whole covariance as this batch's [`Spread`]. It then judges for
    /// itself what a spread of zero means, so an oracle need not draw more samples to make sure.
    pub wants_covariance: bool,
}

impl Batch {
    /// The largest size. Sizes are floats because the published rules ask for 1e25 and more.
    pub const LARGEST: f64 = 1e100;

    /// New samples: `size` rounded up and brought into range.
    #[inline]
    pub fn fresh(size: f64) -> Self {
        let size = if size >= 1.0 { size.min(Self::LARGEST).ceil() } else { 1.0 };
        Self { size, paired: false, limit: f64::INFINITY, wants_covariance: false }
    }

    /// This batch, with a size that a caller may have overwritten brought into range.
    #[inline]
    pub(crate) fn in_range(mut self) -> Self {
        #[cold]
        #[inline(never)]
        fn corrected(size: f64) -> f64 {
            Batch::fresh(size).size
        }
        // The common case takes a few operations, and no estimate has to wait for them.
        let is_whole = self.size + ALWAYS_WHOLE - ALWAYS_WHOLE == self.size;
        if !(is_whole && (1.0..=Self::LARGEST).contains(&self.size)) {
            self.size = corrected(self.size);
        }
        self
    }

    /// The same batch, of which the oracle should measure the whole covariance.
    #[inline]
    pub fn with_covariance(self) -> Self {
        Self { wants_covariance: true, ..self }
    }

    /// The same samples again.
    #[inline]
    pub fn paired(self) -> Self {
        Self { paired: true, ..self }
    }
}

/// What an estimate cost, and how far it can be trusted.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Accuracy {
    /// The samples used. An oracle may use fewer than asked for, when it has no more.
    pub samples: f64,
    /// The variance of one sample, averaged over the estimate's entries: known, or measured on
    /// the batch. Zero marks an exact estimate, and `None` a batch too small to tell.
    pub variance: Option<f64>,
}

impl Accuracy {
    /// An estimate from `samples` samples of this `variance`.
    #[inline]
    pub const fn new(samples: f64, variance: Option<f64>) -> Self {
        Self { samples, variance }
    }
}

/// Numbers of samples, by kind.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Samples {
    /// Samples of the value.
    pub value: f64,
    /// Samples of the gradient.
    pub gradient: f64,
    /// Samples of the Hessian.
    pub hessian: f64,
}

impl Samples {
    /// The sum over the three kinds.
    #[inline]
    pub fn total(&self) -> f64 {
        self.value + self.gradient + self.hessian
    }
}

impl std::ops::AddAssign for Samples {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        self.value += other.value;
        self.gradient += other.gradient;
        self.hessian += other.hessian;
    }
}
