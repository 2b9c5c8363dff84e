//! The `problems` list and the `[select]` table.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::document::{Fault, Node, Table, check_label};
use crate::catalog;
use crate::monitor::Monitor;
use crate::sources::{Problem, Request, request::stem};

/// Stands for all the built-in CUTEst problems.
const PAPER_PROBLEMS: &str = "paper39";
const KEYS: &[&str] = &["name", "label", "source", "params", "libsvm"];

struct Wanted<'a> {
    request: Request,
    /// The entry that asked for it.
    node: &'a Node,
    /// Whether it came as one of a group, and so may repeat another entry.
    in_group: bool,
}

/// The problems, and the n and m of each.
type Opened = (Vec<Problem>, Vec<(usize, usize)>);

pub fn read(
    root: &Table<'_>,
    base: &Path,
    sif_dir: Option<PathBuf>,
    monitor: &dyn Monitor,
) -> Result<Opened, Fault> {
    let named = |name: &str, node: &Node| {
        Request::named(name, base.to_owned(), sif_dir.clone())
            .map_err(|error| node.fault(format!("{error:#}")))
    };
    let mut wanted = Vec::new();
    for node in root.get("problems").map_or(&[][..], Node::items) {
        if node.is_table() {
            wanted.push(Wanted { request: entry(node, named)?, node, in_group: false });
        } else if node.text()?.eq_ignore_ascii_case(PAPER_PROBLEMS) {
            for problem in stosqp_problems::builtins() {
                wanted.push(Wanted { request: named(problem.name(), node)?, node, in_group: true });
            }
        } else {
            wanted.push(Wanted { request: named(node.text()?, node)?, node, in_group: false });
        }
    }
    if let Some(node) = root.get("select") {
        for name in select(node, sif_dir.as_deref(), monitor)? {
            wanted.push(Wanted { request: named(&name, node)?, node, in_group: true });
        }
    }
    if wanted.is_empty() {
        let message = format!(
            "the study has no problems; add `problems = [\"HS43\"]`, or \"{PAPER_PROBLEMS}\" for the paper's"
        );
        return Err(Fault::new(root.get("problems").map(|node| node.span.clone()), message));
    }
    open_all(&wanted, monitor)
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
    let mut request = if let Some(file) = table.get("libsvm") {
        let mut request = named(name.unwrap_or(&stem(Path::new(file.text()?))), node)?;
        request.data = Some(node.typed(&["name", "label"])?);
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
        let problem = wanted.request.clone().open(monitor)?;
        check_label(&problem.label).map_err(anyhow::Error::msg)?;
        Ok((problem.check_size()?, problem))
    };
    let opened: Vec<_> = wanted.par_iter().map(open).collect();
    let (mut problems, mut sizes) = (Vec::<Problem>::new(), Vec::new());
    let mut seen = HashMap::new();
    for (wanted, opened) in wanted.iter().zip(opened) {
        let (size, problem) = opened.map_err(|error| wanted.node.fault(format!("{error:#}")))?;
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
                return Err(wanted.node.fault(message));
            }
        }
    }
    Ok((problems, sizes))
}
