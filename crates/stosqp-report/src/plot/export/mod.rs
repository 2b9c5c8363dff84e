//! Writes a figure in every format, with a file for each.

mod csv;
mod pdf;
mod pgfplots;
mod svg;

pub(crate) use svg::{key_svg, marker_path};

use super::chart::Chart;
use super::heat::HeatMap;
use crate::error::Error;

/// The one description of a figure that every format is written from.
pub(crate) enum Picture {
    Chart(Chart),
    HeatMap(HeatMap),
}

/// Those of a figure's files, in the order of [`Files::contents`].
pub(crate) const EXTENSIONS: [&str; 5] = ["svg", "pdf", "tex", "csv", "txt"];

/// A figure in every format.
#[derive(Clone, Debug)]
pub(crate) struct Files {
    pub svg: String,
    pdf: Vec<u8>,
    pgfplots: String,
    csv: String,
    caption: String,
    /// The width and the height.
    pub size: (f64, f64),
}

impl Files {
    pub fn contents(&self) -> [&[u8]; 5] {
        let [svg, pgfplots, csv, caption] =
            [&self.svg, &self.pgfplots, &self.csv, &self.caption].map(String::as_bytes);
        [svg, &self.pdf, pgfplots, csv, caption]
    }
}

impl Picture {
    /// The title and the caption are not drawn. They go into each file's description of itself.
    pub fn files(&self, title: &str, caption: &str) -> Result<Files, Error> {
        let (drawing, pgfplots, csv) = match self {
            Self::Chart(chart) => (chart.drawing(), pgfplots::chart(chart), csv::chart(chart)),
            Self::HeatMap(map) => (map.drawing(), pgfplots::heat_map(map), csv::heat_map(map)),
        };
        let text = crate::text::printable(&format!("{title}. {caption}"));
        Ok(Files {
            svg: svg::file(&drawing, title, caption),
            pdf: pdf::file(&drawing, title, caption)?,
            pgfplots: pgfplots::header(&text) + &pgfplots,
            csv,
            caption: text + "\n",
            size: (drawing.width, drawing.height),
        })
    }
}
