//! One page that opens offline, and each of its figures and tables as files for a paper.

mod contents;
mod failures;
mod latex;
mod page;
mod repeat;
mod verdict;

use std::fs;
use std::path::{Path, PathBuf};

use stosqp_format::own_files::OwnFiles;
use stosqp_format::{FIGURES, REPORT_PAGE};

use crate::error::Error;
use crate::figures::{self, COMPARISONS, OF_THE_PAPER, Scene};
use crate::files;
use crate::report_options::ReportOptions;
use crate::study::Study;
use crate::text::printable;
use crate::view::View;
use contents::{Contents, Drawn};

/// A study's verdict, figures and tables.
#[derive(Clone, Debug)]
pub struct Report {
    verdict: String,
    html: String,
    latex: String,
    figures: Vec<Drawn>,
    /// The name and the LaTeX of each.
    tables: Vec<(&'static str, String)>,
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
        let contents = Contents::new(&scene)?;
        Ok(Self {
            verdict: printable(&contents.verdict),
            html: page::html(&scene, &contents),
            latex: latex::document(&scene, &contents),
            tables: contents.all_tables().map(|table| (table.name, latex::table(table))).collect(),
            figures: contents.comparisons.into_iter().chain(contents.of_the_paper).collect(),
        })
    }

    /// Which solver won, in a sentence or two.
    pub fn verdict(&self) -> &str {
        &self.verdict
    }

    /// The name of each figure that is left out, and how to get it.
    pub fn omissions(&self) -> impl Iterator<Item = (&str, &str)> {
        self.figures
            .iter()
            .filter_map(|figure| Some((figure.name, figure.files.as_ref().err()?.as_str())))
    }

    /// Writes `report.html`, `report.tex`, `tables/*.tex` and `figures/*.{svg,pdf,tex,csv,txt}` into a
    /// folder, with a hidden list of them, and gives the path of the page. What is left of an earlier
    /// report is [removed](Self::remove), since a figure that is now left out would show older results.
    ///
    /// # Errors
    ///
    /// If a file cannot be written. If one would replace a file that no report wrote, or that has
    /// been edited since, nothing is written.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<PathBuf, Error> {
        let mut all = Vec::new();
        for Drawn { name, files, .. } in &self.figures {
            let stem = format!("{FIGURES}/{name}");
            all.extend(files.iter().flat_map(|figure| files::of_figure(&stem, figure)));
        }
        for (name, table) in &self.tables {
            all.push((format!("{}/{name}.tex", latex::TABLES), table.as_bytes()));
        }
        all.push((latex::DOCUMENT.to_owned(), self.latex.as_bytes()));
        all.push((REPORT_PAGE.to_owned(), self.html.as_bytes()));
        own_files(folder.as_ref()).replace_all(&all).map_err(Error::of_writing)?;
        Ok(folder.as_ref().join(REPORT_PAGE))
    }

    /// Removes the files that [`write`](Self::write) has left in a folder, but for any that have been
    /// edited since.
    ///
    /// # Errors
    ///
    /// If one of them cannot be removed.
    pub fn remove(folder: impl AsRef<Path>) -> Result<(), Error> {
        own_files(folder.as_ref()).replace_all(&[]).map_err(Error::of_writing)
    }
}

fn own_files(folder: &Path) -> OwnFiles {
    OwnFiles::open(folder, "report", || unlisted(folder).unwrap_or_default())
}

/// The files of a report by a release up to 0.2.0. Its page was written last, and holds each SVG.
fn unlisted(folder: &Path) -> Option<Vec<String>> {
    let last = files::modified(&folder.join(REPORT_PAGE))?;
    let read = |name: &str| files::unedited(&folder.join(name), last);
    let page =
        read(REPORT_PAGE).filter(|page| page.contains("<title>stosqp-bench report</title>"))?;
    let tables = fs::read_dir(folder.join(latex::TABLES)).into_iter().flatten().flatten();
    let tables = tables.map(|entry| format!("{}/{}", latex::TABLES, entry.file_name().display()));
    let mut names: Vec<String> = tables.chain([latex::DOCUMENT.to_owned()]).collect();
    names.retain(|name| read(name).is_some_and(|text| text.starts_with(latex::STAMP)));
    for (name, _) in COMPARISONS.iter().chain(OF_THE_PAPER) {
        let stem = format!("{FIGURES}/{name}");
        names.extend(files::unlisted_figure(folder, &stem, last, |svg| page.contains(svg)));
    }
    names.push(REPORT_PAGE.to_owned());
    Some(names)
}
