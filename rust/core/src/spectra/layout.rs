//! Which sites share a block.
//!
//! Windows only ever double or fold as sites arrive, and more sites can only mean more windows.
//! So the layout depends on the set of sites alone, whatever their order or split into shards.

use std::collections::BTreeSet;
use std::ops::Range;

use crate::sites::{Locus, mix};

const FIRST_SIZE: u64 = 100_000;
const LAST_SIZE: u64 = 6_400_000;
/// With fewer windows of the first size, smaller ones may stand in: at most [`MOST_SMALL`].
const FEW_BLOCKS: usize = 20;
const MOST_SMALL: usize = 100;
/// Each divides the next. Sizes double from here on, which leads to the first size.
const SMALL_SIZES: [u64; 6] = [1, 5, 25, 125, 625, 3125];

/// A contig key and a window's number on it; after folding, 0 and the group's number.
pub type Key = (u64, u64);

/// Positions on a contig; by default, none.
#[derive(Clone, Default)]
pub struct Window(u64, Range<u64>);

impl Window {
    #[inline]
    pub fn contains(&self, locus: Locus) -> bool {
        self.0 == locus.contig && self.1.contains(&locus.position)
    }
}

/// Spreads out sites whose POS of 0 or 1 says nothing, as in files that dartR writes.
#[derive(Default)]
pub struct Unplaced {
    contig: u64,
    run: u64,
}

impl Unplaced {
    /// The k-th of a run of such sites on one contig counts as being at position k.
    #[inline]
    pub fn place(&mut self, locus: Locus) -> Locus {
        if locus.position > 1 {
            self.run = 0;
            return locus;
        }
        self.run = if locus.contig == self.contig {
            self.run + 1
        } else {
            1
        };
        self.contig = locus.contig;
        Locus {
            position: self.run,
            ..locus
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Layout {
    pub size: u64,
    pub folded: bool,
    /// The blocks that have a site. A block's number is its rank here.
    pub keys: BTreeSet<Key>,
    last_size: u64,
    max_blocks: usize,
}

impl Layout {
    pub fn new(fixed_size: Option<u64>, max_blocks: usize) -> Self {
        Self {
            size: fixed_size.unwrap_or(FIRST_SIZE).max(1),
            folded: false,
            keys: BTreeSet::new(),
            last_size: fixed_size.unwrap_or(LAST_SIZE),
            max_blocks: max_blocks.max(1),
        }
    }

    /// Lets windows be smaller than the first size for as long as that would give few blocks.
    #[must_use]
    pub fn starting_small(mut self) -> Self {
        if self.size < self.last_size && self.max_blocks >= MOST_SMALL {
            self.size = SMALL_SIZES[0];
        }
        self
    }

    pub fn max_blocks(&self) -> usize {
        self.max_blocks
    }

    pub fn key(&self, locus: Locus) -> Key {
        let window = locus.position.saturating_sub(1) / self.size;
        if self.folded {
            (0, mix(locus.contig ^ mix(window)) % self.max_blocks as u64)
        } else {
            (locus.contig, window)
        }
    }

    pub fn window(&self, locus: Locus) -> Window {
        let start = locus.position.saturating_sub(1) / self.size * self.size + 1;
        Window(locus.contig, start..start.saturating_add(self.size))
    }

    pub fn extend(&mut self, loci: impl Iterator<Item = Locus>) {
        let mut covered = Window::default();
        for locus in loci {
            if self.folded && self.keys.len() == self.max_blocks {
                return;
            }
            if !covered.contains(locus) {
                covered = self.window(locus);
                self.keys.insert(self.key(locus));
                self.fit();
            }
        }
    }

    /// Adds the blocks of a scan that had the same settings.
    pub fn absorb(&mut self, other: &Self) {
        while !self.folded && (self.size < other.size || other.folded) {
            self.coarsen();
        }
        let keys: Vec<Key> = self.keys_from(other).collect();
        self.keys.extend(keys);
        self.fit();
    }

    /// The number here of each block of `finer`, all of whose sites this layout has.
    pub fn numbers_of(&self, finer: &Self) -> Vec<usize> {
        let keys: Vec<Key> = self.keys.iter().copied().collect();
        let number = |key| keys.partition_point(|&other| other < key);
        self.keys_from(finer).map(number).collect()
    }

    fn keys_from<'a>(&'a self, finer: &'a Self) -> impl Iterator<Item = Key> + 'a {
        finer.keys.iter().map(|&(contig, window)| {
            if finer.folded {
                return (contig, window);
            }
            let position = window.saturating_mul(finer.size).saturating_add(1);
            self.key(Locus { contig, position })
        })
    }

    fn fit(&mut self) {
        while (self.keys.len() > self.max_blocks || self.needlessly_small()) && !self.folded {
            self.coarsen();
        }
    }

    fn needlessly_small(&self) -> bool {
        let first_sized = || {
            let window = |&(contig, window): &Key| (contig, window * self.size / FIRST_SIZE);
            self.keys.iter().map(window).collect::<BTreeSet<_>>().len()
        };
        self.size < FIRST_SIZE.min(self.last_size)
            && (self.keys.len() > MOST_SMALL || first_sized() >= FEW_BLOCKS)
    }

    fn coarsen(&mut self) {
        let finer = self.clone();
        if self.size < self.last_size {
            let small = SMALL_SIZES.into_iter().find(|&size| size > self.size);
            self.size = small.unwrap_or(2 * self.size);
        } else {
            self.folded = true;
        }
        self.keys = self.keys_from(&finer).collect();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::seeded;
    use proptest::prelude::*;

    fn of(loci: &[(u64, u64)], max_blocks: usize) -> Layout {
        let mut layout = Layout::new(None, max_blocks).starting_small();
        layout.extend((loci.iter()).map(|&(contig, position)| Locus { contig, position }));
        layout
    }

    #[test]
    fn windows_double_then_fold() {
        let spaced: Vec<_> = (0..8).map(|n| (1, n * 100_000 + 1)).collect();
        assert_eq!(of(&spaced, 8).size, 100_000);
        assert_eq!(of(&spaced, 3).size, 400_000);
        let scattered: Vec<_> = (0..50).map(|contig| (contig, 1)).collect();
        let layout = of(&scattered, 4);
        assert_eq!((layout.size, layout.folded), (LAST_SIZE, true));
        assert_eq!(layout.keys.len(), 4);
    }

    #[test]
    fn small_windows_stand_in_for_few_large_ones() {
        let spaced = |step: u64| (0..1000).map(|n| (1, n * step + 1)).collect::<Vec<_>>();
        assert_eq!(of(&spaced(1), 200).size, 25);
        assert_eq!(of(&spaced(1000), 200).size, 12_500);
        assert_eq!(of(&spaced(2000), 200).size, FIRST_SIZE);
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn neither_order_nor_sharding_matters(
            mut loci in prop::collection::vec((0..3u64, 1..20_000_000u64), 2..80),
            max_blocks in prop_oneof![1..40usize, Just(200)],
            cut: prop::sample::Index,
        ) {
            let whole = of(&loci, max_blocks);
            let (first, second) = loci.split_at(cut.index(loci.len()));
            let mut merged = of(first, max_blocks);
            merged.absorb(&of(second, max_blocks));
            prop_assert_eq!(&merged, &whole);
            loci.sort_unstable();
            prop_assert_eq!(of(&loci, max_blocks), whole);
        }
    }
}
