//! Inputs and their scan.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use numpy::{IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{PyBytes, PyIterator};
use rangeexp_core::error::Error;
use rangeexp_core::pipeline::ledger::{Notice, Skip};
use rangeexp_core::pipeline::preview::{ErrorEvidence, Library, Preview};
use rangeexp_core::pipeline::{self, Ancestral, Options, input};
use rangeexp_core::read::header::{Content, Header};
use rangeexp_core::read::source::{Landmarks, Source};
use rangeexp_core::read::start::OpenOptions;
use rangeexp_core::read::{fasta, header, regions};

use crate::feed::{self, Feed};
use crate::job;
use crate::spectra::Accumulator;

/// An input whose header has been read. It can be scanned once.
#[pyclass(module = "rangeexp_fast._core", frozen)]
pub struct Input {
    input: Mutex<Option<input::Input>>,
    /// Where the records of arrays come from.
    feed: Mutex<Option<Feed>>,
    #[pyo3(get)]
    has_aa: bool,
    #[pyo3(get)]
    content: &'static str,
    #[pyo3(get)]
    lacks_positions: bool,
    #[pyo3(get)]
    lacks_names: bool,
    #[pyo3(get)]
    taken_as_haploid: bool,
    /// The length that a record is expected to have, going by the header.
    #[pyo3(get)]
    record_bytes: usize,
}

impl Input {
    fn of(input: input::Input, feed: Option<Feed>) -> Self {
        Self {
            has_aa: input.header.has_aa,
            content: match input.header.content {
                Content::Genotypes => "genotypes",
                Content::Reads => "reads",
                Content::PoolReads => "pools",
                Content::Counts => "counts",
            },
            lacks_positions: input.header.lacks_positions,
            lacks_names: input.header.lacks_names,
            taken_as_haploid: input.header.taken_as_haploid,
            record_bytes: input.record_bytes(),
            input: Mutex::new(Some(input)),
            feed: Mutex::new(feed),
        }
    }

    /// Puts `feed` in place of the input's own, and returns that.
    fn swap_feed(&self, feed: Option<Feed>) -> Option<Feed> {
        std::mem::replace(&mut *self.feed.lock().ok()?, feed)
    }

    fn with<T>(&self, look: impl FnOnce(&mut Option<input::Input>) -> Option<T>) -> PyResult<T> {
        let found = self
            .input
            .lock()
            .ok()
            .and_then(|mut input| look(&mut input));
        found.ok_or_else(|| PyRuntimeError::new_err("the input has been scanned"))
    }
}

#[pymethods]
impl Input {
    #[new]
    #[pyo3(signature = (path, *, allow_missing_eof, use_reads, header_bytes))]
    fn new(
        py: Python<'_>,
        path: Option<PathBuf>,
        allow_missing_eof: bool,
        use_reads: bool,
        header_bytes: usize,
    ) -> PyResult<Self> {
        let options = OpenOptions {
            allow_missing_eof,
            use_reads,
            header_bytes,
        };
        let input = job::run(py, None, move |control| {
            input::Input::open(path.as_deref(), options, control)
        })?;
        Ok(Self::of(input, None))
    }

    /// Genotypes that come from an iterator of arrays. `names` are joined by tabs.
    #[staticmethod]
    #[pyo3(signature = (pieces, names, *, has_aa, lacks_positions, use_reads))]
    fn of_arrays(
        pieces: Bound<'_, PyIterator>,
        names: &[u8],
        has_aa: bool,
        lacks_positions: bool,
        use_reads: bool,
    ) -> Self {
        let header = Header {
            names: names.to_vec(),
            samples: names.split(|&byte| byte == b'\t').count(),
            has_aa,
            lacks_positions,
            ..Header::default()
        };
        let consumed = Arc::default();
        let (feed, fed) = feed::connect(pieces.unbind(), header.samples, Arc::clone(&consumed));
        let input = input::Input::of_arrays(header, Source::streamed(fed, consumed), use_reads);
        Self::of(input, Some(feed))
    }

