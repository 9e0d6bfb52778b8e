//! One thread's share of a scan: it inflates, parses and counts a chunk while that is in cache.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::ledger::{Ledger, Order};
use super::relay::{Claim, Relay};
use super::{Ancestral, Job};
use crate::count::calls::{Calls, Context};
use crate::count::counter::Counter;
use crate::count::decoded::Decoded;
use crate::count::read_support::{ReadSupport, is_inspected, site_hash};
use crate::count::rules::{Derived, Skip, Snp, polarise_by_outgroup};
use crate::error::{Error, Result};
use crate::formats::Format;
use crate::read::fasta::{Fasta, Page};
use crate::read::record::Record;
use crate::read::regions::plain_name;
use crate::read::shown;
use crate::read::source::Packet;
use crate::simd::Simd;
use crate::sites::{Locus, contig_key};

/// What came of a chunk.
pub struct Outcome {
    pub number: u64,
    /// The lines or records that were read without error.
    pub records: u64,
    /// Its sites in the worker's table.
    pub sites: Range<usize>,
    pub error: Option<Failure>,
}

pub enum Failure {
    /// The chunk could not be had; the message says where.
    Container(Error),
    /// The record after those that were read is at fault.
    Record(Error),
}

pub struct Worker<'a, F: Format> {
    format: &'a F,
    job: &'a Job<'a>,
    packet: Packet,
    /// More than one only while other threads hold pieces of them.
    buffers: Vec<Arc<Vec<u8>>>,
    straddler: Vec<u8>,
    simd: Simd,
    scratch: F::Scratch,
    decoded: F::Decoded,
    page: Page,
    pub counter: Counter<'a>,
    pub ledger: Ledger,
    pub read_support: ReadSupport,
}

/// Releases the other threads if this one panics.
struct ReleaseOnPanic<'a>(&'a Relay);

impl Drop for ReleaseOnPanic<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.fail(0);
        }
    }
}

impl<'a, F: Format> Worker<'a, F> {
    pub fn new(format: &'a F, job: &'a Job<'a>) -> Self {
        let (simd, samples) = (Simd::detect(), job.header.samples);
        Self {
            format,
            job,
            packet: Packet::default(),
            buffers: Vec::new(),
            straddler: Vec::new(),
            counter: Counter::new(&job.groups, &Calls::of(samples), simd),
            simd,
            scratch: F::Scratch::default(),
            decoded: F::Decoded::new(samples),
            page: Page::default(),
            ledger: Ledger::default(),
            read_support: ReadSupport::default(),
        }
    }

    /// Works on chunks until all threads together have `gathered` enough sites, or the input ends.
    pub fn gather(&mut self, relay: &Relay, gathered: &AtomicUsize) -> Vec<Outcome> {
        let _release = ReleaseOnPanic(relay);
        let mut outcomes = Vec::new();
        while gathered.load(Relaxed) < self.job.options.site_bytes
            && let Some((number, claim)) = relay.claim(&mut self.packet, self.job.control)
        {
            let (first, bytes) = (self.counter.table.len(), self.counter.table.bytes());
            let mut order = (number, 0);
            let error = self.chunk(relay, claim, &mut order).err();
            if error.is_some() {
                relay.fail(number);
            }
            // A chunk without sites counts too, or a long stretch of them would pile up outcomes.
            // Others count only their sites: a round that fell short would be copied to the next.
            let more = match self.counter.table.bytes() - bytes {
                0 => 4 * size_of::<Outcome>(),
                sites => sites,
            };
            gathered.fetch_add(more, Relaxed);
            outcomes.push(Outcome {
                number,
                records: order.1,
                sites: first..self.counter.table.len(),
                error,
            });
        }
        self.counter.settle();
        outcomes
    }

    fn chunk(
        &mut self,
        relay: &Relay,
        claim: Result<Claim>,
        order: &mut Order,
    ) -> std::result::Result<(), Failure> {
        let claim = claim.map_err(Failure::Container)?;
        let (buffer, length) = self.unpack(&claim).map_err(Failure::Container)?;
        let cut = relay.cut(order.0, &claim, &buffer, length, self.job.control);
        let Some(cut) = cut.map_err(Failure::Record)? else {
            return Ok(());
        };
        let mut straddler = std::mem::take(&mut self.straddler);
        straddler.clear();
        (cut.straddler.into_iter()).for_each(|piece| straddler.extend(piece.bytes()));
        let mut rest = &buffer[cut.whole];
        let whole = std::iter::from_fn(|| rest.split_off(..F::FRAMING.first_length(rest)?));
        let first = (!straddler.is_empty()).then_some(&straddler[..]);
        for bytes in first.into_iter().chain(whole) {
            self.record(bytes, *order).map_err(Failure::Record)?;
            order.1 += 1;
        }
        self.straddler = straddler;
        Ok(())
    }

    fn unpack(&mut self, claim: &Claim) -> Result<(Arc<Vec<u8>>, usize)> {
        let is_free = |buffer: &mut Arc<_>| Arc::get_mut(buffer).is_some();
        let free = self.buffers.iter_mut().position(is_free);
        let mut buffer = free.map_or_else(Arc::default, |index| self.buffers.remove(index));
        let length = match claim {
            Claim::Chunk => self.packet.unpack(Arc::make_mut(&mut buffer))?,
            Claim::End { .. } => 0,
        };
        self.buffers.insert(0, Arc::clone(&buffer));
        Ok((buffer, length))
    }

