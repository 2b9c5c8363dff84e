//! What the page shows of one problem: what it is, why its runs ended, and how to repeat them.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use super::objectives;
use super::traces::Traces;
use crate::figures::Scene;
use crate::plot::{key_svg, marker_path};
use crate::report::failures::by_reason;
use crate::report::repeat;
use crate::stats::{Sample, Share};
use crate::study::{Id, Run};
use crate::text::escape_markup;
use crate::words::{count, exact, list, plural, rounded};

/// The single runs of the scene's setup, problem by problem.
pub(super) struct Problems<'a> {
    scene: &'a Scene<'a>,
    /// Each sorted by solver.
    runs: BTreeMap<Id, Vec<&'a Run>>,
    best: Vec<Option<&'a Run>>,
}

impl<'a> Problems<'a> {
    pub fn new(scene: &'a Scene<'a>) -> Self {
        let mut runs = BTreeMap::<Id, Vec<&Run>>::new();
        for run in scene.setup_in(scene.source) {
            runs.entry(run.key.problem).or_default().push(run);
        }
        runs.values_mut().for_each(|runs| runs.sort_by_key(|run| run.key.solver));
        Self { scene, runs, best: objectives::best_runs(scene.source) }
    }

    pub fn has_worse_solutions(&self, problem: Id) -> bool {
        let worse = |best, run| objectives::is_worse(run, best, self.scene.tolerance());
        self.best[problem as usize]
            .is_some_and(|best| self.runs[&problem].iter().any(|run| worse(best, run)))
    }

    /// Adds the problems to the page as blocks of data, which a browser does not parse until the
    /// script opens one. That keeps a page of a thousand problems quick.
    pub fn write(&self, page: &mut String) {
        let traces = Traces::read(self.scene);
        *page += &data_block("looks", &self.looks());
        for (&problem, runs) in &self.runs {
            let html = self.html(runs, &traces);
            // No `</script` is in it, since every `<` of a user's text has been escaped.
            *page += &format!("<script type=\"text/html\" id=\"text-{problem}\">{html}</script>\n");
            *page += &data_block(&format!("traces-{problem}"), &traces.of(problem));
        }
    }

    /// How each solver is drawn.
    fn looks(&self) -> Value {
        let look = |solver: usize| {
            let series = self.scene.series(solver as Id);
            let style = series.style;
            json!({
                "key": key_svg(series),
                "name": series.label.html(),
                "colour": style.colour.to_string(),
                "dash": style.dash,
                "marker": marker_path(series),
                "open": style.marker.open,
            })
        };
        (0..self.scene.source.labels.solvers.len()).map(look).collect()
    }

    fn html(&self, runs: &[&Run], traces: &Traces) -> String {
        let (study, key) = (self.scene.source, runs[0].key);
        let solvers: Vec<&[&Run]> = runs.chunk_by(|a, b| a.key.solver == b.key.solver).collect();
        let best = self.best[key.problem as usize];
        format!(
            "<h2 id=\"problem-name\" tabindex=\"-1\">{}</h2>\n<p class=\"extent\">{}</p>\n\
             <h3>How the runs ended</h3>\n{}<h3>Along a run</h3>\n{}<h3>The objective reached</h3>\n{}",
            escape_markup(study.problem(key)),
            escape_markup(&self.facts(runs)),
            solvers.iter().map(|runs| self.endings(runs)).collect::<String>(),
            traces.html(key.problem),
            objectives::table(study, &solvers, best, self.scene.tolerance()).html(),
        )
    }

    /// The sizes, the source and the start.
    fn facts(&self, runs: &[&Run]) -> String {
        let (study, run) = (self.scene.source, runs[0]);
        let mut facts = Vec::new();
        if run.size.iter().all(|size| !size.is_nan()) {
            let [n, m] = run.size.map(|size| size as usize);
            facts.push(format!("{} and {}.", plural(n, "variable"), plural(m, "constraint")));
        }
        let entry =
            study.manifest(run).and_then(|manifest| manifest.problem(study.problem(run.key)));
        facts.extend(entry.map(source));
        let start = runs.iter().map(|run| run.kkt_start).collect::<Sample>().median();
        facts.extend(
            (!start.is_nan()).then(|| format!("KKT residual at the start: {}.", rounded(start))),
        );
        facts.push(self.scene.setup_note());
        facts.join(" ")
    }

