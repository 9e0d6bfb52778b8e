//! The text files beside the genotypes, which may be compressed.

use std::fmt;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use flate2::bufread::MultiGzDecoder;
use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use crate::bail;
use crate::bits;
use crate::count::kernel::mask;
use crate::error::{Error, Result};
use crate::read::start::BYTE_ORDER_MARK;

const BUFFER_BYTES: usize = 128 << 10;

pub type Text = BufReader<Box<dyn Read + Send>>;

/// In a message it shows as, say, `.pvar file`.
#[derive(Clone)]
pub struct Companion {
    path: PathBuf,
    ending: &'static str,
}

impl fmt::Display for Companion {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, ".{} file", self.ending)
    }
}

impl Companion {
    /// The first file that has the stem of `genotypes` and one of the endings.
    pub fn find(genotypes: &Path, endings: &[&'static str]) -> Result<Self> {
        let with = |&ending: &&'static str| Self {
            path: genotypes.with_extension(ending),
            ending,
        };
        let Some(found) = endings.iter().map(with).find(|file| file.path.is_file()) else {
            bail!(
                "{}: no such file, nor one that ends in .{}; keep a fileset's three files \
                 together, under one stem",
                with(&endings[0]).path.display(),
                endings[1..].join(" or .")
            );
        };
        Ok(found)
    }

    /// Its decompressed content, and the memory that decompressing takes.
    pub fn open(&self) -> Result<(Text, usize)> {
        let file = File::open(&self.path).map_err(|e| Error::from(e).at(self.path.display()))?;
        let mut file = BufReader::new(file);
        let (content, window): (Box<dyn Read + Send>, _) = match file.fill_buf()? {
            [0x1f, 0x8b, ..] => (Box::new(MultiGzDecoder::new(file)), 0),
            start @ ([0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..0x60, 0x2a, 0x4d, 0x18, ..]) => {
                // The decoder's ring may be twice the window.
                let (ring, frame) = (2 * zstd_window(start), FrameDecoder::new());
                (Box::new(ZstdFrames { file, frame }), ring)
            }
            _ => (Box::new(file), 0),
        };
        let mut text = BufReader::with_capacity(BUFFER_BYTES, content);
        let start = text.fill_buf().map_err(|error| self.unreadable(&error))?;
        if start.starts_with(BYTE_ORDER_MARK) {
            text.consume(BYTE_ORDER_MARK.len());
        }
        Ok((text, window))
    }

    pub fn unreadable(&self, error: &io::Error) -> Error {
        Error::Data(format!(
            "its {self} is truncated or corrupt ({error}); copy it again"
        ))
    }
}

pub fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    let words = line.split(|&byte| byte <= b' ');
    words.filter(|word| !word.is_empty())
}

/// Fills `cells` with the first of [`words`], and says with how many. It takes 64 bytes at a time.
#[inline]
pub fn first_words<'a>(line: &'a [u8], cells: &mut [&'a [u8]]) -> usize {
    let (mut found, mut start) = (0, 0);
    // The padding after the line's last byte ends its last word.
    for offset in (0..=line.len()).step_by(64) {
        let (mut bytes, length) = ([b' '; 64], (line.len() - offset).min(64));
        bytes[..length].copy_from_slice(&line[offset..][..length]);
        for space in bits::ones(mask(|at| bytes[at] <= b' ')).map(|at| offset + at) {
            if space > start {
                cells[found] = &line[start..space];
                found += 1;
            }
            if found == cells.len() || space == line.len() {
                return found;
            }
            start = space + 1;
        }
    }
    found
}

/// How far back the first frame may refer. The decoder only tells when it refuses a frame.
fn zstd_window(start: &[u8]) -> usize {
    let mut frame = FrameDecoder::new();
    let most = frame.max_window_size();
    frame.set_max_window_size(0);
    match frame.init(start) {
        Err(FrameDecoderError::WindowSizeTooBig { requested, .. }) => requested.min(most) as usize,
        _ => 8 << 20,
    }
}

/// All the frames of a zstd file; the library's own reader stops after the first.
struct ZstdFrames {
    file: BufReader<File>,
    frame: FrameDecoder,
}

impl ZstdFrames {
    /// False at the end of the file.
    fn next_frame(&mut self) -> io::Result<bool> {
        let stated = self.frame.get_checksum_from_data();
        if stated.is_some() && stated != self.frame.get_calculated_checksum() {
            return Err(io::Error::other("its checksum is wrong"));
        }
        while !self.file.fill_buf()?.is_empty() {
            match self.frame.reset(&mut self.file) {
                Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                    length,
                    ..
                })) => self.file.seek_relative(length.into())?,
                begun => return begun.map(|()| true).map_err(io::Error::other),
            }
        }
        Ok(false)
    }
}

impl Read for ZstdFrames {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.frame.can_collect() == 0 {
            if !self.frame.is_finished() {
                let one = BlockDecodingStrategy::UptoBlocks(1);
                (self.frame.decode_blocks(&mut self.file, one)).map_err(io::Error::other)?;
            } else if !self.next_frame()? {
                return Ok(0);
            }
        }
        self.frame.read(buffer)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::seeded;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn both_ways_find_the_same_words(line in "([a-z]{0,70}[ \t]{0,2}){0,6}", wanted in 1..7usize) {
            let mut cells = vec![&[][..]; wanted];
            let found = first_words(line.as_bytes(), &mut cells);
            prop_assert!(words(line.as_bytes()).take(wanted).eq(cells[..found].iter().copied()));
        }
    }
}
