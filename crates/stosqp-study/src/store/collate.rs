//! Rewrites the tables of some folders as one set, with the whole runs only, in the plan's order.
//!
//! This one step mends a folder before a resume, orders it after a run, and merges shards.
//! It sorts a window of runs at a time, so its memory does not grow with the study.

use std::io::{self, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::ensure;

use super::files::Replacement;
use super::scan::{Block, Scanner};
use crate::execute::TABLES;
use crate::plan::{Plan, RunSet};

/// The runs that are sorted at a time.
const WINDOW: u64 = 4096;
/// Stretches of one window that are closer than this many bytes are read as one.
const NEAR: u64 = 1 << 20;

/// The runs that the rewritten tables hold.
pub struct Collated {
    pub runs: RunSet,
    pub errors: u64,
}

/// One table of one folder.
struct Input {
    scanner: Scanner,
    /// For each window, the stretches of the file that hold its runs.
    stretches: Vec<Vec<Range<u64>>>,
}

impl Input {
    fn open(folder: &Path, table: usize, plan: &Plan) -> anyhow::Result<Option<Self>> {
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

/// A run as one folder has it: its row, then its traces if the plan keeps them.
struct Copy {
    folder: usize,
    row: Block,
    traces: Vec<Block>,
}

pub struct Collation<'a> {
    plan: &'a Plan,
    folders: &'a [PathBuf],
    inputs: Vec<[Option<Input>; 4]>,
}

impl<'a> Collation<'a> {
    /// Reads the tables through, and refuses any that cannot be rewritten without loss.
    pub fn read(plan: &'a Plan, folders: &'a [PathBuf]) -> anyhow::Result<Self> {
        let mut inputs = Vec::new();
        for folder in folders {
            let open = |table| Input::open(folder, table, plan);
            inputs.push([open(0)?, open(1)?, open(2)?, open(3)?]);
        }
        Ok(Self { plan, folders, inputs })
    }

    /// Replaces the tables of `out`, which may be one of the folders read.
    pub fn write(mut self, out: &Path, keep_errors: bool) -> anyhow::Result<Collated> {
        let mut outputs = Vec::new();
        for table in &TABLES {
            let mut output = Replacement::create(&out.join(table.file))?;
            output.write_all(table.header.as_bytes())?;
            outputs.push(output);
        }
        let mut collated = Collated { runs: RunSet::empty(self.plan), errors: 0 };
        for window in 0..self.plan.len().div_ceil(WINDOW) {
            let copies = self.whole_runs(window)?;
            for copies in copies.chunk_by(|a, b| a.row.run == b.row.run) {
                let chosen = self.choose(copies)?;
                if keep_errors || !chosen.row.is_error {
                    self.transfer(chosen, &mut outputs)?;
                    collated.runs.insert(chosen.row.run);
                    collated.errors += u64::from(chosen.row.is_error);
                }
            }
        }
        self.inputs.clear();
        outputs.iter_mut().try_for_each(Write::flush)?;
        outputs.into_iter().rev().try_for_each(Replacement::commit)?;
        Ok(collated)
    }

    /// The runs that [`write`](Self::write) would keep.
    pub fn runs(mut self, keep_errors: bool) -> anyhow::Result<Collated> {
        let mut collated = Collated { runs: RunSet::empty(self.plan), errors: 0 };
        for window in 0..self.plan.len().div_ceil(WINDOW) {
            for copies in self.whole_runs(window)?.chunk_by(|a, b| a.row.run == b.row.run) {
                let row = &copies[0].row;
                if keep_errors || !row.is_error {
                    collated.runs.insert(row.run);
                    collated.errors += u64::from(row.is_error);
                }
            }
        }
        Ok(collated)
    }

    /// Every copy of the window's runs that lacks no line, sorted by run with errors last.
    fn whole_runs(&mut self, window: u64) -> anyhow::Result<Vec<Copy>> {
        let (plan, mut copies) = (self.plan, Vec::new());
        for (folder, inputs) in self.inputs.iter_mut().enumerate() {
            let mut blocks = inputs.iter_mut().map(|input| {
                input.as_mut().map_or(Ok(Vec::new()), |input| input.blocks(plan, window))
            });
            let rows = blocks.next().transpose()?.unwrap_or_default();
            let tables: Vec<Vec<Block>> = blocks.collect::<Result<_, _>>()?;
            copies.extend(rows.into_iter().filter_map(|row| {
                let needed =
                    if plan.is_traced(row.run) && row.iterations > 0 { &tables[..] } else { &[] };
                let traces =
                    needed.iter().map(|blocks| trace_of(&row, blocks)).collect::<Option<_>>()?;
                Some(Copy { folder, row, traces })
            }));
        }
        copies.sort_by_key(|copy| (copy.row.run, copy.row.is_error));
        Ok(copies)
    }

    /// The first of a run's copies, which must agree. An error gives way to a retry that worked.
    fn choose<'c>(&mut self, copies: &'c [Copy]) -> anyhow::Result<&'c Copy> {
        let first = &copies[0];
        for other in copies[1..].iter().filter(|other| !other.row.is_error) {
            let mut cells = |copy: &Copy| {
                self.scanner(copy.folder, 0)?.repeatable_cells(copy.row.bytes.clone())
            };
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
        for (table, block) in std::iter::once(&copy.row).chain(&copy.traces).enumerate() {
            io::copy(
                &mut self.scanner(copy.folder, table)?.read(block.bytes.clone())?,
                &mut outputs[table],
            )?;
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

/// The block of a trace that has every iteration of `row`'s run.
fn trace_of(row: &Block, blocks: &[Block]) -> Option<Block> {
    let own = blocks[blocks.partition_point(|block| block.run < row.run)..]
        .iter()
        .take_while(|block| block.run == row.run);
    own.into_iter().find(|block| block.iterations == row.iterations).cloned()
}
