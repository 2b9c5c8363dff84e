//! What the figures of one report have in common.

use std::rc::Rc;

use crate::error::Error;
use crate::plot::{Axis, Series, Style};
use crate::report_options::ReportOptions;
use crate::study::{Id, Key, Run, Study, distinct, find, split};
use crate::text::Label;
use crate::view::{Charges, Protocol, View};
use crate::words::{exact, list};

/// The most setups that a figure has panels for, and the most noise levels along an axis.
const MOST_CONDITIONS: usize = 32;
const MOST_LEVELS: usize = 12;
/// The most noise levels that get a panel each.
pub(super) const MOST_PANEL_LEVELS: usize = 4;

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
    /// How each solver of the study looks, and what must be said of that.
    cast: Vec<Rc<Series>>,
    pub cast_note: Option<String>,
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
        let setup = setup_of(study, chosen.unwrap_or(study.runs[0].key.setup));
        if let (Some(name), []) = (&options.setup, setup) {
            return Err(Error::InvalidOption(format!(
                "{name:?} is a point of a tuning grid: choose it with --only-setup to report on it"
            )));
        }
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
        let member = |label: &'a String| (&label[..], study.shown_name(label), study.style(label));
        let (cast, cast_note) = cast(labels.solvers.iter().map(member).collect());
        Ok(Self {
            view,
            source,
            study,
            options,
            setup,
            condition,
            solvers,
            instances,
            charges,
            cast,
            cast_note,
        })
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

    pub fn series(&self, solver: Id) -> &Rc<Series> {
        &self.cast[solver as usize]
    }

    /// The single runs behind the condition, whatever the protocol makes of them.
    pub(super) fn single_runs(&self) -> &'a [Run] {
        let mut conditions = split(self.setup_in(self.view.comparable()), |key| key.model);
        conditions.next().unwrap_or_default()
    }

    /// The noise levels of `runs` that get a panel each.
    pub(super) fn panel_levels(&self, runs: &[Run]) -> Vec<Id> {
        spread(distinct(runs, |key| key.level), MOST_PANEL_LEVELS)
    }

    /// The noise levels of `runs`, or an even choice of them if there are too many for an axis.
    pub(super) fn levels(&self, runs: &[Run]) -> Vec<Id> {
        spread(distinct(runs, |key| key.level), MOST_LEVELS)
    }

    pub fn level_label(&self, level: Id) -> Label {
        Label::number(self.study.labels.levels[level as usize])
    }

    pub(super) fn level_title(&self, level: Id) -> Label {
        Label::fixed(r"$\sigma^2$ = ").then(&self.level_label(level))
    }

    pub(super) fn noise_axis(&self, levels: &[Id]) -> Axis {
        let names = levels.iter().map(|&level| self.level_label(level)).collect();
        Axis::categories(Label::fixed(r"noise variance $\sigma^2$"), names)
    }
}

/// A series for each solver, from its label, the name to show and its configured style. With them
/// comes a sentence if some could not keep the look that they have in other studies.
pub(crate) fn cast(
    solvers: Vec<(&str, Label, stosqp_format::style::Style)>,
) -> (Vec<Rc<Series>>, Option<String>) {
    let wishes: Vec<_> = solvers.iter().map(|solver| (solver.0, solver.2.clone())).collect();
    let (styles, moved) = Style::of_solvers(&wishes);
    let moved: Vec<&str> = moved.into_iter().map(|place| solvers[place].0).collect();
    let note = (!moved.is_empty()).then(|| {
        format!(
            "The usual dash and marker of {} are another solver's here, so its look is changed. A \
             `style` in the config, or another label, keeps it the same in every study.",
            list(&moved, 12)
        )
    });
    let series = |(rank, ((name, label, _), style)): (usize, ((&str, _, _), _))| {
        Rc::new(Series { rank, name: name.to_owned(), label, style })
    };
    (solvers.into_iter().zip(styles).enumerate().map(series).collect(), note)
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
