//! An account of an input's records. Each thread keeps its own; their order does not matter.

use std::collections::HashMap;

pub use crate::count::rules::Skip;
use crate::count::rules::Snp;
use crate::read::record::Record;
use crate::read::shown;
use crate::sites::{Locus, mix};

/// The chunk a record is in, and its number there.
pub type Order = (u64, u64);

/// The used sites of a contig, or of one region on it.
#[derive(Debug, Clone)]
pub struct Span {
    pub contig: Vec<u8>,
    pub first: u64,
    pub last: u64,
    /// The same for the same sites, in any order or format.
    pub fingerprint: u64,
}

#[derive(Debug, Clone, Default)]
pub struct Skipped {
    pub count: u64,
    pub first: Option<(Order, String)>,
}

#[derive(Debug, Default)]
pub struct Ledger {
    pub used: u64,
    /// By [`Skip`].
    pub skipped: [Skipped; Skip::NAMES.len()],
    /// Used sites that have no DP, and that have no GQ.
    pub lacking: [u64; 2],
    pub saw_aa: bool,
    /// The rows of [`crate::count::samples::SampleCounts::total`], once the input has been read.
    pub sample_calls: Vec<f64>,
    /// Likewise those of [`crate::count::read_support::ReadSupport::total`].
    pub sample_reads: Vec<i64>,
    pub warnings: Vec<String>,
    spans: HashMap<(u64, usize), Span>,
    /// The span being added to, which is kept out of the map to spare a look-up for each site.
    open: Option<((u64, usize), Span)>,
}

impl Ledger {
    pub(super) fn skip(&mut self, reason: Skip, record: &Record, order: Order) {
        let skipped = &mut self.skipped[reason as usize];
        skipped.count += 1;
        let place = || format!("{}:{}", shown(record.contig), record.position);
        skipped.first.get_or_insert_with(|| (order, place()));
    }

    pub(super) fn use_site(&mut self, record: &Record, locus: Locus, region: usize, snp: Snp) {
        self.used += 1;
        for (lacking, present) in self.lacking.iter_mut().zip(record.has_quality) {
            *lacking += u64::from(!present);
        }
        let key = (locus.contig, region);
        if self.open.as_ref().is_some_and(|open| open.0 != key) {
            self.close();
        }
        let empty = || Span {
            contig: record.contig.to_vec(),
            first: u64::MAX,
            last: 0,
            fingerprint: 0,
        };
        let (_, span) = self.open.get_or_insert_with(|| (key, empty()));
        // PLINK may have REF and ALT the other way round.
        let alleles = u64::from(snp.0[0]) * u64::from(snp.0[1]);
        let position = locus.position;
        span.widen(position, position, mix(position ^ alleles << 48));
    }

    fn close(&mut self) {
        if let Some((key, span)) = self.open.take() {
            self.add_span(key, span);
        }
    }

    fn add_span(&mut self, key: (u64, usize), span: Span) {
        let (first, last, fingerprint) = (span.first, span.last, span.fingerprint);
        let known = self.spans.entry(key);
        (known.and_modify(|known| known.widen(first, last, fingerprint))).or_insert(span);
    }

    pub fn absorb(&mut self, other: Self) {
        self.used += other.used;
        self.saw_aa |= other.saw_aa;
        self.lacking = [0, 1].map(|which| self.lacking[which] + other.lacking[which]);
        for (own, more) in self.skipped.iter_mut().zip(other.skipped) {
            own.count += more.count;
            own.first = own.first.take().into_iter().chain(more.first).min();
        }
        for (key, span) in other.spans.into_iter().chain(other.open) {
            self.add_span(key, span);
        }
    }

    /// Sorted by contig and position.
    pub fn take_spans(&mut self) -> Vec<Span> {
        self.close();
        let mut spans: Vec<Span> = std::mem::take(&mut self.spans).into_values().collect();
        spans.sort_by(|a, b| (&a.contig, a.first).cmp(&(&b.contig, b.first)));
        spans
    }
}

impl Span {
    fn widen(&mut self, first: u64, last: u64, fingerprint: u64) {
        (self.first, self.last) = (self.first.min(first), self.last.max(last));
        self.fingerprint = self.fingerprint.wrapping_add(fingerprint);
    }
}
