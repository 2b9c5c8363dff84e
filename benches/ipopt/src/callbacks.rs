//! A problem as Ipopt calls it.
//!
//! Every callback is sound if `data` points to a [`Callbacks`] that nothing else uses, and the
//! arrays have the lengths that Ipopt states for them.

use std::ffi::{c_int, c_void};
use std::slice::{from_raw_parts, from_raw_parts_mut};

use stosqp::{Constraints, Objective, SparseSymmetric};
use stosqp_study::Evaluators;

pub struct Callbacks {
    pub constraints: Box<dyn Constraints>,
    objective: Box<dyn Objective>,
    /// The Lagrangian's Hessian, assembled as AdapQP assembles it.
    hessian: SparseSymmetric,
    /// Room for the multipliers over the objective's factor.
    multipliers: Vec<f64>,
}

impl Callbacks {
    pub fn new(Evaluators { constraints, objective, .. }: Evaluators) -> Self {
        let statement = constraints.statement().clone();
        let hessian = SparseSymmetric::zeros(statement.n());
        let mut this = Self { constraints, objective, hessian, multipliers: statement.y0.clone() };
        // A SIF problem gives the same parts at every point, so any one shows the pattern.
        this.assemble(&statement.x0, 1.0, &statement.y0);
        this
    }

    /// Assembles the Hessian of `factor`·f + yᵀc, but for a factor that it gives.
    fn assemble(&mut self, x: &[f64], factor: f64, y: &[f64]) -> f64 {
        let rest = if factor == 0.0 { 1.0 } else { factor };
        self.multipliers.iter_mut().zip(y).for_each(|(scaled, y)| *scaled = y / rest);
        self.hessian.assemble(|parts| {
            self.constraints.hessian_parts(x, &self.multipliers, parts);
            if factor != 0.0 {
                self.objective.hessian_parts(x, parts);
            }
        });
        rest
    }

    /// Gives each entry of the lower triangle to `visit`. Ipopt takes no outer products, so they
    /// are written out. The objective's come last, and are missing when its factor is zero.
    pub fn visit_hessian(&self, mut visit: impl FnMut(usize, usize, f64)) {
        self.hessian.entries().for_each(|(row, column, value)| visit(row, column, value));
        for term in self.hessian.outer_products() {
            for (count, (row, left)) in term.entries().enumerate() {
                for (column, right) in term.entries().take(count + 1) {
                    visit(row, column, term.weight * left * right);
                }
            }
        }
    }
}

unsafe fn open<'a>(data: *mut c_void, x: *const f64, n: c_int) -> (&'a mut Callbacks, &'a [f64]) {
    unsafe { (&mut *data.cast(), input(x, n)) }
}

unsafe fn input<'a>(array: *const f64, length: c_int) -> &'a [f64] {
    if array.is_null() { &[] } else { unsafe { from_raw_parts(array, length as usize) } }
}

unsafe fn output<'a>(array: *mut f64, length: c_int) -> &'a mut [f64] {
    if array.is_null() { &mut [] } else { unsafe { from_raw_parts_mut(array, length as usize) } }
}

unsafe fn write_pattern(
    entries: impl Iterator<Item = (usize, usize)>,
    rows: *mut c_int,
    columns: *mut c_int,
) -> c_int {
    for (k, (row, column)) in entries.enumerate() {
        unsafe { (*rows.add(k), *columns.add(k)) = (row as c_int, column as c_int) };
    }
    1
}

fn finite(values: &[f64]) -> c_int {
    values.iter().all(|value| value.is_finite()).into()
}

pub unsafe extern "C" fn objective(
    n: c_int,
    x: *const f64,
    _: c_int,
    value: *mut f64,
    data: *mut c_void,
) -> c_int {
    let ((this, x), value) = unsafe { (open(data, x, n), output(value, 1)) };
    value[0] = this.objective.value(x);
    finite(value)
}

pub unsafe extern "C" fn gradient(
    n: c_int,
    x: *const f64,
    _: c_int,
    gradient: *mut f64,
    data: *mut c_void,
) -> c_int {
    let ((this, x), gradient) = unsafe { (open(data, x, n), output(gradient, n)) };
    this.objective.gradient(x, gradient);
    finite(gradient)
}

pub unsafe extern "C" fn constraints(
    n: c_int,
    x: *const f64,
    _: c_int,
    m: c_int,
    values: *mut f64,
    data: *mut c_void,
) -> c_int {
    let ((this, x), values) = unsafe { (open(data, x, n), output(values, m)) };
    this.constraints.values(x, values);
    finite(values)
}

pub unsafe extern "C" fn jacobian(
    n: c_int,
    x: *const f64,
    _: c_int,
    _: c_int,
    count: c_int,
    rows: *mut c_int,
    columns: *mut c_int,
    values: *mut f64,
    data: *mut c_void,
) -> c_int {
    let (this, x) = unsafe { open(data, x, n) };
    if values.is_null() {
        return unsafe {
            write_pattern(this.constraints.statement().jacobian.entries(), rows, columns)
        };
    }
    let values = unsafe { output(values, count) };
    this.constraints.jacobian(x, values);
    finite(values)
}

pub unsafe extern "C" fn hessian(
    n: c_int,
    x: *const f64,
    _: c_int,
    factor: f64,
    m: c_int,
    y: *const f64,
    _: c_int,
    count: c_int,
    rows: *mut c_int,
    columns: *mut c_int,
    values: *mut f64,
    data: *mut c_void,
) -> c_int {
    let (this, x) = unsafe { open(data, x, n) };
    if values.is_null() {
        let mut places = Vec::new();
        this.visit_hessian(|row, column, _| places.push((row, column)));
        return unsafe { write_pattern(places.into_iter(), rows, columns) };
    }
    let (values, y) = unsafe { (output(values, count), input(y, m)) };
    let rest = this.assemble(x, factor, y);
    let mut entries = values.iter_mut();
    this.visit_hessian(|_, _, value| entries.next().map_or((), |entry| *entry = rest * value));
    entries.for_each(|entry| *entry = 0.0);
    finite(values)
}
