//! `booktabs` tables that plain pdfLaTeX compiles, whatever the labels hold.

use super::{Cell, Document, Table, printable};

/// What fits a page of the `article` class in `\small`, in characters and rows.
const WIDTH: usize = 80;
const ROWS: usize = 40;
/// LaTeX holds back only so many floats.
const FLOATS_PER_FLUSH: usize = 16;

const GREEK: [&str; 25] = [
    "alpha",
    "beta",
    "gamma",
    "delta",
    "varepsilon",
    "zeta",
    "eta",
    "theta",
    "iota",
    "kappa",
    "lambda",
    "mu",
    "nu",
    "xi",
    "mathit{o}",
    "pi",
    "rho",
    "varsigma",
    "sigma",
    "tau",
    "upsilon",
    "phi",
    "chi",
    "psi",
    "omega",
];

impl Document {
    /// The paragraphs become comments.
    pub fn latex(&self) -> String {
        let mut text = "% Needs \\usepackage{booktabs}.\n".to_owned();
        text.extend(self.paragraphs.iter().map(|line| format!("% {}\n", printable(line))));
        let all = self.tables.iter().flat_map(floats);
        for (index, float) in all.enumerate() {
            if index > 0 && index % FLOATS_PER_FLUSH == 0 {
                text += "\n\\clearpage\n";
            }
            text += &float;
        }
        text
    }
}

/// A float for each section, split further where it is too wide or too long for a page.
fn floats(table: &Table) -> Vec<String> {
    let parts = table.parts(&table.widths(|cell| cell.plain().chars().count()), WIDTH);
    let mut floats = Vec::new();
    for section in &table.sections {
        let mut caption = vec![format!("{}.", table.title)];
        caption.extend(section.name.iter().map(|name| format!("Setup: {name}.")));
        caption.extend_from_slice(&table.caveats);
        for rows in section.rows.chunks(ROWS) {
            for part in &parts {
                let label = match floats.len() {
                    0 => format!("tab:{}", table.name),
                    earlier => format!("tab:{}-{}", table.name, earlier + 1),
                };
                floats.push(float(table, part, rows, &caption.join(" "), &label));
            }
        }
    }
    floats
}

fn float(
    table: &Table,
    columns: &[usize],
    rows: &[Vec<Cell>],
    caption: &str,
    label: &str,
) -> String {
    let line = |content: &dyn Fn(usize) -> String| {
        let cells: Vec<String> = columns.iter().map(|&column| content(column)).collect();
        format!("    {} \\\\\n", cells.join(" & "))
    };
    let alignment: String =
        columns.iter().map(|&at| if table.is_text(at) { 'l' } else { 'r' }).collect();
    let headings = line(&|column| prose(&table.headings[column]));
    let body: String = rows.iter().map(|row| line(&|column| cell(&row[column]))).collect();
    format!(
        "\n\\begin{{table}}[htbp]\n  \\centering\\small\\setlength{{\\tabcolsep}}{{4pt}}\n  \\caption{{{}}}\n  \\label{{{label}}}\n  \\smallskip\n  \
         \\begin{{tabular}}{{{alignment}}}\n    \\toprule\n{headings}    \\midrule\n{body}    \
         \\bottomrule\n  \\end{{tabular}}\n\\end{{table}}\n",
        prose(caption)
    )
}

fn cell(cell: &Cell) -> String {
    match cell {
        Cell::Number(number) if number.parse::<f64>().is_ok() => format!("${}$", math(number)),
        Cell::Number(text) => escape(text),
        Cell::Share(share) => format!("{} {}", escape(&share.text()), share.interval_text()),
        Cell::Text(text) => escape(text),
        Cell::Best(best) => format!("\\textbf{{\\boldmath {}}}", self::cell(best)),
    }
}

fn math(number: &str) -> String {
    match number.split_once('e') {
        Some(("1", exponent)) => format!("10^{{{exponent}}}"),
        Some((digits, exponent)) => format!("{digits}{{\\cdot}}10^{{{exponent}}}"),
        None => number.to_owned(),
    }
}

/// Text in which a bound such as ` ≤ 1e-3` is set as mathematics.
fn prose(text: &str) -> String {
    let bound = text.split_once(" ≤ ").and_then(|(before, rest)| {
        let number = rest.split(' ').next()?.trim_end_matches('.');
        let after = &rest[number.len()..];
        number.parse::<f64>().ok()?;
        Some(format!("{}~${{\\le}}\\,{}${}", escape(before), math(number), escape(after)))
    });
    bound.unwrap_or_else(|| escape(text))
}

fn escape(text: &str) -> String {
    let escaped: String = printable(text).chars().map(escape_character).collect();
    // Two hyphens would set a dash.
    escaped.replace("--", "-{}-").replace("--", "-{}-")
}

fn escape_character(c: char) -> String {
    match c {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{c}"),
        '\\' => "\\textbackslash{}".to_owned(),
        '~' => "\\textasciitilde{}".to_owned(),
        '^' => "\\textasciicircum{}".to_owned(),
        // At the start of a row these would be read as arguments of `\\`.
        '[' | ']' | '*' | '`' => format!("{{{c}}}"),
        '<' | '>' | '|' => format!("${c}$"),
        '"' => "\\texttt{\\char34}".to_owned(),
        '≤' => "$\\le$".to_owned(),
        '∞' => "$\\infty$".to_owned(),
        '²' => "$^2$".to_owned(),
        'α'..='ω' => format!("$\\{}$", GREEK[c as usize - 'α' as usize]),
        ' '..='~' => c.to_string(),
        'À'..='ÿ' | 'Č' | 'č' | 'Ł' | 'ł' | 'Š' | 'š' | 'Ž' | 'ž' if !"ÐÞðþ".contains(c) => {
            c.to_string()
        }
        // pdfLaTeX stops at a character that its fonts lack.
        _ => format!("{{[}}U+{:04X}{{]}}", u32::from(c)),
    }
}
