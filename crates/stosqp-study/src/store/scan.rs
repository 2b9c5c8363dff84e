//! Finds each run's lines in a table that this program wrote.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::bail;
use stosqp_format::spreadsheet_original;
use stosqp_format::status::ERROR;

use super::files::naming;
use crate::execute::TABLES;
use crate::plan::{Key, Plan};

/// The adjacent lines of one run.
#[derive(Clone, Debug)]
pub struct Block {
    pub run: u64,
    pub bytes: Range<u64>,
    /// In `runs.csv` the run's iterations, and in a trace its lines.
    pub iterations: u64,
    pub is_error: bool,
}

pub struct Scanner {
    path: PathBuf,
    file: File,
    is_trace: bool,
    columns: usize,
    /// Where the rows are.
    pub body: Range<u64>,
    cells: Cells,
}

impl Scanner {
    /// Opens one of [`TABLES`], unless the folder has no more of it than part of its header.
    pub fn open(folder: &Path, table: usize) -> anyhow::Result<Option<Self>> {
        let (path, header) = (folder.join(TABLES[table].file), TABLES[table].header);
        let mut file = match File::open(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            opened => opened.map_err(naming(&path))?,
        };
        let mut start = Vec::new();
        (&mut file).take(header.len() as u64).read_to_end(&mut start).map_err(naming(&path))?;
        if !header.as_bytes().starts_with(&start) {
            bail!(
                "{}:1: the header is not as stosqp-bench writes it, so another program has saved the file. \
                 `summarize` may still read it, but to add runs, restore the file or use another folder",
                path.display()
            );
        }
        let body = header.len() as u64..file.metadata()?.len();
        let (is_trace, columns) = (table > 0, header.split(',').count());
        Ok((start.len() == header.len()).then(|| Self {
            path,
            file,
            is_trace,
            columns,
            body,
            cells: Cells::new(),
        }))
    }

    /// Gives `found` each block in `bytes`, which start at a line.
    ///
    /// A torn last line is passed over, and so is a damaged line of a trace: its run is then done
    /// again. Any other line that is not a run of `plan` is an error, since it may be a user's.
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
            match &mut open {
                Some(block) if self.is_trace && continues(&line, &key_text, block) => {
                    block.bytes.end = span.end;
                    block.iterations += 1;
                }
                _ => {
                    let next = self.start_block(plan, &line, span, &mut key_text);
                    let is_torn = position == self.body.end && self.cells.len() < self.columns;
                    if next.is_none() && !self.is_trace && !is_torn && !line.trim_ascii().is_empty()
                    {
                        let path = self.path.display();
                        bail!(
                            "{path}:{number}: this line is damaged, or is no run of this study; remove it, and a missing run is done again"
                        );
                    }
                    std::mem::replace(&mut open, next).map(&mut found);
                }
            }
            line.clear();
        }
        open.map(found);
        Ok(())
    }

    /// Reads the first line of a block. For a trace, `key_text` becomes the line's text up to `iteration`.
    fn start_block(
        &mut self,
        plan: &Plan,
        line: &[u8],
        bytes: Range<u64>,
        key_text: &mut Vec<u8>,
    ) -> Option<Block> {
        let cells = &mut self.cells;
        cells.split(line);
        if cells.len() != self.columns {
            return None;
        }
        let solver = if self.is_trace { 1 } else { 3 };
        let run = plan.find(&cells.key(solver)?)?;
        if !self.is_trace {
            return Some(Block {
                run,
                bytes,
                iterations: cells.get(10)?.parse().ok()?,
                is_error: cells.get(9)? == ERROR,
            });
        }
        // The cells from `iteration` on hold no comma, so they can be counted off from the end.
        let length = line.rsplitn(self.columns - 6 + 1, |&byte| byte == b',').last()?.len() + 1;
        line[..length].clone_into(key_text);
        (cells.get(6)? == "1").then_some(Block { run, bytes, iterations: 1, is_error: false })
    }

    pub fn read(&mut self, bytes: Range<u64>) -> io::Result<impl Read + '_> {
        self.file.seek(SeekFrom::Start(bytes.start)).map_err(naming(&self.path))?;
        Ok((&mut self.file).take(bytes.end - bytes.start))
    }

    /// The cells of a row of `runs.csv` that every run of it must repeat: all but `seconds`.
    pub fn repeatable_cells(&mut self, bytes: Range<u64>) -> io::Result<Vec<String>> {
        let mut line = Vec::new();
        self.read(bytes)?.read_to_end(&mut line)?;
        self.cells.split(&line);
        let kept = TABLES[0].header.split(',').enumerate().filter(|(_, name)| *name != "seconds");
        Ok(kept.map(|(index, _)| self.cells.get(index).unwrap_or_default().to_owned()).collect())
    }
}

/// Whether `line` is the next iteration of `block`.
fn continues(line: &[u8], key_text: &[u8], block: &Block) -> bool {
    let mut buffer = itoa::Buffer::new();
    let number = buffer.format(block.iterations + 1).as_bytes();
    line.strip_prefix(key_text)
        .and_then(|rest| rest.strip_prefix(number))
        .is_some_and(|rest| rest.starts_with(b","))
}

/// The cells of one line.
struct Cells {
    reader: csv_core::Reader,
    bytes: Vec<u8>,
    ends: [usize; 64],
    count: usize,
}

impl Cells {
    fn new() -> Self {
        Self { reader: csv_core::Reader::new(), bytes: Vec::new(), ends: [0; 64], count: 0 }
    }

    fn split(&mut self, line: &[u8]) {
        self.reader.reset();
        self.bytes.resize(line.len(), 0);
        let (result, _, _, count) = self.reader.read_record(line, &mut self.bytes, &mut self.ends);
        self.count = if result == csv_core::ReadRecordResult::Record { count } else { 0 };
    }

    fn len(&self) -> usize {
        self.count
    }

    fn get(&self, index: usize) -> Option<&str> {
        let end = *self.ends[..self.count].get(index)?;
        std::str::from_utf8(
            &self.bytes[index.checked_sub(1).map_or(0, |before| self.ends[before])..end],
        )
        .ok()
    }

    /// The key, whose columns after `problem` start at `solver`.
    fn key(&self, solver: usize) -> Option<Key> {
        let text = |index| self.get(index).map(spreadsheet_original).map(str::to_owned);
        Some(Key {
            problem: text(0)?,
            solver: text(solver)?,
            setup: text(solver + 1)?,
            noise_model: text(solver + 2)?,
            noise_level: self.get(solver + 3)?.parse().ok()?,
            repeat: self.get(solver + 4)?.parse().ok()?,
        })
    }
}
