//! Made-up results.

use std::fmt::Write;
use std::fs;

use serde_json::{Value, json};
use stosqp_report::{Error, Format, Study, Summary, SummaryOptions, spreadsheet_safe};
use tempfile::TempDir;

const HEADER: &str = "problem,solver,setup,noise_model,noise_level,repeat,status,iterations,kkt,\
    kkt_best,samples_value,samples_gradient,samples_hessian,seconds,message";

/// Labels that mean something in HTML, LaTeX, Markdown or a spreadsheet.
pub const AWKWARD: [&str; 4] =
    ["<script>a&b</script>", "=50%_of|{it}", "[κ] \"漢\" \\x", "two\nlines"];

#[derive(Clone)]
pub struct Row {
    pub problem: String,
    pub solver: String,
    pub setup: &'static str,
    pub model: &'static str,
    pub level: f64,
    pub repeat: u32,
    pub status: &'static str,
    pub kkt: f64,
    pub samples: f64,
    /// Empty in a row of format 1.
    pub multipliers: &'static str,
}

pub fn row(problem: &str, solver: &str, repeat: u32, kkt: f64) -> Row {
    Row {
        problem: problem.to_owned(),
        solver: solver.to_owned(),
        setup: "default",
        model: "additive",
        level: 0.01,
        repeat,
        status: if kkt <= 1e-5 {
            "converged"
        } else if kkt <= 1.0 {
            "small-step"
        } else {
            "diverged"
        },
        kkt,
        samples: 1000.0 * f64::from(repeat),
        multipliers: "own",
    }
}

/// The repeats of one problem, with these residuals.
pub fn repeats(problem: &str, solver: &str, residuals: &[f64]) -> Vec<Row> {
    residuals.iter().zip(1..).map(|(&kkt, repeat)| row(problem, solver, repeat, kkt)).collect()
}

/// A run's best residual is half its last, and it draws a tenth as many gradients as values.
pub fn csv(rows: &[Row]) -> String {
    let quoted = |text: &str| match spreadsheet_safe(text) {
        text if text.contains([',', '"', '\n']) => format!("\"{}\"", text.replace('"', "\"\"")),
        text => text.into_owned(),
    };
    let finite = |value: f64| if value.is_finite() { format!("{value:?}") } else { String::new() };
    let mut text = format!("{HEADER}\n");
    for Row { problem, solver, setup, model, level, repeat, status, kkt, samples, .. } in rows {
        let (problem, solver, setup) = (quoted(problem), quoted(solver), quoted(setup));
        let numbers = [*kkt, kkt / 2.0, *samples, samples / 10.0, 7.0, 0.25].map(finite).join(",");
        let iterations = 10 * repeat;
        writeln!(
            text,
            "{problem},{solver},{setup},{model},{level},{repeat},{status},{iterations},{numbers},"
        )
        .unwrap();
    }
    text
}

/// The same in format 2. Fitted multipliers give a hundredth of the residual that own ones give. A run
/// starts at a residual of 50, or of 0.05 on the problem `EASY`, and draws 5 samples of the Jacobian.
pub fn csv_2(rows: &[Row]) -> String {
    let extend = |row: &Row| {
        let line = csv(std::slice::from_ref(row));
        let line = line.split_once('\n').unwrap().1.trim_end();
        let Row { multipliers, kkt, status, .. } = row;
        let fitted = if *multipliers == "own" { kkt / 100.0 } else { *kkt };
        let start = if row.problem == "EASY" { 0.05 } else { 50.0 };
        match *multipliers {
            "" => format!("{line},2,0,,,,,,0,0.1.0\n"),
            _ => {
                format!("{line},2,0,{fitted},{fitted},{start},{multipliers},why {status},5,0.2.0\n")
            }
        }
    };
    format!(
        "{HEADER},n,infeasibility,kkt_fitted,stationarity,kkt_start,multipliers,reason,\
         samples_jacobian,version\n{}",
        rows.iter().map(extend).collect::<String>()
    )
}

/// Writes a manifest with these settings for each solver and setup.
pub fn write_manifest(folder: &TempDir, arms: &[(&str, &str, Value)]) {
    let arm = |(solver, setup, settings): &(&str, &str, Value)| json!({ "solver": solver, "setup": setup, "settings": settings });
    let manifest = json!({ "format_version": 2, "config": { "solvers": Vec::from_iter(arms.iter().map(arm)) } });
    fs::write(folder.path().join("manifest.json"), manifest.to_string()).unwrap();
}

/// Writes milestones of the first repeat: the problem, the solver, the level and the samples.
pub fn write_milestones(folder: &TempDir, milestones: &[(&str, &str, f64, f64)]) {
    let mut text = stosqp_format::Table::Milestones.header(2) + "\n";
    for (problem, solver, level, samples) in milestones {
        writeln!(text, "{problem},{solver},default,additive,0.01,1,{level},3,{samples},0.1")
            .unwrap();
    }
    fs::write(folder.path().join("milestones.csv"), text).unwrap();
}

pub fn markdown(folder: &TempDir, tolerance: f64) -> String {
    let mut options = SummaryOptions::default();
    options.tolerance = tolerance;
    Summary::new(&Study::read(folder).unwrap(), &options).unwrap().render(Format::Markdown)
}

pub fn folder(runs: impl AsRef<[u8]>) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("runs.csv"), runs).unwrap();
    folder
}

pub fn read(runs: impl AsRef<[u8]>) -> Result<Study, Error> {
    Study::read(folder(runs).path())
}

pub fn study(rows: &[Row]) -> Study {
    read(csv(rows)).unwrap()
}

pub fn rendered(study: &Study, format: Format) -> String {
    Summary::new(study, &SummaryOptions::default()).unwrap().render(format)
}

pub fn json(study: &Study, options: &SummaryOptions) -> Value {
    serde_json::from_str(&Summary::new(study, options).unwrap().render(Format::Json)).unwrap()
}

#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no `{part}` in:\n{text}");
    }
}
