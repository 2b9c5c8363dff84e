//! Differences along one direction, at steps of many sizes.
//!
//! No one step suits every function, and near a kink or a pole none does. So a derivative is called
//! wrong only if it agrees with the differences at no step, and these agree among themselves.

const STEPS: [f64; 8] = [1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9];
/// The order in which they are tried. The first settles nearly every output of a right problem.
const ORDER: [usize; 8] = [3, 4, 2, 5, 1, 6, 0, 7];
/// A gap below this is of no account. Functions that are close to underflow have many.
const NEGLIGIBLE: f64 = 1e-14;
/// The rounding error of a value, relative to it.
const ROUNDING: f64 = 8.0 * f64::EPSILON;
/// The relative spread within which differences agree among themselves. Those of a function that
/// oscillates within every step are all far from its derivative, and do not agree.
const SETTLED: f64 = 1e-3;
/// A gap must be this many times the differences' own uncertainty.
const MARGIN: f64 = 10.0;

/// What a problem says of the derivative of each output along a direction.
pub(super) struct Claim {
    pub slopes: Vec<f64>,
    /// The gap that each may have.
    pub allowed: Vec<f64>,
}

/// An output whose derivative is not as claimed.
#[derive(Clone, Copy)]
pub(super) struct Gap {
    pub output: usize,
    pub given: f64,
    pub expected: f64,
}

impl Gap {
    /// The error, which is relative for large values and absolute for small ones.
    pub fn badness(&self) -> f64 {
        let gap = (self.given - self.expected).abs();
        let badness = gap / (1.0 + self.given.abs().max(self.expected.abs()));
        if badness.is_nan() { f64::INFINITY } else { badness }
    }
}

/// One output's central difference at one step.
#[derive(Clone, Copy)]
struct Difference {
    slope: f64,
    rounding: f64,
    /// Half of the gap between the forward and the backward difference. It stays large at a kink.
    bend: f64,
}

/// A vector function, around a point at which it has the `values`.
pub(super) struct Ladder<'a> {
    pub function: &'a mut dyn FnMut(&[f64], &mut [f64]),
    pub x: &'a [f64],
    pub values: &'a [f64],
}

impl Ladder<'_> {
    /// Those of `outputs` whose derivative along `direction` is surely not as claimed.
    pub fn gaps(&mut self, direction: &[f64], claim: &Claim, outputs: &[usize]) -> Vec<Gap> {
        let mut open: Vec<_> =
            outputs.iter().copied().filter(|&k| self.values[k].is_finite()).collect();
        // For each output that is still open, its differences so far.
        let mut ladders = Vec::new();
        for rung in ORDER {
            let (is_first, mut kept) = (rung == ORDER[0], 0);
            for (index, difference) in
                self.differences(direction, STEPS[rung], &open).into_iter().enumerate()
            {
                let output = open[index];
                // At a shorter step than the first, rounding would excuse anything.
                let excused = NEGLIGIBLE + if is_first { difference.rounding } else { 0.0 };
                let gap = (difference.slope - claim.slopes[output]).abs();
                if gap.is_finite() && gap <= claim.allowed[output] + excused {
                    continue;
                } else if is_first {
                    ladders.push([difference; STEPS.len()]);
                } else {
                    ladders[kept] = ladders[index];
                }
                (open[kept], ladders[kept][rung]) = (output, difference);
                kept += 1;
            }
            open.truncate(kept);
            if open.is_empty() {
                break;
            }
        }
        let judge = |(&output, ladder): (&usize, &[Difference; STEPS.len()])| {
            let given = claim.slopes[output];
            Some(Gap { output, given, expected: refutation(ladder, given, claim.allowed[output])? })
        };
        open.iter().zip(&ladders).filter_map(judge).collect()
    }

    fn differences(&mut self, direction: &[f64], step: f64, outputs: &[usize]) -> Vec<Difference> {
        let [behind, ahead] = [-step, step].map(|step| {
            let moved: Vec<_> = self.x.iter().zip(direction).map(|(x, d)| x + step * d).collect();
            let mut values = vec![f64::NAN; self.values.len()];
            (self.function)(&moved, &mut values);
            values
        });
        let difference = |&k: &usize| Difference {
            slope: (ahead[k] - behind[k]) / (2.0 * step),
            rounding: ROUNDING * (ahead[k].abs() + behind[k].abs()) / step,
            bend: (ahead[k] - 2.0 * self.values[k] + behind[k]).abs() / (2.0 * step),
        };
        outputs.iter().map(difference).collect()
    }
}

/// The derivative that the differences show, if it is surely not `given`, with which none agrees.
fn refutation(ladder: &[Difference], given: f64, allowed: f64) -> Option<f64> {
    // A function that is computed to few digits does not change over a short step.
    let is_flat = ladder.iter().all(|rung| rung.slope == 0.0);
    let settled = ladder.windows(3).filter_map(|three| {
        let [long, middle, short] = [three[0], three[1], three[2]];
        let spread = (long.slope - middle.slope).abs() + (middle.slope - short.slope).abs();
        let uncertainty = spread + middle.rounding + short.bend;
        let agree = spread <= SETTLED * middle.slope.abs() + short.rounding + NEGLIGIBLE;
        let counts = agree && uncertainty.is_finite() && (is_flat || short.slope != 0.0);
        counts.then_some((middle.slope, uncertainty))
    });
    let (slope, uncertainty) = settled.min_by(|a, b| a.1.total_cmp(&b.1))?;
    let is_wrong = if given.is_finite() {
        (slope - given).abs() > allowed + MARGIN * uncertainty
    } else {
        MARGIN * uncertainty <= slope.abs()
    };
    is_wrong.then_some(slope)
}
