//! Turns a file into chunks of its decompressed content, in two steps.
//!
//! [`Source::next`] runs under a lock, so it does as little as the container allows.
//! [`Packet::unpack`] does the rest in parallel.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, BufReader, Cursor, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use flate2::bufread::MultiGzDecoder;
use libdeflater::Decompressor;

use super::bgzf::{self, Block, Member};
use super::regions::Regions;
use super::{At, read_at};
use crate::bail;
use crate::error::{Error, Result};

/// A chunk and its rows should fit in a core's own cache. Tests shrink it to make records straddle.
pub fn chunk_bytes() -> usize {
    let chosen = std::env::var("RANGEEXP_CHUNK_BYTES").ok();
    let chosen = chosen.and_then(|text| text.parse::<usize>().ok());
    chosen.map_or(384 << 10, |bytes| bytes.clamp(1, 4 << 20))
}

/// A file or a pipe, which counts the bytes read from it.
struct Counted {
    file: Arc<File>,
    /// Where the next read starts. None for a pipe.
    offset: Option<u64>,
    consumed: Arc<AtomicU64>,
}

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = match self.offset {
            Some(offset) => At(&self.file, offset).read(buffer)?,
            None => self.file.read(buffer)?,
        };
        self.offset = self.offset.map(|offset| offset + count as u64);
        self.consumed.fetch_add(count as u64, Relaxed);
        Ok(count)
    }
}

impl Seek for Counted {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        match (to, &mut self.offset) {
            (SeekFrom::Start(to), Some(offset)) => {
                *offset = to;
                Ok(to)
            }
            _ => Err(io::ErrorKind::Unsupported.into()),
        }
    }
}

/// A contig's name, and positions on it with roughly where in the file their records are.
pub type Landmarks = (Vec<u8>, Vec<(u64, u64)>);

/// Makes the chunks of a format whose records do not simply follow one another in one file.
pub trait Assembler: Send {
    /// Chooses the next chunk's records, and may leave in `raw` what it had to read for that.
    /// None at the end. Threads take turns here, so the work belongs in [`Assembly::unpack`].
    fn next(&mut self, chunk_bytes: usize, raw: &mut Vec<u8>) -> Result<Option<Box<dyn Assembly>>>;

    /// Tells it the most memory that a site can take, if records may be far shorter than that.
    fn expect_sites_of(&mut self, _site_bytes: usize) {}

    /// Leaves out records that are outside the regions, if it can; then it returns true.
    fn restrict(&mut self, _regions: &Regions) -> Result<bool> {
        Ok(false)
    }

    /// Where shards may be cut, if [`Self::restrict`] spares reading the rest.
    fn landmarks(&mut self) -> Result<Option<Vec<Landmarks>>> {
        Ok(None)
    }
}

/// A chunk that has been chosen but not yet read.
pub trait Assembly: Send + Sync {
    /// How much of the file it stands for, to show progress by.
    fn file_bytes(&self) -> u64;

    /// Replaces `out` by its framed records.
    fn unpack(&self, raw: &[u8], out: &mut Vec<u8>) -> Result<()>;
}

enum Container {
    Bgzf(Blocks),
    /// Plain gzip, or uncompressed data from a pipe: only one thread can read on.
    Serial(Box<dyn Read + Send>),
    /// The unread part of an uncompressed file.
    Plain(Arc<File>, Range<u64>),
    Assembled(Box<dyn Assembler>),
    Finished,
}

struct Blocks {
    reader: BufReader<Counted>,
    offset: u64,
    after_empty_block: bool,
    /// The virtual offsets (SAM §4.1.1) still to be read, if an index chose them.
    wanted: Option<VecDeque<Range<u64>>>,
}

pub struct Source {
    container: Container,
    /// Content that was read along with the header.
    pub(super) held: Vec<u8>,
    /// Whether a BGZF end marker may be absent, and then whether it was.
    allow_missing_eof: bool,
    pub missing_eof: bool,
    pub(super) began_as_bgzf: bool,
    consumed: Arc<AtomicU64>,
    chunk_bytes: usize,
}

/// A chunk as it comes from the file.
#[derive(Default)]
pub struct Packet {
    raw: Vec<u8>,
    content: Content,
    inflater: Decompressor,
}

#[derive(Default)]
enum Content {
    #[default]
    Raw,
    Blocks(Vec<Block>),
    Stretch(Arc<File>, Range<u64>),
    Assembly(Box<dyn Assembly>),
}

