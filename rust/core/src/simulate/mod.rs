//! Gene trees on a grid of demes, and SNPs on them, under two models.
//!
//! [`simulate`] is the stepping-stone coalescent of Peter & Slatkin (2013). Its time is in units of
//! 2N generations, so two lineages in a deme of size 1 coalesce at rate 1. [`simulate_wave`] and
//! [`simulate_stable`] are the forward model, whose sizes are in gene copies. A third model,
//! [`landscape`], needs no gene trees.
//!
//! Each gene tree has a random stream of its own, so the threads have no say in the result.

mod demography;
mod dispersal;
mod equilibrium;
mod expansion;
mod front;
mod grid;
mod history;
pub mod landscape;
mod lineage_groups;
mod random;
mod refuges;
mod snps;
mod tree;
mod wave;

use rayon::prelude::*;

use crate::bail;
use crate::control::Control;
use crate::error::Result;
pub use demography::{Demography, Wave};
pub use dispersal::Dispersal;
use equilibrium::{EqualMigration, EquilibriumAncestry};
pub use front::{Colonisation, Front};
pub use grid::{Deme, Grid};
use random::{Purpose, Random};
pub use snps::Snps;
use tree::{Genealogy, Tree};

/// The habitat and its history.
pub struct Model {
    pub grid: Grid,
    /// The rate at which a lineage moves to each adjacent deme.
    pub migration: f64,
    /// `None` at equilibrium.
    pub expansion: Option<Expansion>,
}

pub struct Expansion {
    pub colonisation: Colonisation,
    /// The gene copies that found a deme one unit of distance ahead of its parent.
    pub founders: f64,
    /// The time the front takes to advance by one unit of distance.
    pub step_time: f64,
    /// The time from the start of the expansion to sampling.
    pub age: f64,
    /// The migration rate between each two origins before the expansion. May be infinite.
    pub refuge_migration: f64,
}

/// Who is sampled, and which SNPs are reported.
pub struct Sampling {
    /// The deme of each diploid. All must be colonised or, at equilibrium, connected.
    pub diploids: Vec<Deme>,
    /// Whether each diploid is in the ascertainment panel.
    pub panel: Vec<bool>,
    /// The share of SNPs wanted at each derived count in the panel: `[1.0]` with no panel.
    pub panel_spectrum: Vec<f64>,
    /// Whether the derived allele must occur in at least two demes.
    pub shared: bool,
    pub snps: usize,
    pub trees: usize,
}

impl Sampling {
    /// The cell of each gene copy.
    fn cells(&self, grid: &Grid) -> Vec<u32> {
        (self.diploids.iter().flat_map(|&deme| [grid.cell(deme); 2])).collect()
    }
}

/// Moves lineages back in time until one is left. Holds one thread's working memory.
trait Ancestry {
    fn trace(&mut self, tree: &mut Genealogy, random: &mut Random, control: &Control)
    -> Result<()>;
}

/// As [`Ancestry`], for several trees at once, each with its random stream.
trait GroupAncestry {
    const TREES: usize;

    fn trace_group(&mut self, trees: &mut [(Genealogy, Random)], control: &Control) -> Result<()>;
}

impl<A: Ancestry> GroupAncestry for A {
    const TREES: usize = 1;

    fn trace_group(&mut self, trees: &mut [(Genealogy, Random)], control: &Control) -> Result<()> {
        (trees.iter_mut()).try_for_each(|(tree, random)| self.trace(tree, random, control))
    }
}

/// Draws SNPs on the current thread pool. Progress is counted in trees.
pub fn simulate(model: &Model, sampling: &Sampling, seed: u64, control: &Control) -> Result<Snps> {
    let cells = sampling.cells(&model.grid);
    match &model.expansion {
        None => {
            let migration = EqualMigration::new(&model.grid, model.migration);
            let ancestry = || EquilibriumAncestry::new(&model.grid.coalescence, &migration, &cells);
            draw(ancestry, sampling, seed, control)
        }
        Some(expansion) => {
            let history = history::History::new(model, expansion, &cells);
            let ancestry = || expansion::ExpansionAncestry::new(&history);
            draw(ancestry, sampling, seed, control)
        }
    }
}

/// As [`simulate`], after a forward wave.
pub fn simulate_wave(
    grid: &Grid,
    wave: &Wave,
    sampling: &Sampling,
    seed: u64,
    control: &Control,
) -> Result<Snps> {
    let demography = Demography::new(grid, wave, seed, control)?;
    let cells = sampling.cells(grid);
    if let Some(&cell) = cells.iter().find(|&&cell| !demography.is_inhabited(cell)) {
        bail!(
            "the sampled deme {:?} has died out; make the demes larger, or sample another",
            grid.deme(cell)
        );
    }
    let ancestry = || wave::WaveAncestry::new(&demography, &cells);
    draw(ancestry, sampling, seed, control)
}

/// As [`simulate`], for the forward model's demes when they have always been full.
pub fn simulate_stable(
    grid: &Grid,
    dispersal: &Dispersal,
    sampling: &Sampling,
    seed: u64,
    control: &Control,
) -> Result<Snps> {
    let cells = sampling.cells(grid);
    if let Some(migration) = dispersal.equal_migration(grid) {
        let ancestry = || EquilibriumAncestry::new(&grid.coalescence, &migration, &cells);
        return draw(ancestry, sampling, seed, control);
    }
    let migration = dispersal::StableMigration::new(grid, dispersal);
    let ancestry = || EquilibriumAncestry::new(&migration.coalescence, &migration, &cells);
    draw(ancestry, sampling, seed, control)
}

/// Trees compete for SNPs within a batch, which bounds memory. A batch is large enough that its
/// total branch length hardly varies, so giving each batch a fixed share costs no accuracy.
fn draw<A: GroupAncestry>(
    ancestry: impl Fn() -> A + Sync,
    sampling: &Sampling,
    seed: u64,
    control: &Control,
) -> Result<Snps> {
    let batch_size = ((1 << 16) / sampling.diploids.len()).max(500);
    let batches = (sampling.trees / batch_size).clamp(1, sampling.snps);
    let mut snps = Snps::with_room(sampling)?;
    for batch in 0..batches {
        let share = |total: usize| total * batch / batches..total * (batch + 1) / batches;
        let numbers = share(sampling.trees);
        let mut trees = vec![Tree::default(); numbers.len()];
        trees
            .par_chunks_mut(A::TREES)
            .enumerate()
            .try_for_each_init(
                || (ancestry(), Vec::new()),
                |(ancestry, group), (index, finished)| {
                    control.check()?;
                    let stream = |tree| Random::new(seed, Purpose::Tree, tree);
                    group.resize_with(finished.len(), || (Genealogy::new(sampling), stream(0)));
                    for ((genealogy, random), tree) in
                        group.iter_mut().zip(numbers.start + index * A::TREES..)
                    {
                        genealogy.restart();
                        *random = stream(tree);
                    }
                    ancestry.trace_group(group, control)?;
                    for (tree, (genealogy, _)) in finished.iter_mut().zip(group) {
                        *tree = genealogy.finish();
                    }
                    control.advance(finished.len() as u64);
                    Result::Ok(())
                },
            )?;
        let mut random = Random::new(seed, Purpose::Snps, batch);
        let (first_tree, count) = (numbers.start, share(sampling.snps).len());
        snps.draw(&trees, first_tree, count, sampling, &mut random)?;
    }
    Ok(snps)
}

/// The number of pairs among `lineages`.
#[inline]
fn pairs(lineages: usize) -> f64 {
    ((lineages * lineages.saturating_sub(1)) / 2) as i64 as f64
}
