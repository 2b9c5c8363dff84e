//! One side's results at the latest point, and the chain rule over them.

use super::HessianPart;
use super::side::{Curvature, Side, ZERO};
use crate::functions::Order;

pub(super) struct State {
    x: Vec<f64>,
    /// How far the results at `x` go.
    reached: Order,
    memory: Vec<f64>,
    /// Each group's ∇α, in the order of [`Side::columns`].
    gradients: Vec<f64>,
    /// Scratch space, with an entry an element.
    weights: Vec<f64>,
    /// Scratch space, with an entry a variable. It is zero between calls.
    sums: Vec<f64>,
}

impl State {
    pub fn new(side: &Side, n: usize) -> Self {
        Self {
            x: vec![0.0; n],
            reached: Order::Setup,
            memory: side.memory.clone(),
            gradients: side.coefficients.clone(),
            weights: vec![0.0; side.element_count],
            sums: vec![0.0; n],
        }
    }

    /// Brings the results at `x` up to `order`, keeping those that are already there.
    #[inline]
    pub fn reach(&mut self, side: &Side, x: &[f64], order: Order) {
        assert_eq!(x.len(), self.x.len(), "x must have an entry for each variable");
        let moved = x.iter().zip(&self.x).any(|(new, old)| new.to_bits() != old.to_bits());
        if moved || self.reached == Order::Setup {
            self.x.copy_from_slice(x);
            self.compute_values(side);
            self.reached = Order::Value;
        }
        if order >= Order::Gradient && self.reached < Order::Gradient {
            self.compute_gradients(side);
        }
        if order > self.reached && order == Order::Hessian {
            self.run(side, Order::Hessian);
        }
        self.reached = self.reached.max(order);
    }

    fn compute_values(&mut self, side: &Side) {
        let (x, memory) = (&self.x[..], &mut self.memory[..]);
        for &(address, variable) in &side.inputs {
            memory[address as usize] = x[variable as usize];
        }
        side.element_batches.iter().for_each(|batch| batch.run(Order::Value, memory));
        for ((group, linear), uses) in
            side.groups.iter().zip(side.linear.iter()).zip(side.uses.iter())
        {
            let mut argument = -group.constant;
            for &(variable, coefficient) in linear {
                argument += coefficient * x[variable as usize];
            }
            for used in uses {
                argument += used.weight * memory[used.address as usize];
            }
            memory[group.argument as usize] = argument;
        }
        side.group_batches.iter().for_each(|batch| batch.run(Order::Value, memory));
    }

    fn compute_gradients(&mut self, side: &Side) {
        self.run(side, Order::Gradient);
        if !side.slopes.is_empty() {
            self.gradients.copy_from_slice(&side.coefficients);
        }
        let (gradients, memory) = (&mut self.gradients[..], &self.memory[..]);
        for slope in &side.slopes {
            gradients[slope.entry as usize] += slope.weight * memory[slope.address as usize];
        }
    }

    fn run(&mut self, side: &Side, order: Order) {
        for batch in side.element_batches.iter().chain(&side.group_batches) {
            batch.run(order, &mut self.memory);
        }
    }

    /// Each group's value.
    #[inline]
    pub fn values<'a>(&'a self, side: &'a Side) -> impl Iterator<Item = f64> + 'a {
        side.groups.iter().map(|group| group.factor * self.memory[group.value as usize])
    }

    /// Writes each group's gradient, in the order of [`Side::columns`].
    pub fn write_gradients(&self, side: &Side, entries: &mut [f64]) {
        entries.copy_from_slice(&self.gradients);
        for (group, span) in side.groups.iter().zip(side.columns.spans()) {
            let slope = group.factor * self.memory[group.slope as usize];
            if slope != 1.0 {
                entries[span].iter_mut().for_each(|entry| *entry *= slope);
            }
        }
    }

    /// Adds every group's gradient to a dense vector.
    pub fn add_gradients(&self, side: &Side, sum: &mut [f64]) {
        for (group, span) in side.groups.iter().zip(side.columns.spans()) {
            let slope = group.factor * self.memory[group.slope as usize];
            for (&column, entry) in
                side.columns.items[span.clone()].iter().zip(&self.gradients[span])
            {
                sum[column as usize] += slope * entry;
            }
        }
    }

    /// Gives Σ multiplier·(g″∇α∇αᵀ + g′∇²α)/scale over the groups to `add`. A part whose factor
    /// is zero is left out or, with `EVERY_PART`, given as zero, even where it is undefined.
    pub fn hessian<const EVERY_PART: bool>(
        &mut self,
        side: &Side,
        multipliers: impl Iterator<Item = f64>,
        mut add: impl FnMut(HessianPart<'_>),
    ) {
        let (memory, weights) = (&self.memory[..], &mut self.weights[..]);
        let times = |factor: f64, address: u32| {
            if EVERY_PART && factor == 0.0 { 0.0 } else { factor * memory[address as usize] }
        };
        weights.fill(0.0);
        let groups = side.groups.iter().zip(side.uses.iter()).zip(multipliers).enumerate();
        for (index, ((group, uses), y)) in groups.filter(|(_, (_, y))| EVERY_PART || *y != 0.0) {
            let factor = y * group.factor;
            let slope = times(factor, group.slope);
            for used in uses {
                weights[used.element as usize] += slope * used.weight;
            }
            if group.curvature != ZERO {
                add(HessianPart::Outer {
                    weight: times(factor, group.curvature),
                    columns: side.columns.row(index),
                    values: &self.gradients[side.columns.span(index)],
                });
            }
        }
        for (&weight, entries) in weights.iter().zip(side.curvatures.iter()) {
            if EVERY_PART || weight != 0.0 {
                for &Curvature { row, column, address } in entries {
                    let (row, column) = (row as usize, column as usize);
                    add(HessianPart::Entry { row, column, value: times(weight, address) });
                }
            }
        }
    }

    /// Writes each group's Hessian times `vector`, in the order of [`Side::columns`].
    pub fn write_products(&mut self, side: &Side, vector: &[f64], entries: &mut [f64]) {
        let (memory, sums) = (&self.memory[..], &mut self.sums[..]);
        let groups = side.groups.iter().zip(side.uses.iter()).zip(side.columns.spans());
        for ((group, uses), span) in groups {
            let slope = group.factor * memory[group.slope as usize];
            for used in uses {
                for &Curvature { row, column, address } in
                    side.curvatures.row(used.element as usize)
                {
                    let value = slope * used.weight * memory[address as usize];
                    sums[row as usize] += value * vector[column as usize];
                    if row != column {
                        sums[column as usize] += value * vector[row as usize];
                    }
                }
            }
            let (columns, entries) =
                (&side.columns.items[span.clone()], &mut entries[span.clone()]);
            for (entry, &column) in entries.iter_mut().zip(columns) {
                *entry = std::mem::take(&mut sums[column as usize]);
            }
            if group.curvature != ZERO {
                let gradient = &self.gradients[span];
                let along: f64 =
                    columns.iter().zip(gradient).map(|(&j, g)| g * vector[j as usize]).sum();
                let weight = group.factor * memory[group.curvature as usize] * along;
                entries.iter_mut().zip(gradient).for_each(|(entry, g)| *entry += weight * g);
            }
        }
    }
}
