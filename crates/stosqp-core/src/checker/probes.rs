//! Finds the worst entry of one derivative, by probes along a few directions.
//!
//! Each probe moves its own share of the variables. With as many probes as variables, every entry
//! is compared. With fewer, an output that disagrees is traced to one variable by bisection.

use super::error::{Verdict, WrongEntry};
use super::ladder::{Claim, Gap, Ladder};
use super::maps::{Map, term};

/// How many of the outputs that disagree most are traced to an entry.
const SUSPECTS: usize = 4;
/// The relative gap at which a probe makes an output a suspect. It is below the tolerance of an
/// entry, since one wrong term is a small part of a long sum.
const PROBE_TOLERANCE: f64 = 1e-6;
/// An entry may also be off by this share of the largest in its row. A constant in single precision
/// leaves so much where terms should cancel.
const ROW_TOLERANCE: f64 = 1e-6;

pub(super) struct Probes<'a> {
    pub x: &'a [f64],
    /// The variables that may move, each with its entry of a direction.
    pub moves: &'a [(usize, f64)],
    pub count: usize,
    /// The relative error that an entry may have.
    pub tolerance: f64,
}

impl Probes<'_> {
    pub fn verdict(&self, map: &mut dyn Map) -> Verdict {
        let mut values = vec![f64::NAN; map.outputs()];
        map.values(self.x, &mut values);
        if values.is_empty() || self.moves.is_empty() {
            return Verdict::Agrees;
        } else if !values.iter().any(|value| value.is_finite()) {
            return Verdict::Undefined;
        }
        let suspects = self.suspects(map, &values);
        let traced = suspects.iter().filter_map(|&(probe, gap)| {
            self.trace(map, &values, gap.output, &self.moves_of(probe))
        });
        match traced.max_by(|a, b| a.1.badness().total_cmp(&b.1.badness())) {
            Some((variable, Gap { output, given, expected })) => {
                let (derivative, x) = (map.entry(output, variable), self.x.to_vec());
                Verdict::Wrong(WrongEntry { derivative, given, expected, x })
            }
            None => Verdict::Agrees,
        }
    }

    fn moves_of(&self, probe: usize) -> Vec<(usize, f64)> {
        self.moves.iter().copied().skip(probe).step_by(self.count).collect()
    }

    fn direction(&self, moves: &[(usize, f64)]) -> Vec<f64> {
        let mut direction = vec![0.0; self.x.len()];
        moves.iter().for_each(|&(variable, along)| direction[variable] = along);
        direction
    }

    /// The outputs that disagree most, each with its probe.
    fn suspects(&self, map: &mut dyn Map, values: &[f64]) -> Vec<(usize, Gap)> {
        let outputs: Vec<_> = (0..values.len()).collect();
        let mut suspects = Vec::new();
        for probe in 0..self.count.min(self.moves.len()) {
            let moves = self.moves_of(probe);
            let direction = self.direction(&moves);
            let (mut slopes, mut squares) = (vec![0.0; values.len()], vec![0.0; values.len()]);
            map.terms(self.x, &direction, &mut |output, term| {
                slopes[output] += term;
                squares[output] += term * term;
            });
            let tolerance = if moves.len() == 1 { self.tolerance } else { PROBE_TOLERANCE };
            let allowed = squares.iter().map(|square| tolerance * square.sqrt()).collect();
            let function = &mut |x: &[f64], values: &mut [f64]| map.values(x, values);
            let mut ladder = Ladder { function, x: self.x, values };
            let gaps = ladder.gaps(&direction, &Claim { slopes, allowed }, &outputs);
            let length = if let [(_, along)] = moves[..] { along } else { 1.0 };
            suspects.extend(gaps.into_iter().map(|gap| (probe, per_unit(gap, length))));
            suspects.sort_by(|a, b| b.1.badness().total_cmp(&a.1.badness()));
            suspects.truncate(SUSPECTS);
        }
        suspects
    }

    /// The variable among `moves` by which the derivative of `output` is wrong, if there is one.
    fn trace(
        &self,
        map: &mut dyn Map,
        values: &[f64],
        output: usize,
        mut moves: &[(usize, f64)],
    ) -> Option<(usize, Gap)> {
        let mut row = vec![0.0; self.x.len()];
        map.row(self.x, output, &mut row);
        let sizes = self.moves.iter().map(|&(variable, along)| (row[variable] * along).abs());
        let floor = ROW_TOLERANCE * sizes.filter(|size| size.is_finite()).fold(0.0, f64::max);
        let mut all = vec![0.0; values.len()];
        let function = &mut |x: &[f64], value: &mut [f64]| {
            map.values(x, &mut all);
            value[0] = all[output];
        };
        let mut ladder = Ladder { function, x: self.x, values: &values[output..=output] };
        let mut gap_along = |moves: &[(usize, f64)], tolerance: f64| {
            let terms = moves.iter().map(|&(variable, along)| term(row[variable], along));
            let size = terms.clone().map(|term| term * term).sum::<f64>().sqrt();
            let claim =
                Claim { slopes: vec![terms.sum()], allowed: vec![tolerance * size + floor] };
            ladder.gaps(&self.direction(moves), &claim, &[0]).pop()
        };
        while moves.len() > 1 {
            let (first, second) = moves.split_at(moves.len() / 2);
            let size = |gap: Option<Gap>| gap.map_or(0.0, |gap| (gap.given - gap.expected).abs());
            let sizes = [first, second].map(|half| size(gap_along(half, PROBE_TOLERANCE)));
            if sizes == [0.0; 2] {
                return None;
            }
            moves = if sizes[0].is_nan() || sizes[0] >= sizes[1] { first } else { second };
        }
        let &(variable, along) = moves.first()?;
        let gap = gap_along(moves, self.tolerance)?;
        Some((variable, per_unit(Gap { output, ..gap }, along)))
    }
}

/// A gap along a direction of this length, as one along a unit direction.
fn per_unit(gap: Gap, length: f64) -> Gap {
    // Adding zero takes the sign off a zero.
    Gap { given: gap.given / length + 0.0, expected: gap.expected / length + 0.0, ..gap }
}
