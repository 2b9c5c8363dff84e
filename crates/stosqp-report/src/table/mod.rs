//! Tables for people, with a file for each way of writing them.

mod content;
mod html;
mod latex;
mod markdown;
mod terminal;

pub(crate) use content::{Cell, Document, Section, Table, mark_best};

/// How a [`Summary`](crate::Summary) is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Aligned text for a terminal.
    #[default]
    Table,
    /// A row a group, with every digit.
    Csv,
    /// An object a group, with every digit.
    Json,
    /// GitHub's Markdown.
    Markdown,
    /// Tables to `\input` into a document that loads `booktabs`.
    Latex,
}
