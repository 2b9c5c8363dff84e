//! `doctor`: what is installed, and what is missing.

use std::fmt::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, ensure};
use cutest_sys::{Problem, Tool, Toolchain};
use stosqp_study::catalog::{sif_dir, sif_files};

use super::problem_args::SifDirArg;
use crate::output;

/// Minimise (x − 3)² from x = 1, where it is 4.
const TRIAL: &str = include_str!("TRIAL.SIF");

/// Say which optional parts are installed: SIF files, CUTEst and Slurm
///
/// If CUTEst is found, a small problem is compiled and evaluated with it. The built-in problems
/// need none of these parts, so the exit code is 1 only if a part is there and does not work.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  stosqp-bench doctor")]
pub struct Args {
    /// List every place in which a missing tool was looked for
    #[arg(long, short)]
    verbose: bool,
    #[command(flatten)]
    lookup: SifDirArg,
}

enum Finding {
    Found(String),
    /// With what to do about it.
    Missing(String),
    Broken(anyhow::Error),
}

impl From<anyhow::Result<String>> for Finding {
    fn from(result: anyhow::Result<String>) -> Self {
        result.map_or_else(Self::Broken, Self::Found)
    }
}

pub fn execute(args: Args) -> anyhow::Result<ExitCode> {
    let mut findings = vec![("SIF files".to_owned(), collection(sif_dir(args.lookup.sif_dir)))];
    findings.extend(Tool::ALL.iter().map(|&part| (part.to_string(), tool(part, args.verbose))));
    findings.push(("--source cutest".to_owned(), cutest()));
    findings.push(("cache".to_owned(), cached().into()));
    findings.push(("sbatch".to_owned(), sbatch()));

    let mut text = String::new();
    for (part, finding) in &findings {
        let (state, detail) = match finding {
            Finding::Found(detail) => ("ok", detail.clone()),
            Finding::Missing(advice) => ("missing", advice.clone()),
            Finding::Broken(error) => ("broken", format!("{error:#}")),
        };
        writeln!(text, "{state:<9}{part:<20}{}", detail.replace('\n', &format!("\n{:29}", "")))?;
    }
    output::print(text)?;
    let is_broken = findings.iter().any(|(_, finding)| matches!(finding, Finding::Broken(_)));
    Ok(if is_broken { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}

fn collection(folder: Option<PathBuf>) -> Finding {
    let Some(folder) = folder else {
        return Finding::Missing("set $MASTSIF to a folder of SIF files".to_owned());
    };
    let counted = sif_files(&folder).map_err(anyhow::Error::from).and_then(|files| {
        ensure!(!files.is_empty(), "{} has no SIF files", folder.display());
        Ok(format!("{} ({})", folder.display(), output::counted(files.len() as u64, "file")))
    });
    counted.into()
}

fn tool(tool: Tool, verbose: bool) -> Finding {
    if let Some(path) = tool.find() {
        return Finding::Found(path.display().to_string());
    }
    let passed_over =
        tool.places().into_iter().filter(|place| place.is_file()).filter_map(|place| {
            Some(format!("\n{} is passed over: {}", place.display(), tool.obstacle(&place)?))
        });
    let passed_over: String = passed_over.collect();
    let places = tool
        .places()
        .into_iter()
        .filter(|place| !place.is_file())
        .map(|place| place.display().to_string());
    let searched = if verbose {
        places.collect::<Vec<_>>().join("\nnot at ")
    } else {
        output::some_of(places, 1) + " (--verbose lists them)"
    };
    Finding::Missing(format!("{}{passed_over}\nnot at {searched}", tool.advice()))
}

fn cutest() -> Finding {
    match Toolchain::find() {
        Ok(toolchain) => try_out(&toolchain).into(),
        Err(_) => Finding::Missing(
            "it needs the three tools above; built-in problems, `--source sif` and compiled \
             folders do not"
                .to_owned(),
        ),
    }
}

fn try_out(toolchain: &Toolchain) -> anyhow::Result<String> {
    let folder = tempfile::tempdir().context("cannot make a temporary folder")?;
    let mut problem = Problem::load(&toolchain.compile(TRIAL, &[], folder.path())?)?;
    let x0 = problem.description().x0.clone();
    let value = problem.objective(&x0)?;
    ensure!(value == 4.0, "a trial problem has the value {value}, and should have 4");
    Ok("a trial problem compiles, loads and has the right value".to_owned())
}

fn cached() -> anyhow::Result<String> {
    let (root, count) = stosqp_study::compiled_cache()?;
    let count = output::counted(count as u64, "compiled problem");
    Ok(format!("{} ({count})", root.display()))
}

fn sbatch() -> Finding {
    match which::which("sbatch") {
        Ok(path) => Finding::Found(path.display().to_string()),
        Err(_) => Finding::Missing("only `submit` needs Slurm".to_owned()),
    }
}
