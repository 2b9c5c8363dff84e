//! Integer and real parameters, and the names that they index.

use foldhash::HashMap;

use super::statement::Mention;
use crate::Limits;
use crate::error::Result;
use crate::name::{Name, Table};
use crate::text::{Card, Field, Origin};

/// An integer on a card.
#[derive(Clone, Copy)]
pub(super) enum Integer {
    Literal(i32),
    Parameter { slot: u32, field: Field },
}

/// A real number on a card.
#[derive(Clone, Copy)]
pub(super) enum Real {
    Literal(f64),
    Parameter(Template),
}

/// A name that may have indices: `X(I,J)` is `X3,4` while I is 3 and J is 4.
#[derive(Clone, Copy)]
pub(super) struct Template {
    pub stem: Name,
    slots: [u32; 4],
    count: u8,
    pub field: Field,
}

impl Template {
    pub fn plain(card: &Card<'_>, field: Field) -> Self {
        Self { stem: card.name(field), slots: [0; 4], count: 0, field }
    }

    /// Whether this integer parameter is one of its indices.
    pub fn has_index(&self, integer: Integer) -> bool {
        let slots = &self.slots[..self.count.into()];
        matches!(integer, Integer::Parameter { slot, .. } if slots.contains(&slot))
    }
}

pub(super) struct Scope {
    integers: Table<Option<i32>>,
    reals: HashMap<Name, f64>,
    limits: Limits,
}

impl Scope {
    pub fn new(limits: Limits) -> Self {
        Self { integers: Table::default(), reals: HashMap::default(), limits }
    }

    /// The integer parameter that a field names. It need not have a value yet.
    pub fn integer_in(&mut self, card: &Card<'_>, field: Field) -> Result<Integer> {
        if card.is_blank(field) {
            return Err(card.expected(field, "the name of an integer parameter"));
        }
        Ok(Integer::Parameter { slot: self.slot(card.name(field)), field })
    }

    /// The array name in a field. As in SIFDecode, it ends at the closing bracket.
    pub fn template_in(&mut self, card: &Card<'_>, field: Field) -> Result<Template> {
        let mut template = Template::plain(card, field);
        let text = card.field(field);
        let Some(open) = text.iter().position(|&byte| byte == b'(') else { return Ok(template) };
        let Some(length) = text[open..].iter().position(|&byte| byte == b')') else {
            return Err(card.expected(field, "a closing bracket within the name's 10 columns"));
        };
        template.stem = Name::new(&text[..open]);
        let indices = text[open + 1..open + length].split(|&byte| byte == b',').map(Name::new);
        for (slot, index) in template.slots.iter_mut().zip(indices.filter(|&i| i != Name::BLANK)) {
            *slot = self.slot(index);
            template.count += 1;
        }
        Ok(template)
    }

    pub fn real_count(&self) -> u64 {
        self.reals.len() as u64
    }

    fn slot(&mut self, name: Name) -> u32 {
        self.integers.find_or_add(name, || None)
    }

    #[inline]
    pub fn integer(&self, integer: Integer, origin: &Origin) -> Result<i32> {
        match integer {
            Integer::Literal(value) => Ok(value),
            Integer::Parameter { slot, field } => self.integers[slot].ok_or_else(|| {
                let name = self.integers.names[slot as usize];
                origin.place(field).expected("an integer parameter that is already set", name)
            }),
        }
    }

    #[inline]
    pub fn set_integer(&mut self, target: Integer, value: i32) {
        if let Integer::Parameter { slot, .. } = target {
            self.integers[slot] = Some(value);
        }
    }

    #[inline]
    pub fn real(&self, real: &Real, origin: &Origin) -> Result<f64> {
        match real {
            Real::Literal(value) => Ok(*value),
            Real::Parameter(template) => {
                let mention = self.expand(template, origin)?;
                let value = self.reals.get(&mention.name).copied();
                value.ok_or_else(|| mention.expected("a real parameter that is already set"))
            }
        }
    }

    pub fn set_real(&mut self, target: &Template, value: f64, origin: &Origin) -> Result<()> {
        let mention = self.expand(target, origin)?;
        self.reals.insert(mention.name, value);
        if self.reals.len() > self.limits.items as usize {
            return Err(mention.place().beyond(self.limits.items.into(), "real parameters"));
        }
        Ok(())
    }

    /// Writes out a name's indices.
    #[inline]
    pub fn expand<'a>(&self, template: &Template, origin: &'a Origin) -> Result<Mention<'a>> {
        let name = if template.count == 0 { template.stem } else { self.index(template, origin)? };
        Ok(Mention { name, origin, field: template.field })
    }

    fn index(&self, template: &Template, origin: &Origin) -> Result<Name> {
        let (mut packed, mut length) = (template.stem.packed(), template.stem.as_bytes().len());
        for (position, &slot) in template.slots[..template.count.into()].iter().enumerate() {
            let value = self.integer(Integer::Parameter { slot, field: template.field }, origin)?;
            let (text, width) = decimal(value, position > 0);
            if length + width > Name::CAPACITY {
                let place = origin.place(template.field);
                return Err(place.beyond(Name::CAPACITY as u64, "characters in an indexed name"));
            }
            packed |= text << (8 * length);
            length += width;
        }
        Ok(Name::from_packed(packed))
    }
}

/// The characters of an index, packed as a [`Name`] is, and their count.
fn decimal(value: i32, after_comma: bool) -> (u128, usize) {
    let (mut packed, mut width) = (0, 0);
    let mut prepend = |byte: u8| (packed, width) = (packed << 8 | u128::from(byte), width + 1);
    let mut rest = value.unsigned_abs();
    loop {
        prepend(b'0' + (rest % 10) as u8);
        rest /= 10;
        if rest == 0 {
            break;
        }
    }
    if value < 0 {
        prepend(b'-');
    }
    if after_comma {
        prepend(b',');
    }
    (packed, width)
}
