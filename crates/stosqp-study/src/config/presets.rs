//! The configs that are built in.

use crate::choice::choice;

choice! {
    /// A config that comes with the crate.
    pub enum Preset {
        /// The paper's 39 problems, three solvers, four noise levels
        Default = "default",
        /// The paper's whole CUTEst study: 124,800 runs
        Paper = "paper",
        /// The paper's constrained logistic regression
        Logistic = "logistic",
        /// The solvers with growing batches, with no caps on them
        Solvers = "solvers",
        /// Every solver on equal budgets of samples, on 24 built-in problems with equalities
        Field = "field",
        /// The published list of 47 CUTEst problems with equalities, from $MASTSIF
        Equalities = "equalities",
        /// Constrained classifiers on generated data, within a budget of passes
        Data = "data",
    }
}

impl Preset {
    /// Its TOML, with comments, for [`Config::from_text`](crate::Config::from_text) or for a file.
    pub fn text(self) -> &'static str {
        match self {
            Self::Default => include_str!("../../presets/default.toml"),
            Self::Paper => include_str!("../../presets/paper.toml"),
            Self::Logistic => include_str!("../../presets/logistic.toml"),
            Self::Solvers => include_str!("../../presets/solvers.toml"),
            Self::Field => include_str!("../../presets/field.toml"),
            Self::Equalities => include_str!("../../presets/equalities.toml"),
            Self::Data => include_str!("../../presets/data.toml"),
        }
    }
}
