//! Performance profiles (Dolan and Moré) and data profiles (Moré and Wild).
//!
//! `costs` has a row of `solvers` entries for each instance. A failure costs infinity.

use super::quantile::Sample;

/// Each cost over the least of its row. Where all fail, all ratios are infinite.
pub(crate) fn ratios(costs: &[f64], solvers: usize) -> Vec<f64> {
    let row = |costs: &[f64]| {
        let best = costs.iter().copied().fold(f64::INFINITY, f64::min);
        costs
            .iter()
            .map(|&cost| if cost.is_finite() { cost / best } else { cost })
            .collect::<Vec<_>>()
    };
    costs.chunks(solvers).flat_map(row).collect()
}

/// The steps of one solver's profile: each of its finite costs, with the share of all instances
/// that cost no more.
pub(crate) fn steps(costs: &[f64], solvers: usize, solver: usize) -> Vec<(f64, f64)> {
    let instances = (costs.len() / solvers) as f64;
    let own: Sample = costs
        .iter()
        .copied()
        .skip(solver)
        .step_by(solvers)
        .filter(|cost| cost.is_finite())
        .collect();
    let mut solved = 0;
    let step = |equal: &[f64]| {
        solved += equal.len();
        (equal[0], solved as f64 / instances)
    };
    own.values().chunk_by(|a, b| a == b).map(step).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    const FAILED: f64 = f64::INFINITY;
    /// The first wins, a tie, the second wins, only the second solves, and neither does.
    const COSTS: [f64; 10] = [10.0, 40.0, 30.0, 30.0, 100.0, 50.0, FAILED, 70.0, FAILED, FAILED];

    #[test]
    fn performance_profile_of_a_worked_case() {
        let ratios = ratios(&COSTS, 2);
        assert_eq!(steps(&ratios, 2, 0), [(1.0, 0.4), (2.0, 0.6)]);
        assert_eq!(steps(&ratios, 2, 1), [(1.0, 0.6), (4.0, 0.8)]);
    }

    #[test]
    fn data_profile_of_a_worked_case() {
        assert_eq!(steps(&COSTS, 2, 0), [(10.0, 0.2), (30.0, 0.4), (100.0, 0.6)]);
        assert_eq!(steps(&COSTS, 2, 1), [(30.0, 0.2), (40.0, 0.4), (50.0, 0.6), (70.0, 0.8)]);
    }
}
