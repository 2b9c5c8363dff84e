//! The element and group parts of a file, compiled to a [`Program`] for each type.

mod definition;
mod expression;
mod graph;
mod intrinsic;
mod operation;
mod program;
mod source;
mod special;
mod typing;

use definition::Definition;
use expression::Scope;
pub(crate) use operation::Operation;
pub(crate) use program::{Instruction, Order, Program};
use source::Source;
use typing::{Type, Value};

use crate::Error;
use crate::data::{Data, Signature, Size};
use crate::error::Result;
use crate::name::Table;
use crate::text::Field::{Code, Expression, Name2, Name3};
use crate::text::{Card, Reader};

/// The code of each type, by its index in the data part. A type may be declared and not defined.
pub(crate) struct Programs {
    pub elements: Vec<Option<Program>>,
    pub groups: Vec<Option<Program>>,
}

impl Programs {
    /// The size of the problem once it is laid out for evaluation.
    pub fn size(&self, data: &Data) -> Size {
        let of_element = |signature: u32| self.elements[signature as usize].as_ref();
        let mut size = Size { registers: 0, ..data.size() };
        for program in data.elements.items.iter().filter_map(|it| of_element(it.signature)) {
            size.registers += program.registers as u64;
            size.derivatives += program.hessian.len() as u64;
        }
        let used = data.uses.iter().filter_map(|it| of_element(data.elements[it.column].signature));
        size.derivatives += used.map(|program| program.variables as u64).sum::<u64>();
        let functions = data.groups.items.iter().filter_map(|group| group.function);
        let programs = functions.filter_map(|(of, _)| self.groups[of as usize].as_ref());
        size.registers += programs.map(|program| program.registers as u64).sum::<u64>();
        // A quadratic term becomes an element that multiplies two variables.
        let (terms, product) = (data.quadratic.len() as u64, Program::product());
        size.registers += terms * product.registers as u64;
        size.derivatives += terms * (product.variables + product.hessian.len()) as u64;
        size
    }
}

/// Reads what follows the data part.
pub(crate) fn read(reader: &mut Reader<'_>, data: &Data) -> Result<Programs> {
    reader.expressions = true;
    let mut programs = Programs {
        elements: vec![None; data.element_types.len()],
        groups: vec![None; data.group_types.len()],
    };
    let has_routines = reader.remaining().any(opens_routine);
    while let Some(card) = reader.next_card()? {
        let (types, programs, of_groups) = if card.announces("ELEMENTS") {
            (&data.element_types, &mut programs.elements, false)
        } else if card.announces("GROUPS") {
            (&data.group_types, &mut programs.groups, true)
        } else {
            // SIFDecode hands any other text to the Fortran compiler.
            continue;
        };
        let globals = Scope { has_routines, ..Scope::default() };
        Part { types, programs, of_groups, globals, definition: None }.read(reader)?;
    }
    Ok(programs)
}

fn opens_routine(line: &[u8]) -> bool {
    line.starts_with(b"      ")
        && line.windows(8).any(|word| word.eq_ignore_ascii_case(b"FUNCTION"))
}

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Opening,
    Temporaries,
    Globals,
    Individuals,
}

/// The element part or the group part.
struct Part<'a> {
    types: &'a Table<Signature>,
    programs: &'a mut [Option<Program>],
    of_groups: bool,
    globals: Scope,
    /// The type whose cards are being read, and its index.
    definition: Option<(u32, Definition<'a>)>,
}

impl<'a> Part<'a> {
    fn read(&mut self, reader: &mut Reader<'_>) -> Result<()> {
        let mut section = Section::Opening;
        let mut card = reader.expect("ENDATA")?;
        while !card.announces("ENDATA") {
            let mut next = None;
            match (section, card.code()) {
                _ if card.is_indicator() => section = announced_by(&card)?,
                _ if card.text.trim_ascii().is_empty() => {}
                // Some files repeat the cards of ELEMENT TYPE here.
                (Section::Opening, b"EV" | b"IV" | b"EP" | b"GV" | b"GP") => {
                    card = reader.expect("ENDATA")?;
                    continue;
                }
                (Section::Opening, _) => return Err(card.expected(Code, SECTIONS)),
                (Section::Temporaries, _) => self.declare(&card)?,
                (Section::Individuals, b"T") => self.open(&card, reader)?,
                (Section::Individuals, b"R") => self.current(&card)?.transform(&card, reader)?,
                (Section::Globals, b"A" | b"I" | b"E")
                | (Section::Individuals, b"A" | b"I" | b"E" | b"F" | b"G" | b"H") => {
                    let (source, following) = join(&card, reader)?;
                    next = Some(following);
                    if section == Section::Globals {
                        assign(&mut self.globals, &card, source)?;
                        self.globals.report(reader);
                    } else {
                        self.current(&card)?.take(&card, source)?;
                    }
                }
                (Section::Globals, _) => return Err(card.expected(Code, "the code A, I or E")),
                _ => return Err(card.expected(Code, "the code T, R, A, I, E, F, G or H")),
            }
            if !card.is_indicator() {
                card.check_all_read()?;
            }
            card = next.map_or_else(|| reader.expect("ENDATA"), Ok)?;
        }
        self.close(reader)
    }

