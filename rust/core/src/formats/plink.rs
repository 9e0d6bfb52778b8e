//! PLINK 1 filesets: `.bed` genotypes, `.bim` variants and `.fam` samples.
//!
//! Each variant's line and row are joined into one record, framed as in BCF, so that they take
//! the same way through the pipeline.

use std::collections::HashSet;
use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::PathBuf;
use std::sync::Arc;

use super::Format;
use crate::bail;
use crate::bits::{CELLS, LOW};
use crate::count::calls::{Calls, Context};
use crate::count::kernel::Cells;
use crate::error::{Error, Result};
use crate::read::framing::{Framing, join_parts, parts};
use crate::read::header::Header;
use crate::read::record::{Alleles, Record};
use crate::read::regions::{Alias, plain_name};
use crate::read::source::{Assembler, Assembly};
use crate::read::start::{BYTE_ORDER_MARK, Start};
use crate::read::{number, read_at, shown};

const MAGIC: [u8; 2] = [0x6c, 0x1b];
const FIRST_ROW: u64 = 3;
const MAX_LINE: u64 = 16 << 20;

/// PLINK numbers the chromosomes that follow a human's 22 autosomes.
const HUMAN_CODES: [Alias; 4] = [(b"23", b"X"), (b"24", b"Y"), (b"25", b"XY"), (b"26", b"MT")];

pub struct Plink {
    bim: PathBuf,
}

struct Bed {
    rows: BedRows,
    length: u64,
    bim: BufReader<File>,
}

/// Consecutive rows of the `.bed` file.
#[derive(Clone)]
struct BedRows {
    file: Arc<File>,
    samples: usize,
    offset: u64,
    count: usize,
}

fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    let words = line.split(u8::is_ascii_whitespace);
    words.filter(|word| !word.is_empty())
}

impl Format for Plink {
    const FRAMING: Framing = Framing::Lengths;
    /// A row of the `.bed` file.
    type Genotypes<'a> = &'a [u8];
    type Decoded = Calls;
    type Scratch = ();

    fn recognises(start: &mut Start) -> Result<bool> {
        Ok(start.bytes.starts_with(&MAGIC))
    }

    fn open(start: &mut Start) -> Result<(Self, Header)> {
        let (mut magic, length) = ([0; FIRST_ROW as usize], start.file.metadata()?.len());
        let whole = read_at(&start.file, &mut magic, 0).is_ok() && magic.starts_with(&MAGIC);
        let Some(path) = start.path.as_deref().filter(|_| whole) else {
            bail!("a PLINK .bed must be a whole, uncompressed file beside its .bim and .fam");
        };
        if magic[2] != 1 {
            bail!("this is not a variant-major PLINK 1 .bed; convert it with `plink2 --make-bed`");
        }
        let beside = |extension| {
            let path = path.with_extension(extension);
            File::open(&path).map_err(|error| Error::from(error).at(path.display()))
        };
        let (mut fam, limit) = (Vec::new(), start.limit());
        if beside("fam")?.take(limit as u64).read_to_end(&mut fam)? == limit {
            bail!("its .fam file is longer than the limit of {limit} bytes");
        }
        let header = samples(fam.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&fam))?;
        let rows = BedRows {
            file: Arc::clone(&start.file),
            samples: header.samples,
            offset: FIRST_ROW,
            count: 0,
        };
        if !(length - FIRST_ROW).is_multiple_of(rows.width() as u64) {
            return Err(rows.misfit());
        }
        let bim = BufReader::new(beside("bim")?);
        let format = Self {
            bim: path.with_extension("bim"),
        };
        start.records_in(Bed { rows, length, bim });
        Ok((format, header))
    }

    fn record_bytes(&self, header: &Header) -> usize {
        header.samples
    }

    /// In a set that has higher numbers, or that spells those names out, 23 is an autosome.
    fn contig_aliases(&self) -> Result<&'static [Alias]> {
        let (mut bim, mut line) = (BufReader::new(File::open(&self.bim)?), Vec::new());
        while (&mut bim).take(MAX_LINE).read_until(b'\n', &mut line)? > 0 {
            let contig = plain_name(words(&line).next().unwrap_or_default());
            if number(contig) > Some(26) || HUMAN_CODES.iter().any(|code| code.1 == contig) {
                return Ok(&[]);
            }
            line.clear();
        }
        Ok(&HUMAN_CODES)
    }

    fn parse<'a>(
        &self,
        record: &'a [u8],
        _: &Header,
        _: bool,
        (): &mut (),
    ) -> Result<Option<(Record<'a>, &'a [u8])>> {
        let (line, row) = parts(record);
        // The column of centimorgans is optional.
        let ([contig, _, _, position, alt, reference] | [contig, _, position, alt, reference]) =
            words(line).take(7).collect::<Vec<_>>()[..]
        else {
            bail!("its line in the .bim file does not have six columns");
        };
        // PLINK leaves out variants at negative positions.
        let excluded = position.strip_prefix(b"-");
        let Some(position) = number(excluded.unwrap_or(position)) else {
            bail!("'{}' in the .bim file is not a position", shown(position));
        };
        let mut alleles = Alleles::default();
        for allele in [reference, alt] {
            if allele != b"0" && allele != b"." {
                alleles.push(allele);
            }
        }
        let record = Record {
            contig,
            position,
            alleles,
            passes: excluded.is_none(),
            aa: None,
            has_genotypes: true,
            has_quality: [false; 2],
        };
        Ok(Some((record, row)))
    }

    fn decode(&self, row: &&[u8], context: Context, (): &mut (), calls: &mut Calls) -> Result<()> {
        context.simd.narrow(
            #[inline(always)]
            || decode_row(row, context, calls),
        );
        Ok(())
    }
}

