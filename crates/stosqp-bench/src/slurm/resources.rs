//! What the jobs ask of Slurm.

use std::num::NonZeroU32;
use std::path::Path;

use super::client::Job;

#[derive(clap::Args)]
#[command(next_help_heading = "Slurm options")]
pub struct Resources {
    /// The partition to run in
    #[arg(long, short, value_name = "NAME")]
    partition: Option<String>,
    /// The account to charge
    #[arg(long, short = 'A', value_name = "NAME")]
    account: Option<String>,
    /// The quality of service
    #[arg(long, value_name = "NAME")]
    qos: Option<String>,
    /// The time limit of each task, as sbatch takes it: 30, 2:00:00, 1-12
    #[arg(long, short, value_name = "TIME")]
    time: Option<String>,
    /// The CPUs of each task, and so its runs at once
    #[arg(long, short, visible_alias = "cpus-per-task", value_name = "N", default_value = "1")]
    cpus: NonZeroU32,
    /// The memory of each task, as in 2G
    #[arg(long, value_name = "SIZE")]
    mem: Option<String>,
    /// Let at most this many tasks run at once
    #[arg(long, value_name = "N")]
    max_running: Option<NonZeroU32>,
    /// The name of the array in the queue
    #[arg(long, value_name = "NAME", default_value = "stosqp-bench")]
    job_name: String,
    /// Further options for sbatch, for both jobs
    #[arg(last = true, value_name = "SBATCH OPTION")]
    others: Vec<String>,
}

/// An option of sbatch that cannot be passed on: its name, the fewest of its characters that sbatch
/// takes for it, its letter, and why not.
type Reserved = (&'static str, usize, Option<char>, &'static str);

const NO_NUMBER: &str = "it would give no job number, so the jobs could not be followed";
const RESERVED: [Reserved; 9] = [
    ("--array", 4, Some('a'), "`submit` has --shards and --max-running instead"),
    ("--chdir", 4, Some('D'), "`submit` has --out instead"),
    ("--wrap", 4, None, "`submit` writes the scripts itself"),
    ("--test-only", 4, None, "`submit` has --dry-run instead"),
    ("--wait", 6, Some('W'), "give `submit` its own --wait, before the `--`"),
    ("--quiet", 4, Some('Q'), NO_NUMBER),
    ("--help", 4, Some('h'), NO_NUMBER),
    ("--usage", 5, None, NO_NUMBER),
    ("--version", 6, Some('V'), NO_NUMBER),
];

/// The letters of sbatch's options that take no value, after which another letter may follow.
const SWITCHES: &str = "hHOQsvVW";

/// The options in a word such as `-HQ` or `-vpshort`, without the value of the last.
fn letters(word: &str) -> &str {
    let letters = word.strip_prefix('-').filter(|rest| !rest.starts_with('-')).unwrap_or_default();
    let last = letters.char_indices().find(|&(_, letter)| !SWITCHES.contains(letter));
    last.map_or(letters, |(place, letter)| &letters[..place + letter.len_utf8()])
}

impl Resources {
    pub fn check(&self) -> anyhow::Result<()> {
        for option in &self.others {
            let name = option.split('=').next().unwrap_or(option);
            for (long, fewest, letter, why) in RESERVED {
                let is_long = name.len() >= fewest && long.starts_with(name);
                let is_short = letter.is_some_and(|letter| letters(option).contains(letter));
                anyhow::ensure!(
                    !is_long && !is_short,
                    "`{option}` cannot be passed to sbatch; {why}"
                );
            }
        }
        Ok(())
    }

    /// The clusters that the user has offered to sbatch, with commas between them.
    pub fn clusters(&self) -> Option<String> {
        let given = self.others.iter().enumerate().rev().find_map(|(place, word)| {
            match word.split_once('=') {
                Some(("--clusters" | "--cluster", names)) => Some(names.to_owned()),
                _ if ["--clusters", "--cluster", "-M"].contains(&word.as_str()) => {
                    self.others.get(place + 1).cloned()
                }
                _ => word.strip_prefix("-M").map(str::to_owned),
            }
        });
        given.or_else(|| {
            ["SBATCH_CLUSTERS", "SLURM_CLUSTERS"].iter().find_map(|name| std::env::var(name).ok())
        })
    }

    /// The options of the array that does these shards, which are in order.
    pub fn for_array(&self, shards: &[u64], logs: &Path) -> Vec<String> {
        let limit = self.max_running.map_or(String::new(), |most| format!("%{most}"));
        let mut options = vec![
            format!("--job-name={}", self.job_name),
            format!("--array={}{limit}", ranges(shards)),
            format!("--cpus-per-task={}", self.cpus),
            log_option(logs, "shard", "-%a-%A"),
        ];
        options.extend(self.for_both());
        options
    }

    /// The options of the merge. It follows the array however that ends, so that it can name the
    /// shards that failed.
    pub fn for_merge(&self, array: Option<&Job>, logs: &Path) -> Vec<String> {
        let mut options = vec![
            format!("--job-name={}-merge", self.job_name),
            "--cpus-per-task=1".to_owned(),
            log_option(logs, "merge", "-%j"),
        ];
        options.extend(self.for_both());
        // The last of two wins, and a user's own dependency already holds the array back.
        options.extend(array.map(|array| format!("--dependency=afterany:{}", array.id)));
        // A job number means something only on the cluster that gave it.
        let cluster = array.and_then(|array| array.cluster.as_ref());
        options.extend(cluster.map(|name| format!("--clusters={name}")));
        options
    }

    fn for_both(&self) -> impl Iterator<Item = String> {
        let named = [
            ("partition", &self.partition),
            ("account", &self.account),
            ("qos", &self.qos),
            ("time", &self.time),
            ("mem", &self.mem),
        ];
        let given = named
            .into_iter()
            .filter_map(|(name, value)| Some(format!("--{name}={}", value.as_ref()?)));
        ["--ntasks=1", "--open-mode=append"]
            .map(str::to_owned)
            .into_iter()
            .chain(given)
            .chain(self.others.iter().cloned())
    }
}

/// Slurm reads `%` as a pattern in the whole path of a log. A backslash turns all patterns off, so
/// under a folder that has one, jobs share their log.
fn log_option(folder: &Path, name: &str, pattern: &str) -> String {
    let folder = folder.display().to_string();
    if folder.contains('\\') {
        format!("--output={}/{name}.log", folder.replace('\\', r"\\"))
    } else {
        format!("--output={}/{name}{pattern}.log", folder.replace('%', "%%"))
    }
}

/// Sorted numbers as `1-3,7`.
pub fn ranges(numbers: &[u64]) -> String {
    let parts = numbers.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    });
    parts.collect::<Vec<_>>().join(",")
}
