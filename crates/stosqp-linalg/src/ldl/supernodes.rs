//! Where the entries of a sparse factor are: in dense blocks of columns that share their rows.

use std::ops::Range;

/// A wider supernode is cut up, so that no single dense product outlasts a deadline by much.
const WIDEST: u32 = 192;

/// Neighbouring columns of the factor, stored as one dense block by columns.
#[derive(Clone, Copy)]
pub(crate) struct Node {
    pub first: u32,
    pub width: u32,
    /// Its rows are its own columns, and then those below.
    pub height: u32,
    /// Where they start in [`Supernodes::rows`].
    rows: usize,
    /// Where its block starts among the factor's values.
    pub start: usize,
}

impl Node {
    #[inline(always)]
    pub fn values(&self) -> Range<usize> {
        self.start..self.start + self.width as usize * self.height as usize
    }
}

/// What an earlier node subtracts from a later one: its rows from `from` on, times the first
/// `count` of these, which are columns of the later node.
#[derive(Clone, Copy, Default)]
pub(crate) struct Update {
    pub source: u32,
    pub from: u32,
    pub count: u32,
}

#[derive(Clone)]
pub(crate) struct Supernodes {
    /// The unknown that each column eliminates.
    pub order: Vec<u32>,
    /// Whether a column makes a 2×2 pivot with the next.
    pub paired: Vec<bool>,
    pub nodes: Vec<Node>,
    rows: Vec<u32>,
}

impl Supernodes {
    /// From the columns of each supernode, and its ascending rows below them.
    pub fn new<R: Iterator<Item = u32>>(
        order: Vec<u32>,
        paired: Vec<bool>,
        supernodes: impl Iterator<Item = (Range<u32>, R)>,
    ) -> Self {
        let (mut nodes, mut rows, mut start) = (Vec::new(), Vec::new(), 0);
        for (own, below) in supernodes {
            let mut top = rows.len();
            rows.extend(own.clone().chain(below));
            let mut first = own.start;
            while first < own.end {
                let mut width = WIDEST.min(own.end - first);
                width += u32::from(paired[(first + width - 1) as usize]);
                let node =
                    Node { first, width, height: (rows.len() - top) as u32, rows: top, start };
                (first, top, start) = (first + width, top + width as usize, node.values().end);
                nodes.push(node);
            }
        }
        Self { order, paired, nodes, rows }
    }

    #[inline(always)]
    pub fn rows(&self, node: &Node) -> &[u32] {
        &self.rows[node.rows..][..node.height as usize]
    }

    /// The number of values of the factor.
    pub fn len(&self) -> usize {
        self.nodes.last().map_or(0, |node| node.values().end)
    }

    /// The multiplications of one factorisation.
    pub fn work(&self) -> f64 {
        let cube = |count: u32| f64::from(count).powi(3);
        self.nodes
            .iter()
            .map(|node| (cube(node.height) - cube(node.height - node.width)) / 6.0)
            .sum()
    }

    /// The column that eliminates each unknown.
    pub fn columns(&self) -> Vec<u32> {
        let mut columns = vec![0; self.order.len()];
        self.order
            .iter()
            .zip(0..)
            .for_each(|(&unknown, column)| columns[unknown as usize] = column);
        columns
    }

    /// The node of each column.
    pub fn owners(&self) -> Vec<u32> {
        let nodes = self.nodes.iter().zip(0..);
        nodes.flat_map(|(node, index)| std::iter::repeat_n(index, node.width as usize)).collect()
    }

    /// The index among the factor's values of an entry, whose column belongs to `owner`.
    #[inline]
    pub fn place(&self, owner: u32, row: u32, column: u32) -> usize {
        let node = &self.nodes[owner as usize];
        let offset = if row < node.first + node.width {
            (row - node.first) as usize
        } else {
            self.rows(node).partition_point(|&other| other < row)
        };
        node.start + (column - node.first) as usize * node.height as usize + offset
    }

    /// The updates of each node in turn, and where those of each start.
    pub fn updates(&self, owners: &[u32]) -> (Vec<Update>, Vec<usize>) {
        let mut found = Vec::new();
        let mut starts = vec![0; self.nodes.len() + 2];
        for (node, source) in self.nodes.iter().zip(0..) {
            let mut from = node.width;
            let below = &self.rows(node)[from as usize..];
            for rows in below.chunk_by(|&a, &b| owners[a as usize] == owners[b as usize]) {
                let (target, count) = (owners[rows[0] as usize], rows.len() as u32);
                found.push((target, Update { source, from, count }));
                starts[target as usize + 2] += 1;
                from += count;
            }
        }
        (2..starts.len()).for_each(|node| starts[node] += starts[node - 1]);
        let mut updates = vec![Update::default(); found.len()];
        for (target, update) in found {
            updates[starts[target as usize + 1]] = update;
            starts[target as usize + 1] += 1;
        }
        (updates, starts)
    }
}
