//! Where in a FASTA file each base is.
//!
//! Unlike a `.fai` index, this allows blank lines anywhere, and sequences without bases.

use std::io::BufRead;

use memchr::{memchr, memchr3};

use super::start::BYTE_ORDER_MARK;
use crate::bail;
use crate::control::Control;
use crate::error::Result;

/// How much of a line is kept, to take a sequence's name from.
const TITLE_BYTES: usize = 4096;

/// Evenly spaced lines of one length, of which the last may be shorter.
struct Paragraph {
    /// The bases of its sequence that come before it.
    bases_before: u64,
    offset: u64,
    line_bases: u64,
    /// From the start of one line to that of the next.
    stride: u64,
}

struct Sequence {
    length: u64,
    first_paragraph: usize,
}

#[derive(Default)]
pub struct FastaIndex {
    sequences: Vec<Sequence>,
    paragraphs: Vec<Paragraph>,
}

impl FastaIndex {
    /// Reads a whole file, and tells `named` each sequence's name and number.
    pub fn new(
        mut reader: impl BufRead,
        control: &Control,
        mut named: impl FnMut(&[u8], usize) -> Result<()>,
    ) -> Result<Self> {
        let (mut index, mut title) = (Self::default(), Vec::new());
        let (mut offset, mut after_blank) = (0, false);
        if reader.fill_buf()?.starts_with(BYTE_ORDER_MARK) {
            reader.consume(BYTE_ORDER_MARK.len());
            offset = BYTE_ORDER_MARK.len() as u64;
        }
        for number in 1u64.. {
            control.check()?;
            let Line {
                width,
                bases,
                has_gap,
            } = read_line(&mut reader, &mut title)?;
            if width == 0 {
                break;
            } else if let Some(title) = title.strip_prefix(b">") {
                if title.trim_ascii().contains(&b'\r') {
                    bail!(
                        "its lines end in carriage returns alone; convert it with `tr '\\r' '\\n'`"
                    );
                }
                let name = title.trim_ascii().split(u8::is_ascii_whitespace).next();
                named(name.unwrap_or_default(), index.sequences.len())?;
                let first_paragraph = index.paragraphs.len();
                index.sequences.push(Sequence {
                    length: 0,
                    first_paragraph,
                });
            } else if has_gap && !index.sequences.is_empty() {
                bail!(
                    "line {number}: it has spaces before or among its bases; remove them with \
                     `sed '/^>/!s/[[:space:]]//g'`"
                );
            } else if bases > 0 {
                (index.add_line(offset, bases, after_blank))
                    .map_err(|e| e.at(format_args!("line {number}")))?;
            }
            (offset, after_blank) = (offset + width, bases == 0);
        }
        Ok(index)
    }

    fn add_line(&mut self, offset: u64, bases: u64, after_blank: bool) -> Result<()> {
        let Some(sequence) = self.sequences.last_mut() else {
            bail!("this is not FASTA, which starts with '>' and the name of a sequence");
        };
        let bases_before = sequence.length;
        sequence.length += bases;
        if let Some(last) = self.paragraphs[sequence.first_paragraph..].last_mut() {
            let held = bases_before - last.bases_before;
            if held == last.line_bases {
                last.stride = offset - last.offset;
            }
            if held.is_multiple_of(last.line_bases)
                && bases <= last.line_bases
                && offset == last.offset_of(bases_before)
            {
                return Ok(());
            } else if !after_blank {
                bail!(
                    "this sequence's lines are not of one length; `seqkit seq -w 60` mends uneven lines"
                );
            }
        }
        self.paragraphs.push(Paragraph {
            bases_before,
            offset,
            line_bases: bases,
            stride: 0,
        });
        Ok(())
    }

    pub fn length(&self, sequence: usize) -> u64 {
        self.sequences[sequence].length
    }

    /// Where a sequence's base is, counting from 0. None beyond its end.
    pub fn offset(&self, sequence: usize, base: u64) -> Option<u64> {
        let next = self.sequences.get(sequence + 1);
        let end = next.map_or(self.paragraphs.len(), |next| next.first_paragraph);
        let own = &self.paragraphs[self.sequences[sequence].first_paragraph..end];
        let begun = own.partition_point(|paragraph| paragraph.bases_before <= base);
        (base < self.length(sequence)).then(|| own[begun - 1].offset_of(base))
    }
}

impl Paragraph {
    fn offset_of(&self, base: u64) -> u64 {
        let own = base - self.bases_before;
        self.offset + own / self.line_bases * self.stride + own % self.line_bases
    }
}

struct Line {
    /// Its length with the white space at its end, and without.
    width: u64,
    bases: u64,
    /// Whether it has white space elsewhere, which would shift the bases after it.
    has_gap: bool,
}

/// Measures the next line. A line can be a whole chromosome, so only a title is kept; for any
/// other line `title` is left empty.
fn read_line(reader: &mut impl BufRead, title: &mut Vec<u8>) -> Result<Line> {
    let (mut width, mut bases, mut first_space) = (0, 0, None);
    title.clear();
    loop {
        let buffer = reader.fill_buf()?;
        let newline = memchr(b'\n', buffer);
        let part = &buffer[..newline.map_or(buffer.len(), |at| at + 1)];
        if !title.is_empty() || (width == 0 && part.starts_with(b">")) {
            title.extend(part.iter().take(TITLE_BYTES - title.len()));
        }
        if let solid @ 1.. = part.trim_ascii_end().len() {
            bases = width + solid as u64;
        }
        let space = || memchr3(b' ', b'\t', b'\r', part).map(|at| width + at as u64);
        first_space = first_space.or_else(space);
        let length = part.len();
        width += length as u64;
        reader.consume(length);
        if newline.is_some() || length == 0 {
            let has_gap = first_space.is_some_and(|at| at < bases);
            return Ok(Line {
                width,
                bases,
                has_gap,
            });
        }
    }
}
