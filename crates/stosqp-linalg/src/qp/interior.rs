//! A guess at the working set from Mehrotra's interior-point method.
//!
//! The active-set method changes one row at a time, which is slow where hundreds must change.
//! On a narrow band, a few dozen Cholesky factors find nearly all of them at once.

use super::{Program, Standing};
use crate::envelope::Envelope;
use crate::vector::{add_scaled, add_scaled_if_nonzero, largest};

/// Far more steps than a guess usually takes. The active-set method mends an unfinished one.
const MOST_STEPS: usize = 60;
/// The share of the way to the boundary that a step goes.
const TO_BOUNDARY: f64 = 0.99;
/// The stand-in for an infinite cap, relative to the multipliers.
const HUGE: f64 = 1e12;
/// A guess that has stopped changing is believed once the products are this small beside g.
const SMALL_PRODUCT: f64 = 1e-7;
/// No more than this share of the first infeasibility may be left by then.
const SMALL_INFEASIBILITY: f64 = 1e-6;
/// For how many steps in a row the guess must stay the same.
const QUIET_STEPS: usize = 2;
/// The multipliers start at the lowest cap, but at most this many times g or the last multipliers.
const START_MARGIN: f64 = 1e4;

/// A row's multiplier y within (`low`, `high`), and its value as `over` − `under`.
/// At a solution, `over`·(`high` − y) and `under`·(y − `low`) are zero.
#[derive(Clone, Copy, Default)]
struct Row {
    low: f64,
    high: f64,
    y: f64,
    over: f64,
    under: f64,
    /// The row's value at x.
    value: f64,
    /// The reciprocals of the two gaps, of `over` and of `under`, as division is what a step costs.
    reciprocals: [f64; 4],
    /// The row's entry of D in the Newton matrix B + AᵀDA.
    weight: f64,
    /// What the two products should become.
    targets: (f64, f64),
    /// The changes of y, `over` and `under` in Newton's step.
    step: (f64, f64, f64),
}

impl Row {
    fn gaps(&self) -> (f64, f64) {
        (self.high - self.y, self.y - self.low)
    }

    /// The sum of the two products after a step of this length.
    fn products(&self, length: f64) -> f64 {
        let ((above, below), (y, over, under)) = (self.gaps(), self.step);
        (self.over + length * over) * (above - length * y)
            + (self.under + length * under) * (below + length * y)
    }

    /// Newton's change of y, where the row's value changes by `change`.
    fn multiplier_step(&self, change: f64) -> f64 {
        let [per_above, per_below, ..] = self.reciprocals;
        self.weight
            * (self.value + change - self.targets.0 * per_above + self.targets.1 * per_below)
    }

    /// How fast Newton's step shrinks the two gaps, `over` and `under`, relative to their sizes.
    fn rates(&self) -> [f64; 4] {
        let ([per_above, per_below, per_over, per_under], (y, over, under)) =
            (self.reciprocals, self.step);
        [y * per_above, -y * per_below, -over * per_over, -under * per_under]
    }

    /// Of each product, the factor that Newton's step shrinks more is the one that ends at zero.
    fn standing(&self) -> Standing {
        let [above, below, over, under] = self.rates();
        if above > over.max(0.0) {
            Standing::Capped
        } else if below > under.max(0.0) {
            if self.low < 0.0 { Standing::Capped } else { Standing::Idle }
        } else {
            Standing::Working
        }
    }
}

pub(super) struct Interior {
    x: Vec<f64>,
    step: Vec<f64>,
    /// −g − Bx, which the predictor and the corrector share.
    descent: Vec<f64>,
    rows: Vec<Row>,
    matrix: Envelope,
}

impl Interior {
    pub fn new(size: usize, rows: usize) -> Self {
        let rows = vec![Row::default(); rows];
        let [x, step, descent] = [(); 3].map(|()| vec![0.0; size]);
        Self { x, step, descent, rows, matrix: Envelope::zeros(size) }
    }

