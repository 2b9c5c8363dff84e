//! Names, packed into integers so that they are copied, hashed and compared at once.

use std::collections::hash_map::Entry;
use std::fmt;

use foldhash::HashMap;

/// Up to 16 characters, without trailing blanks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Name([u8; Name::CAPACITY]);

impl Name {
    pub const CAPACITY: usize = 16;
    pub const BLANK: Self = Self::new(b"");
    pub const DEFAULT: Self = Self::new(b"'DEFAULT'");
    pub const SCALE: Self = Self::new(b"'SCALE'");
    pub const MARKER: Self = Self::new(b"'MARKER'");

    /// Keeps the first 16 bytes of `text`.
    pub const fn new(text: &[u8]) -> Self {
        let text = text.trim_ascii_end();
        let mut bytes = [0; Self::CAPACITY];
        let mut index = 0;
        while index < text.len() && index < Self::CAPACITY {
            bytes[index] = text[index];
            index += 1;
        }
        Self(bytes)
    }

    /// The name as Fortran sees it, for which case and blanks mean nothing.
    pub fn fortran(self) -> Self {
        let mut bytes = [0; Self::CAPACITY];
        let letters = self.0.iter().filter(|&&byte| byte != b' ');
        bytes.iter_mut().zip(letters).for_each(|(to, from)| *to = from.to_ascii_uppercase());
        Self(bytes)
    }

    /// The name whose bytes are those of `packed`, lowest first.
    pub fn from_packed(packed: u128) -> Self {
        Self(packed.to_le_bytes())
    }

    pub fn packed(self) -> u128 {
        u128::from_le_bytes(self.0)
    }

    pub fn as_bytes(&self) -> &[u8] {
        &self.0[..Self::CAPACITY - self.packed().leading_zeros() as usize / 8]
    }
}

impl std::hash::Hash for Name {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        state.write_u128(self.packed());
    }
}

impl fmt::Display for Name {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        crate::text::Shown(self.as_bytes()).fmt(formatter)
    }
}

/// Items in the order of their first mention, found by name.
#[derive(Debug)]
pub(crate) struct Table<T> {
    indices: HashMap<Name, u32>,
    pub names: Vec<Name>,
    pub items: Vec<T>,
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self { indices: HashMap::default(), names: Vec::new(), items: Vec::new() }
    }
}

impl<T> Table<T> {
    pub fn len(&self) -> usize {
        self.items.len()
    }

    pub fn find(&self, name: Name) -> Option<u32> {
        // Cards come in runs about the item that was just added, which saves a cache miss.
        if self.names.last() == Some(&name) {
            return Some(self.names.len() as u32 - 1);
        }
        self.indices.get(&name).copied()
    }

    pub fn find_or_add(&mut self, name: Name, item: impl FnOnce() -> T) -> u32 {
        match self.indices.entry(name) {
            Entry::Occupied(entry) => *entry.get(),
            Entry::Vacant(entry) => {
                self.names.push(name);
                self.items.push(item());
                *entry.insert(self.items.len() as u32 - 1)
            }
        }
    }
}

impl<T> std::ops::Index<u32> for Table<T> {
    type Output = T;

    fn index(&self, index: u32) -> &T {
        &self.items[index as usize]
    }
}

impl<T> std::ops::IndexMut<u32> for Table<T> {
    fn index_mut(&mut self, index: u32) -> &mut T {
        &mut self.items[index as usize]
    }
}
