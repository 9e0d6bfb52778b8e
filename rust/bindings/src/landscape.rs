//! Coalescence times on landscapes, and counts from them. Python has checked every argument.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use rangeexp_core::control::with_threads;
use rangeexp_core::simulate::landscape::{self, CorrelatedCounts, Course};

use crate::job;

/// The attributes of Python's `Epoch`.
#[derive(FromPyObject)]
pub struct Epoch<'py> {
    course: String,
    sizes: PyReadonlyArray1<'py, f64>,
    emigration: f64,
    generations: usize,
    growth: f64,
    jumps: f64,
    most_jumpers: usize,
}

/// Likewise those of `History`.
#[derive(FromPyObject)]
pub struct History<'py> {
    width: usize,
    ease: PyReadonlyArray2<'py, f64>,
    source_sink: bool,
    lineages: Vec<usize>,
    ancestral_times: Vec<Vec<f64>>,
    epochs: Vec<Epoch<'py>>,
    seed: u64,
}

impl From<Epoch<'_>> for landscape::Epoch {
    fn from(epoch: Epoch<'_>) -> Self {
        let course = match epoch.course.as_str() {
            "equilibrium" => Course::Equilibrium,
            "constant" => Course::Constant,
            _ => Course::Spread {
                growth: epoch.growth,
                jumps: epoch.jumps,
                most_jumpers: epoch.most_jumpers,
            },
        };
        Self {
            course,
            sizes: epoch.sizes.as_array().to_vec(),
            emigration: epoch.emigration,
            generations: epoch.generations,
        }
    }
}

impl From<History<'_>> for landscape::History {
    fn from(history: History<'_>) -> Self {
        let ease = history.ease.as_array();
        Self {
            width: history.width,
            ease: ease.outer_iter().map(|row| [row[0], row[1]]).collect(),
            source_sink: history.source_sink,
            lineages: history.lineages,
            ancestral_times: history.ancestral_times,
            epochs: history.epochs.into_iter().map(Into::into).collect(),
            seed: history.seed,
        }
    }
}

/// The inhabited cells, and the times between them row by row.
type Times<'py> = (Vec<usize>, Bound<'py, PyArray1<f32>>);

#[pyfunction]
pub fn coalescence_times<'py>(
    py: Python<'py>,
    histories: Vec<History<'py>>,
    threads: usize,
) -> PyResult<Vec<Times<'py>>> {
    let histories: Vec<landscape::History> = histories.into_iter().map(Into::into).collect();
    let found = job::run(py, None, move |control| {
        with_threads(threads, || {
            landscape::coalescence_times(&histories, control)
        })
    })?;
    let converted = |each: landscape::Times| (each.demes, each.times.into_pyarray(py));
    Ok(found.into_iter().map(converted).collect())
}

/// The attributes of Python's `CorrelatedCounts`.
#[derive(FromPyObject)]
pub struct Counts<'py> {
    loadings: PyReadonlyArray2<'py, f32>,
    own: PyReadonlyArray1<'py, f32>,
    copies: PyReadonlyArray1<'py, u8>,
    thresholds: PyReadonlyArray1<'py, f32>,
    normal_quantiles: PyReadonlyArray1<'py, f32>,
}

#[pyfunction]
pub fn correlated_counts<'py>(
    py: Python<'py>,
    counts: Counts<'py>,
    snps: usize,
    seed: u64,
) -> PyResult<Bound<'py, PyArray1<u8>>> {
    let quantiles = counts.normal_quantiles.as_slice()?.try_into();
    let counts = CorrelatedCounts {
        loadings: counts.loadings.as_slice()?,
        own: counts.own.as_slice()?,
        copies: counts.copies.as_slice()?,
        thresholds: counts.thresholds.as_slice()?,
        normal_quantiles: quantiles.map_err(|_| PyValueError::new_err("not 4,096 quantiles"))?,
    };
    Ok(py.detach(|| counts.draw(snps, seed)).into_pyarray(py))
}
