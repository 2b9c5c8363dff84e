//! The configs that are built into the binary.

use std::path::Path;

use super::Study;

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub enum Preset {
    /// The paper's 39 problems, three solvers, four noise levels
    Default,
    /// The paper's whole CUTEst study: 124,800 runs
    Paper,
    /// The paper's constrained logistic regression
    Logistic,
    /// Every solver, with no caps on the batches
    Solvers,
}

impl Preset {
    pub fn text(self) -> &'static str {
        match self {
            Self::Default => include_str!("../../presets/default.toml"),
            Self::Paper => include_str!("../../presets/paper.toml"),
            Self::Logistic => include_str!("../../presets/logistic.toml"),
            Self::Solvers => include_str!("../../presets/solvers.toml"),
        }
    }

    pub fn load(self) -> anyhow::Result<Study> {
        super::parse(self.text(), Path::new(""), None)
            .map_err(|fault| fault.render("the preset", self.text()))
    }
}