impl Source {
    /// Tells the container by the first bytes. `length` is that of a regular file.
    pub fn new(file: Arc<File>, length: Option<u64>, allow_missing_eof: bool) -> Result<Self> {
        let mut source = Self::of(Container::Finished, allow_missing_eof);
        let counted = Counted {
            file: Arc::clone(&file),
            offset: length.map(|_| 0),
            consumed: Arc::clone(&source.consumed),
        };
        let mut reader = BufReader::with_capacity(128 << 10, counted);
        let start = io::BufRead::fill_buf(&mut reader)?;
        source.container = match (start.first(), length) {
            (Some(0x1f), _) => Container::Bgzf(Blocks {
                reader,
                offset: 0,
                after_empty_block: false,
                wanted: None,
            }),
            (_, Some(length)) => Container::Plain(file, 0..length),
            (_, None) => Container::Serial(Box::new(reader)),
        };
        Ok(source)
    }

    pub fn assembled_by(assembler: Box<dyn Assembler>) -> Self {
        Self::of(Container::Assembled(assembler), false)
    }

    /// Uncompressed content from a `reader` that adds its own progress to `consumed`.
    pub fn streamed(reader: impl Read + Send + 'static, consumed: Arc<AtomicU64>) -> Self {
        let source = Self::of(Container::Serial(Box::new(reader)), false);
        Self { consumed, ..source }
    }

    pub fn assembler(&mut self) -> Option<&mut (dyn Assembler + 'static)> {
        match &mut self.container {
            Container::Assembled(assembler) => Some(assembler.as_mut()),
            _ => None,
        }
    }

    fn of(container: Container, allow_missing_eof: bool) -> Self {
        Self {
            container,
            held: Vec::new(),
            allow_missing_eof,
            missing_eof: false,
            began_as_bgzf: false,
            consumed: Arc::default(),
            chunk_bytes: chunk_bytes(),
        }
    }

    /// Makes content that has been read come next again.
    pub fn put_back(&mut self, mut content: Vec<u8>) {
        content.append(&mut self.held);
        self.held = content;
    }

    /// The bytes read from the file since the last call.
    pub fn take_consumed(&self) -> u64 {
        self.consumed.swap(0, Relaxed)
    }

    /// Reads only these sorted, disjoint ranges of virtual offsets from now on. False if there is
    /// nothing to seek in, as when all of a short file was read along with its header.
    pub fn restrict(&mut self, ranges: Vec<Range<u64>>) -> bool {
        let Container::Bgzf(blocks) = &mut self.container else {
            return false;
        };
        blocks.wanted = Some(ranges.into());
        self.held.clear();
        true
    }

    /// Fills `packet` with the next chunk, which may be empty. False at the end of the file.
    pub fn next(&mut self, packet: &mut Packet) -> Result<bool> {
        packet.raw.clear();
        packet.content = Content::Raw;
        if !self.held.is_empty() {
            (packet.raw).extend(self.held.drain(..self.chunk_bytes.min(self.held.len())));
            return Ok(true);
        }
        match &mut self.container {
            Container::Finished => return Ok(false),
            Container::Bgzf(_) => self.next_blocks(packet)?,
            Container::Serial(reader) => {
                let mut part = reader.take(self.chunk_bytes as u64);
                return Ok(part.read_to_end(&mut packet.raw).map_err(explain_gzip)? > 0);
            }
            Container::Plain(file, unread) => {
                let part = unread.start..unread.end.min(unread.start + self.chunk_bytes as u64);
                unread.start = part.end;
                self.consumed.fetch_add(part.end - part.start, Relaxed);
                packet.content = Content::Stretch(Arc::clone(file), part.clone());
                return Ok(!part.is_empty());
            }
            Container::Assembled(assembler) => {
                let Some(assembly) = assembler.next(self.chunk_bytes, &mut packet.raw)? else {
                    return Ok(false);
                };
                self.consumed.fetch_add(assembly.file_bytes(), Relaxed);
                packet.content = Content::Assembly(assembly);
            }
        }
        Ok(true)
    }

