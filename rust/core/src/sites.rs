//! Polarised sites: what counting hands to the spectra.

use crate::bits::CELLS;
use crate::two_copies::{Estimate, TwoCopies};

/// A place in the genome.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Locus {
    /// The [`contig_key`] of the contig's name, which is the same in every file and shard.
    pub contig: u64,
    /// Counted from 1.
    pub position: u64,
}

/// FNV-1a. Saved scans hold these keys, so the function must never change.
pub fn contig_key(name: &[u8]) -> u64 {
    name.iter().fold(0xcbf2_9ce4_8422_2325, |hash, &byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3)
    })
}

/// One step of SplitMix64. It decides which windows share a block, so it must never change.
pub fn mix(value: u64) -> u64 {
    let mut z = value.wrapping_add(0x9e37_79b9_7f4a_7c15);
    z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

/// A population's copies at a site.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[repr(C)]
pub struct Count {
    pub derived: u32,
    pub called: u32,
}

/// The cell of a [`Row::Diploids`] with fewer than two called copies.
pub const UNCALLED: u64 = 3;

/// A site's data for every population.
#[derive(Debug, Clone, Copy)]
pub enum Row<'a> {
    Counts(&'a [Count]),
    /// Only for the projection to two copies.
    Estimates(&'a [Estimate]),
    /// No population has more than two copies. A two-bit cell each: 0, 1 or 2 derived copies,
    /// or [`UNCALLED`].
    Diploids(&'a [u64]),
}

#[derive(Debug, Clone, Copy)]
pub struct Site<'a> {
    pub locus: Locus,
    pub row: Row<'a>,
}

#[derive(Debug, Clone, Copy)]
enum Start {
    Counts(usize),
    Estimates(usize),
    Diploids(usize),
}

/// Sites in the order they were pushed.
#[derive(Debug, Default)]
pub struct SiteTable {
    populations: usize,
    index: Vec<(Locus, Start)>,
    counts: Vec<Count>,
    estimates: Vec<Estimate>,
    diploids: Vec<u64>,
    bytes: usize,
}

/// What a site costs beyond its row: its entry here and its entries while it is being sorted.
const OVERHEAD: usize = 96;

/// The most that [`Row::bytes`] can be.
pub fn largest_site_bytes(populations: usize) -> usize {
    OVERHEAD + populations * size_of::<Estimate>()
}

impl Row<'_> {
    /// The memory that the site takes until it has been accumulated.
    pub fn bytes(&self) -> usize {
        OVERHEAD
            + match self {
                Self::Counts(counts) => size_of_val(*counts),
                Self::Estimates(estimates) => size_of_val(*estimates),
                Self::Diploids(cells) => size_of_val(*cells),
            }
    }
}

impl SiteTable {
    pub fn new(populations: usize) -> Self {
        Self {
            populations,
            ..Self::default()
        }
    }

    /// A table with a copy of `sites`.
    pub fn of(populations: usize, sites: &[Site]) -> Self {
        let mut table = Self::new(populations);
        for site in sites {
            match site.row {
                Row::Counts(counts) => {
                    let handle = table.push_counts(site.locus);
                    table.counts_mut(handle).copy_from_slice(counts);
                }
                Row::Estimates(estimates) => {
                    let handle = table.push_estimates(site.locus);
                    table.estimates_mut(handle).copy_from_slice(estimates);
                }
                Row::Diploids(cells) => table.push_cells(site.locus, cells),
            }
        }
        table
    }

    pub fn len(&self) -> usize {
        self.index.len()
    }

    pub fn is_empty(&self) -> bool {
        self.index.is_empty()
    }

    /// The sum of [`Row::bytes`].
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Empties the table and keeps its memory.
    pub fn clear(&mut self) {
        self.index.clear();
        self.counts.clear();
        self.estimates.clear();
        self.diploids.clear();
        self.bytes = 0;
    }

    /// Adds a site whose counts are zero, and returns the handle that [`Self::counts_mut`] takes.
    pub fn push_counts(&mut self, locus: Locus) -> usize {
        let start = self.counts.len();
        self.counts
            .resize(start + self.populations, Count::default());
        self.push(locus, Start::Counts(start));
        start
    }

    pub fn counts_mut(&mut self, handle: usize) -> &mut [Count] {
        &mut self.counts[handle..][..self.populations]
    }

    /// Adds a site that no population has, and returns the handle for [`Self::estimates_mut`].
    pub fn push_estimates(&mut self, locus: Locus) -> usize {
        let start = self.estimates.len();
        (self.estimates).resize(start + self.populations, Estimate::default());
        self.push(locus, Start::Estimates(start));
        start
    }

    pub fn estimates_mut(&mut self, handle: usize) -> &mut [Estimate] {
        &mut self.estimates[handle..][..self.populations]
    }

    /// Makes the rarer allele the counted one at every site, so that an unpolarised scan adds the
    /// same numbers in the same order whichever allele is REF. Diploids' sums are whole numbers,
    /// which have no rounding to differ by.
    #[inline(always)]
    pub fn count_minor_alleles(&mut self) {
        #[inline(always)]
        fn orient<T: TwoCopies>(site: &mut [T]) {
            let excess = |c: Count| 2 * i64::from(c.derived) - i64::from(c.called);
            let commoner = match site.iter().map(|p| excess(p.count())).sum::<i64>() {
                0 => site.iter().map(|p| p.lean()).find(|&lean| lean != 0.0) > Some(0.0),
                total => total > 0,
            };
            if commoner {
                site.iter_mut().for_each(|p| *p = p.reversed());
            }
        }
        for site in self.counts.chunks_mut(self.populations) {
            orient(site);
        }
        for site in self.estimates.chunks_mut(self.populations) {
            orient(site);
        }
    }

    /// Adds a site from each population's cell; see [`Row::Diploids`].
    #[inline(always)]
    pub fn push_diploids(&mut self, locus: Locus, cell_of: impl Fn(usize) -> u64) {
        let start = self.diploids.len();
        for first in (0..self.populations).step_by(CELLS) {
            let members = first..self.populations.min(first + CELLS);
            let word = members.rev().fold(0, |word, p| word << 2 | cell_of(p));
            self.diploids.push(word);
        }
        self.push(locus, Start::Diploids(start));
    }

    /// Adds a site from the first cells of a row; see [`Row::Diploids`].
    pub fn push_cells(&mut self, locus: Locus, cells: &[u64]) {
        let (start, words) = (self.diploids.len(), self.populations.div_ceil(CELLS));
        self.diploids.extend(&cells[..words]);
        self.diploids[start + words - 1] &= !0 >> (2 * (words * CELLS - self.populations));
        self.push(locus, Start::Diploids(start));
    }

    #[inline]
    fn push(&mut self, locus: Locus, start: Start) {
        self.index.push((locus, start));
        self.bytes += self.site(self.len() - 1).row.bytes();
    }

    #[inline(always)]
    pub fn site(&self, index: usize) -> Site<'_> {
        let (locus, start) = self.index[index];
        let row = match start {
            Start::Counts(at) => Row::Counts(&self.counts[at..][..self.populations]),
            Start::Estimates(at) => Row::Estimates(&self.estimates[at..][..self.populations]),
            Start::Diploids(at) => {
                Row::Diploids(&self.diploids[at..][..self.populations.div_ceil(CELLS)])
            }
        };
        Site { locus, row }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hashes_match_their_published_test_vectors() {
        assert_eq!(contig_key(b"a"), 0xaf63_dc4c_8601_ec8c);
        assert_eq!(mix(0), 0xe220_a839_7b1d_cdaf);
    }
}
