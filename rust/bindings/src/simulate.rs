//! The simulator. Python has checked every argument.

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use rangeexp_core::control::{Control, with_threads};
use rangeexp_core::error::Result;
use rangeexp_core::simulate::{
    self, Colonisation, Deme, Demography, Dispersal, Expansion, Front, Grid, Model, Sampling, Snps,
    Wave,
};

use crate::job;

/// The attributes of Python's `SteppingStoneModel` that the core takes as they are.
#[derive(FromPyObject)]
pub struct SteppingStones {
    width: usize,
    origins: Vec<Deme>,
    front: String,
    migration: f64,
    founders: f64,
    step_time: f64,
    age: f64,
    refuge_migration: f64,
}

/// Likewise those of `ForwardModel`.
#[derive(FromPyObject)]
pub struct Forward {
    width: usize,
    origins: Vec<Deme>,
    emigration: f64,
    jumps: f64,
    anisotropy: f64,
    growth: f64,
    generations: usize,
}

/// Likewise those of `Draw`: what is to be drawn from a history, and how.
#[derive(FromPyObject)]
pub struct Draw<'py> {
    diploids: Vec<Deme>,
    panel: Vec<bool>,
    panel_spectrum: Vec<f64>,
    shared: bool,
    snps: usize,
    trees: usize,
    seed: u64,
    threads: usize,
    progress: Option<Bound<'py, PyAny>>,
}

/// The genotypes, a byte each, and each SNP's tree as a native 32-bit integer.
type Drawn<'py> = (Bound<'py, PyBytes>, Bound<'py, PyBytes>);

impl<'py> Draw<'py> {
    fn run(
        self,
        py: Python<'py>,
        model: impl FnOnce(&Sampling, u64, &Control) -> Result<Snps> + Send + 'static,
    ) -> PyResult<Drawn<'py>> {
        let sampling = Sampling {
            diploids: self.diploids,
            panel: self.panel,
            panel_spectrum: self.panel_spectrum,
            shared: self.shared,
            snps: self.snps,
            trees: self.trees,
        };
        let snps = job::run(py, self.progress.as_ref(), move |control| {
            with_threads(self.threads, || model(&sampling, self.seed, control))
        })?;
        let trees: Vec<u8> = snps.trees.iter().flat_map(|t| t.to_ne_bytes()).collect();
        Ok((PyBytes::new(py, &snps.genotypes), PyBytes::new(py, &trees)))
    }
}

impl Forward {
    fn wave(self) -> Wave {
        Wave {
            origins: self.origins,
            dispersal: Dispersal {
                emigration: self.emigration,
                jumps: self.jumps,
                anisotropy: self.anisotropy,
            },
            growth: self.growth,
            generations: self.generations,
        }
    }
}

fn front_named(name: &str) -> Front {
    match name {
        "round" => Front::Round,
        _ => Front::Diamond,
    }
}

/// For each deme, row by row: when the forward wave came, and from which deme.
#[pyfunction]
pub fn spread_wave(
    py: Python<'_>,
    model: Forward,
    sizes: Vec<f64>,
    seed: u64,
) -> PyResult<(Vec<f64>, Vec<Deme>)> {
    job::run(py, None, move |control| {
        let grid = Grid::new(model.width, &sizes);
        let demography = Demography::new(&grid, &model.wave(), seed, control)?;
        Ok((demography.arrivals(&grid), demography.founding_demes(&grid)))
    })
}

/// For each deme, row by row: the distance the front has come, and the deme's parent.
#[pyfunction]
pub fn colonise(
    py: Python<'_>,
    width: usize,
    sizes: Vec<f64>,
    origins: Vec<Deme>,
    front: &str,
    seed: u64,
) -> PyResult<(Vec<f64>, Vec<Deme>)> {
    let front = front_named(front);
    job::run(py, None, move |_| {
        let grid = Grid::new(width, &sizes);
        let colonisation = Colonisation::new(&grid, &origins, front, seed);
        Ok((colonisation.distances(&grid), colonisation.parents(&grid)))
    })
}

#[pyfunction]
pub fn stepping_stone_snps<'py>(
    py: Python<'py>,
    model: SteppingStones,
    sizes: Vec<f64>,
    draw: Draw<'py>,
) -> PyResult<Drawn<'py>> {
    draw.run(py, move |sampling, seed, control| {
        let grid = Grid::new(model.width, &sizes);
        let expansion = (!model.origins.is_empty()).then(|| Expansion {
            colonisation: Colonisation::new(&grid, &model.origins, front_named(&model.front), seed),
            founders: model.founders,
            step_time: model.step_time,
            age: model.age,
            refuge_migration: model.refuge_migration,
        });
        let model = Model {
            grid,
            migration: model.migration,
            expansion,
        };
        simulate::simulate(&model, sampling, seed, control)
    })
}

#[pyfunction]
pub fn forward_snps<'py>(
    py: Python<'py>,
    model: Forward,
    sizes: Vec<f64>,
    draw: Draw<'py>,
) -> PyResult<Drawn<'py>> {
    draw.run(py, move |sampling, seed, control| {
        let (grid, wave) = (Grid::new(model.width, &sizes), model.wave());
        if wave.origins.is_empty() {
            simulate::simulate_stable(&grid, &wave.dispersal, sampling, seed, control)
        } else {
            simulate::simulate_wave(&grid, &wave, sampling, seed, control)
        }
    })
}
