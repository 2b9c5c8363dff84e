//! The objective or the constraints, laid out for evaluation.
//!
//! Either is a list of groups g(α)/scale, with α = Σ weight·element + Σ coefficient·x − constant.
//! An address is an index into an evaluator's memory, which holds every register.

use super::batch::Batch;
use super::rows::Rows;

/// The addresses of the constants 0 and 1.
pub(super) const ZERO: u32 = 0;
pub(super) const ONE: u32 = 1;

#[derive(Default)]
pub(crate) struct Side {
    /// An evaluator's memory before its first call: constants, and what follows from them.
    pub(super) memory: Vec<f64>,
    /// (address, variable) of each elemental variable.
    pub(super) inputs: Vec<(u32, u32)>,
    pub(super) element_batches: Vec<Batch>,
    pub(super) group_batches: Vec<Batch>,
    pub(super) groups: Vec<Group>,
    /// For each group, (variable, coefficient).
    pub(super) linear: Rows<(u32, f64)>,
    /// For each group, its elements.
    pub(super) uses: Rows<Use>,
    /// For each group, the variables of α: the pattern of its gradient.
    pub columns: Rows<u32>,
    /// The linear part of each ∇α, in the order of `columns`.
    pub(super) coefficients: Vec<f64>,
    /// What the elements add to each ∇α.
    pub(super) slopes: Vec<Slope>,
    /// For each element, its second derivatives.
    pub(super) curvatures: Rows<Curvature>,
    pub(super) element_count: usize,
}

/// A group, with the addresses of α, g(α), g′(α) and g″(α).
#[derive(Clone, Copy)]
pub(super) struct Group {
    pub constant: f64,
    /// 1 / scale.
    pub factor: f64,
    pub argument: u32,
    pub value: u32,
    pub slope: u32,
    pub curvature: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Use {
    pub element: u32,
    /// The address of the element's value.
    pub address: u32,
    pub weight: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Slope {
    /// The index into `columns`.
    pub entry: u32,
    pub address: u32,
    pub weight: f64,
}

/// An entry of an element's Hessian in the problem's variables, with `row >= column`.
#[derive(Clone, Copy)]
pub(super) struct Curvature {
    pub row: u32,
    pub column: u32,
    pub address: u32,
}
