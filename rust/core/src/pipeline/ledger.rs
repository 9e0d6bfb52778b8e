//! An account of an input's records. Each thread keeps its own; their order does not matter.

use super::spans::Spans;
pub use crate::count::rules::Skip;
use crate::count::rules::Snp;
use crate::count::sample_pairs::PairCounts;
use crate::error::Error;
use crate::read::record::Record;
use crate::read::shown;
use crate::sites::{Locus, mix};

/// The chunk a record is in, and its number there.
pub type Order = (u64, u64);

#[derive(Debug, Clone, Default)]
pub struct Skipped {
    pub count: u64,
    pub first: Option<(Order, String)>,
}

/// A caveat on an input. Python has the wording.
#[derive(Debug)]
pub enum Notice {
    /// FORMAT/LEN is declared.
    ReferenceBlocks,
    IndexUnused(Error),
    NoEndMarker,
    /// Missing calls were written as REF, and no depths show which they were.
    MissingToRef,
}

impl Notice {
    /// Its code in Python's table of wording, and the cause that goes into its text.
    pub fn coded(&self) -> (&'static str, Option<String>) {
        match self {
            Self::ReferenceBlocks => ("reference-blocks", None),
            Self::IndexUnused(e @ Error::Memory { .. }) => ("index-too-large", Some(e.to_string())),
            Self::IndexUnused(e) => ("index-unusable", Some(e.to_string())),
            Self::NoEndMarker => ("no-end-marker", None),
            Self::MissingToRef => ("merged-missing-to-ref", None),
        }
    }
}

#[derive(Debug, Default)]
pub struct Ledger {
    pub used: u64,
    /// By [`Skip`].
    pub skipped: [Skipped; Skip::NAMES.len()],
    /// Used sites that have neither DP nor AD, and that have no GQ.
    pub lacking: [u64; 2],
    pub with_dosages: u64,
    pub saw_aa: bool,
    /// Used sites whose ancestral allele is ALT.
    pub with_derived_ref: u64,
    /// The rows of [`crate::count::samples::SampleCounts::total`], once the input has been read.
    pub sample_calls: Vec<f64>,
    /// Likewise those of [`crate::count::read_support::ReadSupport::total`].
    pub sample_reads: Vec<i64>,
    pub sample_pairs: Vec<PairCounts>,
    pub notices: Vec<Notice>,
    pub spans: Spans,
}

impl Ledger {
    pub(super) fn skip(&mut self, reason: Skip, record: &Record, order: Order) {
        let skipped = &mut self.skipped[reason as usize];
        skipped.count += 1;
        let place = || format!("{}:{}", shown(record.contig), record.position);
        skipped.first.get_or_insert_with(|| (order, place()));
    }

    pub(super) fn use_site(
        &mut self,
        record: &Record,
        locus: Locus,
        region: usize,
        snp: Snp,
        has_reads: bool,
    ) {
        self.used += 1;
        let [has_dp, has_gq] = record.has_quality;
        for (lacking, present) in self.lacking.iter_mut().zip([has_dp || has_reads, has_gq]) {
            *lacking += u64::from(!present);
        }
        // PLINK may have REF and ALT the other way round.
        let alleles = u64::from(snp.bases[0]) * u64::from(snp.bases[1]);
        let (key, fingerprint) = ((locus.contig, region), mix(snp.position ^ alleles << 48));
        // By POS, as regions are, so that scans of disjoint regions never seem to overlap.
        self.spans
            .add_site(record.contig, key, record.position, fingerprint);
    }

    /// Adds all but the spans, which are handed over round by round.
    pub(super) fn absorb(&mut self, other: Self) {
        self.used += other.used;
        self.with_dosages += other.with_dosages;
        self.saw_aa |= other.saw_aa;
        self.with_derived_ref += other.with_derived_ref;
        self.lacking = [0, 1].map(|which| self.lacking[which] + other.lacking[which]);
        for (own, more) in self.skipped.iter_mut().zip(other.skipped) {
            own.count += more.count;
            own.first = own.first.take().into_iter().chain(more.first).min();
        }
    }
}
