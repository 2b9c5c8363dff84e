//! The data part of a file, from `NAME` to the first `ENDATA`.
//!
//! Each card is parsed once into a [`Statement`](statement::Statement). Those in a loop are kept
//! until it closes, and all are then carried out on a [`Data`].

mod arithmetic;
mod codes;
mod declare;
mod describe;
mod header;
mod loops;
mod nonlinear;
mod parse;
mod scope;
mod statement;
mod store;
mod vectors;

pub(crate) use statement::SECTIONS;
use statement::Section;
pub(crate) use store::{Data, Kind, Signature, Term};

use crate::Decoder;
use crate::error::Result;
use crate::text::{Field, Reader, Shown};

pub(crate) fn read(reader: &mut Reader<'_>, decoder: &Decoder) -> Result<Data> {
    let header = header::Header::scan(reader.remaining());
    let first = reader.expect("a NAME card")?;
    if !first.announces("NAME") {
        return Err(first.place(Field::Code).expected("a NAME card", Shown(&first.text)));
    }
    let overrides = header.overrides(&decoder.parameters)?;
    let mut data = Data::new(&first, header, decoder);
    let mut scope = scope::Scope::new(decoder.limits);
    let mut loops = loops::Loops::new(decoder.limits);
    let mut section = Section::Name;
    loop {
        let card = reader.expect("ENDATA")?;
        if card.is_indicator() {
            loops.check_closed(&card)?;
            if card.announces("ENDATA") {
                data.finish(card.place(Field::Code), decoder)?;
                if let Some(place) = data.idle_range {
                    reader.warn(place, "a range has no effect except on a G or L group".to_owned());
                }
                return Ok(data);
            }
            section = Section::announced_by(&card)?;
            continue;
        }
        let mut parser = parse::Parser::new(&card, &mut scope, reader, &overrides);
        if let Some(step) = parser.step(section)? {
            loops.take(step, card.origin, &mut scope, &mut data)?;
        }
    }
}
