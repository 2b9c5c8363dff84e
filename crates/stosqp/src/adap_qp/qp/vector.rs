//! Vector operations, written so that they compile to vector instructions.

/// aᵀb over the shorter of the two.
#[inline]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let length = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..length].as_chunks::<4>(), b[..length].as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..4 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
    (sums[0] + sums[2]) + (sums[1] + sums[3]) + rest
}

/// Adds `weight` times `vector` to `sum`.
#[inline]
pub(crate) fn add_scaled(weight: f64, vector: &[f64], sum: &mut [f64]) {
    if weight != 0.0 {
        for (sum, entry) in sum.iter_mut().zip(vector) {
            *sum += weight * entry;
        }
    }
}

/// The largest magnitude of an entry.
#[inline]
pub(crate) fn largest(vector: &[f64]) -> f64 {
    vector.iter().fold(0.0, |most, entry| entry.abs().max(most))
}

/// Zero for a tiny value. Entries decay along a band, and would reach the slow subnormal numbers.
#[inline]
pub(crate) fn flush(value: f64) -> f64 {
    if value.abs() < 1e-100 { 0.0 } else { value }
}
