//! What the figures of one report have in common.

use crate::plot::{Axis, Label, Style};
use crate::study::{Id, Key, Run, Study, distinct, find, split};
use crate::view::{Charges, View};
use crate::words::exact;
use crate::{Error, Protocol, ReportOptions};

/// The most setups that a figure has panels for, and the most noise levels along an axis.
const MOST_CONDITIONS: usize = 32;
const MOST_LEVELS: usize = 12;

pub(crate) struct Scene<'a> {
    pub view: &'a View<'a>,
    /// Every run, for the traces and the warnings.
    pub source: &'a Study,
    /// The runs that the protocol counts.
    pub study: &'a Study,
    pub options: &'a ReportOptions,
    /// The runs of the setup on which the solvers are compared.
    pub setup: &'a [Run],
    /// The runs of that setup under its first noise model.
    pub condition: &'a [Run],
    /// The setup's solvers.
    pub solvers: Vec<Id>,
    /// For each problem, noise and repeat that all of them ran, a run of each solver.
    pub instances: Vec<&'a Run>,
    /// What the setup's runs cost.
    pub charges: Charges<'a>,
}

impl<'a> Scene<'a> {
    pub fn new(view: &'a View<'a>, options: &'a ReportOptions) -> Result<Self, Error> {
        let (source, study) = (view.source, view.counted());
        let labels = &study.labels;
        let chosen =
            options.setup.as_ref().map(|name| find("setup", name, &labels.setups)).transpose()?;
        for name in &options.problems {
            find("problem", name, &labels.problems)?;
        }
        let setup = setup_of(study, chosen.unwrap_or(0));
        let condition = split(setup, |key| key.model).next().unwrap_or_default();
        let solvers = distinct(setup, |key| key.solver);
        let instance = |run: &Run| Key { solver: 0, ..run.key };
        let mut runs: Vec<&Run> = setup.iter().collect();
        runs.sort_by_key(|run| instance(run));
        let complete = runs
            .chunk_by(|a, b| instance(a) == instance(b))
            .filter(|runs| runs.len() == solvers.len());
        let instances = complete.flatten().copied().collect();
        let charges = Charges::new(view, setup);
        Ok(Self { view, source, study, options, setup, condition, solvers, instances, charges })
    }

    /// The runs of the setup in another of the view's studies.
    pub fn setup_in<'b>(&self, study: &'b Study) -> &'b [Run] {
        setup_of(study, self.setup[0].key.setup)
    }

    pub fn tolerance(&self) -> f64 {
        self.options.tolerance
    }

    /// "Setup: x. ", or nothing if there is no other.
    pub fn setup_note(&self) -> String {
        self.note_on(self.setup, self.study.setup(self.setup[0].key))
    }

    /// The same for the figures that show one noise model.
    pub fn condition_note(&self) -> String {
        self.note_on(self.condition, &self.study.condition_name(self.condition[0].key))
    }

    fn note_on(&self, runs: &[Run], name: &str) -> String {
        if runs.len() == self.study.runs.len() { String::new() } else { format!("Setup: {name}. ") }
    }

    pub(super) fn solved_note(&self) -> String {
        format!("Solved: a KKT residual of at most {} at the end.", exact(self.tolerance()))
    }

    /// The text, and whatever makes a figure misleading if it is not said.
    pub(super) fn footnote(&self, text: &str) -> String {
        let parts = [text.trim()].into_iter().chain(self.view.caveats(true));
        parts.filter(|part| !part.is_empty()).collect::<Vec<_>>().join(" ")
    }

    /// Whether a run is in the boxes that show solved runs.
    pub(super) fn admits(&self, run: &Run) -> bool {
        self.view.admits(run)
    }

    /// What those boxes leave out.
    pub(super) fn not_admitted(&self) -> String {
        match self.view.protocol {
            Protocol::All => format!(
                "runs that do not end at a KKT residual of at most {}",
                exact(self.tolerance())
            ),
            Protocol::Paper => "dropped problems".to_owned(),
        }
    }

    /// The conditions that figures have a panel for, and a sentence if there are more.
    pub(super) fn conditions(&self, sampled: bool) -> (Vec<&'a [Run]>, String) {
        let study = self.study;
        let mut all: Vec<_> = study
            .conditions()
            .filter(|runs| (study.model(runs[0].key) == stosqp_format::SAMPLED) == sampled)
            .collect();
        let total = all.len();
        all.truncate(MOST_CONDITIONS);
        let note = format!("The first {} of {total} setups. ", all.len());
        (all, if total > MOST_CONDITIONS { note } else { String::new() })
    }

    /// A solver looks the same in every figure.
    pub(super) fn legend(&self, solvers: impl IntoIterator<Item = Id>) -> Vec<(Label, Style)> {
        let entry = |solver: Id| {
            (Label::from(&self.study.labels.solvers[solver as usize]), Style(solver as usize))
        };
        solvers.into_iter().map(entry).collect()
    }

    /// The noise levels of `runs`, or an even choice of them if there are too many for an axis.
    pub(super) fn levels(&self, runs: &[Run]) -> Vec<Id> {
        spread(distinct(runs, |key| key.level), MOST_LEVELS)
    }

    pub(super) fn level_label(&self, prefix: &str, level: Id) -> Label {
        Label::number(prefix, self.study.labels.levels[level as usize])
    }

    pub(super) fn noise_axis(&self, levels: &[Id]) -> Axis {
        Axis::categories(
            "noise variance σ²",
            levels.iter().map(|&level| self.level_label("", level)).collect(),
        )
    }
}

fn setup_of(study: &Study, setup: Id) -> &[Run] {
    split(&study.runs, |key| key.setup).find(|runs| runs[0].key.setup == setup).unwrap_or_default()
}

/// At most `most` of the items, from the first to the last at even strides.
pub(super) fn spread(items: Vec<Id>, most: usize) -> Vec<Id> {
    if items.len() <= most {
        return items;
    }
    (0..most).map(|index| items[index * (items.len() - 1) / (most - 1)]).collect()
}
