//! A record's hard calls: its main data track (§2.3.2). Phase and dosages follow it, and are not
//! read. Records that are stored as lists of carriers stay lists.

use super::difflist;
use super::index::damaged;
use crate::bail;
use crate::bits::{CELLS, LOW};
use crate::count::calls::Calls;
use crate::count::carriers::{CallsOrCarriers, Carrier, Carriers, inverted, planes};
use crate::error::Result;

/// A record's type byte, or [`Self::BED`].
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Kind(u16);

/// How the hard calls are stored: the low three bits of the type.
const PLAIN: u16 = 0;
const ONE_BIT: u16 = 1;
const LD: u16 = 2;
const LD_INVERTED: u16 = 3;
const RESERVED: u16 = 5;

impl Kind {
    /// A row of a `.bed` file.
    pub const BED: Self = Self(0x100);

    pub fn of(type_byte: u8) -> Self {
        Self(type_byte.into())
    }

    pub fn to_bytes(self) -> [u8; 2] {
        self.0.to_le_bytes()
    }

    pub fn from_bytes(bytes: [u8; 2]) -> Self {
        Self(u16::from_le_bytes(bytes))
    }

    fn compression(self) -> u16 {
        self.0 & 7
    }

    pub fn needs_base(self) -> bool {
        matches!(self.compression(), LD | LD_INVERTED)
    }

    /// Whether some call has an ALT allele after the first.
    pub fn calls_further_alleles(self) -> bool {
        self.0 & 8 != 0
    }

    pub fn has_dosages(self) -> bool {
        self.0 & 0x60 != 0
    }

    fn has_further_tracks(self) -> bool {
        self.0 & 0xf8 != 0
    }

    /// How much of a record is enough for its hard calls, and to see whether more follows them.
    pub fn longest_hard_calls(self, samples: usize) -> u64 {
        let patches = match self.calls_further_alleles() {
            true => 1 + 2 * difflist::longest(samples) + 6 * samples,
            false => 0,
        };
        let main_track = match self.compression() {
            PLAIN => samples.div_ceil(4),
            _ => 1 + samples.div_ceil(8) + difflist::longest(samples),
        };
        (main_track + patches + 1) as u64
    }
}

/// A record, or as much of it as [`Kind::longest_hard_calls`].
#[derive(Clone, Copy)]
pub struct Stored<'a> {
    pub kind: Kind,
    pub bytes: &'a [u8],
}

/// A record's genotypes, in the codes of [`Carrier`].
#[derive(Default)]
struct Genotypes {
    is_sparse: bool,
    carriers: Carriers,
    /// A two-bit cell for each sample, unless it is sparse.
    cells: Vec<u64>,
    /// How much of the record follows the main track.
    further_bytes: usize,
}

/// What one thread keeps from record to record.
#[derive(Default)]
pub struct Decoder {
    /// The base of LD-compressed records, as it is stored. It is decoded only when it is needed.
    stored_base: (Kind, Vec<u8>),
    base_is_decoded: bool,
    base: Genotypes,
    own: Genotypes,
    differences: Vec<Carrier>,
}

impl Decoder {
    #[inline]
    pub fn keep_base(&mut self, base: Stored) {
        self.stored_base.0 = base.kind;
        base.bytes.clone_into(&mut self.stored_base.1);
        self.base_is_decoded = false;
    }

    /// Returns what follows the main track. `is_base` says that the record is the one kept last.
    #[inline(always)]
    pub fn decode<'a>(
        &mut self,
        record: Stored<'a>,
        is_base: bool,
        samples: usize,
        decoded: &mut CallsOrCarriers,
    ) -> Result<&'a [u8]> {
        let (kind, bytes) = (self.stored_base.0, &self.stored_base.1);
        if (is_base || record.kind.needs_base()) && !self.base_is_decoded {
            (self.base).read(Stored { kind, bytes }, samples, &mut self.differences)?;
            self.base_is_decoded = true;
        }
        if record.kind.needs_base() {
            self.own.further_bytes =
                read_last_list(record, record.bytes, samples, &mut self.differences)?;
            self.own.patch(&self.base, &self.differences);
            if record.kind.compression() == LD_INVERTED {
                self.own.invert();
            }
        } else if !is_base {
            self.own.read(record, samples, &mut self.differences)?;
        }
        let genotypes = if is_base { &self.base } else { &self.own };
        decoded.is_sparse = genotypes.is_sparse;
        if genotypes.is_sparse {
            decoded.carriers.common = genotypes.carriers.common;
            decoded.carriers.list.clone_from(&genotypes.carriers.list);
        } else {
            fill_planes(&genotypes.cells, &mut decoded.calls);
        }
        Ok(&record.bytes[record.bytes.len() - genotypes.further_bytes..])
    }
}

