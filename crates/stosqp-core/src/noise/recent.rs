//! A function's results at the last two points.

/// A solver draws several times at its iterate, and alternates between that and a trial point.
#[derive(Default)]
pub(super) struct Recent {
    /// Each holds a point, and then the result there.
    slots: [Vec<f64>; 2],
    filled: [bool; 2],
    latest: bool,
}

impl Recent {
    /// The result at `x`, which has `size` entries. If it is not kept, `compute` writes it.
    #[inline(always)]
    pub fn at(&mut self, x: &[f64], size: usize, compute: impl FnOnce(&mut [f64])) -> &[f64] {
        if self.slots[0].len() != x.len() + size {
            self.resize(x.len() + size);
        }
        if !self.holds(x) {
            self.latest = !self.latest;
            if !self.holds(x) {
                let (point, result) = self.slots[usize::from(self.latest)].split_at_mut(x.len());
                point.copy_from_slice(x);
                compute(result);
                self.filled[usize::from(self.latest)] = true;
            }
        }
        &self.slots[usize::from(self.latest)][x.len()..]
    }

    #[inline(always)]
    fn holds(&self, x: &[f64]) -> bool {
        let slot = usize::from(self.latest);
        self.filled[slot] && self.slots[slot].iter().zip(x).all(|(a, b)| a.to_bits() == b.to_bits())
    }

    #[cold]
    fn resize(&mut self, length: usize) {
        *self = Self { slots: [vec![0.0; length], vec![0.0; length]], ..Self::default() };
    }
}
