//! Joins each variant's line to its genotypes, in chunks that can be read without one another.
//!
//! An LD-compressed record lists how it differs from its *base*: the last record before it that is
//! not. If the base is in an earlier chunk, or outside the regions, the chunk carries a copy.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::hard_calls::{Kind, Stored};
use super::index::{Entry, Index, Layout, damaged};
use super::variants::Variants;
use crate::bail;
use crate::error::Result;
use crate::read::framing::parts;
use crate::read::read_at;
use crate::read::regions::{Regions, plain_name};
use crate::read::source::{Assembler, Assembly, Landmarks};

/// Reading through a gap this short costs less than another call of the system.
const SHORT_GAP: u64 = 4096;
/// How many landmarks a file has, beside one at each change of contig.
const LANDMARKS: u64 = 1 << 16;
/// A chunk ends after passing over this many variants, so that the scan can be interrupted.
const MOST_PASSED: usize = 1 << 16;

/// What a joined record says of bases.
const NO_BASE: u8 = 0;
const IS_BASE: u8 = 1;
const CARRIES_BASE: u8 = 2;

/// A variant as it is in a chunk. The first part of its frame is its line. The second is one of the
/// three codes above, then the base if it carries one (length, kind, bytes), then its own kind and
/// bytes.
pub struct Joined<'a> {
    pub line: &'a [u8],
    pub record: Stored<'a>,
    /// The base of the LD-compressed records from here on, if that changes here.
    pub base: Option<Stored<'a>>,
    /// Whether that is this record itself.
    pub is_base: bool,
}

impl<'a> Joined<'a> {
    #[inline]
    pub fn of(frame: &'a [u8]) -> Self {
        let stored = |bytes: &'a [u8]| Stored {
            kind: Kind::from_bytes([bytes[0], bytes[1]]),
            bytes: &bytes[2..],
        };
        let (line, genotypes) = parts(frame);
        let (role, rest) = (genotypes[0], &genotypes[1..]);
        let (base, own) = match role {
            CARRIES_BASE => {
                let length = u32::from_le_bytes(rest.as_chunks().0[0]);
                let (base, own) = rest[4..].split_at(length as usize);
                (Some(base), own)
            }
            _ => ((role == IS_BASE).then_some(rest), rest),
        };
        Self {
            line,
            record: stored(own),
            base: base.map(stored),
            is_base: role == IS_BASE,
        }
    }
}

pub struct Chunks {
    index: Index,
    variants: Variants,
    regions: Option<Regions>,
    site_bytes: usize,
    base: Option<Entry>,
}

struct Chosen {
    entry: Entry,
    line_length: usize,
    is_base: bool,
    carried_base: Option<Entry>,
}

struct Chunk {
    layout: Arc<Layout>,
    chosen: Vec<Chosen>,
    file_bytes: u64,
}

impl Chunks {
    pub fn new(index: Index, variants: Variants) -> Self {
        Self {
            index,
            variants,
            regions: None,
            site_bytes: 0,
            base: None,
        }
    }

    /// Appends the next variant's line to `lines`, and says where its record is.
    #[inline]
    fn next_variant(&mut self, lines: &mut Vec<u8>) -> Result<Option<Entry>> {
        let has_line = self.variants.append_line(lines)?;
        let file = &self.variants.columns.file;
        match (self.index.next_entry()?, has_line) {
            (None, true) => {
                bail!("it has fewer variants than its {file}; it is truncated or of another set")
            }
            (Some(_), false) => {
                bail!("it has more variants than its {file}, which is truncated or of another set")
            }
            (entry, _) => Ok(entry),
        }
    }

    fn is_wanted(&self, line: &[u8]) -> Result<bool> {
        let Some(regions) = &self.regions else {
            return Ok(true);
        };
        let record = self.variants.columns.record(line, false)?;
        Ok(regions.find(record.contig, record.position).is_some())
    }
}

impl Assembler for Chunks {
    fn next(
        &mut self,
        chunk_bytes: usize,
        lines: &mut Vec<u8>,
    ) -> Result<Option<Box<dyn Assembly>>> {
        let samples = self.index.layout.samples;
        let (mut chosen, mut file_bytes) = (Vec::<Chosen>::new(), 0);
        // The size counts the sites too, which can be far larger than the records of rare variants.
        let (mut size, mut passed) = (0, 0);
        // Whether the base is in this chunk, and which of the chosen it is if it is not carried.
        let (mut has_base, mut base_at) = (false, None);
        while size < chunk_bytes && passed < MOST_PASSED {
            let start = lines.len();
            let Some(mut entry) = self.next_variant(lines)? else {
                break;
            };
            file_bytes += entry.length;
            entry.length = entry.length.min(entry.kind.longest_hard_calls(samples));
            if !entry.kind.needs_base() {
                (self.base, has_base, base_at) = (Some(entry), false, None);
            }
            if !self.is_wanted(&lines[start..])? {
                lines.truncate(start);
                passed += 1;
                continue;
            }
            let mut carried_base = None;
            if !entry.kind.needs_base() {
                (has_base, base_at) = (true, Some(chosen.len()));
            } else if let Some(at) = base_at {
                chosen[at].is_base = true;
            } else if !has_base {
                let Some(base) = self.base else {
                    return Err(damaged("its first record refers to an earlier one"));
                };
                (has_base, carried_base) = (true, Some(base));
                size += base.length as usize;
            }
            let line_length = lines.len() - start;
            size += line_length + entry.length as usize + 32 + self.site_bytes / 4;
            chosen.push(Chosen {
                entry,
                line_length,
                is_base: false,
                carried_base,
            });
        }
        let chunk = Chunk {
            layout: Arc::clone(&self.index.layout),
            chosen,
            file_bytes,
        };
        Ok((size + passed > 0).then(|| Box::new(chunk) as _))
    }

