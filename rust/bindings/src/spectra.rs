//! The sums of a scan, as a Python object.

use std::path::PathBuf;

use numpy::{IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray1, PyReadwriteArray1};
use pyo3::exceptions::{PyIndexError, PyRuntimeError};
use pyo3::prelude::*;
use rangeexp_core::control::{Control, with_threads};
use rangeexp_core::error::Result;
use rangeexp_core::from_counts::add_counts;
use rangeexp_core::sites::{self, Locus};
use rangeexp_core::spectra::layout::{Key, Layout};
use rangeexp_core::spectra::{FullSpectra, Shape, Spectra, Storage};

use crate::feed::Feed;
use crate::job;

type Array<'py, T> = Bound<'py, PyArray1<T>>;
/// The window size, whether windows are folded, and the blocks' keys.
type LayoutParts = (u64, bool, Vec<Key>);

/// Empty while a job has the sums, and for good if that job fails.
#[pyclass(module = "rangeexp_fast._core")]
pub struct Accumulator(Option<Spectra>);

impl Accumulator {
    fn get(&mut self) -> PyResult<&mut Spectra> {
        self.0.as_mut().ok_or_else(failed)
    }

    fn with_block(&mut self, block: usize) -> PyResult<&mut Spectra> {
        let spectra = self.get()?;
        if block >= spectra.layout.keys.len() {
            return Err(PyIndexError::new_err(block));
        }
        Ok(spectra)
    }

    /// Runs a job that adds to the sums.
    pub fn run<T: Send + 'static>(
        &mut self,
        py: Python<'_>,
        threads: usize,
        progress: Option<&Bound<'_, PyAny>>,
        feed: &mut Option<Feed>,
        work: impl FnOnce(&mut Spectra, &Control) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let mut spectra = self.0.take().ok_or_else(failed)?;
        let (result, spectra) = job::run_fed(py, progress, feed, move |control| {
            let result = with_threads(threads, || work(&mut spectra, control))?;
            Ok((result, spectra))
        })?;
        self.0 = Some(spectra);
        Ok(result)
    }
}

fn failed() -> PyErr {
    PyRuntimeError::new_err("the scan did not finish")
}

#[pymethods]
impl Accumulator {
    #[new]
    #[pyo3(signature = (shape, *, block_size, max_blocks, small_blocks, full_bytes, block_bytes, scratch))]
    fn new(
        shape: ShapeAttributes,
        block_size: Option<u64>,
        max_blocks: usize,
        small_blocks: bool,
        full_bytes: Option<u64>,
        block_bytes: u64,
        scratch: PathBuf,
    ) -> Self {
        let shape = to_shape(shape);
        Self(Some(Spectra::new(
            shape,
            new_layout(block_size, max_blocks, small_blocks),
            full_bytes.map(|bytes| FullSpectra::new(shape.populations, bytes)),
            Storage::new(block_bytes, scratch),
        )))
    }

    fn add_counts(
        &mut self,
        contigs: PyReadonlyArray1<u64>,
        positions: PyReadonlyArray1<u64>,
        derived: PyReadonlyArray1<u32>,
        called: PyReadonlyArray1<u32>,
        threads: usize,
    ) -> PyResult<()> {
        let loci = contigs.as_slice()?.iter().zip(positions.as_slice()?);
        let loci: Vec<_> = loci
            .map(|(&contig, &position)| Locus { contig, position })
            .collect();
        let (derived, called) = (derived.to_vec()?, called.to_vec()?);
        self.run(
            contigs.py(),
            threads,
            None,
            &mut None,
            move |spectra, control| add_counts(spectra, &loci, &derived, &called, control),
        )
    }

