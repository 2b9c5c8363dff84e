//! The arguments that say which results to read and how to count them.

use std::path::PathBuf;

use clap::ValueEnum;
use stosqp_report::{DEFAULT_TOLERANCE, Protocol, Selection, Study};

#[derive(clap::Args)]
pub struct ResultsArgs {
    /// The folders that `run` wrote, or runs.csv files. Several are read as one study.
    #[arg(default_value = "results", value_name = "DIR")]
    pub results: Vec<PathBuf>,
    /// Which runs count: all, or the best 5 of each problem as in the paper.
    #[arg(long, value_enum, ignore_case = true, default_value = "all")]
    protocol: ProtocolName,
    /// The final KKT residual up to which a run counts as solved.
    #[arg(long, value_name = "RESIDUAL", default_value_t = DEFAULT_TOLERANCE)]
    pub tolerance: f64,
    /// Read only these solvers; repeat it, or separate several with commas.
    #[arg(long, value_name = "LABEL", help_heading = SUBSET)]
    only_solver: Vec<String>,
    /// Read only these problems.
    #[arg(long, value_name = "LABEL", help_heading = SUBSET)]
    only_problem: Vec<String>,
    /// Read only these setups.
    #[arg(long, value_name = "NAME", help_heading = SUBSET)]
    only_setup: Vec<String>,
    /// Read only these noise levels.
    #[arg(long, value_name = "VARIANCE", value_delimiter = ',', help_heading = SUBSET)]
    only_noise: Vec<f64>,
}

const SUBSET: &str = "A subset of the runs";

#[derive(Clone, Copy, ValueEnum)]
enum ProtocolName {
    All,
    Paper,
}

impl ResultsArgs {
    pub fn read(&self) -> Result<Study, stosqp_report::Error> {
        let mut selection = Selection::default();
        selection.solvers.clone_from(&self.only_solver);
        selection.problems.clone_from(&self.only_problem);
        selection.setups.clone_from(&self.only_setup);
        selection.noise_levels.clone_from(&self.only_noise);
        Study::read_together(&self.results, &selection)
    }

    pub fn protocol(&self) -> Protocol {
        match self.protocol {
            ProtocolName::All => Protocol::All,
            ProtocolName::Paper => Protocol::Paper,
        }
    }
}
