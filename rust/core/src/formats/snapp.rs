//! SNAPP tables, as the R package rangeExpansion reads them: a row for each sample, with its name
//! and then its copies of the counted allele at each SNP, separated by commas.
//!
//! A SNP is a column, so the whole table is held, at two bits a genotype, and turned chunk by chunk.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use super::Format;
use super::text_table::{self, UNNAMED_ALLELES, first_rows, is_row};
use crate::bail;
use crate::bits::{CELLS, LOW};
use crate::count::calls::{Calls, Context};
use crate::count::carriers;
use crate::error::{Error, Result};
use crate::read::framing::{Framing, join_parts, parts};
use crate::read::header::{Content, Header};
use crate::read::record::Record;
use crate::read::shown;
use crate::read::source::{Assembler, Assembly};
use crate::read::start::{BYTE_ORDER_MARK, Start};
use crate::sites::{contig_key, mix};

const MISSING: u64 = 3;
/// Diploids with this many heterozygotes would have a homozygote too.
const ONES_OF_HAPLOIDS: u64 = 1000;

pub struct Snapp {
    contig: Vec<u8>,
    haploid: bool,
}

/// For each sample, two bits for each SNP: 0, 1, 2 or [`MISSING`].
#[derive(Default)]
struct Table {
    rows: Vec<Box<[u64]>>,
    snps: usize,
    /// How often each of the four values occurs.
    values: [u64; 4],
}

/// Consecutive SNPs of the table.
#[derive(Clone)]
struct Columns {
    table: Arc<Table>,
    snps: Range<usize>,
    file_bytes: u64,
}

fn cells(row: &[u8]) -> impl Iterator<Item = &[u8]> {
    let row = row.trim_ascii();
    (row.strip_suffix(b",").unwrap_or(row)).split(|&byte| byte == b',')
}

fn unquoted(cell: &[u8]) -> &[u8] {
    match cell.trim_ascii() {
        [b'"', inside @ .., b'"'] => inside,
        bare => bare,
    }
}

#[inline]
fn genotype(cell: &[u8]) -> Option<u64> {
    match if cell.len() == 1 {
        cell
    } else {
        unquoted(cell)
    } {
        &[digit @ b'0'..=b'2'] | &[digit @ b'0'..=b'2', b'.', b'0'] => Some((digit - b'0').into()),
        b"?" | b"-" | b"NA" | b"9" | b"-9" | b"-1" => Some(MISSING),
        _ => None,
    }
}

/// Whether most of the first cells after a name are genotypes. The scan names any that is not.
fn is_sample(row: &[u8]) -> bool {
    let first = || cells(row).skip(1).take(100);
    // A VCF line with lists of small read counts also has such cells, but has tabs before them.
    let named = cells(row).next().is_some_and(|name| !name.contains(&b'\t'));
    named && 2 * first().filter_map(genotype).count() > first().count().max(2)
}

/// SNPs' names differ from each other, unlike the cells of a sample whose calls cannot be read.
fn is_titles(row: &[u8]) -> bool {
    let first = || cells(row).skip(1).take(100);
    !is_sample(row) && 2 * first().collect::<HashSet<_>>().len() > first().count()
}

impl Table {
    fn add(&mut self, row: &[u8]) -> Result<()> {
        let (mut words, mut snps) = (Vec::with_capacity(self.snps.div_ceil(CELLS)), 0);
        let mut word = 0;
        for cell in cells(row).skip(1) {
            let Some(value) = genotype(cell) else {
                let (snp, cell) = (snps + 1, shown(cell));
                bail!("SNP {snp} is '{cell}', where 0, 1, 2 or ? is expected");
            };
            self.values[value as usize] += 1;
            word |= value << (2 * (snps % CELLS));
            snps += 1;
            if snps.is_multiple_of(CELLS) {
                words.push(std::mem::take(&mut word));
            }
        }
        words.extend((!snps.is_multiple_of(CELLS)).then_some(word));
        if !self.rows.is_empty() && snps != self.snps {
            let first = self.snps;
            bail!("it has {snps} SNPs where the first sample has {first}; write ? for no call");
        }
        self.snps = snps;
        self.rows.push(words.into());
        Ok(())
    }

    /// The same for the same genotypes of the same samples, in whatever order the rows are.
    fn key(&self, names: &[&[u8]]) -> u64 {
        let of_row = |(row, name): (&[u64], &&[u8])| {
            (row.iter()).fold(contig_key(name), |key, word| mix(key ^ word))
        };
        let rows = self.rows.iter().map(AsRef::as_ref).zip(names);
        rows.map(of_row).fold(0, u64::wrapping_add)
    }

    fn bytes(&self) -> usize {
        self.rows.len() * (self.snps / 4 + 64)
    }
}

