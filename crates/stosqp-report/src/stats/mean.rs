//! A mean for costs that span decades.

/// The geometric mean of the values plus `shift`, less `shift`.
pub(crate) fn shifted_geometric_mean(
    values: impl ExactSizeIterator<Item = f64>,
    shift: f64,
) -> f64 {
    let size = values.len() as f64;
    let logarithms: f64 = values.map(|value| (value / shift).ln_1p()).sum();
    shift * (logarithms / size).exp_m1()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shift_is_added_and_taken_away() {
        // The geometric mean of 10 and 1,000 is 100.
        assert!((shifted_geometric_mean([0.0, 990.0].into_iter(), 10.0) - 90.0).abs() < 1e-12);
    }
}
