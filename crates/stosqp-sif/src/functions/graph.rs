//! A function as a graph of operations, in which constants are folded and nothing is repeated.

use foldhash::HashMap;

use super::operation::Operation;

/// A node's index. Operands come before their users.
pub(super) type Id = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    /// The bits of an `f64`.
    Constant(u64),
    Variable(u32),
    Parameter(u32),
    /// An operand that the operation does not take repeats the first.
    Apply(Operation, [Id; 3]),
}

#[derive(Clone, Default)]
pub(super) struct Graph {
    pub nodes: Vec<Node>,
    known: HashMap<Node, Id>,
}

impl Graph {
    pub fn node(&mut self, node: Node) -> Id {
        *self.known.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() as Id - 1
        })
    }

    pub fn constant(&mut self, value: f64) -> Id {
        self.node(Node::Constant(value.to_bits()))
    }

    /// The node's value, if it is a constant.
    pub fn value(&self, id: Id) -> Option<f64> {
        match self.nodes[id as usize] {
            Node::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    pub fn is_zero(&self, id: Id) -> bool {
        self.value(id) == Some(0.0)
    }

    pub fn unary(&mut self, operation: Operation, a: Id) -> Id {
        self.apply(operation, [a, a, a])
    }

    pub fn binary(&mut self, operation: Operation, a: Id, b: Id) -> Id {
        match (operation, self.value(a), self.value(b)) {
            (_, Some(_), Some(_)) => self.apply(operation, [a, b, a]),
            (Operation::Multiply, Some(1.0), _) | (Operation::Add, Some(0.0), _) => b,
            (Operation::Multiply | Operation::Divide, _, Some(1.0))
            | (Operation::Add | Operation::Subtract, _, Some(0.0)) => a,
            (Operation::Power, _, Some(power)) if power.fract() == 0.0 && power.abs() <= 64.0 => {
                self.whole_power(a, power as i32)
            }
            (Operation::Add | Operation::Multiply, ..) => {
                self.apply(operation, [a.min(b), a.max(b), a.min(b)])
            }
            _ => self.apply(operation, [a, b, a]),
        }
    }

    pub fn select(&mut self, condition: Id, if_true: Id, if_false: Id) -> Id {
        // An `I` card and an `E` card on one condition leave no trace of the earlier value.
        let branch = |id: Id, index: usize| match self.nodes[id as usize] {
            Node::Apply(Operation::Select, operands) if operands[0] == condition => operands[index],
            _ => id,
        };
        let (if_true, if_false) = (branch(if_true, 1), branch(if_false, 2));
        match self.value(condition) {
            Some(0.0) => if_false,
            Some(_) => if_true,
            None => self.apply(Operation::Select, [condition, if_true, if_false]),
        }
    }

    /// Σ weight·term, without the terms that are zero.
    pub fn combination(&mut self, terms: impl IntoIterator<Item = (f64, Id)>) -> Id {
        let mut sum = self.constant(0.0);
        for (weight, term) in terms {
            if weight != 0.0 && !self.is_zero(term) {
                let size = self.constant(weight.abs());
                let term = self.binary(Operation::Multiply, size, term);
                let operation = if weight < 0.0 { Operation::Subtract } else { Operation::Add };
                sum = self.binary(operation, sum, term);
            }
        }
        sum
    }

    /// By repeated squaring, as a Fortran compiler does it.
    fn whole_power(&mut self, base: Id, power: i32) -> Id {
        let one = self.constant(1.0);
        let (mut product, mut square, mut rest) = (one, base, power.unsigned_abs());
        while rest > 0 {
            if rest % 2 == 1 {
                product = self.binary(Operation::Multiply, product, square);
            }
            square = self.binary(Operation::Multiply, square, square);
            rest /= 2;
        }
        if power < 0 { self.binary(Operation::Divide, one, product) } else { product }
    }

    fn apply(&mut self, operation: Operation, operands: [Id; 3]) -> Id {
        match operands.map(|id| self.value(id)) {
            [Some(a), Some(b), Some(c)] => self.constant(operation.apply(a, b, c)),
            _ => self.node(Node::Apply(operation, operands)),
        }
    }
}
