//! A wave of advance, run forwards in whole gene copies as SPLATCHE does. In each generation
//! Poisson numbers of migrants move, and then every deme breeds and grows logistically.

use super::dispersal::Dispersal;
use super::grid::{Deme, Grid};
use super::random::{Purpose, Random};
use crate::control::Control;
use crate::error::Result;

pub struct Wave {
    /// The demes that are full at the start. All others are empty.
    pub origins: Vec<Deme>,
    pub dispersal: Dispersal,
    /// The logistic rate of growth a generation.
    pub growth: f64,
    pub generations: usize,
}

/// The gene copies that breed in one deme in one generation. A generation's are numbered deme by
/// deme: those born there, those from each of the four neighbours, and those that jumped.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub(super) struct Parents {
    first: u32,
    count: u32,
    /// Where each kind but the last ends.
    ends: [u32; 5],
    /// Where the sources of the jumps start in [`Demography::jump_sources`].
    first_jump: u32,
}

impl Parents {
    /// The parent that 32 random bits stand for.
    #[inline(always)]
    pub fn pick(&self, bits: u32) -> u32 {
        self.first + ((u64::from(bits) * u64::from(self.count)) >> 32) as u32
    }

    #[inline(always)]
    pub fn is_migrant(&self, parent: u32) -> bool {
        parent >= self.ends[0]
    }
}

/// The numbers of every generation, which all loci share.
pub struct Demography {
    /// By generation, then by cell.
    parents: Vec<Parents>,
    jump_sources: Vec<u32>,
    /// From a cell to the birthplace of each kind of parent but the last.
    to_birthplace: [i32; 5],
    /// By cell: the generation in which the first migrants came. Infinite if none did.
    arrival: Vec<f64>,
    /// By cell: where most of those came from. Itself for an origin, or if none came.
    founded_from: Vec<u32>,
}

impl Demography {
    /// The sizes of `grid` are carrying capacities, in gene copies, and under 2^32 in all.
    pub fn new(grid: &Grid, wave: &Wave, seed: u64, control: &Control) -> Result<Self> {
        let cells = grid.coalescence.len();
        let [west, east, south, north] = grid.offsets();
        let mut demography = Self {
            parents: Vec::with_capacity(cells * wave.generations),
            jump_sources: Vec::new(),
            to_birthplace: [0, -west, -east, -south, -north],
            arrival: vec![f64::INFINITY; cells],
            founded_from: (0..cells as u32).collect(),
        };
        let mut sizes = vec![0; cells];
        for cell in wave.origins.iter().map(|&deme| grid.cell(deme)) {
            sizes[cell as usize] = grid.size(cell).round() as u32;
            demography.arrival[cell as usize] = 0.0;
        }
        let demes: Vec<u32> = grid.demes().collect();
        let mut random = Random::new(seed, Purpose::Demography, 0);
        for generation in 1..=wave.generations {
            control.check()?;
            let parents = demography.migrate(grid, &demes, &sizes, &wave.dispersal, &mut random);
            for &cell in &demes {
                let here = &parents[cell as usize];
                if here.count > 0 && demography.arrival[cell as usize].is_infinite() {
                    demography.arrival[cell as usize] = generation as f64;
                    demography.founded_from[cell as usize] = demography.main_source(cell, here);
                }
                let (count, capacity) = (f64::from(here.count), grid.size(cell).round());
                let grown = count + wave.growth * count * (1.0 - count / capacity).max(0.0);
                // Rounding at random lets a single founder multiply.
                sizes[cell as usize] = (grown + random.uniform()).min(capacity) as u32;
            }
            demography.parents.extend(parents);
        }
        Ok(demography)
    }

    /// Moves one generation's migrants, and gives the parents in each cell.
    fn migrate(
        &mut self,
        grid: &Grid,
        demes: &[u32],
        sizes: &[u32],
        dispersal: &Dispersal,
        random: &mut Random,
    ) -> Vec<Parents> {
        let (offsets, shares) = (grid.offsets(), dispersal.step_shares());
        let mut counts = vec![[0; 6]; sizes.len()];
        let mut jumps = Vec::new();
        for &cell in demes.iter().filter(|&&cell| sizes[cell as usize] > 0) {
            let mut staying = sizes[cell as usize];
            let size = f64::from(staying);
            // A tiny deme can run out of emigrants, so no direction may always come last.
            let first = random.below(4);
            for direction in (first..first + 4).map(|turn| turn % 4) {
                let to = cell.wrapping_add_signed(offsets[direction]);
                if grid.is_habitat(to) {
                    let migrants = random.poisson(size * shares[direction]).min(staying);
                    counts[to as usize][1 + direction] = migrants;
                    staying -= migrants;
                }
            }
            for _ in 0..random.poisson(size * dispersal.jump_share()).min(staying) {
                let to = demes[random.below(demes.len())];
                counts[to as usize][5] += 1;
                jumps.push((to, cell));
                staying -= 1;
            }
            counts[cell as usize][0] = staying;
        }
        jumps.sort_unstable();
        let mut next_jump = self.jump_sources.len() as u32;
        self.jump_sources
            .extend(jumps.iter().map(|&(_, from)| from));
        let mut next = 0;
        let numbered = |[near @ .., jumped]: [u32; 6]| {
            let (first, first_jump) = (next, next_jump);
            let ends = near.map(|count| {
                next += count;
                next
            });
            (next, next_jump) = (next + jumped, next_jump + jumped);
            Parents {
                first,
                count: next - first,
                ends,
                first_jump,
            }
        };
        counts.into_iter().map(numbered).collect()
    }

    fn main_source(&self, cell: u32, parents: &Parents) -> u32 {
        let mut sources: Vec<u32> = (parents.first..parents.first + parents.count)
            .map(|parent| self.birthplace(cell, parents, parent))
            .collect();
        sources.sort_unstable();
        let longest = sources.chunk_by(u32::eq).max_by_key(|run| run.len());
        longest.map_or(cell, |run| run[0])
    }

    /// The cell in which one of the `parents` of `cell` was born.
    #[inline(always)]
    pub(super) fn birthplace(&self, cell: u32, parents: &Parents, parent: u32) -> u32 {
        let ends = &parents.ends;
        if parent >= ends[4] {
            return self.jump_sources[(parents.first_jump + parent - ends[4]) as usize];
        }
        let past = |kind: usize| usize::from(parent >= ends[kind]);
        let kind = past(0) + past(1) + past(2) + past(3);
        cell.wrapping_add_signed(self.to_birthplace[kind])
    }

    /// The parents by cell, from the last generation to the first.
    pub(super) fn backwards(&self) -> impl Iterator<Item = &[Parents]> {
        self.parents.rchunks_exact(self.arrival.len())
    }

    /// Whether `cell` has parents for a sample.
    pub(super) fn is_inhabited(&self, cell: u32) -> bool {
        (self.backwards().next()).is_some_and(|last| last[cell as usize].count > 0)
    }

    /// The generation in which each deme was first reached, row by row.
    pub fn arrivals(&self, grid: &Grid) -> Vec<f64> {
        grid.by_row(&self.arrival).collect()
    }

    /// The deme that sent most of each deme's founders, row by row.
    pub fn founding_demes(&self, grid: &Grid) -> Vec<Deme> {
        (grid.by_row(&self.founded_from).map(|cell| grid.deme(cell))).collect()
    }
}
