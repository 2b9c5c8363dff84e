//! Lists of lists in one allocation.

use std::ops::Range;

pub(crate) struct Rows<T> {
    starts: Vec<u32>,
    pub items: Vec<T>,
}

impl<T> Default for Rows<T> {
    fn default() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }
}

impl<T> Rows<T> {
    /// Ends a row with the items that were pushed since the last one.
    pub fn close_row(&mut self) {
        self.starts.push(self.items.len() as u32);
    }

    #[inline]
    pub fn span(&self, row: usize) -> Range<usize> {
        self.starts[row] as usize..self.starts[row + 1] as usize
    }

    #[inline]
    pub fn spans(&self) -> impl ExactSizeIterator<Item = Range<usize>> + '_ {
        self.starts.windows(2).map(|ends| ends[0] as usize..ends[1] as usize)
    }

    #[inline]
    pub fn row(&self, row: usize) -> &[T] {
        &self.items[self.span(row)]
    }

    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[T]> {
        self.spans().map(|span| &self.items[span])
    }
}

impl<T: Copy + Default> Rows<T> {
    /// Sorts `(row, item)` pairs into `count` rows, keeping their order within a row.
    pub fn gather(count: usize, pairs: impl Iterator<Item = (usize, T)> + Clone) -> Self {
        let mut starts = vec![0_u32; count + 2];
        pairs.clone().for_each(|(row, _)| starts[row + 2] += 1);
        for row in 2..starts.len() {
            starts[row] += starts[row - 1];
        }
        let mut items = vec![T::default(); starts[count + 1] as usize];
        for (row, item) in pairs {
            items[starts[row + 1] as usize] = item;
            starts[row + 1] += 1;
        }
        starts.pop();
        Self { starts, items }
    }
}
