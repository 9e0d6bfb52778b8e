//! VCF (§1): a header, then a line of text for each record.

mod calls;

use memchr::{memchr, memchr_iter, memmem};

use super::Format;
use super::text_table::line_of;
use crate::bail;
use crate::count::calls::{Calls, Context};
use crate::count::kernel::with_kernel;
use crate::count::read_support::Reads;
use crate::error::{Error, Result};
use crate::read::framing::Framing;
use crate::read::header::Header;
use crate::read::record::{Alleles, Fields, OTHER_READS, Record};
use crate::read::start::{BYTE_ORDER_MARK, Start};
use crate::read::{number, shown};

const FIXED_COLUMNS: usize = 9;
/// How much of the records is looked at for what the header fails to say.
const PEEK: usize = 256 << 10;

pub struct Vcf;

pub struct Genotypes<'a> {
    /// The samples' columns, without the line's ending.
    pub columns: &'a [u8],
    pub fields: Fields<usize>,
}

impl Format for Vcf {
    const FRAMING: Framing = Framing::Lines;
    type Genotypes<'a> = Genotypes<'a>;
    type Decoded = Calls;
    type Scratch = calls::Columns;

    fn recognises(start: &mut Start) -> Result<bool> {
        let text = start
            .bytes
            .strip_prefix(BYTE_ORDER_MARK)
            .unwrap_or(&start.bytes);
        Ok(text.trim_ascii_start().starts_with(b"#"))
    }

    fn open(start: &mut Start) -> Result<(Self, Header)> {
        if start.bytes.starts_with(BYTE_ORDER_MARK) {
            start.bytes.drain(..BYTE_ORDER_MARK.len());
        }
        let end = end_of_header(start)?;
        start.extend_to((end + PEEK).min(start.limit()))?;
        let (text, records) = start.bytes.split_at(end);
        let records = &records[..PEEK.min(records.len())];
        let first = memchr(b'\n', records).map(|end| records[..end].trim_ascii_end());
        let columns = first.map(|line| 1 + memchr_iter(b'\t', line).count());
        let mut header = Header::parse(text, columns)?;
        header.has_aa |= [b"\tAA=", b";AA="]
            .iter()
            .any(|key| memmem::find(records, *key).is_some());
        start.records_from(end);
        Ok((Self, header))
    }

    fn record_bytes(&self, header: &Header) -> usize {
        header.declared_record_bytes()
    }

    fn place(&self, header: &Header, record: u64) -> String {
        line_of(header, record)
    }

