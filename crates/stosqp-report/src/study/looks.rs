//! How the config wants each solver shown.

use serde::Deserialize;
use stosqp_format::style::{STYLES, Style};

use super::data::Study;
use crate::text::Label;

impl Study {
    /// From the first manifest that gives the solver a style.
    pub(crate) fn style(&self, solver: &str) -> Style {
        let manifests = self.sources.iter().filter_map(|source| source.manifest.as_ref());
        let mut styles = manifests.filter_map(|manifest| manifest.config[STYLES].get(solver));
        styles.find_map(|style| Style::deserialize(style).ok()).unwrap_or_default()
    }

    /// The solver's name in figures, on the page and in LaTeX.
    pub(crate) fn shown_name(&self, solver: &str) -> Label {
        let Style { latex, name, .. } = self.style(solver);
        let marked = latex.and_then(|latex| Label::marked(&latex).ok());
        marked.unwrap_or_else(|| name.as_deref().unwrap_or(solver).into())
    }

    pub(super) fn unreadable_names(&self) -> impl Iterator<Item = String> {
        self.labels.solvers.iter().filter_map(|solver| {
            let fault = Label::marked(&self.style(solver).latex?).err()?;
            Some(format!(
                "The `latex` name of {solver} is not used: {fault}. Mend its `style` in the config, \
                 and run the study again, which repeats no run."
            ))
        })
    }
}
