//! CSI and tabix indexes: which parts of a BGZF file hold some regions.

use std::fs::File;
use std::io::BufReader;
use std::ops::Range;
use std::path::{Path, PathBuf};

use libdeflater::Decompressor;
use noodles_core::Position;
use noodles_csi::binning_index::index::reference_sequence::{self, bin::Chunk};
use noodles_csi::binning_index::{self, BinningIndex};

use super::At;
use super::bgzf::{self, MAX_BLOCK, Member};
use super::header::Header;
use super::regions::{Interval, Regions};
use crate::bail;
use crate::error::{Error, Result};

/// The memory that an index takes for each of its bytes, where every contig has a single bin.
const GROWTH: u64 = 10;

pub struct Contig {
    pub name: Vec<u8>,
    number: usize,
    /// Positions, and roughly where in the file their records are; sorted by position.
    pub landmarks: Vec<(u64, u64)>,
}

pub struct Index {
    bins: Box<dyn Bins>,
    pub contigs: Vec<Contig>,
}

impl Index {
    /// The index beside a file, if it has one. An error means that it has one that cannot be used,
    /// or that would take more than `memory` bytes.
    pub fn find(data: &Path, header: &Header, memory: usize) -> Result<Option<Self>> {
        let with_ending = |ending: &str| {
            let mut name = data.as_os_str().to_owned();
            name.push(ending);
            Some(PathBuf::from(name)).filter(|path| path.is_file())
        };
        let Some(path) = with_ending(".csi").or_else(|| with_ending(".tbi")) else {
            return Ok(None);
        };
        let needed = GROWTH * inflated_size(&path);
        let index = if needed > memory as u64 {
            let what = "reading it".into();
            Err(Error::Memory { what, needed })
        } else if path.extension().is_some_and(|ending| ending == "csi") {
            Self::checked(noodles_csi::fs::read(&path), data, header)
        } else {
            Self::checked(noodles_tabix::fs::read(&path), data, header)
        };
        index.map(Some).map_err(|error| error.at(path.display()))
    }

    fn checked<I: reference_sequence::Index + Send + 'static>(
        read: std::io::Result<binning_index::Index<I>>,
        data: &Path,
        header: &Header,
    ) -> Result<Self> {
        let index = read.map_err(|error| Error::Data(format!("it is damaged ({error})")))?;
        let (shift, depth) = (u32::from(index.min_shift()), u32::from(index.depth()));
        if shift == 0 || depth > 9 || shift + 3 * depth > 62 {
            bail!("its bins are of a size that is not supported");
        }
        let (mut contigs, mut end) = (Vec::new(), 0);
        for (number, sequence) in index.reference_sequences().iter().enumerate() {
            let mut landmarks = Vec::new();
            for (&id, bin) in sequence.bins() {
                let Some(positions) = bin_positions(id, shift, depth) else {
                    bail!("it is damaged (bin {id} is out of range)");
                };
                for chunk in bin.chunks() {
                    end = end.max(chunk.end().into());
                    landmarks.push((*positions.start(), chunk.start().compressed()));
                }
            }
            if landmarks.is_empty() {
                continue;
            }
            landmarks.sort_unstable();
            let name = if header.indexed_by_number {
                header.contigs.name(number as i32).map(<[u8]>::to_vec)
            } else {
                let names = index.header().map(|own| own.reference_sequence_names());
                names.and_then(|names| Some(names.get_index(number)?.to_vec()))
            };
            let Some(name) = name else {
                bail!("it does not name the contigs of this file");
            };
            contigs.push(Contig {
                name,
                number,
                landmarks,
            });
        }
        if !records_end_at(end, &File::open(data)?) {
            bail!("it was made from another version of the file");
        }
        let bins = Box::new(index);
        Ok(Self { bins, contigs })
    }

    /// Sorted, disjoint ranges of virtual offsets that hold every record of the regions.
    pub fn ranges(&self, regions: &Regions) -> Vec<Range<u64>> {
        let on = |contig: &Contig| self.bins.chunks(contig.number, regions.on(&contig.name));
        let chunks: Vec<Chunk> = self.contigs.iter().flat_map(on).collect();
        let merged = binning_index::merge_chunks(&chunks).into_iter();
        merged.map(|c| c.start().into()..c.end().into()).collect()
    }
}

/// The bins of either kind of index.
trait Bins: Send {
    /// The chunks that may hold records in a contig's sorted, disjoint `intervals`.
    fn chunks(&self, contig: usize, intervals: &[Interval]) -> Vec<Chunk>;
}

impl<I: reference_sequence::Index + Send> Bins for binning_index::Index<I> {
    /// Goes through the bins that exist. The library's query goes through all that could, and a
    /// deep index has tens of millions for each contig.
    fn chunks(&self, contig: usize, intervals: &[Interval]) -> Vec<Chunk> {
        let (sequence, shift, depth) = (
            &self.reference_sequences()[contig],
            self.min_shift(),
            self.depth(),
        );
        let mut chunks = Vec::new();
        for (&id, bin) in sequence.bins() {
            let Some(held) = bin_positions(id, shift.into(), depth.into()) else {
                continue;
            };
            // A record at POS 0 is indexed as if at 1.
            let next = intervals.partition_point(|asked| *asked.end().max(&1) < *held.start());
            if let Some(asked) = intervals
                .get(next)
                .filter(|asked| asked.start() <= held.end())
            {
                let from = Position::new(*asked.start() as usize).unwrap_or(Position::MIN);
                let earliest = sequence.min_offset(shift, depth, from);
                chunks.extend(bin.chunks().iter().filter(|chunk| chunk.end() > earliest));
            }
        }
        chunks
    }
}

/// Of a BGZF file, as far as it can be read.
fn inflated_size(path: &Path) -> u64 {
    let Ok(mut reader) = File::open(path).map(BufReader::new) else {
        return 0;
    };
    let next = || match bgzf::read_member(&mut reader, 0, &mut Vec::new()) {
        Ok(Member::Block(block)) => Some(block.size as u64),
        _ => None,
    };
    std::iter::from_fn(next).sum()
}

/// The positions that a bin covers. Each level has eight times the bins of the one above.
fn bin_positions(id: usize, shift: u32, depth: u32) -> Option<Interval> {
    let mut rank = id as u64;
    for level in 0..=depth {
        let width = 1 << (shift + 3 * (depth - level));
        match rank.checked_sub(1 << (3 * level)) {
            Some(further) => rank = further,
            None => return Some(rank * width + 1..=(rank + 1) * width),
        }
    }
    None
}

/// Whether a virtual offset is in the file, with nothing but blank lines after it.
///
/// An index of an earlier version of the file would silently lose records, and the files' times
/// cannot tell, because copying changes them.
fn records_end_at(end: u64, file: &File) -> bool {
    let (offset, mut indexed) = (end >> 16, end as usize & 0xffff);
    let (mut reader, mut inflater) = (BufReader::new(At(file, offset)), Decompressor::new());
    let (mut raw, mut content) = (Vec::new(), vec![0; MAX_BLOCK]);
    while let Ok(member) = bgzf::read_member(&mut reader, offset, &mut raw) {
        let Member::Block(block) = member else {
            let within = file.metadata().is_ok_and(|file| offset <= file.len());
            return matches!(member, Member::End) && within && indexed == 0;
        };
        if block.inflate(&raw, &mut inflater, &mut content).is_err()
            || !(content.get(indexed..block.size)).is_some_and(|rest| rest.trim_ascii().is_empty())
        {
            break;
        }
        indexed = 0;
        raw.clear();
    }
    false
}
