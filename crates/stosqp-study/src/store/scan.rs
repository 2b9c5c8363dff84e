//! Finds each run's lines in a table that this program, or an earlier release, wrote.
//!
//! A table's header tells its format, whatever the manifest and the other tables say. So a folder
//! is sound at each step of being brought up to date, one file after another.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use anyhow::bail;
use stosqp::Milestone;
use stosqp_format::status::ERROR;
use stosqp_format::{FORMAT_1_RELEASE, FORMAT_VERSION, Table, column};

use super::cells::Cells;
use super::files::naming;
use crate::plan::Plan;

/// The adjacent lines of one run in one table.
#[derive(Clone, Debug)]
pub struct Block {
    pub run: u64,
    pub bytes: Range<u64>,
    pub lines: u64,
    /// The iteration of the last line of a trace, or in `runs.csv` the run's iterations.
    pub iterations: u64,
    /// What a row of `runs.csv` says besides. In other tables it is the default.
    pub facts: Facts,
}

#[derive(Clone, Debug, Default)]
pub struct Facts {
    pub is_error: bool,
    /// The lines that the run must have in `milestones.csv`.
    pub milestones: u64,
    /// The release that made the row.
    pub version: Option<Rc<str>>,
}

pub struct Scanner {
    path: PathBuf,
    file: File,
    table: Table,
    /// The cells that bring a line up to the newest format, each with its comma before it.
    later_cells: String,
    /// Where the rows are.
    pub body: Range<u64>,
    cells: Cells,
    /// The last row's version, which most rows share.
    version: Rc<str>,
}

impl Scanner {
    /// Opens a table, unless the folder has no more of it than part of its header.
    pub fn open(folder: &Path, table: Table) -> anyhow::Result<Option<Self>> {
        let path = folder.join(table.file());
        let mut file = match File::open(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            opened => opened.map_err(naming(&path))?,
        };
        let header = |format| (table.header(format) + "\n").into_bytes();
        let (newest, mut start) = (header(FORMAT_VERSION), Vec::new());
        (&mut file).take(newest.len() as u64).read_to_end(&mut start).map_err(naming(&path))?;
        let mut formats = (1..=FORMAT_VERSION).filter(|&format| table.columns(format).count() > 0);
        let Some(format) = formats.rfind(|&format| start.starts_with(&header(format))) else {
            if newest.starts_with(&start) {
                return Ok(None);
            }
            bail!(
                "{}:1: the header is not as stosqp-bench writes it, so another program has saved the file. \
                 `summarize` may still read it, but to add runs, restore the file or use another folder",
                path.display()
            );
        };
        let later = table.columns(FORMAT_VERSION).filter(|column| column.since > format);
        Ok(Some(Self {
            later_cells: later.flat_map(|column| [",", column.earlier]).collect(),
            body: header(format).len() as u64..file.metadata()?.len(),
            cells: Cells::new(table.columns(format).map(|column| column.name).collect()),
            version: FORMAT_1_RELEASE.into(),
            path,
            file,
            table,
        }))
    }

    /// Gives `found` each block in `bytes`, which start at a line.
    ///
    /// A torn last line is passed over, and so is a damaged line of any table but `runs.csv`: its run
    /// is then done again. Any other line that is not a run of `plan` is an error, since it may be a user's.
    pub fn scan(
        &mut self,
        plan: &Plan,
        bytes: Range<u64>,
        mut found: impl FnMut(Block),
    ) -> anyhow::Result<()> {
        self.file.seek(SeekFrom::Start(bytes.start))?;
        let mut reader =
            BufReader::with_capacity(1 << 16, self.file.try_clone()?.take(bytes.end - bytes.start));
        let (mut line, mut key_text, mut open) = (Vec::new(), Vec::new(), None::<Block>);
        let (mut position, mut number) = (bytes.start, 1);
        while reader.read_until(b'\n', &mut line).map_err(naming(&self.path))? > 0
            && line.ends_with(b"\n")
        {
            let span = position..position + line.len() as u64;
            (position, number) = (span.end, number + 1);
            if !open.as_mut().is_some_and(|block| self.extend(block, &line, &key_text)) {
                let next = self.start_block(plan, &line, span, &mut key_text);
                let is_torn = position == self.body.end && self.cells.is_short();
                if next.is_none()
                    && self.table == Table::Runs
                    && !is_torn
                    && !line.trim_ascii().is_empty()
                {
                    let path = self.path.display();
                    bail!(
                        "{path}:{number}: this line is damaged, or is no run of this study; remove it, and a missing run is done again"
                    );
                }
                std::mem::replace(&mut open, next).map(&mut found);
            }
            line.clear();
        }
        open.map(found);
        Ok(())
    }

