//! The `problems` list and the `[select]` table.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::document::{Fault, Node, Table, check_label};
use super::groups;
use crate::catalog;
use crate::monitor::Monitor;
use crate::sources::{OwnProblem, Problem, Request, logistic};

const KEYS: &[&str] = &["name", "label", "source", "params", "libsvm", "csv", "generate"];

struct Wanted<'a> {
    what: What<'a>,
    /// The entry that asked for it, if any did.
    node: Option<&'a Node>,
    /// Whether it came as one of a group, and so may repeat another entry.
    in_group: bool,
}

enum What<'a> {
    Request(Box<Request>),
    Own(&'a OwnProblem),
}

impl<'a> Wanted<'a> {
    fn requested(request: Request, node: &'a Node, in_group: bool) -> Self {
        Self { what: What::Request(Box::new(request)), node: Some(node), in_group }
    }

    fn fault(&self, message: String) -> Fault {
        Fault::new(self.node.map(|node| node.span.clone()), message)
    }
}

/// The problems, and the size of each.
type Opened = (Vec<Problem>, Vec<crate::sources::Size>);

pub fn read(
    root: &Table<'_>,
    base: &Path,
    sif_dir: Option<PathBuf>,
    own: &[OwnProblem],
    monitor: &dyn Monitor,
) -> Result<Opened, Fault> {
    let named = |name: &str, node: &Node| {
        Request::named(name, base.to_owned(), sif_dir.clone())
            .map_err(|error| node.fault(format!("{error:#}")))
    };
    let (mut wanted, mut unnamed) = (Vec::new(), own.iter().collect::<Vec<_>>());
    for node in root.get("problems").map_or(&[][..], Node::items) {
        if node.is_table() {
            wanted.push(Wanted::requested(entry(node, named)?, node, false));
            continue;
        }
        let name = node.text()?;
        if let Some(place) = unnamed.iter().position(|own| own.label.eq_ignore_ascii_case(name)) {
            wanted.push(Wanted {
                what: What::Own(unnamed.remove(place)),
                node: Some(node),
                in_group: false,
            });
        } else if let Some(members) = groups::members(name, |name| named(name, node), monitor) {
            wanted.extend(members?.into_iter().map(|one| Wanted::requested(one, node, true)));
        } else {
            wanted.push(Wanted::requested(named(name, node)?, node, false));
        }
    }
    if let Some(node) = root.get("select") {
        for name in select(node, sif_dir.as_deref(), monitor)? {
            wanted.push(Wanted::requested(named(&name, node)?, node, true));
        }
    }
    wanted.extend(unnamed.into_iter().map(|own| Wanted {
        what: What::Own(own),
        node: None,
        in_group: false,
    }));
    if wanted.is_empty() {
        let message = format!(
            "the study has no problems; add `problems = [\"HS43\"]`, or \"{}\" for the paper's",
            groups::PAPER
        );
        return Err(Fault::new(root.get("problems").map(|node| node.span.clone()), message));
    }
    open_all(&wanted, monitor)
}

/// For problems that are run under `max_passes`: tells if any has no data to pass over.
pub fn warn_of_no_passes(problems: &[Problem], monitor: &dyn Monitor) {
    if let Some(problem) = problems.iter().find(|problem| problem.source.rows().is_none()) {
        monitor.warning(&format!(
            "`max_passes` does not limit a problem with no data set, such as {}; set `max_samples` for those",
            problem.label
        ));
    }
}

fn select(
    node: &Node,
    sif_dir: Option<&Path>,
    monitor: &dyn Monitor,
) -> Result<Vec<String>, Fault> {
    let names = catalog::select(&node.typed(&[])?, sif_dir, monitor)
        .map_err(|error| node.fault(format!("{error:#}")))?;
    if names.is_empty() {
        return Err(
            node.fault("no problem passes `[select]`; try its filters with `stosqp-bench list`")
        );
    }
    Ok(names)
}

fn entry(
    node: &Node,
    named: impl Fn(&str, &Node) -> Result<Request, Fault>,
) -> Result<Request, Fault> {
    let table = node.table()?;
    let name = table.get("name").map(Node::text).transpose()?;
    let mut request = if logistic::ORIGINS.iter().any(|key| table.get(key).is_some()) {
        let data: logistic::Entry = node.typed(&["name", "label"])?;
        let mut request = named(name.unwrap_or(&data.name()), node)?;
        request.data = Some(data);
        request
    } else {
        table.allow(KEYS)?;
        let mut request =
            named(name.ok_or_else(|| node.fault("this problem needs a `name`"))?, node)?;
        request.source = table.get("source").map(|node| node.choice("source")).transpose()?;
        for param in table.section("params")? {
            param.node.text().map(drop).or_else(|_| param.node.number().map(drop))?;
            request.params.insert(param.key.clone(), param.node.brief());
        }
        request
    };
    request.label = table.get("label").map(Node::label).transpose()?;
    Ok(request)
}

/// Opens the problems on all cores, since each may have to be decoded or compiled.
fn open_all(wanted: &[Wanted<'_>], monitor: &dyn Monitor) -> Result<Opened, Fault> {
    let open = |wanted: &Wanted<'_>| -> anyhow::Result<_> {
        let problem = match &wanted.what {
            What::Request(request) => request.clone().open(monitor)?,
            What::Own(own) => own.open()?,
        };
        check_label(&problem.label).map_err(anyhow::Error::msg)?;
        Ok((problem.check_size(None)?, problem))
    };
    let opened: Vec<_> = wanted.par_iter().map(open).collect();
    let (mut problems, mut sizes) = (Vec::<Problem>::new(), Vec::new());
    let mut seen = HashMap::new();
    for (wanted, opened) in wanted.iter().zip(opened) {
        let (size, problem) = opened.map_err(|error| wanted.fault(format!("{error:#}")))?;
        let (index, in_group) =
            *seen.entry(problem.label.to_lowercase()).or_insert((problems.len(), wanted.in_group));
        match problems.get(index) {
            None => {
                problems.push(problem);
                sizes.push(size);
            }
            Some(first)
                if (in_group || wanted.in_group)
                    && first.source.fingerprint() == problem.source.fingerprint() => {}
            Some(first) => {
                let message =
                    format!("`{}` is listed twice; remove one, or give one a `label`", first.label);
                return Err(wanted.fault(message));
            }
        }
    }
    Ok((problems, sizes))
}
