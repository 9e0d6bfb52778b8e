//! Where the emigrants of the forward model go, and where that puts a lineage at equilibrium.

use super::equilibrium::{EqualMigration, Migration};
use super::grid::Grid;
use super::random::Random;

#[derive(Clone, Copy)]
pub struct Dispersal {
    /// The share of a deme that sets out each generation. Those bound for a barrier stay.
    pub emigration: f64,
    /// The share of emigrants that land in a deme drawn at random from the whole habitat.
    pub jumps: f64,
    /// Migration along x as a multiple of that along y.
    pub anisotropy: f64,
}

impl Dispersal {
    /// The share of a deme that moves by each of [`Grid::offsets`].
    pub(super) fn step_shares(&self) -> [f64; 4] {
        let along_y = self.emigration * (1.0 - self.jumps) / (2.0 + 2.0 * self.anisotropy);
        let along_x = along_y * self.anisotropy;
        [along_x, along_x, along_y, along_y]
    }

    pub(super) fn jump_share(&self) -> f64 {
        self.emigration * self.jumps
    }

    /// What [`StableMigration`] comes to where all demes and directions are alike. It is faster.
    pub(super) fn equal_migration(&self, grid: &Grid) -> Option<EqualMigration> {
        let size = grid.size(grid.demes().next()?);
        let alike = grid.demes().all(|cell| grid.size(cell) == size);
        (alike && self.jumps == 0.0 && self.anisotropy == 1.0)
            .then(|| EqualMigration::new(grid, self.emigration / grid.directions() as f64))
    }
}

/// Backward migration among full demes: a lineage leaves for each source at the rate that is that
/// source's expected share of the parents, so large demes supply their small neighbours.
pub struct StableMigration {
    /// By cell, out of 2^32 attempts: those that end in a step by each offset or in a jump, summed.
    cumulative: Vec<[u32; 5]>,
    offsets: [i32; 4],
    attempt_rate: f64,
    /// By cell: the gene copies in it and in all earlier cells.
    copies_so_far: Vec<f64>,
    /// By cell: the rate at which a pair of lineages coalesces, or 0 where there is no deme.
    pub(super) coalescence: Vec<f64>,
}

impl StableMigration {
    pub fn new(grid: &Grid, dispersal: &Dispersal) -> Self {
        let cells = grid.coalescence.len();
        let (offsets, shares) = (grid.offsets(), dispersal.step_shares());
        let copies_so_far: Vec<f64> = (0..cells as u32)
            .scan(0.0, |sum, cell| {
                *sum += grid.size(cell);
                Some(*sum)
            })
            .collect();
        let mean_size = copies_so_far[cells - 1] / grid.demes().count() as f64;
        let (mut rates, mut coalescence) = (vec![[0.0; 5]; cells], vec![0.0; cells]);
        for cell in grid.demes() {
            let mut arrivals = [mean_size * dispersal.jump_share(); 5];
            let mut leaving = dispersal.jump_share();
            for (direction, (offset, share)) in offsets.into_iter().zip(shares).enumerate() {
                let neighbour = cell.wrapping_add_signed(offset);
                arrivals[direction] = grid.size(neighbour) * share;
                leaving += share * f64::from(grid.is_habitat(neighbour));
            }
            let parents = grid.size(cell) * (1.0 - leaving) + arrivals.iter().sum::<f64>();
            let mut sum = 0.0;
            rates[cell as usize] = arrivals.map(|count| {
                sum += count / parents;
                sum
            });
            coalescence[cell as usize] = 1.0 / parents;
        }
        let attempt_rate = rates.iter().map(|sums| sums[4]).fold(0.0, f64::max);
        let scaled = |rate: f64| (rate / attempt_rate * f64::from(u32::MAX)) as u32;
        Self {
            cumulative: rates.iter().map(|sums| sums.map(scaled)).collect(),
            offsets,
            attempt_rate,
            copies_so_far,
            coalescence,
        }
    }

    #[cold]
    fn source_of_jump(&self, uniform: f64) -> u32 {
        let copy = uniform * self.copies_so_far[self.copies_so_far.len() - 1];
        self.copies_so_far.partition_point(|&sum| sum <= copy) as u32
    }
}

impl Migration for StableMigration {
    fn attempt_rate(&self) -> f64 {
        self.attempt_rate
    }

    #[inline(always)]
    fn attempt(&self, cells: &[u32], random: &mut Random) -> (usize, u32) {
        let bits = random.bits();
        let (index, draw) = (
            (((bits >> 32) * cells.len() as u64) >> 32) as usize,
            bits as u32,
        );
        let from = cells[index];
        let sums = &self.cumulative[from as usize];
        if draw.wrapping_sub(sums[3]) < sums[4] - sums[3] {
            let source = self.source_of_jump(random.uniform());
            return (
                index,
                if source == from {
                    Grid::OUTSIDE
                } else {
                    source
                },
            );
        }
        let past = |direction: usize| usize::from(draw >= sums[direction]);
        let direction = past(0) + past(1) + past(2);
        let step = from.wrapping_add_signed(self.offsets[direction]);
        (
            index,
            std::hint::select_unpredictable(draw < sums[3], step, Grid::OUTSIDE),
        )
    }
}
