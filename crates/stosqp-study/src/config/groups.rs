//! The names in `problems` that stand for a whole list.

use stosqp_problems::{builtins, equality_builtins};

use crate::monitor::Monitor;
use crate::sources::{Request, SourceKind};

/// The problems of Na, Anitescu and Kolar.
pub const PAPER: &str = "paper39";
/// The built-in problems with equality constraints.
const CLASSICAL: &str = "classical24";
/// The equality-constrained CUTEst problems on which Na and co-authors compare methods.
const EQUALITIES: &str = "equalities47";

/// Each problem of that list, with every spelling that collections give its file.
const PUBLISHED: &str = "BT1 BT2 BT3 BT4 BT5 BT6 BT8 BT9 BT10 BT11 BT12 BYRDSPHR COATINGNE \
    DEVGLA2NE DIXCHLNG FLT GENHS28 HS6 HS7 HS9 HS26 HS27 HS28 HS39 HS40 HS42 HS46 HS47 HS48 HS49 \
    HS50 HS51 HS52 HS56 HS61 HS77 HS78 HS79 HS100LNP HS111LNP MARATOS MSS1 MSS2 MWRIGHT ORTHREGB \
    S308NE S316-322|S316m322";

/// The problems of the group called `name`, if there is one. `named` makes a request of a name.
pub fn members<E>(
    name: &str,
    named: impl Fn(&str) -> Result<Request, E>,
    monitor: &dyn Monitor,
) -> Option<Result<Vec<Request>, E>> {
    Some(match name.to_lowercase().as_str() {
        PAPER => builtins().iter().map(|problem| named(problem.name())).collect(),
        CLASSICAL => {
            // A file of the same name would otherwise take the place of each.
            let built_in = |request| Request::with_source(request, SourceKind::Builtin);
            equality_builtins().iter().map(|problem| named(problem.name()).map(built_in)).collect()
        }
        EQUALITIES => published(named, monitor),
        _ => return None,
    })
}

/// Those of the published list that can be found here, with a warning that names the others.
fn published<E>(
    named: impl Fn(&str) -> Result<Request, E>,
    monitor: &dyn Monitor,
) -> Result<Vec<Request>, E> {
    let (mut found, mut lacking) = (Vec::new(), Vec::new());
    for spellings in PUBLISHED.split_whitespace() {
        let requests = spellings.split('|').map(&named).collect::<Result<Vec<_>, _>>()?;
        let usual = requests[0].name.clone();
        match requests.into_iter().find(Request::is_known) {
            Some(request) => found.push(request),
            None => lacking.push(usual),
        }
    }
    if !lacking.is_empty() {
        monitor.warning(&format!(
            "{EQUALITIES} leaves out {} of its problems, which are neither built in nor in the \
             folder of SIF files ($MASTSIF or --sif-dir): {}",
            lacking.len(),
            lacking.join(", ")
        ));
    }
    Ok(found)
}
