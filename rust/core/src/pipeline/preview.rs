//! Looks at an input's first records before it is scanned, to measure its sequencing errors.

use std::sync::Arc;

use crate::control::Control;
pub use crate::count::read_depths::Library;
pub use crate::count::read_errors::ErrorEvidence;
use crate::error::{Error, Result};
use crate::formats::Format;
use crate::read::framing::Carry;
use crate::read::header::Header;
use crate::read::source::{Packet, Source};

/// Where few records are SNPs, the search for more ends here.
const MOST_RECORDS: usize = 500_000;
/// What is read from a pipe has to be kept for the scan.
const MOST_KEPT: usize = 64 << 20;

pub struct Preview<'a> {
    pub evidence: ErrorEvidence,
    /// Whether the content is put back, since the input cannot be opened again.
    pub keeps_content: bool,
    /// The memory that there is for that, or for one record.
    pub bytes: usize,
    pub control: &'a Control,
}

impl Preview<'_> {
    pub(super) fn read<F: Format>(
        &mut self,
        format: &F,
        header: &Header,
        source: &mut Source,
    ) -> Result<()> {
        let (mut carry, mut scratch) = (Carry::new(F::FRAMING, self.bytes), F::Scratch::default());
        let (mut packet, mut kept, mut records) = (Packet::default(), Vec::new(), 0);
        'content: while kept.len() < MOST_KEPT && source.next(&mut packet)? {
            self.control.check()?;
            let mut chunk = Vec::new();
            let length = packet.unpack(&mut chunk)?;
            if self.keeps_content {
                kept.extend(&chunk[..length]);
            }
            if kept.len() > self.bytes {
                return Err(Error::Memory {
                    what: "keeping the start of a pipe, to measure its sequencing errors,".into(),
                    needed: MOST_KEPT as u64,
                });
            }
            let chunk = Arc::new(chunk);
            let cut = carry.cut(&chunk, length)?;
            let pieces: Vec<&[u8]> = cut.straddler.iter().map(|piece| piece.bytes()).collect();
            let (straddler, mut rest) = (pieces.concat(), &chunk[cut.whole.clone()]);
            let whole = std::iter::from_fn(|| rest.split_off(..F::FRAMING.first_length(rest)?));
            let first = (!straddler.is_empty()).then_some(&straddler[..]);
            for bytes in first.into_iter().chain(whole) {
                // Damage is left for the scan, which can say where it is.
                drop(format.weigh_errors(bytes, header, &mut scratch, &mut self.evidence));
                records += 1;
                if records == MOST_RECORDS || self.evidence.is_enough() {
                    break 'content;
                }
            }
        }
        source.put_back(kept);
        self.evidence.check_against_calls()
    }
}
