//! How large a problem may be.

use anyhow::ensure;
use stosqp_sif::Limits;

/// The variables of a problem that is to be solved. So many take the decoder a few seconds.
pub const VARIABLES: u32 = 2_000_000;
/// Its coefficients. A dense Jacobian of 7,000 rows and columns is within this.
const COEFFICIENTS: u32 = 50_000_000;
/// The share of the process's memory that a problem may take. The rest is for the solver, and for
/// the error of the estimate.
const MEMORY_SHARE: f64 = 0.6;

/// The decoder's limits. A problem that is only evaluated may be as large as the memory allows.
pub fn limits(only_evaluated: bool) -> Limits {
    let mut limits = Limits::default();
    limits.memory = memory().map_or(u64::MAX, |bytes| (MEMORY_SHARE * bytes as f64) as u64);
    if !only_evaluated {
        (limits.variables, limits.coefficients) = (VARIABLES, COEFFICIENTS);
    }
    limits
}

/// Refuses to go on if `what` is about to take so many `bytes`, and they would not fit.
pub fn ensure_room(bytes: f64, what: &str, mend: &str) -> anyhow::Result<()> {
    let room = MEMORY_SHARE * spare_memory();
    ensure!(
        bytes <= room,
        "{what} would take {:.1} GB, over the limit of {:.1} GB, which is {:.0}% of the free \
         memory; {mend}",
        bytes / 1e9,
        room / 1e9,
        100.0 * MEMORY_SHARE
    );
    Ok(())
}

/// The bytes that this process can have, where the system tells: the least of the machine's
/// memory, `ulimit -v`, `ulimit -d` and the limit of its control group, which Slurm sets.
pub fn memory() -> Option<u64> {
    memory_limits().map(|(limit, _)| limit).min()
}

/// The same, less what it has already. It is infinite where the system does not tell.
pub fn spare_memory() -> f64 {
    let status = read("/proc/self/status");
    let used = |label| 1024 * number_after(&status, label).unwrap_or(0);
    let spare = memory_limits().map(|(limit, label)| limit.saturating_sub(used(label))).min();
    spare.map_or(f64::INFINITY, |bytes| bytes as f64)
}

/// Each limit in bytes, with the line of `/proc/self/status` that counts against it.
fn memory_limits() -> impl Iterator<Item = (u64, &'static str)> {
    let (process, groups) = (read("/proc/self/limits"), read("/proc/self/cgroup"));
    let group = groups.lines().find_map(|line| line.strip_prefix("0::")).unwrap_or("/");
    let machine = number_after(&read("/proc/meminfo"), "MemTotal:");
    let mut limits = vec![
        (machine.map(|kilobytes| kilobytes * 1024), "VmRSS:"),
        (number_after(&process, "Max address space"), "VmSize:"),
        (number_after(&process, "Max data size"), "VmData:"),
    ];
    for group in std::path::Path::new(group).ancestors() {
        let text = read(&format!("/sys/fs/cgroup{}/memory.max", group.display()));
        limits.push((number_after(&text, ""), "VmRSS:"));
    }
    limits.into_iter().filter_map(|(limit, label)| Some((limit?, label)))
}

fn read(path: &str) -> String {
    std::fs::read_to_string(path).unwrap_or_default()
}

/// The first word after `label` on its line, unless that is a word such as `unlimited`.
fn number_after(text: &str, label: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}
