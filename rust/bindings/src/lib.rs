//! `rangeexp_fast._core`: converts arguments and results, and nothing more.

mod feed;
mod files;
mod jackknife;
mod job;
mod landscape;
mod simulate;
mod spectra;
mod text_cells;
mod tsv;

use pyo3::prelude::*;

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<files::Fasta>()?;
    module.add_class::<files::Input>()?;
    module.add_class::<files::Ledger>()?;
    module.add_function(wrap_pyfunction!(files::plain_contig_name, module)?)?;
    module.add_function(wrap_pyfunction!(files::reader_thread_bytes, module)?)?;
    module.add_function(wrap_pyfunction!(files::samples_digest, module)?)?;
    module.add_function(wrap_pyfunction!(files::scan_input, module)?)?;
    module.add_function(wrap_pyfunction!(jackknife::add_jackknife_block, module)?)?;
    module.add_class::<spectra::Accumulator>()?;
    module.add_function(wrap_pyfunction!(spectra::accumulator_thread_bytes, module)?)?;
    module.add_function(wrap_pyfunction!(spectra::contig_key, module)?)?;
    module.add_function(wrap_pyfunction!(spectra::merge_layouts, module)?)?;
    module.add_class::<text_cells::CellIndex>()?;
    module.add_function(wrap_pyfunction!(text_cells::cell_starts, module)?)?;
    module.add_function(wrap_pyfunction!(text_cells::distinct_cells, module)?)?;
    module.add_function(wrap_pyfunction!(text_cells::join_cells, module)?)?;
    module.add_function(wrap_pyfunction!(tsv::format_rows, module)?)?;
    module.add_function(wrap_pyfunction!(landscape::coalescence_times, module)?)?;
    module.add_function(wrap_pyfunction!(landscape::correlated_counts, module)?)?;
    module.add_function(wrap_pyfunction!(simulate::colonise, module)?)?;
    module.add_function(wrap_pyfunction!(simulate::forward_snps, module)?)?;
    module.add_function(wrap_pyfunction!(simulate::stepping_stone_snps, module)?)?;
    module.add_function(wrap_pyfunction!(simulate::spread_wave, module)?)?;
    Ok(())
}
