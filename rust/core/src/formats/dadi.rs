//! The SNP file of dadi and moments. Its columns are the ingroup's and the outgroup's three bases
//! around the SNP; `Allele1` and each population's copies of it; the same for `Allele2`; and any
//! that identify the SNP. `Allele1` plays REF, and the outgroup's middle base plays INFO/AA.

use super::Format;
use super::text_table::{self, CountedCopies, first_rows, is_row, words};
use crate::bail;
use crate::count::allele_counts::AlleleCounts;
use crate::count::calls::Context;
use crate::error::Result;
use crate::read::framing::Framing;
use crate::read::header::{Content, Header};
use crate::read::record::Record;
use crate::read::start::Start;
use crate::read::{number, shown};

const FIRST_ALLELE: usize = 2;

pub struct Dadi {
    /// The contig of all sites, if the columns that identify them are no contig and position.
    unplaced: Option<Vec<u8>>,
}

fn second_allele(titles: &[u8]) -> Option<usize> {
    words(titles).position(|title| title.eq_ignore_ascii_case(b"Allele2"))
}

/// The populations' copies of the first allele, and then of the second.
fn counts_in(row: &[u8], populations: usize) -> Vec<&[u8]> {
    let after = |column: usize| words(row).skip(column + 1).take(populations);
    let second = FIRST_ALLELE + 1 + populations;
    after(FIRST_ALLELE).chain(after(second)).collect()
}

fn outgroup_base(context: &[u8]) -> Option<&[u8]> {
    let middle = context.get(context.len() / 2..=context.len() / 2);
    middle.filter(|base| b"ACGT".contains(&base[0].to_ascii_uppercase()))
}

/// The contig and position in the columns that identify a SNP: two columns, or one such as
/// `chr1_1042`.
fn locus<'a>(identifiers: &[&'a [u8]]) -> Option<(&'a [u8], u64)> {
    let (contig, position) = match *identifiers {
        [] => return None,
        [joined] => {
            let at = joined.iter().rposition(|byte| b"_:".contains(byte))?;
            (&joined[..at], &joined[at + 1..])
        }
        [contig, position, ..] => (contig, position),
    };
    Some((contig, number(position)?))
}

impl Format for Dadi {
    const FRAMING: Framing = Framing::Lines;
    type Genotypes<'a> = ();
    type Decoded = AlleleCounts;
    type Scratch = CountedCopies;

    fn recognises(start: &mut Start) -> Result<bool> {
        let titles = first_rows(start)?.next();
        Ok(titles.and_then(|line| second_allele(line.text)) > Some(FIRST_ALLELE + 1))
    }

    fn open(start: &mut Start) -> Result<(Self, Header)> {
        let rows: Vec<_> = first_rows(start)?.collect();
        let (line, end) = (rows[0].number, rows[0].end);
        let titles: Vec<_> = words(rows[0].text).collect();
        let second = second_allele(rows[0].text).unwrap_or_default();
        let names = &titles[FIRST_ALLELE + 1..second];
        if !titles[second + 1..].starts_with(names) {
            bail!(
                "line {line}: it looks like a dadi SNP file, but does not name the same \
                 populations, in the same order, before and after Allele2"
            );
        }
        let mut header = text_table::header_of(names, Content::Counts, line);
        let mut contexts = rows[1..].iter().filter_map(|row| words(row.text).nth(1));
        header.has_aa = contexts.any(|context| outgroup_base(context).is_some());
        let first_snp = rows.get(1).map_or(&[][..], |row| row.text);
        let identifiers: Vec<_> = words(first_snp).skip(second + 1 + names.len()).collect();
        header.lacks_positions = locus(&identifiers).is_none();
        let mut unplaced = None;
        if header.lacks_positions {
            let key = text_table::key_of_counts(start, end, |row| counts_in(row, header.samples))?;
            unplaced = Some(text_table::unplaced_contig(key));
        }
        text_table::require_text_before(start, end)?;
        start.records_from(end);
        Ok((Self { unplaced }, header))
    }

    fn record_bytes(&self, header: &Header) -> usize {
        16 * header.samples
    }

    fn place(&self, header: &Header, record: u64) -> String {
        text_table::line_of(header, record)
    }

    fn parse<'a>(
        &'a self,
        line: &'a [u8],
        header: &Header,
        want_aa: bool,
        copies: &mut CountedCopies,
    ) -> Result<Option<(Record<'a>, ())>> {
        text_table::require_text(line)?;
        if !is_row(line) {
            return Ok(None);
        }
        let cells: Vec<_> = words(line).collect();
        let needed = FIRST_ALLELE + 2 * (1 + header.samples);
        let Some((counted, identifiers)) = cells.split_at_checked(needed) else {
            return Err(text_table::column_count(cells.len(), needed));
        };
        let (first, second) = counted[FIRST_ALLELE..].split_at(1 + header.samples);
        copies.read(first[1..].iter().chain(&second[1..]).copied())?;
        let unplaced = self.unplaced.as_deref().map(|contig| (contig, 0));
        let Some((contig, position)) = unplaced.or_else(|| locus(identifiers)) else {
            bail!(
                "the counts are followed by '{}', where the first SNP has a contig and a position",
                shown(&identifiers.join(&b' '))
            );
        };
        let mut record = text_table::record_of(contig, position, [first[0], second[0]]);
        record.aa = outgroup_base(cells[1]).filter(|_| want_aa);
        Ok(Some((record, ())))
    }

    fn decode(
        &self,
        (): &(),
        context: Context,
        copies: &mut CountedCopies,
        counts: &mut AlleleCounts,
    ) -> Result<()> {
        let populations = context.header.samples;
        copies.copy_to(counts, |population| [population, populations + population]);
        Ok(())
    }
}
