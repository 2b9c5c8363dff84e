//! The quadratic model at the pool's mean point, and its step within a trust region.

use stosqp_core::problem::Layout;
use stosqp_core::referee::Context;
use stosqp_linalg::qp::{Qp, RowStatus};
use stosqp_linalg::{Eigenbasis, Pattern, Symmetric, add_scaled, dot, largest, norm};

use crate::adap_qp::bounds::Bounds;
use crate::adap_qp::constants::ROW_ROUNDING;
use crate::adap_qp::constants::pooled::*;
use crate::adap_qp::iterate::size_of_terms;
use crate::adap_qp::observation::Observation;

/// A solution of the QP.
#[derive(Clone)]
pub(super) struct Step {
    pub vector: Vec<f64>,
    /// Where it ends, exactly on each bound that it reaches.
    pub end: Vec<f64>,
    /// One for each row of the standard form. A row that is left violated has none.
    pub multipliers: Vec<f64>,
    /// The rows that hold as equalities.
    pub working: Vec<usize>,
    /// Whether the trust region has cut it short.
    pub is_cut: bool,
    /// Whether it leaves a linearised row violated.
    pub is_elastic: bool,
}

pub(super) struct Model {
    qp: Qp,
    pub bounds: Bounds,
    eigenbasis: Eigenbasis,
    /// M, the Hessian of the Lagrangian made positive definite, and its inverse.
    pub metric: Symmetric,
    pub inverse: Symmetric,
    /// The trust region is a box with these half-widths, times the radius.
    pub widths: Vec<f64>,
    /// The rows that M has been stiffened along, each with the weight of its outer product.
    stiffened: Vec<(usize, f64)>,
    /// A force along negative curvature that no noise pushes along, as at a symmetric saddle point.
    push: Vec<f64>,
    /// Whether M owes any of its curvature to the damping.
    pub is_damped: bool,
    /// How many times larger the gap that noise leaves would be, if the Hessian erred on the high side.
    pub inflation: f64,
}

impl Model {
    pub fn new(context: &Context<'_>) -> Self {
        let (layout, n) = (context.layout(), context.layout().free.len());
        let mut pattern =
            Pattern::from_rows((0..layout.general).map(|row| layout.pattern.columns(row).to_vec()));
        // The upper sides of the box, and then its lower ones.
        (0..2 * n).for_each(|side| pattern.push_row([side % n]));
        let mut qp = Qp::new(n, pattern, layout.equalities);
        qp.program.deadline = context.deadline();
        let mut identity = Symmetric::zeros(n);
        (0..n).for_each(|j| identity.add(j, j, 1.0));
        Self {
            qp,
            bounds: Bounds::new(context),
            eigenbasis: Eigenbasis::new(n),
            metric: identity.clone(),
            inverse: identity,
            widths: vec![1.0; n],
            stiffened: Vec::new(),
            push: vec![0.0; n],
            is_damped: true,
            inflation: 1.0,
        }
    }

    /// The length of a `step`, as the radius that would just allow it.
    pub fn length(&self, step: &[f64]) -> f64 {
        step.iter().zip(&self.widths).fold(0.0, |most, (step, width)| most.max(step.abs() / width))
    }

    /// Makes M from the `hessian`. The `active` rows are stiffened, which changes no step that keeps
    /// them. Each eigenvalue then becomes its magnitude, or the damping that the gradient's `noise`
    /// needs for steps within this `reach`.
    pub fn shape(
        &mut self,
        (layout, at): (&Layout, &Observation),
        hessian: &Symmetric,
        active: &[usize],
        [noise, blur]: [&Symmetric; 2],
        reach: f64,
    ) {
        let n = hessian.size();
        // A variable that is stiffer than most gets a narrower region.
        let mut diagonal: Vec<f64> = (0..n).map(|j| hessian.get(j, j).abs()).collect();
        diagonal.sort_by(f64::total_cmp);
        let usual = diagonal[n / 2].max(largest(&at.gradient) / reach).max(f64::MIN_POSITIVE);
        for (j, width) in self.widths.iter_mut().enumerate() {
            let room = (self.bounds.upper[j] - self.bounds.lower[j]) / reach;
            *width = (usual / hessian.get(j, j).abs()).sqrt().min(1.0).min(room);
        }
        let widths = &self.widths;
        let scaled = |vector: &[f64]| -> Vec<f64> {
            vector.iter().zip(widths).map(|(a, b)| a * b).collect()
        };
        let size = (0..n)
            .map(|j| norm(&scaled(&Vec::from_iter((0..n).map(|i| hessian.get(i, j))))) * widths[j]);
        let slope = norm(&scaled(&at.gradient)) / reach;
        let stiffness = STIFFNESS * size.fold(0.0, f64::max);
        let mut matrix = hessian.clone();
        self.stiffened.clear();
        for &row in active {
            let normal = at.dense_row(layout, row);
            let weight = stiffness / norm(&scaled(&normal)).powi(2);
            if weight.is_finite() {
                matrix.add_product(weight, &normal, &normal);
                self.stiffened.push((row, weight));
            }
        }
        self.eigenbasis.decompose(|i, j| widths[i] * matrix.get(i, j) * widths[j]);
        let least = LEAST_CURVATURE * stiffness.max(slope).max(LEAST_CURVATURE);
        self.metric.lower_mut().fill(0.0);
        self.inverse.lower_mut().fill(0.0);
        self.push.fill(0.0);
        self.is_damped = false;
        let mut gaps = (f64::MIN_POSITIVE, f64::MIN_POSITIVE);
        for index in 0..n {
            let (value, vector) = self.eigenbasis.pair(index);
            let direction = scaled(vector);
            let force: Vec<f64> = vector.iter().zip(widths).map(|(a, b)| a / b).collect();
            let damping = DAMPING * noise.form(&direction).max(0.0).sqrt() / reach;
            let error = blur.form(&direction);
            let curvature = value.abs().max(damping).max(least).max(BLUR * error);
            let (variance, lowest) =
                (damping * damping, (value.abs() - error).max(damping).max(least));
            gaps = (gaps.0 + variance / curvature, gaps.1 + variance / lowest);
            self.is_damped |= damping > value.abs();
            self.metric.add_product(curvature, &force, &force);
            self.inverse.add_product(curvature.recip(), &direction, &direction);
            let slope = dot(&at.gradient, &direction).abs().max(damping * reach);
            if value < -CLEARLY_NEGATIVE * stiffness && slope < CLEARLY_NEGATIVE * curvature * reach
            {
                let excess = |sign: f64| self.bounds.excess(&at.point.x, sign * reach, &direction);
                let sign = if excess(1.0) <= excess(-1.0) { 1.0 } else { -1.0 };
                add_scaled(&mut self.push, 0.5 * sign * curvature, &force);
            }
        }
        self.inflation = gaps.1 / gaps.0;
    }

