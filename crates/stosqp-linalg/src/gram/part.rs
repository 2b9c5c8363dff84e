//! The part of a Gram matrix that is factorised.

/// Which matrix to factorise: KᵀK + diag(`diagonal`) + `shift`·I, on the rows and columns that
/// are `kept`. On the others it is the identity.
#[derive(Clone, Copy, Default)]
pub struct Part<'a> {
    /// What is added to each diagonal entry.
    pub diagonal: Option<&'a [f64]>,
    /// What is then added to all of them.
    pub shift: f64,
    /// Which rows and columns count. Without it, all do.
    pub kept: Option<&'a [bool]>,
}

impl Part<'_> {
    /// The diagonal entry at `index`, where KᵀK has `entry`.
    ///
    /// The shift comes last, so it cancels the very sum that an eigenvalue was computed from.
    #[inline(always)]
    pub(crate) fn on_diagonal(&self, index: usize, entry: f64) -> f64 {
        self.diagonal.map_or(entry, |diagonal| entry + diagonal[index]) + self.shift
    }

    #[inline(always)]
    pub(super) fn keeps(&self, index: usize) -> bool {
        self.kept.is_none_or(|kept| kept[index])
    }
}