    /// A temporary is zero until it is assigned.
    fn declare(&mut self, card: &Card<'_>) -> Result<()> {
        let name = card.name(Name2).fortran();
        let of = match card.code() {
            b"R" => Type::Double,
            b"I" => Type::Integer,
            b"L" => Type::Logical,
            b"M" => return Ok(()),
            b"F" => {
                let (place, routine) = (card.place(Name2), name.to_string());
                return Err(Error::FortranRoutine { place, routine });
            }
            _ => return Err(card.expected(Code, "the code R, I, L, M or F")),
        };
        let id = self.globals.graph.constant(0.0);
        self.globals.values.insert(name, Value { id, of });
        self.globals.unassigned.insert(name);
        Ok(())
    }

    fn open(&mut self, card: &Card<'_>, reader: &mut Reader<'_>) -> Result<()> {
        self.close(reader)?;
        let index = self.types.find(card.name(Name2));
        let index =
            index.ok_or_else(|| card.expected(Name2, "a type that the data part declares"))?;
        if self.programs[index as usize].is_some() {
            return Err(card.expected(Name2, "a type that is not defined yet"));
        }
        let scope = self.globals.clone();
        let definition = Definition::new(&self.types[index], scope, self.of_groups, card)?;
        self.definition = Some((index, definition));
        Ok(())
    }

    fn close(&mut self, reader: &mut Reader<'_>) -> Result<()> {
        if let Some((index, definition)) = self.definition.take() {
            self.programs[index as usize] = Some(definition.compile(reader)?);
        }
        Ok(())
    }

    fn current(&mut self, card: &Card<'_>) -> Result<&mut Definition<'a>> {
        let definition = self.definition.as_mut().map(|(_, definition)| definition);
        definition.ok_or_else(|| card.expected(Code, "a T card that names the type"))
    }
}

const SECTIONS: &str = "TEMPORARIES, GLOBALS, INDIVIDUALS or ENDATA";

fn announced_by(card: &Card<'_>) -> Result<Section> {
    let sections = [
        ("TEMPORARIES", Section::Temporaries),
        ("GLOBALS", Section::Globals),
        ("INDIVIDUALS", Section::Individuals),
    ];
    let known = sections.into_iter().find(|(keyword, _)| card.announces(keyword));
    known.map(|(_, section)| section).ok_or_else(|| card.expected(Code, SECTIONS))
}

/// The expression on `first` and its continuations, and the card after them.
fn join<'a>(first: &Card<'_>, reader: &mut Reader<'a>) -> Result<(Source, Card<'a>)> {
    let mut source = Source::new(first.place(Expression));
    source.push(first.expression(reader), first.place(Expression));
    loop {
        let card = reader.expect("ENDATA")?;
        if card.is_indicator() || card.code().strip_suffix(b"+") != Some(first.code()) {
            return Ok((source, card));
        }
        source.push(card.expression(reader), card.place(Expression));
        card.check_all_read()?;
    }
}

/// Carries out an `A` card, or an `I` or `E` card, which assign if a condition is true or false.
fn assign(scope: &mut Scope, card: &Card<'_>, source: Source) -> Result<()> {
    let find = |field, expected| {
        let value = scope.values.get(&card.name(field).fortran()).copied();
        value.ok_or_else(|| card.expected(field, expected))
    };
    let target = if card.code() == b"A" { Name2 } else { Name3 };
    let old = find(target, "a name that is declared in TEMPORARIES")?;
    let condition = find(Name2, "a logical name that is declared in TEMPORARIES")?;
    if target == Name3 && condition.of != Type::Logical {
        return Err(card.expected(Name2, "a logical name that is declared in TEMPORARIES"));
    }
    let new = scope.evaluate(source, old.of)?;
    let id = match card.code() {
        b"I" => scope.graph.select(condition.id, new.id, old.id),
        b"E" => scope.graph.select(condition.id, old.id, new.id),
        _ => new.id,
    };
    let name = card.name(target).fortran();
    scope.values.insert(name, Value { id, ..old });
    scope.unassigned.remove(&name);
    Ok(())
}
