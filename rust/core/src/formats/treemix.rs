//! TreeMix input: a line of population names, then a line for each SNP with each population's
//! copies of the two alleles, as in `5,1 1,1 4,0`. The first allele plays REF.

use super::Format;
use super::text_table::{self, CountedCopies, UNNAMED_ALLELES, first_rows, is_row, words};
use crate::bail;
use crate::count::allele_counts::AlleleCounts;
use crate::count::calls::Context;
use crate::error::Result;
use crate::read::framing::Framing;
use crate::read::header::{Content, Header};
use crate::read::record::Record;
use crate::read::start::Start;
use crate::read::{number, shown};

pub struct TreeMix {
    contig: Vec<u8>,
}

fn counts(cell: &[u8]) -> impl Iterator<Item = &[u8]> {
    cell.split(|&byte| byte == b',')
}

fn starts_with_two_counts(line: &[u8]) -> bool {
    let first = words(line).next().unwrap_or_default();
    counts(first).count() == 2 && counts(first).all(|count| number(count).is_some())
}

impl Format for TreeMix {
    const FRAMING: Framing = Framing::Lines;
    type Genotypes<'a> = ();
    type Decoded = AlleleCounts;
    type Scratch = CountedCopies;

    fn recognises(start: &mut Start) -> Result<bool> {
        let second = first_rows(start)?.nth(1);
        Ok(second.is_some_and(|line| starts_with_two_counts(line.text)))
    }

    fn open(start: &mut Start) -> Result<(Self, Header)> {
        let titles = first_rows(start)?.next();
        let Some(titles) = titles.filter(|line| !starts_with_two_counts(line.text)) else {
            bail!(
                "it looks like TreeMix input without its first line, which names the populations"
            );
        };
        let names: Vec<_> = words(titles.text).collect();
        let mut header = text_table::header_of(&names, Content::Counts, titles.number);
        header.lacks_positions = true;
        let end = titles.end;
        let key =
            text_table::key_of_counts(start, end, |row| words(row).flat_map(counts).collect())?;
        let contig = text_table::unplaced_contig(key);
        text_table::require_text_before(start, end)?;
        start.records_from(end);
        Ok((Self { contig }, header))
    }

    fn record_bytes(&self, header: &Header) -> usize {
        16 * header.samples
    }

    fn place(&self, header: &Header, record: u64) -> String {
        text_table::line_of(header, record)
    }

    /// A thread does not know the number of its line, so position 0 leaves it to the accumulation
    /// to number the sites.
    fn parse<'a>(
        &'a self,
        line: &'a [u8],
        header: &Header,
        _: bool,
        copies: &mut CountedCopies,
    ) -> Result<Option<(Record<'a>, ())>> {
        text_table::require_text(line)?;
        if !is_row(line) {
            return Ok(None);
        }
        let found = words(line).count();
        if found != header.samples {
            return Err(text_table::column_count(found, header.samples));
        } else if let Some(cell) = words(line).find(|cell| counts(cell).count() != 2) {
            let cell = shown(cell);
            bail!("'{cell}' is not the copies of two alleles, such as 5,1; write 0,0 for no data");
        }
        copies.read(words(line).flat_map(counts))?;
        let record = text_table::record_of(&self.contig, 0, UNNAMED_ALLELES);
        Ok(Some((record, ())))
    }

    fn decode(
        &self,
        (): &(),
        _: Context,
        copies: &mut CountedCopies,
        counts: &mut AlleleCounts,
    ) -> Result<()> {
        copies.copy_to(counts, |population| [2 * population, 2 * population + 1]);
        Ok(())
    }
}
