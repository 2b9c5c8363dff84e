//! The problems written in Rust.

use stosqp_problems::Builtin;

use super::{Evaluators, Source};

impl Source for &'static Builtin {
    fn evaluators(&self) -> anyhow::Result<Evaluators> {
        Ok(Evaluators { constraints: self.constraints(), objective: self.objective() })
    }

    fn kind(&self) -> &'static str {
        "builtin"
    }

    fn fingerprint(&self) -> String {
        self.name().to_owned()
    }
}
