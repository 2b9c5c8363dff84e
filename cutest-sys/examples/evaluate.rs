//! Compiles a SIF file and prints its values at the start point.
//!
//! `cargo run -p cutest-sys --example evaluate -- $MASTSIF/SVANBERG.SIF N=20`

use cutest_sys::{Problem, Toolchain};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let (file, settings) = arguments.split_first().ok_or("give a SIF file, then any NAME=VALUE")?;
    let parameters: Option<Vec<_>> = settings.iter().map(|text| text.split_once('=')).collect();
    let parameters = parameters.ok_or("write a parameter as NAME=VALUE")?;

    let folder = tempfile::tempdir()?;
    let sif = std::fs::read_to_string(file)?;
    let mut problem =
        Problem::load(&Toolchain::find()?.compile(&sif, &parameters, folder.path())?)?;

    let description = problem.description().clone();
    let mut values = vec![0.0; problem.m()];
    problem.constraints(&description.x0, &mut values)?;
    println!("{}: f = {}", description.name, problem.objective(&description.x0)?);
    for (name, value) in description.constraint_names.iter().zip(values) {
        println!("{name:<10} {value}");
    }
    Ok(())
}