    /// Adds `line` to `block` if it is that run's next: a later iteration, or the next level.
    fn extend(&self, block: &mut Block, line: &[u8], key_text: &[u8]) -> bool {
        let Some(rest) = line.strip_prefix(key_text).filter(|_| self.table != Table::Runs) else {
            return false;
        };
        let first =
            rest.split(|&byte| byte == b',').next().and_then(|cell| str::from_utf8(cell).ok());
        let first = first.unwrap_or_default();
        if self.table == Table::Milestones {
            if !is_level(first, block.lines) {
                return false;
            }
        } else {
            // A long trace may skip iterations.
            match first.parse() {
                Ok(iteration) if iteration > block.iterations => block.iterations = iteration,
                _ => return false,
            }
        }
        block.bytes.end += line.len() as u64;
        block.lines += 1;
        true
    }

    /// Reads the first line of a block. Where more may follow, `key_text` becomes the text of its key.
    fn start_block(
        &mut self,
        plan: &Plan,
        line: &[u8],
        bytes: Range<u64>,
        key_text: &mut Vec<u8>,
    ) -> Option<Block> {
        self.cells.split(line).then_some(())?;
        let run = plan.find(&self.cells.key()?)?;
        let block = Block { run, bytes, lines: 1, iterations: 1, facts: Facts::default() };
        if self.table == Table::Runs {
            let iterations = self.cells.get(column::ITERATIONS)?.parse().ok()?;
            return Some(Block { iterations, facts: self.facts()?, ..block });
        }
        // The cells after the key hold no comma, so they can be counted off from the end.
        let others = self.cells.names().len() - column::KEY.len();
        let length = line.rsplitn(others + 1, |&byte| byte == b',').last()?.len() + 1;
        line[..length].clone_into(key_text);
        let is_first = match self.table {
            Table::Milestones => is_level(self.cells.get(column::LEVEL)?, 0),
            _ => self.cells.get(column::ITERATION)? == "1",
        };
        is_first.then_some(block)
    }

    fn facts(&mut self) -> Option<Facts> {
        let cells = &self.cells;
        if let Some(version) =
            cells.get(column::VERSION).filter(|&version| version != &*self.version)
        {
            self.version = version.into();
        }
        // A row from before there were milestones does not say whose multipliers it has.
        let best = cells
            .get(column::MULTIPLIERS)
            .filter(|whose| !whose.is_empty())
            .and(cells.get(column::KKT_BEST));
        let best = best.and_then(|cell| cell.parse().ok()).unwrap_or(f64::INFINITY);
        Some(Facts {
            is_error: cells.get(column::STATUS)? == ERROR,
            milestones: Milestone::LEVELS.iter().filter(|&&level| best <= level).count() as u64,
            version: Some(Rc::clone(&self.version)),
        })
    }

    fn read(&mut self, bytes: Range<u64>) -> io::Result<impl Read + '_> {
        self.file.seek(SeekFrom::Start(bytes.start)).map_err(naming(&self.path))?;
        Ok((&mut self.file).take(bytes.end - bytes.start))
    }

    /// Writes a block's lines in the newest format.
    pub fn copy(&mut self, block: &Block, output: &mut impl Write) -> io::Result<()> {
        if self.later_cells.is_empty() {
            return io::copy(&mut self.read(block.bytes.clone())?, output).map(drop);
        }
        let end = format!("{}\n", self.later_cells);
        for line in BufReader::new(self.read(block.bytes.clone())?).split(b'\n') {
            output.write_all(line?.trim_ascii_end())?;
            output.write_all(end.as_bytes())?;
        }
        Ok(())
    }

    /// The cells of a row of `runs.csv` that every run of it must repeat: all but `seconds`.
    pub fn repeatable_cells(&mut self, row: &Block) -> io::Result<Vec<String>> {
        let mut line = Vec::new();
        self.read(row.bytes.clone())?.read_to_end(&mut line)?;
        self.cells.split(&line);
        let kept =
            self.table.columns(FORMAT_VERSION).filter(|column| column.name != column::SECONDS);
        Ok(kept
            .map(|column| self.cells.get(column.name).unwrap_or(column.earlier).to_owned())
            .collect())
    }
}

/// Whether `cell` is the level of a run's milestone with this index.
fn is_level(cell: &str, index: u64) -> bool {
    cell.parse().is_ok_and(|level: f64| Milestone::LEVELS.get(index as usize) == Some(&level))
}
