//! The noise in the mean of a batch, and the variance that a solver is told.

use serde::{Deserialize, Serialize};

use super::law::{BatchNoise, Generator, GradientNoise, Law, Stream};
use super::measured::Spread;
use crate::problem::{Accuracy, Batch};

/// What synthetic noise tells a solver of its variance.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Variance {
    /// The true variance, and the noise level.
    #[default]
    Known,
    /// What a batch of that size would have measured, as real samples do: nothing for one sample.
    /// The noise level is hidden.
    Measured,
}

pub(super) struct Noise {
    law: Box<dyn Law>,
    pub level: f64,
    stream: Stream,
    /// Draws the variance that a batch would have measured. `None` tells the true one.
    spread: Option<Spread>,
}

impl Noise {
    pub fn new(law: Box<dyn Law>, level: f64, generator: Generator) -> Self {
        Self { law, level, stream: Stream::new(generator), spread: None }
    }

    /// Sets what is told of the variance.
    pub fn tell(&mut self, variance: Variance) {
        self.spread = (variance == Variance::Measured)
            .then(|| Spread::beside(&self.stream.generator, self.law.excess_kurtosis()));
    }

    /// The noise level, unless it is hidden.
    pub fn told_level(&self) -> Option<f64> {
        self.spread.is_none().then_some(self.level)
    }

    /// Overwrites `estimate` with `exact` plus the noise of a batch.
    #[inline(always)]
    pub fn perturb(
        &mut self,
        x: &[f64],
        batch: Batch,
        is_gradient: bool,
        exact: &[f64],
        estimate: &mut [f64],
    ) -> Accuracy {
        if self.level == 0.0 {
            estimate.copy_from_slice(exact);
            let is_told = self.spread.is_none() || batch.size > 1.0;
            return Accuracy::new(batch.size, is_told.then_some(0.0));
        }
        let GradientNoise { share, has_common_term: common } = match is_gradient {
            true => self.law.on_gradient(x.len()),
            false => GradientNoise { share: 1.0, has_common_term: false },
        };
        let variance = share * self.law.variance(self.level, x);
        let (size, deviation) = (batch.size, (variance / batch.size).sqrt());
        let noise = BatchNoise { size, deviation, has_common_term: common };
        let drawn = self.law.perturb(&mut self.stream, noise, exact, estimate);
        let factor = match &mut self.spread {
            None => Some(if common { 2.0 } else { 1.0 }),
            Some(spread) => spread.measure(batch.size, estimate.len(), drawn.own, drawn.common),
        };
        Accuracy::new(batch.size, factor.map(|factor| factor * variance))
    }
}