    /// Hands over the spectra and Σd² without copying them.
    fn take_pairs<'py>(&mut self, py: Python<'py>) -> PyResult<(Array<'py, f64>, Array<'py, f64>)> {
        let spectra = self.get()?;
        let take = |values| std::mem::take::<Vec<f64>>(values).into_pyarray(py);
        Ok((take(&mut spectra.cells), take(&mut spectra.squares)))
    }

    /// Hands over each population's copies, and the full spectra end to end.
    fn take_full<'py>(&mut self, py: Python<'py>) -> PyResult<Option<(Vec<u32>, Array<'py, f64>)>> {
        Ok(self.get()?.full.take().map(|full| {
            let mut cells = Vec::with_capacity(full.spectra.iter().map(Vec::len).sum());
            full.spectra.into_iter().for_each(|pair| cells.extend(pair));
            (full.copies, cells.into_pyarray(py))
        }))
    }

    fn heterozygosity<'py>(&mut self, py: Python<'py>) -> PyResult<Array<'py, f64>> {
        let values = self.get()?.heterozygosity().map_err(job::to_python)?;
        Ok(values.into_pyarray(py))
    }

    fn diversity<'py>(&mut self, py: Python<'py>, block: usize) -> PyResult<Array<'py, f64>> {
        let values = self.with_block(block)?.diversity(block);
        Ok(values.map_err(job::to_python)?.into_pyarray(py))
    }

    fn pooled(&mut self) -> PyResult<(Vec<u64>, Vec<u64>)> {
        let pooled = &self.get()?.pooled;
        Ok((pooled.minor_counts.into(), pooled.frequencies.into()))
    }

    fn layout(&mut self) -> PyResult<LayoutParts> {
        Ok(to_parts(&self.get()?.layout))
    }

    fn block_itemsize(&mut self) -> PyResult<usize> {
        Ok(self.get()?.block_width() as usize)
    }

    fn read_block(&mut self, block: usize, mut out: PyReadwriteArray1<u8>) -> PyResult<()> {
        let spectra = self.with_block(block)?;
        (spectra.read_block(block, spectra.block_width(), out.as_slice_mut()?))
            .map_err(job::to_python)
    }
}

/// Taken from the attributes of a Python object.
#[derive(FromPyObject)]
pub struct ShapeAttributes {
    populations: usize,
    project: usize,
    diploids: bool,
    unpolarised: bool,
    between_individuals: bool,
    diversity_blocks: bool,
}

fn to_shape(given: ShapeAttributes) -> Shape {
    Shape {
        populations: given.populations,
        project: given.project,
        diploids: given.diploids,
        unpolarised: given.unpolarised,
        between_individuals: given.between_individuals,
        diversity_blocks: given.diversity_blocks,
    }
}

fn new_layout(block_size: Option<u64>, max_blocks: usize, small_blocks: bool) -> Layout {
    let layout = Layout::new(block_size, max_blocks);
    if small_blocks {
        layout.starting_small()
    } else {
        layout
    }
}

fn to_parts(layout: &Layout) -> LayoutParts {
    let keys = layout.keys.iter().copied().collect();
    (layout.size, layout.folded, keys)
}

#[pyfunction]
pub fn accumulator_thread_bytes(shape: ShapeAttributes) -> u64 {
    to_shape(shape).thread_bytes()
}

#[pyfunction]
pub fn contig_key(name: &[u8]) -> u64 {
    sites::contig_key(name)
}

/// The layout of the union of some scans, and where each one's blocks go in it.
#[pyfunction]
pub fn merge_layouts(
    parts: Vec<LayoutParts>,
    block_size: Option<u64>,
    max_blocks: usize,
    small_blocks: bool,
) -> (LayoutParts, Vec<Vec<usize>>) {
    let mut merged = new_layout(block_size, max_blocks, small_blocks);
    let from_parts = |(size, folded, keys): LayoutParts| {
        let mut layout = Layout::new(block_size, max_blocks);
        (layout.size, layout.folded) = (size, folded);
        layout.keys.extend(keys);
        layout
    };
    let parts: Vec<Layout> = parts.into_iter().map(from_parts).collect();
    parts.iter().for_each(|part| merged.absorb(part));
    let numbers = parts.iter().map(|part| merged.numbers_of(part)).collect();
    (to_parts(&merged), numbers)
}