    /// The samples' names, joined by tabs.
    fn names(&self) -> PyResult<Vec<u8>> {
        self.with(|input| Some(input.as_ref()?.header.names.clone()))
    }

    /// Pairs of a contig's name in the file and another that regions may know it by.
    fn contig_aliases(&self) -> PyResult<Vec<regions::Alias>> {
        let found = self.with(|input| Some(input.as_ref()?.contig_aliases()))?;
        found.map(<[_]>::to_vec).map_err(job::to_python)
    }

    /// Three sums for each sample, from the first SNPs. Only with `keep` can a scan follow.
    fn weigh_errors<'py>(
        &self,
        py: Python<'py>,
        members: Vec<bool>,
        keep: bool,
        bytes: usize,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let mut input = self.with(Option::take)?;
        let mut feed = self.swap_feed(None);
        let (input, sums) = job::run_fed(py, None, &mut feed, move |control| {
            let mut preview = Preview {
                evidence: ErrorEvidence::new(members),
                keeps_content: keep,
                bytes,
                control,
            };
            input.preview(&mut preview)?;
            Ok((input, preview.evidence.sums))
        })?;
        self.with(|slot| Some(std::mem::replace(slot, keep.then_some(input))))?;
        self.swap_feed(feed.filter(|_| keep));
        Ok(sums.into_flattened().into_pyarray(py))
    }

    /// Each sample's rate of errors and its copies, for a scan of reads.
    fn set_libraries(&self, error_rates: Vec<f64>, copies: Vec<u32>) -> PyResult<()> {
        let both = error_rates.into_iter().zip(copies);
        let libraries = both.map(|(error_rate, copies)| Library { error_rate, copies });
        self.with(|input| {
            input
                .as_mut()
                .map(|input| input.header.libraries = libraries.collect())
        })
    }

    /// None unless the file has a usable index.
    fn landmarks(&self) -> PyResult<Option<Vec<Landmarks>>> {
        let found = self.with(|input| Some(input.as_mut()?.landmarks()))?;
        found.map_err(job::to_python)
    }
}

#[pyclass(module = "rangeexp_fast._core", frozen)]
pub struct Fasta(Arc<fasta::Fasta>);

#[pymethods]
impl Fasta {
    #[new]
    fn new(py: Python<'_>, path: PathBuf, scratch: PathBuf) -> PyResult<Self> {
        let fasta = job::run(py, None, move |control| {
            fasta::Fasta::open(&path, &scratch, control).map_err(|e| e.at(path.display()))
        })?;
        Ok(Self(Arc::new(fasta)))
    }
}

/// Taken from the attributes of a Python object.
#[derive(FromPyObject)]
pub struct Reading<'py> {
    ancestral: String,
    fasta: Option<Bound<'py, Fasta>>,
    keep_filtered: bool,
    skip_unreadable: bool,
    min_dp: Option<u32>,
    min_gq: Option<u32>,
    regions: Option<Vec<(PyBackedBytes, u64, u64)>>,
    threads: usize,
    site_bytes: usize,
    span_bytes: usize,
    record_bytes: usize,
    compared: Vec<Vec<i32>>,
    compared_sites: usize,
}

