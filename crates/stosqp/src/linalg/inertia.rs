//! Inertia correction: the search for a diagonal shift that makes a matrix positive definite.

/// The first of `first`, `growth`·`first`, `growth`²·`first`, ... for which `factor` succeeds,
/// among at most `tries` of them (Nocedal and Wright, Algorithm 3.3). An overflow ends the search.
pub(crate) fn first_definite_shift(
    first: f64,
    growth: f64,
    tries: usize,
    mut factor: impl FnMut(f64) -> bool,
) -> Option<f64> {
    let shifts = std::iter::successors(Some(first), |shift| Some(growth * shift));
    shifts.take(tries).take_while(|shift| shift.is_normal()).find(|&shift| factor(shift))
}
