//! Where each attempt starts.

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use stosqp_core::problem::Point;

use crate::adap_qp::bounds::Bounds;
use crate::adap_qp::constants::attempts::*;
use crate::adap_qp::halt::Halt;
use crate::adap_qp::iterate::Iterate;
use crate::adap_qp::sampling::Estimates;
use crate::standard_form::Problem;

pub(crate) struct Restarts {
    allowed: u64,
    used: u64,
    bounds: Bounds,
    /// The start point, within the bounds.
    origin: Vec<f64>,
    /// Displacements are the same in every run, so that an exact problem has one answer.
    rng: Xoshiro256PlusPlus,
    /// Room for a displaced point.
    candidate: Point,
}

impl Restarts {
    pub fn new(allowed: u64, bounds: Bounds, start: &Point) -> Self {
        Self {
            allowed,
            used: 0,
            bounds,
            origin: start.x.clone(),
            rng: Xoshiro256PlusPlus::seed_from_u64(0),
            candidate: start.clone(),
        }
    }

    pub fn any_left(&self) -> bool {
        self.used < self.allowed
    }

    /// Starts an attempt at the iterate, or near it if a function is undefined there.
    pub fn start(
        &mut self,
        problem: &mut Problem,
        current: &mut Iterate,
        estimates: &mut Estimates,
    ) -> Result<(), Halt> {
        self.bounds.project(&mut current.point.x);
        if !self.bounds.are_consistent() {
            Err(Halt::CrossedBounds)
        } else if self.displace(problem, 0.0, &mut current.point, estimates) {
            Ok(())
        } else {
            Err(Halt::UndefinedStart)
        }
    }

    /// Moves to the start of the next attempt, after one that ended with `halt`, if there is one.
    pub fn restart(
        &mut self,
        problem: &mut Problem,
        halt: Halt,
        current: &mut Iterate,
        estimates: &mut Estimates,
    ) -> bool {
        if !self.any_left() {
            return false;
        }
        // A small move frees a saddle point. Later attempts begin afresh, ever further away.
        if self.used > 0 || halt == Halt::RanAway {
            current.point.x.copy_from_slice(&self.origin);
        }
        let doubled = SECOND_DISPLACEMENT * (self.used as f64 - 1.0).exp2();
        let distance =
            if self.used == 0 { FIRST_DISPLACEMENT } else { doubled.min(LONGEST_DISPLACEMENT) };
        self.used += 1;
        current.multipliers.fill(0.0);
        self.displace(problem, distance, &mut current.point, estimates)
    }

    /// Moves `point` by about `distance` to where every function is finite, going further if it
    /// must. Tells whether it found such a place.
    fn displace(
        &mut self,
        problem: &mut Problem,
        distance: f64,
        point: &mut Point,
        estimates: &mut Estimates,
    ) -> bool {
        let Self { bounds, rng, candidate, .. } = self;
        for tries in 0..DOMAIN_TRIES {
            let least = if tries == 0 { 0.0 } else { DOMAIN_DISTANCE * DOMAIN_GROWTH.powi(tries) };
            bounds.draw_near(rng, &point.x, distance.max(least), &mut candidate.x);
            estimates.forget();
            if estimates.begin_at(problem, candidate) {
                std::mem::swap(point, candidate);
                return true;
            } else if problem.context.proceed().is_err() {
                break;
            }
        }
        false
    }
}
