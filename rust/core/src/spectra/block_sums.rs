//! Keeps block sums: in the narrowest type that loses nothing, and on disk when memory runs out.
//!
//! With 1,000 populations and 200 blocks they are 1.6 GB as doubles and 0.4 GB as 16-bit counts.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::error::{Error, Result};

/// How a value is stored; the number is its size in bytes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Width {
    I16 = 2,
    I32 = 4,
    F64 = 8,
}

/// Adding this rounds a small double and leaves the integer in its low bits. Unlike `as`, it
/// vectorises.
const ROUNDER: f64 = (3u64 << 51) as f64;

impl Width {
    fn of(values: &[f64]) -> Self {
        let all_within = |limit: f64| {
            let fits = |v: f64| (v.abs() <= limit) & ((v + ROUNDER) - ROUNDER == v);
            (values.chunks(256)).all(|run| run.iter().fold(true, |all, &v| all & fits(v)))
        };
        if all_within(i16::MAX.into()) {
            Self::I16
        } else if all_within(i32::MAX.into()) {
            Self::I32
        } else {
            Self::F64
        }
    }

    /// Little-endian bytes.
    pub fn encode(self, values: &[f64]) -> Vec<u8> {
        fn each<const N: usize>(values: &[f64], to: impl Fn(f64) -> [u8; N]) -> Vec<u8> {
            let cells: Vec<[u8; N]> = values.iter().map(|&v| to(v)).collect();
            cells.into_flattened()
        }
        match self {
            Self::I16 => each(values, |v| ((v + ROUNDER).to_bits() as i16).to_le_bytes()),
            Self::I32 => each(values, |v| ((v + ROUNDER).to_bits() as i32).to_le_bytes()),
            Self::F64 => each(values, f64::to_le_bytes),
        }
    }

    fn add_to(self, bytes: &[u8], sums: &mut [f64]) {
        fn each<const N: usize>(bytes: &[u8], sums: &mut [f64], from: impl Fn([u8; N]) -> f64) {
            for (sum, &cell) in sums.iter_mut().zip(bytes.as_chunks().0) {
                *sum += from(cell);
            }
        }
        match self {
            Self::I16 => each(bytes, sums, |b| i16::from_le_bytes(b).into()),
            Self::I32 => each(bytes, sums, |b| i32::from_le_bytes(b).into()),
            Self::F64 => each(bytes, sums, f64::from_le_bytes),
        }
    }
}

/// The memory allowance and the scratch file that all [`BlockSums`] of a scan share.
#[derive(Debug)]
pub struct Storage {
    free_memory: AtomicU64,
    directory: PathBuf,
    /// The file has no name, so it vanishes however the process ends.
    file: Mutex<Option<File>>,
    file_end: AtomicU64,
}

impl Storage {
    pub fn new(memory: u64, directory: PathBuf) -> Self {
        Self {
            free_memory: memory.into(),
            directory,
            file: Mutex::default(),
            file_end: 0.into(),
        }
    }

    fn at(&self, offset: u64, act: impl FnOnce(&mut File) -> io::Result<()>) -> Result<()> {
        let attempt = || {
            let mut slot = self.file.lock().expect("no panic while holding the file");
            let file = match &mut *slot {
                Some(file) => file,
                empty => empty.insert(tempfile::tempfile_in(&self.directory)?),
            };
            file.seek(SeekFrom::Start(offset))?;
            act(file)
        };
        attempt().map_err(|error| {
            Error::Data(format!(
                "{}: cannot keep block sums here: {error}; set TMPDIR to a disk with room",
                self.directory.display()
            ))
        })
    }
}

#[derive(Debug)]
enum Stored {
    Memory(Width, Vec<u8>),
    Disk(Width, u64),
}

/// A vector of sums for each block.
#[derive(Debug)]
pub struct BlockSums {
    length: usize,
    blocks: Vec<Option<Stored>>,
    /// Places in the scratch file that are free again. Each has room for doubles.
    vacant: Vec<u64>,
}

impl BlockSums {
    pub fn new(length: usize) -> Self {
        Self {
            length,
            blocks: Vec::new(),
            vacant: Vec::new(),
        }
    }

