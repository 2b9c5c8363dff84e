//! Runs one program for many elements or groups.
//!
//! Each instance has its own registers in the evaluator's memory. They are interleaved in frames
//! of [`LANES`] instances, so one instruction serves a whole frame with vector arithmetic.

use crate::functions::{Instruction, Operation, Order, Program};

const LANES: usize = 8;
/// Fewer instances than this are quicker one at a time.
const FEW: usize = 3;

pub(super) struct Batch {
    pub program: Program,
    count: usize,
    lanes: usize,
    /// Where its frames start in memory.
    start: usize,
}

/// Where one instance's registers are in memory.
#[derive(Clone, Copy, Default)]
pub(super) struct Frame {
    first: u32,
    stride: u32,
}

impl Frame {
    pub fn address(self, register: u32) -> u32 {
        self.first + register * self.stride
    }
}

impl Batch {
    pub fn new(program: Program, count: usize, start: usize) -> Self {
        Self { program, count, lanes: if count < FEW { 1 } else { LANES }, start }
    }

    /// Where its frames end in memory.
    pub fn end(&self) -> usize {
        self.start + self.count.next_multiple_of(self.lanes) * self.program.registers
    }

    pub fn frame(&self, instance: usize) -> Frame {
        let lane = instance % self.lanes;
        let first = self.start + (instance - lane) * self.program.registers + lane;
        Frame { first: first as u32, stride: self.lanes as u32 }
    }

    /// Writes an instance's constants and parameters.
    pub fn load(&self, frame: Frame, parameters: &[f64], memory: &mut [f64]) {
        for &(register, value) in &self.program.constants {
            memory[frame.address(register) as usize] = value;
        }
        for &(register, index) in &self.program.parameters {
            memory[frame.address(register) as usize] = parameters[index as usize];
        }
    }

    #[inline]
    pub fn run(&self, order: Order, memory: &mut [f64]) {
        let code = &self.program.code[order as usize];
        if code.is_empty() {
            return;
        }
        let (registers, memory) = (self.program.registers, &mut memory[self.start..]);
        if self.lanes == 1 {
            for instance in 0..self.count {
                run_one(code, &mut memory[instance * registers..]);
            }
        } else {
            let (frames, _) = memory.as_chunks_mut();
            for frame in 0..self.count.div_ceil(LANES) {
                let used = LANES.min(self.count - frame * LANES);
                run_lanes(code, &mut frames[frame * registers..], used);
            }
        }
    }
}

#[inline]
fn run_one(code: &[Instruction], registers: &mut [f64]) {
    for &Instruction { operation, target, operands } in code {
        let [a, b, c] = operands.map(|operand| registers[operand as usize]);
        registers[target as usize] = operation.apply(a, b, c);
    }
}

/// Plain arithmetic runs on every lane, and other operations on the `used` ones.
fn run_lanes(code: &[Instruction], registers: &mut [[f64; LANES]], used: usize) {
    use std::array::from_fn;
    for &Instruction { operation, target, operands: [a, b, c] } in code {
        let (a, b) = (&registers[a as usize], &registers[b as usize]);
        registers[target as usize] = match operation {
            Operation::Add => from_fn(|lane| a[lane] + b[lane]),
            Operation::Subtract => from_fn(|lane| a[lane] - b[lane]),
            Operation::Multiply => from_fn(|lane| a[lane] * b[lane]),
            Operation::Divide => from_fn(|lane| a[lane] / b[lane]),
            Operation::Negate => from_fn(|lane| -a[lane]),
            _ => each_lane(operation, [a, b, &registers[c as usize]], used),
        };
    }
}

#[inline(never)]
fn each_lane(operation: Operation, [a, b, c]: [&[f64; LANES]; 3], used: usize) -> [f64; LANES] {
    let mut results = [0.0; LANES];
    for (lane, result) in results.iter_mut().enumerate().take(used) {
        *result = operation.apply(a[lane], b[lane], c[lane]);
    }
    results
}
