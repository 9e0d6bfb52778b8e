//! The list of variants: a `.pvar` or `.bim` file (§4), which is read a line at a time.

use std::io::{BufRead, Read};

use memchr::memmem;

use super::companion::{Companion, Text, first_words, words};
use crate::bail;
use crate::error::Result;
use crate::formats::vcf::{ancestral, passes};
use crate::read::record::{Alleles, Record};
use crate::read::{number, shown};

const MAX_LINE: u64 = 16 << 20;
/// CHROM, POS, ID, REF, ALT, QUAL, FILTER, INFO and CM.
const MOST_COLUMNS: usize = 9;

/// Which column has what. The contig is always in the first.
#[derive(Clone, Copy)]
struct ColumnNumbers {
    position: usize,
    reference: usize,
    alt: usize,
    filter: Option<usize>,
    info: Option<usize>,
}

impl ColumnNumbers {
    /// Those of a line without a header, which may or may not have a column of centimorgans.
    fn of_bim(columns: usize) -> Self {
        let position = columns.clamp(5, 6) - 3;
        Self {
            position,
            alt: position + 1,
            reference: position + 2,
            filter: None,
            info: None,
        }
    }

    fn of_header(line: &[u8], file: &Companion) -> Result<Self> {
        let names = || {
            words(line)
                .take(MOST_COLUMNS)
                .take_while(|n| n != b"FORMAT")
        };
        let find = |wanted: &str| names().position(|name| name == wanted.as_bytes());
        let [Some(position), Some(reference), Some(alt)] = ["POS", "REF", "ALT"].map(find) else {
            bail!("the #CHROM line of its {file} must name the columns POS, REF and ALT");
        };
        Ok(Self {
            position,
            reference,
            alt,
            filter: find("FILTER"),
            info: find("INFO"),
        })
    }

    /// How many columns have to be read. INFO can be long, and is usually the last.
    fn needed(&self, want_aa: bool) -> usize {
        let optional = self.filter.max(self.info.filter(|_| want_aa));
        1 + (self.position.max(self.reference).max(self.alt)).max(optional.unwrap_or(0))
    }
}

/// Reads the lines of one file.
#[derive(Clone)]
pub struct Columns {
    pub file: Companion,
    /// None if it has no header line.
    numbers: Option<ColumnNumbers>,
}

impl Columns {
    #[inline(always)]
    pub fn record<'a>(&self, line: &'a [u8], want_aa: bool) -> Result<Record<'a>> {
        let wanted = self.numbers.map_or(6, |numbers| numbers.needed(want_aa));
        let mut cells = [&line[..0]; MOST_COLUMNS];
        let found = first_words(line, &mut cells[..wanted]);
        let numbers = self.numbers.unwrap_or_else(|| ColumnNumbers::of_bim(found));
        if found < numbers.needed(want_aa) {
            let (file, line) = (&self.file, shown(&cells[..found].join(&b' ')));
            bail!(
                "the line '{line}' of its {file} has too few columns; it is cut short or damaged"
            );
        }
        // PLINK leaves out variants at negative positions.
        let written = cells[numbers.position];
        let excluded = written.strip_prefix(b"-");
        let Some(position) = number(excluded.unwrap_or(written)) else {
            bail!(
                "'{}' in its {} is not a position",
                shown(written),
                self.file
            );
        };
        let mut alleles = Alleles::default();
        match [cells[numbers.reference], cells[numbers.alt]] {
            // PLINK 1 has 0 for an allele that nobody has, in either column.
            [only, b"0" | b"."] | [b"0" | b".", only @ [_]] => alleles.push(only),
            [reference, alt] => {
                alleles.push(reference);
                alt.split(|&b| b == b',').for_each(|alt| alleles.push(alt));
            }
        }
        let passes = numbers.filter.is_none_or(|at| passes(cells[at]));
        Ok(Record {
            contig: cells[0],
            position,
            alleles,
            passes: passes && excluded.is_none(),
            aa: (numbers.info.filter(|_| want_aa)).and_then(|at| ancestral(cells[at])),
            has_genotypes: true,
            has_quality: [false; 2],
        })
    }
}

pub struct Variants {
    pub columns: Columns,
    pub has_aa: bool,
    /// The memory that decompressing takes.
    pub window_bytes: usize,
    text: Text,
}

impl Variants {
    /// Reads as far as the first variant.
    pub fn open(file: Companion) -> Result<Self> {
        let (text, window_bytes) = file.open()?;
        let mut variants = Self {
            columns: Columns {
                file,
                numbers: None,
            },
            has_aa: false,
            window_bytes,
            text,
        };
        let mut line = Vec::new();
        while variants.peek()?.starts_with(b"#") && variants.append_any_line(&mut line)? {
            variants.has_aa |= line.starts_with(b"##INFO=<ID=AA,");
            if line.starts_with(b"#CHROM") {
                variants.columns.numbers =
                    Some(ColumnNumbers::of_header(&line, &variants.columns.file)?);
            }
            line.clear();
        }
        let first_lines = variants.peek()?;
        let undeclared = [b"\tAA=", b";AA=", b" AA="].map(|key| memmem::find(first_lines, key));
        variants.has_aa |= undeclared.iter().any(Option::is_some);
        variants.has_aa &= variants.columns.numbers.is_some_and(|at| at.info.is_some());
        Ok(variants)
    }

    /// Appends the next variant's line. False at the end of the file.
    #[inline]
    pub fn append_line(&mut self, lines: &mut Vec<u8>) -> Result<bool> {
        let start = lines.len();
        while self.append_any_line(lines)? {
            if !lines[start..].trim_ascii_start().is_empty() {
                return Ok(true);
            }
            lines.truncate(start);
        }
        Ok(false)
    }

    #[inline]
    fn append_any_line(&mut self, lines: &mut Vec<u8>) -> Result<bool> {
        let buffered = self.text.buffer();
        if let Some(end) = memchr::memchr(b'\n', buffered) {
            lines.extend(&buffered[..=end]);
            self.text.consume(end + 1);
            return Ok(true);
        }
        let file = &self.columns.file;
        let read = (&mut self.text).take(MAX_LINE).read_until(b'\n', lines);
        match read.map_err(|error| file.unreadable(&error))? as u64 {
            MAX_LINE => bail!("its {file} has a line longer than the limit of 16 MiB"),
            length => Ok(length > 0),
        }
    }

    fn peek(&mut self) -> Result<&[u8]> {
        let file = &self.columns.file;
        self.text.fill_buf().map_err(|e| file.unreadable(&e))
    }
}