    /// Moves block `b` to `numbers[b]`, adding up those that meet, to make `count` blocks.
    pub fn regroup(&mut self, numbers: &[usize], count: usize, storage: &Storage) -> Result<()> {
        let fresh = (0..count).map(|_| None).collect();
        let old = std::mem::replace(&mut self.blocks, fresh);
        for (stored, &number) in old.into_iter().zip(numbers) {
            if self.blocks[number].is_none() {
                self.blocks[number] = stored;
            } else {
                let mut sums = vec![0.0; self.length];
                self.drain(stored, &mut sums, storage)?;
                self.add(number, &mut sums, storage)?;
            }
        }
        Ok(())
    }

    /// Adds `sums` to a block and leaves `sums` zero.
    pub fn add(&mut self, block: usize, sums: &mut [f64], storage: &Storage) -> Result<()> {
        let old = self.blocks[block].take();
        self.drain(old, sums, storage)?;
        let width = Width::of(sums);
        let bytes = width.encode(sums);
        sums.fill(0.0);
        let take = |free: u64| free.checked_sub(bytes.len() as u64);
        let stored = if (storage.free_memory.fetch_update(Relaxed, Relaxed, take)).is_ok() {
            Stored::Memory(width, bytes)
        } else {
            let grow = || storage.file_end.fetch_add(8 * self.length as u64, Relaxed);
            let offset = self.vacant.pop().unwrap_or_else(grow);
            storage.at(offset, |file| file.write_all(&bytes))?;
            Stored::Disk(width, offset)
        };
        self.blocks[block] = Some(stored);
        Ok(())
    }

    /// The narrowest width that holds every block.
    pub fn width(&self) -> Width {
        let width = |(Stored::Memory(width, _) | Stored::Disk(width, _)): &Stored| *width;
        let widest = self.blocks.iter().flatten().map(width).max();
        widest.unwrap_or(Width::I16)
    }

    /// A block's sums in a width that is at least [`Self::width`].
    pub fn read(&self, block: usize, wanted: Width, storage: &Storage) -> Result<Vec<u8>> {
        let (width, bytes) = match &self.blocks[block] {
            Some(Stored::Memory(width, bytes)) => (*width, bytes.clone()),
            Some(Stored::Disk(width, offset)) => (*width, self.fetch(*width, *offset, storage)?),
            None => (wanted, vec![0; self.length * wanted as usize]),
        };
        if width == wanted {
            return Ok(bytes);
        }
        let mut values = vec![0.0; self.length];
        width.add_to(&bytes, &mut values);
        Ok(wanted.encode(&values))
    }

    pub fn values(&self, block: usize, storage: &Storage) -> Result<Vec<f64>> {
        let mut values = vec![0.0; self.length];
        Width::F64.add_to(&self.read(block, Width::F64, storage)?, &mut values);
        Ok(values)
    }

    fn fetch(&self, width: Width, offset: u64, storage: &Storage) -> Result<Vec<u8>> {
        let mut bytes = vec![0; self.length * width as usize];
        storage.at(offset, |file| file.read_exact(&mut bytes))?;
        Ok(bytes)
    }

    fn drain(&mut self, stored: Option<Stored>, sums: &mut [f64], storage: &Storage) -> Result<()> {
        match stored {
            Some(Stored::Memory(width, bytes)) => {
                width.add_to(&bytes, sums);
                storage.free_memory.fetch_add(bytes.len() as u64, Relaxed);
            }
            Some(Stored::Disk(width, offset)) => {
                width.add_to(&self.fetch(width, offset, storage)?, sums);
                self.vacant.push(offset);
            }
            None => {}
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_widen_and_merge_alike_in_memory_and_on_disk() -> Result<()> {
        for memory in [0, 6, 1000] {
            let storage = Storage::new(memory, std::env::temp_dir());
            let mut blocks = BlockSums::new(2);
            blocks.regroup(&[], 3, &storage)?;
            blocks.add(0, &mut [-5.0, 30_000.0], &storage)?;
            blocks.add(1, &mut [1.0, 2.0], &storage)?;
            blocks.add(2, &mut [1.0, 30_000.0], &storage)?;
            assert_eq!(blocks.width(), Width::I16);
            blocks.regroup(&[1, 0, 1], 2, &storage)?;
            assert_eq!(blocks.width(), Width::I32);
            blocks.add(0, &mut [0.1, 0.0], &storage)?;
            assert_eq!(blocks.width(), Width::F64);
            for (block, expected) in [[1.1, 2.0], [-4.0, 60_000.0]].iter().enumerate() {
                let bytes = blocks.read(block, Width::F64, &storage)?;
                assert_eq!(bytes, Width::F64.encode(expected));
            }
        }
        Ok(())
    }
}
