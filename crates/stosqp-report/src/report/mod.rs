//! One page that opens offline, and each of its figures as a file.

mod page;
mod provenance;
mod verdict;

use std::fs;
use std::path::{Path, PathBuf};

use crate::figures::{self, Figure, Scene};
use crate::table::printable;
use crate::view::View;
use crate::{Cost, DEFAULT_TOLERANCE, Error, Protocol, Study};

/// The choices of a [`Report`]. Start from the default and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ReportOptions {
    /// Which runs count.
    pub protocol: Protocol,
    /// The final KKT residual up to which a run counts as solved.
    pub tolerance: f64,
    /// The profiles get a panel for each of these: by default all three.
    pub costs: Vec<Cost>,
    /// The setup on which the solvers are compared: by default `default`, or else the first.
    pub setup: Option<String>,
    /// Up to eight problems for the trajectories: by default the five most often solved.
    pub problems: Vec<String>,
}

impl Default for ReportOptions {
    fn default() -> Self {
        Self {
            protocol: Protocol::default(),
            tolerance: DEFAULT_TOLERANCE,
            costs: vec![Cost::Samples, Cost::Iterations, Cost::Time],
            setup: None,
            problems: Vec::new(),
        }
    }
}

/// A study's verdict, figures and tables.
#[derive(Clone, Debug)]
pub struct Report {
    verdict: String,
    html: String,
    figures: Vec<Figure>,
}

impl Report {
    /// Draws the report, streaming the study's traces from its folder. A figure whose data are
    /// missing or unreadable is [left out](Self::omissions).
    ///
    /// # Errors
    ///
    /// If an option is out of range, or names a setup or a problem that the study lacks.
    pub fn new(study: &Study, options: &ReportOptions) -> Result<Self, Error> {
        let view = View::new(study, options.protocol, options.tolerance)?;
        if options.costs.is_empty() {
            return Err(Error::InvalidOption("the profiles need at least one cost".to_owned()));
        }
        if options.problems.len() > figures::MOST_PROBLEMS {
            let most = figures::MOST_PROBLEMS;
            return Err(Error::InvalidOption(format!(
                "a figure has colours for {most} problems: name fewer"
            )));
        }
        let scene = Scene::new(&view, options)?;
        let verdict = verdict::winner(&scene);
        let (mut figures, of_the_paper) =
            (figures::comparisons(&scene), figures::of_the_paper(&scene));
        let html = page::html(&scene, &verdict, &figures, &of_the_paper);
        figures.extend(of_the_paper);
        Ok(Self { verdict: printable(&verdict), html, figures })
    }

    /// Which solver won, in a sentence or two.
    pub fn verdict(&self) -> &str {
        &self.verdict
    }

    /// The name of each figure that is left out, and how to get it.
    pub fn omissions(&self) -> impl Iterator<Item = (&str, &str)> {
        self.figures
            .iter()
            .filter_map(|figure| Some((figure.name, figure.drawing.as_ref().err()?.as_str())))
    }

    /// Writes `report.html` and `figures/*.svg` into a folder, and gives the path of the page. The
    /// file of a figure that is left out is removed, since it would show older results.
    ///
    /// # Errors
    ///
    /// If a file cannot be written.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<PathBuf, Error> {
        let (page, figures) = (
            folder.as_ref().join(stosqp_format::REPORT_PAGE),
            folder.as_ref().join(stosqp_format::FIGURES),
        );
        fs::create_dir_all(&figures).map_err(Error::io(&figures))?;
        for figure in &self.figures {
            let path = figures.join(format!("{}.svg", figure.name));
            let written = match &figure.drawing {
                Ok(svg) => fs::write(&path, svg),
                Err(_) if path.exists() => fs::remove_file(&path),
                Err(_) => Ok(()),
            };
            written.map_err(Error::io(&path))?;
        }
        fs::write(&page, &self.html).map_err(Error::io(&page))?;
        Ok(page)
    }
}