    /// Overwrites each row's standing and multiplier with a guess.
    pub fn guess(
        &mut self,
        program: &Program,
        standings: &mut [Standing],
        multipliers: &mut [f64],
    ) {
        let slope = largest(&program.gradient);
        let scale = slope.max(largest(multipliers));
        // Multipliers that start too low make the steps short, and too high cost only a few more.
        let lowest_cap = program.caps.iter().copied().fold(f64::INFINITY, f64::min);
        let scale = scale.max(lowest_cap.min(START_MARGIN * scale));
        self.start(program, scale);
        let (mut quiet, mut infeasibility) = (0, 1.0);
        for _ in 0..MOST_STEPS {
            if quiet == QUIET_STEPS || !self.factor(program, scale) {
                break;
            }
            let mean = self.mean_product(0.0);
            self.rows.iter_mut().for_each(|row| row.targets = (0.0, 0.0));
            let length = self.newton(program).min(1.0);
            let reached = self.mean_product(length);
            if !reached.is_finite() {
                break;
            }
            let mut settled = infeasibility < SMALL_INFEASIBILITY && mean < SMALL_PRODUCT * slope;
            for ((row, standing), y) in self.rows.iter().zip(&mut *standings).zip(&mut *multipliers)
            {
                settled &= std::mem::replace(standing, row.standing()) == *standing;
                *y = row.y;
            }
            quiet = if settled { quiet + 1 } else { 0 };
            // Mehrotra's centring parameter (Nocedal and Wright, equation 14.34).
            let target = mean * (reached / mean).powi(3);
            for Row { targets, step: (y, over, under), .. } in &mut self.rows {
                *targets = (target + *over * *y, target - *under * *y);
            }
            let length = (TO_BOUNDARY * self.newton(program)).min(1.0);
            self.advance(length);
            infeasibility *= 1.0 - length;
        }
    }

    fn start(&mut self, program: &Program, scale: f64) {
        self.x.fill(0.0);
        for (index, row) in self.rows.iter_mut().enumerate() {
            let (low, high) = program.range(index);
            (row.low, row.high) = (low.max(-HUGE * scale), high.min(HUGE * scale));
            row.y = if low < 0.0 { 0.0 } else { scale.min(0.5 * row.high) };
            let (above, below) = row.gaps();
            (row.over, row.under) = (scale / above, scale / below);
            row.step = (0.0, 0.0, 0.0);
        }
    }

    fn mean_product(&self, length: f64) -> f64 {
        self.rows.iter().map(|row| row.products(length)).sum::<f64>() / (2 * self.rows.len()) as f64
    }

    /// Prepares all that Newton's steps from this point share.
    fn factor(&mut self, program: &Program, scale: f64) -> bool {
        self.descent.fill(0.0);
        add_scaled(&mut self.descent, -1.0, &program.gradient);
        program.hessian.add_product(-1.0, &self.x, &mut self.descent);
        self.matrix.copy_from(&program.hessian);
        let floor = 1.0 / (HUGE * scale);
        for (index, row) in self.rows.iter_mut().enumerate() {
            let (above, below) = row.gaps();
            row.value = program.offsets[index] + program.rows.row_dot(index, &self.x);
            row.reciprocals = [above, below, row.over, row.under].map(f64::recip);
            row.weight =
                1.0 / (row.over * row.reciprocals[0] + row.under * row.reciprocals[1] + floor);
            self.matrix.add_outer(row.weight, program.rows.row(index));
        }
        self.matrix.factor()
    }

    /// Finds Newton's step for the targets, and gives its length to the boundary.
    fn newton(&mut self, program: &Program) -> f64 {
        self.step.copy_from_slice(&self.descent);
        for (index, row) in self.rows.iter().enumerate() {
            program.rows.add_row(index, -row.y - row.multiplier_step(0.0), &mut self.step);
        }
        self.matrix.solve(&mut self.step);
        let mut fastest = [0.0; 4];
        for (index, row) in self.rows.iter_mut().enumerate() {
            let [per_above, per_below, ..] = row.reciprocals;
            let y = row.multiplier_step(program.rows.row_dot(index, &self.step));
            let over = (row.targets.0 + row.over * y) * per_above - row.over;
            let under = (row.targets.1 - row.under * y) * per_below - row.under;
            row.step = (y, over, under);
            for (fastest, rate) in fastest.iter_mut().zip(row.rates()) {
                *fastest = if rate > *fastest { rate } else { *fastest };
            }
        }
        1.0 / largest(&fastest)
    }

    fn advance(&mut self, length: f64) {
        add_scaled_if_nonzero(&mut self.x, length, &self.step);
        for row in &mut self.rows {
            row.y += length * row.step.0;
            row.over += length * row.step.1;
            row.under += length * row.step.2;
        }
    }
}
