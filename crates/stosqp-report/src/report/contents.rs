//! What the page and the LaTeX document both show.

use super::{failures, verdict};
use crate::error::Error;
use crate::figures::{self, COMPARISONS, Entry, OF_THE_PAPER, Scene};
use crate::plot::Files;
use crate::summary::by_solver;
use crate::table::Table;

pub(super) const PAPER_NOTE: &str = "The paper is Na, Anitescu and Kolar, Inequality Constrained \
    Stochastic Nonlinear Optimization via Active-Set Sequential Quadratic Programming (2023). Numbers \
    in parentheses are its equations.";

/// A figure in every format.
#[derive(Clone, Debug)]
pub(super) struct Drawn {
    /// The stem of its files' names.
    pub name: &'static str,
    pub title: &'static str,
    pub caption: String,
    /// Or a sentence on how to get it.
    pub files: Result<Files, String>,
}

pub(super) struct Contents {
    pub verdict: String,
    pub overview: Table,
    /// None if no run fails.
    pub reasons: Option<Table>,
    pub tables: Vec<Table>,
    pub comparisons: Vec<Drawn>,
    pub of_the_paper: Vec<Drawn>,
}

impl Contents {
    pub fn new(scene: &Scene) -> Result<Self, Error> {
        Ok(Self {
            verdict: format!("{} {}", verdict::winner(scene), scene.setup_note())
                .trim_end()
                .to_owned(),
            overview: failures::overview(scene),
            reasons: failures::reasons(scene),
            tables: Vec::from_iter(
                failures::by_setup(scene)
                    .into_iter()
                    .chain(by_solver(scene.view, &scene.options.costs)),
            ),
            comparisons: draw(scene, COMPARISONS)?,
            of_the_paper: draw(scene, OF_THE_PAPER)?,
        })
    }

    pub fn all_tables(&self) -> impl Iterator<Item = &Table> {
        [&self.overview].into_iter().chain(&self.reasons).chain(&self.tables)
    }
}

fn draw(scene: &Scene, entries: &[Entry]) -> Result<Vec<Drawn>, Error> {
    let one = |&(name, describe): &Entry| {
        let figures::Figure { title, caption, picture } = describe(scene);
        let files = match picture {
            Ok(picture) => Ok(picture.files(title, &caption)?),
            Err(how) => Err(how),
        };
        Ok(Drawn { name, title, caption, files })
    };
    entries.iter().map(one).collect()
}
