//! `booktabs` tables that plain pdfLaTeX compiles, whatever the labels hold.

use super::content::{Cell, Document, Table};
use crate::text::{escape_latex, latex_number, latex_prose, printable};
use crate::words::wrap;

/// The characters in `\small` that fit the text of the `article` class, and seven inches.
const ARTICLE_WIDTH: usize = 80;
const FULL_WIDTH: usize = 120;
/// The rows that fit a page.
const ROWS: usize = 38;
/// A column of text that is longer than this many characters is set as paragraphs of that width.
const LONGEST_TEXT: usize = 44;
/// LaTeX holds back only so many floats.
const FLOATS_PER_FLUSH: usize = 16;

const NEEDS: &str = "% Needs \\usepackage{booktabs}.\n";

impl Document {
    /// The paragraphs become comments.
    pub fn latex(&self) -> String {
        let comments = self.paragraphs.iter().map(|line| format!("% {}\n", printable(line)));
        let floats = self.tables.iter().flat_map(|table| table.floats(ARTICLE_WIDTH)).collect();
        format!("{NEEDS}{}{}", comments.collect::<String>(), flushed(floats))
    }
}

fn flushed(floats: Vec<String>) -> String {
    floats.chunks(FLOATS_PER_FLUSH).map(<[_]>::concat).collect::<Vec<_>>().join("\n\\clearpage\n")
}

/// A line of a table.
#[derive(Clone, Copy)]
enum Line<'a> {
    Section(&'a str),
    Cells(&'a [Cell]),
}

impl Table {
    /// The table as a file to `\input`, at most as wide as a figure.
    pub fn latex(&self) -> String {
        format!("{NEEDS}{}", flushed(self.floats(FULL_WIDTH)))
    }

    /// One float, or more where the table is too wide or too long for a page. The first has the label
    /// `tab:NAME`, and the others `tab:NAME-2` and so on.
    fn floats(&self, width: usize) -> Vec<String> {
        let widths = self.widths(length);
        let shown: Vec<usize> = widths.iter().map(|&width| width.min(LONGEST_TEXT)).collect();
        let caption = [&[format!("{}.", self.title)], &self.notes[..], &self.caveats].concat();
        let caption = latex_prose(&caption.join(" "));
        let mut floats = Vec::new();
        for lines in self.pages() {
            for columns in self.parts(&shown, width) {
                let label = match floats.len() {
                    0 => format!("tab:{}", self.name),
                    earlier => format!("tab:{}-{}", self.name, earlier + 1),
                };
                floats.push(format!(
                    "\n\\begin{{table}}[htbp]\n  \\centering\\small\\setlength{{\\tabcolsep}}{{4pt}}\n  \
                     \\caption{{{caption}}}\n  \\label{{{label}}}\n  \\smallskip\n{}\\end{{table}}\n",
                    self.tabular(&columns, &widths, &lines)
                ));
            }
        }
        floats
    }

    /// The lines of each float. A section is split only if it is too long for a page by itself.
    fn pages(&self) -> Vec<Vec<Line<'_>>> {
        let height = |line: &Line| match line {
            Line::Section(_) => 2,
            Line::Cells(cells) => {
                let lines = |cell: &Cell| {
                    wrap(&cell.plain(), |line| line.chars().count() <= LONGEST_TEXT).len()
                };
                cells.iter().map(lines).max().unwrap_or(1)
            }
        };
        let total = |lines: &[Line]| lines.iter().map(height).sum::<usize>();
        let mut pages: Vec<Vec<Line>> = Vec::new();
        for section in &self.sections {
            let heading = Vec::from_iter(section.name.as_deref().map(Line::Section));
            let mut parts = vec![heading.clone()];
            for line in section.rows.iter().map(|row| Line::Cells(row)) {
                match parts.last_mut() {
                    Some(part) if total(part) + height(&line) <= ROWS => part.push(line),
                    _ => parts.push([&heading[..], &[line]].concat()),
                }
            }
            for part in parts {
                match pages.last_mut() {
                    Some(page) if total(page) + total(&part) <= ROWS => page.extend(part),
                    _ => pages.push(part),
                }
            }
        }
        pages
    }

    fn tabular(&self, columns: &[usize], widths: &[usize], lines: &[Line]) -> String {
        let row = |cells: &[Cell], content: fn(&Cell) -> String| {
            let set = |&at: &usize| match content(&cells[at]) {
                // A character is about half an em wide.
                text if self.is_text(at) && widths[at] > LONGEST_TEXT => {
                    format!("\\parbox[t]{{{}em}}{{\\raggedright {text}\\strut}}", LONGEST_TEXT / 2)
                }
                text => text,
            };
            let cells: Vec<String> = columns.iter().map(set).collect();
            format!("    {} \\\\\n", cells.join(" & "))
        };
        let alignment = |&column: &usize| if self.is_text(column) { 'l' } else { 'r' };
        let line = |(index, line): (usize, &Line)| match *line {
            Line::Cells(cells) => row(cells, cell),
            Line::Section(name) => format!(
                "{}    \\multicolumn{{{}}}{{l}}{{\\itshape Setup: {}}} \\\\\n",
                if index == 0 { "" } else { "    \\addlinespace\n" },
                columns.len(),
                escape_latex(name)
            ),
        };
        format!(
            "  \\begin{{tabular}}{{{}}}\n    \\toprule\n{}    \\midrule\n{}    \\bottomrule\n  \\end{{tabular}}\n",
            columns.iter().map(alignment).collect::<String>(),
            row(&self.headings, heading),
            lines.iter().enumerate().map(line).collect::<String>(),
        )
    }
}

/// About how many characters wide a cell is set.
fn length(cell: &Cell) -> usize {
    match cell {
        Cell::Solver(_, name) => name.plain().chars().count(),
        _ => cell.plain().chars().count(),
    }
}

fn heading(heading: &Cell) -> String {
    match heading {
        Cell::Text(text) => latex_prose(text),
        _ => cell(heading),
    }
}

fn cell(cell: &Cell) -> String {
    match cell {
        Cell::Number(text) => {
            latex_number(text).map_or(escape_latex(text), |maths| format!("${maths}$"))
        }
        Cell::Share(share) => format!("{} {}", escape_latex(&share.text()), share.interval_text()),
        Cell::Text(text) => escape_latex(text),
        Cell::Solver(_, name) => name.latex().to_owned(),
        Cell::Best(best) => format!("\\textbf{{\\boldmath {}}}", self::cell(best)),
    }
}