    fn next_blocks(&mut self, packet: &mut Packet) -> Result<()> {
        let (mut blocks, mut size) = (Vec::new(), 0);
        while size < self.chunk_bytes && packet.raw.len() < 2 * self.chunk_bytes {
            let Container::Bgzf(source) = &mut self.container else {
                break;
            };
            let start = packet.raw.len();
            match source.next(&mut packet.raw)? {
                Member::Block(block) => {
                    self.began_as_bgzf = true;
                    size += block.size;
                    blocks.push(block);
                }
                Member::End => {
                    self.missing_eof = !source.after_empty_block && source.wanted.is_none();
                    if self.missing_eof && !self.allow_missing_eof {
                        bail!("{}", bgzf::NO_END_MARKER);
                    }
                    self.container = Container::Finished;
                }
                Member::PlainGzip => {
                    let begun = Cursor::new(packet.raw.split_off(start));
                    if let Container::Bgzf(source) =
                        std::mem::replace(&mut self.container, Container::Finished)
                    {
                        let decoder = MultiGzDecoder::new(begun.chain(source.reader));
                        self.container = Container::Serial(Box::new(decoder));
                    }
                }
            }
        }
        packet.raw.extend([0; bgzf::SLACK]);
        packet.content = Content::Blocks(blocks);
        Ok(())
    }
}

pub(super) fn explain_gzip(error: io::Error) -> Error {
    Error::Data(match error.kind() {
        io::ErrorKind::UnexpectedEof => "the file is truncated: its gzip data end early".into(),
        io::ErrorKind::InvalidInput | io::ErrorKind::InvalidData => {
            format!("the gzip data are corrupt: {error}")
        }
        _ => error.to_string(),
    })
}

impl Blocks {
    fn next(&mut self, raw: &mut Vec<u8>) -> Result<Member> {
        let Some(wanted) = &mut self.wanted else {
            return self.read(raw);
        };
        let Some(range) = wanted.pop_front() else {
            return Ok(Member::End);
        };
        let offset = range.start >> 16;
        if offset != self.offset {
            self.offset = self.reader.seek(SeekFrom::Start(offset))?;
        }
        let Member::Block(mut block) = self.read(raw)? else {
            bail!("its index points at byte {offset}, where no block starts; index it again");
        };
        let within = |virtual_offset: u64| ((virtual_offset & 0xffff) as usize).min(block.size);
        block.keep.start = within(range.start);
        if range.end >> 16 == offset {
            block.keep.end = within(range.end).max(block.keep.start);
        } else if let Some(wanted) = self
            .wanted
            .as_mut()
            .filter(|_| range.end > self.offset << 16)
        {
            wanted.push_front(self.offset << 16..range.end);
        }
        Ok(Member::Block(block))
    }

    fn read(&mut self, raw: &mut Vec<u8>) -> Result<Member> {
        let start = raw.len();
        let member = bgzf::read_member(&mut self.reader, self.offset, raw)?;
        if let Member::Block(block) = &member {
            self.offset += (raw.len() - start) as u64;
            self.after_empty_block = block.size == 0;
        }
        Ok(member)
    }
}

impl Packet {
    /// Puts the content at the start of `out` and returns its length. `out` only ever grows,
    /// which spares zeroing it for each chunk.
    pub fn unpack(&mut self, out: &mut Vec<u8>) -> Result<usize> {
        fn room(out: &mut Vec<u8>, length: usize) -> &mut [u8] {
            out.resize(out.len().max(length), 0);
            &mut out[..length]
        }
        match &self.content {
            Content::Raw => {
                std::mem::swap(out, &mut self.raw);
                Ok(out.len())
            }
            Content::Stretch(file, part) => {
                let out = room(out, (part.end - part.start) as usize);
                read_at(file, out, part.start)?;
                Ok(out.len())
            }
            Content::Assembly(assembly) => assembly.unpack(&self.raw, out).map(|()| out.len()),
            Content::Blocks(blocks) => {
                let size: usize = blocks.iter().map(|block| block.size).sum();
                let out = room(out, size + bgzf::SLACK);
                blocks.iter().try_fold(0, |length, block| {
                    block.inflate(&self.raw, &mut self.inflater, &mut out[length..])?;
                    Ok(length + block.keep.len())
                })
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn reading_does_not_rely_on_the_cursor_that_windows_moves() {
        let content: Vec<u8> = (0..1u32 << 17).flat_map(u32::to_le_bytes).collect();
        let stored = flate2::Compression::none();
        let mut writer = flate2::write::GzEncoder::new(tempfile::tempfile().unwrap(), stored);
        writer.write_all(&content).unwrap();
        let file = Arc::new(writer.finish().unwrap());
        let length = file.metadata().unwrap().len();
        let mut source = Source::new(Arc::clone(&file), Some(length), false).unwrap();
        let (mut packet, mut chunk, mut read) = (Packet::default(), Vec::new(), Vec::<u8>::new());
        while source.next(&mut packet).unwrap() {
            (&*file).seek(SeekFrom::End(0)).unwrap();
            let count = packet.unpack(&mut chunk).unwrap();
            read.extend(&chunk[..count]);
        }
        assert!(read == content);
    }
}
