//! The arguments that name one problem.

use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use stosqp_study::{Choice, Problem, Request, SourceKind, parse_params};

use crate::output::Terminal;

/// Reads one of the library's enums, whose values the help and the completions then list.
pub fn one_of<T: Choice>() -> impl TypedValueParser<Value = T> {
    let values = T::ALL.iter().map(|value| {
        PossibleValue::new(value.name()).aliases(&value.spellings()[1..]).help(value.meaning())
    });
    PossibleValuesParser::new(values).try_map(|text| T::named(&text).ok_or("unknown value"))
}

#[derive(clap::Args)]
pub struct SifDirArg {
    /// The folder in which problem names are looked up, after the built-in ones
    #[arg(
        long,
        value_name = "DIR",
        long_help = "The folder in which problem names are looked up, after the built-in ones [default: $MASTSIF]"
    )]
    pub sif_dir: Option<PathBuf>,
}

#[derive(clap::Args)]
pub struct ProblemArgs {
    /// A name, the path of a SIF file, or the folder of a compiled problem
    pub problem: String,
    /// The evaluator [default: the first that has the problem]
    #[arg(long, value_parser = one_of::<SourceKind>(), ignore_case = true)]
    source: Option<SourceKind>,
    /// Set a SIF parameter; repeat it, or separate several with commas
    #[arg(long = "param", value_name = "NAME=VALUE")]
    params: Vec<String>,
    #[command(flatten)]
    pub lookup: SifDirArg,
}

impl ProblemArgs {
    pub fn open(&self) -> anyhow::Result<Problem> {
        Ok(self.request()?.open(&Terminal::default())?)
    }

    /// As [`open`](Self::open), for a problem that will not be solved, and so may be larger.
    pub fn open_to_evaluate(&self) -> anyhow::Result<Problem> {
        let mut request = self.request()?;
        request.only_evaluated = true;
        Ok(request.open(&Terminal::default())?)
    }

    fn request(&self) -> anyhow::Result<Request> {
        let sif_dir = self.lookup.sif_dir.clone();
        let mut request = Request::named(&self.problem, PathBuf::new(), sif_dir)?;
        request.source = self.source;
        for text in &self.params {
            request.params.extend(parse_params(text)?);
        }
        Ok(request)
    }
}
