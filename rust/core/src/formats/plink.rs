//! PLINK filesets: genotypes (`.pgen` or `.bed`), variants (`.pvar` or `.bim`) and samples (`.psam`
//! or `.fam`). Section numbers here and in the submodules refer to the PLINK 2 File Format
//! Specification, in which the files of PLINK 1 are special cases of those of PLINK 2.

mod chunks;
pub(super) mod companion;
mod difflist;
mod further_alleles;
mod hard_calls;
mod index;
mod samples;
mod variants;

use std::sync::Arc;

use super::Format;
use crate::bail;
use crate::count::calls::Context;
use crate::count::carriers::CallsOrCarriers;
use crate::count::decoded::Decoded;
use crate::error::Result;
use crate::read::framing::Framing;
use crate::read::header::Header;
use crate::read::record::Record;
use crate::read::regions::{Alias, plain_name};
use crate::read::start::Start;
use crate::read::{number, read_at};
use chunks::{Chunks, Joined};
use companion::{Companion, words};
use hard_calls::Decoder;
use index::{Index, Layout, MAGIC, MODE_BED};
use variants::{Columns, Variants};

/// PLINK numbers the chromosomes that follow a human's 22 autosomes.
const HUMAN_CODES: [Alias; 4] = [(b"23", b"X"), (b"24", b"Y"), (b"25", b"XY"), (b"26", b"MT")];

pub struct Plink {
    columns: Columns,
    /// What the index and the list of variants hold while they are read.
    reading_bytes: usize,
}

impl Format for Plink {
    const FRAMING: Framing = Framing::Lengths;
    type Genotypes<'a> = Joined<'a>;
    type Decoded = CallsOrCarriers;
    type Scratch = Decoder;

    fn recognises(start: &mut Start) -> Result<bool> {
        Ok(start.bytes.starts_with(&MAGIC))
    }

    fn open(start: &mut Start) -> Result<(Self, Header)> {
        let mut magic = [0; 3];
        let whole = read_at(&start.file, &mut magic, 0).is_ok() && magic.starts_with(&MAGIC);
        let Some(path) = start.path.as_deref().filter(|_| whole) else {
            bail!(
                "PLINK genotypes must be a whole, uncompressed file: a .pgen beside its .pvar and \
                 .psam, or a .bed beside its .bim and .fam"
            );
        };
        let mode = magic[2];
        index::check_mode(mode)?;
        // One stem may have a fileset of each version.
        let is_bed = mode == MODE_BED && path.extension().is_none_or(|ending| ending != "pgen");
        let (sample_endings, variant_endings) = match is_bed {
            true => (["fam", "psam"], ["bim", "pvar", "pvar.zst", "pvar.gz"]),
            false => (["psam", "fam"], ["pvar", "pvar.zst", "pvar.gz", "bim"]),
        };
        let sample_file = Companion::find(path, &sample_endings)?;
        let mut header = samples::read(&sample_file, start.limit())?;
        let layout = Layout::read(path, &start.file, mode, header.samples, sample_file)?;
        let variants = Variants::open(Companion::find(path, &variant_endings)?)?;
        header.has_aa = variants.has_aa;
        let format = Self {
            columns: variants.columns.clone(),
            reading_bytes: variants.window_bytes + index::BLOCK_BYTES,
        };
        start.records_in(Chunks::new(Index::new(Arc::new(layout)), variants));
        Ok((format, header))
    }

    fn record_bytes(&self, header: &Header) -> usize {
        // The plan of memory allows for three records at the least.
        4 * header.samples + self.reading_bytes / 3
    }

    /// In a set that has higher numbers, or that spells those names out, 23 is an autosome.
    fn contig_aliases(&self) -> Result<&'static [Alias]> {
        let (mut variants, mut line) = (Variants::open(self.columns.file.clone())?, Vec::new());
        while variants.append_line(&mut line)? {
            let contig = plain_name(words(&line).next().unwrap_or_default());
            if number(contig) > Some(26) || HUMAN_CODES.iter().any(|code| code.1 == contig) {
                return Ok(&[]);
            }
            line.clear();
        }
        Ok(&HUMAN_CODES)
    }

    #[inline(always)]
    fn parse<'a>(
        &'a self,
        bytes: &'a [u8],
        _: &Header,
        want_aa: bool,
        decoder: &mut Decoder,
    ) -> Result<Option<(Record<'a>, Joined<'a>)>> {
        let joined = Joined::of(bytes);
        if let Some(base) = joined.base {
            decoder.keep_base(base);
        }
        Ok(Some((self.columns.record(joined.line, want_aa)?, joined)))
    }

    fn has_dosages(&self, joined: &Joined) -> bool {
        joined.record.kind.has_dosages()
    }

    fn decode(
        &self,
        joined: &Joined,
        context: Context,
        decoder: &mut Decoder,
        decoded: &mut CallsOrCarriers,
    ) -> Result<()> {
        let has_patches = joined.record.kind.calls_further_alleles();
        if has_patches && context.alleles == 2 {
            bail!(
                "it has calls of more alleles than its {} lists; the two are not of one set",
                self.columns.file
            );
        }
        let samples = context.header.samples;
        let further = context.simd.narrow(
            #[inline(always)]
            || decoder.decode(joined.record, joined.is_base, samples, decoded),
        )?;
        if (has_patches || !context.is_usual())
            && let Some(calls) = decoded.calls()
        {
            further_alleles::correct(has_patches.then_some(further), context, calls)?;
        }
        Ok(())
    }
}
