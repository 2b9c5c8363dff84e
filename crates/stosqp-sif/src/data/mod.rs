//! The data part of a file, from `NAME` to the first `ENDATA`.
//!
//! Each card is parsed once into a [`Statement`](statement::Statement). Those in a loop are kept
//! until it closes, and all are then carried out on a [`Data`]. At the first long loop, a
//! [`forecast`] goes through the whole part to see whether the problem will be too large.

mod arithmetic;
mod build;
mod cards;
mod codes;
mod declare;
mod describe;
mod forecast;
mod header;
mod loops;
mod nonlinear;
mod parse;
mod scope;
mod size;
mod statement;
mod store;
mod vectors;

pub(crate) use size::Size;
pub(crate) use statement::SECTIONS;
pub(crate) use store::{Data, Kind, Signature, Term};

use crate::Decoder;
use crate::error::Result;
use crate::text::{Field, Reader, Shown};
use cards::Cards;

/// Reads the data part, and gives the reader back. `progress` gets the share that is done.
pub(crate) fn read<'a>(
    reader: Reader<'a>,
    decoder: &Decoder,
    progress: &mut dyn FnMut(f64),
) -> Result<(Reader<'a>, Data)> {
    let (data, [mut cards, ahead]) = open(reader, decoder)?;
    let mut builder = build::Builder::new(data, ahead, progress);
    builder.carry_out(&mut cards)?;
    let (mut data, mut reader) = (builder.data, cards.reader);
    data.finish(cards.end, decoder)?;
    if let Some(place) = data.idle_range {
        reader.warn(place, "a range has no effect except on a G or L group".to_owned());
    }
    Ok((reader, data))
}

/// Refuses a problem that its loops show to be too large.
pub(crate) fn foresee(reader: Reader<'_>, decoder: &Decoder) -> Result<()> {
    let Ok((_, [cards, _])) = open(reader, decoder) else { return Ok(()) };
    forecast::foresee(cards, decoder.limits).map(drop)
}

/// An empty problem, and the cards after `NAME`: once to build it, and once to look ahead.
fn open<'a>(mut reader: Reader<'a>, decoder: &Decoder) -> Result<(Data, [Cards<'a>; 2])> {
    let header = header::Header::scan(reader.remaining());
    let first = reader.expect("a NAME card")?;
    if !first.announces("NAME") {
        return Err(first.place(Field::Code).expected("a NAME card", Shown(&first.text)));
    }
    let overrides = header.overrides(&decoder.parameters)?;
    let cards = [(); 2].map(|()| Cards::new(reader.clone(), overrides.clone(), decoder.limits));
    Ok((Data::new(&first, header, decoder), cards))
}
