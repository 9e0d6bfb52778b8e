//! Ancestral bases from a FASTA file, read a page at a time.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Seek};
use std::path::Path;

use flate2::bufread::MultiGzDecoder;

use super::fasta_index::FastaIndex;
use super::regions::plain_name;
use super::source::explain_gzip;
use super::{read_at, shown};
use crate::bail;
use crate::control::Control;
use crate::error::Result;
use crate::sites::contig_key;

const PAGE: u64 = 16 << 10;

pub struct Fasta {
    file: File,
    length: u64,
    index: FastaIndex,
    /// By [`contig_key`]: exact names, and the plain names that no sequence has as its own.
    numbers: HashMap<u64, usize>,
}

/// The part of the file that a thread last read.
#[derive(Default)]
pub struct Page {
    offset: u64,
    bytes: Vec<u8>,
}

impl Fasta {
    /// Indexes the file afresh, which takes seconds and cannot be out of date. A compressed one is
    /// first unpacked into a nameless file in `scratch`.
    pub fn open(path: &Path, scratch: &Path, control: &Control) -> Result<Self> {
        let mut file = File::open(path)?;
        let mut reader = BufReader::with_capacity(1 << 18, file.try_clone()?);
        if reader.fill_buf()?.starts_with(&[0x1f, 0x8b]) {
            file = tempfile::tempfile_in(scratch)?;
            io::copy(&mut MultiGzDecoder::new(reader), &mut file).map_err(explain_gzip)?;
            file.rewind()?;
            reader = BufReader::with_capacity(1 << 18, file.try_clone()?);
        }
        let (mut numbers, mut plain) = (HashMap::new(), Vec::new());
        let index = FastaIndex::new(reader, control, |name, number| {
            if numbers.insert(contig_key(name), number).is_some() {
                bail!("two sequences are named {}", shown(name));
            }
            plain.push(contig_key(plain_name(contig_of(name))));
            Ok(())
        })?;
        for (number, key) in plain.into_iter().enumerate() {
            numbers.entry(key).or_insert(number);
        }
        let length = file.metadata()?.len();
        Ok(Self {
            file,
            length,
            index,
            numbers,
        })
    }

    /// None if the file has no such contig.
    pub fn base(&self, contig: &[u8], position: u64, page: &mut Page) -> Result<Option<u8>> {
        let by_plain_name = || self.numbers.get(&contig_key(plain_name(contig)));
        let number = self.numbers.get(&contig_key(contig)).or_else(by_plain_name);
        let (Some(&number), Some(index)) = (number, position.checked_sub(1)) else {
            return Ok(None);
        };
        let Some(offset) = self.index.offset(number, index) else {
            bail!(
                "this contig has only {} bases in the ancestral FASTA; is it the same assembly?",
                self.index.length(number)
            );
        };
        if !(page.offset..page.offset + page.bytes.len() as u64).contains(&offset) {
            page.offset = offset;
            let count = self.length.saturating_sub(offset).clamp(1, PAGE);
            page.bytes.resize(count as usize, 0);
            read_at(&self.file, &mut page.bytes, offset)?;
        }
        Ok(Some(page.bytes[(offset - page.offset) as usize]))
    }
}

/// Ensembl names its ancestral sequences `ANCESTOR_for_chromosome:GRCh38:22:1:50818468:1`.
fn contig_of(name: &[u8]) -> &[u8] {
    let third = name.split(|&byte| byte == b':').nth(2);
    (third.filter(|_| name.starts_with(b"ANCESTOR_for_"))).unwrap_or(name)
}
