//! Runs one program for many elements or groups.
//!
//! Each instance has its own registers in the evaluator's memory. They are interleaved in frames
//! of several instances, so one instruction serves a whole frame with vector arithmetic.

use crate::functions::{Instruction, Operation, Order, Program};

/// The instances in a vector.
const LANES: usize = 8;
/// The vectors in a register of a wide frame.
const WIDE: usize = 8;
/// Fewer instances than this are quicker one at a time.
const FEW: usize = 3;
/// From this many instances on, wide frames waste little and read memory in long runs.
const MANY: usize = 512;

type Vector = [f64; LANES];

pub(super) struct Batch {
    pub program: Program,
    count: usize,
    /// The instances in a frame.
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
        let lanes = match count {
            ..FEW => 1,
            FEW..MANY => LANES,
            _ => WIDE * LANES,
        };
        Self { program, count, lanes, start }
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
        let memory = &mut memory[self.start..];
        match self.lanes {
            1 => self.run_singly(code, memory),
            LANES => self.run_frames::<1>(code, memory),
            _ => self.run_frames::<WIDE>(code, memory),
        }
    }

    fn run_singly(&self, code: &[Instruction], memory: &mut [f64]) {
        for instance in 0..self.count {
            let registers = &mut memory[instance * self.program.registers..];
            for &Instruction { operation, target, operands: [a, b, c] } in code {
                let (a, b) = (registers[a as usize], registers[b as usize]);
                registers[target as usize] = match operation {
                    Operation::Multiply => a * b,
                    Operation::Add => a + b,
                    _ => operation.apply(a, b, registers[c as usize]),
                };
            }
        }
    }

    /// Plain arithmetic runs on every lane, and other operations on the lanes in use.
    fn run_frames<const WIDTH: usize>(&self, code: &[Instruction], memory: &mut [f64]) {
        let all = memory.as_chunks_mut::<LANES>().0.as_chunks_mut::<WIDTH>().0;
        for frame in 0..self.count.div_ceil(WIDTH * LANES) {
            let registers = &mut all[frame * self.program.registers..];
            let used = self.count - frame * WIDTH * LANES;
            for instruction in code {
                match instruction.operation {
                    Operation::Add => on_all_lanes(registers, instruction, |a, b| a + b),
                    Operation::Subtract => on_all_lanes(registers, instruction, |a, b| a - b),
                    Operation::Multiply => on_all_lanes(registers, instruction, |a, b| a * b),
                    Operation::Divide => on_all_lanes(registers, instruction, |a, b| a / b),
                    Operation::Negate => on_all_lanes(registers, instruction, |a, _| -a),
                    _ => on_used_lanes(registers, instruction, used),
                }
            }
        }
    }
}

#[inline(always)]
fn on_all_lanes<const WIDTH: usize>(
    registers: &mut [[Vector; WIDTH]],
    &Instruction { target, operands: [a, b, _], .. }: &Instruction,
    operation: impl Fn(f64, f64) -> f64,
) {
    #[expect(clippy::needless_range_loop, reason = "three registers share the index")]
    for part in 0..WIDTH {
        let (mut result, b) = (registers[a as usize][part], registers[b as usize][part]);
        for lane in 0..LANES {
            result[lane] = operation(result[lane], b[lane]);
        }
        registers[target as usize][part] = result;
    }
}

#[inline(never)]
fn on_used_lanes<const WIDTH: usize>(
    registers: &mut [[Vector; WIDTH]],
    &Instruction { operation, target, operands: [a, b, c] }: &Instruction,
    used: usize,
) {
    let cells = registers.as_flattened_mut().as_flattened_mut();
    for lane in 0..used.min(WIDTH * LANES) {
        let at = |register: u32| register as usize * WIDTH * LANES + lane;
        cells[at(target)] = operation.apply(cells[at(a)], cells[at(b)], cells[at(c)]);
    }
}
