//! What the formats share that are plain tables of text.

pub use super::plink::companion::words;
use crate::bail;
use crate::count::allele_counts::{AlleleCounts, MOST_COPIES};
use crate::error::{Error, Result};
use crate::read::header::{Content, Header};
use crate::read::record::{Alleles, Record};
use crate::read::start::{BYTE_ORDER_MARK, Start};
use crate::read::{number, shown};
use crate::sites::mix;

/// How much of the content a table is recognised by.
const PEEK: usize = 256 << 10;
/// How many of their first counts tell apart files whose sites have no positions.
const IDENTIFYING_COUNTS: usize = 1 << 14;

/// A line near the start of the content. The last one may be cut short.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    /// Without the space around it.
    pub text: &'a [u8],
    /// Counted from 1.
    pub number: u64,
    /// Where the next line starts.
    pub end: usize,
}

/// The first lines that are not blank. None for a VCF, which is spared the search.
pub fn first_lines<'a>(start: &'a mut Start) -> Result<impl Iterator<Item = Line<'a>> + use<'a>> {
    let is_vcf = start.bytes.starts_with(b"##filefor");
    let length = if is_vcf { 0 } else { PEEK.min(start.limit()) };
    start.extend_to(length)?;
    let content = &start.bytes[..length.min(start.bytes.len())];
    require_line_feeds(content)?;
    let lines = content.split_inclusive(|&byte| byte == b'\n').zip(1..);
    let lines = lines.scan(0, |end, (line, number)| {
        *end += line.len();
        let text = line.strip_prefix(BYTE_ORDER_MARK).unwrap_or(line);
        let (text, end) = (text.trim_ascii(), *end);
        Some(Line { text, number, end })
    });
    Ok(lines.filter(|line| !line.text.is_empty()))
}

/// Text whose lines end in carriage returns alone would pass for one long line.
fn require_line_feeds(content: &[u8]) -> Result<()> {
    let text = content.trim_ascii();
    if !text.contains(&b'\n') && text.contains(&b'\r') && require_text(text).is_ok() {
        bail!(
            "its lines end in carriage returns alone, as some Mac programs save them. Save it \
             with Unix or Windows line ends, or convert it with `tr '\\r' '\\n' < OLD > NEW`"
        );
    }
    Ok(())
}

/// Refuses bytes that no text has. A run of them that begins in a name or a comment would
/// otherwise hide the lines that it has overwritten.
#[inline]
pub fn require_text(line: &[u8]) -> Result<()> {
    let is_damage = |byte: u8| matches!(byte, 0..=0x08 | 0x0e..=0x1f | 0x7f | 0xff);
    // Without an early exit, the compiler looks at many bytes at once.
    if (line.iter()).fold(false, |found, &byte| found | is_damage(byte)) {
        let at = line.iter().take_while(|&&byte| !is_damage(byte)).count();
        bail!(
            "byte {} of the line is 0x{:02x}, which is not text, so the file is damaged; \
             copy or write it again",
            at + 1,
            line[at]
        );
    }
    Ok(())
}

/// The same for the lines before the records, which end at `end`.
pub fn require_text_before(start: &Start, end: usize) -> Result<()> {
    let mut lines = start.bytes[..end].split(|&byte| byte == b'\n').zip(1u64..);
    lines.try_for_each(|(line, number)| {
        require_text(line).map_err(|error| error.at(format_args!("line {number}")))
    })
}

/// The first lines that are neither blank nor comments.
pub fn first_rows<'a>(start: &'a mut Start) -> Result<impl Iterator<Item = Line<'a>> + use<'a>> {
    Ok(first_lines(start)?.filter(|line| is_row(line.text)))
}

/// Whether a line is neither blank nor a comment.
pub fn is_row(line: &[u8]) -> bool {
    !matches!(line.trim_ascii_start(), [] | [b'#', ..])
}

/// Names a record by its line.
pub fn line_of(header: &Header, record: u64) -> String {
    format!("line {}", header.lines + record)
}

pub fn header_of(names: &[&[u8]], content: Content, lines: u64) -> Header {
    Header {
        names: names.join(&b'\t'),
        samples: names.len(),
        content,
        lines,
        ..Header::default()
    }
}

/// The contig of a file's sites if they have none. The `key` comes from its genotypes, so that
/// different files can be scanned together, and a copy is noticed however it was saved.
pub fn unplaced_contig(key: u64) -> Vec<u8> {
    format!("unplaced-{:08x}", key >> 32).into_bytes()
}

/// The key of the counts in the first rows from `from` on. `counts` picks them out of a row.
/// Saved scans hold it, so a change would let a file be merged with its own earlier scan.
pub fn key_of_counts(
    start: &mut Start,
    mut from: usize,
    counts: impl Fn(&[u8]) -> Vec<&[u8]>,
) -> Result<u64> {
    let (mut key, mut seen) = (0, 0);
    while seen < IDENTIFYING_COUNTS {
        let end = start.end_of_line(from)?;
        if end == from {
            break;
        }
        let line = &start.bytes[from..end];
        if is_row(line) {
            // What is not a count is refused later, with its line.
            let copies: Option<Vec<_>> = counts(line).into_iter().map(copies_in).collect();
            let Some(copies) = copies.filter(|copies| !copies.is_empty()) else {
                break;
            };
            key = copies.iter().fold(key, |key, count| mix(key ^ count));
            seen += copies.len();
        }
        from = end;
    }
    Ok(key)
}

fn copies_in(text: &[u8]) -> Option<u64> {
    number(text.strip_suffix(b".0").unwrap_or(text))
}

/// What stands in for REF and ALT where a table does not name the alleles.
pub const UNNAMED_ALLELES: [&[u8]; 2] = [b"A", b"C"];

pub fn record_of<'a>(
    contig: &'a [u8],
    position: u64,
    bases: impl IntoIterator<Item = &'a [u8]>,
) -> Record<'a> {
    let mut alleles = Alleles::default();
    bases.into_iter().for_each(|allele| alleles.push(allele));
    Record {
        contig,
        position,
        alleles,
        passes: true,
        aa: None,
        has_genotypes: true,
        has_quality: [false; 2],
    }
}

pub fn column_count(found: usize, expected: usize) -> Error {
    Error::Data(format!(
        "the line has {found} columns where {expected} are expected; \
         the file is cut short or damaged"
    ))
}

/// The counts of the line that was parsed last, as the text has them.
#[derive(Default)]
pub struct CountedCopies(Vec<u32>);

impl CountedCopies {
    pub fn read<'a>(&mut self, counts: impl Iterator<Item = &'a [u8]>) -> Result<()> {
        self.0.clear();
        let mut total = 0;
        for text in counts {
            let Some(copies) = copies_in(text) else {
                let text = shown(text);
                bail!("'{text}' is not a count of copies; write a whole number, or 0 for no data");
            };
            total += copies;
            if total > MOST_COPIES {
                bail!("the counts add up to more than the limit of {MOST_COPIES} copies");
            }
            self.0.push(copies as u32);
        }
        Ok(())
    }

    /// `columns` says which of the counts are a population's REF and ALT.
    pub fn copy_to(&self, counts: &mut AlleleCounts, columns: impl Fn(usize) -> [usize; 2]) {
        for (population, copies) in counts.0.iter_mut().enumerate() {
            *copies = columns(population).map(|column| self.0[column]);
        }
    }
}