    /// One solver's runs by their reason: the failed ones first, each group with a command.
    fn endings(&self, runs: &[&Run]) -> String {
        let tolerance = self.scene.tolerance();
        let taken = runs.iter().filter(|run| run.is_supported());
        let share: Share = taken.map(|run| run.solved(tolerance)).collect();
        let score = match share.total {
            0 => "cannot take this problem".to_owned(),
            total => format!("solves {} of {}", count(share.hits), plural(total, "run")),
        };
        let group = |solved: bool| {
            let groups =
                by_reason(runs.iter().copied().filter(|run| run.solved(tolerance) == solved));
            groups.iter().map(|runs| self.ending(runs, solved)).collect::<String>()
        };
        format!(
            "<section data-solver=\"{}\"><h4>{} {score}</h4>\n<ul>{}{}</ul></section>\n",
            runs[0].key.solver,
            self.scene.series(runs[0].key.solver).label.html(),
            group(false),
            group(true)
        )
    }

    fn ending(&self, runs: &[&Run], solved: bool) -> String {
        let (study, first) = (self.scene.source, runs[0]);
        let reason = match study.reason(first) {
            "" => String::new(),
            reason => format!(": {}", escape_markup(reason)),
        };
        let status = format!("<code>{}</code>{reason}.", escape_markup(study.status(first.status)));
        if !first.is_supported() {
            return format!("<li>{status}</li>");
        }
        let median = |value: fn(&Run) -> f64| {
            rounded(runs.iter().map(|run| value(run)).collect::<Sample>().median())
        };
        let levels: BTreeSet<Id> = runs.iter().map(|run| run.key.level).collect();
        let levels: Vec<String> =
            levels.into_iter().map(|level| exact(study.labels.levels[level as usize])).collect();
        let outcome = if solved { "solved" } else { "failed" };
        format!(
            "<li class=\"{outcome}\"><b>{} {outcome}</b>, ending as {status} <small>Noise {}. Medians: iteration {}, \
             residual {}.</small>{}</li>",
            count(runs.len()),
            list(&levels, 6),
            median(|run| run.iterations),
            median(|run| run.kkt),
            if solved { String::new() } else { self.command(runs) },
        )
    }

    /// The command for the earliest repeat, which is the one that has a trace if any has.
    fn command(&self, runs: &[&Run]) -> String {
        let (study, defaults) = (self.scene.source, &self.scene.options.default_settings);
        let run = runs.iter().min_by_key(|run| run.key.repeat).copied();
        let Some(repeat::Command { line, proviso }) =
            run.and_then(|run| repeat::command(study, run, defaults))
        else {
            return String::new();
        };
        let proviso = proviso.map(|text| format!("<small>{text}</small>")).unwrap_or_default();
        format!("<pre>{}</pre>{proviso}", escape_markup(&line))
    }
}

/// From a problem's entry in the manifest.
fn source(entry: &Value) -> String {
    let source = match entry["source"].as_str().unwrap_or("unknown") {
        "builtin" => "built in",
        "sif" => "a SIF file, read by the native decoder",
        "cutest" => "a SIF file, compiled with CUTEst",
        "own" => "a program's own, given to the library",
        other => other,
    };
    let parameter = |(name, value): (&String, &Value)| {
        format!("{name} = {}", value.as_str().map_or_else(|| value.to_string(), str::to_owned))
    };
    let parameters: Vec<String> =
        entry["params"].as_object().into_iter().flatten().map(parameter).collect();
    match parameters.len() {
        0 => format!("Source: {source}."),
        _ => format!("Source: {source}, with {}.", list(&parameters, 12)),
    }
}

/// JSON in which no text can end the element.
fn data_block(id: &str, data: &Value) -> String {
    let json = data.to_string().replace('<', "\\u003c");
    format!("<script type=\"application/json\" id=\"{id}\">{json}</script>\n")
}
