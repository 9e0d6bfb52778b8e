//! Cells of text as stretches of one buffer, for tables and lists of half a million names.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};

use crate::bits::ones;
use crate::count::kernel::mask;

/// Where each cell starts, and last where one more would. Either of the `endings` ends a cell.
/// The text must be shorter than 4 GiB.
pub fn cell_starts(text: &[u8], endings: [u8; 2]) -> Vec<u32> {
    let is_ending = |byte: u8| (byte == endings[0]) | (byte == endings[1]);
    let mut starts = Vec::with_capacity(1 + text.iter().filter(|&&b| is_ending(b)).count());
    starts.push(0);
    let (whole, rest) = text.as_chunks::<64>();
    for (first, bytes) in (1..).step_by(64).zip(whole) {
        starts.extend(ones(mask(|at| is_ending(bytes[at]))).map(|at| first + at as u32));
    }
    let last = text.len() - rest.len()..text.len();
    starts.extend(
        last.filter(|&at| is_ending(text[at]))
            .map(|at| at as u32 + 1),
    );
    starts
}

/// Numbers distinct cells in order of appearance.
#[derive(Default)]
pub struct CellIndex {
    /// The cells end to end, and where each one ends.
    text: Vec<u8>,
    ends: Vec<usize>,
    numbers: HashTable<u32>,
    hasher: DefaultHashBuilder,
}

impl CellIndex {
    pub fn with_capacity(cells: usize) -> Self {
        Self {
            ends: Vec::with_capacity(cells),
            numbers: HashTable::with_capacity(cells),
            ..Self::default()
        }
    }

    pub fn cells(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        (0..self.ends.len() as u32).map(|number| cell_at(&self.text, &self.ends, number))
    }

    /// A cell's number, if it has one. Trying `guess` first spares the search in a table that
    /// lists its names in the same order.
    pub fn find(&self, cell: &[u8], guess: u32) -> Option<u32> {
        let is_it = |&number: &u32| cell_at(&self.text, &self.ends, number) == cell;
        if (guess as usize) < self.ends.len() && is_it(&guess) {
            return Some(guess);
        }
        self.numbers
            .find(self.hasher.hash_one(cell), is_it)
            .copied()
    }

    /// A cell's number, which is the next free one if the cell is new.
    pub fn add(&mut self, cell: &[u8]) -> u32 {
        let known = |number: u32| cell_at(&self.text, &self.ends, number);
        let entry = self.numbers.entry(
            self.hasher.hash_one(cell),
            |&number| known(number) == cell,
            |&number| self.hasher.hash_one(known(number)),
        );
        let number = *entry.or_insert(self.ends.len() as u32).get();
        if number as usize == self.ends.len() {
            self.text.extend(cell);
            self.ends.push(self.text.len());
        }
        number
    }
}

#[inline]
fn cell_at<'a>(text: &'a [u8], ends: &[usize], number: u32) -> &'a [u8] {
    let start = number.checked_sub(1).map_or(0, |last| ends[last as usize]);
    &text[start..ends[number as usize]]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::seeded;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn cells_are_those_of_a_split(text in "([ab]{0,3}[,\n]){0,90}") {
            let starts = cell_starts(text.as_bytes(), *b",\n");
            let cells = starts.windows(2).map(|at| &text[at[0] as usize..at[1] as usize - 1]);
            prop_assert!(cells.eq(text.split_terminator([',', '\n'])));
        }

        #[test]
        fn cells_are_numbered_in_order_of_appearance(
            cells in prop::collection::vec("[ab]{0,4}", 0..60),
            guess in 0..40u32,
        ) {
            let (mut index, mut seen) = (CellIndex::default(), Vec::new());
            for cell in cells.iter().map(String::as_bytes) {
                let expected = seen.iter().position(|&known| known == cell).map(|at| at as u32);
                prop_assert_eq!(index.find(cell, guess), expected);
                prop_assert_eq!(index.add(cell), expected.unwrap_or(seen.len() as u32));
                seen.extend(expected.is_none().then_some(cell));
            }
            prop_assert!(index.cells().eq(seen));
        }
    }
}
