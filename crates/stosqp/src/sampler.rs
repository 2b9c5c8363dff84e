//! The oracle as a solver sees it: over the free variables, with every sample counted.

use crate::form::{Layout, Point};
use crate::{Accuracy, Batch, Oracle, Samples, Symmetric};

pub(crate) struct Sampler<'a> {
    oracle: &'a mut dyn Oracle,
    /// Room for estimates over all the variables, where some are fixed.
    whole: Option<Whole>,
    /// The samples since the last [`take_count`](Self::take_count).
    count: Samples,
}

struct Whole {
    free: Vec<usize>,
    gradient: Vec<f64>,
    hessian: Symmetric,
}

impl<'a> Sampler<'a> {
    pub fn new(oracle: &'a mut dyn Oracle, layout: &Layout) -> Self {
        let n = layout.position.len();
        let whole = (layout.free.len() < n).then(|| Whole {
            free: layout.free.clone(),
            gradient: vec![0.0; n],
            hessian: Symmetric::zeros(n),
        });
        Self { oracle, whole, count: Samples::default() }
    }

    pub fn noise_level(&self) -> Option<f64> {
        self.oracle.noise_level()
    }

    #[inline]
    pub fn value(&mut self, at: &Point, batch: Batch) -> (f64, Accuracy) {
        let (value, accuracy) = self.oracle.value(&at.whole_x, batch);
        self.count.value += accuracy.samples;
        (value, accuracy)
    }

    #[inline]
    pub fn gradient(&mut self, at: &Point, batch: Batch, gradient: &mut [f64]) -> Accuracy {
        let accuracy = match &mut self.whole {
            None => self.oracle.gradient(&at.whole_x, batch, gradient),
            Some(whole) => {
                let accuracy = self.oracle.gradient(&at.whole_x, batch, &mut whole.gradient);
                for (entry, &j) in gradient.iter_mut().zip(&whole.free) {
                    *entry = whole.gradient[j];
                }
                accuracy
            }
        };
        self.count.gradient += accuracy.samples;
        accuracy
    }

    #[inline]
    pub fn hessian(&mut self, at: &Point, batch: Batch, hessian: &mut Symmetric) -> Accuracy {
        let accuracy = match &mut self.whole {
            None => self.oracle.hessian(&at.whole_x, batch, hessian),
            Some(whole) => {
                let accuracy = self.oracle.hessian(&at.whole_x, batch, &mut whole.hessian);
                let free = &whole.free;
                let pairs = (0..free.len()).flat_map(|i| (0..=i).map(move |j| (free[i], free[j])));
                for (entry, (i, j)) in hessian.lower_mut().iter_mut().zip(pairs) {
                    *entry = whole.hessian.get(i, j);
                }
                accuracy
            }
        };
        self.count.hessian += accuracy.samples;
        accuracy
    }

    /// The samples counted since the last [`take_count`](Self::take_count).
    #[inline]
    pub fn count(&self) -> Samples {
        self.count
    }

    /// Goes back to an earlier [`count`](Self::count), for draws that a method's rules leave out.
    #[inline]
    pub fn rewind(&mut self, count: Samples) {
        self.count = count;
    }

    /// The samples drawn since the last call.
    #[inline]
    pub fn take_count(&mut self) -> Samples {
        std::mem::take(&mut self.count)
    }
}
