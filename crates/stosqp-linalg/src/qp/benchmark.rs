//! A benchmark of the QP solver against clarabel, on random QPs of the kinds that SQP meets.
//! It shares its QPs with the unit tests, so it is built with them, and runs only on request.
//!
//! "Cold" starts from the equalities. "Warm" factors anew and starts from the working set of a QP
//! whose vectors differ by 2%, as an SQP iteration does. Each time is the shortest of its rounds,
//! and a miss is the largest error in the optimality conditions.

use std::time::Instant;

use super::cases::{Shape, clarabel, optimality};

#[test]
#[ignore = "a benchmark: run it with --release, --ignored and --nocapture"]
fn against_clarabel() {
    println!(
        "{:>5} {:>5} {:>5} {:>10} {:>10} {:>12} {:>7} {:>7} {:>8} {:>13}",
        "n",
        "rows",
        "width",
        "cold µs",
        "warm µs",
        "clarabel µs",
        "× cold",
        "× warm",
        "miss",
        "clarabel miss"
    );
    for (size, width) in [(3, 3), (10, 10), (30, 30), (100, 100), (300, 300), (100, 3)] {
        let (equalities, inequalities) = (size / 5, size);
        compare(Shape {
            size,
            equalities,
            inequalities,
            width,
            damping: 1e-2,
            cap: 100.0,
            repeats: false,
        });
    }
}

fn compare(shape: Shape) {
    let [mut cold, mut warm, mut peer] = [f64::INFINITY; 3];
    let (mut miss, mut peer_miss) = (0.0, 0.0);
    for _ in 0..(3000 / (shape.size * shape.width)).max(3) {
        let mut qp = shape.draw(1);
        keep_shortest(&mut cold, || assert!(qp.factor() && qp.solve().is_ok()));
        shape.redraw_vectors(&mut qp.program, 2, 0.02);
        keep_shortest(&mut warm, || assert!(qp.factor() && qp.solve().is_ok()));
        let reference = keep_shortest(&mut peer, || clarabel(&qp.program)).solution;
        miss = optimality(&qp.program, qp.solution(), qp.multipliers());
        let (x, y) = (&reference.x[..shape.size], &reference.z[..qp.multipliers().len()]);
        peer_miss = optimality(&qp.program, x, y);
    }
    println!(
        "{:5} {:5} {:5} {cold:10.1} {warm:10.1} {peer:12.1} {:7.1} {:7.1} {miss:8.0e} {peer_miss:13.0e}",
        shape.size,
        shape.equalities + shape.inequalities + 2 * shape.size,
        shape.width,
        peer / cold,
        peer / warm,
    );
}

fn keep_shortest<T>(microseconds: &mut f64, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    *microseconds = microseconds.min(1e6 * start.elapsed().as_secs_f64());
    result
}
