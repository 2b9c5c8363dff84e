//! One page that opens offline, and each of its figures and tables as files for a paper.

mod contents;
mod failures;
mod latex;
mod page;
mod repeat;
mod verdict;

use std::fs;
use std::path::{Path, PathBuf};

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
    /// folder, and gives the path of the page. An earlier report is [removed](Self::remove) first,
    /// since a figure that is now left out would show older results.
    ///
    /// # Errors
    ///
    /// If a file cannot be written.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<PathBuf, Error> {
        let folder = folder.as_ref();
        fs::create_dir_all(folder).map_err(Error::io(folder))?;
        Self::remove(folder)?;
        for Drawn { name, files, .. } in &self.figures {
            if let Ok(figure) = files {
                files::write_figure(&folder.join(FIGURES), name, figure)?;
            }
        }
        for (name, table) in &self.tables {
            files::write(&folder.join(latex::TABLES).join(format!("{name}.tex")), table)?;
        }
        files::write(&folder.join(latex::DOCUMENT), &self.latex)?;
        let page = folder.join(REPORT_PAGE);
        files::write(&page, &self.html)?;
        Ok(page)
    }

    /// Removes the files that [`write`](Self::write) has left in a folder, and no others.
    ///
    /// # Errors
    ///
    /// If one of them cannot be removed.
    pub fn remove(folder: impl AsRef<Path>) -> Result<(), Error> {
        let folder = folder.as_ref();
        let (figures, tables) = (folder.join(FIGURES), folder.join(latex::TABLES));
        let names = COMPARISONS.iter().chain(OF_THE_PAPER).map(|entry| entry.0);
        let of_figures = names.flat_map(|name| files::figure_paths(&figures, name));
        let listed =
            fs::read_dir(&tables).into_iter().flatten().flatten().map(|entry| entry.path());
        let of_latex =
            listed.chain([folder.join(latex::DOCUMENT)]).filter(|path| latex::is_generated(path));
        for path in of_figures.chain(of_latex).chain([folder.join(REPORT_PAGE)]) {
            if path.is_file() {
                fs::remove_file(&path).map_err(Error::io(&path))?;
            }
        }
        // This fails, as it should, for a folder that still holds files of the user's.
        let _ = [&figures, &tables].map(fs::remove_dir);
        Ok(())
    }
}
