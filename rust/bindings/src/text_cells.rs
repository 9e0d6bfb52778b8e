//! Columns of text: splitting, joining and looking up their cells.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;
use rangeexp_core::text_cells;

/// Taken from the attributes of a Python object.
#[derive(FromPyObject)]
pub struct TextColumn<'py> {
    buffer: PyBackedBytes,
    starts: PyReadonlyArray1<'py, u32>,
    next_starts: PyReadonlyArray1<'py, u32>,
}

impl TextColumn<'_> {
    pub fn cells(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        let (starts, nexts) = (self.starts.as_array(), self.next_starts.as_array());
        (0..starts.len())
            .map(move |row| &self.buffer[starts[row] as usize..nexts[row] as usize - 1])
    }
}

#[pyfunction]
pub fn cell_starts<'py>(
    py: Python<'py>,
    text: &[u8],
    endings: [u8; 2],
) -> PyResult<Bound<'py, PyArray1<u32>>> {
    u32::try_from(text.len() + 64).map_err(|_| PyMemoryError::new_err("4 GiB of text at once"))?;
    Ok(text_cells::cell_starts(text, endings).into_pyarray(py))
}

#[pyfunction]
pub fn join_cells<'py>(py: Python<'py>, column: TextColumn, separator: u8) -> Bound<'py, PyBytes> {
    let mut text = Vec::new();
    for cell in column.cells() {
        text.extend(cell);
        text.push(separator);
    }
    text.pop();
    PyBytes::new(py, &text)
}

/// The different cells in order of appearance, and each row's index among them.
#[pyfunction]
pub fn distinct_cells<'py>(
    py: Python<'py>,
    column: TextColumn,
) -> (Vec<Bound<'py, PyBytes>>, Bound<'py, PyArray1<i32>>) {
    let mut index = text_cells::CellIndex::default();
    let codes: Vec<i32> = column.cells().map(|cell| index.add(cell) as i32).collect();
    let cells = index.cells().map(|cell| PyBytes::new(py, cell));
    (cells.collect(), codes.into_pyarray(py))
}

#[pyclass(module = "rangeexp_fast._core", frozen)]
pub struct CellIndex(text_cells::CellIndex);

#[pymethods]
impl CellIndex {
    #[new]
    fn new(column: TextColumn) -> Self {
        let mut index = text_cells::CellIndex::with_capacity(column.cells().len());
        for cell in column.cells() {
            index.add(cell);
        }
        Self(index)
    }

    fn __len__(&self) -> usize {
        self.0.cells().len()
    }

    fn number_of(&self, cell: &[u8]) -> Option<u32> {
        self.0.find(cell, 0)
    }

    /// Each cell's number, or -1.
    fn find<'py>(&self, py: Python<'py>, column: TextColumn) -> Bound<'py, PyArray1<i32>> {
        let mut last = -1;
        let number = |cell| {
            last = (self.0.find(cell, (last + 1) as u32)).map_or(-1, |number| number as i32);
            last
        };
        PyArray1::from_iter(py, column.cells().map(number))
    }
}
