//! Finds where records end, and joins the ones that straddle chunks.
//!
//! Chunks pass through a [`Carry`] one at a time and in order, so that step only looks at lengths.
//! The thread that holds a record's end does the copying, afterwards.

use std::ops::Range;
use std::sync::Arc;

use memchr::{memchr, memrchr};

use super::MAX_RECORD_BYTES;
use crate::bail;
use crate::error::{Error, Result};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Framing {
    Lines,
    /// Two 32-bit lengths, then that many bytes (§6.3.1).
    Lengths,
}

impl Framing {
    /// The length of the first record with its newline or prefix, if `data` is enough to tell.
    #[inline]
    pub fn first_length(self, data: &[u8]) -> Option<usize> {
        match self {
            Self::Lines => memchr(b'\n', data).map(|end| end + 1),
            Self::Lengths => {
                let (&[shared, genotypes], _) = data.as_chunks().0.split_first_chunk()?;
                let part = |length| u32::from_le_bytes(length) as usize;
                Some(
                    part(shared)
                        .saturating_add(part(genotypes))
                        .saturating_add(8),
                )
            }
        }
    }
}

/// Appends a record of two parts, framed by [`Framing::Lengths`].
#[inline]
pub fn join_parts(site: &[u8], genotypes: &[u8], out: &mut Vec<u8>) {
    out.extend((site.len() as u32).to_le_bytes());
    out.extend((genotypes.len() as u32).to_le_bytes());
    out.extend(site);
    out.extend(genotypes);
}

/// The two parts of a whole record that is framed by [`Framing::Lengths`].
#[inline]
pub fn parts(record: &[u8]) -> (&[u8], &[u8]) {
    let site = u32::from_le_bytes(record.as_chunks().0[0]);
    record[8..].split_at(site as usize)
}

/// Part of a chunk.
pub struct Piece {
    buffer: Arc<Vec<u8>>,
    range: Range<usize>,
}

impl Piece {
    pub fn bytes(&self) -> &[u8] {
        &self.buffer[self.range.clone()]
    }
}

/// The records that end in a chunk.
#[derive(Default)]
pub struct Cut {
    /// The pieces of the one that began in an earlier chunk.
    pub straddler: Vec<Piece>,
    /// Where the others are.
    pub whole: Range<usize>,
}

/// The start of a record whose end has not been read yet.
pub struct Carry {
    framing: Framing,
    limit: usize,
    pieces: Vec<Piece>,
    length: usize,
}

/// A piece this short is copied, which frees its chunk's buffer while that is still in cache.
const SHORT: usize = 32 << 10;

impl Carry {
    /// `limit` is the longest record that there is memory for.
    pub fn new(framing: Framing, limit: usize) -> Self {
        Self {
            framing,
            limit,
            pieces: Vec::new(),
            length: 0,
        }
    }

    /// Takes in the next chunk, which is the first `length` bytes of `buffer`.
    pub fn cut(&mut self, buffer: &Arc<Vec<u8>>, length: usize) -> Result<Cut> {
        let data = &buffer[..length];
        let mut cut = Cut::default();
        if self.length > 0 {
            let head = self.bytes_to_come(data)?.filter(|&head| head <= length);
            self.keep(buffer, 0..head.unwrap_or(length))?;
            let Some(head) = head else { return Ok(cut) };
            cut.straddler = std::mem::take(&mut self.pieces);
            (self.length, cut.whole) = (0, head..head);
        }
        let end = &mut cut.whole.end;
        match self.framing {
            Framing::Lines => *end += memrchr(b'\n', &data[*end..]).map_or(0, |last| last + 1),
            Framing::Lengths => {
                while let Some(next) = self.framing.first_length(&data[*end..])
                    && next <= length - *end
                {
                    *end += next;
                }
            }
        }
        self.keep(buffer, *end..length)?;
        Ok(cut)
    }

    /// What is left at the end of the file. Only a last line may lack its ending, and only in a
    /// file that does not look cut short.
    pub fn finish(&mut self, suspect: bool) -> Result<Cut> {
        if self.length > 0 && (suspect || self.framing == Framing::Lengths) {
            self.bytes_to_come(&[])?;
            bail!("the file is truncated or corrupt: it ends inside a record");
        }
        Ok(Cut {
            straddler: std::mem::take(&mut self.pieces),
            whole: 0..0,
        })
    }

    fn bytes_to_come(&self, data: &[u8]) -> Result<Option<usize>> {
        if self.framing == Framing::Lines {
            return Ok(self.framing.first_length(data));
        }
        let known = self.pieces.iter().flat_map(Piece::bytes).chain(data);
        let prefix: Vec<u8> = known.take(8).copied().collect();
        let Some(total) = self.framing.first_length(&prefix) else {
            return Ok(None);
        };
        self.check(total)?;
        Ok(Some(total - self.length))
    }

    fn keep(&mut self, buffer: &Arc<Vec<u8>>, range: Range<usize>) -> Result<()> {
        self.length += range.len();
        self.check(self.length)?;
        if range.len() > SHORT {
            let buffer = Arc::clone(buffer);
            self.pieces.push(Piece { buffer, range });
        } else if !range.is_empty() {
            self.pieces.push(Piece {
                buffer: Arc::new(buffer[range.clone()].to_vec()),
                range: 0..range.len(),
            });
        }
        Ok(())
    }

    fn check(&self, length: usize) -> Result<()> {
        if length > MAX_RECORD_BYTES {
            bail!("a record is longer than the limit of 1 GiB, so the file is probably corrupt");
        } else if length > self.limit {
            return Err(Error::Memory {
                what: format!("a record of {length} bytes or more"),
                needed: length as u64,
            });
        }
        Ok(())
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
        fn records_come_out_whole_wherever_chunks_end(
            lengths in prop::collection::vec(0..40u8, 0..20),
            chunk in 1..50usize,
            framing in prop_oneof![Just(Framing::Lines), Just(Framing::Lengths)],
        ) {
            let frame = |&length: &u8| match framing {
                Framing::Lines => [vec![b'x'; length.into()], vec![b'\n']].concat(),
                Framing::Lengths => [vec![length, 0, 0, 0, 1, 0, 0, 0, 9], vec![7; length.into()]].concat(),
            };
            let records: Vec<Vec<u8>> = lengths.iter().map(frame).collect();
            let (mut carry, mut found) = (Carry::new(framing, 1000), Vec::<Vec<u8>>::new());
            for data in records.concat().chunks(chunk) {
                let cut = carry.cut(&Arc::new(data.to_vec()), data.len()).unwrap();
                if !cut.straddler.is_empty() {
                    found.push(cut.straddler.iter().flat_map(Piece::bytes).copied().collect());
                }
                let mut rest = &data[cut.whole];
                while let Some(length) = framing.first_length(rest) {
                    found.push(rest.split_off(..length).unwrap().to_vec());
                }
            }
            prop_assert!(carry.finish(true).is_ok());
            prop_assert_eq!(found, records);
        }
    }
}