    fn record(&mut self, bytes: &[u8], order: Order) -> Result<()> {
        let header = self.job.header;
        let want_aa = matches!(self.job.options.ancestral, Ancestral::Aa);
        let parsed = (self.format).parse(bytes, header, want_aa, &mut self.scratch)?;
        let Some((record, genotypes)) = parsed else {
            return Ok(());
        };
        let region = match &self.job.regions {
            Some(regions) => regions.find(record.contig, record.position),
            None => Some(0),
        };
        let Some(region) = region else { return Ok(()) };
        self.ledger.saw_aa |= record.aa.is_some();
        let place = |e: Error| e.at(format_args!("{}:{}", shown(record.contig), record.position));
        let outcome = match self.polarised_calls(&record, &genotypes) {
            Err(Error::Call(_)) if self.job.options.skip_unreadable => Err(Skip::Unreadable),
            Err(Error::Call(cause)) => {
                let remedy = "Mend the file, or skip and count such records with --skip-unreadable";
                return Err(place(Error::Data(format!("{cause}. {remedy}"))));
            }
            outcome => outcome.map_err(place)?,
        };
        match outcome {
            Ok((snp, derived)) => {
                self.ledger.with_derived_ref += u64::from(derived == Derived::Ref);
                let locus = Locus {
                    contig: contig_key(record.contig),
                    position: snp.position,
                };
                self.decoded.add_to(&mut self.counter, locus, derived);
                self.check_samples(locus, &genotypes);
                let has_reads = self.format.reads(&genotypes, header).is_some();
                (self.ledger).use_site(&record, locus, region, snp, has_reads);
            }
            Err(reason) => {
                (self.format.check_skipped(&genotypes, header)).map_err(place)?;
                self.ledger.skip(reason, &record, order);
            }
        }
        Ok(())
    }

    /// Adds a site that has been decoded to the checks that see only some of the sites.
    #[inline]
    fn check_samples(&mut self, locus: Locus, genotypes: &F::Genotypes<'_>) {
        let (header, kept) = (self.job.header, &self.job.kept);
        let hash = site_hash(locus, &mut self.decoded, header.samples);
        if let Some(reads) = self.format.reads(genotypes, header)
            && is_inspected(hash, header.samples)
            && let Some(calls) = self.decoded.calls()
        {
            self.read_support.add(calls, header.samples, reads);
        }
        if kept.wants(hash)
            && let Some(calls) = self.decoded.calls()
        {
            kept.add(hash, calls);
        }
        self.ledger.with_dosages += u64::from(self.format.has_dosages(genotypes));
    }

    /// Decodes the genotypes of a usable site, and of no other unless the outgroup needs them.
    fn polarised_calls(
        &mut self,
        record: &Record,
        genotypes: &F::Genotypes<'_>,
    ) -> Result<std::result::Result<(Snp, Derived), Skip>> {
        let snp = match Snp::of(record, self.job.options.keep_filtered) {
            Ok(snp) => snp,
            Err(reason) => return Ok(Err(reason)),
        };
        let derived = match &self.job.options.ancestral {
            Ancestral::Reference if record.alleles.numbers[0] != 0 => Err(Skip::AncestralUnknown),
            Ancestral::Reference | Ancestral::Unknown => Ok(Derived::Alt),
            Ancestral::Aa => snp.polarise_by_aa(record),
            Ancestral::Fasta(fasta) => {
                snp.polarise(self.base(fasta, record.contig, snp.position)?)
            }
            Ancestral::Outgroup => {
                self.decode(record, genotypes)?;
                let (alt, called) = self.decoded.outgroup_copies(&self.job.groups);
                return Ok(polarise_by_outgroup(alt, called).map(|derived| (snp, derived)));
            }
        };
        if derived.is_ok() {
            self.decode(record, genotypes)?;
        }
        Ok(derived.map(|derived| (snp, derived)))
    }

    fn base(&mut self, fasta: &Fasta, contig: &[u8], position: u64) -> Result<Option<u8>> {
        let alias = self.job.aliases.iter().find(|a| a.0 == plain_name(contig));
        match (fasta.base(contig, position, &mut self.page)?, alias) {
            (None, Some((_, usual))) => fasta.base(usual, position, &mut self.page),
            (base, _) => Ok(base),
        }
    }

    fn decode(&mut self, record: &Record, genotypes: &F::Genotypes<'_>) -> Result<()> {
        let context = Context {
            header: self.job.header,
            alleles: record.alleles.count,
            snp: record.alleles.numbers,
            thresholds: self.job.options.thresholds,
            simd: self.simd,
        };
        (self.format).decode(genotypes, context, &mut self.scratch, &mut self.decoded)?;
        // Without DP, the reads in AD give the depth.
        if let Some(least) = context.thresholds[0].filter(|_| !record.has_quality[0])
            && let Some(reads) = self.format.reads(genotypes, context.header)
            && let Some(calls) = self.decoded.calls()
        {
            calls.drop_shallow(reads.map(|reads| reads.depth), least);
        }
        Ok(())
    }
}
