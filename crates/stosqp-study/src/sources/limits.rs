//! How large a SIF problem may be.

use stosqp_sif::Limits;

/// The variables of a problem that is to be solved. So many take the decoder a few seconds.
const VARIABLES: u32 = 2_000_000;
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

/// The bytes that this process can have, where the system tells: the least of the machine's
/// memory, `ulimit -v`, `ulimit -d` and the limit of its control group, which Slurm sets.
pub fn memory() -> Option<u64> {
    let read = |path: &str| std::fs::read_to_string(path).unwrap_or_default();
    let (process, groups) = (read("/proc/self/limits"), read("/proc/self/cgroup"));
    let group = groups.lines().find_map(|line| line.strip_prefix("0::")).unwrap_or("/");
    let of_group = |group: &std::path::Path| {
        number_after(&read(&format!("/sys/fs/cgroup{}/memory.max", group.display())), "")
    };
    let limits = [
        number_after(&read("/proc/meminfo"), "MemTotal:").map(|kilobytes| kilobytes * 1024),
        number_after(&process, "Max address space"),
        number_after(&process, "Max data size"),
    ];
    limits.into_iter().chain(std::path::Path::new(group).ancestors().map(of_group)).flatten().min()
}

/// The first word after `label` on its line, unless that is a word such as `unlimited`.
fn number_after(text: &str, label: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}
