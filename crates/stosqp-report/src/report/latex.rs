//! `report.tex`, which inputs every table and figure.

use stosqp_format::FIGURES;

use super::contents::{Contents, Drawn, PAPER_NOTE};
use crate::figures::Scene;
use crate::plot::FULL_WIDTH;
use crate::table::Table;
use crate::text::{escape_latex, latex_prose};

pub(super) const DOCUMENT: &str = "report.tex";
pub(super) const TABLES: &str = "tables";

/// The first line of the document and of each table's file.
pub(super) const STAMP: &str = "% Written by stosqp-bench report, which replaces this file.\n";
/// The points of a page that figures may take, which leaves room for a heading.
const PAGE_HEIGHT: f64 = 690.0;
/// The height of a line of a caption, how many characters it holds, and the space around a float.
const CAPTION_LINE: (f64, usize) = (12.0, 105);
const FLOAT_GAP: f64 = 36.0;

const PREAMBLE: &str = r"\documentclass[a4paper]{article}
\usepackage[textwidth=505bp, textheight=730bp]{geometry}
\usepackage{booktabs, graphicx, pgfplots}
\pgfplotsset{compat=1.16}
\setlength{\parindent}{0pt}
\setlength{\parskip}{6pt}
\renewcommand{\topfraction}{1}
\renewcommand{\textfraction}{0}
\setcounter{totalnumber}{8}
\setcounter{topnumber}{8}
% pgfplots draws each figure in the fonts of this document. The PDF files are much quicker.
\newif\ifpdffigures
% \pdffigurestrue
\newcommand{\picturefile}[1]{\ifpdffigures\includegraphics{#1.pdf}\else\input{#1.tex}\unskip\fi}
";

pub(super) fn table(table: &Table) -> String {
    format!("{STAMP}{}", table.latex())
}

pub(super) fn document(scene: &Scene, contents: &Contents) -> String {
    let study = scene.source;
    let paragraphs =
        [vec![study.extent(), contents.verdict.clone()], study.warnings(), scene.view.notes()];
    let paragraph = |text: &String| latex_prose(text) + "\n\n";
    let input = |table: &Table| format!("\\input{{{TABLES}/{}.tex}}\n", table.name);
    format!(
        "{STAMP}% Compile it in this folder: pdflatex {DOCUMENT}\n{PREAMBLE}\n\\begin{{document}}\n\
         \\section*{{stosqp-bench report}}\n\n{}{}\\clearpage\n\n\
         \\section*{{The solvers side by side}}\n{}\n\
         \\section*{{The figures of the paper}}\n{PAPER_NOTE}\n{}\n\
         \\section*{{Tables}}\n{}\\end{{document}}\n",
        paragraphs.iter().flatten().map(paragraph).collect::<String>(),
        [&contents.overview].into_iter().chain(&contents.reasons).map(input).collect::<String>(),
        figures(&contents.comparisons),
        figures(&contents.of_the_paper),
        contents.tables.iter().map(input).collect::<String>(),
    )
}

/// Pages are ended by hand, since TeX has no memory to hold many drawn figures back.
fn figures(figures: &[Drawn]) -> String {
    let (mut text, mut room) = (String::new(), PAGE_HEIGHT);
    for Drawn { name, title, caption, files } in figures {
        let Ok(files) = files else { continue };
        let lines = (title.len() + caption.len()).div_ceil(CAPTION_LINE.1);
        let below = lines as f64 * CAPTION_LINE.0 + FLOAT_GAP;
        let (width, height) = files.size;
        let scale = ((PAGE_HEIGHT - below) / height).max(0.1).min(FULL_WIDTH / width).min(1.0);
        if scale * height + below > room + 1.0 {
            text += "\\clearpage\n";
            room = PAGE_HEIGHT;
        }
        room -= scale * height + below;
        let mut picture = format!("\\picturefile{{{FIGURES}/{name}}}");
        if scale < 1.0 {
            picture = format!("\\scalebox{{{:.3}}}{{{picture}}}", scale - 0.0005);
        }
        text += &format!(
            "\\begin{{figure}}[!htb]\n  \\centering\n  {picture}\n  \\caption{{\\textbf{{{}.}} {}}}\n  \
             \\label{{fig:{name}}}\n\\end{{figure}}\n",
            escape_latex(title),
            latex_prose(caption)
        );
    }
    text + "\\clearpage\n"
}
