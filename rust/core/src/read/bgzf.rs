//! BGZF (SAM §4.1): gzip members of at most 64 KiB that state their own size.

use std::io::Read;
use std::ops::Range;

use libdeflater::Decompressor;

use crate::bail;
use crate::error::Result;

pub const MAX_BLOCK: usize = 1 << 16;
/// Near the end of either buffer libdeflate copies a byte at a time. In a cohort's genotypes, which
/// shrink a hundredfold, those last bytes would take half of the time. So both get this much more.
pub const SLACK: usize = 512;
const GZIP_MAGIC: [u8; 3] = [0x1f, 0x8b, 8];
const FIXED_HEADER: usize = 12;
const FEXTRA: u8 = 4;
pub const END_MARKER: [u8; 28] =
    *b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0\x1b\0\x03\0\0\0\0\0\0\0\0\0";
pub const NO_END_MARKER: &str = "the file is truncated: it lacks the BGZF end marker. Copy or \
    write it again; if it is known to be whole, use --allow-missing-eof";

#[derive(Debug)]
pub struct Block {
    /// Where the block starts in the file.
    offset: u64,
    /// Where its deflated data are in the buffer it was read into.
    deflated: Range<usize>,
    crc: u32,
    pub size: usize,
    /// The part of the inflated data that is wanted.
    pub keep: Range<usize>,
}

pub enum Member {
    Block(Block),
    /// A gzip member that is not BGZF. What has been read of it is at the end of the buffer.
    PlainGzip,
    End,
}

/// Appends the member that starts at `offset` in the file to `raw`.
pub fn read_member(reader: &mut impl Read, offset: u64, raw: &mut Vec<u8>) -> Result<Member> {
    let start = raw.len();
    let mut read_up_to = |raw: &mut Vec<u8>, length: usize| -> Result<bool> {
        let more = start + length - raw.len();
        raw.reserve(more);
        Ok(reader.by_ref().take(more as u64).read_to_end(raw)? == more)
    };
    let cut_short = || bail!("the file is truncated inside the compressed block at byte {offset}");
    let whole = read_up_to(raw, FIXED_HEADER)?;
    if raw.len() == start {
        return Ok(Member::End);
    } else if !raw[start..].iter().zip(GZIP_MAGIC).all(|(&a, b)| a == b) {
        bail!("the file is corrupt at byte {offset}: no compressed block starts there");
    } else if !whole {
        return cut_short();
    } else if raw[start + 3] != FEXTRA {
        return Ok(Member::PlainGzip);
    }
    let header = FIXED_HEADER + usize::from(u16::from_le_bytes([raw[start + 10], raw[start + 11]]));
    if !read_up_to(raw, header)? {
        return cut_short();
    }
    let Some(length) = stated_length(&raw[start + FIXED_HEADER..]) else {
        return Ok(Member::PlainGzip);
    };
    if length < header + 8 {
        bail!("the compressed block at byte {offset} is corrupt: its length is impossible");
    } else if !read_up_to(raw, length)? {
        return cut_short();
    }
    let trailer = raw[raw.len() - 8..].as_chunks().0;
    let size = u32::from_le_bytes(trailer[1]) as usize;
    if size > MAX_BLOCK {
        bail!("the compressed block at byte {offset} is corrupt: it claims {size} bytes");
    }
    Ok(Member::Block(Block {
        offset,
        deflated: start + header..raw.len() - 8,
        crc: u32::from_le_bytes(trailer[0]),
        size,
        keep: 0..size,
    }))
}

/// The block's length from the `BC` subfield, which need not be the only one.
fn stated_length(mut extra: &[u8]) -> Option<usize> {
    loop {
        match *extra {
            [b'B', b'C', 2, 0, low, high, ..] => {
                return Some(usize::from(u16::from_le_bytes([low, high])) + 1);
            }
            [_, _, low, high, ..] => {
                extra = extra.get(4 + usize::from(u16::from_le_bytes([low, high]))..)?;
            }
            _ => return None,
        }
    }
}

impl Block {
    /// Leaves the wanted part at the start of `out`, which must have room for the whole block.
    /// It is faster if both `raw` and `out` go on for [`SLACK`] bytes after it.
    pub fn inflate(&self, raw: &[u8], inflater: &mut Decompressor, out: &mut [u8]) -> Result<()> {
        let deflated = &raw[self.deflated.start..raw.len().min(self.deflated.end + SLACK)];
        let room = out.len().min(self.size + SLACK);
        let out = &mut out[..room];
        let cause = if inflater.deflate_decompress(deflated, out) != Ok(self.size) {
            "it does not decompress"
        } else if libdeflater::crc32(&out[..self.size]) != self.crc {
            "its CRC checksum does not match"
        } else {
            if self.keep.start > 0 {
                out.copy_within(self.keep.clone(), 0);
            }
            return Ok(());
        };
        bail!(
            "the compressed block at byte {} is corrupt: {cause}",
            self.offset
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_end_marker_is_an_empty_block_and_any_part_of_it_is_truncated() {
        let read = |length: usize| read_member(&mut &END_MARKER[..length], 0, &mut Vec::new());
        assert!(matches!(read(28), Ok(Member::Block(Block { size: 0, .. }))));
        assert!(matches!(read(0), Ok(Member::End)));
        for length in 1..28 {
            assert!(read(length).is_err_and(|e| e.to_string().contains("truncated")));
        }
    }

    #[test]
    fn other_subfields_may_come_first() {
        assert_eq!(stated_length(b"XY\x01\0zBC\x02\0\x1b\0"), Some(28));
        assert_eq!(stated_length(b"XY\x09\0z"), None);
    }
}
