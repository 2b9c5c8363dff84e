//! The cards of the data part, parsed, with each loop gathered into one node.

use super::header::Overrides;
use super::loops::{Loops, Node};
use super::parse::Parser;
use super::scope::Scope;
use super::statement::Section;
use crate::error::Result;
use crate::text::{Field, Reader};
use crate::{Limits, Place};

pub(super) struct Cards<'a> {
    pub reader: Reader<'a>,
    pub scope: Scope,
    /// The `ENDATA` card, once it is read.
    pub end: Place,
    overrides: Overrides,
    loops: Loops,
    section: Section,
}

impl<'a> Cards<'a> {
    /// The cards that `reader` gives after the `NAME` card.
    pub fn new(reader: Reader<'a>, overrides: Overrides, limits: Limits) -> Self {
        Self {
            reader,
            scope: Scope::new(limits),
            end: Place { line: 1, column: 1 },
            overrides,
            loops: Loops::default(),
            section: Section::Name,
        }
    }

    /// The next card or whole loop, or `None` at `ENDATA`.
    pub fn next_node(&mut self) -> Result<Option<Node>> {
        loop {
            let card = self.reader.expect("ENDATA")?;
            if card.is_indicator() {
                self.loops.check_closed(&card)?;
                if card.announces("ENDATA") {
                    self.end = card.place(Field::Code);
                    return Ok(None);
                }
                self.section = Section::announced_by(&card)?;
                continue;
            }
            let mut parser = Parser::new(&card, &mut self.scope, &mut self.reader, &self.overrides);
            let Some(step) = parser.step(self.section)? else { continue };
            // `OD` and `DI` name their loop's counter, which tells nothing new.
            card.pass_over(Field::Name2);
            card.check_all_read()?;
            if let Some(node) = self.loops.take(step, card.origin)? {
                return Ok(Some(node));
            }
        }
    }
}
