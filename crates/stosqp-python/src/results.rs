//! The summary and the report of a results folder.

use std::path::{Path, PathBuf};

use pyo3::prelude::*;
use stosqp_report::{
    Format, Grouping, Protocol, Report, ReportOptions, Study, Summary, SummaryOptions,
};
use stosqp_study::Monitor;

use crate::dispatcher::{Dispatcher, Listener, in_background};
use crate::errors::of_report;

fn read(folder: &Path, dispatcher: Dispatcher) -> PyResult<Study> {
    let (study, listener) =
        (Study::read(folder).map_err(of_report)?, Listener { dispatcher, progress: None });
    study.warnings().iter().for_each(|warning| listener.warning(warning));
    Ok(study)
}

fn protocol(is_paper: bool) -> Protocol {
    if is_paper { Protocol::Paper } else { Protocol::All }
}

/// The summary as text, Markdown, LaTeX and CSV.
#[pyfunction]
pub fn summarize(
    py: Python<'_>,
    folder: PathBuf,
    tolerance: f64,
    is_paper: bool,
    by_problem: bool,
) -> PyResult<[String; 4]> {
    let mut options = SummaryOptions::default();
    (options.tolerance, options.protocol) = (tolerance, protocol(is_paper));
    options.by = if by_problem { Grouping::Problem } else { Grouping::Solver };
    in_background(py, move |dispatcher| {
        let study = read(&folder, dispatcher)?;
        let summary = Summary::new(&study, &options).map_err(of_report)?;
        let formats = [Format::Table, Format::Markdown, Format::Latex, Format::Csv];
        Ok(formats.map(|format| summary.render(format)))
    })
}

/// Writes the report into `out`, and gives the path of its page and its verdict.
#[pyfunction]
pub fn report(
    py: Python<'_>,
    folder: PathBuf,
    out: PathBuf,
    tolerance: f64,
    is_paper: bool,
    setup: Option<String>,
    problems: Vec<String>,
) -> PyResult<(PathBuf, String)> {
    let mut options = ReportOptions::default();
    (options.tolerance, options.protocol) = (tolerance, protocol(is_paper));
    (options.setup, options.problems) = (setup, problems);
    for (solver, settings) in stosqp_study::internal::default_settings() {
        let as_json = settings.into_iter().map(|(key, value)| (key, value.to_string()));
        options.default_settings.insert(solver.to_owned(), as_json.collect());
    }
    in_background(py, move |dispatcher| {
        let study = read(&folder, dispatcher.clone())?;
        let report = Report::new(&study, &options).map_err(of_report)?;
        study.latex_warning().inspect(|text| Listener { dispatcher, progress: None }.warning(text));
        Ok((report.write(out).map_err(of_report)?, report.verdict().to_owned()))
    })
}

/// Removes the files of a folder's report, and no others.
#[pyfunction]
pub fn remove_report(folder: PathBuf) -> PyResult<()> {
    Report::remove(folder).map_err(of_report)
}