impl Genotypes {
    /// Reads a record that needs no base.
    #[inline(always)]
    fn read(&mut self, record: Stored, samples: usize, spare: &mut Vec<Carrier>) -> Result<()> {
        let compression = record.kind.compression();
        self.is_sparse = compression > LD_INVERTED;
        self.cells.resize(samples.div_ceil(CELLS), 0);
        match compression {
            PLAIN => {
                let (row, rest) = split(record.bytes, samples.div_ceil(4))?;
                self.further_bytes = check_end(record, rest)?;
                // A `.bed` has 00 for two copies of ALT, 01 for missing, 10 for one and 11 for none.
                let from_bed = |word: u64| !word & !LOW | (word ^ word >> 1) & LOW;
                match record.kind {
                    Kind::BED => self.fill(row, 0xff, |word| from_bed(u64::from_le_bytes(word))),
                    _ => self.fill(row, 0, u64::from_le_bytes),
                }
            }
            ONE_BIT => {
                let (bits, rest) = split(record.bytes, 1 + samples.div_ceil(8))?;
                let (lower, step) = (u64::from(bits[0] >> 2), u64::from(bits[0] & 3));
                if step == 0 || lower + step > 3 {
                    return Err(damaged("its two commonest genotypes do not exist"));
                }
                let (lower, change) = (lower * LOW, (lower ^ (lower + step)) * LOW);
                self.fill(&bits[1..], 0, |four| lower ^ (doubled(four) & change));
                self.further_bytes = read_last_list(record, rest, samples, spare)?;
                set_cells(&mut self.cells, spare);
            }
            RESERVED => bail!(
                "PGEN record type 5 is not supported; write the file again with \
                 `plink2 --make-pgen`"
            ),
            _ => {
                self.carriers.common = compression as u8 & 3;
                self.further_bytes =
                    read_last_list(record, record.bytes, samples, &mut self.carriers.list)?;
            }
        }
        Ok(())
    }

    /// Makes each word of cells from `N` bytes, of which the last may need `padding`.
    #[inline(always)]
    fn fill<const N: usize>(&mut self, bytes: &[u8], padding: u8, word: impl Fn([u8; N]) -> u64) {
        let (whole, rest) = bytes.as_chunks();
        for (cells, &bytes) in self.cells.iter_mut().zip(whole) {
            *cells = word(bytes);
        }
        if let Some(cells) = self.cells.get_mut(whole.len()) {
            *cells = word(std::array::from_fn(|k| *rest.get(k).unwrap_or(&padding)));
        }
    }

    /// Becomes `base` but for the `differences`.
    #[inline(always)]
    fn patch(&mut self, base: &Self, differences: &[Carrier]) {
        self.is_sparse = base.is_sparse;
        if !base.is_sparse {
            self.cells.clone_from(&base.cells);
            return set_cells(&mut self.cells, differences);
        }
        self.carriers.common = base.carriers.common;
        let (list, mut rest) = (&mut self.carriers.list, &base.carriers.list[..]);
        list.clear();
        for &difference in differences {
            while let [next, later @ ..] = rest
                && next.sample() <= difference.sample()
            {
                if next.sample() < difference.sample() {
                    list.push(*next);
                }
                rest = later;
            }
            list.push(difference);
        }
        list.extend(rest);
    }

    /// Exchanges REF and ALT.
    #[inline(always)]
    fn invert(&mut self) {
        if self.is_sparse {
            self.carriers.common = inverted(self.carriers.common);
            for carrier in &mut self.carriers.list {
                *carrier = carrier.with_genotype(inverted(carrier.genotype()));
            }
        } else {
            (self.cells.iter_mut()).for_each(|word| *word ^= (!*word & LOW) << 1);
        }
    }
}

#[inline(always)]
fn split(bytes: &[u8], length: usize) -> Result<(&[u8], &[u8])> {
    (bytes.split_at_checked(length)).ok_or_else(|| damaged("its genotypes end early"))
}

/// PGEN has no checksums, so a length that does not fit is the best sign of damage there is.
/// Returns the length of the `rest`, which follows the main track.
#[inline(always)]
fn check_end(record: Stored, rest: &[u8]) -> Result<usize> {
    if rest.is_empty() == record.kind.has_further_tracks() {
        return Err(damaged("its genotypes are not as long as the index says"));
    }
    Ok(rest.len())
}

/// Reads the difflist with which a main track ends, and returns how much follows it.
#[inline(always)]
fn read_last_list(
    record: Stored,
    bytes: &[u8],
    samples: usize,
    list: &mut Vec<Carrier>,
) -> Result<usize> {
    let rest = difflist::read::<true>(bytes, samples, list);
    check_end(
        record,
        rest.ok_or_else(|| damaged("its list of carriers cannot be read"))?,
    )
}

/// Each of 32 bits, twice.
#[inline(always)]
fn doubled(bytes: [u8; 4]) -> u64 {
    let mut word = u64::from(u32::from_le_bytes(bytes));
    word = (word | word << 16) & 0x0000_ffff_0000_ffff;
    word = (word | word << 8) & 0x00ff_00ff_00ff_00ff;
    word = (word | word << 4) & 0x0f0f_0f0f_0f0f_0f0f;
    word = (word | word << 2) & 0x3333_3333_3333_3333;
    word = (word | word << 1) & LOW;
    word | word << 1
}

#[inline(always)]
fn set_cells(cells: &mut [u64], list: &[Carrier]) {
    for carrier in list {
        let (word, shift) = (
            &mut cells[carrier.sample() / CELLS],
            2 * (carrier.sample() % CELLS),
        );
        *word = *word & !(3 << shift) | u64::from(carrier.genotype()) << shift;
    }
}

#[inline(always)]
fn fill_planes(cells: &[u64], calls: &mut Calls) {
    for ((&word, alt), missing) in cells.iter().zip(&mut calls.alt).zip(&mut calls.missing) {
        [*alt, *missing] = planes(word);
    }
}
