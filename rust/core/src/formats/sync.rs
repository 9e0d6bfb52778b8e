//! PoPoolation's sync file: contig, position, reference base, and each pool's reads as
//! `A:T:C:G:N:deletion`. It lists every position, so the SNPs have to be found among them.

use std::cmp::Reverse;

use super::Format;
use super::text_table::{self, first_lines, first_rows, is_row, words};
use crate::bail;
use crate::count::calls::Context;
use crate::count::read_depths::{MOST_READS, ReadDepths};
use crate::count::read_errors::ErrorEvidence;
use crate::error::Result;
use crate::read::framing::Framing;
use crate::read::header::{Content, Header};
use crate::read::record::Record;
use crate::read::start::Start;
use crate::read::{number, shown};

const BASES: [&[u8]; 4] = [b"A", b"T", b"C", b"G"];
const FIXED_COLUMNS: usize = 3;
/// A base is an allele if errors give as many reads of it less often than this.
const FALSE_ALLELE_CHANCE: f64 = 1e-4;
/// For measuring errors, a base is plainly an allele with this many reads and one in so many.
const PLAIN_READS: u64 = 3;
const PLAIN_ONE_IN: u64 = 50;

pub struct SyncFile;

/// Each pool's reads of the four bases, in the line that was read last.
#[derive(Default)]
pub struct BaseReads(Vec<[u32; 4]>);

/// Masked positions have dots for counts, and pools without reads may have a dash.
#[inline]
fn base_reads(cell: &[u8]) -> Option<[u32; 4]> {
    let (mut counts, mut field) = ([0; 6], 0);
    for &byte in cell {
        match byte {
            b'0'..=b'9' if counts[field] < MOST_READS as u32 / 10 => {
                counts[field] = 10 * counts[field] + u32::from(byte - b'0');
            }
            b':' if field < 5 => field += 1,
            _ => return matches!(cell, b".:.:.:.:.:." | b"-").then_some([0; 4]),
        }
    }
    let whole = field == 5 && cell.last() != Some(&b':');
    whole.then_some([counts[0], counts[1], counts[2], counts[3]])
}

fn is_position(line: &[u8]) -> bool {
    let mut pools = words(line).skip(FIXED_COLUMNS);
    pools.any(|cell| cell.len() > 1 && base_reads(cell).is_some())
}

impl BaseReads {
    /// Returns the contig, the position and the reference base.
    fn read<'a>(&mut self, line: &'a [u8], pools: usize) -> Result<(&'a [u8], u64, &'a [u8])> {
        let mut cells = words(line);
        let [contig, position, reference] = [(); 3].map(|()| cells.next().unwrap_or_default());
        self.0.clear();
        for cell in cells.by_ref().take(pools) {
            let Some(reads) = base_reads(cell) else {
                let cell = shown(cell);
                bail!("'{cell}' is not six counts of reads, such as 10:0:4:0:0:0");
            };
            self.0.push(reads);
        }
        if self.0.len() < pools || cells.next().is_some() {
            let found = words(line).count();
            return Err(text_table::column_count(found, FIXED_COLUMNS + pools));
        }
        let Some(position) = number(position) else {
            bail!("'{}' is not a position", shown(position));
        };
        Ok((contig, position, reference))
    }

    /// The bases by their numbers, each with its reads in all pools, the commonest first.
    fn ranked(&self) -> [(usize, u64); 4] {
        let total = |base: usize| self.0.iter().map(|pool| u64::from(pool[base])).sum();
        let mut bases = [0, 1, 2, 3].map(|base| (base, total(base)));
        bases.sort_by_key(|&(_, reads)| Reverse(reads));
        bases
    }
}

/// By Chernoff's bound on the tail of a Poisson distribution.
fn exceeds_errors(reads: u64, expected: f64) -> bool {
    let reads = reads as f64;
    reads > expected
        && reads * (reads / expected).ln() - reads + expected > -FALSE_ALLELE_CHANCE.ln()
}

impl Format for SyncFile {
    const FRAMING: Framing = Framing::Lines;
    /// The numbers of the bases that play REF and ALT.
    type Genotypes<'a> = [usize; 2];
    type Decoded = ReadDepths;
    type Scratch = BaseReads;

    fn recognises(start: &mut Start) -> Result<bool> {
        Ok(first_rows(start)?.take(2).any(|row| is_position(row.text)))
    }

