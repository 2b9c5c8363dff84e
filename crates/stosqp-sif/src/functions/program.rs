//! A function as straight-line code over a frame of registers.

use super::graph::{Graph, Id, Node};
use super::operation::Operation;

/// How far a program has run. Each order goes on from the registers that the one before left.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Order {
    /// What depends on parameters alone, computed once.
    Setup,
    Value,
    Gradient,
    Hessian,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Instruction {
    pub operation: Operation,
    pub target: u32,
    pub operands: [u32; 3],
}

/// The first registers hold the variables, in order.
#[derive(Clone, Debug, Default)]
pub(crate) struct Program {
    pub variables: usize,
    pub registers: usize,
    /// (register, value).
    pub constants: Vec<(u32, f64)>,
    /// (register, the parameter's index).
    pub parameters: Vec<(u32, u32)>,
    /// The code for each [`Order`].
    pub code: [Vec<Instruction>; 4],
    /// The register of the value.
    pub value: u32,
    /// (variable, register), where the derivative is not zero.
    pub gradient: Vec<(u32, u32)>,
    /// ((variable, variable), register) in one triangle, where the derivative is not zero.
    pub hessian: Vec<((u32, u32), u32)>,
}

impl Program {
    pub(super) fn new(
        graph: &Graph,
        variables: usize,
        value: Id,
        gradient: &[(u32, Id)],
        hessian: &[((u32, u32), Id)],
    ) -> Self {
        let outputs: Vec<_> = std::iter::once((value, Order::Value))
            .chain(gradient.iter().map(|&(_, id)| (id, Order::Gradient)))
            .chain(hessian.iter().map(|&(_, id)| (id, Order::Hessian)))
            .collect();
        let mut program = Self { variables, registers: variables, ..Self::default() };
        let registers = program.emit(graph, &outputs);
        program.value = registers[value as usize];
        program.gradient =
            gradient.iter().map(|&(key, id)| (key, registers[id as usize])).collect();
        program.hessian = hessian.iter().map(|&(key, id)| (key, registers[id as usize])).collect();
        program
    }

    /// x·y, the element that quadratic sections are made of.
    pub fn product() -> Self {
        let mut graph = Graph::default();
        let [x, y] = [0, 1].map(|index| graph.node(Node::Variable(index)));
        let (value, one) = (graph.binary(Operation::Multiply, x, y), graph.constant(1.0));
        Self::new(&graph, 2, value, &[(0, y), (1, x)], &[((1, 0), one)])
    }

    /// Writes the code, and gives each node's register. A register is reused once it is dead.
    fn emit(&mut self, graph: &Graph, outputs: &[(Id, Order)]) -> Vec<u32> {
        let schedule = schedule(graph, outputs);
        let mut readers = readers(graph, &schedule, outputs);
        let mut registers = vec![0; graph.nodes.len()];
        let mut free = Vec::new();
        for (order, id) in schedule {
            let node = graph.nodes[id];
            if let Node::Apply(_, operands) = node {
                for operand in operands.map(|operand| operand as usize) {
                    readers[operand] -= 1;
                    free.extend((readers[operand] == 0).then_some(registers[operand]));
                }
            }
            let target = match node {
                Node::Variable(index) => index,
                _ => free.pop().unwrap_or_else(|| {
                    self.registers += 1;
                    self.registers as u32 - 1
                }),
            };
            registers[id] = target;
            match node {
                Node::Variable(_) => {}
                Node::Constant(bits) => self.constants.push((target, f64::from_bits(bits))),
                Node::Parameter(index) => self.parameters.push((target, index)),
                Node::Apply(operation, operands) => {
                    let operands = operands.map(|operand| registers[operand as usize]);
                    self.code[order as usize].push(Instruction { operation, target, operands });
                }
            }
        }
        registers
    }
}

/// The nodes that the outputs need, each at the first order that needs it.
fn schedule(graph: &Graph, outputs: &[(Id, Order)]) -> Vec<(Order, usize)> {
    let mut needed = vec![None::<Order>; graph.nodes.len()];
    let need = |slot: &mut Option<Order>, order| *slot = Some(slot.map_or(order, |o| o.min(order)));
    for &(id, order) in outputs {
        need(&mut needed[id as usize], order);
    }
    for (id, node) in graph.nodes.iter().enumerate().rev() {
        if let (Node::Apply(_, operands), Some(order)) = (node, needed[id]) {
            operands.iter().for_each(|&operand| need(&mut needed[operand as usize], order));
        }
    }
    for (id, node) in graph.nodes.iter().enumerate() {
        let fixed = match node {
            Node::Constant(_) | Node::Parameter(_) => true,
            Node::Variable(_) => false,
            Node::Apply(_, operands) => {
                operands.iter().all(|&operand| needed[operand as usize] == Some(Order::Setup))
            }
        };
        needed[id] = needed[id].map(|order| if fixed { Order::Setup } else { order });
    }
    let mut schedule: Vec<_> =
        needed.iter().zip(0..).filter_map(|(o, id)| Some(((*o)?, id))).collect();
    schedule.sort_unstable();
    schedule
}

/// How often each node is read. One that must keep its register has a reader that never comes.
fn readers(graph: &Graph, schedule: &[(Order, usize)], outputs: &[(Id, Order)]) -> Vec<u32> {
    let mut readers = vec![0; graph.nodes.len()];
    outputs.iter().for_each(|&(id, _)| readers[id as usize] += 1);
    for &(order, id) in schedule {
        match graph.nodes[id] {
            Node::Apply(_, operands) => {
                operands.iter().for_each(|&operand| readers[operand as usize] += 1);
                readers[id] += u32::from(order == Order::Setup);
            }
            _ => readers[id] += 1,
        }
    }
    readers
}
