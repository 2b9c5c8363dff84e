//! The sparse LDLᵀ factorisation, left-looking by supernodes, in a fixed order.
//!
//! faer has the symbolic work and the dense products. The loop is here because faer's own has no
//! 2×2 pivots at this speed, and cannot stop at a deadline. A 2×2 pivot is turned into two 1×1
//! pivots by the plane rotation that makes it diagonal, so all else sees only those.

mod kernels;
mod ordering;
mod supernodes;

pub(crate) use ordering::{SINGLE, analyse, pair_rows};

use crate::deadline::Deadline;
use crate::vector::{add_scaled, flush, long_dot};
use kernels::{Panel, Source, Target};
use supernodes::{Node, Supernodes, Update};

/// The most values of a factor, which then takes 4 GB.
const LARGEST: usize = 500_000_000;
/// A solve gathers the rows of a node that has more columns than this.
const NARROW: usize = 4;
/// The clock is read after about so many multiplications.
const WORK_BETWEEN_CHECKS: usize = 1 << 24;

#[derive(Clone)]
pub(crate) struct Ldl {
    pub shape: Supernodes,
    updates: Vec<Update>,
    update_starts: Vec<usize>,
    /// The matrix before [`factor`](Self::factor), and L below the diagonal after it.
    pub values: Vec<f64>,
    /// D.
    pub pivots: Vec<f64>,
    /// The cosine and sine by which each column is rotated with the next.
    rotations: Vec<[f64; 2]>,
    /// Where each row is in the node that is being updated.
    local: Vec<u32>,
    /// Room for some rows of L times D, and for a dense product.
    weighted: Vec<f64>,
    product: Vec<f64>,
}

impl Ldl {
    /// Room for a factor of this `shape`, unless it is too large, and the place in `values` of each
    /// of the `entries`, which are given by their two columns of the factor.
    pub fn new(
        shape: Supernodes,
        entries: impl Iterator<Item = [u32; 2]>,
    ) -> Option<(Self, Vec<u32>)> {
        if shape.len() > LARGEST {
            return None;
        }
        let owners = shape.owners();
        let place = |[a, b]: [u32; 2]| shape.place(owners[a.min(b) as usize], a.max(b), a.min(b));
        let places = entries.map(|entry| place(entry) as u32).collect();
        let (updates, update_starts) = shape.updates(&owners);
        let most =
            |size: fn(&Node) -> u32| shape.nodes.iter().map(size).max().unwrap_or(0) as usize;
        let (width, height) = (most(|node| node.width), most(|node| node.height));
        let factors = Self {
            updates,
            update_starts,
            values: vec![0.0; shape.len()],
            pivots: vec![0.0; owners.len()],
            rotations: vec![[1.0, 0.0]; owners.len()],
            local: vec![0; owners.len()],
            weighted: vec![0.0; width * width],
            product: vec![0.0; width * height],
            shape,
        };
        Some((factors, places))
    }

    /// Factorises the matrix in `values`, and gives the number of its negative eigenvalues. It
    /// gives up on more than `most_negative`, on a pivot that is zero, and at the `deadline`.
    pub fn factor(&mut self, most_negative: usize, deadline: Deadline) -> Option<usize> {
        let Self {
            shape, updates, update_starts, values, pivots, local, weighted, product, ..
        } = self;
        let (mut negative, mut work) = (0, 0);
        for (node, own) in shape.nodes.iter().zip(update_starts.windows(2)) {
            let (done, rest) = values.split_at_mut(node.start);
            let (height, columns) =
                (node.height as usize, node.first as usize..(node.first + node.width) as usize);
            let block = &mut rest[..height * columns.len()];
            shape.rows(node).iter().zip(0..).for_each(|(&row, index)| local[row as usize] = index);
            let mut target = Target { block, height, local };
            for update in &updates[own[0]..own[1]] {
                let from = &shape.nodes[update.source as usize];
                let source = Source {
                    rows: &shape.rows(from)[update.from as usize..],
                    block: &done[from.values()][update.from as usize..],
                    stride: from.height as usize,
                    pivots: &pivots[from.first as usize..][..from.width as usize],
                    count: update.count as usize,
                };
                match from.width {
                    1 => target.subtract_narrow::<1>(&source),
                    2 => target.subtract_narrow::<2>(&source),
                    3 => target.subtract_narrow::<3>(&source),
                    4 => target.subtract_narrow::<4>(&source),
                    5 => target.subtract_narrow::<5>(&source),
                    6 => target.subtract_narrow::<6>(&source),
                    _ => target.subtract_wide(&source, weighted, product),
                }
                work += source.rows.len() * source.count * source.pivots.len();
                if work > WORK_BETWEEN_CHECKS {
                    work = 0;
                    if deadline.has_passed() {
                        return None;
                    }
                }
            }
            let mut panel = Panel {
                block,
                height,
                paired: &shape.paired[columns.clone()],
                pivots: &mut pivots[columns.clone()],
                rotations: &mut self.rotations[columns.clone()],
                weighted,
            };
            panel.eliminate(0, columns.len());
            for pivot in &pivots[columns] {
                negative += usize::from(*pivot < 0.0);
                if !pivot.is_normal() || negative > most_negative {
                    return None;
                }
            }
        }
        Some(negative)
    }

