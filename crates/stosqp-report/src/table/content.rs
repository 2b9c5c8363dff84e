//! What a document and its tables hold, in whatever format they are written.

use crate::stats::Share;
use crate::study::Study;
use crate::text::Label;

/// Paragraphs and tables. All their text is plain, and is escaped as it is written.
#[derive(Clone, Debug, Default)]
pub(crate) struct Document {
    pub paragraphs: Vec<String>,
    pub tables: Vec<Table>,
}

#[derive(Clone, Debug)]
pub(crate) struct Table {
    /// For its file and its label in LaTeX.
    pub name: &'static str,
    pub title: String,
    /// How to read it, in whole sentences.
    pub notes: Vec<String>,
    /// What it must say to be read apart from its document.
    pub caveats: Vec<String>,
    pub headings: Vec<Cell>,
    /// How many columns name the row. They are repeated where a wide table is split.
    pub key_columns: usize,
    /// The other columns come in groups of this many, which a split keeps together.
    pub group: usize,
    pub sections: Vec<Section>,
}

/// Rows that belong together, such as those of one setup.
#[derive(Clone, Debug)]
pub(crate) struct Section {
    pub name: Option<String>,
    pub rows: Vec<Vec<Cell>>,
}

#[derive(Clone, Debug)]
pub(crate) enum Cell {
    /// Flush left.
    Text(String),
    /// Flush left: a solver's label, and its name in LaTeX and HTML.
    Solver(String, Label),
    /// Flush right.
    Number(String),
    /// Flush right, with its interval.
    Share(Share),
    /// The best of its rivals, which LaTeX and HTML set in bold.
    Best(Box<Cell>),
}

impl Cell {
    pub fn text(text: impl Into<String>) -> Self {
        Self::Text(text.into())
    }

    pub fn solver(study: &Study, label: &str) -> Self {
        Self::Solver(label.to_owned(), study.shown_name(label))
    }

    pub fn plain(&self) -> String {
        match self {
            Self::Text(text) | Self::Solver(text, _) | Self::Number(text) => text.clone(),
            Self::Share(share) => format!("{} {}", share.text(), share.interval_text()),
            Self::Best(cell) => cell.plain(),
        }
    }
}

/// Marks the cells with the least score, and those that print alike. A score of NaN stays out of the
/// contest, and where all tie there is no best.
pub(crate) fn mark_best<'a>(entries: impl Iterator<Item = (&'a mut Cell, f64)>) {
    let printed = |cell: &Cell| match cell {
        Cell::Share(share) => share.text(),
        _ => cell.plain(),
    };
    let entries: Vec<_> = entries.filter(|entry| !entry.1.is_nan()).collect();
    let best = entries.iter().min_by(|a, b| a.1.total_cmp(&b.1)).map(|entry| printed(entry.0));
    let (leaders, others): (Vec<_>, Vec<_>) =
        entries.into_iter().partition(|entry| Some(printed(entry.0)) == best);
    for (cell, _) in leaders.into_iter().filter(|_| !others.is_empty()) {
        *cell = Cell::Best(Box::new(cell.clone()));
    }
}

impl Table {
    pub fn new(
        name: &'static str,
        title: String,
        headings: Vec<String>,
        key_columns: usize,
        sections: Vec<Section>,
    ) -> Self {
        let headings = headings.into_iter().map(Cell::Text).collect();
        Self {
            name,
            title,
            notes: Vec::new(),
            caveats: Vec::new(),
            headings,
            key_columns,
            group: 1,
            sections,
        }
    }

    pub fn with_note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    pub fn with_caveats(self, caveats: Vec<&str>) -> Self {
        Self { caveats: caveats.into_iter().map(str::to_owned).collect(), ..self }
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = &Vec<Cell>> {
        self.sections.iter().flat_map(|section| &section.rows)
    }

    pub(super) fn is_text(&self, column: usize) -> bool {
        self.rows().all(|row| matches!(row[column], Cell::Text(_) | Cell::Solver(..)))
    }

    /// The columns of each part of the table, where a part may be `limit` wide.
    pub(super) fn parts(&self, widths: &[usize], limit: usize) -> Vec<Vec<usize>> {
        let keys: Vec<usize> = (0..self.key_columns).collect();
        let mut parts: Vec<Vec<usize>> = Vec::new();
        let width = |columns: &[usize]| columns.iter().map(|&at| widths[at] + 2).sum::<usize>();
        let others: Vec<usize> = (self.key_columns..self.headings.len()).collect();
        for group in others.chunks(self.group) {
            match parts.last_mut() {
                Some(part) if width(part) + width(group) - 2 <= limit => part.extend(group),
                _ => parts.push([&keys, group].concat()),
            }
        }
        parts
    }

    /// The width of each column, by `measure` of its cells and heading.
    pub(super) fn widths(&self, measure: impl Fn(&Cell) -> usize) -> Vec<usize> {
        let widest = |(column, heading): (usize, &Cell)| {
            self.rows().map(|row| measure(&row[column])).fold(measure(heading), usize::max)
        };
        self.headings.iter().enumerate().map(widest).collect()
    }
}
