//! The simulator. Python has checked every argument.

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use rangeexp_core::control::with_threads;
use rangeexp_core::simulate::{
    self, Colonisation, Deme, Demography, Dispersal, Expansion, Front, Grid, Model, Sampling, Wave,
};

use crate::job;

/// The attributes of Python's `Scenario` that the core takes as they are.
#[derive(FromPyObject)]
pub struct Scenario {
    width: usize,
    origins: Vec<Deme>,
    front: String,
    seed: u64,
    migration: f64,
    founders: f64,
    step_time: f64,
    refuge_migration: f64,
    shared: bool,
    snps: usize,
    is_forward: bool,
    emigration: f64,
    jumps: f64,
    anisotropy: f64,
    growth: f64,
    generations: usize,
}

impl Scenario {
    fn colonise(&self, grid: &Grid, origins: &[Deme]) -> Colonisation {
        let round = self.front == "round";
        let front = if round { Front::Round } else { Front::Diamond };
        Colonisation::new(grid, origins, front, self.seed)
    }

    fn stepping_stone(&self, grid: Grid, age: f64) -> Model {
        let expansion = (!self.origins.is_empty()).then(|| Expansion {
            colonisation: self.colonise(&grid, &self.origins),
            founders: self.founders,
            step_time: self.step_time,
            age,
            refuge_migration: self.refuge_migration,
        });
        Model {
            grid,
            migration: self.migration,
            expansion,
        }
    }

    fn wave(&self) -> Wave {
        Wave {
            origins: self.origins.clone(),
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

/// For each deme, row by row: when the forward wave came, and from which deme.
#[pyfunction]
pub fn spread_wave(
    py: Python<'_>,
    scenario: Scenario,
    sizes: Vec<f64>,
) -> PyResult<(Vec<f64>, Vec<Deme>)> {
    job::run(py, None, move |control| {
        let grid = Grid::new(scenario.width, &sizes);
        let demography = Demography::new(&grid, &scenario.wave(), scenario.seed, control)?;
        Ok((demography.arrivals(&grid), demography.founding_demes(&grid)))
    })
}

/// For each deme, row by row: the distance the front has come, and the deme's parent.
#[pyfunction]
pub fn colonise(
    py: Python<'_>,
    scenario: Scenario,
    sizes: Vec<f64>,
    origins: Vec<Deme>,
) -> PyResult<(Vec<f64>, Vec<Deme>)> {
    job::run(py, None, move |_| {
        let grid = Grid::new(scenario.width, &sizes);
        let colonisation = scenario.colonise(&grid, &origins);
        Ok((colonisation.distances(&grid), colonisation.parents(&grid)))
    })
}

/// The genotypes, a byte each, and each SNP's tree as a native 32-bit integer.
#[pyfunction]
#[pyo3(signature = (
    scenario, sizes, *, age, diploids, panel, panel_spectrum, trees, threads, progress
))]
#[expect(clippy::too_many_arguments, reason = "they are keywords in Python")]
pub fn simulate_snps<'py>(
    py: Python<'py>,
    scenario: Scenario,
    sizes: Vec<f64>,
    age: f64,
    diploids: Vec<Deme>,
    panel: Vec<bool>,
    panel_spectrum: Vec<f64>,
    trees: usize,
    threads: usize,
    progress: Option<&Bound<'py, PyAny>>,
) -> PyResult<(Bound<'py, PyBytes>, Bound<'py, PyBytes>)> {
    let snps = job::run(py, progress, move |control| {
        let grid = Grid::new(scenario.width, &sizes);
        let sampling = Sampling {
            diploids,
            panel,
            panel_spectrum,
            shared: scenario.shared,
            snps: scenario.snps,
            trees,
        };
        let (seed, wave) = (scenario.seed, scenario.wave());
        with_threads(threads, || {
            if !scenario.is_forward {
                simulate::simulate(
                    &scenario.stepping_stone(grid, age),
                    &sampling,
                    seed,
                    control,
                )
            } else if wave.origins.is_empty() {
                simulate::simulate_stable(&grid, &wave.dispersal, &sampling, seed, control)
            } else {
                simulate::simulate_wave(&grid, &wave, &sampling, seed, control)
            }
        })
    })?;
    let trees: Vec<u8> = snps.trees.iter().flat_map(|t| t.to_ne_bytes()).collect();
    Ok((PyBytes::new(py, &snps.genotypes), PyBytes::new(py, &trees)))
}
