//! Rewrites the tables of some folders as one set, with the whole runs only, in the plan's order.
//!
//! This one step mends a folder before a resume, brings it up to the newest format, orders it after
//! a run, and merges shards.
//! It sorts a window of runs at a time, so its memory does not grow with the study.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use anyhow::ensure;
use stosqp_format::{FORMAT_VERSION, Table};

use super::files::Replacement;
use super::scan::{Block, Scanner};
use crate::plan::{Plan, RunSet};

/// The runs that are sorted at a time.
const WINDOW: u64 = 4096;
/// Stretches of one window that are closer than this many bytes are read as one.
const NEAR: u64 = 1 << 20;

/// The runs that the rewritten tables hold.
pub struct Collated {
    pub runs: RunSet,
    pub errors: u64,
    /// The releases that made them.
    pub versions: BTreeSet<Rc<str>>,
}

impl Collated {
    fn empty(plan: &Plan) -> Self {
        Self { runs: RunSet::empty(plan), errors: 0, versions: BTreeSet::new() }
    }

    fn add(&mut self, row: &Block) {
        self.runs.insert(row.run);
        self.errors += u64::from(row.facts.is_error);
        self.versions.extend(row.facts.version.clone());
    }
}

/// Whether to keep the run of a row.
pub type Keep<'a> = dyn Fn(&Block) -> bool + 'a;

/// One table of one folder.
struct Input {
    scanner: Scanner,
    /// For each window, the stretches of the file that hold its runs.
    stretches: Vec<Vec<Range<u64>>>,
}

impl Input {
    fn open(folder: &Path, table: Table, plan: &Plan) -> anyhow::Result<Option<Self>> {
        let Some(mut scanner) = Scanner::open(folder, table)? else { return Ok(None) };
        let mut stretches: Vec<Vec<Range<u64>>> =
            vec![Vec::new(); plan.len().div_ceil(WINDOW) as usize];
        scanner.scan(plan, scanner.body.clone(), |block| {
            let own = &mut stretches[(block.run / WINDOW) as usize];
            match own.last_mut() {
                Some(last) if block.bytes.start - last.end < NEAR => last.end = block.bytes.end,
                _ => own.push(block.bytes),
            }
        })?;
        Ok(Some(Self { scanner, stretches }))
    }

    /// The blocks of a window's runs, sorted by run, and the latest first within a run.
    fn blocks(&mut self, plan: &Plan, window: u64) -> anyhow::Result<Vec<Block>> {
        let mut blocks = Vec::new();
        for stretch in &self.stretches[window as usize] {
            self.scanner.scan(plan, stretch.clone(), |block| {
                blocks.extend((block.run / WINDOW == window).then_some(block))
            })?;
        }
        blocks.sort_by_key(|block| (block.run, std::cmp::Reverse(block.bytes.start)));
        Ok(blocks)
    }
}

/// A run as one folder has it.
struct Copy {
    folder: usize,
    row: Block,
    /// Its traces and milestones, each with the place of its table in [`Table::ALL`].
    others: Vec<(usize, Block)>,
}

pub struct Collation<'a> {
    plan: &'a Plan,
    folders: &'a [PathBuf],
    inputs: Vec<Vec<Option<Input>>>,
}

impl<'a> Collation<'a> {
    /// Reads the tables through, and refuses any that cannot be rewritten without loss.
    pub fn read(plan: &'a Plan, folders: &'a [PathBuf]) -> anyhow::Result<Self> {
        let mut inputs = Vec::new();
        for folder in folders {
            let tables = Table::ALL.iter().map(|&table| Input::open(folder, table, plan));
            inputs.push(tables.collect::<Result<_, _>>()?);
        }
        Ok(Self { plan, folders, inputs })
    }

    /// Replaces the tables of `out`, which may be one of the folders read.
    pub fn write(mut self, out: &Path, keep: &Keep<'_>) -> anyhow::Result<Collated> {
        let mut outputs = Vec::new();
        for table in Table::ALL {
            let mut output = Replacement::create(&out.join(table.file()))?;
            writeln!(output, "{}", table.header(FORMAT_VERSION))?;
            outputs.push(output);
        }
        let mut collated = Collated::empty(self.plan);
        for window in 0..self.plan.len().div_ceil(WINDOW) {
            let copies = self.whole_runs(window)?;
            for copies in copies.chunk_by(|a, b| a.row.run == b.row.run) {
                let chosen = self.choose(copies)?;
                if keep(&chosen.row) {
                    self.transfer(chosen, &mut outputs)?;
                    collated.add(&chosen.row);
                }
            }
        }
        self.inputs.clear();
        outputs.iter_mut().try_for_each(Write::flush)?;
        outputs.into_iter().rev().try_for_each(Replacement::commit)?;
        Ok(collated)
    }

