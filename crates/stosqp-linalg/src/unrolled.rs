//! Kernels that are compiled once for each small size.

/// The largest size that [`unrolled`] gives a copy of its own.
pub(crate) const UNROLLED: usize = 8;

/// Calls `kernel(size)`, compiled once for each small size so that its loops have fixed lengths.
///
/// The kernel, and all that it calls, must be `#[inline(always)]`.
#[inline(always)]
pub(crate) fn unrolled<T>(size: usize, kernel: impl FnOnce(usize) -> T) -> T {
    match size {
        1 => kernel(1),
        2 => kernel(2),
        3 => kernel(3),
        4 => kernel(4),
        5 => kernel(5),
        6 => kernel(6),
        7 => kernel(7),
        UNROLLED => kernel(UNROLLED),
        _ => kernel(size),
    }
}
