//! What the problems cost to evaluate: `cargo bench --bench evaluation`.
//!
//! Each figure is the least of many short timings, in nanoseconds.

use std::hint::black_box;
use std::time::Instant;

use stosqp::{Batch, NoiseModel, Noisy, Oracle, Random, Symmetric};
use stosqp_problems::{Builtin, Design, Logistic, builtin, builtins};

/// More points than any cache holds, so that each is new.
const POINTS: usize = 64;

/// The time of one call of `work`, which is given the points near `start` in turn.
fn nanoseconds(start: &[f64], mut work: impl FnMut(&[f64])) -> f64 {
    let mut random = Random::new(0);
    let mut near = |_| start.iter().map(|x| x + 0.1 * random.normal()).collect::<Vec<_>>();
    let points: Vec<_> = (0..POINTS).map(&mut near).collect();
    let round = |_| {
        let clock = Instant::now();
        points.iter().for_each(|x| work(black_box(x)));
        clock.elapsed().as_secs_f64() * 1e9 / POINTS as f64
    };
    (0..200).map(round).fold(f64::INFINITY, f64::min)
}

/// The constraints' values alone; those with the Jacobian, the Hessian and the Hessian products;
/// and the objective with both derivatives.
fn costs(problem: &Builtin) -> [f64; 3] {
    let (mut constraints, mut objective) = (problem.constraints(), problem.objective());
    let statement = constraints.statement().clone();
    let (mut values, mut gradient) = (statement.y0.clone(), statement.x0.clone());
    let mut entries = vec![0.0; statement.jacobian.entry_count()];
    let mut hessian = Symmetric::zeros(statement.n());
    [
        nanoseconds(&statement.x0, |x| constraints.values(x, &mut values)),
        nanoseconds(&statement.x0, |x| {
            constraints.values(x, &mut values);
            constraints.jacobian(x, &mut entries);
            constraints.hessian(x, &values, &mut |i, j, value| hessian.add(i, j, value));
            constraints.hessian_products(x, x, &mut entries);
        }),
        nanoseconds(&statement.x0, |x| {
            black_box(objective.value(x));
            objective.gradient(x, &mut gradient);
            objective.hessian(x, &mut |i, j, value| hessian.add(i, j, value));
        }),
    ]
}

fn print_row(name: &str, figures: [f64; 3]) {
    println!("{name:<34}{:>12.0}{:>12.0}{:>12.0}", figures[0], figures[1], figures[2]);
}

fn print_heading(name: &str, columns: [&str; 3]) {
    println!("\n{name:<34}{:>12}{:>12}{:>12}", columns[0], columns[1], columns[2]);
}

/// A value, a gradient and a Hessian from batches of this `size`, at one point.
fn estimates(oracle: &mut dyn Oracle, x: &[f64], size: f64) -> [f64; 3] {
    let (batch, mut gradient) = (Batch::fresh(size), x.to_vec());
    let mut hessian = Symmetric::zeros(x.len());
    [
        nanoseconds(x, |_| _ = black_box(oracle.value(x, batch))),
        nanoseconds(x, |_| _ = black_box(oracle.gradient(x, batch, &mut gradient))),
        nanoseconds(x, |_| _ = black_box(oracle.hessian(x, batch, &mut hessian))),
    ]
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    print_heading("at a new point", ["c", "all of c", "all of f"]);
    let rows: Vec<_> = builtins().iter().map(costs).collect();
    builtins().iter().zip(&rows).for_each(|(problem, &row)| print_row(problem.name(), row));
    let columns = [0, 1, 2].map(|k| {
        let mut column: Vec<_> = rows.iter().map(|row| row[k]).collect();
        column.sort_by(f64::total_cmp);
        column
    });
    print_row("median", columns.each_ref().map(|column| column[column.len() / 2]));
    print_row(
        "mean",
        columns.each_ref().map(|column| column.iter().sum::<f64>() / rows.len() as f64),
    );

    print_heading("one batch", ["value", "gradient", "Hessian"]);
    let student = NoiseModel::StudentT { degrees: 4.0 };
    let mut objective = builtin("HS43").ok_or("HS43 is missing")?.objective();
    for (name, model, level, size) in [
        ("HS43, no noise", NoiseModel::Additive, 0.0, 1.0),
        ("HS43, additive", NoiseModel::Additive, 1.0, 1e6),
        ("HS43, multiplicative", NoiseModel::Multiplicative, 1.0, 1e6),
        ("HS43, Student's t, 32 samples", student, 1.0, 32.0),
        ("HS43, Student's t, 1e6 samples", student, 1.0, 1e6),
    ] {
        let mut oracle = Noisy::new(&mut *objective, model, level, 0)?;
        print_row(name, estimates(&mut oracle, &[1.0; 4], size));
    }
    for (name, design) in [
        ("logistic, normal, 100 rows", Design::Normal { variance: 1e-2 }),
        ("logistic, exponential, 100 rows", Design::Exponential { rate: 10.0 }),
    ] {
        print_row(name, estimates(&mut *Logistic::synthetic(design)?.oracle(0), &[1.0; 10], 100.0));
    }
    Ok(())
}
