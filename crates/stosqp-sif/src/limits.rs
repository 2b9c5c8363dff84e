//! How large a problem may be.

/// The deepest nesting of loops. The specification allows 3.
pub(crate) const LOOP_DEPTH: usize = 16;
/// The deepest nesting of brackets, signs and powers in an expression.
pub(crate) const EXPRESSION_DEPTH: usize = 100;
/// The most variables, or parameters, of one element or group type.
pub(crate) const TYPE_NAMES: usize = 1000;
/// The most operations in the code of one element or group type.
pub(crate) const OPERATIONS: usize = 2_000_000;

/// Bounds on the work and memory that a file can ask for.
///
/// The defaults are well above what the CUTEst collection needs. Lower them for untrusted files.
/// A file with long loops is refused from their bounds, before the work is done.
///
/// ```
/// let mut limits = stosqp_sif::Limits::default();
/// limits.bytes = 4;
/// let result = stosqp_sif::Decoder::new().limits(limits).decode("NAME\nENDATA");
/// assert!(matches!(result, Err(stosqp_sif::Error::TooLarge { .. })));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The length of the file: 1 GiB.
    pub bytes: u32,
    /// The variables, the groups, the elements, the real parameters, and the passes of one loop:
    /// 20 million each.
    pub items: u32,
    /// The coefficients, the derivatives, and the numbers that an evaluator keeps: 400 million
    /// each.
    pub entries: u32,
    /// The cards that are carried out, counting each pass of a loop: 1,000 million.
    pub steps: u64,
    /// The variables, where that is to be fewer than `items`: no limit.
    pub variables: u32,
    /// The coefficients of variables and elements in groups, and the quadratic terms, where those
    /// are to be fewer than `entries`: no limit.
    pub coefficients: u32,
    /// The bytes that decoding and two evaluators would take, as estimated from the counts: no
    /// limit.
    pub memory: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            bytes: 1 << 30,
            items: 20_000_000,
            entries: 400_000_000,
            steps: 1_000_000_000,
            variables: u32::MAX,
            coefficients: u32::MAX,
            memory: u64::MAX,
        }
    }
}
