//! From bytes to records. Section numbers refer to the VCF 4.5 and SAM (for BGZF) specifications.

mod bgzf;
pub mod contigs;
pub mod fasta;
mod fasta_index;
pub mod framing;
pub mod header;
pub mod index;
pub mod record;
pub mod regions;
pub mod source;
pub mod start;

use std::fs::File;
use std::io::{self, Read};

/// The longest header: room for ten million sample names of 25 characters.
pub const MAX_HEADER_BYTES: usize = 256 << 20;
/// The longest record: room for ten million samples of 100 bytes.
pub const MAX_RECORD_BYTES: usize = 1 << 30;

/// Reads a regular file from an offset of its own. Nothing may rely on the file's cursor: threads
/// share it, and on Windows every read at an offset moves it.
struct At<'a>(&'a File, u64);

impl Read for At<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        #[cfg(unix)]
        let count = std::os::unix::fs::FileExt::read_at(self.0, buffer, self.1)?;
        #[cfg(windows)]
        let count = std::os::windows::fs::FileExt::seek_read(self.0, buffer, self.1)?;
        self.1 += count as u64;
        Ok(count)
    }
}

/// Fills `buffer` from `offset`. Threads can do so at the same time.
pub(crate) fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<()> {
    At(file, offset).read_exact(buffer)
}

/// A short, printable form of text from a file, for messages.
pub fn shown(text: &[u8]) -> String {
    let start = String::from_utf8_lossy(&text[..text.len().min(60)]);
    let printable = start.replace(char::is_control, "\u{fffd}");
    printable + if text.len() > 60 { "..." } else { "" }
}

/// A whole number of at most 18 digits.
#[inline]
pub fn number(digits: &[u8]) -> Option<u64> {
    let add = |sum: u64, &byte: &u8| Some(10 * sum + u64::from(char::from(byte).to_digit(10)?));
    let fits = (1..=18).contains(&digits.len());
    fits.then(|| digits.iter().try_fold(0, add)).flatten()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_are_plain_digits() {
        assert_eq!(number(b"0120"), Some(120));
        for bad in ["", "-1", "1e5", "1 ", "9999999999999999999"] {
            assert_eq!(number(bad.as_bytes()), None);
        }
    }
}
