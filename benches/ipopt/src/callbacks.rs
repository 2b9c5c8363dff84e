//! A problem as Ipopt calls it.
//!
//! Every callback is sound if `data` points to a [`Callbacks`] that nothing else uses, and the
//! arrays have the lengths that Ipopt states for them.

use std::collections::BTreeSet;
use std::ffi::{c_int, c_void};
use std::slice::{from_raw_parts, from_raw_parts_mut};

use stosqp::{Constraints, Objective, Random};

pub struct Callbacks {
    pub constraints: Box<dyn Constraints>,
    objective: Box<dyn Objective>,
    /// The entries of the lower triangle of the Lagrangian's Hessian.
    pub hessian_pattern: Vec<(usize, usize)>,
    /// The index among them of each entry of the full matrix, so that a look-up costs nothing.
    slots: Vec<usize>,
    /// Whether a Hessian had an entry outside the pattern.
    pub missed_entry: bool,
}

impl Callbacks {
    pub fn new(
        (mut constraints, mut objective): (Box<dyn Constraints>, Box<dyn Objective>),
    ) -> Self {
        let (n, m) = (constraints.statement().n(), constraints.statement().m());
        let (mut entries, mut random) = (BTreeSet::new(), Random::new(0));
        let mut note = |i: usize, j: usize, _| _ = entries.insert((i.max(j), i.min(j)));
        // The evaluator skips terms whose factor is zero, which at random points none is.
        for _ in 0..3 {
            let x: Vec<f64> =
                constraints.statement().x0.iter().map(|x| x + random.uniform()).collect();
            let y: Vec<f64> = (0..m).map(|_| 1.0 + random.uniform()).collect();
            objective.hessian(&x, &mut note);
            constraints.hessian(&x, &y, &mut note);
        }
        let mut slots = vec![usize::MAX; n * n];
        for (slot, &(i, j)) in entries.iter().enumerate() {
            (slots[i * n + j], slots[j * n + i]) = (slot, slot);
        }
        Self {
            constraints,
            objective,
            hessian_pattern: entries.into_iter().collect(),
            slots,
            missed_entry: false,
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
    let (Callbacks { constraints, objective, hessian_pattern, slots, missed_entry }, x) =
        unsafe { open(data, x, n) };
    if values.is_null() {
        return unsafe { write_pattern(hessian_pattern.iter().copied(), rows, columns) };
    }
    let (values, y) = unsafe { (output(values, count), input(y, m)) };
    values.fill(0.0);
    let mut add = |i: usize, j: usize, value| match values.get_mut(slots[i * x.len() + j]) {
        Some(entry) => *entry += value,
        None => *missed_entry |= value != 0.0,
    };
    objective.hessian(x, &mut |i, j, value| add(i, j, factor * value));
    constraints.hessian(x, y, &mut add);
    finite(values)
}
