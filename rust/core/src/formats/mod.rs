//! The genotype formats, a file each behind [`Format`]. Section numbers refer to VCF 4.5.

pub mod allele_depths;
pub mod arrays;
pub mod bcf;
pub mod convertible;
pub mod dadi;
mod depth_fields;
pub mod plink;
pub mod snapp;
pub mod sync;
#[cfg(test)]
mod tests;
mod text_table;
pub mod treemix;
pub mod unknown;
pub mod vcf;

use crate::count::calls::Context;
use crate::count::decoded::Decoded;
use crate::count::read_errors::ErrorEvidence;
use crate::count::read_support::Reads;
use crate::error::Result;
use crate::read::framing::Framing;
use crate::read::header::Header;
use crate::read::record::Record;
use crate::read::regions::Alias;
use crate::read::start::Start;

/// All that a scan needs to know of a format. One value is shared by all threads.
///
/// The content is cut into chunks, and those into records. A thread parses every record of its
/// chunk in file order, and decodes the genotypes of those that are usable sites.
pub trait Format: Sized + Send + Sync + 'static {
    /// How records are told apart in the content.
    const FRAMING: Framing;

    /// A record's genotypes, located but not yet read.
    type Genotypes<'a>;
    /// What they are read into: usually the bit planes of [`crate::count::calls::Calls`].
    type Decoded: Decoded;
    /// What a thread keeps from one record to the next. Its chunks are not consecutive.
    type Scratch: Default + Send;

    /// Whether the decompressed content is of this format.
    fn recognises(start: &mut Start) -> Result<bool>;

    /// Reads the samples, and says where the records are: by [`Start::records_from`] if they
    /// follow in the content, or by [`Start::records_in`] if they have to be put together.
    fn open(start: &mut Start) -> Result<(Self, Header)>;

    /// The length that a record's genotypes are expected to have, for the plan of memory.
    fn record_bytes(&self, header: &Header) -> usize;

    /// Names a record in an error, given its number from 1.
    fn place(&self, _header: &Header, record: u64) -> String {
        format!("record {record}")
    }

    /// Pairs of a contig's name in the file and another that regions and FASTA files may know it by.
    fn contig_aliases(&self) -> Result<&'static [Alias]> {
        Ok(&[])
    }

    /// Reads what describes a record's site. None for bytes that hold no record.
    fn parse<'a>(
        &'a self,
        bytes: &'a [u8],
        header: &'a Header,
        want_aa: bool,
        scratch: &mut Self::Scratch,
    ) -> Result<Option<(Record<'a>, Self::Genotypes<'a>)>>;

    /// Replaces `decoded` by the genotypes of the record that was parsed last.
    fn decode(
        &self,
        genotypes: &Self::Genotypes<'_>,
        context: Context,
        scratch: &mut Self::Scratch,
        decoded: &mut Self::Decoded,
    ) -> Result<()>;

    /// Each sample's reads in turn, if the record says anything of them. They only serve a check
    /// of quality, so what cannot be read counts as absent.
    fn reads(
        &self,
        _genotypes: &Self::Genotypes<'_>,
        _header: &Header,
    ) -> Option<impl Iterator<Item = Reads>> {
        None::<std::iter::Empty<Reads>>
    }

    /// Whether the record has dosages beside its calls. Uncertain ones usually have no call.
    fn has_dosages(&self, _genotypes: &Self::Genotypes<'_>) -> bool {
        false
    }

    /// For a format of reads: adds what a record says of sequencing errors.
    fn weigh_errors(
        &self,
        _bytes: &[u8],
        _header: &Header,
        _scratch: &mut Self::Scratch,
        _evidence: &mut ErrorEvidence,
    ) -> Result<()> {
        Ok(())
    }

    /// Looks for damage in the genotypes of a record that is skipped.
    fn check_skipped(&self, _genotypes: &Self::Genotypes<'_>, _header: &Header) -> Result<()> {
        Ok(())
    }
}
