//! What the formats share that are plain tables of text.

pub use super::plink::companion::words;
use crate::bail;
use crate::count::allele_counts::{AlleleCounts, MOST_COPIES};
use crate::error::{Error, Result};
use crate::read::header::{Content, Header};
use crate::read::record::{Alleles, Record};
use crate::read::start::{BYTE_ORDER_MARK, Start};
use crate::read::{number, shown};
use crate::sites::contig_key;

/// How much of the content a table is recognised by.
const PEEK: usize = 256 << 10;
/// How much of it tells apart files whose sites have no positions.
const IDENTIFYING_BYTES: usize = 4096;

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
    let lines = content.split_inclusive(|&byte| byte == b'\n').zip(1..);
    let lines = lines.scan(0, |end, (line, number)| {
        *end += line.len();
        let text = line.strip_prefix(BYTE_ORDER_MARK).unwrap_or(line);
        let (text, end) = (text.trim_ascii(), *end);
        Some(Line { text, number, end })
    });
    Ok(lines.filter(|line| !line.text.is_empty()))
}

/// The same, without comments.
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

/// The contig of a file's sites if they have none: another for each file, so that files can be
/// scanned together, and the same for a copy. Saved scans hold it, so it must never change.
pub fn unplaced_contig(content: &[u8]) -> Vec<u8> {
    let key = contig_key(&content[..IDENTIFYING_BYTES.min(content.len())]);
    format!("unplaced-{:08x}", key >> 32).into_bytes()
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
            let Some(copies) = number(text.strip_suffix(b".0").unwrap_or(text)) else {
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
