//! Where each variant's record is, and of what kind: the header of a `.pgen` file (§2.2).
//!
//! The header has a few bytes for every variant, so it is read one block of variants at a time.

use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use super::companion::Companion;
use super::hard_calls::Kind;
use crate::bail;
use crate::error::{Error, Result};
use crate::read::read_at;

pub const MAGIC: [u8; 2] = [0x6c, 0x1b];
pub const MODE_BED: u8 = 0x01;
const BLOCK_VARIANTS: u64 = 1 << 16;
/// The most that a block's kinds and lengths take.
pub const BLOCK_BYTES: usize = 5 * BLOCK_VARIANTS as usize;
/// The magic number and the storage mode.
const MODE_END: u64 = 3;
/// Those, the numbers of variants and of samples, and the byte that describes the rest.
const DIMENSIONS_END: u64 = 12;

pub fn check_mode(mode: u8) -> Result<()> {
    match mode {
        0x01..=0x04 | 0x10 | 0x11 | 0x20 | 0x21 => Ok(()),
        0x00 => {
            bail!("this is not a variant-major PLINK .bed; convert it with `plink2 --make-bed`")
        }
        0x30 | 0x31 => bail!("this is the index of a .pgen file; name the .pgen itself"),
        _ => bail!(
            "PGEN storage mode {mode:#04x} is not supported; write the file again with \
             `plink2 --make-pgen`"
        ),
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Entry {
    pub kind: Kind,
    pub offset: u64,
    pub length: u64,
}

/// What does not change while a file is read.
pub struct Layout {
    pub file: Arc<File>,
    pub length: u64,
    pub samples: usize,
    sample_file: Companion,
    variants: u64,
    records: Records,
}

enum Records {
    /// All are like the first.
    Fixed(Entry),
    Listed(Listing),
}

/// The kinds and lengths of records that differ.
struct Listing {
    /// The `.pgen` itself, or its `.pgi`.
    file: Arc<File>,
    kind_bits: u64,
    length_bytes: u64,
    /// For each variant, its allele count and whether its REF is provisional, which are not used.
    allele_count_bytes: u64,
    provisional_bits: u64,
    /// Whether the header and the file may have more at their ends.
    has_extensions: bool,
    is_external: bool,
}

impl Listing {
    fn kinds_bytes(&self, variants: u64) -> u64 {
        (variants * self.kind_bits).div_ceil(8)
    }

    /// Where the entries of the first `done` of all `variants` end.
    fn end_of(&self, done: u64, variants: u64) -> u64 {
        let offsets = 8 * variants.div_ceil(BLOCK_VARIANTS);
        let whole_bytes = done * (self.length_bytes + self.allele_count_bytes);
        let flags = (done * self.provisional_bits).div_ceil(8);
        DIMENSIONS_END + offsets + self.kinds_bytes(done) + whole_bytes + flags
    }
}

fn read_header(file: &File, buffer: &mut [u8], offset: u64) -> Result<()> {
    read_at(file, buffer, offset).map_err(|error| match error.kind() {
        std::io::ErrorKind::UnexpectedEof => damaged("its index of variants ends early"),
        _ => error.into(),
    })
}

pub fn damaged(finding: &str) -> Error {
    Error::Data(format!(
        "{finding}, so the file is truncated or corrupt; copy it or write it again"
    ))
}

impl Layout {
    pub fn read(
        path: &Path,
        file: &Arc<File>,
        mode: u8,
        samples: usize,
        sample_file: Companion,
    ) -> Result<Self> {
        let (length, row) = (file.metadata()?.len(), samples.div_ceil(4) as u64);
        let fixed = |kind, offset, length| {
            Records::Fixed(Entry {
                kind,
                offset,
                length,
            })
        };
        let mut layout = Self {
            file: Arc::clone(file),
            length,
            samples,
            sample_file,
            variants: length.saturating_sub(MODE_END) / row,
            records: fixed(Kind::BED, MODE_END, row),
        };
        if mode == MODE_BED {
            let fits = MODE_END + layout.variants * row == length;
            return if fits {
                Ok(layout)
            } else {
                Err(layout.misfit())
            };
        }
        let is_external = mode >= 0x20;
        let header = match is_external {
            true => Arc::new(external_index(path, mode)?),
            false => Arc::clone(file),
        };
        let mut dimensions = [0; (DIMENSIONS_END - MODE_END) as usize];
        read_header(&header, &mut dimensions, MODE_END)?;
        layout.variants = little_endian(&dimensions[..4]);
        let (stated, format) = (little_endian(&dimensions[4..8]), u64::from(dimensions[8]));
        if stated != samples as u64 {
            bail!(
                "it has {stated} samples and its {} has {samples}; the two are not of one set",
                layout.sample_file
            );
        } else if format & 8 != 0 {
            bail!(
                "PGEN index format {} is not supported; write the file again with \
                 `plink2 --make-pgen`",
                format & 15
            );
        }
        let provisional_bits = u64::from(format >> 6 == 3);
        let first = DIMENSIONS_END + (layout.variants * provisional_bits).div_ceil(8);
        layout.records = match mode {
            0x02 => fixed(Kind::of(0x00), first, row),
            0x03 => fixed(Kind::of(0x40), first, row + 2 * stated),
            0x04 => fixed(Kind::of(0xc0), first, row + 4 * stated),
            _ => Records::Listed(Listing {
                file: header,
                kind_bits: if format & 4 == 0 { 4 } else { 8 },
                length_bytes: 1 + (format & 3),
                allele_count_bytes: format >> 4 & 3,
                provisional_bits,
                has_extensions: mode & 1 == 1,
                is_external,
            }),
        };
        layout.check_length()?;
        Ok(layout)
    }

    /// Finds a file that is cut short before any time is spent on it.
    fn check_length(&self) -> Result<()> {
        let (end, may_go_on) = match &self.records {
            Records::Fixed(first) => (first.offset + self.variants * first.length, false),
            Records::Listed(_) if self.variants == 0 => return Ok(()),
            Records::Listed(listing) => {
                let mut block = Block::default();
                block.read(listing, (self.variants - 1) / BLOCK_VARIANTS, self.variants)?;
                let lengths = (0..block.variants).map(|at| block.kind_and_length(listing, at).1);
                let end = block.offset.saturating_add(lengths.sum());
                (end, listing.has_extensions)
            }
        };
        if end > self.length || (end < self.length && !may_go_on) {
            let length = self.length;
            let finding = format!("it has {length} bytes where its index of variants needs {end}");
            return Err(damaged(&finding));
        }
        Ok(())
    }

    pub fn misfit(&self) -> Error {
        Error::Data(format!(
            "it does not fit the {} samples of its {}; it is truncated or of another set",
            self.samples, self.sample_file
        ))
    }
}

fn external_index(genotypes: &Path, mode: u8) -> Result<File> {
    let mut path = genotypes.as_os_str().to_owned();
    path.push(".pgi");
    let (name, mut magic) = (Path::new(&path).display(), [0; MODE_END as usize]);
    let file = match File::open(&path) {
        Ok(file) => file,
        Err(error) => bail!("it cannot be read without its index, {name}: {error}"),
    };
    if read_at(&file, &mut magic, 0).is_err() || magic != [MAGIC[0], MAGIC[1], mode + 0x10] {
        bail!("{name} is not its index, without which it cannot be read");
    }
    Ok(file)
}

#[inline(always)]
pub fn little_endian(bytes: &[u8]) -> u64 {
    let add = |value: u64, &byte: &u8| value << 8 | u64::from(byte);
    bytes.iter().rev().fold(0, add)
}

/// The part of a [`Listing`] that is about one block of variants.
#[derive(Default)]
struct Block {
    /// Where its first record is.
    offset: u64,
    variants: u64,
    kinds: Vec<u8>,
    lengths: Vec<u8>,
}

impl Block {
    fn read(&mut self, listing: &Listing, number: u64, all_variants: u64) -> Result<()> {
        let (mut offset, done) = ([0; 8], number * BLOCK_VARIANTS);
        read_header(&listing.file, &mut offset, DIMENSIONS_END + 8 * number)?;
        self.offset = u64::from_le_bytes(offset);
        self.variants = BLOCK_VARIANTS.min(all_variants - done);
        let (start, kinds) = (
            listing.end_of(done, all_variants),
            listing.kinds_bytes(self.variants),
        );
        self.kinds.resize(kinds as usize, 0);
        (self.lengths).resize((self.variants * listing.length_bytes) as usize, 0);
        read_header(&listing.file, &mut self.kinds, start)?;
        read_header(&listing.file, &mut self.lengths, start + kinds)
    }

    #[inline(always)]
    fn kind_and_length(&self, listing: &Listing, variant: u64) -> (Kind, u64) {
        let (variant, width) = (variant as usize, listing.length_bytes as usize);
        let kind = match listing.kind_bits {
            4 => self.kinds[variant / 2] >> (4 * (variant % 2)) & 15,
            _ => self.kinds[variant],
        };
        let length = little_endian(&self.lengths[variant * width..][..width]);
        (Kind::of(kind), length)
    }
}

/// Goes through the variants in order.
pub struct Index {
    pub layout: Arc<Layout>,
    done: u64,
    /// Where the next record is, if records differ.
    offset: u64,
    block: Block,
}

impl Index {
    pub fn new(layout: Arc<Layout>) -> Self {
        Self {
            layout,
            done: 0,
            offset: 0,
            block: Block::default(),
        }
    }

    /// None after the last variant.
    #[inline]
    pub fn next_entry(&mut self) -> Result<Option<Entry>> {
        let (layout, variant) = (&*self.layout, self.done);
        if variant == layout.variants {
            return Ok(None);
        }
        self.done += 1;
        let listing = match &layout.records {
            Records::Listed(listing) => listing,
            &Records::Fixed(first) => {
                let offset = first.offset + variant * first.length;
                return Ok(Some(Entry { offset, ..first }));
            }
        };
        if variant % BLOCK_VARIANTS == 0 {
            (self.block).read(listing, variant / BLOCK_VARIANTS, layout.variants)?;
            let follows = match variant {
                0 if listing.is_external => self.block.offset == MODE_END,
                0 => self.block.offset >= listing.end_of(layout.variants, layout.variants),
                _ => self.block.offset == self.offset,
            };
            if !follows {
                return Err(damaged(
                    "the lengths in its index of variants do not add up",
                ));
            }
            self.offset = self.block.offset;
        }
        let (kind, length) = (self.block).kind_and_length(listing, variant % BLOCK_VARIANTS);
        let offset = self.offset;
        self.offset = offset.saturating_add(length);
        if self.offset > layout.length {
            return Err(damaged("its index of variants points beyond its end"));
        }
        Ok(Some(Entry {
            kind,
            offset,
            length,
        }))
    }
}
