//! Table formatting.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use rangeexp_core::control::with_threads;
use rangeexp_core::tsv::{self, Column};

use crate::job;
use crate::text_cells::TextColumn;

#[derive(FromPyObject)]
pub enum Values<'py> {
    Text(TextColumn<'py>),
    Floats(PyReadonlyArray1<'py, f64>),
    Integers(PyReadonlyArray1<'py, i64>),
}

impl Values<'_> {
    fn column(&self) -> Column<'_> {
        match self {
            Self::Text(column) => Column::Text(column.cells().collect()),
            Self::Floats(values) => Column::Floats(values.as_array().to_vec()),
            Self::Integers(values) => Column::Integers(values.as_array().to_vec()),
        }
    }
}

#[pyfunction]
pub fn format_rows<'py>(
    py: Python<'py>,
    columns: Vec<Values<'py>>,
    rows: usize,
    threads: usize,
) -> PyResult<Bound<'py, PyBytes>> {
    let columns: Vec<Column> = columns.iter().map(Values::column).collect();
    let text = py.detach(|| with_threads(threads, || Ok(tsv::format_rows(&columns, rows))));
    Ok(PyBytes::new(py, &text.map_err(job::to_python)?))
}
