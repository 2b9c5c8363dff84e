//! The names of a report's files, and how to know those of releases that kept no list of them.

use std::fs;
use std::path::Path;
use std::time::{Duration, SystemTime};

use crate::plot::{EXTENSIONS, Files};
use crate::text::font;

/// A file that was changed this much later than the last of its report has been edited since. A
/// copy of the folder, or a checkout, writes them all within less.
const SAME_WRITING: Duration = Duration::from_secs(5);

/// The name of each format's file of a figure.
pub(crate) fn figure_names(stem: &str) -> [String; EXTENSIONS.len()] {
    EXTENSIONS.map(|extension| format!("{stem}.{extension}"))
}

/// The same, with their contents.
pub(crate) fn of_figure<'a>(
    stem: &str,
    files: &'a Files,
) -> impl Iterator<Item = (String, &'a [u8])> + use<'a> {
    figure_names(stem).into_iter().zip(files.contents())
}

/// A file's text, unless it is not there or was changed after the time `last`.
pub(crate) fn unedited(path: &Path, last: SystemTime) -> Option<String> {
    modified(path).filter(|&time| time <= last + SAME_WRITING)?;
    Some(String::from_utf8_lossy(&fs::read(path).ok()?).replace('\r', ""))
}

pub(crate) fn modified(path: &Path) -> Option<SystemTime> {
    path.metadata().and_then(|own| own.modified()).ok()
}

/// The files of a figure that are as releases up to 0.2.0 wrote them, no later than `last`.
/// `is_own` has the last word on its SVG, without which none of them counts.
pub(crate) fn unlisted_figure(
    folder: &Path,
    stem: &str,
    last: SystemTime,
    is_own: impl Fn(&str) -> bool,
) -> Vec<String> {
    let names = figure_names(stem);
    let [svg, pdf, tex, csv, caption] =
        names.each_ref().map(|name| unedited(&folder.join(name), last).unwrap_or_default());
    if !(svg.contains("role=\"img\" stroke-linejoin=\"round\"") && is_own(&svg)) {
        return Vec::new();
    }
    let title = svg.split_once("<title>").and_then(|(_, rest)| rest.split(['<', '&']).next());
    let is_heading = |cell: &str| cell.chars().all(|c| c.is_ascii_lowercase() || c == '_');
    let own = [
        true,
        pdf.contains(font::NAME) && !pdf.contains("/Producer"),
        tex.starts_with("% Needs \\usepackage{pgfplots}"),
        csv.lines()
            .next()
            .is_some_and(|line| line.contains(',') && line.split(',').all(is_heading)),
        title.is_some_and(|title| caption.starts_with(title)),
    ];
    names.into_iter().zip(own).filter(|(_, is_own)| *is_own).map(|(name, _)| name).collect()
}
