//! The best points of a run, one of which is its answer whatever ends it.

use stosqp_core::problem::Point;
use stosqp_core::referee::{Candidate, Status};

use crate::adap_qp::halt::Halt;
use crate::adap_qp::iterate::Iterate;
use crate::adap_qp::sampling::Estimates;

/// An iterate as it was last estimated.
#[derive(Clone)]
struct Record {
    /// It holds the variables alone.
    point: Point,
    multipliers: Vec<f64>,
    residual: f64,
    error: f64,
    /// The last two in the stated units.
    stated: (f64, f64),
    excess_violation: f64,
    /// How its attempt ended, unless that is still going on.
    halt: Option<Halt>,
}

impl Record {
    fn keep(&mut self, iterate: &Iterate, estimates: &Estimates) {
        self.point.whole_x.copy_from_slice(&iterate.point.whole_x);
        self.multipliers.copy_from_slice(&iterate.multipliers);
        (self.residual, self.error) = (estimates.residual, estimates.error());
        self.point.x.copy_from_slice(&iterate.point.x);
        self.stated = estimates.stated_residual();
        (self.excess_violation, self.halt) = (iterate.excess_violation(), None);
    }

    fn ended_infeasible(&self) -> bool {
        self.halt.is_some_and(|halt| halt.status() == Status::Infeasible)
    }
}

/// The root mean square of the true residual, given its estimate. With the error counted in, an
/// estimate that is small by chance does not beat one from many more samples.
fn expected_residual(residual: f64, error: f64) -> f64 {
    let expected = residual.hypot(error);
    if expected.is_nan() { f64::INFINITY } else { expected }
}

pub(crate) struct BestPoints {
    least_residual: Record,
    /// Among equally violated points, such as all the feasible ones, it has the least residual.
    least_violation: Record,
    /// Whether an attempt has settled the answer.
    is_final: bool,
    has_run_away: bool,
}

impl BestPoints {
    pub fn new(start: &Iterate) -> Self {
        let record = Record {
            point: Point {
                x: start.point.x.clone(),
                whole_x: start.point.whole_x.clone(),
                ..Point::default()
            },
            multipliers: start.multipliers.clone(),
            residual: f64::NAN,
            error: f64::NAN,
            stated: (f64::NAN, f64::NAN),
            excess_violation: f64::INFINITY,
            halt: None,
        };
        Self {
            least_residual: record.clone(),
            least_violation: record,
            is_final: false,
            has_run_away: false,
        }
    }

    /// Keeps the `iterate` if it beats an earlier one.
    pub fn offer(&mut self, iterate: &Iterate, estimates: &Estimates) {
        if self.is_final {
            return;
        }
        let own = expected_residual(estimates.residual, estimates.error());
        let of = |record: &Record| expected_residual(record.residual, record.error);
        if own < of(&self.least_residual) || self.least_residual.excess_violation.is_infinite() {
            self.least_residual.keep(iterate, estimates);
        }
        let kept = &mut self.least_violation;
        if (iterate.excess_violation(), own) < (kept.excess_violation, of(kept)) {
            kept.keep(iterate, estimates);
        }
    }

    /// Takes the last `iterate` of an attempt, and the reason why it ends.
    pub fn end_attempt(&mut self, halt: Halt, iterate: &Iterate, estimates: &Estimates) {
        self.offer(iterate, estimates);
        self.has_run_away |= halt == Halt::RanAway;
        self.least_residual.halt.get_or_insert(halt);
        self.least_violation.halt.get_or_insert(halt);
        if halt.is_conclusive() && halt != Halt::ConvergedAtSaddle {
            self.least_residual.keep(iterate, estimates);
            self.is_final = true;
        }
    }

    /// How the attempt that found the answer ended. That it was merely stuck says less than that
    /// another ran away.
    pub fn halt(&self) -> Option<Halt> {
        let best = self.best();
        let is_feasible = best.excess_violation == 0.0;
        let halt =
            if is_feasible && best.ended_infeasible() { Halt::LostFeasibility } else { best.halt? };
        Some(if self.has_run_away && halt.status() == Status::SmallStep {
            Halt::RanAway
        } else {
            halt
        })
    }

    /// The answer's free variables.
    pub fn x(&self) -> &[f64] {
        &self.best().point.x
    }

    pub fn answer(&self) -> Candidate<'_> {
        let best = self.best();
        Candidate::in_form(&best.point, &best.multipliers)
            .kkt_estimate(best.stated.0)
            .kkt_standard_error(best.stated.1)
    }

    /// The point of least residual, unless the constraints seem to have no solution near it: a
    /// residual then means little, and the violation decides.
    fn best(&self) -> &Record {
        let Self { least_residual, least_violation, is_final, .. } = self;
        let none_is_feasible =
            least_violation.ended_infeasible() && least_violation.excess_violation > 0.0;
        let by_violation = !is_final && (least_residual.ended_infeasible() || none_is_feasible);
        if by_violation { least_violation } else { least_residual }
    }
}
