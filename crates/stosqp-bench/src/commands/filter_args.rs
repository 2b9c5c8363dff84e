//! The arguments that choose problems by property.

use stosqp_study::catalog::{ConstraintClass, Feature, Filter, ObjectiveClass, Rank};

use super::problem_args::one_of;

#[derive(clap::Args)]
#[command(next_help_heading = "Filters")]
pub struct FilterArgs {
    /// Names that match one of these patterns, where * is any text and ? any letter
    #[arg(long, value_name = "PATTERN", value_delimiter = ',')]
    name: Vec<String>,
    /// Names that match none of these patterns
    #[arg(long, value_name = "PATTERN", value_delimiter = ',')]
    exclude: Vec<String>,
    /// An objective of one of these classes, by name or by CUTEst's letter
    #[arg(long, value_name = "CLASS", value_delimiter = ',', ignore_case = true)]
    #[arg(value_parser = one_of::<ObjectiveClass>())]
    objective: Vec<ObjectiveClass>,
    /// Constraints of one of these classes, by name or by CUTEst's letter
    #[arg(long, value_name = "CLASS", value_delimiter = ',', ignore_case = true)]
    #[arg(value_parser = one_of::<ConstraintClass>())]
    constraints: Vec<ConstraintClass>,
    /// At least this many variables
    #[arg(long, value_name = "N")]
    min_n: Option<usize>,
    /// At most this many variables
    #[arg(long, value_name = "N")]
    max_n: Option<usize>,
    /// At least this many constraints, not counting bounds
    #[arg(long, value_name = "M")]
    min_m: Option<usize>,
    /// At most this many constraints, not counting bounds
    #[arg(long, value_name = "M")]
    max_m: Option<usize>,
    /// Problems that have all of these
    #[arg(long, value_name = "KIND", value_delimiter = ',', ignore_case = true)]
    #[arg(value_parser = one_of::<Feature>())]
    with: Vec<Feature>,
    /// Problems that have none of these
    #[arg(long, value_name = "KIND", value_delimiter = ',', ignore_case = true)]
    #[arg(hide_possible_values = true)]
    #[arg(value_parser = one_of::<Feature>())]
    without: Vec<Feature>,
    /// Equality constraints whose Jacobian has this rank at the start
    #[arg(long, ignore_case = true, value_parser = one_of::<Rank>())]
    rank: Option<Rank>,
    /// Problems classified as regular: twice continuously differentiable everywhere
    #[arg(long)]
    regular: bool,
    /// The paper's rule: an objective that varies, under 1,000 free variables, an inequality, no
    /// more constraints than variables, and no network
    #[arg(long)]
    paper: bool,
}

impl From<FilterArgs> for Filter {
    fn from(args: FilterArgs) -> Self {
        let mut filter = Self::default();
        filter.name = args.name;
        filter.exclude = args.exclude;
        filter.objective = args.objective;
        filter.constraints = args.constraints;
        filter.min_n = args.min_n;
        filter.max_n = args.max_n;
        filter.min_m = args.min_m;
        filter.max_m = args.max_m;
        filter.with = args.with;
        filter.without = args.without;
        filter.rank = args.rank;
        filter.regular = args.regular;
        filter.paper = args.paper;
        filter
    }
}