    fn expect_sites_of(&mut self, site_bytes: usize) {
        self.site_bytes = site_bytes;
    }

    fn restrict(&mut self, regions: &Regions) -> Result<bool> {
        self.regions = Some(regions.clone());
        Ok(true)
    }

    fn landmarks(&mut self) -> Result<Option<Vec<Landmarks>>> {
        let (layout, columns) = (&self.index.layout, &self.variants.columns);
        let variants = Variants::open(columns.file.clone())?;
        let mut all = Self::new(Index::new(Arc::clone(layout)), variants);
        let mut marks = HashMap::<Vec<u8>, Vec<(u64, u64)>>::new();
        let (mut line, mut contig, mut due) = (Vec::new(), Vec::new(), 0);
        while let Some(entry) = all.next_variant(&mut line)? {
            let record = columns.record(&line, false)?;
            if entry.offset >= due || record.contig != contig {
                (contig, due) = (
                    record.contig.to_vec(),
                    entry.offset + layout.length / LANDMARKS,
                );
                let own = marks.entry(contig.clone()).or_default();
                own.push((record.position, entry.offset));
            }
            line.clear();
        }
        // A shard's regions could not tell `1` from `chr1`, and would count both twice.
        let distinct: HashSet<_> = marks.keys().map(|name| plain_name(name)).collect();
        if distinct.len() < marks.len() {
            return Ok(None);
        }
        marks.values_mut().for_each(|own| own.sort_unstable());
        Ok(Some(marks.into_iter().collect()))
    }
}

impl Assembly for Chunk {
    fn file_bytes(&self) -> u64 {
        self.file_bytes
    }

    fn unpack(&self, mut lines: &[u8], out: &mut Vec<u8>) -> Result<()> {
        let end = |variant: &Chosen| variant.entry.offset + variant.entry.length;
        let (mut bytes, mut base) = (Vec::new(), Vec::new());
        out.clear();
        let near = |a: &Chosen, b: &Chosen| b.entry.offset - end(a) < SHORT_GAP;
        // Pieces of a bounded number of records keep the gaps from adding up.
        for run in self.chosen.chunk_by(near).flat_map(|run| run.chunks(128)) {
            let first = run[0].entry.offset;
            let read = self.read(first, end(&run[run.len() - 1]) - first, &mut bytes)?;
            if run[0].entry.kind == Kind::BED {
                self.check_padding(read)?;
            }
            for variant in run {
                let (line, entry);
                ((line, lines), entry) = (lines.split_at(variant.line_length), variant.entry);
                let carried = variant.carried_base.map_or(0, |base| 6 + base.length);
                out.extend((line.len() as u32).to_le_bytes());
                out.extend(((carried + 3 + entry.length) as u32).to_le_bytes());
                out.extend(line);
                if let Some(carried) = variant.carried_base {
                    out.push(CARRIES_BASE);
                    out.extend((2 + carried.length as u32).to_le_bytes());
                    out.extend(carried.kind.to_bytes());
                    out.extend(self.read(carried.offset, carried.length, &mut base)?);
                } else {
                    out.push(if variant.is_base { IS_BASE } else { NO_BASE });
                }
                out.extend(entry.kind.to_bytes());
                out.extend(&read[(entry.offset - first) as usize..][..entry.length as usize]);
            }
        }
        Ok(())
    }
}

impl Chunk {
    fn read<'a>(&self, offset: u64, length: u64, buffer: &'a mut Vec<u8>) -> Result<&'a [u8]> {
        buffer.resize(buffer.len().max(length as usize), 0);
        let part = &mut buffer[..length as usize];
        read_at(&self.layout.file, part, offset)?;
        Ok(part)
    }

    /// A `.bed` file does not say how many samples it has. Padding that varies from row to row is
    /// the genotypes of samples that the `.fam` file has lost.
    fn check_padding(&self, rows: &[u8]) -> Result<()> {
        let (samples, width) = (self.layout.samples, self.layout.samples.div_ceil(4));
        let padding = |row: &[u8]| u32::from(row[width - 1]) >> (2 * ((samples + 3) % 4 + 1));
        match rows
            .chunks_exact(width)
            .all(|row| padding(row) == padding(rows))
        {
            true => Ok(()),
            false => Err(self.layout.misfit()),
        }
    }
}
