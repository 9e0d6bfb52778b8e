//! One pass over an input, in rounds.
//!
//! In a round, every thread reads and counts chunks until enough sites are gathered. Then all
//! threads add those sites to the spectra. Sites are put back in file order and handed over in
//! portions of a fixed size, so the sums depend neither on the threads nor on the file's format.

pub mod input;
pub mod ledger;
pub mod preview;
mod relay;
pub mod spans;
mod worker;

use std::collections::HashSet;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use rayon::prelude::*;

use crate::bail;
use crate::control::{Control, Serial};
use crate::count::calls::Thresholds;
use crate::count::counter::Groups;
use crate::count::kept_sites::KeptSites;
use crate::count::read_support::ReadSupport;
use crate::count::sample_pairs;
use crate::count::samples::SampleCounts;
use crate::error::{Error, Result};
use crate::formats::Format;
use crate::read::fasta::Fasta;
use crate::read::framing::Carry;
use crate::read::header::Header;
use crate::read::regions::{Alias, Regions, plain_name};
use crate::read::source::{Source, chunk_bytes};
use crate::simd::Simd;
use crate::sites::{Site, SiteTable, largest_site_bytes};
use crate::spectra::Spectra;
use input::Input;
use ledger::{Ledger, Notice};
use relay::Relay;
use spans::Spans;
use worker::{Failure, Outcome, Worker};

pub enum Ancestral {
    /// The spectra will count each site in both polarisations.
    Unknown,
    Reference,
    Aa,
    Outgroup,
    Fasta(Arc<Fasta>),
}

pub struct Options {
    pub ancestral: Ancestral,
    pub keep_filtered: bool,
    /// Whether a record with a call that cannot be read is skipped, instead of ending the scan.
    pub skip_unreadable: bool,
    pub thresholds: Thresholds,
    /// Contig, first and last position.
    pub regions: Option<Vec<(Vec<u8>, u64, u64)>>,
    /// The size of the portions in which sites are added to the spectra.
    pub site_bytes: usize,
    /// The longest record that there is memory for.
    pub record_bytes: usize,
    /// The memory for the spans.
    pub span_bytes: usize,
    /// The samples of each population whose members are compared, and at how many sites at most.
    pub compared: Vec<Vec<i32>>,
    pub compared_sites: usize,
}

/// What the threads share.
struct Job<'a> {
    header: &'a Header,
    groups: Groups,
    regions: Option<Regions>,
    aliases: &'static [Alias],
    /// Whether parts of the file are passed over, so that records cannot be numbered.
    seeking: bool,
    kept: KeptSites,
    options: &'a Options,
    control: &'a Control,
}

/// The memory that a thread needs to read and count, beside the record that it holds: its chunks
/// and their sites, 32 rows and a few planes of two bits a sample, and a column start and
/// some counters for each.
pub fn thread_bytes(samples: usize, populations: usize) -> usize {
    12 * chunk_bytes().max(1 << 16) + 48 * samples + 128 * populations
}

/// Adds an input's sites to `spectra`, using the threads of the current pool.
///
/// `groups` has each sample's population: their number for the outgroup, and -1 for none.
pub fn scan(
    mut input: Input,
    groups: Vec<i32>,
    options: &Options,
    spectra: &mut Spectra,
    control: &Control,
) -> Result<Ledger> {
    if groups.len() != input.header.samples {
        bail!("the file's samples changed while it was being read");
    }
    let mut notices = Vec::new();
    if input.header.has_len {
        notices.push(Notice::ReferenceBlocks);
    }
    let by_name = options.regions.is_some() || matches!(options.ancestral, Ancestral::Fasta(_));
    let aliases = if by_name {
        input.format.contig_aliases()?
    } else {
        &[]
    };
    let (regions, seeking) = match &options.regions {
        Some(asked) => select(&mut input, asked, aliases, &mut notices)?,
        None => (None, false),
    };
    if let Some(assembler) = input.source.assembler() {
        assembler.expect_sites_of(largest_site_bytes(spectra.shape.populations));
    }
    let job = Job {
        header: &input.header,
        groups: Groups::new(groups, spectra.shape, spectra.takes_diploids()),
        regions,
        aliases,
        seeking,
        kept: KeptSites::at_most(options.compared_sites),
        options,
        control,
    };
    let mut ledger = input.format.read(&job, input.source, spectra)?;
    let rows = job.kept.into_rows();
    ledger.sample_pairs = sample_pairs::compare(&rows, &options.compared, Simd::detect(), control)?;
    if input.header.missing_to_ref && ledger.used > 0 && ledger.lacking[0] == ledger.used {
        notices.push(Notice::MissingToRef);
    }
    ledger.notices.splice(..0, notices);
    Ok(ledger)
}

