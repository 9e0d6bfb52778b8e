//! A site of diploids as a list of the few whose genotype is not the common one.
//!
//! A genotype is its number of ALT copies, or [`MISSING`].

use super::calls::Calls;
use super::counter::{Counter, Groups};
use super::decoded::Decoded;
use super::rules::Derived;
use crate::bits::{CELLS, LOW};
use crate::sites::Locus;

pub const MISSING: u8 = 3;

/// The genotype with REF and ALT exchanged.
#[inline(always)]
pub fn inverted(genotype: u8) -> u8 {
    genotype ^ (!genotype & 1) << 1
}

/// The `alt` and `missing` words of [`Calls`] for a word of genotypes.
#[inline(always)]
pub fn planes(genotypes: u64) -> [u64; 2] {
    let (low, high) = (genotypes & LOW, (genotypes >> 1) & LOW);
    let missing = low & high;
    [(low ^ high) | (high & !low) << 1, missing | missing << 1]
}

/// A sample and its genotype. The limit on a header's length keeps samples under 2³⁰.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Carrier(u32);

impl Carrier {
    #[inline(always)]
    pub fn of(sample: usize) -> Self {
        Self((sample as u32) << 2)
    }

    #[inline(always)]
    #[must_use]
    pub fn with_genotype(self, genotype: u8) -> Self {
        Self(self.0 & !3 | u32::from(genotype))
    }

    /// Gives four that have none yet the `genotypes` in a byte, from its lowest bits.
    #[inline(always)]
    pub fn give_genotypes(four: &mut [Self; 4], genotypes: u8) {
        static UNPACKED: [[u32; 4]; 256] = {
            let (mut table, mut byte) = ([[0; 4]; 256], 0);
            while byte < 256 {
                table[byte as usize] = [byte & 3, byte >> 2 & 3, byte >> 4 & 3, byte >> 6];
                byte += 1;
            }
            table
        };
        let genotypes = UNPACKED[usize::from(genotypes)];
        *four = std::array::from_fn(|k| Self(four[k].0 | genotypes[k]));
    }

    #[inline(always)]
    pub fn sample(self) -> usize {
        (self.0 >> 2) as usize
    }

    #[inline(always)]
    pub fn genotype(self) -> u8 {
        self.0 as u8 & 3
    }
}

#[derive(Default)]
pub struct Carriers {
    /// The genotype of all who are not listed. It is never the heterozygous one.
    pub common: u8,
    /// In increasing order of samples. Some may have the common genotype.
    pub list: Vec<Carrier>,
}

impl Carriers {
    pub fn genotype_of(&self, sample: usize) -> u8 {
        let found = self.list.binary_search_by_key(&sample, |c| c.sample());
        found.map_or(self.common, |at| self.list[at].genotype())
    }

    pub fn expand(&self, calls: &mut Calls) {
        let [alt, missing] = planes(u64::from(self.common) * LOW);
        calls.alt.fill(alt);
        calls.missing.fill(missing);
        for carrier in &self.list {
            let (word, shift) = (carrier.sample() / CELLS, 2 * (carrier.sample() % CELLS));
            let [own_alt, own_missing] = planes(carrier.genotype().into());
            calls.alt[word] ^= (own_alt ^ alt & 3) << shift;
            calls.missing[word] ^= (own_missing ^ missing & 3) << shift;
        }
    }
}

/// A site in either form.
pub struct CallsOrCarriers {
    pub is_sparse: bool,
    pub calls: Calls,
    pub carriers: Carriers,
}

impl Decoded for CallsOrCarriers {
    fn new(samples: usize) -> Self {
        Self {
            is_sparse: false,
            calls: Calls::of(samples),
            carriers: Carriers::default(),
        }
    }

    fn outgroup_copies(&self, groups: &Groups) -> (u32, u32) {
        if !self.is_sparse {
            return groups.outgroup_copies(&self.calls);
        }
        let genotypes = groups
            .outgroup
            .iter()
            .map(|&s| self.carriers.genotype_of(s));
        let called = genotypes.filter(|&genotype| genotype != MISSING);
        called.fold((0, 0), |sum, alt| (sum.0 + u32::from(alt), sum.1 + 2))
    }

    #[inline]
    fn add_to(&self, counter: &mut Counter, locus: Locus, derived: Derived) {
        match self.is_sparse {
            true => counter.add_carriers(locus, &self.carriers, derived),
            false => counter.add(locus, &self.calls, derived),
        }
    }

    fn calls(&mut self) -> Option<&mut Calls> {
        if std::mem::take(&mut self.is_sparse) {
            self.carriers.expand(&mut self.calls);
        }
        Some(&mut self.calls)
    }
}
