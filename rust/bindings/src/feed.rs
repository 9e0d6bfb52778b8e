//! Carries arrays from a Python iterator to a running job.
//!
//! The iterator runs on the thread that waits for the job. So it may use what belongs to that
//! thread, Ctrl-C reaches it, and its exceptions come out as they are.

use std::io::{self, Cursor, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, SyncSender, TrySendError, sync_channel};
use std::thread::{self, Thread};

use numpy::{Element, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyIterator;
use rangeexp_core::formats::arrays::Arrays;

use crate::job;

/// Taken from the attributes of a Python object. See [`Arrays`].
#[derive(FromPyObject)]
struct Piece<'py> {
    positions: PyReadonlyArray1<'py, u64>,
    contigs: PyBackedBytes,
    alleles: Option<PyBackedBytes>,
    ancestral_alleles: Option<PyBackedBytes>,
    passes: Option<PyReadonlyArray1<'py, bool>>,
    calls: Option<PyReadonlyArray1<'py, i8>>,
    dosages: bool,
    depths: Option<PyReadonlyArray1<'py, i32>>,
    qualities: Option<PyReadonlyArray1<'py, i32>>,
    allele_depths: Option<PyReadonlyArray1<'py, i32>>,
}

fn slice<'a, T: Element>(array: &'a Option<PyReadonlyArray1<T>>) -> PyResult<Option<&'a [T]>> {
    Ok(array.as_ref().map(|array| array.as_slice()).transpose()?)
}

impl Piece<'_> {
    fn records(&self, samples: usize) -> PyResult<Records> {
        let arrays = Arrays {
            samples,
            positions: self.positions.as_slice()?,
            contigs: &self.contigs,
            alleles: self.alleles.as_deref(),
            ancestral: self.ancestral_alleles.as_deref(),
            passes: slice(&self.passes)?,
            calls: slice(&self.calls)?,
            dosages: self.dosages,
            quality: [slice(&self.depths)?, slice(&self.qualities)?],
            allele_depths: slice(&self.allele_depths)?,
        };
        Ok(Records {
            bytes: arrays.records().map_err(job::to_python)?,
            genotypes: (samples * arrays.positions.len()) as u64,
        })
    }
}

/// One without bytes marks the end.
#[derive(Default)]
struct Records {
    bytes: Vec<u8>,
    /// How many they hold, to show progress by.
    genotypes: u64,
}

/// Python's end. Dropping it fails a job that still waits for records.
pub struct Feed {
    /// None once it has ended.
    pieces: Option<Py<PyIterator>>,
    samples: usize,
    ready: Option<Records>,
    sender: SyncSender<Records>,
}

/// The job's end.
pub struct Fed {
    receiver: Receiver<Records>,
    feeder: Thread,
    current: Cursor<Vec<u8>>,
    ended: bool,
    consumed: Arc<AtomicU64>,
}

/// The two ends. `consumed` counts the genotypes that the job has taken.
pub fn connect(pieces: Py<PyIterator>, samples: usize, consumed: Arc<AtomicU64>) -> (Feed, Fed) {
    let (sender, receiver) = sync_channel(1);
    let feed = Feed {
        pieces: Some(pieces),
        samples,
        ready: None,
        sender,
    };
    let fed = Fed {
        receiver,
        feeder: thread::current(),
        current: Cursor::default(),
        ended: false,
        consumed,
    };
    (feed, fed)
}

impl Feed {
    /// Hands over one more piece, and says whether it could. The job unparks this thread when it
    /// has room again.
    pub fn offer(&mut self, py: Python<'_>) -> PyResult<bool> {
        let records = match (self.ready.take(), &self.pieces) {
            (Some(records), _) => records,
            (None, None) => return Ok(false),
            (None, Some(pieces)) => match pieces.bind(py).clone().next() {
                Some(piece) => piece?.extract::<Piece>()?.records(self.samples)?,
                None => {
                    self.pieces = None;
                    Records::default()
                }
            },
        };
        if let Err(TrySendError::Full(records) | TrySendError::Disconnected(records)) =
            self.sender.try_send(records)
        {
            self.ready = Some(records);
        }
        Ok(self.ready.is_none())
    }
}

impl Read for Fed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if !self.ended && self.current.position() == self.current.get_ref().len() as u64 {
            let next = self.receiver.recv().map_err(io::Error::other)?;
            self.feeder.unpark();
            self.consumed.fetch_add(next.genotypes, Relaxed);
            (self.ended, self.current) = (next.bytes.is_empty(), Cursor::new(next.bytes));
        }
        self.current.read(buffer)
    }
}