#[pyclass(module = "rangeexp_fast._core", frozen, get_all)]
pub struct Ledger {
    used: u64,
    /// Reason, count, and the first such site.
    skipped: Vec<(&'static str, u64, String)>,
    lacking: [u64; 2],
    with_dosages: u64,
    saw_aa: bool,
    with_derived_ref: u64,
    sample_calls: Py<PyArray1<f64>>,
    sample_reads: Py<PyArray1<i64>>,
    sample_pairs: Py<PyArray1<u32>>,
    /// Each one's code, and its cause if it has one.
    notices: Vec<(&'static str, Option<String>)>,
    /// The spans' contigs, a line each.
    span_contigs: Py<PyBytes>,
    /// Each span's first and last position, and fingerprint.
    spans: Py<PyArray1<u64>>,
    /// The memory that the spans needed. If that was more than they had, they are left out.
    span_bytes: usize,
    /// Time spent reading, cutting and ordering.
    serial_seconds: [f64; 3],
}

#[pyfunction]
pub fn scan_input(
    accumulator: &mut Accumulator,
    input: &Input,
    groups: PyReadonlyArray1<i32>,
    reading: Reading,
    progress: &Bound<'_, PyAny>,
) -> PyResult<Ledger> {
    let ancestral = match (reading.ancestral.as_str(), reading.fasta) {
        ("none", _) => Ancestral::Unknown,
        ("ref", _) => Ancestral::Reference,
        ("aa", _) => Ancestral::Aa,
        ("outgroup", _) => Ancestral::Outgroup,
        ("fasta", Some(fasta)) => Ancestral::Fasta(Arc::clone(&fasta.get().0)),
        (mode, _) => return Err(job::to_python(Error::Data(format!("no mode '{mode}'")))),
    };
    let own = |(name, first, last): (PyBackedBytes, _, _)| (name.to_vec(), first, last);
    let options = Options {
        ancestral,
        keep_filtered: reading.keep_filtered,
        thresholds: [reading.min_dp, reading.min_gq],
        regions: (reading.regions).map(|regions| regions.into_iter().map(own).collect()),
        skip_unreadable: reading.skip_unreadable,
        span_bytes: reading.span_bytes,
        site_bytes: reading.site_bytes,
        record_bytes: reading.record_bytes,
        compared: reading.compared,
        compared_sites: reading.compared_sites,
    };
    let mut feed = input.swap_feed(None);
    let (input, groups) = (input.with(Option::take)?, groups.to_vec()?);
    let (ledger, serial_seconds) = accumulator.run(
        progress.py(),
        reading.threads,
        Some(progress),
        &mut feed,
        move |spectra, control| {
            let ledger = pipeline::scan(input, groups, &options, spectra, control)?;
            Ok((ledger, control.serial_seconds()))
        },
    )?;
    let span_bytes = ledger.spans.peak_bytes;
    let (span_contigs, spans) = ledger.spans.finish();
    let skipped = Skip::NAMES.into_iter().zip(ledger.skipped);
    Ok(Ledger {
        serial_seconds,
        used: ledger.used,
        skipped: (skipped.filter_map(|(name, s)| Some((name, s.count, s.first?.1)))).collect(),
        lacking: ledger.lacking,
        with_dosages: ledger.with_dosages,
        saw_aa: ledger.saw_aa,
        with_derived_ref: ledger.with_derived_ref,
        sample_calls: ledger.sample_calls.into_pyarray(progress.py()).unbind(),
        sample_reads: ledger.sample_reads.into_pyarray(progress.py()).unbind(),
        sample_pairs: (ledger
            .sample_pairs
            .into_flattened()
            .into_pyarray(progress.py()))
        .unbind(),
        notices: ledger.notices.iter().map(Notice::coded).collect(),
        span_contigs: PyBytes::new(progress.py(), &span_contigs).unbind(),
        spans: spans.into_pyarray(progress.py()).unbind(),
        span_bytes,
    })
}

#[pyfunction]
pub fn reader_thread_bytes(samples: usize, populations: usize) -> usize {
    pipeline::thread_bytes(samples, populations)
}

#[pyfunction]
pub fn plain_contig_name(name: &[u8]) -> &[u8] {
    regions::plain_name(name)
}

#[pyfunction]
pub fn samples_digest(names: &str, groups: PyReadonlyArray1<i32>) -> PyResult<u64> {
    Ok(header::samples_digest(names.as_bytes(), groups.as_slice()?))
}
