//! The cells of one line of a table, by the names of their columns.

use stosqp_format::column::KEY;
use stosqp_format::spreadsheet_original;

use crate::plan::Key;

pub struct Cells {
    names: Vec<&'static str>,
    reader: csv_core::Reader,
    bytes: Vec<u8>,
    /// Where each cell ends in `bytes`. There is room for one too many.
    ends: Vec<usize>,
    count: usize,
}

impl Cells {
    pub fn new(names: Vec<&'static str>) -> Self {
        let ends = vec![0; names.len() + 1];
        Self { names, reader: csv_core::Reader::new(), bytes: Vec::new(), ends, count: 0 }
    }

    /// Takes up a line, and says whether it has a cell for each column and no more.
    pub fn split(&mut self, line: &[u8]) -> bool {
        self.reader.reset();
        self.bytes.resize(line.len(), 0);
        let (result, _, _, count) = self.reader.read_record(line, &mut self.bytes, &mut self.ends);
        self.count = if result == csv_core::ReadRecordResult::Record { count } else { 0 };
        self.count == self.names.len()
    }

    /// Whether the line lacks cells.
    pub fn is_short(&self) -> bool {
        self.count < self.names.len()
    }

    pub fn names(&self) -> &[&'static str] {
        &self.names
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        let index = self.names.iter().position(|&own| own == name)?;
        let end = *self.ends[..self.count].get(index)?;
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        std::str::from_utf8(&self.bytes[start..end]).ok()
    }

    pub fn key(&self) -> Option<Key> {
        let [problem, solver, setup, noise_model, level, repeat] = KEY.map(|name| self.get(name));
        let text = |cell: Option<&str>| cell.map(spreadsheet_original).map(str::to_owned);
        Some(Key {
            problem: text(problem)?,
            solver: text(solver)?,
            setup: text(setup)?,
            noise_model: text(noise_model)?,
            noise_level: level?.parse().ok()?,
            repeat: repeat?.parse().ok()?,
        })
    }
}
