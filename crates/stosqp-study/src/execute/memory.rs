//! Keeps large runs from starting side by side where the memory would not hold them.

use std::sync::{Condvar, Mutex, PoisonError};

use stosqp::{Solver, Symmetric};

use crate::config::{Engine, Recipe};
use crate::sources::Size;

/// The share of the process's memory that runs may take together. The rest holds the problems.
const SHARE: f64 = 0.6;
/// The bytes of a run for each variable and constraint, most of them for the sparse factors of a
/// problem on a two-dimensional grid, and for each entry of the Jacobian.
const BYTES: (f64, f64) = (4096.0, 200.0);
/// The dense matrices that AdapNewton may hold, over the variables and constraints together.
const DENSE_MATRICES: f64 = 6.0;
/// The triangles of a dense Hessian that a solver and its noise hold.
const HESSIAN_COPIES: f64 = 5.0;

/// A rough upper estimate of a run's memory in bytes. How far its factors fill is not known yet.
pub fn estimate(size: Size, recipe: &Recipe) -> f64 {
    let (n, all) = (size.n as f64, (size.n + size.m) as f64);
    let mut numbers = 0.0;
    if size.n <= Symmetric::LARGEST {
        numbers += HESSIAN_COPIES * n * n / 2.0;
        if matches!(recipe.engine, Engine::Builtin(Solver::AdapNewton(_) | Solver::AdapGd(_))) {
            numbers += DENSE_MATRICES * all * all;
        }
    }
    BYTES.0 * all + BYTES.1 * size.entries as f64 + 8.0 * numbers
}

pub struct Memory {
    capacity: f64,
    /// The bytes of the runs in progress, and how many these are.
    taken: Mutex<(f64, usize)>,
    freed: Condvar,
}

/// A run's share, which it gives back when this is dropped.
pub struct Claim<'a>(&'a Memory, f64);

impl Memory {
    /// For a process that can have so many `bytes`, if that is known.
    pub fn new(bytes: Option<u64>) -> Self {
        let capacity = bytes.map_or(f64::INFINITY, |bytes| SHARE * bytes as f64);
        Self { capacity, taken: Mutex::default(), freed: Condvar::new() }
    }

    /// Waits until so many `bytes` are free, or until no other run is in progress.
    pub fn claim(&self, bytes: f64) -> Claim<'_> {
        let taken = self.taken.lock().unwrap_or_else(PoisonError::into_inner);
        let is_full = |taken: &mut (f64, usize)| taken.1 > 0 && taken.0 + bytes > self.capacity;
        let mut taken =
            self.freed.wait_while(taken, is_full).unwrap_or_else(PoisonError::into_inner);
        *taken = (taken.0 + bytes, taken.1 + 1);
        Claim(self, bytes)
    }
}

impl Drop for Claim<'_> {
    fn drop(&mut self) {
        let mut taken = self.0.taken.lock().unwrap_or_else(PoisonError::into_inner);
        *taken = (taken.0 - self.1, taken.1 - 1);
        self.0.freed.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

    use super::*;

    #[test]
    fn runs_that_do_not_fit_together_take_turns_and_one_that_is_too_large_runs_alone() {
        for (bytes, room) in [(250.0, 2), (5000.0, 1)] {
            let (memory, running, most) =
                (Memory::new(Some(1000)), AtomicUsize::new(0), AtomicUsize::new(0));
            let run = || {
                let _claim = memory.claim(bytes);
                most.fetch_max(running.fetch_add(1, SeqCst) + 1, SeqCst);
                std::thread::sleep(std::time::Duration::from_millis(5));
                running.fetch_sub(1, SeqCst);
            };
            std::thread::scope(|scope| (0..6).for_each(|_| _ = scope.spawn(run)));
            assert!((1..=room).contains(&most.load(SeqCst)));
        }
    }
}