    /// Multiplies `vector`, which is in the order of elimination, by the inverse of the matrix.
    pub fn solve(&mut self, vector: &mut [f64]) {
        let Self { shape, values, pivots, rotations, product, .. } = self;
        for node in &shape.nodes {
            let (rows, first) = (shape.rows(node), node.first as usize);
            let columns = values[node.values()].chunks_exact(rows.len()).enumerate();
            if node.width as usize <= NARROW {
                for (j, column) in columns {
                    rotate(&mut vector[first + j..], rotations[first + j], 1.0);
                    let entry = flush(vector[first + j]);
                    for (&row, value) in rows[j + 1..].iter().zip(&column[j + 1..]) {
                        vector[row as usize] -= entry * value;
                    }
                }
                continue;
            }
            let dense = gather(product, rows, vector);
            for (j, column) in columns {
                rotate(&mut dense[j..], rotations[first + j], 1.0);
                let entry = flush(dense[j]);
                add_scaled(&mut dense[j + 1..], -entry, &column[j + 1..]);
            }
            rows.iter().zip(dense).for_each(|(&row, entry)| vector[row as usize] = *entry);
        }
        vector.iter_mut().zip(pivots).for_each(|(entry, pivot)| *entry /= *pivot);
        for node in shape.nodes.iter().rev() {
            let (rows, first, width) = (shape.rows(node), node.first as usize, node.width as usize);
            let block = &values[node.values()];
            let columns =
                (0..width).rev().map(|j| (j, &block[j * rows.len()..][j + 1..rows.len()]));
            if width <= NARROW {
                for (j, column) in columns {
                    let below = rows[j + 1..].iter().zip(column);
                    let sum: f64 = below.map(|(&row, value)| value * vector[row as usize]).sum();
                    vector[first + j] = flush(vector[first + j] - sum);
                    rotate(&mut vector[first + j..], rotations[first + j], -1.0);
                }
                continue;
            }
            let dense = gather(product, rows, vector);
            for (j, column) in columns {
                dense[j] = flush(dense[j] - long_dot(column, &dense[j + 1..]));
                rotate(&mut dense[j..], rotations[first + j], -1.0);
            }
            vector[first..first + width].copy_from_slice(&dense[..width]);
        }
    }
}

#[inline(always)]
fn gather<'a>(room: &'a mut [f64], rows: &[u32], vector: &[f64]) -> &'a mut [f64] {
    room.iter_mut().zip(rows).for_each(|(entry, &row)| *entry = vector[row as usize]);
    &mut room[..rows.len()]
}

/// Rotates the first two entries, forwards or, with a `sense` of −1, back.
#[inline(always)]
fn rotate(pair: &mut [f64], [cosine, sine]: [f64; 2], sense: f64) {
    if sine != 0.0 {
        let (a, b, sine) = (pair[0], pair[1], sense * sine);
        (pair[0], pair[1]) = (cosine * a - sine * b, sine * a + cosine * b);
    }
}
