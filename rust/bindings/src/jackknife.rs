//! The jackknife's inner loop.

use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;
use rangeexp_core::jackknife::add_block;

#[pyfunction]
pub fn add_jackknife_block(
    block: &Bound<'_, PyAny>,
    psi: PyReadonlyArray1<f64>,
    shared: PyReadonlyArray1<f64>,
    mut total: PyReadwriteArray1<f64>,
    mut used: PyReadwriteArray1<i32>,
) -> PyResult<()> {
    let (psi, shared) = (psi.as_slice()?, shared.as_slice()?);
    let (total, used) = (total.as_slice_mut()?, used.as_slice_mut()?);
    if let Ok(sums) = block.cast::<PyArray1<i16>>() {
        add_block(sums.readonly().as_slice()?, psi, shared, total, used);
    } else if let Ok(sums) = block.cast::<PyArray1<i32>>() {
        add_block(sums.readonly().as_slice()?, psi, shared, total, used);
    } else {
        let sums = block.cast::<PyArray1<f64>>()?;
        add_block(sums.readonly().as_slice()?, psi, shared, total, used);
    }
    Ok(())
}