    /// The fixed columns (§1.6.1).
    fn parse<'a>(
        &self,
        line: &'a [u8],
        header: &Header,
        want_aa: bool,
        _: &mut Self::Scratch,
    ) -> Result<Option<(Record<'a>, Genotypes<'a>)>> {
        let line = line.strip_suffix(b"\n").unwrap_or(line);
        let line = line.strip_suffix(b"\r").unwrap_or(line);
        if line.starts_with(b"#CHROM") {
            return header.check_repeat(line).map(|()| None);
        } else if line.starts_with(b"##") || line.trim_ascii_start().is_empty() {
            return Ok(None);
        }
        let (mut fixed, mut start) = ([&line[..0]; FIXED_COLUMNS], 0);
        let mut tabs = memchr_iter(b'\t', line);
        for (found, column) in fixed.iter_mut().enumerate() {
            let Some(tab) = tabs.next() else {
                return Err(column_count(found + 1, header.samples));
            };
            (*column, start) = (&line[start..tab], tab + 1);
        }
        let [contig, position, _, reference, alt, _, filter, info, format] = fixed;
        let Some(position) = number(position) else {
            bail!("POS is '{}', which is not a position", shown(position));
        };
        let mut alleles = Alleles::default();
        alleles.push(reference);
        if alt != b"." {
            alt.split(|&b| b == b',').for_each(|alt| alleles.push(alt));
        }
        let mut fields = Fields::NONE;
        for (index, key) in format.split(|&byte| byte == b':').enumerate() {
            match key {
                b"GT" => fields.gt = fields.gt.or(Some(index)),
                b"AD" => fields.ad = fields.ad.or(Some(index)),
                b"DP" => fields.quality[0] = fields.quality[0].or(Some(index)),
                b"GQ" => fields.quality[1] = fields.quality[1].or(Some(index)),
                b"DS" => fields.has_dosages = true,
                _ => {
                    if let Some(which) = OTHER_READS.iter().position(|k| k.as_bytes() == key) {
                        fields.other_reads[which].get_or_insert(index);
                    }
                }
            }
        }
        let record = Record {
            contig,
            position,
            alleles,
            passes: passes(filter),
            aa: want_aa.then(|| ancestral(info)).flatten(),
            has_genotypes: fields.gt.is_some(),
            has_quality: fields.has_quality(),
        };
        let columns = &line[start..];
        Ok(Some((record, Genotypes { columns, fields })))
    }

    fn decode(
        &self,
        genotypes: &Genotypes,
        context: Context,
        columns: &mut Self::Scratch,
        calls: &mut Calls,
    ) -> Result<()> {
        calls.extra.clear();
        with_kernel!(context.simd, kernel => {
            let outcome = calls::decode(kernel, genotypes, context, columns, calls);
            // Also after an unreadable call, or its record's marks would pass to the next.
            calls.drop_failed(context.thresholds);
            outcome
        })
    }

    fn reads(
        &self,
        genotypes: &Self::Genotypes<'_>,
        header: &Header,
    ) -> Option<impl Iterator<Item = Reads>> {
        let (fields, ad) = (&genotypes.fields, genotypes.fields.whole_ad().copied());
        let reads = move |column: &[u8]| {
            let (mut depth, mut by_allele) = (None, &[][..]);
            let last = ad.max(fields.quality[0]).unwrap_or(0);
            for (index, value) in (0..=last).map(Some).zip(column.split(|&byte| byte == b':')) {
                if index == ad {
                    by_allele = value;
                } else if index == fields.quality[0] {
                    depth = number(value);
                }
            }
            Reads::of(
                depth,
                by_allele.split(|&byte| byte == b',').filter_map(number),
            )
        };
        let (text, mut start) = (genotypes.columns, 0);
        let ends = memchr_iter(b'\t', text).chain([text.len()]);
        let columns = ends.map(move |end| &text[std::mem::replace(&mut start, end + 1)..end]);
        fields
            .has_depths()
            .then(|| columns.take(header.samples).map(reads))
    }

    fn has_dosages(&self, genotypes: &Genotypes) -> bool {
        genotypes.fields.has_dosages
    }

    fn check_skipped(&self, genotypes: &Genotypes, header: &Header) -> Result<()> {
        check_columns(genotypes.columns, header.samples)
    }
}

fn end_of_header(start: &mut Start) -> Result<usize> {
    let mut end = 0;
    loop {
        let from = end;
        end = start.end_of_line(from)?;
        let line = &start.bytes[from..end];
        let blank = !line.is_empty() && line.trim_ascii().is_empty();
        if line.starts_with(b"#CHROM") || !(line.starts_with(b"#") || blank) {
            return Ok(end);
        }
    }
}

/// Minimac marks the sites that it did not impute `PASS;GENOTYPED`.
#[inline]
pub(super) fn passes(filter: &[u8]) -> bool {
    matches!(filter, b"PASS" | b".") || filter.split(|&byte| byte == b';').any(|f| f == b"PASS")
}

/// The value of AA in an INFO column.
pub(super) fn ancestral(info: &[u8]) -> Option<&[u8]> {
    let after_first = || memmem::find(info, b";AA=").map(|at| &info[at + 4..]);
    let rest = info.strip_prefix(b"AA=").or_else(after_first)?;
    rest.split(|&byte| byte == b';').next()
}

/// Checks the number of columns of a line whose genotypes are not read. A stray tab may end it.
pub(super) fn check_columns(columns: &[u8], samples: usize) -> Result<()> {
    let found = 1 + memchr_iter(b'\t', columns).count();
    if found == samples || (found == samples + 1 && columns.ends_with(b"\t")) {
        return Ok(());
    }
    Err(column_count(FIXED_COLUMNS + found, samples))
}

fn column_count(found: usize, samples: usize) -> Error {
    Error::Data(format!(
        "the line has {found} tab-separated columns where the header has {}; \
         the file is cut short or damaged",
        FIXED_COLUMNS + samples
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_key_aa_itself_counts() {
        assert_eq!(ancestral(b"AAChange=x;AA=G|||;B"), Some(&b"G|||"[..]));
        assert_eq!(ancestral(b"AA=c"), Some(&b"c"[..]));
        assert_eq!(ancestral(b"EAA=T;AAChange=G"), None);
    }
}