    /// The pools go by their numbers, unless a line such as `#chr pos ref name...` names them.
    fn open(start: &mut Start) -> Result<(Self, Header)> {
        let lines: Vec<_> = first_lines(start)?.collect();
        let first = lines
            .iter()
            .position(|l| is_row(l.text) && is_position(l.text));
        let (before, rest) = lines.split_at(first.unwrap_or_default());
        let pools = words(rest[0].text).count() - FIXED_COLUMNS;
        let (skipped, end) = before.last().map_or((0, 0), |line| (line.number, line.end));
        let titles = before.last().map_or(&[][..], |line| line.text);
        let titles: Vec<_> = words(titles.strip_prefix(b"#").unwrap_or(titles)).collect();
        let is_position_title = |title: &[u8]| title.to_ascii_lowercase().starts_with(b"pos");
        let named = titles.len() == FIXED_COLUMNS + pools && is_position_title(titles[1]);
        if let Some(line) = before.last().filter(|line| is_row(line.text) && !named) {
            bail!(
                "line {}: it is neither a position's reads nor a header such as \
                 '#chr pos ref' with a name for each of the {pools} pools",
                line.number
            );
        }
        let numbers: Vec<_> = (1..=pools).map(|pool| pool.to_string()).collect();
        let numbers: Vec<_> = numbers.iter().map(String::as_bytes).collect();
        let names = if named {
            &titles[FIXED_COLUMNS..]
        } else {
            &numbers
        };
        let mut header = text_table::header_of(names, Content::PoolReads, skipped);
        header.lacks_names = !named;
        text_table::require_text_before(start, end)?;
        start.records_from(end);
        Ok((Self, header))
    }

    fn record_bytes(&self, header: &Header) -> usize {
        40 * header.samples
    }

    fn place(&self, header: &Header, record: u64) -> String {
        text_table::line_of(header, record)
    }

    /// As in a VCF, the reference base is the first allele even if no read has it.
    fn parse<'a>(
        &self,
        line: &'a [u8],
        header: &Header,
        _: bool,
        reads: &mut BaseReads,
    ) -> Result<Option<(Record<'a>, [usize; 2])>> {
        text_table::require_text(line)?;
        if !is_row(line) {
            return Ok(None);
        }
        let (contig, position, reference) = reads.read(line, header.samples)?;
        let depths = reads
            .0
            .iter()
            .map(|pool| f64::from(pool.iter().sum::<u32>()));
        let errors = depths.zip(&header.libraries).map(|(n, l)| n * l.error_rate);
        let (ranked, expected) = (reads.ranked(), errors.fold(0.0, |sum, more| sum + more));
        let reference = BASES.iter().position(|b| b.eq_ignore_ascii_case(reference));
        let reference = reference.unwrap_or(ranked[0].0);
        let others = (ranked.into_iter())
            .filter(|&(base, reads)| base != reference && exceeds_errors(reads, expected))
            .map(|(base, _)| base);
        let alt = others.clone().next().unwrap_or(reference);
        let alleles = [reference]
            .into_iter()
            .chain(others)
            .map(|base| BASES[base]);
        let mut record = text_table::record_of(contig, position, alleles);
        record.has_quality[0] = true;
        Ok(Some((record, [reference, alt])))
    }

    fn decode(
        &self,
        bases: &[usize; 2],
        context: Context,
        reads: &mut BaseReads,
        depths: &mut ReadDepths,
    ) -> Result<()> {
        for (of_alleles, pool) in depths.reads.iter_mut().zip(&reads.0) {
            *of_alleles = bases.map(|base| pool[base]);
        }
        depths.finish(&context.header.libraries, context.thresholds[0]);
        Ok(())
    }

    fn weigh_errors(
        &self,
        line: &[u8],
        header: &Header,
        reads: &mut BaseReads,
        evidence: &mut ErrorEvidence,
    ) -> Result<()> {
        reads.read(line, header.samples)?;
        let ranked = reads.ranked();
        let total: u64 = ranked.iter().map(|&(_, reads)| reads).sum();
        let is_plain = |rank: usize| ranked[rank].1 >= PLAIN_READS.max(total / PLAIN_ONE_IN);
        if is_plain(1) && !is_plain(2) {
            let by_rank = reads
                .0
                .iter()
                .map(|pool| ranked.map(|(base, _)| pool[base]));
            evidence.add_other_bases(by_rank.map(|[a, b, c, d]| (a + b, c + d)));
        }
        Ok(())
    }
}