/// Samples go by their IIDs, or by FID_IID where IIDs repeat.
fn samples(fam: &[u8]) -> Result<Header> {
    let mut ids = Vec::new();
    for (line, number) in fam.split(|&byte| byte == b'\n').zip(1u64..) {
        match words(line).take(7).collect::<Vec<_>>()[..] {
            [] => {}
            [family, individual, _, _, _, ..] => ids.push([family, individual]),
            _ => bail!("line {number} of its .fam file has too few columns: six are expected"),
        }
    }
    if ids.is_empty() {
        bail!("its .fam file has no samples");
    }
    let unique = ids.iter().map(|id| id[1]).collect::<HashSet<_>>().len() == ids.len();
    let mut names = Vec::new();
    for id in &ids {
        names.extend(id[usize::from(unique)..].join(&b'_'));
        names.push(b'\t');
    }
    names.pop();
    Ok(Header {
        names,
        samples: ids.len(),
        ..Header::default()
    })
}

impl Assembler for Bed {
    /// Appends the next variants' lines to `lines`, and says where their rows are.
    fn next(
        &mut self,
        chunk_bytes: usize,
        lines: &mut Vec<u8>,
    ) -> Result<Option<Box<dyn Assembly>>> {
        let rows = &mut self.rows;
        rows.offset += rows.bytes() as u64;
        rows.count = 0;
        // A row holds eight times the genotypes that as many bytes of BCF do.
        while 8 * rows.bytes() + lines.len() < chunk_bytes {
            let start = lines.len();
            match (&mut self.bim).take(MAX_LINE).read_until(b'\n', lines)? as u64 {
                0 => break,
                MAX_LINE => bail!("its .bim file has a line longer than the limit of 16 MiB"),
                _ if lines[start..].trim_ascii().is_empty() => lines.truncate(start),
                _ => rows.count += 1,
            }
        }
        let end = rows.offset + rows.bytes() as u64;
        if end > self.length {
            bail!("it has fewer variants than its .bim file; it is truncated or of another set");
        } else if rows.count == 0 && end < self.length {
            bail!("it has more variants than its .bim file, which is truncated or of another set");
        }
        Ok((rows.count > 0).then(|| Box::new(rows.clone()) as _))
    }
}

impl BedRows {
    fn width(&self) -> usize {
        self.samples.div_ceil(4)
    }

    fn bytes(&self) -> usize {
        self.count * self.width()
    }

    fn misfit(&self) -> Error {
        Error::Data(format!(
            "it does not fit the {} samples of its .fam file; it is truncated or of another set",
            self.samples
        ))
    }
}

impl Assembly for BedRows {
    fn file_bytes(&self) -> u64 {
        self.bytes() as u64
    }

    fn unpack(&self, lines: &[u8], out: &mut Vec<u8>) -> Result<()> {
        let mut rows = vec![0; self.bytes()];
        read_at(&self.file, &mut rows, self.offset)?;
        let padding =
            |row: &[u8]| u32::from(row[self.width() - 1]) >> (2 * ((self.samples + 3) % 4 + 1));
        out.clear();
        let lines = lines.split_inclusive(|&byte| byte == b'\n');
        for (line, row) in lines.zip(rows.chunks_exact(self.width())) {
            // Padding that varies is the genotypes of samples that the .fam file has lost.
            if padding(row) != padding(&rows) {
                return Err(self.misfit());
            }
            join_parts(line, row, out);
        }
        Ok(())
    }
}

/// The codes are 00 for two copies of the first allele (ALT), 01 missing, 10 one copy, 11 none.
#[inline(always)]
fn decode_row(row: &[u8], context: Context, calls: &mut Calls) {
    let cells = |bytes: [u8; 8]| {
        let codes = u64::from_le_bytes(bytes);
        let (low, high) = (codes & LOW, (codes >> 1) & LOW);
        Cells {
            alt: (!low & LOW) | (!(low | high) & LOW) << 1,
            missing: 3 * (low & !high),
            odd: 0,
        }
    };
    let (whole, rest) = row.as_chunks();
    for ((&bytes, alt), missing) in whole.iter().zip(&mut calls.alt).zip(&mut calls.missing) {
        let cells = cells(bytes);
        (*alt, *missing) = (cells.alt, cells.missing);
    }
    if context.header.samples > whole.len() * CELLS {
        let mut last = [0xff; 8];
        last[..rest.len()].copy_from_slice(rest);
        calls.store(whole.len(), cells(last));
    }
}
