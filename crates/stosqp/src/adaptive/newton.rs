//! AdapNewton's safeguard: a regularised Newton step on the merit function (23).

use super::iterate::Iterate;
use super::merit::Merit;
use crate::Symmetric;
use crate::form::Layout;
use crate::linalg::{Cholesky, Tridiagonal};

pub(super) struct NewtonSystem {
    matrix: Symmetric,
    factors: Cholesky,
    tridiagonal: Tridiagonal,
    line: Vec<f64>,
    pub regular: Option<bool>,
}

impl NewtonSystem {
    pub fn new(layout: &Layout) -> Self {
        let size = layout.free.len() + layout.rows.len();
        Self {
            matrix: Symmetric::zeros(size),
            factors: Cholesky::new(size),
            tridiagonal: Tridiagonal::new(size),
            line: vec![0.0; size],
            regular: None,
        }
    }

    pub fn factor(
        &mut self,
        layout: &Layout,
        at: &Iterate,
        merit: &Merit,
        gram: &Symmetric,
        working: &[bool],
    ) -> bool {
        let (d, margin) = (layout.free.len(), merit.margin(at));
        self.matrix.lower_mut().fill(0.0);
        (0..d).for_each(|j| self.matrix.add(j, j, 1.0));
        for (row, &inside) in working.iter().enumerate() {
            self.line.fill(0.0);
            layout.pattern.add_row(&at.point.jacobian, row, 1.0, &mut self.line);
            (0..working.len()).for_each(|k| self.line[d + k] = gram.get(row, k));
            if inside {
                let scale = if row < layout.equalities { merit.epsilon } else { margin };
                for i in 0..d {
                    self.matrix.add(d + row, i, self.line[i]);
                    (0..=i)
                        .for_each(|j| self.matrix.add(i, j, self.line[i] * self.line[j] / scale));
                }
            } else {
                self.line[d + row] += at.point.rows[row].powi(2);
                self.matrix.add(d + row, d + row, -margin);
            }
            for (i, value) in self.line.iter().enumerate() {
                (0..=i).for_each(|j| self.matrix.add(i, j, merit.eta * value * self.line[j]));
            }
        }
        self.tridiagonal.reduce(self.matrix.lower());
        let smallest = self.tridiagonal.smallest_eigenvalue(-1.01 * margin.max(merit.epsilon));
        let shift = if smallest < 1e-8 { 0.1 - smallest } else { 0.0 };
        self.factors.factor(0.0, |i, j| self.matrix.get(i, j) + if i == j { shift } else { 0.0 })
    }

    pub fn solve(&self, vector: &mut [f64]) {
        self.factors.solve(vector);
    }
}