    /// The step from `at` within the `radius`, for the Hessian M over `gain`.
    pub fn solve(
        &mut self,
        layout: &Layout,
        at: &Observation,
        radius: f64,
        gain: f64,
    ) -> Option<Step> {
        let (n, general, x) = (at.gradient.len(), layout.general, &at.point.x);
        let program = &mut self.qp.program;
        for (entry, own) in program.hessian.lower_mut().iter_mut().zip(self.metric.lower()) {
            *entry = own / gain;
        }
        program.gradient.copy_from_slice(&at.gradient);
        add_scaled(&mut program.gradient, -radius, &self.push);
        let stiffest = (0..n).map(|j| self.metric.get(j, j) * self.widths[j]).fold(0.0, f64::max);
        let price = PENALTY * (norm(&at.gradient) + n as f64 * stiffest * radius);
        let mut lengths = vec![1.0; general];
        for (row, length) in lengths.iter_mut().enumerate() {
            let entries = &at.point.jacobian[layout.pattern.span(row)];
            *length = Some(norm(entries))
                .filter(|own| *own > FLAT_ROW * at.point.rows[row].abs())
                .unwrap_or(at.point.rows[row].abs())
                .max(f64::MIN_POSITIVE);
            program
                .rows
                .row_mut(row)
                .1
                .iter_mut()
                .zip(entries)
                .for_each(|(to, own)| *to = own / *length);
            program.offsets[row] = at.point.rows[row] / *length;
            program.caps[row] = price;
            program.tolerances[row] =
                ROW_ROUNDING * size_of_terms(layout, &at.point, row) / *length;
        }
        // The bound, and the room up to it, on each side of the box.
        let side = |index: usize| match index < n {
            true => (1.0, self.bounds.upper[index], self.bounds.upper[index] - x[index]),
            false => {
                (-1.0, self.bounds.lower[index - n], x[index - n] - self.bounds.lower[index - n])
            }
        };
        for index in 0..2 * n {
            let (sign, _, room) = side(index);
            program.rows.row_mut(general + index).1[0] = sign;
            program.offsets[general + index] = -room.max(0.0).min(radius * self.widths[index % n]);
            program.tolerances[general + index] = ROW_ROUNDING * radius * self.widths[index % n];
        }
        self.qp.factor().then_some(())?;
        if self.qp.solve().is_err() {
            self.qp.forget();
            self.qp.solve().ok()?;
        }

        let (vector, statuses, found) =
            (self.qp.solution().to_vec(), self.qp.statuses(), self.qp.multipliers());
        let mut step = Step {
            end: x.iter().zip(&vector).map(|(x, d)| x + d).collect(),
            vector,
            multipliers: vec![0.0; layout.rows.len()],
            working: Vec::new(),
            is_cut: false,
            is_elastic: statuses[..general].contains(&RowStatus::Violated),
        };
        self.bounds.project(&mut step.end);
        let mut bound_rows = vec![None; 2 * n];
        for row in general..layout.rows.len() {
            bound_rows
                [layout.pattern.columns(row)[0] + n * usize::from(layout.rows[row].sign < 0.0)] =
                Some(row);
        }
        for own in (0..general + 2 * n).filter(|&own| statuses[own] == RowStatus::Working) {
            let (row, multiplier) = match own.checked_sub(general) {
                None => (Some(own), found[own] / lengths[own]),
                Some(index) => {
                    let (_, bound, room) = side(index);
                    let row = bound_rows[index].filter(|_| room <= radius * self.widths[index % n]);
                    step.end[index % n] = row.map_or(step.end[index % n], |_| bound);
                    (row, found[own])
                }
            };
            match row {
                Some(row) => {
                    step.multipliers[row] = multiplier;
                    step.working.push(row);
                }
                None => step.is_cut = true,
            }
        }
        // The stiffening has taken a part of each row's force.
        for &(row, weight) in self.stiffened.iter().filter(|own| step.working.contains(&own.0)) {
            let y = &mut step.multipliers[row];
            *y += weight / gain * layout.pattern.row_dot(&at.point.jacobian, row, &step.vector);
            *y = if row < layout.equalities { *y } else { y.max(0.0) };
        }
        Some(step)
    }
}