impl Format for Snapp {
    const FRAMING: Framing = Framing::Lengths;
    /// Two bits for each sample, in words of eight bytes.
    type Genotypes<'a> = &'a [u8];
    type Decoded = Calls;
    type Scratch = ();

    fn recognises(start: &mut Start) -> Result<bool> {
        Ok(first_rows(start)?.take(2).any(|row| is_sample(row.text)))
    }

    fn open(start: &mut Start) -> Result<(Self, Header)> {
        let (mut table, mut names) = (Table::default(), Vec::new());
        let (mut from, mut line, mut may_be_titles) = (0, 0u64, true);
        loop {
            if from > start.bytes.len() / 2 {
                start.bytes.drain(..std::mem::take(&mut from));
            }
            let end = start.end_of_line(from)?;
            if end == from {
                break;
            }
            let row = &start.bytes[from..end];
            let row = row.strip_prefix(BYTE_ORDER_MARK).unwrap_or(row);
            (from, line) = (end, line + 1);
            text_table::require_text(row).map_err(|error| error.at(format_args!("line {line}")))?;
            let name = unquoted(cells(row).next().unwrap_or_default());
            if !is_row(row)
                || (std::mem::take(&mut may_be_titles) && (name.is_empty() || is_titles(row)))
            {
                continue;
            } else if name.is_empty() || name.contains(&b'\t') {
                bail!("line {line}: a row must start with a sample's name and a comma");
            }
            let place =
                |error: Error| error.at(format_args!("line {line}: sample {}", shown(name)));
            table.add(row).map_err(place)?;
            names.push(name.to_vec());
            if table.bytes() > start.options.header_bytes {
                return Err(Error::Memory {
                    what: format!("a table of {} or more samples", names.len()),
                    needed: 2 * table.bytes() as u64,
                });
            }
        }
        if names.is_empty() {
            bail!("it looks like a SNAPP table, but has no row that starts with a sample's name");
        }
        let names: Vec<_> = names.iter().map(Vec::as_slice).collect();
        let mut header = text_table::header_of(&names, Content::Genotypes, 0);
        header.lacks_positions = true;
        let contig = text_table::unplaced_contig(table.key(&names));
        let haploid = table.values[2] == 0 && table.values[1] >= ONES_OF_HAPLOIDS;
        header.taken_as_haploid = haploid;
        let (table, file_bytes) = (
            Arc::new(table),
            start.file.metadata().map_or(0, |m| m.len()),
        );
        start.records_in(Columns {
            table,
            snps: 0..0,
            file_bytes,
        });
        Ok((Self { contig, haploid }, header))
    }

    fn record_bytes(&self, header: &Header) -> usize {
        header.samples
    }

    fn parse<'a>(
        &'a self,
        record: &'a [u8],
        _: &Header,
        _: bool,
        (): &mut (),
    ) -> Result<Option<(Record<'a>, &'a [u8])>> {
        let (number, genotypes) = parts(record);
        let position = u64::from_le_bytes(number.as_chunks().0[0]);
        let record = text_table::record_of(&self.contig, position, UNNAMED_ALLELES);
        Ok(Some((record, genotypes)))
    }

    fn decode(&self, row: &&[u8], _: Context, (): &mut (), calls: &mut Calls) -> Result<()> {
        let second_copies = if self.haploid { LOW << 1 } else { 0 };
        let planes = calls.alt.iter_mut().zip(&mut calls.missing);
        for (&bytes, (alt, missing)) in row.as_chunks().0.iter().zip(planes) {
            [*alt, *missing] = carriers::planes(u64::from_le_bytes(bytes));
            *missing |= second_copies;
        }
        Ok(())
    }
}

impl Assembler for Columns {
    fn next(&mut self, chunk_bytes: usize, _: &mut Vec<u8>) -> Result<Option<Box<dyn Assembly>>> {
        // A site costs more than its genotypes, once it is counted.
        let count = (chunk_bytes / (2 * self.table.rows.len() + 64)).max(1);
        self.snps = self.snps.end..self.table.snps.min(self.snps.end + count);
        Ok((!self.snps.is_empty()).then(|| Box::new(self.clone()) as _))
    }
}

impl Assembly for Columns {
    fn file_bytes(&self) -> u64 {
        self.file_bytes / self.table.snps as u64 * self.snps.len() as u64
    }

    fn unpack(&self, _: &[u8], out: &mut Vec<u8>) -> Result<()> {
        out.clear();
        let mut column = Vec::new();
        for snp in self.snps.clone() {
            column.clear();
            for rows in self.table.rows.chunks(CELLS) {
                let values = rows.iter().rev().map(|row| crate::bits::cell(row, snp));
                column.extend(
                    values
                        .fold(0, |word, value| word << 2 | value)
                        .to_le_bytes(),
                );
            }
            join_parts(&(snp as u64 + 1).to_le_bytes(), &column, out);
        }
        Ok(())
    }
}
