//! Opens a file, and reads as much of its start as it takes to tell its format and samples.

use std::fs::File;
use std::io::Seek;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use memchr::memchr;

use super::source::{Assembler, Packet, Source};
use super::{MAX_HEADER_BYTES, bgzf, read_at};
use crate::bail;
use crate::control::Control;
use crate::error::{Error, Result};

pub const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";
/// How much content there is from the outset, unless the file is shorter: enough for any magic.
const MAGIC_BYTES: usize = 9;
/// A BGZF file this large is checked for its end marker before any time is spent on it. A smaller
/// one may yet turn out to end in plain gzip members, which need none.
const LARGE: u64 = 64 << 20;

#[derive(Debug, Clone, Copy)]
pub struct OpenOptions {
    pub allow_missing_eof: bool,
    /// Whether VCF and BCF are read for their reads, in place of their calls.
    pub use_reads: bool,
    /// The longest header that there is memory for.
    pub header_bytes: usize,
}

/// A file that is being opened.
pub struct Start<'a> {
    /// The decompressed content, as far as it has been read.
    pub bytes: Vec<u8>,
    /// None for anything but a regular file.
    pub path: Option<PathBuf>,
    pub file: Arc<File>,
    pub options: OpenOptions,
    pub control: &'a Control,
    length: Option<u64>,
    source: Source,
}

impl<'a> Start<'a> {
    /// Opens a file, or standard input if there is no `path`.
    pub fn new(path: Option<&Path>, options: OpenOptions, control: &'a Control) -> Result<Self> {
        let file = Arc::new(path.map_or_else(standard_input, File::open)?);
        let length = regular_length(&file, path)?;
        let mut start = Self {
            bytes: Vec::new(),
            path: path.filter(|_| length.is_some()).map(Path::to_path_buf),
            source: Source::new(Arc::clone(&file), length, options.allow_missing_eof)?,
            file,
            options,
            control,
            length,
        };
        start.extend_to(MAGIC_BYTES)?;
        Ok(start)
    }

    /// The most content that may be read before the records.
    pub fn limit(&self) -> usize {
        self.options.header_bytes.min(MAX_HEADER_BYTES)
    }

    /// The records are the content from `offset` on. [`Self::bytes`] keeps what is before it.
    pub fn records_from(&mut self, offset: usize) {
        self.source.held = self.bytes.split_off(offset);
    }

    /// The records are put together by `assembler`, and the content is not read further.
    pub fn records_in(&mut self, assembler: impl Assembler + 'static) {
        self.source = Source::assembled_by(Box::new(assembler));
    }

    /// The records, and the file's path if it can have an index: if it is BGZF with an end marker.
    pub fn finish(self) -> Result<(Source, Option<PathBuf>)> {
        let mut whole = false;
        if let Some(length) = self.length.filter(|_| self.source.began_as_bgzf) {
            let mut end = [0; bgzf::END_MARKER.len()];
            read_at(
                &self.file,
                &mut end,
                length.saturating_sub(bgzf::END_MARKER.len() as u64),
            )?;
            whole = end == bgzf::END_MARKER;
            if !whole && length > LARGE && !self.options.allow_missing_eof {
                bail!("{}", bgzf::NO_END_MARKER);
            }
        }
        Ok((self.source, self.path.filter(|_| whole)))
    }

    /// False if the content is shorter than `length`.
    pub fn extend_to(&mut self, length: usize) -> Result<bool> {
        if length > MAX_HEADER_BYTES {
            bail!("the header is longer than the limit of 256 MiB, so is probably corrupt");
        } else if length > self.options.header_bytes {
            return Err(Error::Memory {
                what: format!("a header of {length} bytes or more"),
                needed: length as u64,
            });
        }
        while self.bytes.len() < length {
            self.control.check()?;
            let (mut packet, mut chunk) = (Packet::default(), Vec::new());
            if !self.source.next(&mut packet)? {
                return Ok(false);
            }
            let count = packet.unpack(&mut chunk)?;
            self.bytes.extend(&chunk[..count]);
        }
        Ok(true)
    }

    /// Where the line that is at `from` ends, after its newline.
    pub fn end_of_line(&mut self, mut from: usize) -> Result<usize> {
        loop {
            if let Some(newline) = memchr(b'\n', &self.bytes[from..]) {
                return Ok(from + newline + 1);
            }
            from = self.bytes.len();
            if !self.extend_to(from + 1)? {
                return Ok(from);
            }
        }
    }
}

/// None for what can only be read as a stream.
fn regular_length(mut file: &File, path: Option<&Path>) -> Result<Option<u64>> {
    // Windows may fail to describe a pipe, or describe it as a file of the bytes that wait in it.
    let is_device = |path: &Path| path.as_os_str().as_encoded_bytes().starts_with(br"\\.\");
    if cfg!(windows) && path.is_none_or(is_device) {
        return Ok(None);
    }
    let metadata = file.metadata()?;
    let regular = metadata.is_file() && file.stream_position()? == 0;
    Ok(regular.then_some(metadata.len()))
}

fn standard_input() -> std::io::Result<File> {
    #[cfg(unix)]
    let handle = std::os::fd::AsFd::as_fd(&std::io::stdin()).try_clone_to_owned();
    #[cfg(windows)]
    let handle = std::os::windows::io::AsHandle::as_handle(&std::io::stdin()).try_clone_to_owned();
    handle.map(File::from)
}
