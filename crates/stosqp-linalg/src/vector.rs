//! Operations on dense vectors. What is written to comes first among the arguments.

/// Entries below this are too small to matter, and their products are not yet subnormal.
const NEGLIGIBLE: f64 = 1e-100;

/// aᵀb over the shorter of the two, summed in order.
#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// [`dot`] in four partial sums, for lengths from a few entries to some dozens.
#[inline]
pub(crate) fn medium_dot(a: &[f64], b: &[f64]) -> f64 {
    let (sums, rest) = partial_dots::<4>(a, b);
    (sums[0] + sums[2]) + (sums[1] + sums[3]) + rest
}

/// [`dot`] in eight partial sums, for vectors that are always long.
pub fn long_dot(a: &[f64], b: &[f64]) -> f64 {
    let (sums, rest) = partial_dots::<8>(a, b);
    sums.iter().sum::<f64>() + rest
}

/// aᵀb as `LANES` sums that the compiler can keep in vector registers, and the sum of the rest.
/// The order of the additions is the same on every machine.
#[inline(always)]
fn partial_dots<const LANES: usize>(a: &[f64], b: &[f64]) -> ([f64; LANES], f64) {
    let length = a.len().min(b.len());
    let (a, a_rest) = a[..length].as_chunks::<LANES>();
    let (b, b_rest) = b[..length].as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    (sums, dot(a_rest, b_rest))
}

/// ‖a‖².
#[inline]
pub fn norm_squared(a: &[f64]) -> f64 {
    dot(a, a)
}

/// The Euclidean length ‖a‖.
#[inline]
pub fn norm(a: &[f64]) -> f64 {
    norm_squared(a).sqrt()
}

/// Whether no entry is infinite or NaN.
#[inline]
pub fn all_finite(a: &[f64]) -> bool {
    a.iter().all(|value| value.is_finite())
}

/// Adds `weight` times `vector` to `sum`.
#[inline]
pub fn add_scaled(sum: &mut [f64], weight: f64, vector: &[f64]) {
    for (entry, value) in sum.iter_mut().zip(vector) {
        *entry += weight * value;
    }
}

/// [`add_scaled`] for kernels whose weights are often zero, where the test saves the whole loop.
#[inline]
pub(crate) fn add_scaled_if_nonzero(sum: &mut [f64], weight: f64, vector: &[f64]) {
    if weight != 0.0 {
        add_scaled(sum, weight, vector);
    }
}

/// Overwrites `product` with `weight` times `vector`.
#[inline]
pub fn set_scaled(product: &mut [f64], weight: f64, vector: &[f64]) {
    for (entry, value) in product.iter_mut().zip(vector) {
        *entry = weight * value;
    }
}

/// `a` − `b`.
pub fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

/// Moves `x` to the nearest point within the bounds. A NaN stays, so that it is noticed.
#[inline]
pub fn project(x: &mut [f64], lower: &[f64], upper: &[f64]) {
    for ((x, &lower), &upper) in x.iter_mut().zip(lower).zip(upper) {
        *x = if *x < lower { lower } else { *x };
        *x = if *x > upper { upper } else { *x };
    }
}

/// The largest magnitude of an entry.
#[inline]
pub fn largest(vector: &[f64]) -> f64 {
    vector.iter().fold(0.0, |most, entry| entry.abs().max(most))
}

/// Zero for a tiny value. Entries decay along a band, and would reach the slow subnormal numbers.
#[inline]
pub(crate) fn flush(value: f64) -> f64 {
    if value.abs() < NEGLIGIBLE { 0.0 } else { value }
}
