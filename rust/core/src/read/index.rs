//! CSI and tabix indexes: which parts of a BGZF file hold some regions.

use std::ops::Range;
use std::path::{Path, PathBuf};

use noodles_core::Position;
use noodles_csi::binning_index::{self, BinningIndex, index::reference_sequence};

use super::bgzf::{END_MARKER, MAX_BLOCK};
use super::header::Header;
use super::regions::{Regions, join};
use crate::bail;
use crate::error::{Error, Result};

/// Regions this close are looked up as one: an index is no finer, and look-ups are not free.
const NEAR: u64 = 1 << 14;

pub struct Contig {
    pub name: Vec<u8>,
    number: usize,
    /// Positions, and roughly where in the file their records are; sorted by position.
    pub landmarks: Vec<(u64, u64)>,
}

pub struct Index {
    bins: Box<dyn BinningIndex + Send>,
    pub contigs: Vec<Contig>,
}

impl Index {
    /// The index beside a file, if it has one. An error means that it has one that cannot be used.
    pub fn find(data: &Path, header: &Header) -> Result<Option<Self>> {
        let beside = |ending: &str| {
            let mut name = data.as_os_str().to_owned();
            name.push(ending);
            Some(PathBuf::from(name)).filter(|path| path.is_file())
        };
        let named = |path: PathBuf, found: Result<Self>| found.map_err(|e| e.at(path.display()));
        let csi = beside(".csi").map(|path| {
            let read = noodles_csi::fs::read(&path);
            named(path.clone(), Self::checked(read, &path, data, header))
        });
        let tabix = || {
            beside(".tbi").map(|path| {
                let read = noodles_tabix::fs::read(&path);
                named(path.clone(), Self::checked(read, &path, data, header))
            })
        };
        csi.or_else(tabix).transpose()
    }

    fn checked<I: reference_sequence::Index + Send + 'static>(
        read: std::io::Result<binning_index::Index<I>>,
        path: &Path,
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
                for chunk in bin.chunks() {
                    end = end.max(chunk.end().compressed());
                    landmarks.push((bin_start(id, shift, depth)?, chunk.start().compressed()));
                }
            }
            if landmarks.is_empty() {
                continue;
            }
            landmarks.sort_unstable();
            let name = if header.indexed_by_number {
                header.contigs.get(&(number as i32)).cloned()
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
        check_fresh(end, path, data)?;
        let bins = Box::new(index);
        Ok(Self { bins, contigs })
    }

    /// Sorted, disjoint ranges of virtual offsets that hold every record of the regions.
    pub fn ranges(&self, regions: &Regions) -> Result<Vec<Range<u64>>> {
        let last = (1u64 << (self.bins.min_shift() + 3 * self.bins.depth())) - 1;
        let position = |p: &u64| Position::new(*p.min(&last) as usize).unwrap_or(Position::MIN);
        let mut chunks = Vec::new();
        for contig in &self.contigs {
            for interval in join(regions.on(&contig.name), NEAR) {
                let interval = position(interval.start())..=position(interval.end());
                chunks.extend(self.bins.query(contig.number, interval.into())?);
            }
        }
        let merged = binning_index::merge_chunks(&chunks).into_iter();
        Ok(merged.map(|c| c.start().into()..c.end().into()).collect())
    }
}

/// The first position of a bin. Each level has eight times the bins of the one above.
fn bin_start(id: usize, shift: u32, depth: u32) -> Result<u64> {
    let mut rank = id as u64;
    for level in 0..=depth {
        match rank.checked_sub(1 << (3 * level)) {
            Some(further) => rank = further,
            None => return Ok(1 + (rank << (shift + 3 * (depth - level)))),
        }
    }
    bail!("it is damaged (bin {id} is out of range)")
}

/// An index of an earlier version of the file would silently lose records. Copying changes
/// times, so an index that ends exactly where the records do is trusted whatever its age.
fn check_fresh(end: u64, index: &Path, data: &Path) -> Result<()> {
    let (index, data) = (index.metadata()?, data.metadata()?);
    let newer = index.modified()? >= data.modified()?;
    match data.len().checked_sub(end).map(|rest| rest as usize) {
        Some(rest) if rest == 0 || rest == END_MARKER.len() => Ok(()),
        Some(rest) if newer && rest <= MAX_BLOCK + END_MARKER.len() && end > 0 => Ok(()),
        _ => bail!("it was made from another version of the file"),
    }
}