fn read_records<F: Format>(
    format: &F,
    job: &Job,
    source: Source,
    spectra: &mut Spectra,
) -> Result<Ledger> {
    let relay = Relay::new(source, Carry::new(F::FRAMING, job.options.record_bytes));
    let threads = 0..rayon::current_num_threads();
    let mut workers: Vec<_> = threads.map(|_| Worker::new(format, job)).collect();
    let spans =
        rounds(job, &relay, &mut workers, spectra).map_err(|(error, record)| {
            match record.filter(|_| !job.seeking) {
                Some(number) => error.at(format.place(job.header, number)),
                None => error,
            }
        })?;
    let (mut ledger, mut calls, mut reads) = (Ledger::default(), Vec::new(), Vec::new());
    for worker in workers {
        ledger.absorb(worker.ledger);
        calls.push(worker.counter.samples);
        reads.push(worker.read_support);
    }
    ledger.spans = spans;
    ledger.sample_calls = SampleCounts::total(calls, job.header.samples);
    ledger.sample_reads = ReadSupport::total(&reads, job.header.samples);
    if relay.missing_eof() {
        ledger.notices.push(Notice::NoEndMarker);
    }
    Ok(ledger)
}

/// Matches regions to the input's contigs and, if it has an index, limits reading to them.
fn select(
    input: &mut Input,
    asked: &[(Vec<u8>, u64, u64)],
    aliases: &[Alias],
    notices: &mut Vec<Notice>,
) -> Result<(Option<Regions>, bool)> {
    let index = input.index().unwrap_or_else(|error| {
        notices.push(Notice::IndexUnused(error));
        None
    });
    let indexed = index.iter().flat_map(|i| &i.contigs).map(|c| &c.name[..]);
    let mut asked = asked.to_vec();
    for &(own, usual) in aliases {
        let meant = asked.iter().filter(|region| plain_name(&region.0) == usual);
        let renamed: Vec<_> = meant
            .map(|&(_, first, last)| (own.to_vec(), first, last))
            .collect();
        asked.extend(renamed);
    }
    let wanted: HashSet<&[u8]> = asked.iter().map(|region| &region.0[..]).collect();
    let known = input.header.contigs.names().chain(indexed);
    let declared: HashSet<&[u8]> = known.filter(|name| wanted.contains(name)).collect();
    let regions = Regions::new(&asked, |name| declared.contains(name));
    let ranges = index.as_ref().map(|index| index.ranges(&regions));
    let seeking = match input.source.assembler() {
        Some(assembler) => assembler.restrict(&regions)?,
        None => ranges.is_some_and(|ranges| input.source.restrict(ranges)),
    };
    Ok((Some(regions), seeking))
}

/// An error, with the number of the record at fault if one is.
type Placed<T> = std::result::Result<T, (Error, Option<u64>)>;

fn rounds<F: Format>(
    job: &Job,
    relay: &Relay,
    workers: &mut [Worker<F>],
    spectra: &mut Spectra,
) -> Placed<Spans> {
    let mut spans = Spans::default();
    let (populations, portion) = (spectra.shape.populations, job.options.site_bytes);
    let (mut left_over, mut records) = (SiteTable::new(populations), 0);
    while !relay.is_finished() {
        let gathered = AtomicUsize::new(left_over.bytes());
        let each = workers.par_iter_mut().with_max_len(1);
        let outcomes = each.map(|w| w.gather(relay, &gathered)).collect();
        let in_order = || in_file_order(&left_over, workers, outcomes, &mut records);
        let sites = job.control.timed(Serial::Ordering, in_order)?;
        let mut rest = &sites[..];
        let next = |rest: &[Site]| first_portion(rest, portion, relay.is_finished());
        while let Some(length) = job.control.timed(Serial::Ordering, || next(rest)) {
            (spectra.add(&rest[..length], job.control)).map_err(|error| (error, None))?;
            rest = &rest[length..];
        }
        left_over = (job.control).timed(Serial::Ordering, || SiteTable::of(populations, rest));
        for worker in workers.iter_mut() {
            worker.counter.table.clear();
            spans.take_from(&mut worker.ledger.spans, job.options.span_bytes);
        }
    }
    Ok(spans)
}

/// The sites of a round after those left over, or the round's first error.
fn in_file_order<'a, F: Format>(
    left_over: &'a SiteTable,
    workers: &'a [Worker<F>],
    outcomes: Vec<Vec<Outcome>>,
    records: &mut u64,
) -> Placed<Vec<Site<'a>>> {
    let tables = || workers.iter().map(|worker| &worker.counter.table);
    let mut chunks = Vec::new();
    for (table, outcomes) in tables().zip(outcomes) {
        chunks.extend(outcomes.into_iter().map(|outcome| (table, outcome)));
    }
    chunks.sort_unstable_by_key(|(_, outcome)| outcome.number);
    let mut sites = Vec::with_capacity(tables().chain([left_over]).map(SiteTable::len).sum());
    sites.extend((0..left_over.len()).map(|index| left_over.site(index)));
    for (table, outcome) in chunks {
        *records += outcome.records;
        match outcome.error {
            Some(Failure::Container(error)) => return Err((error, None)),
            Some(Failure::Record(error)) => return Err((error, Some(*records + 1))),
            None => sites.extend(outcome.sites.map(|index| table.site(index))),
        }
    }
    Ok(sites)
}

/// How many sites make a whole portion or, at the end of the input, the last one.
fn first_portion(sites: &[Site], portion: usize, at_end: bool) -> Option<usize> {
    let mut bytes = 0;
    let last = sites.iter().position(|site| {
        bytes += site.row.bytes();
        bytes >= portion
    });
    let all = (at_end && !sites.is_empty()).then_some(sites.len());
    last.map(|last| last + 1).or(all)
}