    /// The runs that [`write`](Self::write) would keep.
    pub fn runs(mut self, keep: &Keep<'_>) -> anyhow::Result<Collated> {
        let mut collated = Collated::empty(self.plan);
        for window in 0..self.plan.len().div_ceil(WINDOW) {
            for copies in self.whole_runs(window)?.chunk_by(|a, b| a.row.run == b.row.run) {
                if keep(&copies[0].row) {
                    collated.add(&copies[0].row);
                }
            }
        }
        Ok(collated)
    }

    /// Every copy of the window's runs that lacks no line, sorted by run with errors last.
    fn whole_runs(&mut self, window: u64) -> anyhow::Result<Vec<Copy>> {
        let (plan, mut copies) = (self.plan, Vec::new());
        for (folder, inputs) in self.inputs.iter_mut().enumerate() {
            let blocks = inputs.iter_mut().map(|input| {
                input.as_mut().map_or(Ok(Vec::new()), |input| input.blocks(plan, window))
            });
            let mut tables: Vec<Vec<Block>> = blocks.collect::<Result<_, _>>()?;
            copies.extend(std::mem::take(&mut tables[0]).into_iter().filter_map(|row| {
                Some(Copy { folder, others: other_blocks(plan, &row, &tables)?, row })
            }));
        }
        copies.sort_by_key(|copy| (copy.row.run, copy.row.facts.is_error));
        Ok(copies)
    }

    /// The first of a run's copies, which must agree if one release made them. An error gives way to
    /// a retry that worked.
    fn choose<'c>(&mut self, copies: &'c [Copy]) -> anyhow::Result<&'c Copy> {
        let first = &copies[0];
        let comparable = |other: &&Copy| {
            !other.row.facts.is_error && other.row.facts.version == first.row.facts.version
        };
        for other in copies[1..].iter().filter(comparable) {
            let mut cells = |copy: &Copy| self.scanner(copy.folder, 0)?.repeatable_cells(&copy.row);
            ensure!(
                cells(first)? == cells(other)?,
                "{} and {} conflict: they have different results for {}; remove one of the rows, or leave a folder out",
                self.folders[first.folder].display(),
                self.folders[other.folder].display(),
                self.plan.key(first.row.run)
            );
        }
        Ok(first)
    }

    fn transfer(&mut self, copy: &Copy, outputs: &mut [Replacement]) -> io::Result<()> {
        self.scanner(copy.folder, 0)?.copy(&copy.row, &mut outputs[0])?;
        for (table, block) in &copy.others {
            self.scanner(copy.folder, *table)?.copy(block, &mut outputs[*table])?;
        }
        Ok(())
    }

    fn scanner(&mut self, folder: usize, table: usize) -> io::Result<&mut Scanner> {
        self.inputs[folder][table]
            .as_mut()
            .map(|input| &mut input.scanner)
            .ok_or(io::ErrorKind::NotFound.into())
    }
}

/// The traces and milestones that `row`'s run must have, unless any lacks a line.
fn other_blocks(plan: &Plan, row: &Block, tables: &[Vec<Block>]) -> Option<Vec<(usize, Block)>> {
    let (mut found, mut trace_lines) = (Vec::new(), None);
    for (place, (table, blocks)) in Table::ALL.iter().zip(tables).enumerate() {
        let from_own = &blocks[blocks.partition_point(|block| block.run < row.run)..];
        let mut own = from_own.iter().take_while(|block| block.run == row.run);
        let block = match table {
            Table::Milestones if row.facts.milestones > 0 => {
                own.find(|block| block.lines == row.facts.milestones)?
            }
            Table::Kkt | Table::Samples | Table::Stepsize
                if plan.is_traced(row.run) && row.iterations > 0 =>
            {
                // All three skip the same iterations, so a lost line shows in their lengths.
                own.find(|block| block.iterations == row.iterations)
                    .filter(|block| block.lines == *trace_lines.get_or_insert(block.lines))?
            }
            _ => continue,
        };
        found.push((place, block.clone()));
    }
    Some(found)
}
